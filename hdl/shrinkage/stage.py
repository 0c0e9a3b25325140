"""Shrinkage of a stream of pixels, in any layout and by any rule.

    (into luma and chroma) -> window -> transform -> (coarse stage -> back) -> (unclip)

The blocks in brackets are the context rule's, and all but the last are for colour alone.
"""

from amaranth.lib.data import StructLayout
from amaranth.lib.wiring import Component

from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.parts import TRANSFORMS
from knnwave.golden.model.shrinkage.frame import chroma_build
from knnwave.golden.model.shrinkage.opponent import FRACTION_BITS
from knnwave.hdl.raster.window import sliding_columns
from knnwave.hdl.shrinkage.by_profile import ProfileShrinkage
from knnwave.hdl.shrinkage.clipping import Unclip
from knnwave.hdl.shrinkage.coarse import coarse_stage
from knnwave.hdl.shrinkage.factor import factor_field
from knnwave.hdl.shrinkage.frame import Group, Shrinkage
from knnwave.hdl.shrinkage.opponent import FromRgb, ToChannels
from knnwave.hdl.shrinkage.planes import sample_layout
from knnwave.hdl.stage import Stage


def _group(build: Build, channels: tuple[int, ...], bits: int) -> Group:
    own = chroma_build(build) if channels[0] else build
    return Group(TRANSFORMS[own.transform].load("knnwave.hdl").Transform(own, bits), channels)


def stage(build: Build, sample: StructLayout) -> Stage:
    opponent, factor = build.joint_colour and build.layout == "rgb", factor_field(sample)
    bits, fraction_bits = build.bits + opponent, FRACTION_BITS * build.joint_colour
    sample = sample_layout(bits, **factor)
    transform: ProfileShrinkage | Shrinkage
    if build.profile_by_blocks:
        transform = ProfileShrinkage(build, sample)
    else:
        shared = [(0,), (1, 2)] if opponent else [(channel,) for channel in range(build.channels)]
        groups = [_group(build, own, bits) for own in shared]
        transform = Shrinkage(build, groups, sample, fraction_bits)

    blocks: dict[str, Component] = {"from_rgb": FromRgb(build, **factor)} if opponent else {}
    blocks["window"] = sliding_columns(build, sample, transform.reach)
    blocks["transform"] = transform
    if build.joint_colour:
        blocks["coarse"] = coarse_stage(build, bits + fraction_bits, **factor)
        blocks["to_channels"] = ToChannels(build, bits + fraction_bits)
    if build.threshold_rule == "context":
        blocks["unclip"] = Unclip(build)
    return Stage(blocks)
