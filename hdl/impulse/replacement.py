"""The second half of G: new values for the flagged pixels."""

from amaranth.hdl import Cat, Mux, Signal
from amaranth.lib.data import ArrayLayout, StructLayout

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.parts import ESTIMATORS
from knnwave.hdl.kit.block import FRAMING, Block, Nodes
from knnwave.hdl.kit.pipeline import Pipeline, static
from knnwave.hdl.kit.words import count, less, select
from knnwave.hdl.layouts import flagged_sample, settings_layout
from knnwave.hdl.raster.memory import LineMemory, read_latency
from knnwave.hdl.raster.position import frame_opening, line_opening


def replaced_sample(build: Build) -> StructLayout:
    """A sample after G; `flag` says that its value is an estimate."""
    return StructLayout({"pixel": build.bits, "flag": 1})


class WindowEstimator(Block):
    """The interface of an estimator: a `value` for the centre, from its `clean` neighbours.

    The neighbours are in raster order. With none clean, the value is undefined.
    """

    def __init__(self, build: Build) -> None:
        self.config = build
        self.size = size = build.window**2 - 1
        super().__init__(
            {"centre": build.bits}
            | {"neighbours": ArrayLayout(build.bits, size), "clean": ArrayLayout(1, size)},
            {"value": build.bits},
            {"settings": settings_layout(build)},
            interval=build.interval,
        )


class Replacement(Block):
    """Runs the build's estimator on flagged pixels. `starved` ones lack clean neighbours."""

    def __init__(self, build: Build) -> None:
        self.min_clean = build.min_clean
        self.estimator = ESTIMATORS[build.estimator].load("knnwave.hdl").Estimator(build)
        super().__init__(
            {"window": ArrayLayout(flagged_sample(build), build.window**2)} | FRAMING,
            {"sample": replaced_sample(build), "starved": 1} | FRAMING,
            {"settings": settings_layout(build)},
            interval=build.interval,
        )

    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        around = list(i.window)
        centre = around.pop(len(around) // 2)
        clean = [sample.flag.map(lambda flag: ~flag) for sample in around]
        estimate = self.estimator.apply(
            pipe,
            "estimator",
            centre=centre.pixel,
            neighbours=[sample.pixel for sample in around],
            clean=clean,
            settings=i.settings,
        )
        if self.min_clean == 1:
            too_few = pipe.wire(lambda *bits: ~Cat(bits).any(), *clean)
        else:
            too_few = less(pipe, count(pipe, clean), static(self.min_clean))
        pixel = select(pipe, "replaced", centre.flag, estimate.value, centre.pixel)
        return {
            "sample": {"pixel": pixel, "flag": centre.flag},
            "starved": pipe.stage("starved", lambda a, b: a & b, centre.flag, too_few),
            "eol": i.eol,
            "eof": i.eof,
        }


class CausalPredictor(Block):
    """Gives a starved pixel the mean of the outputs to its left and above it.

    On the frame's edge it takes the one that exists, and in the corner mid-grey.
    """

    def __init__(self, build: Build) -> None:
        self.config = build
        super().__init__(
            {"sample": replaced_sample(build), "starved": 1} | FRAMING,
            {"sample": replaced_sample(build)} | FRAMING,
            {"settings": settings_layout(build)},
            interval=build.interval,
        )

    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        build, stride = self.config, self.config.stride
        line = LineMemory(
            pipe, "line", [(0, build.full_scale)], i.eol, max_length=build.max_width, stride=stride
        )
        eol = pipe.delayed(i.eol, read_latency(pipe))
        top, leftmost = frame_opening(pipe, eol, stride), line_opening(pipe, eol, stride)
        above = pipe.wire(Mux, top, i.settings.high >> 1, line.stored[0])
        given = select(pipe, "above_or_own", i.starved, above, i.sample.pixel)
        predicts = pipe.stage("predicts", lambda s, edge: s & ~edge, i.starved, leftmost)

        # The only loop around the pixels' arithmetic, so it is kept to one adder.
        outputs = [Signal(build.bits, name=f"output_{n}", reset_less=True) for n in range(stride)]
        left = outputs[-1]
        newest = pipe.wire(
            lambda predict, first, x: Mux(predict, Mux(first, left, (left + x + 1)[1:]), x),
            *(predicts, top, given),
        )
        pipe.on_beat(newest.time, outputs[0].eq(newest.value), Cat(outputs[1:]).eq(Cat(outputs)))
        pixel = pipe.node(outputs[0], newest.time + 1)
        line.write([pixel])
        return {"sample": {"pixel": pixel, "flag": i.sample.flag}, "eol": i.eol, "eof": i.eof}
