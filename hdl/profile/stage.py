"""The noise profile, as a factor on each pixel's σ."""

from amaranth.hdl import Mux
from amaranth.lib.data import StructLayout

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.profile.stage import factor_range
from knnwave.hdl.kit.block import Nodes, Outputs, PixelBlock
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, less, select
from knnwave.hdl.layouts import channel_settings
from knnwave.hdl.profile.noise import local_log, plus
from knnwave.hdl.raster.position import first_pixels
from knnwave.hdl.shrinkage.planes import pixel_fields
from knnwave.hdl.stage import Stage


class Factor(PixelBlock):
    def __init__(self, build: Build) -> None:
        self.range = factor_range(build)
        outputs = pixel_fields(build, build.bits, factor=self.range)
        super().__init__(build, pixel_fields(build, build.bits), outputs, channel_settings(build))

    def _brightness(self, pipe: Pipeline, samples: list[Node]) -> Node:
        if self.config.layout != "rgb":
            return samples[0]
        red, green, blue = samples
        return add(pipe, add(pipe, red, blue), green, 1) >> 2

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        samples, stride = [sample.pixel for sample in i.channels], self.config.stride
        mean, opens = self._brightness(pipe, samples), first_pixels(pipe, i.eol, stride)
        for _ in range(2):
            left = select(pipe, "left", opens, mean, pipe.earlier("left", mean, stride))
            mean = add(pipe, mean, left)
        least, most = self.range[0], self.range[-1]
        log = plus(pipe, local_log(pipe, i.by_channel[0].profile, mean), least)
        over = less(pipe, static(most), log)
        factor = pipe.stage("factor", lambda a, x: Mux(a, most, x), over, log, bounds=(least, most))
        return {"channels": [{"pixel": sample, "factor": factor} for sample in samples]}


def stage(build: Build, sample: StructLayout) -> Stage:
    return Stage({} if build.profile_by_blocks else {"factor": Factor(build)})
