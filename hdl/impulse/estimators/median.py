"""The median of the clean neighbours."""

from knnwave.hdl.impulse.averages import MaskedMedian
from knnwave.hdl.impulse.replacement import WindowEstimator
from knnwave.hdl.kit.block import Nodes
from knnwave.hdl.kit.pipeline import Pipeline


class Estimator(WindowEstimator):
    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        median = MaskedMedian(self.config.bits, self.size, interval=self.interval)
        return {"value": median.apply(pipe, "median", samples=i.neighbours, mask=i.clean).average}
