"""Learns the mode, and decides which frames are filtered."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import MIN_SIZE
from knnwave.hdl.interfaces.sync.gauge import SHAPE, Gauge, check_lines


class Lock(wiring.Component):
    """Takes the last frame for the `mode`, and is `locked` if the core can filter that.

    One frame that departs from a settled mode is damage: it changes nothing, so the delay stays
    and the display keeps its hold. A second in a row is taken for the mode. A frame whose lines
    all agree on another mode is `foreign`, and the lock goes as soon as `release` allows.

    `live` is high from a filtered frame's first beat, a tick after its marks, until a fault or
    `lost`. No frame is taken while the core is `busy`. `learns` pulses as the mode is set, with
    `retimed` if its lines are new.
    """

    def __init__(self, gauge: Gauge) -> None:
        self.gauge = gauge
        super().__init__(
            dict.fromkeys(["busy", "lost", "release"], In(1))
            | {"mode": Out(SHAPE), "refusals": Out(gauge.refusals.shape())}
            | dict.fromkeys(["locked", "live", "foreign", "learns", "retimed", "damaged"], Out(1))
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.gauge = gauge = self.gauge
        marks, seen, mode = gauge.marks, gauge.shape, self.mode
        settled = Signal()  # the last frame was as the mode has it
        alike = Signal()  # so is every line of this frame
        complete = Signal()  # and it has all its lines
        started = Signal()  # there is a last frame
        misfit, overdue = check_lines(m, "mode", marks, mode)
        unlike = Signal()
        broken = Signal()
        surplus = marks.begins & ~marks.sof & complete
        m.d.sync += [
            # A damaged frame's first line may mislead, and the delay stays the mode's.
            gauge.period.eq(Mux(settled, mode.period, seen.period)),
            complete.eq(seen.height == mode.height),
            unlike.eq(misfit),
            broken.eq(surplus | overdue & ~marks.begins & (~complete | marks.de)),
            alike.eq(alike & ~unlike),
            self.foreign.eq(~alike & ~gauge.refusals.unsteady & (seen.height >= MIN_SIZE)),
            self.learns.eq(0),
            self.retimed.eq(0),
            self.damaged.eq(0),
        ]
        with m.If(unlike | broken | self.lost | self.release):
            m.d.sync += [self.live.eq(0), self.damaged.eq(self.live)]
        with m.If(self.foreign):
            m.d.sync += settled.eq(0)
        with m.If(self.release):
            m.d.sync += self.locked.eq(0)

        usable = gauge.usable
        held = self.locked & ~self.release
        whole = Signal()
        m.d.sync += whole.eq(alike & complete)
        with m.If(marks.sof):
            m.d.sync += [alike.eq(1), started.eq(1), settled.eq(0), self.foreign.eq(0)]
            with m.If(held & (settled | whole & usable)):
                taken = gauge.rested & ~self.busy
                m.d.sync += [settled.eq(whole & usable), self.live.eq(taken)]
                m.d.sync += self.damaged.eq(~taken)
            with m.Elif(started):
                m.d.sync += [self.locked.eq(usable), self.live.eq(usable & ~self.busy)]
                m.d.sync += [self.refusals.eq(gauge.refusals), self.learns.eq(1)]
                m.d.sync += mode.height.eq(seen.height)
                with m.If(~held | ~alike):
                    m.d.sync += [mode.width.eq(seen.width), mode.period.eq(seen.period)]
                    m.d.sync += self.retimed.eq(1)
        return m
