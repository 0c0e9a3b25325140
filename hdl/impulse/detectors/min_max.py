"""Salt and pepper: a window's minimum or maximum at that end of the range, with little company."""

from amaranth.hdl import Cat, Mux

from knnwave.golden.configuration.config import NEVER_VOUCHED
from knnwave.hdl.impulse.detection import WindowDetector
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.pipeline import Pipeline, static
from knnwave.hdl.kit.words import add, count, less, select


class Detector(WindowDetector):
    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        (reach,) = self.thresholds(pipe, i.settings)
        # One comparator a neighbour serves both ends: "over x" is "not under x + 1".
        beyond = add(pipe, i.centre, i.white)
        under = [less(pipe, sample, beyond) for sample in i.neighbours]
        suspect = pipe.stage(
            "suspect",
            lambda extreme, white, *bits: extreme & Mux(white, Cat(bits).all(), ~Cat(bits).any()),
            *(i.extreme, i.white, *under),
        )

        offset = pipe.stage(
            "offset",
            lambda white, x: Mux(white, ~Cat(x, 0).as_signed(), x),
            *(i.white, reach),
            bounds=(-reach.high - 1, reach.high),
        )
        limit = add(pipe, i.centre, offset)
        alike = [
            pipe.wire(lambda white, over: ~(white ^ over), i.white, less(pipe, limit, sample))
            for sample in i.neighbours
        ]
        company = count(pipe, alike)
        lonely = less(pipe, company, i.settings.vouchers)
        return {
            "flag": pipe.wire(lambda a, b: a & b, suspect, lonely),
            "company": select(pipe, "company", suspect, company, static(NEVER_VOUCHED)),
        }
