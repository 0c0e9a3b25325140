"""Gives each line with its mirror images before and after it, however many pixels a beat holds."""

from collections.abc import Sequence
from functools import reduce
from operator import or_

from amaranth.build import Platform
from amaranth.hdl import Cat, Module, Mux, Shape, ShapeLike, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout, View
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.hdl.kit.block import beats, framed
from knnwave.hdl.kit.timing import Timing
from knnwave.hdl.layouts import SIZE_BITS
from knnwave.hdl.raster.last_beat import last_place
from knnwave.hdl.raster.mirror import LineSteps, Mirror


class LineExtender(wiring.Component):
    """Each of the `channels` is mirrored with its own stride. `outside` marks what is no pixel.

    A line comes out `added` beats longer. After so many, each pixel's place holds the one that lies
    `reach` of the longest strides to its right, so whatever drops them is aligned with the line.
    A wide beat waits a clock, while the choices for its many places are made.
    """

    def __init__(
        self,
        build: Build,
        sample: ShapeLike,
        reach: int,
        *,
        repeat_edge: bool,
        strides: Sequence[int] | None = None,
    ) -> None:
        self.interval, self.pixels = build.interval, build.pixels_per_clock
        self._waits = self.pixels > 2 and not Timing.of(build).is_slow
        self.latency = 1 + self._waits
        self.mirrors = [Mirror(reach, repeat_edge, n) for n in strides or build.column_strides]
        self.widest = widest = max(self.mirrors, key=lambda mirror: mirror.stride)
        self.added = build.beats(2 * reach * widest.stride)
        before = self.added * self.pixels - reach * widest.stride
        self.priming = max(build.beats(widest.depth * widest.stride - before), 0)
        self.delay = before + self.priming * self.pixels
        """In pixels."""
        self.gap = self.lag = self.priming + self.added
        self.setting_names = ["width"]
        fields = {"channels": ArrayLayout(sample, len(self.mirrors))}
        super().__init__(
            {"i": In(beats(framed(build, fields))), "width": In(SIZE_BITS)}
            | {"o": Out(beats(framed(build, fields | {"outside": 1})))}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m = Module()
        i, o = self.i.payload, self.o.payload
        head = -(-(self.widest.lead + 1) * self.widest.stride // self.pixels)
        steps = LineSteps(m, self.i, self.interval, head=head, priming=self.priming, tail=self.gap)
        step, ends, phase = steps.step, steps.ends, steps.phase

        last = last_place(m, self.width, self.pixels, ~phase.in_tail)
        beyond = [self._beyond(place, Cat(ends, phase.tail), last) for place in range(self.pixels)]
        outside = [
            self._late(m, "is_outside", phase.in_tail | ends & last[:place].any())
            for place in range(self.pixels)
        ]
        shifts = self._late(m, "shifts", step, is_event=True)
        head = self._late(m, "heading", phase.head)

        for channel, mirror in enumerate(self.mirrors):
            given = [self._late(m, "given", pixel.channels[channel]) for pixel in i.pixels]
            taps = self._taps(f"channel_{channel}", Shape.cast(given[0].shape()).width)
            line = self._mirrored(m, mirror, given, taps, beyond, outside, head)
            self._shift(m, shifts, taps, line, [pixel.channels[channel] for pixel in o.pixels])
        marks = [Signal(init=1, name=f"outside_{age}") for age in range(self.delay + self.pixels)]
        self._shift(m, shifts, marks, outside[::-1] + marks, [pixel.outside for pixel in o.pixels])

        m.d.sync += self.o.valid.eq(self._late(m, "gives", step & phase.primed, is_event=True))
        framing = self._late(m, "framing", steps.framing)
        with m.If(shifts):
            m.d.sync += Cat(o.eol, o.eof).eq(framing)
        return m

    def _late(self, m: Module, name: str, value: Value | View, *, is_event: bool = False) -> Value:
        """`value`, on the clock on which the taps move."""
        if not self._waits:
            return value
        register = Signal(len(Value.cast(value)), name=name, reset_less=not is_event)
        m.d.sync += register.eq(value)
        return register

    def _taps(self, name: str, width: int) -> list[Signal]:
        """Newest first."""
        ages = range(self.delay + self.pixels)
        return [Signal(width, name=f"{name}_tap_{age}", reset_less=True) for age in ages]

    def _shift(
        self, m: Module, step: Value, taps: list[Value], line: list[Value], outputs: list[Value]
    ) -> None:
        with m.If(step):
            m.d.sync += [tap.eq(source) for tap, source in zip(taps, line, strict=False)]
        m.d.comb += [output.eq(tap) for output, tap in zip(outputs, taps[::-1], strict=False)]

    def _beyond(self, place: int, steps: Value, lasts: Value) -> dict[int, Value]:
        """For each n, whether this place of the beat is n + 1 pixels past the line's last."""
        cases: dict[int, list[Value]] = {}
        for number, step in enumerate(steps):
            for last, is_last in enumerate(lasts):
                cases.setdefault(number * self.pixels + place - last - 1, []).append(step & is_last)
        return {distance: Cat(bits).any() for distance, bits in cases.items()}

    def _mirrored(
        self,
        m: Module,
        mirror: Mirror,
        given: list[Value],
        taps: list[Value],
        beyond: list[dict[int, Value]],
        outside: list[Value],
        head: Value,
    ) -> list[Value]:
        """What the taps take next. In a line of 8 or more, no image is made from one that is being
        made on the same step."""
        stride, unmirrored, newest = mirror.stride, given[::-1] + taps, []
        for place, sample in enumerate(given):
            age = self.pixels - 1 - place
            images = []
            for index in range(mirror.reach):
                distances = range(index * stride, (index + 1) * stride)
                shows = Cat(beyond[place].get(distance, 0) for distance in distances).any()
                source = unmirrored[age + mirror.distance_to_source(index) * stride]
                images.append(Mux(self._late(m, "shows_image", shows), source, 0))
            newest.append(Signal.like(taps[0], name=f"newest_{place}"))
            m.d.comb += newest[-1].eq(reduce(or_, images, Mux(outside[place], 0, sample)))
        line = newest[::-1] + taps
        for index, distance in mirror.distances_to_images().items():
            for column in range(index * stride, (index + 1) * stride):
                beat, place = divmod(column, self.pixels)
                age = self.pixels - 1 - place + distance * stride
                line[age] = Mux(head[beat], newest[place], line[age])
        return line
