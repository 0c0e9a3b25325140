import numpy as np
import pytest
import skimage.data
import tifffile
from PIL import Image
from typer.testing import CliRunner

from knnwave.cli import app
from knnwave.files import mipi
from knnwave.golden import sensor
from knnwave.golden.noise import corrupt
from knnwave.reports import developing
from knnwave.support.errors import InputError

# Grey on average, with a red, a green and a blue patch.
CHART = np.full((64, 256, 3), 150, np.uint8)
CHART[:4] = 0
for channel in range(3):
    CHART[16:48, 32 + 64 * channel : 64 + 64 * channel] = 60 + 140 * np.eye(3)[channel]


@pytest.fixture
def preview(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def run(line):
        words = f"denoise {line}" + " --preview p.png" * ("--preview" not in line)
        assert CliRunner().invoke(app, words.split(), catch_exceptions=False).exit_code == 0
        sheet = np.asarray(Image.open("p.png")).astype(int)[32:]
        width = (sheet.shape[1] - 16) // 3
        return [sheet[:, n * (width + 8) :][:, :width] for n in range(3)]

    return run


def assert_shows_the_chart(before, after, removed):
    patches = [after[24:40, 40 + 64 * n : 56 + 64 * n].mean(axis=(0, 1)) for n in range(3)]
    assert [patch.argmax() for patch in patches] == [0, 1, 2]
    assert all(np.ptp(patch) > 80 for patch in patches)
    grey = np.s_[52:62, 8:248]
    assert np.ptp(after[grey].mean(axis=(0, 1))) < 8
    assert after[grey].std(axis=(0, 1)).mean() < 0.7 * before[grey].std(axis=(0, 1)).mean()
    assert np.corrcoef(removed[grey].ravel(), (before - after)[grey].ravel())[0, 1] > 0.95
    assert abs(removed.mean() - 128) < 8 and removed.std() > 10


@pytest.mark.parametrize("by_libraw", [True, False])
@pytest.mark.parametrize(
    ("order", "rows"), [("rggb", slice(None)), ("gbrg", slice(None, None, -1))]
)
def test_a_packed_mosaic_is_shown_in_its_colours(preview, monkeypatch, order, rows, by_libraw):
    if not by_libraw:
        monkeypatch.setattr(developing.util, "find_spec", lambda name: None)
    mipi.pack(sensor.expose(sensor.mosaic(CHART[rows]), 3, 3)[rows], 12).tofile("a.raw")
    flags = f"--raw-size 256x64 --raw-packing mipi12 --bayer {order} --preset camera"
    for output in ("b.raw", "b.dng"):
        assert_shows_the_chart(*preview(f"a.raw -o {output} {flags}"))
    assert preview("b.dng -o c.dng --preset camera")[0][24:40, 40:56, 0].mean() > 200


def test_a_clip_is_shown_in_colour(preview):
    planes = np.moveaxis(skimage.color.rgb2ycbcr(CHART), -1, 0).round().astype(np.uint8)
    with open("a.y4m", "wb") as file:  # noqa: PTH123
        file.write(b"YUV4MPEG2 W256 H64 C420\n")
        for seed in range(2):
            parts = planes[0], *planes[1:, ::2, ::2]
            file.write(
                b"FRAME\n" + b"".join(corrupt(p, sigma=4, seed=seed).tobytes() for p in parts)
            )
    before, after, removed = preview("a.y4m -o b.y4m --sigma 4")
    assert_shows_the_chart(before, after, removed)
    assert np.abs(after - CHART).mean() < 4


@pytest.mark.parametrize("dtype", ["u2", "f4"])
def test_deep_grey_is_stretched_and_plain_colour_left_alone(preview, dtype):
    ramp = np.random.default_rng(0).normal(20000 + np.arange(256), 5, (64, 256)).astype(dtype)
    ramp[5, 5] = np.nan if dtype == "f4" else 0
    tifffile.imwrite("a.tif", ramp)
    _, after, _ = preview("a.tif -o b.tif --sigma 5")
    assert np.abs(after - np.arange(256)).mean() < 5
    Image.fromarray(corrupt(CHART, sigma=5)).save("a.png")
    before, after, _ = preview("a.png -o b.png")
    assert np.array_equal(before, Image.open("a.png")) and np.array_equal(
        after, Image.open("b.png")
    )


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("a.png -o b.png --preview a.png", "overwrite an input"),
        ("a.png -o a.png --overwrite --preview ./a.png", "would both be"),
        ("a.png -o out/ --preview out/a.png", "would both be"),
        ("a.png -o b.png --preview p.gif", "none of those"),
        ("a.png -o b.png --preview nowhere/p.png", "does not exist"),
        (". -o out/", "one input"),
    ],
)
def test_what_cannot_be_previewed_is_refused_before_any_work(preview, tmp_path, line, words):
    Image.fromarray(CHART).save("a.png")
    with pytest.raises(InputError, match=words):
        preview(line)
    assert [path.name for path in tmp_path.iterdir()] == ["a.png"]
