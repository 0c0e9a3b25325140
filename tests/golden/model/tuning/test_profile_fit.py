import numpy as np
import pytest
import skimage.data
from hypothesis import given
from hypothesis import strategies as st
from PIL import Image, ImageDraw

from knnwave import Config
from knnwave.golden import sensor
from knnwave.golden.configuration.profile import Profile
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.core import CoreModel
from knnwave.golden.model.profile.noise import local_noise
from knnwave.golden.reference import camera

CONFIG = Config.preset("camera", bits=16, layout="bayer", bypass_shrinkage=True)
RAMP = np.linspace(sensor.BLACK, 3400, 320) * np.ones((240, 1))
LEVELS = np.array([600, 1500, 3000])


def learnt(*frames):
    model = CoreModel(CONFIG.build)
    for frame in frames:
        model.process(Settings.from_config(CONFIG, 0, 0), frame.astype(np.uint16))
    return model.measurements[0].profile


@given(st.integers(0, 4000), st.floats(1.5, 200), st.floats(0, 100))
def test_the_tables_give_the_profile(black, read, gain):
    levels = np.linspace(black + 8, 65535, 50).round()
    found = local_noise(CONFIG.build, Profile.of(black, read, gain), (4 * levels).astype(int))
    assert found / 16 == pytest.approx(camera.profile(black, read, gain)(levels), rel=0.12)


@pytest.mark.parametrize(
    ("gain", "scale", "offset"), [(1, 1, 0), (48, 1, 0), (12, 16, 0), (12, 1, 30000)]
)
def test_it_agrees_with_the_float_fit_at_any_gain_and_black_level(gain, scale, offset):
    frame, levels = (scale * x.astype(float) + offset for x in (sensor.expose(RAMP, gain), LEVELS))
    exact = camera.fit_profile(frame)(levels)
    assert exact == pytest.approx(scale * camera.profile(256, 12, gain)(LEVELS), rel=0.05)
    assert learnt(frame, frame).sigma_at(levels) == pytest.approx(exact, rel=0.15)


def test_a_sliver_of_sixteen_bits_has_one_sigma():
    frame = np.random.default_rng(0).normal(30000.0 + skimage.data.moon(), 20).round()
    assert learnt(frame).sigma_at(np.array([30080, 30150])) == pytest.approx(20, rel=0.15)


@pytest.mark.parametrize(("level", "grain"), [(0, 0), (16, 1), (256, 3), (4095, 0)])
def test_a_caption_does_not_fool_it(level, grain):
    text = Image.new("L", (320, 50))
    ImageDraw.Draw(text).text((8, 10), "REC 12:04:55 north gate", 255, font_size=24)
    frame = sensor.expose(RAMP)
    plain = learnt(frame).sigma_at(LEVELS)
    bar = level + (3000 - level) * (np.asarray(text) / 255)
    frame[-50:] = np.random.default_rng(0).normal(bar, grain).clip(0, 4095)
    assert learnt(frame).sigma_at(LEVELS) == pytest.approx(plain, rel=0.2)


def test_a_blank_frame_teaches_nothing_and_a_dark_one_keeps_the_gain():
    frame, dark = sensor.expose(RAMP), sensor.expose(0 * RAMP + sensor.BLACK)
    assert learnt(frame, 0 * frame) == learnt(frame)
    assert learnt(frame, dark).gain == learnt(frame).gain
    assert learnt(0 * frame) is None


def test_a_frame_without_darks_is_followed_down():
    profile = learnt(sensor.expose(RAMP / 2 + 1500))
    assert profile.sigma_at(np.array(300)) < 0.65 * profile.sigma_at(np.array(1600))
