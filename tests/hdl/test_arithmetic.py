"""Arithmetic blocks on Amaranth's simulator, beside plain Python."""

import itertools

import numpy as np
import pytest
from amaranth.hdl import signed
from amaranth.lib.data import ArrayLayout
from hypothesis import given, settings
from hypothesis import strategies as st

from knnwave.hdl.impulse.averages import MaskedMean, MaskedMedian, RoundedDivider
from knnwave.hdl.kit.block import Block
from knnwave.hdl.kit.sorting import merge_exchanges
from knnwave.hdl.kit.words import weighted_sum


class Fir(Block):
    def __init__(self, weights, interval):
        self.weights = weights
        inputs = {"x": ArrayLayout(signed(5), len(weights))}
        super().__init__(inputs, {"y": signed(20)}, interval=interval)

    def build(self, pipe, i):
        self.sum = weighted_sum(pipe, zip(self.weights, i.x, strict=True))
        return {"y": pipe.register("y", self.sum)}


@settings(max_examples=25)
@given(
    st.lists(st.integers(-300, 300), min_size=1, max_size=4).filter(any), st.sampled_from([1, 3])
)
def test_a_weighted_sum_is_exact_at_the_ends_of_its_range(run, weights, interval):
    corners = list(itertools.product([-16, 15], repeat=len(weights)))
    fir = Fir(weights, interval)
    wanted = [int(np.dot(weights, corner)) for corner in corners]
    assert run(fir, [{"x": corner} for corner in corners], "y") == wanted
    assert fir.sum.low <= min(wanted) <= max(wanted) <= fir.sum.high


@pytest.mark.parametrize("max_size", [4, 8, 9])
def test_the_divider_rounds_halves_up_for_every_input(run, max_size):
    cases = [(total, size) for size in range(1, max_size + 1) for total in range(15 * size + 1)]
    beats = [{"total": total, "size": size} for total, size in cases]
    wanted = [(2 * total + size) // (2 * size) for total, size in cases]
    assert run(RoundedDivider(4, max_size), beats, "quotient") == wanted


@pytest.mark.parametrize(("block", "average"), [(MaskedMean, np.mean), (MaskedMedian, np.median)])
@pytest.mark.parametrize("interval", [1, 8])
def test_masked_averages_for_every_mask(run, block, average, interval):
    rng = np.random.default_rng(0)
    masks = np.array(list(itertools.product([False, True], repeat=5))[1:])
    samples = rng.choice([0, 1, 77, 128, 254, 255], masks.shape)
    beats = [
        {"samples": x.tolist(), "mask": m.tolist()} for x, m in zip(samples, masks, strict=True)
    ]
    wanted = [int(average(x[m]) + 0.5) for x, m in zip(samples, masks, strict=True)]
    assert run(block(8, 5, interval=interval), beats, "average") == wanted


@pytest.mark.parametrize("size", range(1, 13))
def test_the_network_sorts_every_input_of_zeros_and_ones(size):
    wires = np.array(list(itertools.product([0, 1], repeat=size))).T
    for a, b in merge_exchanges(size):
        wires[a], wires[b] = np.minimum(wires[a], wires[b]), np.maximum(wires[a], wires[b])
    assert (np.diff(wires, axis=0) >= 0).all()
