import math
from statistics import median

import pytest
from numpy.testing import assert_array_equal

from knnwave.golden.filters.apply import filter_plane
from knnwave.golden.filters.table import INFLUENCES


def weight(name, x, r):
    x = max(abs(x), 1)
    if name == "andrews":
        return math.sin(x / r) / x if x < math.pi * r else 0
    if x > r:
        return 0
    hampel = x if x < 10 else 10 if x < 100 else 10 * (r - x) / (r - 100)
    psi = {"cut": x, "skipped-median": 1, "hampel": hampel, "tukey": x * (1 - (x / r) ** 2) ** 2}
    return math.sqrt(r * r - x * x) if name == "bernoulli" else psi[name] / x


def weighted_median(pairs):
    """The middle of the values that minimise the weighted distance to all the others."""
    costs = {v: sum(w * abs(v - other) for other, w in pairs) for v, own in pairs if own}
    best = [
        v for v, cost in costs.items() if math.isclose(cost, min(costs.values()), rel_tol=1e-11)
    ]
    return (min(best) + max(best)) / 2


def literal(samples, name, r, first_limit):
    x, middle = samples[12], median(samples)
    mad = median(abs(v - middle) for v in samples)
    spike = median(abs(x - v) for v in samples) / max(mad, 1) + 0.5 * mad / max(middle, 1)
    k = int(5 + 4 * spike)
    if k > 350:
        return middle
    if k > first_limit:
        return median(samples[6:9] + samples[11:14] + samples[16:19])
    estimate = x
    for _ in range(10):
        nearest = sorted(samples, key=lambda v: (abs(v - estimate), v))[:k]
        pairs = [(v, weight(name, v - middle, r)) for v in nearest]
        estimate = weighted_median(pairs) if any(w for _, w in pairs) else middle
    return estimate


@pytest.mark.parametrize("name", INFLUENCES)
def test_with_the_papers_parameters(noisy, slide, name):
    r = {"andrews": 81, "hampel": 300}.get(name, 255)
    ours = filter_plane("mm-knn", noisy, peak=255, parameters={"influence": name})
    assert_array_equal(ours, slide(lambda w: literal(w, name, r, 7), noisy, 5))


@pytest.mark.parametrize(
    ("name", "r"), list(zip(INFLUENCES, (9, 60, 120, 20, 70, 70), strict=True))
)
def test_the_iteration_with_a_short_range(noisy, slide, name, r):
    parameters = {"influence": name, "r": r, "median3_above": 350}
    ours = filter_plane("mm-knn", noisy, peak=255, parameters=parameters)
    assert_array_equal(ours, slide(lambda w: literal(w, name, r, 350), noisy, 5))
