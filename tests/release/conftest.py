"""Each folder holds what a release gave. A later one may add to it, and never change or remove.

The files were written by the release itself, so they are never recorded again.
"""

import json
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def releases():
    return Path(__file__).parent


@pytest.fixture(scope="session")
def recorded(releases):
    return lambda name: json.loads((releases / f"{name}.json").read_text(encoding="utf-8"))
