"""The median of the clean neighbours."""

from knnwave.golden.config import Build
from knnwave.golden.model.replacement import Windows, masked_median
from knnwave.golden.model.windows import Array
from knnwave.golden.settings import Settings


def estimate(build: Build, settings: Settings, windows: Windows) -> Array:
    return masked_median(windows.neighbours, windows.clean)
