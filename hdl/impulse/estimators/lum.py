"""Hardie and Boncelet's LUM smoother, with k = 3, over the centre and its clean neighbours."""

from knnwave.hdl.impulse.replacement import WindowEstimator
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.sorting import pick, sort_masked
from knnwave.hdl.kit.words import clamp, count


class Estimator(WindowEstimator):
    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        ranked, size = sort_masked(pipe, i.neighbours, i.clean), count(pipe, i.clean)
        low = pick(pipe, ranked, size, lambda n: 1 if n >= 4 else 0)
        high = pick(pipe, ranked, size, lambda n: n - 2 if n >= 4 else n - 1)
        return {"value": clamp(pipe, i.centre, low, high)}
