"""Yung and Lai's estimate: taking the noise term from the window's DC leaves the clean mean."""

from knnwave.golden.config import Build
from knnwave.golden.model.replacement import Windows, masked_mean
from knnwave.golden.model.windows import Array
from knnwave.golden.settings import Settings


def estimate(build: Build, settings: Settings, windows: Windows) -> Array:
    return masked_mean(windows.neighbours, windows.clean)
