"""The second half of G: new values for the flagged pixels."""

import operator
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from amaranth.hdl import Cat
from amaranth.lib.data import ArrayLayout, StructLayout

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.parts import ESTIMATORS
from knnwave.hdl.impulse.clean_channels import helped
from knnwave.hdl.kit.block import Block, Nodes, Outputs, PixelBlock
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.timing import Timing
from knnwave.hdl.kit.words import count, less, select
from knnwave.hdl.layouts import flagged_sample, settings_layout
from knnwave.hdl.raster.window import column_fields, drop_images, windows


def replaced_sample(build: Build) -> StructLayout:
    """A sample after G; `flag` says that its value is an estimate."""
    return StructLayout({"pixel": build.bits, "flag": 1})


def replacement_fields(build: Build) -> dict[str, ArrayLayout]:
    """A `starved` sample lacks clean neighbours, and has no value yet."""
    parts = {"channels": replaced_sample(build), "starved": 1}
    return {name: ArrayLayout(shape, build.channels) for name, shape in parts.items()}


def replaced_samples(
    pipe: Pipeline, flags: Sequence[Node], estimates: Sequence[Node], own: Sequence[Node]
) -> list[dict[str, Node]]:
    return [
        {"pixel": select(pipe, "replaced", flag, estimate, sample), "flag": flag}
        for flag, estimate, sample in zip(flags, estimates, own, strict=True)
    ]


class Window(NamedTuple):
    """What an estimator sees. The neighbours are in raster order; with none clean, its result is
    not used."""

    centre: Node
    neighbours: list[Node]
    clean: list[Node]


def _estimate(pipe: Pipeline, build: Build, settings: Nodes, window: Window) -> Node:
    value: Node = (
        ESTIMATORS[build.estimator].load("knnwave.hdl").estimate(pipe, build, settings, window)
    )
    return value


class Estimator(Block):
    """The build's estimator as a block, for one window at a time."""

    def __init__(self, build: Build) -> None:
        self.config, size = build, build.window**2 - 1
        super().__init__(
            {"centre": build.bits}
            | {"neighbours": ArrayLayout(build.bits, size), "clean": ArrayLayout(1, size)},
            {"value": build.bits},
            {"settings": settings_layout(build)},
            timing=replace(Timing.of(build), pixels=1),
        )

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        window = Window(i.centre, i.neighbours, i.clean)
        return {"value": _estimate(pipe, self.config, i.settings, window)}


class Replacement(PixelBlock):
    """Runs the build's estimator on flagged samples."""

    def __init__(self, build: Build) -> None:
        inputs = column_fields(flagged_sample(build), build.channels, build.window)
        super().__init__(
            build, inputs, replacement_fields(build), {"settings": settings_layout(build)}
        )

    def _too_few(self, pipe: Pipeline, clean: list[Node]) -> Node:
        if self.config.min_clean == 1:
            return pipe.stage("none_clean", lambda *bits: ~Cat(bits).any(), *clean)
        return less(pipe, count(pipe, clean), static(self.config.min_clean))

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        build, centres, estimates, lacking = self.config, [], [], []
        found = windows(pipe, build, i, waits=True)
        drop_images(pipe, i.eol, build.window // 2, max(build.column_strides))
        for channel, around in enumerate(found):
            centres.append(around.pop(len(around) // 2))
            clean = [sample.flag.map(lambda flag: ~flag) for sample in around]
            window = Window(centres[-1].pixel, [sample.pixel for sample in around], clean)
            with pipe.inside(f"channel_{channel}" if build.channels > 1 else "estimator"):
                estimates.append(_estimate(pipe, build, i.settings, window))
                lacking.append(self._too_few(pipe, clean))
        flags, own = [centre.flag for centre in centres], [centre.pixel for centre in centres]
        if build.channels_help:
            known = [pipe.wire(lambda a, b: ~a & ~b, *x) for x in zip(flags, lacking, strict=True)]
            estimates = helped(pipe, own, estimates, known)
        return {
            "channels": replaced_samples(pipe, flags, estimates, own),
            "starved": [
                pipe.stage("starved", operator.and_, *x) for x in zip(flags, lacking, strict=True)
            ],
        }
