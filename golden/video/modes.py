"""Display timings: where the picture and the sync pulses lie in a frame."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from knnwave.golden.configuration.config import Build


class Blanking(NamedTuple):
    """What follows the picture along one axis, in pixels or lines."""

    front: int
    sync: int
    back: int
    active_high: bool = True

    @property
    def total(self) -> int:
        return self.front + self.sync + self.back


@dataclass(frozen=True)
class Mode:
    width: int
    height: int
    across: Blanking
    down: Blanking

    @property
    def period(self) -> int:
        return self.width + self.across.total

    @property
    def lines(self) -> int:
        return self.height + self.down.total

    def fits(self, build: Build) -> bool:
        return self.width <= build.max_width and self.height <= build.max_height

    def sized(self, width: int, height: int) -> "Mode":
        """Another picture in the same blanking."""
        return replace(self, width=width, height=height)


MODES = {
    "VGA": Mode(640, 480, Blanking(16, 96, 48, False), Blanking(10, 2, 33, False)),
    "720p60": Mode(1280, 720, Blanking(110, 40, 220), Blanking(5, 5, 20)),
    "1080p60": Mode(1920, 1080, Blanking(88, 44, 148), Blanking(4, 5, 36)),
    "1080p60, reduced blanking": Mode(1920, 1080, Blanking(48, 32, 80), Blanking(3, 5, 23, False)),
}
