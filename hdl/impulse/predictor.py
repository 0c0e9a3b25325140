"""Gives a starved sample the mean of the outputs to its left and above it.

On the frame's edge it takes the one that exists, and in the corner mid-grey.

Halving with halves rounded up is, on complements, a plain shift, and nested shifts make one sum
and one shift. So each pixel of a beat is one addition away from the beat before, and that adder
is the only loop around the pixels' arithmetic.
"""

from collections.abc import Iterator, Sequence

from amaranth.hdl import Cat, Mux, Signal, Value
from amaranth.lib.data import ArrayLayout

from knnwave.golden.configuration.config import Build
from knnwave.hdl.impulse.replacement import replaced_sample, replacement_fields
from knnwave.hdl.kit.block import Nodes, Outputs, PixelBlock
from knnwave.hdl.kit.node import Node
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.words import add, select
from knnwave.hdl.layouts import channel_settings
from knnwave.hdl.raster.memory import READ_CLOCKS, LineMemory
from knnwave.hdl.raster.position import first_pixels, frame_opening


def _look_ahead(
    pipe: Pipeline, given: Sequence[Node], predicts: Sequence[Node], top: Node
) -> Iterator[tuple[Node, Node, Node]]:
    """For the n-th of some neighbours in a row: whether its value hangs on the one before them
    all; what is then added to that before n halvings; and its value otherwise."""
    hangs, weighed, bits = predicts[0], given[0], len(given[0])
    yield hangs, weighed, weighed
    if len(given) > 1:
        weighed = select(pipe, "weighed", hangs, weighed, weighed >> -1)
    for halvings, (sample, predict) in enumerate(zip(given[1:], predicts[1:], strict=True), 2):
        # In the top row a sample is copied from its left, which doubles its weight.
        weighed = pipe.stage(
            "weighed",
            lambda mean, first, summed, doubled, own: Mux(mean, Mux(first, doubled, summed), own),
            *(predict, top, add(pipe, weighed, sample, halvings - 1)),
            *(weighed >> -1, sample >> -halvings),
            bounds=(0, 2 ** (bits + halvings) - 1),
        )
        hangs = pipe.stage("hangs", lambda a, b: a & b, hangs, predict)
        yield hangs, weighed, weighed >> halvings


def _predict(pipe: Pipeline, given: Node, predicts: Node, top: Node, stride: int) -> Node:
    """On complements."""
    size, bits = pipe.pixels, len(given)
    parts: dict[int, tuple[Node, Node, Node]] = {}
    for first in range(min(stride, size)):
        places = range(first, size, stride)
        samples, starved = ([node.pixel(place) for place in places] for node in (given, predicts))
        parts |= dict(zip(places, _look_ahead(pipe, samples, starved, top), strict=True))
    nodes = [pipe.with_slack(x, pipe.timing.budget_ns) for n in range(size) for x in parts[n]]
    time = max(node.time for node in nodes)
    outputs = [
        Signal(bits, name=f"output_{age}", reset_less=True) for age in range(max(size, stride))
    ]
    newest: list[Value] = []
    for place in range(size):
        hangs, weighed, own = (pipe.at(node, time) for node in nodes[3 * place :][:3])
        left = outputs[stride - 1 - place % stride]
        mean = (left + weighed)[place // stride + 1 :][:bits]
        newest.append(Mux(hangs, Mux(pipe.at(top, time), left, mean), own))
    pipe.on_beat(time, Cat(outputs).eq(Cat(*newest[::-1], *outputs)))
    return pipe.node(outputs[:size][::-1], time + 1)


def predicted_fields(build: Build) -> dict[str, ArrayLayout]:
    """The noise meter reads the samples `above` too, and so needs no line of its own."""
    fields = {"channels": ArrayLayout(replaced_sample(build), build.channels)}
    has_meter = build.self_tuning and not build.noise_profile
    return fields | {"above": ArrayLayout(build.bits, build.channels * has_meter)}


class CausalPredictor(PixelBlock):
    def __init__(self, build: Build) -> None:
        fields = replacement_fields(build), predicted_fields(build)
        super().__init__(build, *fields, channel_settings(build))

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        build, results = self.config, []
        words, beats = [(0, build.full_scale)] * build.channels, build.beats(build.max_width)
        line = LineMemory(pipe, "line", words, i.eol, max_beats=beats, stride=build.stride)
        eol = pipe.delayed(i.eol, READ_CLOCKS)
        top = frame_opening(pipe, eol, build.stride)
        for channel, stride in enumerate(build.column_strides):
            starved, mid_grey = i.starved[channel], i.by_channel[channel].high >> 1
            if build.channels > 1:
                # So large a core may have its settings half a device away.
                mid_grey = pipe.register("mid_grey", mid_grey)
            given = pipe.stage(
                "above_or_own",
                lambda lacks, first, grey, above, own: Mux(
                    lacks, Mux(first, ~Cat(grey, 0), above), ~own
                ),
                *(starved, top, mid_grey, line.stored[channel], i.channels[channel].pixel),
            )
            leftmost = first_pixels(pipe, eol, stride)
            predicts = pipe.stage("predicts", lambda s, edge: s & ~edge, starved, leftmost)
            results.append(_predict(pipe, given, predicts, top, stride))
        line.write(results)
        samples = zip(results, i.channels, strict=True)
        return {
            "channels": [{"pixel": x.map(lambda y: ~y), "flag": own.flag} for x, own in samples],
            "above": [x.map(lambda y: ~y) for x in line.stored],
        }
