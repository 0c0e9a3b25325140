"""Keeps a frame's settings from the clock that accepts its first pixel until it has left."""

from amaranth.build import Platform
from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.memory import Memory
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import MIN_SIZE, Build
from knnwave.hdl.kit.timing import LUT_NS, Timing
from knnwave.hdl.layouts import settings_layout

_SLOW_CLOCK_NS = 8 * LUT_NS


def has_slow_clock(build: Build) -> bool:
    """Whether the clock is slow enough to spare the registers round settings and addresses."""
    return Timing.of(build).budget_ns >= _SLOW_CLOCK_NS


def _within(size: Value, most: int) -> Value:
    """MIN_SIZE <= size <= most, in gates: a carry chain would take a cell for every bit."""
    over: Value = Const(0)
    for n, bit in enumerate(size):
        over = over & bit if most >> n & 1 else over | bit
    return size[MIN_SIZE.bit_length() - 1 :].any() & ~over


class SettingsBuffer(wiring.Component):
    """`sample_size` takes the `given` size, and `sample` the rest. Those become `active`, and
    `size_ok` tells of them, a clock after the next one with `idle`.

    It holds two sets, since a frame can be accepted while the last is still draining.
    """

    def __init__(self, build: Build) -> None:
        self.build, layout = build, settings_layout(build)
        super().__init__(
            {"given": In(layout), "sample": In(1), "sample_size": In(1), "idle": In(1)}
            | {"active": Out(layout), "size_ok": Out(1)}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        build, limits = self.build, {"width": self.build.max_width, "height": self.build.max_height}
        others = [name for name in settings_layout(build).members if name not in limits]
        # Pins may be tied to constants, which synthesis can follow through registers only.
        in_ram = has_slow_clock(build) and Timing.of(build).lut_ram and build.control == "axi-lite"
        given = Cat(self.given[name] for name in others)
        if in_ram:
            active = self._in_ram(m, given)
        else:
            _, active = self._in_registers(m, given, "rest", self.sample)
        m.d.comb += Cat(self.active[name] for name in others).eq(active)

        fits = []
        for name, most in limits.items():
            # The bits that no valid size has are folded into one.
            size, bits = self.given[name], most.bit_length()
            folded = Cat(size[:bits], size[bits:].any())
            pending, active = self._in_registers(m, folded, name, self.sample_size)
            m.d.comb += self.active[name].eq(active[:bits])
            fits.append(_within(pending, most))
        m.d.sync += self.size_ok.eq(Cat(fits).all())
        return m

    def _in_registers(
        self, m: Module, given: Value, name: str, sample: Value
    ) -> tuple[Value, Value]:
        pending = Signal(len(given), name=f"pending_{name}", reset_less=True)
        active = Signal(len(given), name=f"active_{name}", reset_less=True)
        with m.If(sample):
            m.d.sync += pending.eq(given)
        with m.If(self.idle):
            m.d.sync += active.eq(pending)
        return pending, active

    def _in_ram(self, m: Module, given: Value) -> Value:
        """Two words of LUT RAM, which take turns."""
        attrs = {"no_rw_check": 1, "ram_style": "distributed"}
        m.submodules.sets = sets = Memory(shape=len(given), depth=2, init=[], attrs=attrs)
        reader, writer = sets.read_port(domain="comb"), sets.write_port()
        turn, fresh = Signal(name="turn"), Signal(name="fresh")
        swaps = self.idle & fresh
        m.d.comb += [writer.addr.eq(~turn), writer.data.eq(given), writer.en.eq(self.sample)]
        m.d.comb += reader.addr.eq(turn)
        m.d.sync += [turn.eq(turn ^ swaps), fresh.eq((fresh | self.sample) & ~swaps)]
        return reader.data
