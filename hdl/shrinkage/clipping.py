"""Undoes the shift in brightness that clipped noise leaves near black and white."""

from amaranth.hdl import Mux

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.shrinkage.clipping import KNEE_SHIFT
from knnwave.golden.model.shrinkage.weights import FITTED
from knnwave.hdl.kit.block import Nodes, Outputs, PixelBlock
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, less, subtract, weighted_sum
from knnwave.hdl.layouts import shrinkage_settings
from knnwave.hdl.raster.retuning import frozen
from knnwave.hdl.shrinkage.planes import as_pixel, channel_noise, pixel_fields


class Unclip(PixelBlock):
    """Bright samples are complemented on the way in and out, so one subtractor serves both ends."""

    def __init__(self, build: Build) -> None:
        fields = pixel_fields(build, build.bits)
        super().__init__(build, fields, fields, shrinkage_settings(build))

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        bits, low, high = self.config.bits, i.by_channel[0].low, i.by_channel[0].high
        knee = (
            weighted_sum(pipe, [(FITTED.clipping[0], channel_noise(pipe, i)[0][0])]) >> KNEE_SHIFT
        )
        knee = frozen(pipe, self.config, i, knee)
        middle = add(pipe, low, high) >> 1

        def unclipped(sample: Node) -> Node:
            dark = less(pipe, sample, middle)
            folded = pipe.stage("folded", lambda d, x: Mux(d, x, ~x), dark, sample)
            # The second LUT's time is for the two limits, which come from afar.
            end = pipe.stage("end", lambda d, a, b: Mux(d, a, ~b), dark, low, high, luts=2)
            distance = subtract(pipe, folded, end)
            wanted = subtract(pipe, knee, distance) >> 1
            push = pipe.stage(
                "push",
                lambda whole, x, room: Mux(x[-1] | room[-1], 0, Mux(whole, x, room)[: bits - 1]),
                *(less(pipe, wanted, distance), wanted, distance),
            )
            pushed = subtract(pipe, folded, push)[:bits]
            return pipe.stage("unfolded", lambda d, x: Mux(d, x, ~x), dark, pushed)

        samples = [sample.pixel for sample in i.channels]
        clipped = 1 if self.config.layout == "yuv422" else len(samples)
        return as_pixel([*map(unclipped, samples[:clipped]), *samples[clipped:]])
