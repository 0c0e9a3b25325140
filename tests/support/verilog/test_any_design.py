"""Random designs: the Verilog does on Icarus what Amaranth's simulator does, and lints clean."""

import operator
import random
import re
import shutil
import subprocess

import pytest
from amaranth.hdl import Array, Cat, ClockDomain, Const, Instance, Module, Mux, Shape, Signal
from amaranth.lib import data, wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out
from amaranth.sim import Simulator

from knnwave.sim.formal.circuit import Circuit
from knnwave.sim.formal.retiming import Retimed
from knnwave.sim.simulators.lint import lint_warnings
from knnwave.support.verilog import to_verilog
from knnwave.support.verilog.lowering import lower

OPERATORS = "add sub mul and_ or_ xor eq ne lt le gt ge"
BINARY = [getattr(operator, name) for name in OPERATORS.split()]
UNARY = ["__neg__", "__invert__", "__abs__", "any", "all", "xor", "bool"]
NAMES = ["sum", "sum", "wait", "reg", "a.b", "9", "o", "i", "clk", "unit", "$signal", "é"]
BITS, CLOCKS = 24, 40


class Random(wiring.Component):
    i: In(BITS)
    o: Out(BITS)

    def __init__(self, seed):
        self.rng = random.Random(seed)
        super().__init__()

    def leaf(self):
        if self.rng.random() < 0.15:
            return Const(self.rng.choice([0, -1, self.rng.randrange(64)]), self.shape())
        value = self.rng.choice(self.known)
        low = self.rng.randrange(len(value))
        return value if self.rng.random() < 0.5 else value[low : low + self.rng.randint(1, 7)]

    def shape(self):
        return Shape(self.rng.randint(1, 9), self.rng.random() < 0.4)

    def value(self, depth=2):
        rng = self.rng
        if not depth:
            return self.leaf()
        a, b, c = (self.value(rng.randrange(depth)) for _ in range(3))
        small, width = b.as_unsigned()[:3], rng.randint(1, 4)
        select = rng.choice(["word_select", "bit_select"])
        forms = [
            *[lambda: rng.choice(BINARY)(a, b)] * 6,
            *[lambda: getattr(a, rng.choice(UNARY))()] * 2,
            lambda: rng.choice([operator.lshift, operator.rshift])(a, small),
            lambda: rng.choice([operator.floordiv, operator.mod])(a.as_unsigned(), small),
            lambda: Cat(a, b[-1].replicate(width), c).as_signed(),
            lambda: Mux(a, b, c),
            lambda: getattr(rng.choice(self.known[:8]), select)(small[: rng.randint(1, 3)], width),
            lambda: Array(self.leaf() for _ in range(8))[small] + 0,
            lambda: (a + b)[1:],
        ]
        return rng.choice(forms)()

    def statements(self, m, domain, target, depth=2):
        rng = self.rng
        for _ in range(rng.randint(1, 2)):
            form = rng.randrange(4 if depth else 2)
            if form < 2:
                low = rng.randrange(len(target))
                parts = [target[low:][:3], target.bit_select(self.leaf().as_unsigned()[:2], 2)]
                m.d[domain] += (rng.choice(parts) if form else target).eq(self.value())
            elif form == 2:
                for branch in [lambda: m.If(self.leaf()[0]), lambda: m.Elif(self.value(1)), m.Else][
                    : rng.randint(1, 3)
                ]:
                    with branch():
                        self.statements(m, domain, target, depth - 1)
            else:
                with m.Switch(Cat(self.leaf(), self.i)[:3]):
                    for pattern in rng.sample([*range(8), "1-0"], rng.randint(1, 6)):
                        with m.Case(pattern):
                            self.statements(m, domain, target, rng.randrange(depth))
                    with m.Default():
                        self.statements(m, domain, target, 0)

    def memory(self, m):
        rng = self.rng
        words = [rng.randrange(64) for _ in range(rng.choice([0, 4]))]
        m.submodules += [memory := Memory(shape=6, depth=4, init=words)]
        writers = [memory.write_port(granularity=rng.choice([3, 6]))][: rng.randint(0, 3)]
        for port in writers:
            m.d.comb += [part.eq(self.value(1)) for part in (port.addr, port.data, port.en)]
        clocked = memory.read_port(transparent_for=writers[: rng.randrange(2)])
        plain = memory.read_port(domain="comb")
        m.d.comb += [clocked.addr.eq(self.leaf()), plain.addr.eq(self.leaf())]
        # A RAM's output is unknown until its first read, and only Amaranth's simulator resets it.
        has_read = Signal()
        m.d.sync += has_read.eq(1)
        m.d.comb += clocked.en.eq(self.leaf()[0] | ~has_read)
        self.known += [Mux(has_read, clocked.data, 0), plain.data]

    def elaborate(self, platform):
        rng, blocks = self.rng, [Module()]
        for _ in range(3):
            parent, name = rng.choice(blocks), f"{rng.choice(NAMES)}{len(blocks)}"
            blocks.append(Module())
            parent.submodules[name] = blocks[-1]
        pair = data.StructLayout({"low": 3, "high": data.ArrayLayout(2, 2)})
        registers = [Signal(pair, name="pair").as_value()] + [
            Signal(self.shape(), name=rng.choice(NAMES), reset_less=rng.random() < 0.5)
            for _ in range(3)
        ]
        registers.append(Signal(5, init=rng.randrange(32)))
        signed = Signal(Shape(8, signed=True))
        blocks[0].d.comb += signed.eq(self.i[8:16])
        self.known = [self.i[:8], signed, self.i[16:], *registers]
        self.memory(rng.choice(blocks))
        for _ in range(5):
            wire = Signal(self.shape(), name=rng.choice(NAMES))
            self.statements(rng.choice(blocks), "comb", wire)
            self.known.append(wire)
        for register in registers:
            self.statements(rng.choice(blocks), "sync", register)
        shown = [value[rng.randrange(2) :] for value in rng.sample(self.known[3:], 8)]
        blocks[0].d.comb += self.o.eq(Cat(shown)[:BITS] ^ Cat(shown)[BITS:])
        return blocks[0]


def stimulus(seed):
    """The bit above `i` is the reset."""
    rng = random.Random(seed)
    return [rng.getrandbits(BITS) | (rng.random() < 0.1) << BITS for _ in range(CLOCKS)]


def on_amaranth(design, inputs):
    m, outputs = Module(), []
    m.domains.sync = domain = ClockDomain()
    m.submodules.design = design

    async def bench(sim):
        for word in inputs:
            sim.set(Cat(design.i, domain.rst), word)
            outputs.append(f"{sim.get(design.o):06x}")
            await sim.tick()

    simulator = Simulator(m)
    simulator.add_clock(1e-6)
    simulator.add_testbench(bench)
    simulator.run()
    return outputs


def on_icarus(folder, verilog, inputs):
    steps = "".join(
        f'{{rst, i}} = {word}; #1 $display("%h", o); clk = 1; #1 clk = 0;\n' for word in inputs
    )
    (folder / "all.v").write_text(
        f"{verilog}module bench; reg clk = 0, rst; reg [23:0] i; wire [23:0] o;\n"
        f"unit unit(.clk(clk), .rst(rst), .i(i), .o(o)); initial begin #1 {steps} end endmodule\n"
    )
    subprocess.run(["iverilog", "-g2005", "all.v"], cwd=folder, check=True)
    done = subprocess.run(["vvp", "a.out"], cwd=folder, check=True, capture_output=True, text=True)
    return done.stdout.split()


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")
@pytest.mark.filterwarnings("ignore:Signed values in If")
@pytest.mark.parametrize("seed", range(16))
def test_a_random_design_keeps_its_behaviour_and_passes_the_lint(seed, tmp_path):
    inputs = stimulus(seed)
    verilog = to_verilog(Random(seed), "unit", separator="__")
    assert on_icarus(tmp_path, verilog, inputs) == on_amaranth(Random(seed), inputs)
    (tmp_path / "unit.v").write_text(verilog)
    assert lint_warnings(tmp_path / "unit.v", "-Wno-DECLFILENAME") == []


@pytest.mark.filterwarnings("ignore:Signed values in If")
@pytest.mark.parametrize("seed", range(8))
def test_the_proofs_gates_do_the_same_and_so_do_they_when_retimed(seed):
    netlist = lower(Random(seed))
    circuit, inputs = Circuit(netlist), stimulus(seed)
    circuit.word(netlist.inputs["i"] + netlist.inputs["rst"])
    outputs = circuit.word(netlist.outputs["o"])
    circuit.close()
    given = [[word >> n & 1 for n in range(BITS + 1)] for word in inputs]
    clocks = list(circuit.gates.play(given, {}))
    words = [sum(values[bit] << n for n, bit in enumerate(outputs)) for values in clocks]
    assert [f"{word:06x}" for word in words] == on_amaranth(Random(seed), inputs)

    retimed = Retimed(circuit.gates)
    state = retimed.first_state(list(circuit.gates.play([[0] * (BITS + 1)] * retimed.warm_up, {})))
    for clock, bits in enumerate(given[: -retimed.warm_up]):
        state, now = retimed.step(state, bits, 1)
        assert all(now[x] == clocks[clock + lead][x] for x, lead in retimed.lead.items())


class Wrapper(wiring.Component):
    i: In(4)
    o: Out(4)

    def __init__(self, fill):
        self.fill = fill
        super().__init__()

    def elaborate(self, platform):
        self.fill(m := Module(), self.i, self.o)
        return m


def test_a_word_whose_bits_feed_one_another_is_written():
    def ripple(m, i, o):
        m.d.comb += o.eq(i ^ Cat(0, o[:3]))

    assert "assign o = i ^ {o[2:0], 1'b0};" in to_verilog(Wrapper(ripple), "unit")


def test_without_initial_values_a_table_becomes_logic():
    def lookup(m, i, o):
        m.submodules.table = rom = Memory(shape=4, depth=2, init=[9, 5])
        port = rom.read_port(domain="comb")
        m.d.comb += [port.addr.eq(i), o.eq(port.data)]

    assert " = i[0] ? 4'd5 : 4'd9;" in to_verilog(Wrapper(lookup), "u", initial_values=False)


def test_no_loop_is_too_long_for_gowins_synthesis():
    def line(m, i, o):
        m.submodules.line = ram = Memory(shape=4, depth=4100, init=[])
        read, write = ram.read_port(), ram.write_port()
        m.d.comb += [write.data.eq(i), write.en.eq(1), o.eq(read.data)]

    loops = re.findall(r"for \(\w+ = (\d+); \w+ < (\d+);", to_verilog(Wrapper(line), "unit"))
    turns = [int(stop) - int(start) for start, stop in loops]
    assert sum(turns) == 4100 and max(turns) < 2000


def test_a_vendors_cell_is_refused_and_not_left_out():
    def vendors(m, i, o):
        m.submodules.cell = Instance("LUT4", i_A=i, o_Z=o)

    with pytest.raises(NotImplementedError, match="Instance"):
        to_verilog(Wrapper(vendors), "unit")
