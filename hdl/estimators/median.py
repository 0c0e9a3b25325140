"""The median of the clean neighbours."""

from knnwave.hdl.arithmetic.averages import MaskedMedian
from knnwave.hdl.block import Nodes
from knnwave.hdl.pipeline import Pipeline
from knnwave.hdl.replacement import WindowEstimator


class Estimator(WindowEstimator):
    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        median = MaskedMedian(self.config.bits, self.size, interval=self.interval)
        return {"value": median.apply(pipe, "median", samples=i.neighbours, mask=i.clean).average}
