"""Yung and Lai's estimate, which comes to the mean of the clean neighbours."""

from knnwave.hdl.arithmetic.averages import MaskedMean
from knnwave.hdl.block import Nodes
from knnwave.hdl.pipeline import Pipeline
from knnwave.hdl.replacement import WindowEstimator


class Estimator(WindowEstimator):
    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        mean = MaskedMean(self.config.bits, self.size, interval=self.interval)
        return {"value": mean.apply(pipe, "mean", samples=i.neighbours, mask=i.clean).average}
