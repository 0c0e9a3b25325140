"""Where in its line and frame a beat lies, from the framing bits alone."""

from amaranth.hdl import Cat, Const, Signal

from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline


def line_opening(pipe: Pipeline, eol: Node, count: int) -> Node:
    """High on the first `count` beats of each line, which must be longer than that or, if `count`
    is 1, as long."""
    recipe = ("line opening", eol.time, count, pipe.valid)
    if recipe not in pipe.shared:
        ends_ago = Signal(count, init=1)
        opening = Signal(init=1)
        pipe.on_beat(
            eol.time,
            ends_ago.eq(Cat(eol.value, ends_ago)),
            opening.eq(eol.value | opening & ~ends_ago[-1]),
        )
        pipe.shared[recipe] = pipe.port(opening, eol.time)
    result: Node = pipe.shared[recipe]
    return result


def first_pixels(pipe: Pipeline, eol: Node, count: int) -> Node:
    """High on the first `count` pixels of each line."""
    counts = [-(-(count - place) // pipe.pixels) for place in range(pipe.pixels)]
    bits = [line_opening(pipe, eol, n).value if n > 0 else Const(0, 1) for n in counts]
    return pipe.port(bits, eol.time)


def odd_column(pipe: Pipeline, eol: Node) -> Node:
    """High on the second, fourth and so on of each line's pixels."""
    if pipe.pixels > 1:
        return static([Const(place % 2, 1) for place in range(pipe.pixels)])
    odd = Signal(name="odd_column")
    pipe.on_beat(eol.time, odd.eq(~odd & ~eol.value))
    return pipe.port(odd, eol.time)


def frame_opening(pipe: Pipeline, eol: Node, count: int) -> Node:
    """High throughout the first `count` lines after reset."""
    lines_seen = Signal(count)
    pipe.on_beat(eol.time, lines_seen.eq(Cat(1, lines_seen)), when=eol.value)
    return pipe.port(~lines_seen[-1], eol.time)


def in_frame(pipe: Pipeline, eof: Node) -> Node:
    """High up to the frame's last beat, and low on the lines that flush later stages."""
    ended = Signal()
    pipe.on_beat(eof.time, ended.eq(ended | eof.value))
    return pipe.port(~ended, eof.time)
