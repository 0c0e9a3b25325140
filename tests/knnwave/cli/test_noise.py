import json

import numpy as np
import pytest
import skimage.data
import tifffile
import typer
from typer.testing import CliRunner

from knnwave import InputError, denoise
from knnwave.cli.config_options import with_config
from knnwave.cli.noise import noise
from knnwave.golden import sensor
from knnwave.golden.noise import corrupt

RAW = sensor.expose(np.linspace(sensor.BLACK, 3400, 160) * np.ones((120, 1)))
COLOUR = corrupt(skimage.data.astronaut()[:128, 300:428], sigma=10)


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app = typer.Typer()
    app.command()(with_config(noise))

    def on(frame, flags=""):
        tifffile.imwrite("in.tif", frame)
        return CliRunner().invoke(app, f"in.tif {flags}", catch_exceptions=False).stdout

    return on


@pytest.mark.parametrize("preset", ["camera", "video", "tiny"])
def test_its_flags_fix_what_was_measured(run, preset):
    report = json.loads(run(RAW, f"--preset {preset} --bayer rggb --json"))
    assert (report["format"], report["version"]) == ("knnwave-noise", 1)
    flags = dict(zip(report["flags"][::2], report["flags"][1::2], strict=True))
    given = {name.removeprefix("--"): value for name, value in flags.items()}
    own = {"preset": preset, "layout": "bayer"}
    assert len(given) == 2
    assert np.array_equal(denoise(RAW, **own, **given), denoise(RAW, **own))


@pytest.mark.parametrize("preset", ["video", "quality"])
@pytest.mark.parametrize("kind", ["plain", "impulses", "deep", "float", "clean"])
def test_its_flags_repeat_the_result_in_colour(run, preset, kind):
    frame = {
        "plain": COLOUR,
        "impulses": corrupt(COLOUR, impulses=0.2),
        "deep": COLOUR.astype(np.uint16) * 13,
        "float": np.where(COLOUR == 99, np.nan, COLOUR / 7e4).astype(np.float32),
        "clean": np.broadcast_to(np.uint8([9, 99, 199]), COLOUR.shape),
    }[kind]
    report = json.loads(run(frame, f"--preset {preset} --json"))
    given, own = (
        dict(zip(["sigma", "vouchers"], report["flags"][1::2], strict=True)),
        {"channel_axis": -1},
    )
    assert report["flags_are_exact"]
    assert np.array_equal(
        denoise(frame, preset=preset, **own, **given), denoise(frame, preset=preset, **own)
    )


def test_colour_has_three_channels_and_a_plot(run, tmp_path):
    report = json.loads(run(COLOUR, "--json --plot out.svg"))
    assert [own["sigma"][0] for own in report["channels"]] == pytest.approx([10] * 3, rel=0.25)
    assert "<svg" in (tmp_path / "out.svg").read_text()


def test_sigma_is_in_a_float_file_s_own_units(run):
    frame = np.random.default_rng(0).normal(1e-3, 1e-5, (96, 96)).astype(np.float32)
    (channel,) = json.loads(run(frame, "--json"))["channels"]
    assert channel["sigma"][0] == pytest.approx(1e-5, rel=0.2)


def test_a_blank_frame_and_a_bad_plot_are_named(run):
    assert "not measured" in run(0 * RAW, "--preset camera")
    with pytest.raises(InputError, match="none of those"):
        run(RAW, "--plot out.gif")
