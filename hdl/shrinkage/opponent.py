"""Into luma and chroma, and back to a pixel's channels; the model's `opponent` has the planes."""

from amaranth.hdl import Cat

from knnwave.golden.configuration.config import Build
from knnwave.golden.model.shrinkage.opponent import FRACTION_BITS
from knnwave.hdl.kit.block import Nodes, Outputs, PixelBlock
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.timing import ADDER_NS, LUT_NS
from knnwave.hdl.kit.words import add, saturate, subtract, weighted_sum
from knnwave.hdl.shrinkage.planes import as_pixel, pixel_fields


def _offset(chroma: Node, bits: int) -> Node:
    return chroma.map(lambda x: Cat(x[: bits - 1], ~x[bits - 1]))


def _signed(chroma: Node) -> Node:
    return chroma.map(lambda x: Cat(x[:-1], ~x[-1]).as_signed())


def _constant(value: int) -> Node:
    return static(value, (value, value))


def _to_even(pipe: Pipeline, plane: Node) -> Node:
    """The nearest level, and in a tie the even one."""
    half = FRACTION_BITS - 1
    up = pipe.stage("up", lambda x: x[half] & (x[:half].any() | x[half + 1]), plane)
    return add(pipe, plane >> FRACTION_BITS, up)


class FromRgb(PixelBlock):
    def __init__(self, build: Build, **factor: range) -> None:
        self.bits = build.bits + 1
        super().__init__(
            build, *(pixel_fields(build, n, **factor) for n in (build.bits, self.bits))
        )

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        red, green, blue = (sample.pixel for sample in i.channels)
        # The predictor's samples come through an inverter, which leaves no time for two adders.
        outer = pipe.with_slack(add(pipe, red, blue), ADDER_NS + LUT_NS)
        magenta_to_green = subtract(pipe, green >> -1, outer) >> 1
        quadrupled = magenta_to_green.map(lambda x: Cat(1, 1, x).as_signed())  # and 3 added
        luma = add(pipe, outer, add(pipe, quadrupled, magenta_to_green) >> 3)
        chromas = subtract(pipe, red, blue), magenta_to_green
        planes = [luma[: self.bits], *(_offset(x, self.bits) for x in chromas)]
        pairs = zip(i.channels, planes, strict=True)
        return {"channels": [vars(sample) | {"pixel": plane} for sample, plane in pairs]}


class ToChannels(PixelBlock):
    """Planes with `FRACTION_BITS` in; RGB or 4:2:2 out, rounded and clipped."""

    def __init__(self, build: Build, bits: int) -> None:
        super().__init__(build, pixel_fields(build, bits), pixel_fields(build, build.bits))

    def _rgb(self, pipe: Pipeline, planes: list[Node]) -> list[Node]:
        luma, blue_to_red, magenta_to_green = planes[0], *map(_signed, planes[1:])
        shift = FRACTION_BITS + 1
        raised = add(pipe, luma, _constant(1 << shift - 1))
        outer = subtract(pipe, raised >> -3, weighted_sum(pipe, [(5, magenta_to_green)])) >> 3
        greener = add(pipe, magenta_to_green, _constant(1 << FRACTION_BITS - 2))
        red, blue = add(pipe, outer, blue_to_red), subtract(pipe, outer, blue_to_red)
        return [word >> shift for word in (red, add(pipe, outer, greener, 1), blue)]

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        planes = [sample.pixel for sample in i.channels]
        if self.config.layout == "rgb":
            rounded = self._rgb(pipe, planes)
        elif self.config.rounding == "unbiased":
            rounded = [_to_even(pipe, plane) for plane in planes]
        else:
            rounded = [add(pipe, x >> FRACTION_BITS - 1, _constant(1)) >> 1 for x in planes]
        return as_pixel([saturate(pipe, word, self.config.bits) for word in rounded])
