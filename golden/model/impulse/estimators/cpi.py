"""Yung and Lai's estimate: taking the noise term from the window's DC leaves the clean mean."""

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.impulse.averages import masked_mean
from knnwave.golden.model.impulse.replacement import Windows
from knnwave.golden.model.windows import Array


def estimate(build: Build, settings: Settings, windows: Windows) -> Array:
    return masked_mean(windows.neighbours, windows.clean)
