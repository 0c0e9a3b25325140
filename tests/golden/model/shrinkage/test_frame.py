from dataclasses import asdict

import numpy as np
import pytest
import skimage.color
import skimage.data
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from knnwave import Config, denoise
from knnwave.golden.metrics import psnr
from knnwave.golden.model import windows
from knnwave.golden.model.shrinkage import coarse
from knnwave.golden.model.shrinkage.frame import shrink_frame
from knnwave.golden.model.shrinkage.weights import FITTED
from knnwave.golden.noise import corrupt
from knnwave.golden.reference.colour import denoise_422, denoise_rgb
from knnwave.golden.reference.context import dct_context, haar_context, unclip

RGB = skimage.data.astronaut()[40:200, 140:300]
_YUV = np.rint(skimage.color.rgb2ycbcr(RGB)).astype(np.uint8)
CLEAN = {
    "grey": RGB[..., 1],
    "rgb": RGB,
    "yuv422": np.dstack([_YUV[..., 0], _YUV[:, ::2, 1:].reshape(160, 160)]),
}
STEPS = {
    name: np.divide(steps, 32 if name.endswith(("down", "along")) else 8)
    for name, steps in asdict(FITTED).items()
}

presets = st.sampled_from(["video", "quality"])
colours = st.sampled_from(["rgb", "yuv422"])


def shrunk(frame, sigmas, preset="video", ends=None, **changes):
    build = Config.preset(preset, **changes).build
    table = np.broadcast_to(sigmas, (build.channels, build.noise_levels))
    return shrink_frame(build, (16 * table).tolist(), frame, *ends or (0, build.full_scale))


def in_floats(frame, sigmas, preset, layout):
    def on_luma(plane, own):
        if preset == "quality":
            return dct_context(plane, *own, STEPS["dct"], FITTED.dct_kept)
        return haar_context([plane], own, STEPS["finest"], STEPS["coarser"])[0]

    knee = STEPS["clipping"][0] * sigmas[0][0]
    if layout == "yuv422":
        result = denoise_422(frame, sigmas, STEPS, on_luma).clip(0, 255)
        return np.dstack([unclip(result[..., 0], knee, 0, 255), result[..., 1]])
    result = (
        denoise_rgb(frame, sigmas, STEPS, on_luma) if layout == "rgb" else on_luma(frame, *sigmas)
    )
    return unclip(result.clip(0, 255), knee, 0, 255)


@pytest.mark.parametrize("preset", ["video", "quality"])
@pytest.mark.parametrize(
    ("layout", "sigmas"),
    [
        ("grey", [[20, 20]]),
        ("grey", [[15, 25]]),
        ("rgb", [[20, 20, 20]] * 3),
        ("rgb", [[15, 22, 30], [8, 16, 36], [6, 14, 30]]),
        ("yuv422", [[20, 20, 20], [10, 18, 30]]),
    ],
)
def test_the_model_follows_the_float_reference(preset, layout, sigmas):
    clean = CLEAN[layout]
    noisy = corrupt(clean, sigma=20)
    exact, output = (
        in_floats(noisy, sigmas, preset, layout),
        shrunk(noisy, sigmas, preset, layout=layout),
    )
    assert abs(psnr(clean, output) - psnr(clean, exact)) < 0.1
    assert np.abs(output - exact).mean() < 0.7


@pytest.mark.parametrize("levels", [1, 3, 4])
def test_any_number_of_levels_follows_the_float_reference(levels):
    noisy = corrupt(CLEAN["grey"], sigma=20)
    exact = in_floats(noisy, [[20] * levels], "video", "grey")
    assert np.abs(shrunk(noisy, 20, levels=levels) - exact).mean() < 0.4


@given(st.data(), presets, colours, st.sampled_from([8, 12, 16]))
def test_without_noise_colour_comes_back_exactly(data, preset, layout, bits):
    top = 2**bits - 1
    shape = data.draw(st.integers(1, 9)), data.draw(st.integers(1, 12)), CLEAN[layout].shape[2]
    frame = data.draw(
        arrays(np.uint16, shape, elements=st.sampled_from([0, top]) | st.integers(0, top))
    )
    assert np.array_equal(shrunk(frame, 0, preset, layout=layout, bits=bits), frame)


@given(st.tuples(*[st.integers(40, 215)] * 3), presets, st.integers(0, 32))
def test_a_flat_colour_stays_as_it_is(colour, preset, sigma):
    frame = np.full((9, 20, 3), colour, np.uint8)
    assert np.array_equal(shrunk(frame, sigma, preset, layout="rgb"), frame)


def test_no_colour_trails_down_from_a_faint_edge():
    frame = np.full((120, 20, 3), 128, np.uint8)
    frame[:10] = 130, 128, 125
    assert (shrunk(frame, 25, layout="rgb")[80:] == 128).all()


@pytest.mark.parametrize("layout", ["rgb", "yuv422"])
def test_strips_leave_no_seams(monkeypatch, layout):
    noisy = corrupt(CLEAN[layout][:, :30], sigma=20)
    whole = shrunk(noisy, 20, "quality", layout=layout)
    monkeypatch.setattr(windows, "_STRIP_PIXELS", 1)
    monkeypatch.setattr(coarse, "_BAND_PIXELS", 1)
    assert np.array_equal(shrunk(noisy, 20, "quality", layout=layout), whole)


@pytest.mark.parametrize("layout", ["rgb", "yuv422"])
def test_sixteen_bits_give_the_same_colours_as_eight(layout):
    noisy = corrupt(CLEAN[layout][:60, :60], sigma=60)
    deep = shrunk(noisy.astype(np.uint16) * 257, 60 * 257, "quality", layout=layout, bits=16)
    assert np.abs(deep / 257 - shrunk(noisy, 60, "quality", layout=layout)).mean() < 0.7


@pytest.mark.parametrize(("layout", "gain"), [("grey", 0.2), ("rgb", 1.5), ("yuv422", 0.4)])
@pytest.mark.parametrize("preset", ["video", "quality"])
def test_context_beats_the_first_edition(preset, layout, gain):
    clean = CLEAN[layout]
    noisy = corrupt(clean, sigma=25)
    first, second = (shrunk(noisy, 25, preset, layout=layout, edition=n) for n in (1, 2))
    assert psnr(clean, second) > psnr(clean, first) + gain


@pytest.mark.parametrize("preset", ["video", "quality"])
@pytest.mark.parametrize("channel_axis", [None, -1])
def test_clipped_noise_does_not_shift_the_brightness(preset, channel_axis):
    shades = np.array([0, 6, 12, 25, 128, 128, 128, 230, 243, 249, 255], np.uint8)
    clean = np.tile(shades.repeat(40), (80, 1))
    clean = np.dstack([clean] * 3) if channel_axis else clean
    noisy = corrupt(clean, sigma=25)

    def shifts(image):
        return np.abs(image.reshape(80, 11, 40, -1)[:, :, 6:-6].mean(axis=(0, 2, 3)) - shades)

    assert shifts(noisy).max() > 9
    # Pure black and white keep about 2.3 in grey, since what noise is left can only lie one way.
    assert shifts(denoise(noisy, sigma=25, preset=preset, channel_axis=channel_axis)).max() < 3


def test_limited_range_keeps_its_black_bars_and_what_lies_beyond():
    for shade in (5, 16, 235, 250):
        frame = np.full((8, 8), shade, np.uint8)
        assert np.array_equal(shrunk(frame, 20, ends=(16, 235)), frame)
