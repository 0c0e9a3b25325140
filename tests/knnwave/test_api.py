import subprocess
import sys

import numpy as np
import pytest
import skimage.data
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays

import knnwave
from knnwave import Config, InputError, denoise
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.filters import apply_filter
from knnwave.golden.metrics import psnr
from knnwave.golden.model.core import CoreModel
from knnwave.golden.noise import corrupt

CLEAN = skimage.data.astronaut()[40:136, 170:280]
NOISY = corrupt(CLEAN, sigma=10, impulses=0.1)
GREY = NOISY[..., 1]
DTYPES = [
    "bool",
    "uint8",
    "int8",
    "uint16",
    ">u2",
    "int16",
    "uint32",
    "int64",
    "float16",
    "float32",
    "float64",
]


@pytest.mark.filterwarnings("ignore:too little")
@given(st.data(), st.sampled_from(DTYPES))
def test_shape_and_dtype_are_kept_and_a_bypass_keeps_the_values(data, dtype):
    finite = {"allow_nan": False, "min_value": -1e4, "max_value": 1e4} if "float" in dtype else None
    image = data.draw(
        arrays(dtype, array_shapes(min_dims=2, max_dims=2, min_side=0), elements=finite)
    )
    before = image.copy()
    result = denoise(image)
    assert (result.shape, result.dtype) == (image.shape, image.dtype)
    assert np.array_equal(image, before)
    assert np.array_equal(denoise(image, bypass_impulses=True, bypass_shrinkage=True), image)


@pytest.mark.parametrize("axis", [0, 1, 2, -1])
def test_channels_may_lie_on_any_axis(axis):
    result = denoise(np.moveaxis(NOISY, -1, axis), channel_axis=axis)
    assert np.array_equal(np.moveaxis(result, axis, -1), denoise(NOISY, channel_axis=2))


def test_colour_goes_through_the_colour_core_and_a_fourth_channel_alone():
    config = Config.preset(layout="rgb", sigma=10, vouchers=5)
    core = CoreModel(config.build).process(Settings.from_config(config, 110, 96), NOISY).output
    result = denoise(np.dstack([NOISY, GREY]), 10, vouchers=5, channel_axis=-1)
    assert np.array_equal(result[..., :3], core)
    assert np.array_equal(result[..., 3], denoise(GREY, 10, vouchers=5))
    apart = np.dstack([denoise(NOISY[..., channel]) for channel in range(3)])
    assert psnr(CLEAN, denoise(NOISY, channel_axis=-1)) > psnr(CLEAN, apart) + 1


@pytest.mark.parametrize("settings", [{"edition": 1}, {"preset": "paper"}])
def test_the_first_edition_and_the_paper_keep_channels_apart(settings):
    result = denoise(NOISY, channel_axis=-1, **settings)
    assert np.array_equal(result[..., 1], denoise(GREY, **settings))


@pytest.mark.parametrize("preset", ["video", "tiny", "quality"])
@pytest.mark.parametrize("sigma", [None, 10])
def test_strength_scales_the_noise(preset, sigma):
    def run(**settings):
        return denoise(NOISY, sigma, preset=preset, channel_axis=-1, **settings).astype(int)

    untouched = run(bypass_shrinkage=True)
    none, some, usual, more = (np.abs(run(strength=s) - untouched).mean() for s in (0, 0.5, 1, 2))
    assert 0 == none < some < usual < more


def test_noise_that_cannot_be_measured_is_not_left_in_silently(no_stray_warnings, recwarn):
    denoise(GREY[:8, :8], 10), denoise(GREY * 0), denoise(GREY)
    assert not recwarn
    with pytest.warns(RuntimeWarning, match="give sigma"):
        denoise(GREY[:8, :8])


def test_leading_axes_are_a_stack():
    assert np.array_equal(denoise(np.stack([GREY, GREY[::-1]]))[1], denoise(GREY[::-1]))


@pytest.mark.parametrize(
    ("dtype", "scale"), [("float32", 1 / 255), ("float64", 1.0), ("uint16", 257), ("int64", 1)]
)
def test_sigma_is_in_the_images_own_units(dtype, scale):
    result = denoise(GREY.astype(dtype) * scale, 10 * scale) / scale
    assert np.abs(result - denoise(GREY, 10)).mean() < 0.5


def test_known_missing_pixels_are_filled_and_no_others_touched():
    mask = np.random.default_rng(0).random(GREY.shape) < 0.2
    clean = CLEAN[..., 1]
    result = denoise(np.where(mask, 77, clean).astype(np.uint8), 0, mask=mask)
    assert np.array_equal(result[~mask], clean[~mask])
    assert psnr(clean, result) > 33


def test_a_software_filter_and_the_wavelet_after_it():
    median = apply_filter("median", GREY, peak=255, parameters={"size": 5})
    named = {"filter": "median", "parameters": {"size": 5}}
    assert np.array_equal(denoise(GREY, **named), median)
    followed = denoise(GREY, 4, **named, then_wavelet=True)
    assert np.array_equal(followed, denoise(median, 4, bypass_impulses=True))


@pytest.mark.parametrize("layout", ["rgb", "yuv422"])
def test_the_layout_follows_the_picture(layout):
    assert np.array_equal(denoise(GREY, layout=layout), denoise(GREY))
    colour = denoise(NOISY, channel_axis=2, layout=layout)
    assert np.array_equal(colour, denoise(NOISY, channel_axis=2))


@pytest.mark.slow
def test_the_rtl_engine_gives_the_models_pixels():
    assert np.array_equal(
        denoise(NOISY, channel_axis=2, engine="rtl"), denoise(NOISY, channel_axis=2)
    )


@pytest.mark.parametrize(
    ("image", "arguments", "message"),
    [
        (NOISY, {}, "pass channel_axis=-1"),
        (GREY, {"channel_axis": -1}, "beside its channels"),
        (NOISY, {"channel_axis": 3}, "no axis"),
        (GREY[0], {}, "rows and columns"),
        (GREY / 255, {"sigma": 10}, "in the image's own units"),
        (GREY * np.nan, {}, "NaN"),
        (GREY + 1j, {}, "not pixels"),
        (GREY, {"sigam": 3}, "nearest is 'sigma'"),
        (GREY, {"preset": "video", "config": Config()}, "not both"),
        (GREY, {"mask": np.ones((3, 4))}, "the mask is 4x3 and the image 110x96"),
        (GREY, {"detector": "mask"}, "needs a mask"),
        (GREY, {"filter": "medain"}, "nearest is 'median'"),
        (GREY, {"filter": "median", "engine": "rtl"}, "only in software"),
        (GREY[:1, :1], {"engine": "rtl"}, "minimum of 8x8"),
        (GREY, {"white": 100}, "give a value from 255"),
        (NOISY, {"channel_axis": 2, "layout": "bayer"}, "in colour"),
    ],
)
def test_bad_arguments_name_the_cause(image, arguments, message):
    with pytest.raises(InputError, match=message):
        denoise(image, **arguments)


def test_the_public_names():
    assert knnwave.__all__ == [
        "Config",
        "InputError",
        "KnnwaveError",
        "StreamModel",
        "__version__",
        "denoise",
        "load_config",
        "mask_trace",
    ]
    assert all(getattr(knnwave, name) for name in knnwave.__all__)


def test_the_model_never_loads_the_hardware():
    code = "import sys, knnwave; knnwave.denoise([[1, 2]]); sys.exit('amaranth' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
