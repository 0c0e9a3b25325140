import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import skimage.data
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from numpy.testing import assert_array_equal

from knnwave.golden.filters import FILTERS, apply_filter
from knnwave.golden.filters.parameters import as_text
from knnwave.golden.metrics import psnr
from knnwave.golden.noise import corrupt
from knnwave.support.errors import InputError

CLEAN = skimage.data.camera()[100:148, 200:248]
FOR_GAUSSIAN = [name for name in FILTERS if "wavelet" in name or name == "wiener"]
FOR_IMPULSES = [name for name in FILTERS if not name.startswith("w") and name not in FOR_GAUSSIAN]

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def run(name, image, peak=255, sigma=None):
    quick = {"step": 8} if name == "switching-wavelet" else {}
    return apply_filter(name, image, peak=peak, sigma=sigma, parameters=quick)


@pytest.mark.parametrize("name", FILTERS)
@settings(max_examples=8)
@given(
    data=st.data(), peak=st.sampled_from([1, 255, 4095, 65535]), sigma=st.sampled_from([None, 0, 3])
)
def test_any_small_image_keeps_its_shape_type_and_range(name, data, peak, sigma):
    shape = data.draw(array_shapes(min_dims=2, max_dims=2, max_side=6))
    image = data.draw(arrays(np.min_scalar_type(peak), shape, elements=st.integers(0, peak)))
    before = image.copy()
    result = run(name, image, peak, sigma)
    assert (result.shape, result.dtype) == (image.shape, image.dtype)
    assert result.max() <= peak
    assert_array_equal(image, before)


@pytest.mark.parametrize("name", FILTERS)
def test_a_flat_image_stays_flat(name):
    for level in (0, 12345, 65535):
        assert (run(name, np.full((7, 10), level, np.uint16), 65535) == level).all()


@pytest.mark.parametrize("name", FILTERS)
def test_each_helps_at_any_depth_and_in_colour(name):
    noisy = corrupt(CLEAN, sigma=20) if name in FOR_GAUSSIAN else corrupt(CLEAN, impulses=0.15)
    result = run(name, noisy)
    assert psnr(CLEAN, result) > psnr(CLEAN, noisy) + 2
    deep = run(name, noisy * np.uint16(257), 65535) / 257
    assert np.mean(np.abs(deep - result) > 1) < 0.01
    assert_array_equal(run(name, np.dstack([CLEAN, noisy, CLEAN]))[..., 1], result)


@pytest.mark.parametrize("name", [*FOR_IMPULSES, "weighted-median"])
def test_an_impulse_near_the_border_cannot_vouch_for_itself(name):
    for place in np.ndindex(4, 4):
        image = np.full((4, 4), 90, np.uint8)
        image[place] = 255
        assert run(name, image)[place] == 90, place


@pytest.mark.parametrize("name", FILTERS)
def test_defaults_read_back_from_text_and_are_documented(name):
    entry = FILTERS[name]
    spelled = {key.replace("_", "-"): as_text(value) for key, value in entry.defaults.items()}
    assert entry.settings(spelled) == entry.defaults
    page = (Path(__file__).parents[3] / "docs/filters.md").read_text(encoding="utf-8")
    row = next(line for line in page.splitlines() if line.startswith(f"| `{name}` |"))
    assert all(f"`{key}={as_text(value)}`" in row for key, value in entry.defaults.items())


@pytest.mark.parametrize(
    ("name", "parameters", "message"),
    [
        ("medain", {}, "nearest is 'median'"),
        ("median", {"sise": 3}, "unknown parameter 'sise'"),
        ("median", {"size": "4"}, "size must be an odd number"),
        ("median", {"size": "nan"}, "size must be"),
        ("median", {"size": None}, "size must be"),
        ("median", ["size=3"], "must map names"),
        ("knn", {"k": "2.5"}, "k must be a whole number"),
        ("knn", {"k": True}, "k must be a whole number"),
        ("knn", {"k": 9}, "k <= 8"),
        ("lum", {"k": 4, "l": 3}, "k <= l <= 5"),
        ("sd-rom", {"thresholds": "1,2"}, "takes 4 numbers"),
        ("sd-rom", {"thresholds": 8}, "takes 4 numbers"),
        ("acwm", {"thresholds": "1,2,3,x"}, "each of thresholds"),
        ("mm-knn", {"influence": "tuky"}, "nearest is 'tukey'"),
        ("mm-knn", {"influence": "hampel", "r": 100}, "beta < r"),
        ("mm-knn", {"k_min": 9, "k_max": 8}, "k_min <= k_max"),
        ("wraf", {"wavelet": "bior1.3"}, "wavelet must be"),
        ("switching-wavelet", {"window": 8}, "levels <= 3"),
    ],
)
def test_bad_parameters_are_named(name, parameters, message):
    with pytest.raises(InputError, match=message):
        apply_filter(name, CLEAN, peak=255, parameters=parameters)


@pytest.mark.parametrize(
    ("image", "options", "message"),
    [
        (CLEAN / 255, {"peak": 1}, "unsigned"),
        (CLEAN[:0], {"peak": 255}, "shape"),
        (CLEAN, {"peak": 15}, "peak must be"),
        (CLEAN, {"peak": 4095}, "peak must be"),
        (CLEAN, {"peak": 255, "sigma": -1}, "sigma must be"),
    ],
)
def test_bad_images_are_refused(image, options, message):
    with pytest.raises(InputError, match=message):
        apply_filter("wiener", image, **options)


def test_the_table_loads_no_heavy_library():
    code = (
        "import sys, knnwave.golden.filters; print({'numba', 'scipy', 'pywt'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
