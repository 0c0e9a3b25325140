"""The project's Verilog against Amaranth's own RTLIL; and that the proof can fail."""

import pytest
from amaranth.hdl import Module, Signal, signed
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.parts import STAGES
from knnwave.hdl.interfaces.tops import top_for
from knnwave.sim.netlist.equivalence import check_equivalence
from knnwave.support.verilog import to_verilog
from knnwave.synth.cost.designs import BLOCKS, design_for, harnessed
from knnwave.synth.export.verilog import core_verilog

pytestmark = pytest.mark.slow

# A slow clock makes fewer registers, and those are most of a proof's time.
SMALL = Config.preset(max_width=64, max_height=64, levels=1, clock_mhz=25)
IN_THE_SMALL_CORE = {*SMALL.build.stages, "tuner", "knn", "detector-min-max", "window"}


def test_a_small_core_as_it_is_exported(tmp_path):
    config = SMALL.changed(interface="video")
    verilog = core_verilog(top_for(config), "ip")
    result = check_equivalence(lambda: top_for(config), verilog, "ip", tmp_path)
    assert result.passed, result.detail
    assert not list(tmp_path.iterdir())


class SideBySide(wiring.Component):
    """Each design has its own ports. One proof of them all starts Yosys only once."""

    def __init__(self, designs):
        self.parts = {f"part{n}": harnessed(design)[0] for n, design in enumerate(designs)}
        ports = {name: Out(part.signature) for name, part in self.parts.items()}
        super().__init__(ports)

    def elaborate(self, platform):
        m = Module()
        for name, part in self.parts.items():
            m.submodules[name] = part
            wiring.connect(m, wiring.flipped(getattr(self, name)), part)
            m.d.comb += part.clk.eq(self.part0.clk)
        return m


def test_every_other_block(tmp_path):
    def asked_for(block):
        return SMALL.changed(**{STAGES[block].asked_by: True}) if block in STAGES else SMALL

    designs = [design_for(asked_for(x), "", x) for x in BLOCKS if x not in IN_THE_SMALL_CORE]
    verilog = to_verilog(SideBySide(designs), "blocks")
    result = check_equivalence(lambda: SideBySide(designs), verilog, "blocks", tmp_path)
    assert result.passed, result.detail


class Weigher(wiring.Component):
    """A ROM, a multiplier, and a RAM whose lowest column is never read."""

    i: In(16)
    o: Out(23)

    def elaborate(self, platform):
        m = Module()
        m.submodules.weights = weights = Memory(shape=signed(8), depth=4, init=[3, -77, 100, 9])
        m.submodules.sums = sums = Memory(shape=24, depth=2048, init=[])
        weight, read, write = weights.read_port(), sums.read_port(), sums.write_port()
        count = Signal(11, init=5)
        m.d.sync += count.eq(count + 1)
        m.d.comb += [weight.addr.eq(count), read.addr.eq(count), write.addr.eq(count + 2)]
        m.d.comb += [write.data.eq(weight.data * self.i), write.en.eq(self.i != 12345)]
        m.d.comb += self.o.eq(read.data[1:])
        return m


@pytest.mark.parametrize(
    ("old", "new", "verdict"),
    [
        ("", "", "23 output bits and 2 memories equal"),
        ("= 8'd100;", "= 8'd101;", "weights starts with other contents"),
        ("16'h3039", "16'h3038", "sums can differ"),
        ("count = 11'd5", "count = 11'd7", "can differ"),
    ],
)
def test_a_text_that_was_changed_is_not_proved(old, new, verdict, tmp_path):
    verilog = to_verilog(Weigher(), "unit")
    assert old in verilog
    result = check_equivalence(Weigher, verilog.replace(old, new), "unit", tmp_path)
    assert result.passed == (old == new) and verdict in result.detail, result.detail
