"""Delays for video: a short one that carries pixels, and one of whole lines for sync alone."""

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Mux, ResetInserter, ShapeLike, Signal
from amaranth.lib import wiring
from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import In, Out

from knnwave.hdl.interfaces.sync.ring import Ring
from knnwave.hdl.interfaces.sync.signals import LONGEST_LINE, SYNC

_GROUP = 4
"""Ticks of sync in one stored word, which is as long as the next word takes to fetch."""
_STAMP_BITS = 12


class ShortDelay(wiring.Component):
    """`o` is `i` of `ticks` ago. Until then it is 0, but the first word comes two ticks early."""

    def __init__(self, layout: ShapeLike, ticks: int) -> None:
        self.layout, self.ticks = layout, ticks
        super().__init__({"i": In(layout), "o": Out(layout)})

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.ring = ring = Ring(self.layout, self.ticks)
        age = Signal(range(self.ticks))
        m.d.comb += [ring.i.eq(self.i), ring.push.eq(1)]
        m.d.sync += age.eq(age + 1)
        with m.If(age == self.ticks - Ring.latency - 2):
            m.d.sync += ring.pop.eq(1)
        with m.If(ring.pop):
            m.d.sync += self.o.eq(ring.o)
        return m


class LineTimer(wiring.Component):
    """`done` rises `lines * period + extra` ticks after `restart` falls. It needs no multiplier."""

    def __init__(self, lines: int, extra: int = 0) -> None:
        self.lines, self.extra = lines, extra
        super().__init__({"period": In(range(LONGEST_LINE + 1)), "restart": In(1), "done": Out(1)})

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        # The count runs two ahead, so that its comparison can be registered.
        count = Signal(range(-self.extra, LONGEST_LINE + 3), init=2 - self.extra)
        line = Signal(range(self.lines))
        wraps = Signal()
        m.d.sync += [count.eq(count + 1), wraps.eq(count == self.period)]
        with m.If(wraps):
            m.d.sync += [count.eq(2), line.eq(line + 1)]
            m.d.sync += self.done.eq(self.done | (line == self.lines - 1))
        return ResetInserter(self.restart)(m)


class SyncDelay(wiring.Component):
    """`o` follows `i` by one tick, and while `run` is high by `lines * period` more.

    It stores the changes of `i` and their times, so the lines may be of any length. While the
    delay first fills, `hsync` goes on in step and the rest waits, which a display sees as one
    longer blanking. `overrun` says that `i` changes too often to be kept.
    """

    def __init__(self, lines: int) -> None:
        self.lines = lines
        super().__init__(
            {"i": In(SYNC), "o": Out(SYNC), "run": In(1), "overrun": Out(1)}
            | {"period": In(range(LONGEST_LINE + 1))}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        a_line = 2 * SYNC.size + (LONGEST_LINE // _GROUP >> _STAMP_BITS) + 1
        group = StructLayout({"levels": _GROUP * SYNC.size, "time": _STAMP_BITS})
        changes = Ring(group, max(self.lines * a_line, 128))
        m.submodules.changes = ResetInserter(~self.run)(changes)
        m.d.sync += self.overrun.eq(~changes.room)
        self._store(m, changes)
        self._replay(m, changes)
        return m

    def _store(self, m: Module, changes: Ring) -> None:
        now = Signal(_STAMP_BITS)
        phase = Signal(range(_GROUP))
        recent = Signal(_GROUP * SYNC.size, reset_less=True)
        changed = Signal()
        differs = self.i.as_value() != recent[-SYNC.size :]
        m.d.sync += [
            recent.eq(Cat(recent[SYNC.size :], self.i)),
            phase.eq(phase + 1),
            # A word at each wrap of the time keeps the next one within a wrap.
            changed.eq(differs | Mux(phase == 0, now == 0, changed)),
            changes.push.eq((phase == _GROUP - 1) & (changed | differs)),
            changes.i.time.eq(now),
        ]
        m.d.comb += changes.i.levels.eq(recent)
        with m.If(phase == _GROUP - 1):
            m.d.sync += now.eq(now + 1)
        with m.If(~self.run):
            m.d.sync += Cat(now, phase, changes.push).eq(0)

    def _replay(self, m: Module, changes: Ring) -> None:
        m.submodules.filling = filling = LineTimer(self.lines)
        then = Signal(_STAMP_BITS)
        phase = Signal(range(_GROUP))
        stored = Signal(Ring.latency)
        due = Signal()
        rest = Signal((_GROUP - 1) * SYNC.size, reset_less=True)
        m.d.sync += [
            stored.eq(Cat(~changes.empty, stored)),
            due.eq(stored[-1] & (changes.o.time == then)),
        ]
        m.d.comb += [
            filling.period.eq(self.period),
            filling.restart.eq(~self.run),
            changes.pop.eq(filling.done & due & (phase == 0)),
        ]
        with m.If(~self.run):
            m.d.sync += [self.o.eq(self.i), Cat(then, phase).eq(0)]
        with m.Elif(~filling.done):
            m.d.sync += [self.o.hsync.eq(self.i.hsync), self.o.de.eq(0)]
        with m.Else():
            levels = Mux(changes.pop, changes.o.levels, Cat(rest, rest[-SYNC.size :]))
            m.d.sync += [Cat(self.o, rest).eq(levels), phase.eq(phase + 1)]
            with m.If(phase == 0):
                m.d.sync += then.eq(then + 1)
