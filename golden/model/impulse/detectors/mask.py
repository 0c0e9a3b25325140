"""No detection: the source says which samples are missing."""

from knnwave.golden.configuration.config import NEVER_VOUCHED
from knnwave.golden.model.impulse.detection import Scene
from knnwave.golden.model.windows import Array


def detect(scene: Scene) -> tuple[Array, int]:
    return scene.missing, NEVER_VOUCHED
