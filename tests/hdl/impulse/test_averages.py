import itertools

import numpy as np
import pytest
from amaranth.lib.data import ArrayLayout

from knnwave.hdl.impulse.averages import RoundedDivider, masked_mean, masked_median
from knnwave.hdl.kit.block import Block


class Average(Block):
    def __init__(self, function, interval):
        self.function = function
        inputs = {"samples": ArrayLayout(8, 5), "mask": ArrayLayout(1, 5)}
        super().__init__(inputs, {"average": 8}, interval=interval)

    def build(self, pipe, i):
        return {"average": self.function(pipe, i.samples, i.mask)}


@pytest.mark.parametrize("max_size", [4, 8, 9])
def test_the_divider_rounds_halves_up_for_every_input(run, max_size):
    cases = [(total, size) for size in range(1, max_size + 1) for total in range(15 * size + 1)]
    beats = [{"total": total, "size": size} for total, size in cases]
    wanted = [(2 * total + size) // (2 * size) for total, size in cases]
    assert run(RoundedDivider(4, max_size), beats, "quotient") == wanted


@pytest.mark.parametrize(
    ("function", "average"), [(masked_mean, np.mean), (masked_median, np.median)]
)
@pytest.mark.parametrize("interval", [1, 8])
def test_masked_averages_for_every_mask(run, function, average, interval):
    rng = np.random.default_rng(0)
    masks = np.array(list(itertools.product([False, True], repeat=5))[1:])
    samples = rng.choice([0, 1, 77, 128, 254, 255], masks.shape)
    beats = [
        {"samples": x.tolist(), "mask": m.tolist()} for x, m in zip(samples, masks, strict=True)
    ]
    wanted = [int(average(x[m]) + 0.5) for x, m in zip(samples, masks, strict=True)]
    assert run(Average(function, interval), beats, "average") == wanted
