"""The bases of every block that takes one beat and gives one, a fixed time later."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from types import SimpleNamespace
from typing import TypeAlias

from amaranth.build import Platform
from amaranth.hdl import Module, ShapeLike, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from knnwave.golden.configuration.config import MIN_SIZE, Build
from knnwave.hdl.kit.node import Node, static
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.timing import Timing

Fields = Mapping[str, ShapeLike]

FRAMING = {"eol": 1, "eof": 1}
"""Framing travels in the payload: the last beat of a line, and of a frame."""


class Nodes(SimpleNamespace):
    """A struct in a pipeline. Its layout says what else it has: a `Node` for each plain field, a
    list for each array, and `Nodes` for each struct."""

    eol: Node
    eof: Node
    pixel: Node
    flag: Node
    outside: Node
    channels: list["Nodes"]
    column: list[list["Nodes"]]


Tree: TypeAlias = "Node | Nodes | Sequence[Tree] | Mapping[str, Tree]"
"""What drives a field, or comes from one."""
Outputs = Mapping[str, Tree]
_Drives = tuple[Sequence[Value], Node]
"""A plain field of each pixel, and the node that drives them."""


def beats(fields: Fields) -> stream.Signature:
    """The signature of a stream that cannot stall."""
    return stream.Signature(data.StructLayout(fields), always_ready=True)


def framed(build: Build, pixel: Fields) -> dict[str, ShapeLike]:
    """A beat's fields: those of each pixel, leftmost first, and the framing."""
    pixels = data.ArrayLayout(data.StructLayout(pixel), build.pixels_per_clock)
    return {"pixels": pixels} | FRAMING


def split(views: Sequence[data.View], make: Callable[[list[Value]], Node]) -> Nodes:
    """Nodes from a struct for each pixel of a beat, or from one struct that they share."""
    keys = views[0].shape().members
    return Nodes(**{key: _tree([view[key] for view in views], make) for key in keys})


def _tree(views: Sequence[data.View | Value], make: Callable[[list[Value]], Node]) -> Tree:
    shape = views[0].shape()
    if isinstance(shape, data.ArrayLayout):
        return [_tree([view[index] for view in views], make) for index in range(shape.length)]
    return split(views, make) if isinstance(shape, data.StructLayout) else make(list(views))


def _pairs(views: Sequence[data.View | Value], nodes: Tree) -> Iterator[_Drives]:
    """Each leaf of `views` with the node that drives it."""
    if isinstance(nodes, Node):
        yield views, nodes
    elif isinstance(nodes, Sequence):
        for index in range(views[0].shape().length):
            yield from _pairs([view[index] for view in views], nodes[index])
    else:
        parts = nodes if isinstance(nodes, Mapping) else vars(nodes)
        for key in views[0].shape().members:
            yield from _pairs([view[key] for view in views], parts[key])


class Block(wiring.Component):
    """A pipeline from stream `i` to stream `o`, with a plain input for each of its `settings`.

    Beats come at least `interval` clocks apart, and a payload holds until the next. `o` comes
    `latency` clocks after `i`: from registers, unless the clock is slow. A subclass gives `build`.
    """

    def __init__(
        self,
        inputs: Fields,
        outputs: Fields,
        settings: Fields | None = None,
        *,
        interval: int = 1,
        timing: Timing | None = None,
    ) -> None:
        self.setting_names = list(settings or {})
        super().__init__(
            {"i": In(beats(inputs)), "o": Out(beats(outputs))}
            | {name: In(shape) for name, shape in (settings or {}).items()}
        )
        # Built now, not in `elaborate`, because a parent needs the latency to build itself.
        self._module = Module()
        pipe = Pipeline(self._module, self.i.valid, timing or Timing(interval))
        self.interval = pipe.interval
        pipe.arrival.tell(self.i.payload.as_value(), pipe.timing.hand_over_ns)
        given = self._receive(pipe)
        for name in self.setting_names:
            setattr(given, name, _tree([getattr(self, name)], static))
        self.latency = self._send(pipe, list(self._outputs(self.build(pipe, given), given)))
        self.turnaround = pipe.turnaround
        pipe.finish()

    def build(self, pipe: Pipeline, i: Nodes) -> Outputs:
        """The output fields, from the input fields and settings in `i`."""
        raise NotImplementedError

    def elaborate(self, platform: Platform | None) -> Module:
        return self._module

    def _receive(self, pipe: Pipeline) -> Nodes:
        return split([self.i.payload], pipe.node)

    def _outputs(self, results: Outputs, given: Nodes) -> Iterator[_Drives]:
        return _pairs([self.o.payload], results)

    def _send(self, pipe: Pipeline, pairs: list[_Drives]) -> int:
        """Drive `o` as early as can be, and return that cycle."""
        slack = pipe.timing.budget_ns - pipe.timing.hand_over_ns
        ready = [pipe.with_slack(node, slack) for _, node in pairs]
        time = max(pipe.settled, *(node.time for node in ready))
        time += any(node.time == time and not pipe.is_held(node) for node in ready)
        pipe.m.d.comb += self.o.valid.eq(pipe.valid(time))
        for (fields, _), node in zip(pairs, ready, strict=True):
            held = pipe.held_from(node, time)
            pipe.m.d.comb += [field.eq(held.of_pixel(place)) for place, field in enumerate(fields)]
        return time


class PixelBlock(Block):
    """A block in the stream of pixels, at the build's rate and clock.

    `inputs` and `outputs` are the fields of one pixel, and each node stands for all the pixels of
    a beat. `i.eol` and `i.eof` pass through, unless `build` gives others.
    """

    def __init__(
        self, build: Build, inputs: Fields, outputs: Fields, settings: Fields | None = None
    ) -> None:
        self.config = build
        super().__init__(
            framed(build, inputs), framed(build, outputs), settings, timing=Timing.of(build)
        )
        self.lag = 0
        # The shortest line must not be read from a line memory before it is written.
        self.gap = max(self.turnaround // build.interval + 1 - build.beats(MIN_SIZE), 0)

    def _receive(self, pipe: Pipeline) -> Nodes:
        given = split(list(self.i.payload.pixels), pipe.node)
        for name in FRAMING:
            # Named, so that the registers which delay it are too.
            mark = Signal(name=name)
            pipe.m.d.comb += mark.eq(self.i.payload[name])
            setattr(given, name, pipe.node(mark))
        return given

    def _outputs(self, results: Outputs, given: Nodes) -> Iterator[_Drives]:
        yield from _pairs(list(self.o.payload.pixels), results)
        for name in FRAMING:
            yield from _pairs([self.o.payload[name]], results.get(name, getattr(given, name)))
