"""What the core does to pictures: the promised figures, and the harm that it must not do."""

import matplotlib
import numpy as np
import pytest
import skimage.data
from PIL import Image, ImageDraw, ImageFont
from scipy.ndimage import convolve, median_filter

from knnwave import denoise
from knnwave.benchmarks.peers import adaptive_median
from knnwave.files import read_picture
from knnwave.golden.metrics import mae, psnr
from knnwave.golden.noise import corrupt

CAMERA = skimage.data.camera()
STREAMING = ["video", "quality"]


@pytest.fixture(scope="module")
def set12(shared):
    return [read_picture(path).frames[0] for path in sorted(shared.glob("images/set12/*.png"))]


def mean_psnr(images, restore, **noise):
    return np.mean([psnr(u, restore(corrupt(u, seed=n, **noise))) for n, u in enumerate(images)])


@pytest.mark.parametrize(
    ("impulses", "least", "most_error"), [(0.04, 30.49, 5.58), (0.1, 29.9, 5.9)]
)
def test_the_paper_preset_beats_the_paper(shared, impulses, least, most_error):
    clean = read_picture(shared / "images/classic/goldhill256.png").frames[0]
    restored = denoise(corrupt(clean, sigma=10, impulses=impulses), 10, preset="paper")
    assert psnr(clean, restored) >= least
    assert mae(clean, restored) <= most_error


@pytest.mark.slow
@pytest.mark.parametrize(("sigma", "impulses"), [(5, 0), (5, 0.3), (30, 0), (30, 0.3)])
def test_measuring_sigma_is_as_good_as_knowing_it(set12, sigma, impulses):
    noise = {"sigma": sigma, "impulses": impulses}
    known = mean_psnr(set12, lambda x: denoise(x, sigma), **noise)
    assert mean_psnr(set12, denoise, **noise) > known - 0.2


@pytest.mark.slow
def test_random_valued_impulses(set12):
    noise = {"sigma": 10, "impulses": 0.1, "kind": "random"}
    median = mean_psnr(set12, lambda x: median_filter(x, 3), **noise)
    assert mean_psnr(set12, lambda x: denoise(x, detector="random"), **noise) >= median + 1.5


def spots(frame, height):
    return np.count_nonzero(frame.astype(int) - median_filter(frame, 5) > height)


@pytest.mark.parametrize(("name", "height"), [("dc", 200), ("edge20mm_0000", 3000)])
def test_real_hot_pixels(shared, name, height):
    frame = read_picture(shared / f"images/real/{name}.tif").frames[0]
    assert spots(denoise(frame, detector="hot"), height) < spots(frame, height) / 20


def test_hot_runs_in_twelve_bit_data_go_and_an_edge_stays():
    clean = np.where(np.arange(96) < 48, 300, 2500).astype(np.uint16) * np.ones((96, 1), np.uint16)
    frame = corrupt(clean, sigma=10, peak=4095)
    frame[10, 10:12] += 900
    frame[30:34, 70] += 900
    frame[60:62, 20:22] += 900
    assert np.abs(denoise(frame, detector="hot").astype(int) - clean).max() < 60


def test_salt_in_twelve_bit_data_goes():
    clean = CAMERA.astype(np.uint16) * 16
    noisy = corrupt(clean, sigma=160, impulses=0.1, peak=4095)
    assert psnr(clean, denoise(noisy), 4095) > 31.5


@pytest.mark.parametrize("preset", STREAMING)
@pytest.mark.parametrize("impulses", [0.5, 0.7])
def test_dense_impulses_leave_no_blotches(preset, impulses):
    noisy = corrupt(CAMERA, impulses=impulses)
    restored = denoise(noisy, preset=preset)
    stray = np.isin(restored, [0, 255]) & (np.abs(restored.astype(int) - CAMERA) > 100)
    assert not (convolve(stray.astype(int), np.ones((3, 3), int))[stray] > 1).any()
    assert psnr(CAMERA, restored) > psnr(CAMERA, adaptive_median(noisy)) + 1


@pytest.mark.parametrize("preset", STREAMING)
def test_bars_and_highlights_keep_their_corners(preset):
    picture = np.clip(CAMERA[:256, :256], 30, 220)
    picture[:30] = picture[100:140, 20:50] = picture[200, 30:90] = 0
    picture[60:90, 150:200] = picture[-12:, -12:] = picture[150:152, 10:12] = 255
    assert np.array_equal(denoise(picture, 0, preset=preset), picture)


def page(size, smooth):
    sheet = Image.new("L", (400, 300), 255)
    draw = ImageDraw.Draw(sheet)
    draw.fontmode = "L" if smooth else "1"
    font = ImageFont.truetype(f"{matplotlib.get_data_path()}/fonts/ttf/DejaVuSans.ttf", size)
    words = "The quick brown fox jumps over the lazy dog, i.e. it is visiting; 0123456789. " * 3
    for line, top in enumerate(range(4, 290, size + 3)):
        draw.text((4, top), words[3 * line :], 0, font)
    return np.asarray(sheet)


@pytest.mark.filterwarnings("ignore:too little")
@pytest.mark.parametrize("sigma", [0, None])
@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("size", [10, 12, 16, 24])
def test_a_page_keeps_its_ink(size, smooth, sigma):
    text = page(size, smooth)
    harmed = np.abs(denoise(text, sigma).astype(int) - text) > 64
    # In small bilevel print the dot of an i is one lone pixel, and so is an impulse.
    assert harmed.sum() < (0.01 if smooth or size > 10 else 0.03) * (text < 128).sum()
