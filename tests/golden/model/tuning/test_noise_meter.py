import numpy as np
import pytest
import skimage.data
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import gaussian_filter

from knnwave import Config, denoise
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.metrics import psnr
from knnwave.golden.model.core import CoreModel, settle, settled_settings
from knnwave.golden.model.tuning.histogram import OCTAVE
from knnwave.golden.model.tuning.network import sigma_of
from knnwave.golden.model.tuning.noise_meter import measure, network_for, network_inputs
from knnwave.golden.noise import corrupt
from knnwave.golden.reference import meter as reference

LAYOUTS = ["grey", "rgb", "yuv422"]
PHOTO = skimage.data.astronaut()[:256, 64:448]
GREY = np.full((256, 384), 128, np.uint8)


def known_limit(request, reason):
    """The shipped weights miss this case, as the manual says. Weights that meet it fail here."""
    request.applymarker(pytest.mark.xfail(reason=reason, strict=True, raises=AssertionError))


def in_layout(frame, layout):
    frame = np.dstack([frame] * 3) if frame.ndim == 2 else frame
    if layout == "yuv422":
        planes = np.asarray(Image.fromarray(frame).convert("YCbCr")).copy()
        planes[:, 1::2, 1] = planes[:, 1::2, 2]
        return planes[..., :2]
    return frame if layout == "rgb" else frame[..., 1]


def sigmas(frame, missing=None, **fields):
    layout = {1: "grey", 2: "yuv422", 3: "rgb"}[np.atleast_3d(frame).shape[2]]
    config = Config.preset(**{"layout": layout} | fields)
    return np.array(settled_settings(config, frame, missing).noise_table(config.build)) / 16


def printed(page, ink, size=14):
    image = Image.fromarray(page)
    for y in range(2, len(page), size + 6):
        words = ("The quick brown fox jumps over it. " * 3)[y % 13 :]
        ImageDraw.Draw(image).text((6, y), words, fill=ink, font=ImageFont.load_default(size))
    return np.array(image)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("bits", [8, 14])
def test_the_integer_meter_follows_the_float_reference(layout, bits):
    build = Config.preset(layout=layout, bits=bits).build
    clean = in_layout(PHOTO, layout).astype(np.uint16) << bits - 8
    frame = corrupt(clean, sigma=9 << bits - 8, peak=build.full_scale)
    frame[:40] = 16
    flags = np.random.default_rng(0).random(frame.shape) < 0.1
    ((_, *inputs),) = network_inputs(build, frame, flags, build.full_scale)
    exact = reference.statistics(frame, flags)
    assert np.divide(inputs, OCTAVE) == pytest.approx(exact, abs=0.11)
    found = [sigma_of(build, x) / 16 for x in measure(build, frame, flags, build.full_scale)]
    assert found == pytest.approx(reference.sigmas(network_for(build), bits, exact), rel=0.06)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("sigma", [4, 10, 30])
@pytest.mark.parametrize("impulses", [0, 0.1, 0.5])
def test_white_noise_reads_its_sigma_in_every_plane_and_level(layout, sigma, impulses):
    frame = corrupt(in_layout(PHOTO, layout), sigma=sigma, impulses=impulses)
    assert sigmas(frame) == pytest.approx(sigma, rel=0.3 if impulses > 0.3 else 0.2)


def test_each_colour_of_a_mosaic_is_measured_by_itself():
    mosaic = GREY + np.tile(np.uint8([[0, 60], [60, 100]]), (128, 192))
    assert sigmas(corrupt(mosaic, sigma=6), layout="bayer") == pytest.approx(6, rel=0.15)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_depth_is_only_an_offset(layout):
    frame = corrupt(in_layout(PHOTO, layout).astype(np.uint16) << 2, sigma=40, peak=1023)
    plain = sigmas(frame, bits=10)
    assert sigmas(frame << 6, bits=16) / 64 == pytest.approx(plain, rel=0.05)
    assert np.array_equal(sigmas(frame, bits=16, white=1023), plain)
    assert sigmas(frame, bits=16) == pytest.approx(40, rel=0.25)


@pytest.mark.parametrize("area", [np.s_[:25], np.s_[-100:], np.s_[:, :70], np.s_[60:170, 50:200]])
@pytest.mark.parametrize("kind", ["bar", "shaded", "printed", "grainy"])
def test_a_bar_a_caption_or_a_menu_does_not_hide_the_noise(area, kind, request):
    if kind == "grainy" and area in (np.s_[-100:], np.s_[:, :70]):
        known_limit(request, "in grey, a large overlay with grain of its own makes σ read low")
    frame = corrupt(in_layout(PHOTO, "grey"), sigma=10)
    plain = sigmas(frame)
    frame[area] = 16 if kind == "bar" else np.linspace(40, 90, frame[area].shape[1])
    if kind == "printed":
        frame[area] = printed(frame[area], 235)
    if kind == "grainy":
        frame[area] = corrupt(frame[area], sigma=1)
    assert sigmas(frame) == pytest.approx(plain, rel=0.3 if kind == "grainy" else 0.2)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("paper", "ink"), [(255, 0), (220, 40), (30, 200), (90, 90)])
def test_a_clean_slide_measures_as_clean_even_after_noise(layout, paper, ink):
    slide = in_layout(printed(np.full_like(GREY, paper), ink, 20), layout)
    config = Config.preset(layout=layout, bypass_impulses=True)
    core, settings = CoreModel(config.build), Settings.from_config(config, 384, 256)
    frames = [slide, slide, corrupt(slide, sigma=25), slide, slide]
    outputs = [core.process(settings, frame).output for frame in frames]
    assert min(psnr(slide, outputs[n]) for n in (0, 1, 4)) > 50


@pytest.mark.parametrize("name", ["astronaut", "chelsea", "coffee", "camera", "brick", "gravel"])
def test_a_clean_photograph_keeps_its_texture(name):
    clean = getattr(skimage.data, name)()
    assert psnr(clean, denoise(clean, channel_axis=-1 if clean.ndim == 3 else None)) > 42


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize(("scene", "sigma"), [("photo", 10), ("gravel", 2), ("gravel", 10)])
def test_sigma_is_steady_on_a_steady_scene(layout, scene, sigma, request):
    if (layout, scene, sigma) == ("grey", "gravel", 10):
        known_limit(request, "σ strays by 3.1% on this texture")
    clean = skimage.data.astronaut() if scene == "photo" else skimage.data.gravel()
    clean, config = in_layout(clean[:360], layout), Config.preset(layout=layout)
    core, seen = CoreModel(config.build), []
    settings = Settings.from_config(config.changed(bypass_shrinkage=True), 512, 360)
    for seed in range(10):
        core.process(settings, corrupt(clean, sigma=sigma, seed=seed))
        seen.append(core.measurements[0].noise[0])
    # A sixteenth of a level is the registers' step.
    assert seen[2:] == pytest.approx([np.median(seen)] * 8, rel=0.03, abs=1)


def test_sigma_follows_rising_noise_with_no_cliff():
    clean = skimage.data.grass()[:256, :384]
    noise = np.random.default_rng(0).normal(size=clean.shape)
    found = [sigmas(np.uint8(np.clip(clean + n * noise, 0, 255)))[0, 0] for n in range(1, 25)]
    assert np.abs(np.diff(found)).max() < 3 and found[-1] == pytest.approx(24, rel=0.25)


def test_each_channel_keeps_a_measurement_of_its_own():
    frame = np.dstack([corrupt(GREY, sigma=sigma, seed=sigma) for sigma in (5, 9, 16)])
    measured = [own.noise[0] / 16 for own in settle(Config.preset(layout="rgb"), frame)[1]]
    assert measured == pytest.approx([5, 9, 16], rel=0.25)


def test_grey_noise_in_rgb_is_all_in_luma():
    luma, *chromas = sigmas(in_layout(corrupt(GREY, sigma=10), "rgb"))
    assert luma == pytest.approx(10 * 3**0.5, rel=0.2) and np.max(chromas) < 2


def test_correlated_noise_gives_the_coarse_level_more():
    noise = gaussian_filter(np.random.default_rng(0).normal(0, 25, GREY.shape), 0.8)
    ((fine, coarse),) = sigmas(np.rint(128 + noise).astype(np.uint8))
    assert coarse > 1.5 * noise.std() and coarse > fine


def test_missing_pixels_are_left_out():
    frame, missing = corrupt(GREY, sigma=5), np.random.default_rng(0).random(GREY.shape) < 0.1
    frame[missing] = 60
    assert sigmas(frame, missing) == pytest.approx(5, rel=0.15)


def test_only_the_host_measures_a_small_frame():
    config, frame = Config.preset(), corrupt(GREY[:32, :40], sigma=10)
    core = CoreModel(config.build)
    core.process(Settings.from_config(config, 40, 32), frame)
    assert core.measurements[0].noise is None
    assert sigmas(frame) == pytest.approx(10, rel=0.3)
    assert settle(config, frame[:12, :12])[1][0].noise is None
