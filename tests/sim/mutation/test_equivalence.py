import pytest
from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from knnwave.sim.mutation import equivalence
from knnwave.sim.mutation.equivalence import Equivalence
from knnwave.sim.mutation.mutants import Fault
from knnwave.support.verilog.lowering import lower

pytestmark = pytest.mark.slow


class Decade(wiring.Component):
    """Counts to 9, and shows that it has through a memory and a delay longer than any try."""

    step: In(1)
    o: Out(1)

    def elaborate(self, platform):
        m, count, late = Module(), Signal(4), Signal(30)
        with m.If(self.step):
            m.d.sync += count.eq(count + 1)
            with m.If(count == 9):
                m.d.sync += count.eq(0)
        m.submodules.memory = memory = Memory(shape=1, depth=2, init=[])
        writer, reader = memory.write_port(), memory.read_port()
        m.d.comb += [writer.en.eq(1), writer.data.eq(late[-1]), self.o.eq(reader.data)]
        m.d.sync += late.eq(Cat(count > 8, late))
        return m


@pytest.mark.parametrize(
    ("kind", "bit", "stuck", "harmless"),
    [
        ("==", 1, 0, True),  # only 11 would tell, and the count never gets there
        ("==", 0, 1, False),
        (">", 2, 0, True),
        (">", 3, None, False),
    ],
)
def test_only_a_harmless_fault_is_proved_so(kind, bit, stuck, harmless, tmp_path):
    netlist = lower(Decade(), reset=False)
    [index] = [index for index, node in netlist.nodes.items() if node.kind == kind]
    assert Equivalence(netlist, ["o"]).holds(Fault(index, 0, bit, stuck), tmp_path) == harmless


class Relay(wiring.Component):
    """Holds each beat, and takes it on the next clock, or so many clocks later."""

    valid: In(1)
    i: In(1)
    o: Out(1)

    def __init__(self, lateness):
        self.lateness = lateness
        super().__init__()

    def elaborate(self, platform):
        m, held = Module(), Signal()
        with m.If(self.valid):
            m.d.sync += held.eq(self.i)
        valid = self.valid
        for _ in range(1 + self.lateness):
            valid, before = Signal(), valid
            m.d.sync += valid.eq(before)
        with m.If(valid):
            m.d.sync += self.o.eq(held)
        return m


@pytest.mark.parametrize(("lateness", "harmless"), [(0, True), (1, False)])
def test_junk_between_beats_is_harmless_only_if_nothing_takes_it(
    lateness, harmless, tmp_path, monkeypatch
):
    monkeypatch.setattr(equivalence, "_REACHES", [equivalence._Reach(24, 12, True)])
    netlist = lower(Relay(lateness), reset=False)
    first = min(index for index, node in netlist.nodes.items() if node.kind == "?")
    assert Equivalence(netlist, ["o"]).holds(Fault(first, 2, 0, 0), tmp_path) == harmless
