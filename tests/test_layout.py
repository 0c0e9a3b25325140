"""A block, its model and its test share a name and a place."""

from pathlib import Path

import pytest

from knnwave.golden.configuration.parts import STAGES

ROOT = Path(__file__).resolve().parents[1]


def names(folder, prefix=""):
    paths = (path.relative_to(ROOT / folder) for path in (ROOT / folder).rglob(f"{prefix}*.py"))
    return {x.with_name(x.stem.removeprefix(prefix)) for x in paths if x.stem != "__init__"}


HARDWARE, MODELS = names("hdl"), names("golden/model")
ROOMS = [*STAGES, "tuning"]


@pytest.mark.parametrize("room", ROOMS)
def test_each_block_has_a_model_and_a_test_of_its_name(room):
    """A large block may be split: defect_window.py is a part of defect.py."""
    files = {name for name in HARDWARE if name.parts[0] == room}
    blocks = files & MODELS
    parts = {x for x in files for block in blocks if str(x).startswith(f"{block}_")}
    assert blocks
    assert not files - blocks - parts, "these have no model"
    assert not blocks - names("tests/hdl", "test_"), "these have no test"


@pytest.mark.parametrize("folder", ["hdl", "golden/model"])
def test_each_test_is_named_after_its_source(folder):
    assert not names(f"tests/{folder}", "test_") - names(folder)
