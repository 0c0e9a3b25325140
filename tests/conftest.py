import gc
import warnings
from pathlib import Path

import pytest
from amaranth.hdl import UnusedElaboratable
from hypothesis import settings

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
