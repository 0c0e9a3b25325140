import shutil

import numpy as np
import pytest
import skimage.data
from PIL import Image

from knnwave import InputError
from knnwave.benchmarks import clip, colour, fitting
from knnwave.benchmarks.quality import unaided
from knnwave.golden.model.shrinkage.weights import Weights
from knnwave.golden.noise import corrupt

CLEAN = skimage.data.astronaut()[40:168, 160:288]


def test_photographs_and_pairs_are_read_from_folders(tmp_path, monkeypatch):
    monkeypatch.setattr(colour, "colour_peers", dict)
    (photographs := tmp_path / "Kodak").mkdir()
    for path in (photographs / "a.png", tmp_path / "a_mean.png"):
        Image.fromarray(CLEAN).save(path)
    Image.fromarray(corrupt(CLEAN, sigma=8)).save(tmp_path / "a_real.png")
    figures = {figure.name: figure for figure in colour.colour(photographs, tmp_path, None)}
    assert figures["video, 25/0%, σ measured"].at_least == 30.1
    assert figures["video, camera pairs"].value > figures["camera pairs, before"].value + 3
    assert figures["video, camera pairs"].at_least is None


def test_a_colour_set_made_grey_has_no_targets():
    assert [figure.at_least for figure in unaided([CLEAN[:64, :64, 0]], "kodak")] == [None] * 4


def test_bad_inputs_are_named_before_any_work(tmp_path):
    Image.fromarray(CLEAN[..., 0]).save(grey := tmp_path / "grey.png")
    for given, cause in [
        ((grey, None, None), "not a folder"),
        ((None, tmp_path, None), "no pair"),
        ((None, None, grey), "not 8-bit colour Y4M"),
    ]:
        with pytest.raises(InputError, match=cause):
            next(colour.colour(*given))


@pytest.mark.slow
@pytest.mark.skipif(shutil.which("ffmpeg") is None, reason="needs ffmpeg")
def test_ffmpeg_is_searched_for_a_setting_that_removes_noise(tmp_path, monkeypatch):
    monkeypatch.setattr(clip, "_FILTERS", {"nlmeans": clip._FILTERS["nlmeans"]})
    planes = CLEAN[..., 1].clip(16, 235).tobytes() + bytes([128]) * (2 * 64 * 64)
    (path := tmp_path / "a.y4m").write_bytes(b"YUV4MPEG2 W128 H128 F25:1 C420\nFRAME\n" + planes)
    figures = {figure.name: figure.value for figure in clip.clip_quality(clip.read_clip(path))}
    for name in ("nlmeans", "video", "quality"):
        assert figures[f"{name}, clip, 10/0%"] > figures["clip, 10/0%, before"] + 4


def test_fitting_brings_bad_steps_back():
    cases = list(fitting.made_cases([CLEAN[..., 1]], 1))
    fitted = fitting.fit(Weights(coarser=(32, 40)), ["coarser"], "video", cases)
    assert all(48 <= step <= 112 for step in fitted.coarser)


def test_white_noise_has_one_sigma_on_every_axis_and_level():
    noise = np.random.default_rng(0).normal(0, 7, (301, 300, 3))
    assert np.allclose(fitting.level_sigmas(noise), 7, rtol=0.05)
