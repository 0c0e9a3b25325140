"""A quick subset of `verify --formal`, and signs that a proof can fail."""

import pytest
from amaranth.asserts import AnyConst
from amaranth.hdl import Assert, Assume, Cover, Module, Signal

from knnwave.hdl.buffers import Reservoir
from knnwave.hdl.impulse import averages
from knnwave.hdl.kit.words import add
from knnwave.sim.formal import streams
from knnwave.sim.formal.sby import Bench, Proof, prove, read_outcome
from knnwave.sim.formal.table import PROOFS
from knnwave.sim.mutation.proposition import proposition_as_printed
from knnwave.support.errors import ToolError


class Shallow(Reservoir):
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
        "reservoir, 5 in flight",
        "framer, unrolled",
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


def test_a_reservoir_that_is_too_shallow_is_not_proved(tmp_path, monkeypatch):
    monkeypatch.setattr(streams, "Reservoir", Shallow)
    assert not prove(PROOFS["reservoir, 5 in flight"], tmp_path).passed


def test_a_design_in_any_state_cannot_lean_on_its_initial_values(tmp_path):
    def bench():
        m, design, kept = Module(), Module(), Signal()
        m.submodules.design = design
        design.d.sync += kept.eq(~kept)
        clock = Signal()
        m.d.sync += clock.eq(~clock)
        m.d.comb += [Assert(kept == clock), Cover(kept)]
        return Bench(m, 2, any_state=True)

    assert "an assertion fails" in prove(Proof("leaning", "", bench), tmp_path).detail


def test_a_proof_whose_assumptions_shut_out_its_cover_is_no_pass(tmp_path):
    def bench():
        m, count = Module(), Signal(2)
        m.d.sync += count.eq(count + 1)
        m.d.comb += [Assume(count != 1), Assert(count != 2), Cover(count == 3)]
        return Bench(m, 5, any_state=True)

    result = prove(Proof("empty", "", bench), tmp_path)
    assert not result.passed and "a cover is out of reach" in result.detail


def test_running_out_of_time_is_no_pass(tmp_path):
    def bench():
        # No machine is fast enough to show bit by bit that a 127-bit prime has no factors.
        m, a, b = Module(), Signal(96), Signal(96)
        m.d.comb += [a.eq(AnyConst(96)), b.eq(AnyConst(96))]
        m.d.comb += [Assert(a * b != 2**127 - 1), Cover(a == b)]
        return Bench(m, 1, any_state=True)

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
