"""Sums the sizes of one plane's Haar details over groups of columns, one kind on each line."""

from collections.abc import Sequence
from typing import NamedTuple

from amaranth.build import Platform
from amaranth.hdl import C, Cat, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.data import ArrayLayout, StructLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.tuning.density import CELL
from knnwave.golden.model.tuning.details import CHROMAS, DENSE_WIDTH, GROUP, KINDS, planes
from knnwave.hdl.impulse.predictor import predicted_fields
from knnwave.hdl.kit.block import beats, framed
from knnwave.hdl.kit.by_hand import Delays, later, plus, plus_one, plus_or_minus, since
from knnwave.hdl.layouts import SIZE_BITS
from knnwave.hdl.raster.tape import HEAD
from knnwave.hdl.tuning.details_schedule import Schedule

GAP = 3
"""Idle beats after a line, in which the next one's job and first stored block are fetched."""
_LEVELS, _STORED_COLUMNS = 3, 4
_KIND_LASTS = GROUP // CELL + GAP
"""The fewest clocks from one line's last group to the next one's first."""


def group_events(build: Build) -> StructLayout:
    """A group's `sum` and `kind` come as it is `closed`, and the sum lasts four clocks at least.

    The ends of cells and lines are as late, and go on through the flush lines.
    """
    pulses = dict.fromkeys(["closed", "cell_ended", "line_ended", "frame_ended"], 1)
    signed_samples = CHROMAS in planes(build)
    return StructLayout(pulses | {"kind": range(KINDS), "sum": build.bits + 7 + signed_samples})


class _Size(NamedTuple):
    """A magnitude is `value` + `carry`, so that its negation takes no adder."""

    value: Value
    carry: Value


class GroupSums(wiring.Component):
    """While `enabled`, `o` tells of a beat `latency` clocks after it.

    A beat's columns are added in a tree as far as they lie in one block, and then from beat to
    beat. Blocks that span several lines wait on a tape of `places` words. After the frame, the
    `word` for that is zero.
    """

    def __init__(self, build: Build, plane: int) -> None:
        self.config, self.plane = build, plane
        self._across = across = build.spacing(plane)[1]
        self._lanes = lanes = max(build.pixels_per_clock // across, 1)
        self._picking = 2 if plane == CHROMAS else across - 1
        self._adding = self._picking + lanes.bit_length()
        """The clock at which a beat reaches the accumulators."""
        self._fetching = max(self._adding - 3, 0)
        self.latency = self._adding + 3 + max(lanes.bit_length() - 2, 0)
        self._block = signed(build.bits + 2 * _LEVELS + (plane == CHROMAS))
        halved = -(-build.max_width // (2 * GROUP * across)) * GROUP * across
        read = max(min(build.max_width, DENSE_WIDTH), halved) // across
        self.places = -(-read // max(lanes, _STORED_COLUMNS))
        word = ArrayLayout(self._block, max(lanes // _STORED_COLUMNS, 1))
        super().__init__(
            {"i": In(beats(framed(build, predicted_fields(build))))}
            | {"width": In(SIZE_BITS), "enabled": In(1), "o": Out(group_events(build))}
            | {"reading": Out(HEAD), "read": In(word), "writing": Out(HEAD), "word": Out(word)}
        )

    def elaborate(self, platform: Platform | None) -> Module:
        m, build, valid, i = Module(), self.config, self.i.valid, self.i.payload
        self._m, self._at = m, Delays(m)
        at, pixels = self._at, build.pixels_per_clock
        line_ends = at.event("line_ends", valid & i.eol)
        self._schedule = schedule = Schedule(m, build, self.plane, line_ends)
        beat = Signal(range(GROUP * self._across // pixels), name="beat_in_group")
        odd_group = Signal(int(build.max_width > DENSE_WIDTH), name="odd_group")
        with m.If(valid):
            m.d.sync += Cat(beat, odd_group).eq(Mux(i.eol, 0, plus_one(Cat(beat, odd_group))))
        column = Cat(C(0, pixels.bit_length() - 1), beat)
        wide = later(m, "wide", self.width[: build.max_width.bit_length()] > DENSE_WIDTH)
        active = Signal(name="active")
        ended = since(m, "frame_ended", valid & i.eof)
        m.d.sync += active.eq(self.enabled & ~ended & schedule.taken)
        # One pixel a clock brings half a beat of an interleaved colour.
        complete = column[0] if pixels < self._across else 1
        takes = at.event("takes", valid & active & complete & ~(odd_group.any() & wide))

        own, above, flags = self._pick(column[0])
        blocks = self._blocks(takes, column[self._across - 1 :], own, above)
        counted = takes & ~schedule.job.levels.any()
        flags = [
            at(flag & at(counted, self._picking), self._lanes.bit_length() + 1) for flag in flags
        ]
        whole = ~i.eol | later(m, "last_beat_is_whole", self.width % pixels == 0)
        closes = at.event("closes", takes & beat.all() & whole & schedule.job.closes)
        self._sum(blocks, flags, closes, line_ends)

        kind = schedule.kind
        for time in range(0, self.latency, _KIND_LASTS):
            kind, earlier = Signal(range(KINDS), name="kind", reset_less=True), kind
            with m.If(at(closes, time)):
                m.d.sync += kind.eq(earlier)
        cell_ends = valid & (i.eol | beat[: (CELL // pixels).bit_length() - 1].all())
        rewinds, side = line_ends & active, schedule.job.levels[-1] & active
        m.d.comb += [
            self.o.kind.eq(kind),
            self.o.closed.eq(at(closes, self.latency)),
            self.o.cell_ended.eq(at(cell_ends, self.latency)),
            self.o.line_ended.eq(at(line_ends, self.latency)),
            self.o.frame_ended.eq(at(valid & i.eof, self.latency)),
            self.reading.rewinds.eq(at(rewinds, self._fetching)),
            self.reading.side.eq(at(side, self._fetching)),
            self.writing.rewinds.eq(at(rewinds, self._adding + 1)),
            self.writing.side.eq(at(side, self._adding + 1)),
        ]
        return m

    def _job(self, bit: Value, time: int) -> Value:
        """A job outlasts its line by a clock."""
        return self._at(bit, max(time - 1, 0))

    def _pick(self, odd_column: Value) -> list[list[Value]]:
        """For each lane: the plane's sample, the one above, and the flag."""
        m, pixels, odd_band = self._m, self.i.payload.pixels, self._schedule.band[0]
        if self.plane == CHROMAS:
            return [
                [self._chroma([sample.pixel for sample in x.channels]) for x in pixels],
                [self._chroma(list(x.above)) for x in pixels],
                [later(m, "flag", x.channels[0].flag, self._picking) for x in pixels],
            ]
        # Details are blind to the complement, which is what the predictor's registers hold.
        n, bits = self.plane, self.config.bits
        lanes = [Cat(~x.channels[n].pixel, ~x.above[n], x.channels[n].flag) for x in pixels]
        if len(pixels) < self._across:
            held = Signal(len(lanes[0]), name="picked", reset_less=True)
            with m.If(self.i.valid & (odd_column == odd_band)):
                m.d.sync += held.eq(lanes[0])
            lanes = [held]
        elif self._across > 1:
            pairs = zip(lanes[::2], lanes[1::2], strict=True)
            lanes = [later(m, "picked", Mux(odd_band, odd, even)) for even, odd in pairs]
        return [[lane[start:][:bits] for lane in lanes] for start in (0, bits, 2 * bits)]

    def _chroma(self, samples: Sequence[Value]) -> Value:
        m, job, odd_band = self._m, self._schedule.job, self._schedule.band[0]
        red, green, blue = samples
        first = Mux(job.blue, blue, Mux(odd_band & ~job.red, green, red))
        second = Mux(job.red | job.blue, 0, Mux(odd_band, (red + blue)[1:], blue))
        return later(m, "chroma", later(m, "first", first) - later(m, "second", second))

    def _blocks(
        self, takes: Value, column: Value, own: list[Value], above: list[Value]
    ) -> list[tuple[Value, Value]]:
        """Each block that a beat may end, and whether it does, a clock after `_adding`."""
        m, job, at, time = self._m, self._schedule.job, self._at, self._picking
        subtracts = self._job(job.subtracts, time)
        words = [
            later(m, "column", plus_or_minus(a, b, subtracts))
            for a, b in zip(own, above, strict=True)
        ]
        lasts = column | self._lanes - 1
        opens, ends, right = (
            Cat(bit & test(n + 1) for n, bit in enumerate(job.levels)).any()
            for test in (
                lambda n: ~column[:n].any(),
                lambda n: lasts[:n].all(),
                lambda n: column[n - 1],
            )
        )
        opens, ends = at.event("opens", takes & opens), at.event("ends", takes & ends)
        done = at.event("done", ends & job.closes)

        # A right half that is a block of its own leaves the tree.
        blocks, spanning = [], []
        for level in range(self._lanes.bit_length() - 1):
            time += 1
            joins = self._job(at.event("joins", job.levels[level:].any()), time) if level else C(1)
            minus = self._job(at.event("minus", job.across & job.levels[level]), time)
            apart = at.event("apart", done & job.levels[:level].any())
            for word in words[1::2] if level == 1 else ():
                blocks.append((later(m, "block", word, self._adding + 1 - time), apart))
            if level == 2:
                spanning.append((later(m, "half", words[1]), apart))
            pairs = zip(words[::2], words[1::2], strict=True)
            words = [later(m, "run", plus_or_minus(a, Mux(joins, b, 0), minus)) for a, b in pairs]

        time, negates = self._adding, at(job.across & right ^ job.lower, self._adding)
        for n, (word, wanted) in enumerate([(words[0], done), *spanning]):
            stored = later(m, "stored", Mux(self._job(job.continues, time - 1), self.read[n], 0))
            block = Signal(self._block, name="block", reset_less=True)
            so_far = Mux(at(opens, time), stored, block)
            with m.If(at(takes, time)):
                m.d.sync += block.eq(plus_or_minus(so_far, word, negates))
            with m.If(self.o.frame_ended):
                m.d.sync += block.eq(0)
            m.d.comb += self.word[n].eq(block)
            blocks.append((block, wanted))
        m.d.comb += [
            self.reading.steps.eq(at(opens, self._fetching)),
            self.writing.steps.eq(at(ends & ~job.closes, time + 1)),
        ]
        return [(block, at(wanted, time + 1)) for block, wanted in blocks]

    def _sum(
        self, blocks: list[tuple[Value, Value]], flags: list[Value], closes: Value, line_ends: Value
    ) -> None:
        """Flags go in as the sizes' lowest bits and carries, on lines that have no blocks."""
        m, sizes = self._m, []
        for n, (block, wanted) in enumerate(blocks):
            sign, digits = block[-1], block[:-1]
            value = Mux(wanted, Mux(sign, ~digits, digits), 0) | Cat(flags[2 * n + 1 : 2 * n + 2])
            sizes.append(
                _Size(later(m, "size", value), later(m, "carry", wanted & sign | flags[2 * n]))
            )
        while len(sizes) > 1:
            sizes = [
                _Size(later(m, "pair", plus(a.value, b.value, b.carry)), later(m, "carry", a.carry))
                for a, b in zip(sizes[::2], sizes[1::2], strict=True)
            ]
        closes, line_ends = (self._at(event, self.latency - 1) for event in (closes, line_ends))
        running = Signal(len(self.o.sum), name="running")
        total = Signal.like(running, name="total", reset_less=True)
        grown = plus(running, *sizes[0])
        m.d.sync += running.eq(Mux(closes | line_ends, 0, grown))
        with m.If(closes):
            m.d.sync += total.eq(grown)
        m.d.comb += self.o.sum.eq(total)
