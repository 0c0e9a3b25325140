"""Where in its line and frame a beat lies, from the framing bits alone."""

from amaranth.hdl import Cat, Signal

from knnwave.hdl.kit.pipeline import Node, Pipeline


def line_opening(pipe: Pipeline, eol: Node, count: int) -> Node:
    """High on the first `count` beats of each line, which must be longer than that."""
    ends_ago, opening = Signal(count, init=1), Signal(init=1)
    pipe.on_beat(
        eol.time,
        ends_ago.eq(Cat(eol.value, ends_ago)),
        opening.eq(eol.value | opening & ~ends_ago[-1]),
    )
    return pipe.port(opening, eol.time)


def frame_opening(pipe: Pipeline, eol: Node, count: int) -> Node:
    """High throughout the first `count` lines after reset."""
    lines_seen = Signal(count)
    pipe.on_beat(eol.time, lines_seen.eq(Cat(1, lines_seen)), when=eol.value)
    return pipe.port(~lines_seen[-1], eol.time)


def outer_line(pipe: Pipeline, eol: Node, height: Node, max_height: int) -> Node:
    """High throughout the first and the last of `height` lines after reset."""
    number, outer = Signal(range(max_height + 1), init=2, name="next_line"), Signal(init=1)
    next_is_last = Signal(reset_less=True)
    pipe.m.d.sync += next_is_last.eq(number == height.value[: len(number)])
    pipe.on_beat(eol.time, number.eq(number + 1), outer.eq(next_is_last), when=eol.value)
    return pipe.port(outer, eol.time)


def in_frame(pipe: Pipeline, eof: Node) -> Node:
    """High up to the frame's last beat, and low on the lines that flush later stages."""
    ended = Signal()
    pipe.on_beat(eof.time, ended.eq(ended | eof.value))
    return pipe.port(~ended, eof.time)
