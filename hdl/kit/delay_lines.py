"""Long delays, in whichever of flip-flops, LUT RAM and block RAM holds them most cheaply."""

from collections import defaultdict
from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib.memory import Memory

from knnwave.hdl.kit.addresses import next_address, nth_address
from knnwave.hdl.kit.timing import Timing

SHORTEST = 5
"""Fewer clocks are always left to flip-flops."""
SHORTEST_IN_BLOCKS = 10

_LUT_RAM_ADDRESS_BITS, _LUT_RAM_WIDTH, _LUT_RAM_CELLS = 4, 4, 6
_BLOCK_WIDTH = 36
# How many flip-flops a logic cell, or a block RAM, has to spare to be worth spending.
_CELL_PRICE, _BLOCK_PRICE = 3, 400
_LONGEST_IN_LUTS = 2**_LUT_RAM_ADDRESS_BITS - 1
_BLOCK_ADDRESS_BITS = 7
_LONGEST_IN_BLOCKS = 2**_BLOCK_ADDRESS_BITS - 1


class DelayLines:
    """Collects delays, so that all of one length can share a memory. They run on every clock."""

    def __init__(self, m: Module, timing: Timing) -> None:
        self._m, self._timing = m, timing
        self._wanted: dict[int, list[tuple[Any, Any]]] = defaultdict(list)
        self._addresses: dict[tuple[int, int], Any] = {}

    def request(self, value: Any, clocks: int, name: str) -> Any:
        """`value`, `clocks` later. `build` drives it."""
        later = Signal(value.shape(), name=name)
        self._wanted[clocks].append((value, later))
        return later

    def build(self) -> None:
        for clocks, pairs in self._wanted.items():
            sources, results = map(Cat, zip(*pairs, strict=True))
            self._m.d.comb += results.eq(self._delay(sources, clocks, f"delay_{clocks}"))

    def _delay(self, word: Any, clocks: int, name: str) -> Any:
        width, timing = len(word), self._timing
        blocks = -(-width // _BLOCK_WIDTH)
        fits_blocks = timing.block_ram and SHORTEST_IN_BLOCKS <= clocks <= _LONGEST_IN_BLOCKS
        if fits_blocks and width * clocks >= _BLOCK_PRICE * blocks:
            return self._memory(word, clocks, name, in_block=True)
        cells = -(-width // _LUT_RAM_WIDTH) * _LUT_RAM_CELLS + 2
        while clocks:
            step = min(clocks, _LONGEST_IN_LUTS)
            if timing.lut_ram and width * (step - 1) >= _CELL_PRICE * cells:
                word = self._memory(word, step, f"{name}_{clocks}", in_block=False)
            else:
                word, step = self._register(word, f"{name}_{clocks}"), 1
            clocks -= step
        return word

    def _register(self, word: Any, name: str) -> Any:
        register = Signal(len(word), name=name, reset_less=True)
        self._m.d.sync += register.eq(word)
        return register

    def _memory(self, word: Any, clocks: int, name: str, *, in_block: bool) -> Any:
        bits = _BLOCK_ADDRESS_BITS if in_block else _LUT_RAM_ADDRESS_BITS
        attrs = {"no_rw_check": 1, "ram_style": "block" if in_block else "distributed"}
        memory = Memory(shape=len(word), depth=2**bits, init=[], attrs=attrs)
        self._m.submodules[f"{name}_words"] = memory
        reader, writer = (
            memory.read_port(domain="sync" if in_block else "comb"),
            memory.write_port(),
        )
        self._m.d.comb += [
            writer.addr.eq(self._address(bits, 0)),
            writer.data.eq(word),
            writer.en.eq(1),
            reader.addr.eq(self._address(bits, clocks - 1 - in_block)),
        ]
        return self._register(reader.data, f"{name}_read")

    def _address(self, bits: int, clocks_behind: int) -> Any:
        if (bits, clocks_behind) not in self._addresses:
            start = nth_address(bits, -clocks_behind)
            address = Signal(bits, init=start, name=f"delay_address_{clocks_behind}")
            self._m.d.sync += address.eq(next_address(address))
            self._addresses[bits, clocks_behind] = address
        return self._addresses[bits, clocks_behind]
