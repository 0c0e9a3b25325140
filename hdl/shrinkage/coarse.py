"""Colour's coarse stage: a recursion down the columns, then exchanges along the rows."""

from collections.abc import Sequence
from operator import and_

from amaranth.hdl import Cat, Mux, Value
from amaranth.lib import wiring

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.shrinkage.coarse import (
    DISTANCES,
    FLOW_SHIFT,
    GUIDE_SHIFT,
    THRESHOLD_SHIFT,
)
from knnwave.golden.model.shrinkage.weights import FITTED, Steps
from knnwave.hdl.kit.block import Nodes, Outputs, PixelBlock
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, select, subtract, weighted_sum
from knnwave.hdl.layouts import shrinkage_settings
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.raster.memory import READ_CLOCKS, LineMemory
from knnwave.hdl.raster.position import first_pixels, frame_opening, line_opening
from knnwave.hdl.raster.retuning import frozen
from knnwave.hdl.raster.tail import LineTail
from knnwave.hdl.shrinkage.factor import scaled, within
from knnwave.hdl.shrinkage.planes import as_pixel, pixel_fields, plane_noise
from knnwave.hdl.shrinkage.thresholds import ones_complement, steps_above, times_steps


def _thresholds(
    pipe: Pipeline, build: Build, i: Nodes, *by_kind: Steps, factor: range | None = None
) -> list[list[Node]]:
    """Luma's and chroma's. Chroma's σ reads a finer level's, which can change within the frame."""
    luma, chroma = (sigmas[-1] for sigmas in plane_noise(pipe, build, i)[:2])
    own = within(i.factor, factor) if factor else None
    sigmas = (scaled(pipe, build, x, own) for x in (luma, frozen(pipe, build, i, chroma)))
    return [
        [weighted_sum(pipe, [(step, sigma)]) >> THRESHOLD_SHIFT for step in steps]
        for sigma, steps in zip(sigmas, by_kind, strict=True)
    ]


def _likeness(pipe: Pipeline, rises: list[Node], thresholds: list[list[Node]]) -> list[list[Node]]:
    """For each plane, which steps lie above its difference. A lone chroma counts twice."""
    luma, *chromas = (ones_complement(pipe, rise) for rise in rises)
    both = add(pipe, chromas[0], chromas[1]) if len(chromas) > 1 else chromas[0] >> -1
    alike = steps_above(pipe, add(pipe, both, luma >> GUIDE_SHIFT), thresholds[1])
    return [steps_above(pipe, luma, thresholds[0]), *[alike] * len(chromas)]


def _halved(word: Value, *above: Value) -> Value:
    """`word`, halved once for each of the rising steps that is above."""
    result = word
    for halvings, is_above in enumerate(reversed(above), 1):
        result = Mux(is_above, word.shift_right(halvings), result)
    return result


class Down(PixelBlock):
    """Its loop runs through the line memory, and sets the gap that the shortest line needs."""

    def __init__(self, build: Build, bits: int, **factor: range) -> None:
        self.bits, self.factor, fields = bits, factor, pixel_fields(build, bits) | factor
        super().__init__(build, fields, fields, shrinkage_settings(build))

    def _moved(
        self, pipe: Pipeline, above: Node, rise: Node, lowered: Node, alike: Sequence[Node]
    ) -> Node:
        rising = rise.map(lambda x: ~x[-1])
        step = pipe.stage("step", _halved, lowered, *alike, bounds=rise.bounds)
        # A place below the words carries `rising` in.
        summed = pipe.stage(
            "moved", lambda x, y, carry: Cat(1, x) + Cat(carry, y), above, step, rising
        )
        return summed[1 : self.bits + 1]

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        build, planes = self.config, [sample.pixel for sample in i.channels]
        words, beats = [plane.bounds for plane in planes], build.beats(build.max_width)
        thresholds = _thresholds(
            pipe, build, i, FITTED.luma_down, FITTED.chroma_down, **self.factor
        )
        # Read just in time, so that the loop through the memory is short.
        start = max(thresholds[1][-1].time - 2 * READ_CLOCKS, 0)
        line = LineMemory(
            pipe, "line", words, pipe.delayed(i.eol, start), max_beats=beats, stride=1
        )
        top = frame_opening(pipe, pipe.delayed(i.eol, start + READ_CLOCKS), 1)
        aboves = [select(pipe, "above", top, *x) for x in zip(planes, line.stored, strict=True)]
        rises = [subtract(pipe, *pair) for pair in zip(planes, aboves, strict=True)]
        lowered = [pipe.stage("lowered", lambda x: x - ~x[-1], x, bounds=x.bounds) for x in rises]
        likeness = _likeness(pipe, rises if build.rounding == "down" else lowered, thresholds)
        results = [
            self._moved(pipe, *x) for x in zip(aboves, rises, lowered, likeness, strict=True)
        ]
        line.write(results)
        return {**vars(i), **as_pixel(results)}


class Along(PixelBlock):
    """Exchanges between pixels `distance` apart, on lines with a tail of `added` beats."""

    def __init__(self, build: Build, bits: int, distance: int, **factor: range) -> None:
        self.bits, self.distance, self.added = bits, distance, build.beats(distance)
        self.factor, fields = factor, pixel_fields(build, bits) | factor
        super().__init__(build, fields | {"outside": 1}, fields, shrinkage_settings(build))

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        rights, distance, results = [sample.pixel for sample in i.channels], self.distance, []
        lefts = [pipe.earlier("left", right, distance) for right in rights]
        rises = [subtract(pipe, *pair) for pair in zip(rights, lefts, strict=True)]
        thresholds = _thresholds(
            pipe, self.config, i, FITTED.luma_along, FITTED.chroma_along, **self.factor
        )
        # Nothing flows to or from a place outside the line.
        leading = first_pixels(pipe, i.eol, distance)
        inside = pipe.stage("inside", lambda before, after: ~before & ~after, leading, i.outside)
        spare = self.added * pipe.pixels - distance
        for left, rise, alike in zip(lefts, rises, _likeness(pipe, rises, thresholds), strict=True):
            above = [pipe.stage("joined", and_, step, inside) for step in alike]
            flow = times_steps(pipe, rise, above) >> FLOW_SHIFT
            gained = subtract(pipe, flow, pipe.earlier("flow", flow, distance))
            result = add(pipe, left, gained)[: self.bits]
            results.append(pipe.earlier("spare", result, spare) if spare else result)
        lag = self.added * pipe.pixels
        passed = {"factor": pipe.earlier("factor", i.factor, lag)} if self.factor else {}
        eol = pipe.delayed(i.eol, max(result.time for result in results))
        pipe.drop_where(line_opening(pipe, eol, self.added))
        return {**as_pixel(results), **passed}


def coarse_stage(build: Build, bits: int, **factor: range) -> Chain:
    """Each distance has a tail of its own, so a line needs only the longest as its gap."""
    stages: dict[str, wiring.Component] = {"down": Down(build, bits, **factor)}
    for distance in DISTANCES:
        along = Along(build, bits, distance, **factor)
        stages[f"tail_{distance}"] = LineTail(
            build, pixel_fields(build, bits) | factor, along.added
        )
        stages[f"along_{distance}"] = along
    return Chain(**stages)
