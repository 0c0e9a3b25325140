"""Learns the mode, and decides which frames are filtered."""

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import MIN_SIZE
from knnwave.hdl.interfaces.sync.mode_detector import SHAPE, ModeDetector, check_lines
from knnwave.hdl.interfaces.sync.signals import PATIENCE


class Lock(wiring.Component):
    """Takes the last frame for the `mode`, and is `locked` if the core can filter that.

    One frame that departs from a settled mode is damage: it changes nothing, so the delay stays
    and the display keeps its hold. A second in a row is taken for the mode. A frame whose lines
    all agree on another mode is `foreign`, and the lock goes as soon as `release` allows.
    Odd and even frames each have a height, since the fields of interlaced video may differ. A
    source that keeps departing is refused as `unsteady`, or it would be spoilt for ever.

    `live` is high from a filtered frame's first beat, a tick after its marks, until a fault or
    `lost`. No frame is taken while the core is `busy`. `retimed` pulses as the mode is given
    new lines.
    """

    def __init__(self, mode_detector: ModeDetector) -> None:
        self.mode_detector = mode_detector
        super().__init__(
            dict.fromkeys(["busy", "lost", "release"], In(1))
            | {"mode": Out(SHAPE), "refusals": Out(mode_detector.refusals.shape())}
            | dict.fromkeys(["locked", "live", "foreign", "retimed", "damaged"], Out(1))
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        m.submodules.mode_detector = mode_detector = self.mode_detector
        marks, seen, mode = mode_detector.marks, mode_detector.shape, self.mode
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
            mode_detector.period.eq(Mux(settled, mode.period, seen.period)),
            complete.eq(seen.height == mode.height),
            unlike.eq(misfit),
            broken.eq(surplus | overdue & ~marks.begins & (~complete | marks.de)),
            alike.eq(alike & ~unlike),
            self.foreign.eq(~alike & ~mode_detector.refusals.unsteady & (seen.height >= MIN_SIZE)),
            self.retimed.eq(0),
            self.damaged.eq(0),
        ]
        with m.If(unlike | broken | self.lost | self.release):
            m.d.sync += [self.live.eq(0), self.damaged.eq(self.live)]
        with m.If(self.foreign):
            m.d.sync += settled.eq(0)
        with m.If(self.release):
            m.d.sync += self.locked.eq(0)

        usable = mode_detector.usable
        held = self.locked & ~self.release
        whole = Signal()
        m.d.sync += whole.eq(alike & complete)
        as_expected = whole & usable
        erratic = self._erratic(m, as_expected)
        keeps = held & ~erratic & (settled | as_expected)
        self._expect_height(m, keeps | as_expected, alike, whole)
        with m.If(marks.sof):
            m.d.sync += [alike.eq(1), started.eq(1), settled.eq(0), self.foreign.eq(0)]
            with m.If(keeps):
                taken = mode_detector.rested & ~self.busy
                m.d.sync += [settled.eq(as_expected), self.live.eq(taken)]
                m.d.sync += self.damaged.eq(~taken)
            with m.Elif(started):
                locks = usable & ~erratic
                m.d.sync += [self.locked.eq(locks), self.live.eq(locks & ~self.busy)]
                m.d.sync += self.refusals.eq(mode_detector.refusals)
                m.d.sync += self.refusals.unsteady.eq(mode_detector.refusals.unsteady | erratic)
                with m.If(~held | ~alike):
                    m.d.sync += [mode.width.eq(seen.width), mode.period.eq(seen.period)]
                    m.d.sync += self.retimed.eq(1)
        return m

    def _expect_height(self, m: Module, stands: Value, alike: Value, whole: Value) -> None:
        """Two heights take turns. One is learnt alone if it has been wrong in two of its turns;
        otherwise both are, unless the mode `stands`."""
        mode_detector, height = self.mode_detector, self.mode.height
        following = Signal.like(height, name="following_height")
        missed = Signal(2)  # the last two frames were usable, but not as expected
        misses = mode_detector.usable & ~whole
        with m.If(mode_detector.marks.sof):
            m.d.sync += missed.eq(Cat(misses, missed))
            with m.If(misses & alike & missed[1]):
                m.d.sync += [height.eq(following), following.eq(mode_detector.shape.height)]
            with m.Elif(stands):
                m.d.sync += [height.eq(following), following.eq(height)]
            with m.Else():
                m.d.sync += [
                    height.eq(mode_detector.shape.height),
                    following.eq(mode_detector.shape.height),
                ]

    def _erratic(self, m: Module, as_expected: Value) -> Value:
        """High from the `PATIENCE`th spoilt frame, until as many in a row are as expected."""
        spoilt = Signal(range(PATIENCE + 1))
        calm = Signal(range(PATIENCE))
        tried = Signal()  # this frame began under the lock
        m.d.sync += tried.eq(~self.mode_detector.marks.sof & (tried | self.locked))
        with m.If(self.mode_detector.marks.sof):
            m.d.sync += calm.eq(Mux(as_expected, calm + 1, 0))
            with m.If(as_expected & calm.all()):
                m.d.sync += spoilt.eq(0)
            with m.Elif(~as_expected & tried & ~spoilt[-1]):
                m.d.sync += spoilt.eq(spoilt + 1)
        return spoilt[-1]
