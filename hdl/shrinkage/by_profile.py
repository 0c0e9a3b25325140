"""Haar shrinkage for a sensor: σ follows each block's mean, by the noise profile."""

from amaranth.hdl import Cat, Mux, Signal, signed
from amaranth.lib.data import StructLayout

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.profile import LOG_BITS, log_of
from knnwave.golden.configuration.settings import UNIT_STRENGTH
from knnwave.golden.model.shrinkage.by_profile import dither, looks_both_ways
from knnwave.hdl.kit.block import Nodes, Outputs, PixelBlock
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.timing import ADDER_NS
from knnwave.hdl.kit.words import add, gated, saturate, subtract, table, weighted_sum
from knnwave.hdl.layouts import channel_settings
from knnwave.hdl.profile.noise import local_noise
from knnwave.hdl.raster.position import frame_opening
from knnwave.hdl.raster.window import column_fields, drop_images
from knnwave.hdl.shrinkage.factor import block_factor, factor_field, scaled
from knnwave.hdl.shrinkage.planes import as_pixel, pixel_fields
from knnwave.hdl.shrinkage.thresholds import ones_complement, steps_above, times_steps
from knnwave.hdl.shrinkage.wavelet import Transform


class _Transform(Transform):
    def removed_rows(
        self,
        pipe: Pipeline,
        column: list[Node],
        factor: Node | None,
        profile: Nodes,
        has_left: Node,
    ) -> list[Node]:
        """`has_left` is low for the block that ends on a line's first pixel."""
        stride, rows = self.build.stride, []
        across = [self._across(pipe, level, column, stride) for level in self.levels]
        with pipe.inside("noise"):
            sigmas = []
            for level, (low, _) in zip(self.levels, across, strict=True):
                mean = weighted_sum(pipe, zip(level.low, low, strict=False)) >> level.mean_shift
                sigma = local_noise(pipe, self.build, profile, mean)
                sigmas.append(scaled(pipe, self.build, sigma, factor))
            thresholds = self._steps(pipe, sigmas, 1)
        for index, (level, own) in enumerate(zip(self.levels, across, strict=True)):
            both, steps, parts = looks_both_ways(self.build, index), thresholds[index], []
            for early in self._analyse(pipe, level, [row[both:] for row in own]):
                # Sizes are taken late, so that only one word waits for σ.
                coefficient = pipe.delayed(early, steps[-1].time - 2 - both)
                if both:
                    _, right, coefficient, left = pipe.history("coefficient", coefficient, 4)
                    sides = add(pipe, left, right) >> 1
                    size = ones_complement(pipe, add(pipe, coefficient, sides))
                else:
                    size, left = pipe.history("size", ones_complement(pipe, coefficient), 2)
                    left = gated(pipe, has_left, left) if level is self.levels[-1] else left
                    size = add(pipe, size, left >> 1)
                # The comparisons lie beside σ's logic, far from the words that they steer.
                above = [pipe.with_slack(x, ADDER_NS) for x in steps_above(pipe, size, steps)]
                parts.append(times_steps(pipe, coefficient, above))
            rows += self._synthesise(pipe, level, parts, stride)
        return rows


def _strengthened(pipe: Pipeline, build: Build, settings: Nodes) -> Nodes:
    """The profile for shrinkage. With no noise nothing is removed, so that is the bypass."""
    profile, on = settings.profile, settings.bypass_shrinkage.map(lambda off: ~off)
    logs = [profile.read, profile.gain]
    if build.self_tuning:
        held = settings.strength.value
        log = Signal(signed(7), name="strength_log", reset_less=True)
        scale = table(lambda n: log_of(max(n, 1) / UNIT_STRENGTH), held, len(log))
        pipe.m.d.sync += log.eq(scale)
        on = pipe.register("shrinks", static(on.value & held.any()))
        logs = [saturate(pipe, add(pipe, x, static(log)), LOG_BITS) for x in logs]
    read, gain = (pipe.register("strengthened", gated(pipe, on, x)) for x in logs)
    return Nodes(black=profile.black, read=read, gain=gain)


class ProfileShrinkage(PixelBlock):
    """Columns in, pixels out. Each pixel completes a block, whose top left sample is finished."""

    def __init__(self, build: Build, sample: StructLayout) -> None:
        self.transform, self.factor = _Transform(build, build.bits), factor_field(sample)
        self.reach = self.transform.reach
        inputs = column_fields(sample, 1, self.reach + 1)
        super().__init__(build, inputs, pixel_fields(build, build.bits), channel_settings(build))

    def _dither(self, pipe: Pipeline, eol: Node) -> Node:
        """For the beats that are left once the mirror's are dropped."""
        stride, offsets = self.config.stride, dither(self.config)
        column = Signal(range(2 * stride), name="dither_column")
        # The first lines that come here lie above the frame.
        row = Signal.like(
            column, name="dither_row", init=-self.transform.reach * stride % (2 * stride)
        )
        pipe.on_beat(eol.time, column.eq(Mux(eol.value, 0, column + pipe.pixels)))
        pipe.on_beat(eol.time, row.eq(row + 1), when=eol.value)
        keys = [Cat((column | n)[stride - 1], row[-1]) for n in range(pipe.pixels)]
        most = max(map(max, offsets))
        values = [table(lambda n: offsets[n >> 1][n & 1], key, most.bit_length()) for key in keys]
        return pipe.register("dither", pipe.port(values, eol.time, (0, most)))

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        build, transform = self.config, self.transform
        reach, stride, fraction_bits = (
            transform.reach,
            build.stride,
            transform.plan.sum_fraction_bits,
        )
        column = [row[0].pixel for row in i.column]
        has_left = pipe.wire(lambda now, last: now | ~last, *pipe.history("outside", i.outside, 2))
        with pipe.inside("rows"):
            profile = _strengthened(pipe, build, i.by_channel[0])
            factors = [row[0].factor for row in i.column if self.factor]
            factor = block_factor(pipe, factors, stride, **self.factor) if factors else None
            rows = transform.removed_rows(pipe, column, factor, profile, has_left)
        pixel = pipe.earlier("pixel", column[0], reach * stride)

        drop_images(pipe, i.eol, reach, stride)
        with pipe.inside("columns"):
            removed = transform.removed(pipe, rows, i.eol, fraction_bits)
            offset = self._dither(pipe, pipe.delayed(i.eol, removed.time - 1))
            whole = add(pipe, removed, offset) >> fraction_bits
            result = saturate(pipe, subtract(pipe, pixel, whole), build.bits)
        pipe.drop_where(frame_opening(pipe, pipe.delayed(i.eol, result.time), reach * stride))
        return as_pixel([result])
