"""The modified K-nearest-neighbour mean, (8) and (9) of Egiazarian et al."""

from amaranth.hdl import Cat, Mux

from knnwave.golden.configuration.config import DELTA_FRACTION_BITS
from knnwave.golden.model.impulse.replacement import cross_places
from knnwave.hdl.impulse.averages import MaskedMean, MaskedMedian, masked_mean
from knnwave.hdl.impulse.mask import SerialMask, UnrolledMask
from knnwave.hdl.impulse.replacement import WindowEstimator
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.pipeline import Node, Pipeline, static
from knnwave.hdl.kit.words import count, distance, product


class Estimator(WindowEstimator):
    def _anchor(self, pipe: Pipeline, i: Nodes) -> tuple[Node, Node]:
        """x^c, and whether any clean sample went into it."""
        build = self.config
        if build.anchor == "centre":
            return i.centre, static(1)
        is_cross = build.anchor.startswith("cross")
        places = cross_places(build.window) if is_cross else range(self.size)
        average = MaskedMedian if build.anchor.endswith("median") else MaskedMean
        clean = [i.clean[place] for place in places]
        result = average(build.bits, len(places), interval=self.interval).apply(
            pipe, "anchor", samples=[i.neighbours[place] for place in places], mask=clean
        )
        return result.average, pipe.stage("anchored", lambda *bits: Cat(bits).any(), *clean)

    def _k(self, pipe: Pipeline, i: Nodes, anchored: Node) -> Node:
        """ceil(δM); or M, when δ is 1 or there is no x^c to be near."""
        m, fraction = count(pipe, i.clean), i.settings.k_fraction
        return pipe.stage(
            "k",
            lambda scaled, whole, near, sixteenths: Mux(
                near & sixteenths.any(),
                scaled[DELTA_FRACTION_BITS:] + scaled[:DELTA_FRACTION_BITS].any(),
                whole,
            ),
            *(product(pipe, m, fraction), m, anchored, fraction),
            bounds=(0, self.size),
        )

    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        build = self.config
        anchor, anchored = self._anchor(pipe, i)
        schedule = SerialMask if build.schedule == "bit-serial" else UnrolledMask
        nearest = schedule(self.size, build.bits).apply(
            pipe,
            "mask",
            distances=[distance(pipe, sample, anchor) for sample in i.neighbours],
            clean=i.clean,
            k=self._k(pipe, i, anchored),
        )
        return {"value": masked_mean(pipe, i.neighbours, nearest.flags)}
