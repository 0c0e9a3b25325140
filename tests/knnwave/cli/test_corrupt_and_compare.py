import json
from pathlib import Path

import numpy as np
import pytest
import skimage.data
from numpy.testing import assert_array_equal
from PIL import Image
from typer.testing import CliRunner

from knnwave.cli import app
from knnwave.files import Picture, read_picture, write_picture
from knnwave.golden import metrics, noise
from knnwave.support.errors import InputError

CLEAN = skimage.data.astronaut()[:24, :32]


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Image.fromarray(CLEAN).save("clean.png")


def knnwave(line):
    result = CliRunner().invoke(app, line.split(), catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return result.stdout


def compare(line):
    return json.loads(knnwave(f"compare {line} --json"), parse_constant=pytest.fail)


@pytest.mark.parametrize("kind", noise.IMPULSE_KINDS)
def test_the_commands_agree_with_the_functions(kind):
    knnwave(
        f"corrupt clean.png -o n.png --sigma 5 --impulses .1 --speckle .01 --seed 7 --kind {kind}"
    )
    noisy = noise.corrupt(CLEAN, sigma=5, impulses=0.1, speckle=0.01, seed=7, kind=kind)
    assert_array_equal(Image.open("n.png"), noisy)
    figures = compare("clean.png n.png")
    for name in ("psnr", "mae", "mse", "rmse", "ssim", "cci", "mcre", "ncd"):
        assert figures[name] == pytest.approx(getattr(metrics, name)(CLEAN, noisy))
        assert name.upper() in knnwave("compare clean.png n.png")


def test_identical_images_give_strict_json():
    figures = compare("clean.png clean.png")
    assert (figures["identical"], figures["psnr"], figures["mae"]) == (True, None, 0)
    assert "identical" in knnwave("compare clean.png clean.png")


def test_each_frame_gets_its_own_noise_under_the_given_peak():
    write_picture("stack.tif", Picture((np.full((9, 9), 2000, np.uint16),) * 2, 65535))
    knnwave("corrupt stack.tif -o n.tif --impulses 0.5 --peak 4095")
    first, second = read_picture("n.tif").frames
    assert (first.max(), second.max()) == (4095, 4095)
    assert (first != second).any()
    figures = compare("stack.tif n.tif --peak 4095")
    assert figures["psnr"] == pytest.approx(metrics.psnr(np.full((9, 9), 2000), first, 4095))


def test_floating_point_files_are_measured_in_their_own_units():
    values = np.linspace(-50, 50, 64 * 64).reshape(64, 64)
    np.save("a.npy", values)
    np.save("b.npy", values * 2)
    assert compare("a.npy b.npy")["mae"] == pytest.approx(np.abs(values).mean())
    knnwave("corrupt a.npy -o n.npy --sigma 0.5")
    assert compare("a.npy n.npy")["rmse"] == pytest.approx(0.5, rel=0.05)


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (Picture((CLEAN[:10],), 255), "32x24 colour, but other.tif is 32x10 colour"),
        (Picture((CLEAN[..., 0],), 255), "32x24 grey"),
        (Picture((CLEAN, CLEAN), 255), "2 frames"),
        (Picture((CLEAN,), 65535), "8-bit, but other.tif is 16-bit"),
    ],
)
def test_mismatches_are_named(other, message):
    write_picture("other.tif", other)
    with pytest.raises(InputError, match=message):
        compare("clean.png other.tif")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("-o clean.png", "overwrite"),
        ("-o n.png --impulses 10", "0.1 for 10%"),
        ("-o n.png --peak 9", "--peak"),
    ],
)
def test_a_refused_run_writes_nothing(tmp_path, flags, message):
    with pytest.raises(InputError, match=message):
        knnwave(f"corrupt clean.png --sigma 5 {flags}")
    assert [path.name for path in tmp_path.iterdir()] == ["clean.png"]
    assert_array_equal(Image.open("clean.png"), CLEAN)


def write_video(name, lumas, header=b"W32 H24 C420jpeg"):
    chroma = bytes(2 * 16 * 12)
    frames = b"".join(b"FRAME\n" + luma.tobytes() + chroma for luma in lumas)
    Path(name).write_bytes(b"YUV4MPEG2 " + header + b"\n" + frames)


def test_videos_are_compared_by_their_luma_over_all_frames():
    luma = CLEAN[..., 0] // 2
    write_video("a.y4m", [luma, luma])
    write_video("b.y4m", [luma, luma + 4])
    figures = json.loads(knnwave("compare a.y4m b.y4m --json"))
    assert (figures["mae"], figures["mse"]) == (2, 8)
    assert figures["psnr"] == pytest.approx(10 * np.log10(255**2 / 8))


@pytest.mark.parametrize(
    ("files", "cause"),
    [
        ("two.y4m one.y4m", "one.y4m ends after frame 1, but two.y4m goes on"),
        ("one.y4m two.y4m", "one.y4m ends after frame 1, but two.y4m goes on"),
        ("one.y4m clean.png", "one.y4m is a video, but clean.png is not"),
        ("clean.png one.y4m", "one.y4m is a video, but clean.png is not"),
        ("one.y4m turned.y4m", "32x24 grey, but turned.y4m is 24x32 grey"),
        ("one.y4m none.y4m", "none.y4m: it holds no frames"),
        ("two.y4m cut.y4m", "cut.y4m: .*truncated"),
    ],
)
def test_videos_that_cannot_be_compared(files, cause):
    luma = CLEAN[..., 0]
    for count, name in enumerate(["none", "one", "two"]):
        write_video(f"{name}.y4m", [luma] * count)
    write_video("turned.y4m", [luma], b"W24 H32")
    Path("cut.y4m").write_bytes(Path("two.y4m").read_bytes()[:-9])
    with pytest.raises(InputError, match=cause):
        knnwave(f"compare {files}")
