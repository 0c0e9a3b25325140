"""What the average over frames promises, on scenes with a known answer."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter

from knnwave import Config, StreamModel
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.metrics import psnr
from knnwave.golden.model.core import CoreModel
from knnwave.golden.model.temporal import motion
from knnwave.golden.reference import temporal as reference

SIGMA, SHAPE = 10, (64, 96)


def noisy(clean, sigma=SIGMA, peak=255):
    noise = np.random.default_rng(3).normal(0, 1, np.shape(clean)) * sigma
    return np.rint(clean + noise).clip(0, peak).astype(np.uint16)


def texture(seed, shape=SHAPE, contrast=25):
    picture = gaussian_filter(np.random.default_rng(seed).normal(size=shape), 1.2, mode="wrap")
    return 120 + contrast * picture / picture.std()


def filtered(frames, preset="video", **changes):
    noise = {} if "profile" in changes else {"sigma": SIGMA}
    config = Config.preset(preset, **{"temporal": True, "bypass_impulses": True} | noise | changes)
    model = StreamModel(config)
    return np.array([model.filter(frame) for frame in frames], float)


def averaged(frames, **changes):
    return filtered(frames, bypass_shrinkage=True, **changes)


def test_it_follows_the_float_reference():
    clean = np.array([texture(0)] * 24)
    for t, frame in enumerate(clean):
        frame[20:44, 2 * t : 2 * t + 24] = texture(1)[:24, :24]
    frames = noisy(clean)
    windows = {
        name: reference.Window(
            x.width, x.lead, 2.0**-x.decay, 2 ** (x.bits - x.decay - 1) / x.width, x.floor, x.gain
        )
        for name in ("spot", "texture", "light", "upright", "drift", "settled_drift")
        for x in [getattr(motion, name.upper())]
    }
    ideal = np.array([mean for mean, _ in reference.averages(frames, SIGMA, windows)])
    found = averaged(frames)
    assert np.sqrt(np.mean((found - ideal) ** 2)) < 0.1 * SIGMA
    assert abs(psnr(clean[8:], found[8:]) - psnr(clean[8:], ideal[8:])) < 0.3


@pytest.mark.parametrize(
    ("preset", "changes"),
    [
        ("video", {}),
        ("video", {"layout": "yuv422"}),
        ("video", {"layout": "bayer", "bits": 12}),
        ("quality", {"layout": "rgb"}),
        ("camera", {"layout": "bayer", "profile": (0, 4, 0.7)}),
    ],
)
def test_a_still_scene_gains_and_strength_0_is_no_stage_at_all(preset, changes):
    channels = Config.preset(preset, **changes).build.channels
    clean = np.dstack([texture(n, (40, 48)) for n in range(channels)]).squeeze()
    frames = noisy([clean] * 12)
    spatial = filtered(frames, preset, **changes, temporal=False)
    np.testing.assert_array_equal(filtered(frames, preset, **changes, temporal_strength=0), spatial)
    half, full = (filtered(frames, preset, **changes, temporal_strength=x) for x in (0.3, 1))
    np.testing.assert_array_equal(full[0], spatial[0])
    scores = [psnr(clean, x[-1]) for x in (spatial, half, full)]
    assert scores[0] + 1 < scores[1] < scores[2] - 2


@pytest.mark.parametrize("sigma", [1, 3, 20])
@pytest.mark.parametrize("start", [-1, 1])
def test_the_average_converges_with_no_bias_and_no_error_sticks(sigma, start):
    clean = np.full((64, 32, 64), 100.0) + np.linspace(0, 1, 64, endpoint=False)
    clean[:8] += 0.4 * start * sigma
    frames = noisy(clean, sigma)
    found = averaged(frames, sigma=sigma)
    assert abs((found - frames)[48:].mean()) < 0.02 + 0.004 * sigma
    assert (found - clean)[48:].std() < 0.3 * np.hypot(sigma, 1.2)


@pytest.mark.parametrize("step", [(0, 2), (0, -2), (0, 5), (1, 0), (-2, 0), (2, 2)])
@pytest.mark.parametrize("layout", ["grey", "rgb", "yuv422"])
def test_a_faint_square_leaves_no_trail(step, layout):
    channels = Config.preset(layout=layout).build.channels
    square = np.zeros(SHAPE, bool)
    square[24:40, 40:56] = True
    places = np.array([np.roll(square, np.multiply(step, max(t, 0)), (0, 1)) for t in range(-9, 7)])
    # In 4:2:2, Cb rises as Cr falls.
    signs = (-1) ** (np.arange(SHAPE[1]) * (layout == "yuv422"))
    clean = np.full((*places.shape, channels), 100.0)
    # In RGB it is blue against red, as bright as what lies behind it.
    colour = {"grey": [1], "rgb": [-(0.5**0.5), 0, 0.5**0.5], "yuv422": [0, 1]}[layout]
    clean += np.multiply.outer(3 * SIGMA * places * signs, colour)
    found = averaged(noisy(clean.squeeze()), layout=layout).reshape(clean.shape)
    trail = ((found - clean)[1:] @ colour * signs)[places[:-1] & ~places[1:]]
    assert trail.mean() < (0.35 if layout == "yuv422" else 0.3) * SIGMA


@pytest.mark.parametrize("photons", [0.3, 1, 5])
def test_single_photons_are_averaged_and_their_flux_is_kept(photons):
    counts = np.random.default_rng(0).poisson(photons, (16, *SHAPE))
    frames = noisy(100 + 20 * counts, 3, 4095)
    found = (averaged(frames, preset="camera", bits=12, profile=(100, 3, 20))[-1] - 100) / 20
    assert found.mean() == pytest.approx(counts.mean(), rel=0.03)
    assert found.var() < photons / 6


def test_a_grey_scene_in_a_colour_stream_is_averaged_though_its_chroma_has_no_noise():
    frames = np.stack([noisy([texture(0)] * 8), np.full((8, *SHAPE), 128)], axis=-1)
    config = Config.preset(temporal=True, layout="yuv422", sigma=SIGMA, bypass_shrinkage=True)
    settings = replace(Settings.from_config(config, *SHAPE[::-1]), chroma_noise=((1, 1, 1),))
    core = CoreModel(config.build)
    outputs = [core.process(settings, frame).output for frame in frames]
    assert (outputs[-1][..., 0] - texture(0)).std() < 0.5 * SIGMA


def test_one_bright_pixel_is_followed_at_once():
    clean = np.full((16, *SHAPE), 60.0)
    clean[np.arange(16), 30, 20 + np.arange(16)] = 60 + 12 * SIGMA
    frames = noisy(clean)
    changed = np.diff(clean, axis=0) != 0
    np.testing.assert_array_equal(averaged(frames)[1:][changed], frames[1:][changed])


def test_a_cut_leaves_nothing_of_the_old_picture():
    old, new = texture(0), texture(1)
    frames = noisy([old] * 12 + [new])
    error = averaged(frames)[-1] - frames[-1]
    assert abs(np.polyfit((old - new).ravel(), error.ravel(), 1)[0]) < 0.01
    assert psnr(new, filtered(frames)[-1]) > psnr(new, filtered(frames, temporal=False)[-1]) - 0.05


LIGHTS = {
    "a small step": lambda t, y: 1 + 0.02 * (t > 11),
    "a large step": lambda t, y: 1 + 0.5 * (t > 11),
    "a fade": lambda t, y: 1 - 0.03 * max(t - 10, 0),
    "a slow fade": lambda t, y: 1 - 0.003 * t,
    "flicker": lambda t, y: 1 + 0.05 * (-1) ** t,
    "rolling bands": lambda t, y: 1 + 0.08 * np.sin(y / 20 + 2 * t),
}


@pytest.mark.parametrize("light", LIGHTS)
def test_changing_light_leaves_no_lag_and_no_bands(light):
    rows = np.arange(SHAPE[0])[:, np.newaxis]
    clean = np.array([texture(0, contrast=12) * LIGHTS[light](t, rows) for t in range(16)])
    frames = noisy(clean)
    lag = (averaged(frames) - clean)[12:].reshape(4, 8, -1).mean(axis=2)
    assert np.abs(lag.mean(axis=1)).max() < 0.12 * SIGMA
    assert np.abs(lag).max() < 0.22 * SIGMA


@pytest.mark.parametrize(("contrast", "speed"), [(4, 1), (8, 2), (25, 1)])
def test_a_pan_loses_next_to_nothing(contrast, speed):
    clean = np.array([np.roll(texture(0, (96, 128), contrast), speed * t, 1) for t in range(10)])
    frames = noisy(clean)
    for truth, own, spatial in zip(
        clean, filtered(frames), filtered(frames, temporal=False), strict=True
    ):
        assert psnr(truth, own) > psnr(truth, spatial) - 0.2


def test_a_damaged_frame_a_new_size_and_a_reset_end_the_history():
    frames, config = noisy([texture(0)] * 4), Config.preset(sigma=SIGMA, vouchers=9)
    alone, model = StreamModel(config).filter(frames[3]), StreamModel(config.changed(temporal=True))
    for interruption in [
        lambda: model.filter(frames[2], damaged=True),
        lambda: model.filter(frames[2, :, :-2]),
        model.reset,
    ]:
        model.filter(frames[0])
        assert (model.filter(frames[3]) != alone).any()
        interruption()
        np.testing.assert_array_equal(model.filter(frames[3]), alone)


def test_the_spatial_strength_does_not_bear_on_the_average():
    frames = noisy([np.full(SHAPE, 100)] * 3)
    traces = []
    for strength in (0, 2):
        config = Config.preset(temporal=True, strength=strength)
        core, settings = CoreModel(config.build), Settings.from_config(config, *SHAPE[::-1])
        traces.append([core.process(settings, frame) for frame in frames][-1])
    np.testing.assert_array_equal(*(trace.probes["averaged"] for trace in traces))
    assert (traces[0].output != traces[0].replaced).mean() > 0.5
