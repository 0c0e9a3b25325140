"""The window generator gives the right mirrored pixel in every place.

It only moves samples and ORs them, which `_check_only_moves` confirms. So what it gives in a place
is the OR of some set of the samples that it was given, and it is enough to send a 1 in each pixel
in turn, and then in all that is no pixel: idle clocks, flush lines and the rest of a last beat.
"""

from collections.abc import Callable, Iterator
from typing import Any

from amaranth.hdl import Assert, Assume, Cat, Cover, Module, Mux

from knnwave.golden.configuration.config import Build
from knnwave.hdl.raster.window import sliding_columns, square_window
from knnwave.sim.formal.bench import Bench
from knnwave.sim.formal.frames import PacedFrame, any_constant
from knnwave.sim.formal.properties import claim
from knnwave.support.errors import CheckError
from knnwave.support.verilog.lowering import lower
from knnwave.support.verilog.netlist import bit_of, node_of

Place = tuple[Any, int, Any, Any, Any]
"""An output's sample, its channel, the x and y that it should show, and whether it counts."""


def _check_only_moves(design: Any) -> None:
    netlist = lower(design, reset=False)
    nets = netlist.cone(net for word in netlist.outputs.values() for net in word)
    sources = {net: [*netlist.nodes[node_of(net)].sources(bit_of(net))] for net in nets}
    data = set(netlist.inputs["i__payload"][: design.i.payload.shape()["pixels"].width])
    while more := {net for net in nets - data if not data.isdisjoint(sources[net])}:
        data |= more
    for net in data & nets:
        kind = netlist.nodes[node_of(net)].kind
        moved = {"input": [], "|": [0, 1], "?": [1, 2], "register": [0], "read": [0]}
        places = moved.get(kind, [len(sources[net]) - 1] if kind == "memory" else [])
        for place, source in enumerate(sources[net]):
            if source in data and place not in places:
                raise CheckError(f"the window generator computes with its samples ({kind})")


def _mirrored(place: Any, size: Any, stride: int, repeat_edge: bool) -> Any:
    """Samples `stride` apart make a sequence, and each sequence is mirrored by itself."""
    first = place & stride - 1
    last = size - 1 - (size - 1 - first & stride - 1)
    before, after = 2 * first - stride * repeat_edge, 2 * last + stride * repeat_edge
    return Mux(place < 0, before - place, Mux(place >= size, after - place, place))


def _send_one(m: Module, build: Build, design: Any, repeat_edge: bool) -> tuple[PacedFrame, Any]:
    """Returns the frame, and what asserts an output's `Place`."""
    frame, i = PacedFrame(m, build, design, design.flush_lines + 1), design.i
    x, y = (
        any_constant(m, n, 0, most - 1)
        for n, most in [("marked_x", build.max_width), ("marked_y", build.max_height)]
    )
    channel = any_constant(m, "marked_channel", 0, build.channels)
    junk = channel == build.channels
    m.d.comb += design.width.eq(frame.width)
    m.d.comb += Assume((x < frame.width) & (y < frame.height) & ~(junk & Cat(x, y).any()))
    for n, pixel in enumerate(i.payload.pixels):
        real = i.valid & (frame.x + n < frame.width) & (frame.y < frame.height)
        here = (frame.x + n == x) & (frame.y == y)
        m.d.comb += [
            s.eq(Mux(real, here & (channel == c), junk)) for c, s in enumerate(pixel.channels)
        ]

    def check(places: Iterator[Place]) -> None:
        for sample, own, across, down, counts in places:
            shown_x = _mirrored(across, frame.width, build.column_strides[own], repeat_edge)
            shown_y = _mirrored(down, frame.height, build.stride, repeat_edge)
            marked = (shown_x == x) & (shown_y == y) & (channel == own)
            claim(m, Assert, counts, sample == marked)
        m.d.comb += Cover(counts & sample)

    return frame, check


def _start(make: Callable[[], Any]) -> tuple[Module, Any]:
    _check_only_moves(make())
    m = Module()
    m.submodules.design = design = make()
    return m, design


def centred(build: Build, side: int) -> Bench:
    """Impulse removal's square windows, whose mirror runs through the edge pixels."""
    m, design = _start(lambda: square_window(build, 1, side))
    frame, check = _send_one(m, build, design, repeat_edge=False)
    (valid, x, y), reach = frame.comes_out(), side // 2
    check(
        (
            pixel.window[channel][row * side + column],
            channel,
            x + n + (column - reach) * stride,
            y + (row - reach) * build.stride,
            valid & (x + n < frame.width),
        )
        for n, pixel in enumerate(design.o.payload.pixels)
        for channel, stride in enumerate(build.column_strides)
        for row in range(side)
        for column in range(side)
    )
    return Bench(m, engine="search")


def sliding(build: Build, reach: int) -> Bench:
    """Shrinkage's columns, whose mirror stands just outside the edge pixels."""
    m, design = _start(lambda: sliding_columns(build, 1, reach))
    frame, check = _send_one(m, build, design, repeat_edge=True)
    added, widest = design.blocks["extender"].added, max(build.column_strides)
    valid, x, y = frame.comes_out(added, reach * build.stride)
    x = x + reach * widest - added * build.pixels_per_clock
    check(
        (
            pixel.column[row][channel],
            channel,
            x + n,
            y + (row - reach) * build.stride,
            valid & (x + n >= -reach * stride) & (x + n < frame.width + reach * stride),
        )
        for n, pixel in enumerate(design.o.payload.pixels)
        for channel, stride in enumerate(build.column_strides)
        for row in range(reach + 1)
    )
    return Bench(m, engine="search")
