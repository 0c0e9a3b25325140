"""The median of the clean neighbours."""

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import Settings
from knnwave.golden.model.impulse.averages import masked_median
from knnwave.golden.model.impulse.replacement import Windows
from knnwave.golden.model.windows import Array


def estimate(build: Build, settings: Settings, windows: Windows) -> Array:
    return masked_median(windows.neighbours, windows.clean)
