"""The product is as good as the manual says, on the public pictures that the manual names."""

import json
from functools import partial
from pathlib import Path
from statistics import fmean

import pytest

from knnwave import denoise
from knnwave.benchmarks.pictures import camera_pairs, pictures_in
from knnwave.benchmarks.quality import mean_psnr, self_tuned
from knnwave.golden import sensor
from knnwave.golden.metrics import psnr

pytestmark = pytest.mark.slow
PRESETS = pytest.mark.parametrize("preset", ["video", "quality"])


def floor(run, name):
    report = Path(__file__).resolve().parents[2] / f"docs/figures/reports/{run}.json"
    return json.loads(report.read_text("utf-8"))["figures"][name] - 0.1


@PRESETS
@pytest.mark.parametrize(("sigma", "impulses"), [(10, 0.1), (20, 0.3)])
def test_set12_with_sigma_given(shared, preset, sigma, impulses):
    pictures = pictures_in(shared / "images/set12")
    reached = mean_psnr(pictures, partial(denoise, preset=preset), sigma, impulses)
    assert reached >= floor("set12", f"{preset}, {sigma}/{impulses:.0%}")


@pytest.mark.parametrize(
    ("run", "folder", "preset", "sigma", "impulses"),
    [
        ("set12", "set12", "video", 25, 0),
        ("set12", "set12", "quality", 10, 0.1),
        ("colour", "kodak", "video", 10, 0.1),
        ("colour", "kodak", "quality", 25, 0),
    ],
)
def test_with_sigma_measured(shared, run, folder, preset, sigma, impulses):
    pictures = pictures_in(shared / "images" / folder)
    reached = mean_psnr(pictures, self_tuned(preset=preset), sigma, impulses)
    assert reached >= floor(run, f"{preset}, {sigma}/{impulses:.0%}, σ measured")


@PRESETS
def test_five_real_cameras(shared, preset):
    pairs, restore = camera_pairs(shared / "images/real"), self_tuned(preset=preset)
    reached = fmean(psnr(clean, restore(noisy, 0)) for clean, noisy in pairs)
    assert reached >= floor("colour", f"{preset}, camera pairs")


def test_kodak_through_a_sensor_with_defects(shared):
    scores = []
    for seed, clean in enumerate(map(sensor.mosaic, pictures_in(shared / "images/kodak"))):
        frame = sensor.with_defects(sensor.expose(clean, seed=seed), seed=seed)
        restored = denoise(frame, preset="camera", layout="bayer", white=sensor.WHITE)
        scores.append(psnr(clean, restored, sensor.WHITE))
    assert fmean(scores) >= floor("camera", "camera, raw with defects")
