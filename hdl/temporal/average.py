"""One step of the recursive average, on lines with a tail in which its windows look ahead."""

from amaranth.lib.data import ArrayLayout, StructLayout

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.profile import LEVEL_FRACTION_BITS, UNIT_SIGMA
from knnwave.golden.model.temporal.average import AGES, AXIS_GAINS, MOTION_SHIFT
from knnwave.golden.model.temporal.motion import LOOK_AHEAD, MOTION_BITS
from knnwave.golden.model.temporal.state import (
    AGE_BITS,
    FACTORS,
    FRACTION_BITS,
    KEPT,
    SPREADS,
    VARIANCE_BITS,
    VARIANCES,
    WEIGHT_BITS,
)
from knnwave.hdl.kit.block import Fields, Nodes, Outputs, PixelBlock
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, gated, less, saturate, select, subtract, total, weighted_sum
from knnwave.hdl.layouts import channel_settings, noise_table_layout
from knnwave.hdl.profile.noise import local_log, logarithm, plus, positive
from knnwave.hdl.raster.position import line_opening
from knnwave.hdl.shrinkage.factor import factor_field
from knnwave.hdl.shrinkage.planes import pixel_fields
from knnwave.hdl.temporal.motion import FETCH_CLOCKS, evidence, look_up, motion

_COARSE_SHIFT = 4
"""From a variance of 1 up, the age changes only at multiples of 2 to this power."""


def pixel_state(build: Build) -> StructLayout:
    averages = ArrayLayout(build.bits + FRACTION_BITS, build.channels)
    return StructLayout({"age": AGE_BITS, "averages": averages})


def recalled_fields(build: Build, sample: StructLayout) -> Fields:
    """A pixel with its history. Of the `sample`, only its value and any factor go on."""
    samples = pixel_fields(build, build.bits, **factor_field(sample))
    return samples | {"state": pixel_state(build), "known": 1}


def _age_for(pipe: Pipeline, doubt: Node) -> Node:
    """Two small tables in place of one large one."""
    coarse = doubt >> _COARSE_SHIFT
    steps = range(0, 1 << len(doubt), 1 << _COARSE_SHIFT)
    young = look_up(pipe, "young", [AGES[min(x, len(AGES) - 1)] for x in steps], coarse)
    old = look_up(pipe, "old", AGES[: 1 << VARIANCE_BITS], doubt[:VARIANCE_BITS])
    large = pipe.stage("large", lambda x: x.any(), doubt[VARIANCE_BITS:])
    return select(pipe, "age", large, young, old)


class Average(PixelBlock):
    """Gives each pixel's new `state` beside its samples."""

    def __init__(self, build: Build, sample: StructLayout) -> None:
        self.added = build.beats(LOOK_AHEAD)
        self.has_factor = "factor" in sample.members
        given = factor_field(sample).get("factor", range(1))
        factor = range(given[0] + min(FACTORS), given[-1] + 1)
        super().__init__(
            build,
            {**recalled_fields(build, sample), "outside": 1},
            pixel_fields(build, build.bits, factor=factor) | {"state": pixel_state(build)},
            {"usual_noise": noise_table_layout(build), "temporal_strength": AGE_BITS}
            | channel_settings(build),
        )

    def _axes(self, pipe: Pipeline, differences: list[Node]) -> list[Node]:
        if not self.config.channels_help:
            return differences
        red, green, blue = differences
        outer = add(pipe, red, blue)
        return [
            add(pipe, outer, green),
            subtract(pipe, red, blue),
            subtract(pipe, green >> -1, outer),
        ]

    def _sigmas(self, pipe: Pipeline, levels: list[Node], plane: int) -> tuple[Node, Node]:
        """The fine and the coarse logarithm. They settle while the first lines fill a window."""
        logs = {x: logarithm(pipe, x) for x in dict.fromkeys([*levels[:2], levels[-1]])}
        fine, coarse = add(pipe, logs[levels[0]], logs[levels[:2][-1]]) >> 1, logs[levels[-1]]
        if self.config.channels_help:
            return plus(pipe, fine, AXIS_GAINS[plane]), plus(pipe, coarse, AXIS_GAINS[plane])
        return fine, coarse

    def _spread(self, pipe: Pipeline, i: Nodes, difference: Node) -> Node:
        """What each pixel adds to the logarithm of its difference's σ."""
        spread = look_up(pipe, "spread", SPREADS, i.state.age)
        if self.has_factor:
            return add(pipe, spread, i.channels[0].factor)
        if not self.config.noise_profile:
            return spread
        raised = add(pipe, i.state.averages[0], positive(pipe, difference) >> 2)
        level = raised[FRACTION_BITS - LEVEL_FRACTION_BITS : len(i.state.averages[0])]
        sigma = local_log(pipe, i.by_channel[0].profile, level)
        return add(pipe, plus(pipe, spread, -UNIT_SIGMA), sigma)

    def _motion(self, pipe: Pipeline, i: Nodes, differences: list[Node], settled: Node) -> Node:
        """Of the pixel `LOOK_AHEAD` before. The beats that have no such pixel are dropped."""
        build, spread = self.config, self._spread(pipe, i, differences[0])
        counts = pipe.stage("counts", lambda known, outside: known & ~outside, i.known, i.outside)
        found, moved = [], []
        for n, plane in enumerate(self._axes(pipe, differences)):
            with pipe.inside(f"scores_{n}"):
                sigmas = self._sigmas(pipe, i.usual_noise[n], n)
                stride = build.column_strides[n] // build.stride
                found.append(evidence(pipe, plane, spread, sigmas, counts, i.eol, stride))
        # The line memories are read just in time for the last of the sums.
        eol = pipe.delayed(
            i.eol, max(row.time for own in found for row in own.rows) - FETCH_CLOCKS - 1
        )
        pipe.drop_where(line_opening(pipe, eol, self.added))
        for n, own in enumerate(found):
            with pipe.inside(f"windows_{n}"):
                moved.append(motion(pipe, build, own, settled, eol))
        return saturate(pipe, total(pipe, moved), MOTION_BITS)

    def _blended(self, pipe: Pipeline, pixel: Node, difference: Node, kept: Node) -> Node:
        """pixel - kept · difference, with ties rounded down."""
        rows = [(1 << n, gated(pipe, kept[n], difference)) for n in range(WEIGHT_BITS)]
        below = (1 << WEIGHT_BITS - 1) - 1
        whole = pixel.map(lambda x: x.shift_left(FRACTION_BITS + WEIGHT_BITS) | below)
        blended = subtract(pipe, whole, weighted_sum(pipe, rows))
        return blended[WEIGHT_BITS : WEIGHT_BITS + FRACTION_BITS + len(pixel)]

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        def centred(node: Node) -> Node:
            return pipe.earlier("centre", node, LOOK_AHEAD)

        differences = [
            subtract(pipe, sample.pixel >> -FRACTION_BITS, old)
            for sample, old in zip(i.channels, i.state.averages, strict=True)
        ]
        waiting = [
            (centred(sample.pixel), centred(difference))
            for sample, difference in zip(i.channels, differences, strict=True)
        ]
        old_age, known = centred(i.state.age), centred(i.known)
        given = centred(i.channels[0].factor) if self.has_factor else None
        moved = self._motion(pipe, i, differences, old_age[-1])

        variance = look_up(pipe, "variance", VARIANCES, pipe.delayed(old_age, moved.time - 1))
        age = _age_for(pipe, add(pipe, variance, moved, MOTION_SHIFT))
        oldest = i.temporal_strength
        age = select(pipe, "bounded", less(pipe, oldest, age), oldest, age)
        age = gated(pipe, known, age)
        kept = look_up(pipe, "kept", KEPT, age)
        averages = [self._blended(pipe, *pair, kept) for pair in waiting]

        age = pipe.delayed(age, averages[0].time)
        factor = look_up(pipe, "factor", FACTORS, age)
        factor = factor if given is None else add(pipe, factor, given)
        pixels = [
            pipe.stage("rounded", lambda x: (x[1:] + x[0])[:-1], x[FRACTION_BITS - 1 :])
            for x in averages
        ]
        return {
            "channels": [{"pixel": pixel, "factor": factor} for pixel in pixels],
            "state": {"age": age, "averages": averages},
        }
