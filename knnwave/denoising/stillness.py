"""Notices a clip that the temporal stage would do better on, by trying it on two frames."""

import numpy as np

from knnwave.golden.configuration.config import Config
from knnwave.golden.model.core import CoreModel, settled_settings
from knnwave.golden.model.windows import Array

STILL = "much of the scene stands still; --temporal averages its noise away, and keeps more detail"
ALONE = "--temporal needs a clip or a stack, and this is one frame; it is filtered in space alone"

_CROP = 512
_LEAST_SHARE = 0.6
"""Of the pixels that are taken for still."""
_LEAST_CHANGE = 1 / 256
"""Of white. A clean clip, or one whose frames repeat, has nothing to average."""
_STILL_AGE = 4
"""That of a pixel which has shown no motion in two frames."""


def would_gain(config: Config, first: Array, second: Array) -> bool:
    """`config` has been fitted to the frames, of which one channel's middle is tried."""
    build, run = config.build, config.run
    if first.shape != second.shape or build.detector == "mask":
        return False
    top, left = (max(size - _CROP, 0) // 4 * 2 for size in first.shape[:2])
    channel = int(first.shape[2:] >= (3,))
    first, second = (
        np.atleast_3d(x)[top : top + _CROP, left : left + _CROP, channel] for x in (first, second)
    )
    layout = "bayer" if build.stride > 1 else "grey"
    config = config.changed(
        temporal=True, temporal_strength=1, layout=layout, bypass_shrinkage=True
    )
    core, settings = CoreModel(config.build, tunes=False), settled_settings(config, second)
    core.process(settings, first)
    trace = core.process(settings, second)
    assert core.memory and core.memory.history
    change = np.abs(trace.output.astype(np.int32) - trace.replaced).mean()
    still = np.mean(core.memory.history.state[..., 0] >= _STILL_AGE)
    return bool(still > _LEAST_SHARE and change > _LEAST_CHANGE * (run.white or build.full_scale))
