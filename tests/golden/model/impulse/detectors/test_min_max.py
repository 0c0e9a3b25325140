from functools import cache
from itertools import combinations

import numpy as np
import pytest

from knnwave import Config, denoise
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.impulse.detection import find_impulses

SIDE = 8


@cache
def fixed(**fields):
    config = Config.preset(**fields)
    return config.build, Settings.from_config(config, SIDE, SIDE)


def flags(frame, **fields):
    return find_impulses(*fixed(**fields), frame, np.zeros(frame.shape, bool)).flags


@pytest.mark.parametrize(("size", "vouchers", "shade"), [(2, 2, 255), (3, 2, 0), (3, 4, 255)])
def test_every_pair_and_triple_fares_at_a_border_as_it_does_inside(size, vouchers, shade):
    for group in combinations(np.ndindex(3, 3), size):
        tile = np.full((4, 4), 128)
        tile[tuple(zip(*group, strict=True))] = shade
        # Nine copies: in each corner, on each edge, and in the middle.
        found = flags(np.tile(tile, (3, 3))[:-1, :-1], vouchers=vouchers)
        np.testing.assert_array_equal(found, np.tile(found[4:8, 4:8], (3, 3))[:-1, :-1])
        assert vouchers < size or found.sum() == 9 * size


@pytest.mark.parametrize("layout", ["grey", "bayer"])
def test_a_rare_pair_across_the_edge_row_is_removed(layout):
    frame = np.full((64, 64), 120, np.uint8)
    frame[[0, 2 if layout == "bayer" else 1], 20] = 255
    frame[np.arange(8, 60, 8), 40] = 0
    assert (denoise(frame, layout=layout) == 120).all()


def test_a_bar_that_meets_the_edge_is_kept_there():
    frame = np.full((SIDE, SIDE), 128)
    frame[:, 2:6] = 0
    assert not flags(frame, vouchers=5).any()


def test_limited_range_has_its_own_black_and_white():
    frame = np.full((SIDE, SIDE), 500)
    frame[2, [1, 4]], frame[5, [1, 4]] = [64, 940], [3, 1019]
    np.testing.assert_array_equal(flags(frame, bits=10, range="limited"), frame != 500)
    assert not flags(frame, bits=10).any()
