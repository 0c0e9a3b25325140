from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from knnwave.golden.model.impulse.mask import algorithm_1, mask_by_definition


def every_window(m, r):
    return np.array(list(product(range(2**r), repeat=m))).T


def mask_by_algorithm(distances, k, r, clean=True):
    return list(algorithm_1(distances, k, r, clean))[-1].flags


def mask_by_proposition(distances, k, r):
    """Algorithm 1 with its d taken from (11), as printed."""
    distances = np.asarray(distances)
    flags, zeroed = np.ones(distances.shape, bool), np.zeros(distances.shape, bool)
    for place in reversed(range(r)):
        d = ~zeroed & (distances >> place & 1 == 0)
        h = (flags & d).sum(axis=0) >= k
        flags, zeroed = flags & (d | ~h), zeroed | ~h & ~d
    return flags


def test_the_definition_keeps_ties_and_leaves_out_unclean_samples():
    assert mask_by_definition([5, 1, 5, 9], 2).tolist() == [True, True, True, False]
    clean = [True, False, True, True]
    assert mask_by_definition([5, 1, 7, 9], 2, clean).tolist() == [True, False, True, False]


def test_a_trace_worked_by_hand():
    # The trial thresholds are 4, 6 and 5.
    trace = list(algorithm_1([1, 4, 5, 7], 2, 3))
    assert [cycle.d.tolist() for cycle in trace] == [[1, 0, 0, 0], [1, 1, 1, 0], [1, 1, 0, 0]]
    assert [bool(cycle.h) for cycle in trace] == [False, True, True]
    assert [cycle.flags.tolist() for cycle in trace] == [[1, 1, 1, 1], [1, 1, 1, 0], [1, 1, 0, 0]]


@pytest.mark.parametrize(("m", "r"), [(1, 1), (4, 3), (3, 4), (6, 2)])
def test_algorithm_1_gives_the_definition_for_every_window_clean_set_and_k(m, r):
    distances = every_window(m, r)
    for members in product([False, True], repeat=m):
        clean = np.array(members)[:, np.newaxis]
        for k in range(1, sum(members) + 1):
            wanted = mask_by_definition(distances, k, clean)
            assert np.array_equal(mask_by_algorithm(distances, k, r, clean), wanted)


@settings(derandomize=True, deadline=None)
@given(st.data(), st.integers(1, 25), st.integers(1, 16))
def test_algorithm_1_flags_the_samples_with_fewer_than_k_nearer(data, m, r):
    values = data.draw(st.lists(st.integers(0, 2**r - 1), min_size=1, max_size=m))
    distances = data.draw(st.lists(st.sampled_from(values), min_size=m, max_size=m))
    k = data.draw(st.integers(1, m))
    wanted = [sum(other < own for other in distances) < k for own in distances]
    assert mask_by_algorithm(distances, k, r).tolist() == wanted
    assert mask_by_definition(distances, k).tolist() == wanted


def test_proposition_11_as_printed_keeps_a_sample_too_many():
    assert mask_by_definition([0, 2, 3], 2).tolist() == [1, 1, 0]
    assert mask_by_proposition([0, 2, 3], 2, 2).tolist() == [1, 1, 1]


def test_proposition_11_as_printed_misses_a_quarter_of_the_small_cases():
    distances = every_window(4, 3)
    wrong = np.array(
        [
            (mask_by_proposition(distances, k, 3) != mask_by_definition(distances, k)).any(axis=0)
            for k in range(1, 5)
        ]
    )
    assert (wrong.sum(), wrong.size) == (4084, 16384)
