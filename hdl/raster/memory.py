"""Block RAM, as the pipelines use it."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib.memory import Memory

from knnwave.golden.configuration.config import MIN_SIZE
from knnwave.hdl.kit.pipeline import Bounds, Node, Pipeline, shape_of


def block_ram(m: Module, name: str, width: int, depth: int) -> tuple[Any, Any]:
    """The read and the write port of a memory whose user never reads a word as it is written.

    Saying so spares the bypass logic that Yosys would put behind the RAM's slow output.
    """
    memory = Memory(shape=width, depth=depth, init=[], attrs={"no_rw_check": 1})
    m.submodules[name] = memory
    return memory.read_port(), memory.write_port()


def read_latency(pipe: Pipeline) -> int:
    """A RAM's output takes most of a fast clock, so a register must be free to sit beside it."""
    return 3 if pipe.interval == 1 else 2


def read(pipe: Pipeline, port: Any, address: Node) -> Node:
    pipe.m.d.comb += port.addr.eq(address.value)
    word = pipe.port(port.data, address.time + 1)
    return pipe.delayed(pipe.register("read", word), address.time + read_latency(pipe))


def write(pipe: Pipeline, port: Any, address: Node, word: Node) -> None:
    time = max(address.time, word.time)
    pipe.m.d.comb += [
        port.addr.eq(pipe.at(address, time)),
        port.data.eq(pipe.at(word, time)),
        port.en.eq(pipe.valid(time)),
    ]


class LineMemory:
    """Keeps some words for each column, from one line to the line `stride` below it.

    `stored` is what was written above this beat. It is read as the beat passes `eol.time`, and
    is junk on the first lines of a frame. Call `write` once.
    """

    def __init__(
        self,
        pipe: Pipeline,
        name: str,
        words: Sequence[Bounds],
        eol: Node,
        *,
        max_length: int,
        stride: int,
    ) -> None:
        self._pipe = pipe
        self._shapes = [shape_of(bounds) for bounds in words]
        depth = max_length * stride
        width = sum(shape.width for shape in self._shapes)
        read_port, self._write_port = block_ram(pipe.m, name, width, depth)

        self._eol, self._stride = eol, stride
        self._column = Signal(range(depth), name=f"{name}_column")
        self._address = pipe.port(self._column, eol.time)

        word, start = read(pipe, read_port, self._address), 0
        self.stored: list[Node] = []
        for shape, bounds in zip(self._shapes, words, strict=True):
            field = word[start : start + shape.width]
            value = field.value.as_signed() if shape.signed else field.value
            self.stored.append(replace(field, value=value, low=bounds[0], high=bounds[1]))
            start += shape.width

    def write(self, words: Sequence[Node]) -> None:
        def pack(*values: Any) -> Any:
            fields = [Signal(shape, name="line_word") for shape in self._shapes]
            self._pipe.m.d.comb += [f.eq(value) for f, value in zip(fields, values, strict=True)]
            return Cat(fields)

        pipe, address = self._pipe, self._address
        word = pipe.wire(pack, *words)
        if word.time - address.time >= MIN_SIZE * pipe.interval:
            raise ValueError("the shortest line would be read before it is written")
        # If the write comes before the next beat, the count waits for it and needs no copy.
        if word.time < address.time + pipe.interval:
            address = replace(address, until=word.time)
        write(pipe, self._write_port, address, word)

        column, line = self._column, Signal(range(self._stride))
        eol = pipe.at(self._eol, address.until)
        wraps = eol & (line == self._stride - 1)
        pipe.on_beat(address.until, column.eq(Mux(wraps, 0, column + 1)), line.eq(line + eol))
