"""Yung and Lai's estimate, which comes to the mean of the clean neighbours."""

from knnwave.hdl.impulse.averages import MaskedMean
from knnwave.hdl.impulse.replacement import WindowEstimator
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.pipeline import Pipeline


class Estimator(WindowEstimator):
    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        mean = MaskedMean(self.config.bits, self.size, interval=self.interval)
        return {"value": mean.apply(pipe, "mean", samples=i.neighbours, mask=i.clean).average}
