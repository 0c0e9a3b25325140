"""`0.1/` holds what that release gave. A later one may add to it, and never change or remove.

The files were written by the release itself, so they are never recorded again.
"""

import json
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def release():
    return Path(__file__).parent / "0.1"


@pytest.fixture(scope="session")
def recorded(release):
    return lambda name: json.loads((release / f"{name}.json").read_text(encoding="utf-8"))
