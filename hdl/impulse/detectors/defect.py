"""A sensor's hot, weak and stuck pixels: those whose light did not spread to the adjacent ones."""

import operator
from dataclasses import replace

from amaranth.hdl import Mux, Value

from knnwave.golden.configuration.config import NEVER_VOUCHED, STEP_FRACTION_BITS, Build
from knnwave.golden.configuration.settings import NOISE_FRACTION_BITS, threshold_sigma_eighths
from knnwave.golden.model.impulse.detectors.defect import (
    ADJACENT,
    GROUP,
    OUTER,
    OWN_COLOUR,
    REACH,
    SIDE,
)
from knnwave.hdl.impulse.detection import detected_fields
from knnwave.hdl.impulse.detectors.defect_stuck import stuck
from knnwave.hdl.impulse.detectors.defect_window import Marks, Window, all_of, marked_sample
from knnwave.hdl.kit.block import Nodes, Outputs, PixelBlock
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.sorting import sort
from knnwave.hdl.kit.timing import ADDER_NS
from knnwave.hdl.kit.words import add, count, less, select, subtract, total, weighted_sum
from knnwave.hdl.layouts import channel_settings
from knnwave.hdl.profile.noise import local_noise
from knnwave.hdl.raster.chain import Chain
from knnwave.hdl.raster.window import centred_columns, column_fields, drop_images
from knnwave.hdl.shrinkage.thresholds import ones_complement


def _flipped(pipe: Pipeline, word: Node, flip: Node) -> Node:
    """`word`, or its ones' complement."""
    bounds = min(word.low, ~word.high), max(word.high, ~word.low)
    return pipe.stage("flipped", lambda x, f: x ^ f.as_signed(), word, flip, bounds=bounds)


def _lone(
    pipe: Pipeline, v: Window, bright: Node, departures: list[Node], excess: Node, threshold: Node
) -> Node:
    def outwards(x: Value, up: Value) -> Value:
        return Mux(x[-1] ^ up, x[:-1] ^ x[-1].replicate(len(x) - 1), 0)

    axes = [add(pipe, departures[n], departures[n + 1]) for n in (0, 2)]
    parts = [pipe.stage("outwards", outwards, axis, bright, luts=1) for axis in axes]
    twist = ones_complement(pipe, subtract(pipe, v.slopes[-1], v.slopes[1]))
    slope = [ones_complement(pipe, subtract(pipe, v[-1, x], v[1, -x])) >> 2 for x in (-1, 1)]
    detail = total(pipe, [*slope, *parts, twist >> 1])
    allowance = select(pipe, "allowance", less(pipe, detail, threshold), threshold, detail)
    bound = add(pipe, v[0, 0], _flipped(pipe, allowance, bright))
    alike = count(pipe, v.reaching(OWN_COLOUR, bound, bright))
    slight = less(pipe, subtract(pipe, detail, excess >> 3), threshold)
    return pipe.stage("lone", lambda n, one: ~n[1:].any() & (~n[0] | one), alike, slight)


def _grouped(pipe: Pipeline, v: Window, threshold: Node) -> tuple[Node, Node, Node]:
    """Without a mosaic: whether it is bright; in a group on a plain ground; in any group."""
    ranked = sort(pipe, [v[place] for place in ADJACENT])
    bright = less(pipe, ranked[4], v[0, 0])
    ground = select(pipe, "ground", bright, ranked[4], ranked[3])

    def beyond(near: Node, far: Node) -> Node:
        return select(pipe, "beyond", bright, subtract(pipe, near, far), subtract(pipe, far, near))

    excess = beyond(v[0, 0], ground)
    spread = beyond(ground, select(pipe, "farthest", bright, ranked[0], ranked[7]))
    bound = add(pipe, ground, _flipped(pipe, excess >> 2, bright.map(operator.invert)))
    near = count(pipe, v.reaching(OUTER, bound, bright))
    clear = pipe.stage("no_line", lambda n: ~n[1:].any(), near)
    far = less(pipe, add(pipe, threshold, spread, 1) >> -1, excess)
    return bright, all_of(pipe, [far, clear]), less(pipe, add(pipe, threshold, spread >> 1), excess)


class _Defects(PixelBlock):
    def __init__(self, build: Build, *, mosaic: bool, dark_too: bool) -> None:
        self.mosaic, self.dark_too = mosaic, dark_too
        inputs = column_fields(marked_sample(build), build.channels, len(SIDE))
        super().__init__(build, inputs, detected_fields(build), channel_settings(build))

    def _threshold(self, pipe: Pipeline, settings: Nodes, mean: Node) -> Node:
        build, noise = self.config, settings.noise[0]
        if build.noise_profile:
            with pipe.inside("noise"):
                noise = local_noise(pipe, build, settings.profile, mean)
        sigmas = weighted_sum(pipe, [(threshold_sigma_eighths(build)[0], noise)])
        return add(pipe, settings.thresholds[0], sigmas >> NOISE_FRACTION_BITS + STEP_FRACTION_BITS)

    def _judge(self, pipe: Pipeline, v: Window, settings: Nodes) -> tuple[Node, Node]:
        """Whether the centre is flagged, and whether surely so."""
        mean = add(pipe, v.ends[-2], v.ends[2])
        threshold = self._threshold(pipe, settings, mean)
        offset = pipe.with_slack(subtract(pipe, v[0, 0], mean >> 2), ADDER_NS)
        bright, excess = offset[-1].map(operator.invert), ones_complement(pipe, offset)
        departures = [v.bumps[-1], v.bumps[1]] + [
            subtract(pipe, v[y, 0] >> -1, add(pipe, v[y, -2], v[y, 2])) for y in (-1, 1)
        ]
        sure = pipe.stage(
            "sure",
            lambda lone, clipped, far, up: (lone | clipped & far) & (up | self.dark_too),
            _lone(pipe, v, bright, departures, excess, threshold),
            stuck(pipe, v, departures, offset, mosaic=self.mosaic),
            *(less(pipe, threshold, excess), bright),
        )
        if self.mosaic:
            return sure, sure
        with pipe.inside("groups"):
            bright, plain, grouped = _grouped(pipe, v, threshold)
        crowded = pipe.register("crowded", settings.vouchers.map(lambda n: n >= GROUP))
        wanted = bright.map(lambda up: up | self.dark_too)
        sure = pipe.stage("sure", lambda a, b, c: a | b & c, sure, plain, wanted)
        return pipe.stage(
            "found", operator.or_, sure, all_of(pipe, [grouped, wanted, crowded])
        ), sure

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        build, samples, peer_counts = self.config, [], []
        windows = [Window(pipe, build, i, channel) for channel in range(build.channels)]
        drop_images(pipe, i.eol, REACH, max(build.column_strides))
        for channel, (v, settings) in enumerate(zip(windows, i.by_channel, strict=True)):
            with pipe.inside(f"channel_{channel}" if build.channels > 1 else "detector"):
                found, sure = self._judge(pipe, v, settings)
                flag = pipe.stage("flag", lambda a, b: a & ~b, found, settings.bypass_impulses)
            samples.append({"pixel": v[0, 0], "flag": flag, "extreme": v.extreme[0][0]})
            peer_counts.append(pipe.stage("peers", lambda x: Mux(x, 0, NEVER_VOUCHED), sure))
        return {"channels": samples, "peers": peer_counts, "outside": windows[0].outside[0]}


def detection(build: Build, *, dark_too: bool = True) -> Chain:
    mosaic = build.stride > 1
    # A mosaic is mirrored whole, which keeps its colours in their places.
    whole = replace(build, layout="grey") if mosaic else build
    return Chain(
        marks=Marks(whole),
        window=centred_columns(whole, marked_sample(whole), REACH),
        detect=_Defects(whole, mosaic=mosaic, dark_too=dark_too),
    )
