import itertools

import numpy as np
from amaranth.hdl import signed
from amaranth.lib.data import ArrayLayout
from hypothesis import given, settings
from hypothesis import strategies as st

from knnwave.hdl.kit.block import Block
from knnwave.hdl.kit.timing import Timing
from knnwave.hdl.kit.words import weighted_sum


class Fir(Block):
    def __init__(self, weights, timing):
        self.weights = weights
        inputs = {"x": ArrayLayout(signed(5), len(weights))}
        super().__init__(inputs, {"y": signed(20)}, timing=timing)

    def build(self, pipe, i):
        self.sum = weighted_sum(pipe, zip(self.weights, i.x, strict=True))
        return {"y": pipe.register("y", self.sum)}


@settings(max_examples=25)
@given(
    st.lists(st.integers(-300, 300), min_size=1, max_size=4).filter(any),
    st.builds(Timing, st.sampled_from([1, 3]), budget_ns=st.sampled_from([0, 5, 12])),
)
def test_a_weighted_sum_is_exact_at_the_ends_of_its_range(run, weights, timing):
    corners = list(itertools.product([-16, 15], repeat=len(weights)))
    fir = Fir(weights, timing)
    wanted = [int(np.dot(weights, corner)) for corner in corners]
    assert run(fir, [{"x": corner} for corner in corners], "y") == wanted
    assert fir.sum.low <= min(wanted) <= max(wanted) <= fir.sum.high
