import gc
import json
import os
import warnings
from pathlib import Path

import pytest
from amaranth.hdl import UnusedElaboratable
from filelock import FileLock
from hypothesis import settings
from typer.testing import CliRunner

from knnwave.cli import app
from knnwave.support.collector import collect_seldom

collect_seldom()
settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of public test data beside the checkout; its licences keep it out of git."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "images").is_dir():
        pytest.skip("the public test data is not in ../shared")
    return folder


@pytest.fixture
def unelaborated():
    """For a test that only looks at a design. Amaranth would complain in some later test."""
    with warnings.catch_warnings(action="ignore", category=UnusedElaboratable):
        yield
        gc.collect()


@pytest.fixture(scope="module")
def no_stray_warnings():
    """For tests that forbid warnings. Earlier tests' garbage may warn whenever it is collected."""
    with warnings.catch_warnings(action="ignore"):
        gc.collect()


@pytest.fixture(scope="session")
def mutation_report(tmp_path_factory):
    """Of one small campaign, which is run once however many workers ask for it."""
    folder = tmp_path_factory.getbasetemp()
    path = (folder.parent if "PYTEST_XDIST_WORKER" in os.environ else folder) / "mutate.json"
    small = "--max-width 16 --max-height 16 --levels 1 --no-self-tuning"
    with FileLock(path.with_suffix(".lock")), pytest.MonkeyPatch.context() as patch:
        # Proofs that run out of time would take minutes; they have tests of their own.
        patch.setattr("knnwave.sim.mutation.equivalence._TIME_LIMIT", 2)
        if not path.exists():
            result = CliRunner().invoke(app, f"mutate --count 8 --json {small}".split())
            assert result.exit_code == 0, result.exception
            path.write_text(result.stdout, encoding="utf-8")
    return json.loads(path.read_text(encoding="utf-8"))
