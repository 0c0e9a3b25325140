"""A quick subset of `verify --formal`, and signs that a proof can fail."""

import pytest
from amaranth.asserts import AnyConst, AnySeq
from amaranth.hdl import Assert, Assume, Cover, Module, Signal

from knnwave.hdl.buffers import Fifo
from knnwave.hdl.core import Core
from knnwave.hdl.filter import Filter
from knnwave.hdl.impulse import averages
from knnwave.hdl.interfaces.axi_lite import AxiLiteRegisters
from knnwave.hdl.kit.words import add
from knnwave.hdl.memory.queues import WriteQueue
from knnwave.hdl.raster.counters import Counters
from knnwave.hdl.raster.extender import LineExtender
from knnwave.hdl.raster.mirror import Mirror
from knnwave.sim.formal import model_checker, streams
from knnwave.sim.formal.bench import Bench
from knnwave.sim.formal.proof import Proof, prove
from knnwave.sim.formal.sby import read_outcome
from knnwave.sim.formal.table import PROOFS
from knnwave.sim.mutation.proposition import proposition_as_printed
from knnwave.support.errors import ToolError

pytestmark = pytest.mark.slow


class Shallow(Fifo):
    def __init__(self, payload, in_flight):
        super().__init__(payload, in_flight)
        self.depth //= 2


@pytest.mark.parametrize(
    "name",
    [
        "counting, M = 8",
        "bit-serial mask, M = 8, r = 8",
        "divider, 8 bits, sizes up to 4",
        "skid buffer",
        "output FIFO, 5 in flight",
        "framer, unrolled",
        "registers",
        "3x3 window, grey, 1 a clock",
        "3x3 window, grey, 4 a clock",
        "whole frames, video",
        "beats in flight, video",
        "frame memory, history",
        "AXI writes, 32 bits",
    ],
)
def test_a_proof_passes_and_leaves_nothing(tmp_path, name):
    result = prove(PROOFS[name], tmp_path)
    assert result.passed, result.detail
    assert not any(tmp_path.iterdir())


def test_proposition_11_as_printed_fails_with_a_waveform(tmp_path):
    with proposition_as_printed():
        result = prove(PROOFS["bit-serial mask, M = 8, r = 8"], tmp_path)
    assert not result.passed and "an assertion fails" in result.detail
    assert list(tmp_path.rglob("trace.vcd"))


def test_a_divider_that_rounds_up_too_readily_fails(tmp_path, monkeypatch):
    monkeypatch.setattr(averages, "add", lambda pipe, a, b: add(pipe, a, b.map(lambda x: x | 1)))
    result = prove(PROOFS["divider, 8 bits, sizes up to 4"], tmp_path)
    assert not result.passed and "an assertion fails" in result.detail


def test_a_fifo_that_is_too_shallow_is_not_proved(tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "Fifo", Shallow)
    assert not prove(PROOFS["output FIFO, 5 in flight"], tmp_path).passed


def then(method, change):
    def changed(self, *arguments):
        method(self, *arguments)
        change(self)

    return changed


# The proof, and a method with what replaces it, given the intact one.
PLANTED = {
    "a buffer's size is ignored": (
        "frame memory, packets",
        (WriteQueue, "_in_last_burst", lambda intact: lambda self, m: 0),
    ),
    "the mirror stands a pixel out": (
        "3x3 window, grey, 1 a clock",
        (Mirror, "distance_to_source", lambda intact: lambda self, n: intact(self, n) - 1),
    ),
    "a partial beat is misread": (
        "3x3 window, grey, 4 a clock",
        (LineExtender, "_beyond", lambda intact: lambda s, n, t, last: intact(s, n, t, last[::-1])),
    ),
    "a flush line too few": (
        "whole frames, video",
        (
            Filter,
            "__init__",
            lambda f: then(f, lambda s: setattr(s, "flush_lines", s.flush_lines - 1)),
        ),
    ),
    "the windows' lag is forgotten": (
        "beats in flight, video",
        (
            Core,
            "__init__",
            lambda f: then(f, lambda s: setattr(s, "in_flight", s.filter.latency + 4)),
        ),
    ),
    "a hang after three lines": (
        "framer, unrolled",
        (Counters, "pace", lambda intact: lambda self, m: intact(self, m) & ~self.tall),
    ),
    "any write reaches the height": (
        "registers",
        (
            AxiLiteRegisters,
            "_write",
            lambda intact: (
                lambda s, m, name, field, written: intact(
                    s, m, name, field, s.awready if name == "height" else written
                )
            ),
        ),
    ),
}


@pytest.mark.parametrize("fault", PLANTED)
def test_a_planted_fault_fails_with_a_waveform(fault, tmp_path, monkeypatch):
    name, (owner, method, spoil) = PLANTED[fault]
    monkeypatch.setattr(owner, method, spoil(getattr(owner, method)))
    result = prove(PROOFS[name], tmp_path)
    assert not result.passed and "an assertion fails" in result.detail, result.detail
    assert list(tmp_path.rglob("trace.vcd"))


@pytest.mark.parametrize("engine", ["abc", "search"])
def test_a_cover_that_cannot_be_reached_is_no_pass(engine, tmp_path):
    def bench():
        m, even = Module(), Signal(3)
        m.d.sync += even.eq(even + 2 * AnySeq(1))
        m.d.comb += [Assert(even != 1), Cover(even == 6), Cover(even == 3)]
        return Bench(m, cover_depth=8, engine=engine)

    assert "a cover is out of reach" in prove(Proof("odd", "", bench), tmp_path).detail


@pytest.mark.parametrize("engine", ["sby", "abc"])
def test_a_design_in_any_state_cannot_lean_on_its_initial_values(engine, tmp_path):
    def bench():
        m, design, kept = Module(), Module(), Signal()
        m.submodules.design = design
        design.d.sync += kept.eq(~kept)
        clock = Signal()
        m.d.sync += clock.eq(~clock)
        m.d.comb += [Assert(kept == clock), Cover(kept)]
        return Bench(m, 2, any_state=True, engine=engine)

    assert "an assertion fails" in prove(Proof("leaning", "", bench), tmp_path).detail


def test_a_proof_whose_assumptions_shut_out_its_cover_is_no_pass(tmp_path):
    def bench():
        m, count = Module(), Signal(2)
        m.d.sync += count.eq(count + 1)
        m.d.comb += [Assume(count != 1), Assert(count != 2), Cover(count == 3)]
        return Bench(m, 5, any_state=True)

    result = prove(Proof("empty", "", bench), tmp_path)
    assert not result.passed and "a cover is out of reach" in result.detail


@pytest.mark.parametrize(("engine", "grace"), [("sby", 60), ("abc", 60), ("abc", -1.99)])
def test_running_out_of_time_is_no_pass(engine, grace, tmp_path, monkeypatch):
    """With less than no grace, ABC is killed before it gives up by itself."""
    monkeypatch.setattr(model_checker, "_GRACE_SECONDS", grace)

    def bench():
        # No machine is fast enough to show bit by bit that a 127-bit prime has no factors.
        m, a, b = Module(), Signal(96), Signal(96)
        m.d.comb += [a.eq(AnyConst(96)), b.eq(AnyConst(96))]
        m.d.comb += [Assert(a * b != 2**127 - 1), Cover(a == b)]
        return Bench(m, 1, any_state=True, engine=engine)

    result = prove(Proof("endless", "", bench), tmp_path, time_limit=2)
    assert not result.passed and "no answer in 2 s" in result.detail


@pytest.mark.parametrize(
    ("status", "report"),
    [
        (None, None),
        ("", None),
        ("PASS 0 1", "<testsuites"),
        ("PASS 0 1", "<testsuites/>"),
        ("ERROR 16 1", '<testsuites><testcase type="ASSERT"/></testsuites>'),
    ],
)
def test_a_result_that_cannot_be_read_is_an_error(tmp_path, status, report):
    for name, text in [("status", status), (f"{tmp_path.name}.xml", report)]:
        if text is not None:
            (tmp_path / name).write_text(text)
    with pytest.raises(ToolError, match="SymbiYosys"):
        read_outcome(tmp_path, "ASSERT")
