"""The modified K-nearest-neighbour mean, (8) and (9) of Egiazarian et al."""

import operator

from amaranth.hdl import Cat, Mux

from knnwave.golden.configuration.config import DELTA_FRACTION_BITS, Build
from knnwave.golden.model.impulse.replacement import cross_places
from knnwave.hdl.impulse.averages import masked_mean, masked_median
from knnwave.hdl.impulse.mask import nearest_mask
from knnwave.hdl.impulse.replacement import Window
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.timing import ADDER_NS
from knnwave.hdl.kit.words import count, distance, less, product, select

_FROM_SETTINGS_NS = 4
"""The wire from the settings, in a core so large that it has less than this for logic."""


def _anchor(pipe: Pipeline, build: Build, settings: Nodes, window: Window) -> tuple[Node, Node]:
    """x^c, and whether any clean sample went into it."""
    if build.anchor == "centre":
        return window.centre, static(1)
    is_cross = build.anchor not in ("mean", "median")
    places = cross_places(build.window) if is_cross else range(len(window.clean))
    average = masked_median if build.anchor.endswith("median") else masked_mean
    clean = [window.clean[place] for place in places]
    anchor = average(pipe, [window.neighbours[place] for place in places], clean)
    if build.doubts_flags:
        ends = less(pipe, settings.low, window.centre), less(pipe, window.centre, settings.high)
        clean.append(pipe.stage("live", operator.and_, *ends))
        anchor = select(pipe, "anchor", clean[-1], window.centre, anchor)
    return anchor, pipe.stage("anchored", lambda *bits: Cat(bits).any(), *clean)


def _k(pipe: Pipeline, m: Node, fraction: Node, anchored: Node) -> Node:
    """ceil(δM); or M, when δ is 1 or there is no x^c to be near."""
    return pipe.stage(
        "k",
        lambda scaled, whole, near, sixteenths: Mux(
            near & sixteenths.any(),
            scaled[DELTA_FRACTION_BITS:] + scaled[:DELTA_FRACTION_BITS].any(),
            whole,
        ),
        *(product(pipe, m, fraction), m, anchored, fraction),
        bounds=m.bounds,
    )


def estimate(pipe: Pipeline, build: Build, settings: Nodes, window: Window) -> Node:
    with pipe.inside("anchor"):
        anchor, anchored = _anchor(pipe, build, settings, window)
    with pipe.inside("distances"):
        # It goes to every neighbour's subtractor.
        anchor = pipe.with_slack(anchor, pipe.timing.budget_ns * 0.6)
        distances = [distance(pipe, sample, anchor) for sample in window.neighbours]
    with pipe.inside("mask"):
        # K is not wanted for some clocks, so the count need not share one with the product.
        clean = pipe.with_slack(count(pipe, window.clean), ADDER_NS)
        fraction = settings.k_fraction
        if pipe.timing.budget_ns < _FROM_SETTINGS_NS:
            fraction = pipe.register("fraction", fraction)
        k = _k(pipe, clean, fraction, anchored)
        nearest = nearest_mask(pipe, distances, window.clean, k)
    with pipe.inside("mean"):
        return masked_mean(pipe, window.neighbours, nearest)
