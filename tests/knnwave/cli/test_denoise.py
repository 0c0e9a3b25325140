"""The installed command, as a user runs it."""

import json
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest
import skimage.data
from PIL import Image

from knnwave import denoise
from knnwave.files import read_picture
from knnwave.golden.noise import corrupt

NOISY = corrupt(skimage.data.camera()[60:124, 180:260], sigma=10, impulses=0.1)


@pytest.fixture
def knnwave(tmp_path):
    Image.fromarray(NOISY).save(tmp_path / "in.png")

    def run(line, status=0):
        command = [sys.executable, "-m", "knnwave", *line.split()]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done

    return run


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("", {}),
        pytest.param("--engine rtl --sigma 10", {"sigma": 10}, marks=pytest.mark.slow),
        (
            "--preset quality --sigma 5,9 --delta 0.5",
            {"preset": "quality", "sigma": (5, 9), "delta": 0.5},
        ),
        ("--config c.toml --wavelet coif2", {"levels": 3, "transform": "coif2"}),
        ("--bayer rggb", {"layout": "bayer"}),
        ("--mask in.png --sigma 0", {"mask": NOISY, "sigma": 0}),
        (
            "--filter lum --param k=2 --then-wavelet",
            {"filter": "lum", "parameters": {"k": 2}, "then_wavelet": True},
        ),
    ],
)
def test_the_command_gives_what_python_gives(knnwave, tmp_path, flags, arguments):
    (tmp_path / "c.toml").write_text("levels = 3")
    assert knnwave(f"denoise in.png -o out.png {flags}").stdout == ""
    assert np.array_equal(Image.open(tmp_path / "out.png"), denoise(NOISY, **arguments))


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("denoise in.png -o in.png", "--overwrite"),
        ("denoise gone.png -o out.png", "gone.png"),
        ("denoise in.png -o out.png --preset vido", "'video'"),
        ("denoise in.png -o out.png --sigma ten", "must be a number"),
        ("denoise in.png -o out.png --engine board", "--port"),
        ("denoise in.png -o out.png --param size=3", "name one"),
        ("denoise in.png -o out.png --config gone.toml", "cannot read gone.toml"),
        ("denoise in.png -o out.png --preset PAPER", "nearest is 'paper'"),
        ("denoise in.png -o out.png --preset paper --filter lum", "leave one out"),
        ("verify --only fromal", "'formal'"),
        ("verify --junit gone/out.xml", "does not exist"),
        ("benchmark sped", "'speed'"),
    ],
)
def test_bad_usage_is_one_line_and_writes_nothing(knnwave, tmp_path, line, words):
    (message,) = knnwave(line, status=2).stderr.splitlines()
    assert words in message
    assert [path.name for path in tmp_path.iterdir()] == ["in.png"]


@pytest.mark.slow
def test_with_both_stages_bypassed_every_public_file_comes_back(knnwave, tmp_path, shared):
    (tmp_path / "formats").symlink_to(shared / "formats")
    knnwave("denoise formats/png formats/other -o out/ --bypass-impulses --bypass-shrinkage")
    for source in shared.glob("formats/*/*"):
        (result,) = tmp_path.glob(f"out/**/{source.name}")
        for before, after in zip(
            read_picture(source).values(), read_picture(result).values(), strict=True
        ):
            assert np.array_equal(before, after) or "cmyk" in source.name, source.name


@pytest.mark.slow
def test_the_demo_matches_the_model_and_draws_three_panels(knnwave, tmp_path):
    assert " 0 of 262,144 pixels differ" in knnwave("demo").stdout
    assert Image.open(tmp_path / "out/demo.png").width > 3 * 512


@pytest.mark.slow
def test_verify_writes_json_and_junit(knnwave, tmp_path):
    report = json.loads(
        knnwave("verify --only mask --image in.png --json --junit r.xml --seed 5").stdout
    )
    assert (report["format"], report["version"], report["seed"]) == ("knnwave-verify", 1, 5)
    assert report["passed"]
    assert report["checks"][0]["detail"].startswith("5,120 pixels")
    cases = list(ElementTree.parse(tmp_path / "r.xml").iter("testcase"))
    assert len(cases) == len(report["checks"]) > 1


def test_a_run_that_changes_next_to_nothing_says_so(knnwave, tmp_path):
    Image.fromarray(skimage.data.checkerboard() // 2 + 9).save(tmp_path / "clean.png")
    assert "next to nothing" in knnwave("denoise clean.png -o a.png").stderr
    assert "next to nothing" not in knnwave("denoise in.png -o b.png").stderr
