import numpy as np
import pytest
import pywt
import skimage.data
from scipy.ndimage import gaussian_filter

from knnwave import Config
from knnwave.golden.model.core import settle
from knnwave.golden.model.tuning.chroma import measure_chroma
from knnwave.golden.noise import corrupt

RGB = Config.preset(layout="rgb")
AXES = np.array([[1, 1, 1], [1, 0, -1], [-1, 2, -1]]) / np.sqrt([[3], [2], [6]])
GREY = np.full((256, 384, 3), 128, np.uint8)


def sigmas(frame, config=RGB):
    return np.array(settle(config, frame)[0].noise_table(config.build)) / 16


def noise_of(sigma, blur, seed=0):
    noise = gaussian_filter(np.random.default_rng(seed).normal(size=GREY.shape[:2]), blur)
    return sigma * noise / noise.std()


def from_planes(*planes):
    return np.rint(128 + np.dstack(planes) @ AXES).astype(np.uint8)


@pytest.mark.parametrize("bits", [8, 12, 16])
def test_each_chroma_s_details_are_those_of_a_float_haar_transform(bits):
    chromas = [noise_of(9, 0.7), noise_of(4, 0, seed=1)]
    frame = from_planes(noise_of(20, 0, seed=2), *chromas).astype(np.uint16) << bits - 8
    details, _ = measure_chroma(RGB.changed(bits=bits).build, frame)
    for measured, plane in zip(details, chromas, strict=True):
        wanted = [bands[2].std() for bands in pywt.wavedec2(plane, "haar", level=3)[:0:-1]]
        assert np.array(measured) / 2 ** (bits - 4) == pytest.approx(wanted, rel=0.2)


@pytest.mark.parametrize("layout", ["rgb", "yuv422"])
@pytest.mark.parametrize("impulses", [0, 0.2])
def test_white_noise_reads_the_same_in_every_plane_and_level(layout, impulses):
    config = Config.preset(layout=layout)
    frame = corrupt(GREY[..., : config.build.channels], sigma=12, impulses=impulses)
    assert sigmas(frame, config) == pytest.approx(12, rel=0.3)


def test_each_channel_keeps_a_measurement_of_its_own():
    frame = np.dstack([corrupt(GREY[..., 0], sigma=sigma, seed=sigma) for sigma in (4, 9, 20)])
    measured = [own.noise[0] / 16 for own in settle(RGB, frame)[1]]
    assert measured == pytest.approx([4, 9, 20], rel=0.1)


@pytest.mark.parametrize("size", [(256, 384), (40, 40)])
def test_grey_noise_is_all_in_luma(size):
    frame = np.dstack([corrupt(np.full(size, 128, np.uint8), sigma=10)] * 3)
    assert sigmas(frame)[0] == pytest.approx(10 * 3**0.5 if size[1] >= 64 else 10, rel=0.25)


def test_luma_s_coarse_grain_is_noise_only_among_coloured_blotches():
    grain, nothing = noise_of(8, 0.8), noise_of(0.7, 0, seed=1)
    blotches = [noise_of(3, 2, seed) for seed in (2, 3)]
    assert sigmas(from_planes(grain, nothing, nothing)).max() < 2
    luma, *chromas = sigmas(from_planes(grain, *blotches))
    assert luma[2] > luma[1] > luma[0] > 4 and all(row[2] > 4 * row[0] for row in chromas)


@pytest.mark.parametrize("name", ["astronaut", "chelsea", "coffee"])
def test_a_clean_photograph_s_texture_is_not_noise(name):
    assert sigmas(getattr(skimage.data, name)())[0, 0] < 5
