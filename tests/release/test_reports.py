"""Every key of a release's reports is still written. Their values may improve."""

import json
from functools import cache
from pathlib import Path

import pytest
import skimage.data
from PIL import Image
from typer.testing import CliRunner

from knnwave.cli import app

# Where another test builds a design, the same one is named here, so that it is cached.
COMMANDS = {
    "comparison": "compare {releases}/0.1/depth-note.png {releases}/0.1/depth-note.tif",
    "verify": "verify --only mask",
    "benchmark": "benchmark tuning --images images",
    "reproduction": "reproduce --paper yung",
    "cost": "cost --block divider --device ice40-hx8k --seeds 1",
    "sweep": "sweep --device ice40-hx8k --preset tiny --vary levels=1 --images images",
    "masks": "sweep --masks --seeds 0 --device ice40-hx8k",
    "bitstream": "bitstream --board icebreaker -o out --no-self-tuning --levels 1"
    " --estimator cpi-estimation --detector mask --max-width 64",
    "noise": "noise {releases}/0.2/noisy.png",
    "noise-camera": "noise {releases}/0.2/mosaic.png --preset camera --bayer rggb",
}
REPORTS = sorted(Path(__file__).parent.glob("*/reports/*.json"))
_NAMED_BY_THE_DESIGN = ("still", "yosys_cells")


def keys(value, path=""):
    if isinstance(value, list):
        return {key for item in value for key in keys(item, path)}
    if not isinstance(value, dict) or path.endswith(_NAMED_BY_THE_DESIGN):
        return set()
    paths = {f"{path}/{name}": item for name, item in value.items()}
    return set(paths).union(*(keys(item, place) for place, item in paths.items()))


@cache
def report_of(name):
    words = [word.format(releases=Path(__file__).parent) for word in COMMANDS[name].split()]
    result = CliRunner().invoke(app, [*words, "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


@pytest.mark.slow
@pytest.mark.parametrize("name", [*COMMANDS, "mutate"])
def test_a_report_keeps_its_keys(name, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "images").mkdir()
    Image.fromarray(skimage.data.camera()[60:124, 180:244]).save("images/a.png")
    if name in ("sweep", "masks"):
        # One small block's cost stands in for each design's.
        cost = report_of("cost")
        monkeypatch.setattr(
            "knnwave.synth.cost.sweep.measure_all",
            lambda designs, *_, **__: [cost | {"design": design.name} for design in designs],
        )
    new = request.getfixturevalue("mutation_report") if name == "mutate" else report_of(name)
    stored = [path for path in REPORTS if path.stem == name]
    assert stored
    for old in (json.loads(path.read_text(encoding="utf-8")) for path in stored):
        assert new["format"] == old["format"] and new["version"] >= old["version"]
        assert not {key for key in keys(old) - keys(new) if "/points/cost/" not in key}
