"""Shrinkage of a stream of pixels, in any layout and by any rule.

    (into luma and chroma) -> window -> transform -> (coarse stage -> back) -> (unclip)

The stages in brackets are the context rule's, and all but the last are for colour alone.
"""

from typing import Any

from amaranth.lib.data import StructLayout

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.parts import TRANSFORMS
from knnwave.golden.model.shrinkage.frame import chroma_build
from knnwave.golden.model.shrinkage.opponent import FRACTION_BITS
from knnwave.hdl.raster.window import sliding_columns
from knnwave.hdl.shrinkage.by_profile import shrinkage_by_profile
from knnwave.hdl.shrinkage.clipping import Unclip
from knnwave.hdl.shrinkage.coarse import coarse_stage
from knnwave.hdl.shrinkage.opponent import FromRgb, ToChannels
from knnwave.hdl.shrinkage.planes import sample_layout
from knnwave.hdl.shrinkage.removal import Group, Shrinkage
from knnwave.hdl.stage import Stage


def _group(build: Build, channels: tuple[int, ...], bits: int) -> Group:
    own = chroma_build(build) if channels[0] else build
    return Group(TRANSFORMS[own.transform].load("knnwave.hdl").Transform(own, bits), channels)


def stage(build: Build, sample: StructLayout) -> Stage:
    if build.profile_by_blocks:
        return shrinkage_by_profile(build)
    opponent = build.joint_colour and build.layout == "rgb"
    bits, fraction_bits = build.bits + opponent, FRACTION_BITS * build.joint_colour
    shared = [(0,), (1, 2)] if opponent else [(channel,) for channel in range(build.channels)]
    transform = Shrinkage(build, [_group(build, own, bits) for own in shared], bits, fraction_bits)

    stages: dict[str, Any] = {"from_rgb": FromRgb(build)} if opponent else {}
    stages["window"] = sliding_columns(build, sample_layout(bits), transform.reach)
    stages["transform"] = transform
    if build.joint_colour:
        stages["coarse"] = coarse_stage(build, bits + fraction_bits)
        stages["to_channels"] = ToChannels(build, bits + fraction_bits)
    if build.threshold_rule == "context":
        stages["unclip"] = Unclip(build)
    return Stage(stages)
