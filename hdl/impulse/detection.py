"""The first half of G: which pixels are impulses."""

import operator
from functools import partial

from amaranth.hdl import Cat
from amaranth.lib.data import ArrayLayout, StructLayout

from knnwave.golden.configuration.config import NEVER_VOUCHED, STEP_FRACTION_BITS, Build
from knnwave.golden.configuration.parts import DETECTORS
from knnwave.golden.configuration.settings import NOISE_FRACTION_BITS, threshold_sigma_eighths
from knnwave.hdl.impulse.borders import continues_a_line
from knnwave.hdl.kit.block import FRAMING, Block, Nodes
from knnwave.hdl.kit.pipeline import Node, Pipeline, static
from knnwave.hdl.kit.words import add, weighted_sum
from knnwave.hdl.layouts import VOUCHERS, flagged_sample, settings_layout


def raw_sample(build: Build) -> StructLayout:
    # Only a build that reads the mask gives it room in the line memories.
    return StructLayout({"pixel": build.bits, "missing": int(build.detector == "mask")})


class WindowDetector(Block):
    """The interface of a detector: a 3x3 window in, a `flag` for its centre out.

    A subclass gives `detect`. One that knows a suspect's `company` gives `build` instead.
    """

    def __init__(self, build: Build) -> None:
        self.sigma_eighths = threshold_sigma_eighths(build)
        super().__init__(
            {"centre": build.bits, "neighbours": ArrayLayout(build.bits, 8)}
            | {"missing": 1, "extreme": 1, "white": 1},
            {"flag": 1, "company": VOUCHERS},
            {"settings": settings_layout(build)},
            interval=build.interval,
        )

    def thresholds(self, pipe: Pipeline, settings: Nodes) -> list[Node]:
        """The settings' thresholds, each raised by its share of the noise."""
        shift = NOISE_FRACTION_BITS + STEP_FRACTION_BITS
        return [
            add(pipe, threshold, weighted_sum(pipe, [(eighths, settings.noise[0])]) >> shift)
            if eighths
            else threshold
            for threshold, eighths in zip(settings.thresholds, self.sigma_eighths, strict=True)
        ]

    def detect(self, pipe: Pipeline, i: Nodes, thresholds: list[Node]) -> Node:
        raise NotImplementedError

    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        flag = self.detect(pipe, i, self.thresholds(pipe, i.settings))
        return {"flag": flag, "company": static(NEVER_VOUCHED)}


class Detection(Block):
    """Runs the build's detector, and marks each pixel with what it found."""

    def __init__(self, build: Build) -> None:
        self.config = build
        self.detector = DETECTORS[build.detector].load("knnwave.hdl").Detector(build)
        super().__init__(
            {"window": ArrayLayout(raw_sample(build), 9)} | FRAMING,
            {"sample": flagged_sample(build), "company": VOUCHERS} | FRAMING,
            {"settings": settings_layout(build)},
            interval=build.interval,
        )

    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        neighbours = [sample.pixel for sample in i.window]
        centre = neighbours.pop(4)
        # Not registered when paced, so that the detector can read the window where it lies.
        compare = pipe.wire if self.interval > 1 else partial(pipe.stage, "at_end")
        white = compare(operator.ge, centre, i.settings.high)
        extreme = pipe.wire(operator.or_, white, compare(operator.le, centre, i.settings.low))
        found = self.detector.apply(
            pipe,
            "detector",
            centre=centre,
            neighbours=neighbours,
            missing=i.window[4].missing,
            extreme=extreme,
            white=white,
            settings=i.settings,
        )
        cleared = pipe.wire(
            lambda line, *counts: line & Cat(n < NEVER_VOUCHED for n in counts).all(),
            continues_a_line(pipe, self.config, centre, i.eol, i.settings),
            *(found.company, i.settings.vouchers),
        )
        flag = pipe.stage(
            "flag", lambda f, a, b: f & ~a & ~b, found.flag, cleared, i.settings.bypass_impulses
        )
        return {
            "sample": {"pixel": centre, "flag": flag, "extreme": extreme},
            "company": found.company,
            "eol": i.eol,
            "eof": i.eof,
        }
