"""Block RAM, as the pipelines use it."""

from collections.abc import Sequence
from typing import NamedTuple, TypeAlias

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib.memory import Memory, ReadPort, WritePort

from knnwave.hdl.kit.addresses import next_address
from knnwave.hdl.kit.node import Bounds, Node, shape_of
from knnwave.hdl.kit.pipeline import Pipeline
from knnwave.hdl.kit.timing import RAM_NS

READ_CLOCKS = 2
"""A RAM's output takes most of a fast clock, so a plain register always follows it."""
_SHORTEST_SHUFFLED = 8
_BLOCK_BITS, _DEEPEST_WHOLE = 16384, 2048


class _Slices(NamedTuple):
    """The like ports of a memory's slices, as one."""

    addr: Signal
    en: Signal
    data: Value


Reader: TypeAlias = ReadPort | _Slices
Writer: TypeAlias = WritePort | _Slices


def block_ram(m: Module, name: str, width: int, depth: int) -> tuple[ReadPort, WritePort]:
    """The read and the write port of a memory whose user never reads a word as it is written.

    Saying so spares the bypass logic that Yosys would put behind the RAM's slow output.
    """
    memory = Memory(shape=width, depth=depth, init=[], attrs={"no_rw_check": 1})
    m.submodules[name] = memory
    return memory.read_port(), memory.write_port()


def _deep_ram(m: Module, name: str, width: int, depth: int) -> tuple[Reader, Writer]:
    """The same, in slices that each fit one block.

    Left whole, a deep memory is mapped to banks, with a multiplexer before the output register.
    """
    if depth <= _DEEPEST_WHOLE:
        return block_ram(m, name, width, depth)
    step = max(_BLOCK_BITS >> (depth - 1).bit_length(), 1)
    parts = [
        block_ram(m, f"{name}_from_bit_{low}", min(step, width - low), depth)
        for low in range(0, width, step)
    ]
    readers, writers = zip(*parts, strict=True)
    for reader, writer in parts[1:]:
        m.d.comb += [
            reader.addr.eq(readers[0].addr),
            writer.addr.eq(writers[0].addr),
            writer.en.eq(writers[0].en),
        ]
    return (
        _Slices(readers[0].addr, readers[0].en, Cat(port.data for port in readers)),
        _Slices(writers[0].addr, writers[0].en, Cat(port.data for port in writers)),
    )


def read(pipe: Pipeline, port: Reader, address: Node) -> Node:
    pipe.m.d.comb += port.addr.eq(address.value)
    word = pipe.register("read", pipe.port(port.data, address.time + 1))
    pipe.arrival.tell(word.value, RAM_NS)
    return word


def write(pipe: Pipeline, port: Writer, address: Node, word: Node) -> None:
    time = max(address.time, word.time)
    pipe.m.d.comb += [
        port.addr.eq(pipe.at(address, time)),
        port.data.eq(pipe.at(word, time)),
        port.en.eq(pipe.valid(time)),
    ]


class LineMemory:
    """Keeps some words for each pixel of a line of up to `max_beats`, until `stride` lines later.

    `stored` is what was written above this beat. It is read as the beat passes `eol.time`, and
    is junk on the first lines of a frame. Call `write` once; however late that is, the `PixelBlock`
    asks for a gap after each line that makes it soon enough.
    """

    def __init__(
        self,
        pipe: Pipeline,
        name: str,
        words: Sequence[Bounds],
        eol: Node,
        *,
        max_beats: int,
        stride: int,
    ) -> None:
        self._pipe, self._name, self._stride = pipe, name, stride
        self._eol = eol = pipe.delayed(eol, pipe.settled)
        self._shapes = [shape_of(bounds) for bounds in words]
        pixel_bits = sum(shape.width for shape in self._shapes)
        depth = max_beats * stride
        self._column = Signal(range(depth), name=f"{name}_column")
        # Addresses in any order take fewer cells, and a memory that is a power of two deep.
        size, least_eighths = 2 ** len(self._column), 5 if pipe.timing.block_ram else 7
        self._in_order = not _SHORTEST_SHUFFLED <= size * least_eighths // 8 <= depth < size
        depth = depth if self._in_order else size
        read_port, self._write_port = _deep_ram(pipe.m, name, pixel_bits * pipe.pixels, depth)

        word, start = read(pipe, read_port, pipe.port(self._column, eol.time)), 0
        self.stored: list[Node] = []
        for shape, bounds in zip(self._shapes, words, strict=True):
            fields = [
                word.value[start + n * pixel_bits :][: shape.width] for n in range(pipe.pixels)
            ]
            values = [field.as_signed() if shape.signed else field for field in fields]
            self.stored.append(pipe.node(values, word.time, bounds))
            start += shape.width

    def write(self, words: Sequence[Node]) -> None:
        pipe, fields = self._pipe, []
        words = pipe.aligned(*map(pipe.with_slack, words), self.stored[0])[:-1]
        for place in range(pipe.pixels):
            for shape, word in zip(self._shapes, words, strict=True):
                fields.append(Signal(shape, name=f"{self._name}_word"))
                pipe.m.d.comb += fields[-1].eq(word.of_pixel(place))
        read_time, time = self._eol.time, max(word.time for word in words)
        pipe.turnaround = max(pipe.turnaround, time - read_time)

        # If the write comes before the next beat, the count waits for it and needs no copy.
        waits = time < read_time + pipe.interval
        self._count(self._column, time if waits else read_time)
        column = self._column
        if not waits:
            column = Signal.like(column, name=f"{self._name}_written_column")
            self._count(column, time)
        write(pipe, self._write_port, pipe.port(column, time), pipe.port(Cat(fields), time))

    def _count(self, column: Signal, time: int) -> None:
        pipe, line = self._pipe, Signal(range(self._stride), name=f"{self._name}_line")
        eol = pipe.at(self._eol, time)
        after = column + 1 if self._in_order else next_address(column)
        wraps = eol & (line == self._stride - 1)
        pipe.on_beat(
            time,
            column.eq(Mux(wraps, 0, after)),
            line.eq(line + eol),
        )
