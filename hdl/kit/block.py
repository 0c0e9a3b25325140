"""The base of every block that takes one beat and gives one, a fixed time later."""

from collections.abc import Callable, Mapping
from types import SimpleNamespace
from typing import Any

from amaranth.hdl import Module
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from knnwave.hdl.kit.pipeline import Node, Pipeline, static

Nodes = Any
"""A node, or for an array a list of `Nodes`, or for a struct a namespace of them."""

Fields = Mapping[str, Any]

FRAMING = {"eol": 1, "eof": 1}
"""Framing travels in the payload: the last beat of a line, and of a frame."""


def beats(fields: Fields) -> Any:
    """The signature of a stream that cannot stall."""
    return stream.Signature(data.StructLayout(fields), always_ready=True)


def _split(view: Any, make: Callable[[Any], Node]) -> Nodes:
    shape = view.shape()
    if isinstance(shape, data.ArrayLayout):
        return [_split(view[index], make) for index in range(shape.length)]
    if isinstance(shape, data.StructLayout):
        return SimpleNamespace(**{name: _split(view[name], make) for name in shape.members})
    return make(view)


def _pair(view: Any, nodes: Nodes) -> list[tuple[Any, Node]]:
    """Each leaf of `view` with the node that drives it."""
    if isinstance(nodes, Node):
        return [(view, nodes)]
    if isinstance(nodes, SimpleNamespace | dict):
        named = nodes if isinstance(nodes, dict) else vars(nodes)
        return [pair for name in view.shape().members for pair in _pair(view[name], named[name])]
    return [pair for part, node in zip(view, nodes, strict=True) for pair in _pair(part, node)]


def _send(pipe: Pipeline, port: Any, nodes: Nodes) -> int:
    """Drive a stream from `nodes` as early as can be, and return that cycle."""
    pairs = _pair(port.payload, nodes)
    time = max(pipe.settled, *(node.time for _, node in pairs))
    time += any(node.time == time and not pipe.is_held(node) for _, node in pairs)
    pipe.m.d.comb += port.valid.eq(pipe.valid(time))
    pipe.m.d.comb += [field.eq(pipe.held_from(node, time).value) for field, node in pairs]
    return time


class Block(wiring.Component):
    """A pipeline from stream `i` to stream `o`, with a plain input for each of its `settings`.

    Beats come at least `interval` clocks apart, and a payload holds until the next.
    `latency` is the clocks from a beat on `i` to its result on `o`. A subclass gives `build`.
    """

    def __init__(
        self, inputs: Fields, outputs: Fields, settings: Fields | None = None, *, interval: int = 1
    ) -> None:
        self.setting_names = list(settings or {})
        super().__init__(
            {"i": In(beats(inputs)), "o": Out(beats(outputs))}
            | {name: In(shape) for name, shape in (settings or {}).items()}
        )
        self.interval = interval
        # Built now, not in `elaborate`, because a parent needs the latency to build itself.
        self._module = m = Module()
        pipe = Pipeline(m, self.i.valid, interval)
        given = _split(self.i.payload, pipe.node)
        for name in self.setting_names:
            setattr(given, name, _split(getattr(self, name), static))
        results = self.build(pipe, given)

        self.latency = _send(pipe, self.o, results)

    def build(self, pipe: Pipeline, i: Nodes) -> dict[str, Nodes]:
        """The output fields, from the input fields and settings in `i`."""
        raise NotImplementedError

    def elaborate(self, platform: Any) -> Module:
        return self._module

    def apply(self, pipe: Pipeline, name: str, **nodes: Nodes) -> Nodes:
        """Place this block inside `pipe`, fed by `nodes`, and return its output fields."""
        m = pipe.m
        m.submodules[name] = self
        for setting in self.setting_names:
            pairs = _pair(getattr(self, setting), nodes[setting])
            m.d.comb += [port.eq(node.value) for port, node in pairs]
        time = _send(pipe, self.i, nodes)
        return _split(self.o.payload, lambda value: pipe.node(value, time + self.latency))
