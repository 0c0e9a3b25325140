"""σ for luma and the chromas at each level, from the channels' meters and the chroma meter.

Texture is nearly all in luma. Noise is in chroma too: white noise as much as in luma, and a
camera's as coarse blotches. So luma's differences count as noise as far as chroma bears them out.
"""

from collections.abc import Sequence

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.settings import NoiseTable, noise_bits
from knnwave.golden.model.tuning.chroma import Details
from knnwave.golden.model.tuning.meter import Scales, leading_channel, level_noise

CAMERA_QUARTERS = {"rgb": (9, 17, 22), "yuv422": (5, 10, 13)}
"""A demosaiced camera's luma σ at each level, in quarters of what the wide difference reads."""


def _mean(a: int, b: int) -> int:
    return a + b >> 1


def _chroma_levels(details: Sequence[int]) -> tuple[int, ...]:
    """The upright details, which shrinkage goes by, lie midway between two diagonal ones."""
    first, second, third = details
    rise = max(0, third - second)
    return _mean(first, second), _mean(second, third), third + (rise >> 1)


def _camera_noise(build: Build, luma: Scales, details: Details) -> int:
    """How much of luma's wide difference is a camera's correlated noise."""
    first, second, third = map(_mean, *details)
    if build.layout == "rgb":
        blotches = third - luma.wide - (luma.wide >> 3)
    else:
        # Cb and Cr are about half the size. Lines repeated from 4:2:0 make no blotches.
        blotches = min(2 * third - luma.wide, 2 * third - 3 * second)
    return max(0, min(luma.wide - first, 3 * (luma.wide - luma.fine), 2 * blotches))


def _rgb_white(luma: Scales, details: Details) -> list[int]:
    """The white noise in luma and in each chroma."""
    finest = [levels[0] for levels in details]
    white = max(luma.fine - max(0, luma.wide - luma.fine), _mean(*finest))
    # Clipping and impulse removal make chroma read low, so it has the benefit of the doubt.
    chromas = [min(white, sigma + (sigma >> 1)) for sigma in finest]
    # What the three channels have in common is √3 times as large in luma.
    common = white - _mean(*chromas)
    return [white + common - (common >> 2), *chromas]


def joint_noise(
    build: Build, scales: Sequence[Scales | None], details: Details | None, colourless: bool
) -> NoiseTable | None:
    """None if green, or Y, was not measured. `colourless` explains why there are no `details`."""
    if (leader := scales[leading_channel(build)]) is None:
        return None
    alone = level_noise(build, *leader)
    floors: list[tuple[int, ...]]
    if build.layout == "rgb":
        red, _, blue = (own or leader for own in scales)
        luma = Scales(*map(_mean, leader, map(_mean, red, blue)))
        white = _rgb_white(luma, details) if details else [alone[0]] * 3
        floors = [(sigma,) * 3 for sigma in white]
        if details is None and colourless:
            floors = [tuple(2 * x - (x >> 2) for x in (alone[0], alone[-1], alone[-1]))]
            floors += [(0, 0, 0)] * 2
    else:
        luma, chroma = leader, level_noise(build, *scales[1] or (0, 0))
        floors = [(alone[0], alone[-1], alone[-1]), (chroma[0],) * 3]
    correlated: list[tuple[int, ...]] = [(0, 0, 0)] * len(floors)
    if details:
        camera = _camera_noise(build, luma, details)
        chromas = details if build.layout == "rgb" else [tuple(map(_mean, *details))]
        correlated = [tuple(camera * n >> 2 for n in CAMERA_QUARTERS[build.layout])]
        correlated += map(_chroma_levels, chromas)
    ceiling = (1 << noise_bits(build)) - 1
    return tuple(
        tuple(min(max(floor[n], coarse[n]), ceiling) for n in measured_levels(build))
        for floor, coarse in zip(floors, correlated, strict=True)
    )


def measured_levels(build: Build) -> list[int]:
    """Which of the three measured levels stands for each of shrinkage's."""
    return [min(level, 2) for level in range(build.noise_levels)]
