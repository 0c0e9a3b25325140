import itertools

import numpy as np
import pytest

from knnwave.hdl.kit.sorting import merge_exchanges


@pytest.mark.parametrize("size", range(1, 13))
def test_the_network_sorts_every_input_of_zeros_and_ones(size):
    wires = np.array(list(itertools.product([0, 1], repeat=size))).T
    for a, b in merge_exchanges(size):
        wires[a], wires[b] = np.minimum(wires[a], wires[b]), np.maximum(wires[a], wires[b])
    assert (np.diff(wires, axis=0) >= 0).all()
