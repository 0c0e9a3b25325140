"""Long delays, in whichever of flip-flops, LUT RAM and block RAM holds them most cheaply."""

from dataclasses import dataclass, replace

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib.memory import Memory

from knnwave.hdl.kit.addresses import next_address, nth_address
from knnwave.hdl.kit.timing import Timing

SHORTEST = 3
"""Fewer clocks are always left to flip-flops."""


@dataclass(frozen=True)
class _Kind:
    """A kind of memory. It is spent only where each `width` bits of it spare `price` flip-flops."""

    style: str
    width: int
    address_bits: int
    price: float
    own_register: bool
    """Whether the register behind it is inside it, and so is no flip-flop."""


# Six cells. A core has about as many of those as of flip-flops, so any gain is worth having.
_LUT_RAM = _Kind("distributed", 4, 4, 8, own_register=False)
_BLOCK_RAM = _Kind("block", 36, 6, 150, own_register=True)
# A block's distance from the logic matters less to a slow clock.
_NEAR_BLOCK_RAM = _Kind("block", 36, 6, 90, own_register=True)


@dataclass
class _Bit:
    value: Value
    clocks_left: int
    urgent: bool
    """Its last clock is kept for a flip-flop, which can lie beside the logic that it feeds."""


class DelayLines:
    """Collects delays, so that they can share memories. They run on every clock."""

    def __init__(self, m: Module, timing: Timing) -> None:
        self._m = m
        block = _NEAR_BLOCK_RAM if timing.is_slow else _BLOCK_RAM
        block = replace(block, price=block.price * timing.block_scarcity)
        self._kinds = [block] * timing.block_ram + [_LUT_RAM] * timing.lut_ram
        self._wanted: list[tuple[Signal, list[_Bit]]] = []
        self._addresses: dict[tuple[int, int], Signal] = {}
        self._memories = 0

    def request(self, value: Value, clocks: int, name: str, *, urgent: bool) -> Signal:
        """`value`, `clocks` later. `build` drives it."""
        later = Signal(value.shape(), name=name)
        self._wanted.append((later, [_Bit(bit, clocks, urgent) for bit in value]))
        return later

    def build(self) -> None:
        bits = [bit for _, own in self._wanted for bit in own]
        for kind in self._kinds:
            while self._fill(kind, bits):
                pass
        for later, own in self._wanted:
            while waiting := [bit for bit in own if bit.clocks_left]:
                name = f"{later.name}_less_{max(bit.clocks_left for bit in waiting) - 1}"
                self._advance(waiting, 1, Cat(bit.value for bit in waiting), name)
            self._m.d.comb += later.eq(Cat(bit.value for bit in own))

    def _advance(self, bits: list[_Bit], clocks: int, word: Value, name: str) -> None:
        register = Signal(len(bits), name=name, reset_less=True)
        self._m.d.sync += register.eq(word)
        for bit, later in zip(bits, register, strict=True):
            bit.value, bit.clocks_left = later, bit.clocks_left - clocks

    def _fill(self, kind: _Kind, bits: list[_Bit]) -> bool:
        """Build the one memory of `kind` that spares most, if any is worth its price."""

        def takes(bit: _Bit) -> int:
            return bit.clocks_left - (bit.urgent and kind.own_register)

        ranked = sorted(bits, key=takes, reverse=True)

        def length(count: int) -> int:
            return min(takes(ranked[count - 1]), (1 << kind.address_bits) - 1)

        def spared(count: int) -> int:
            clocks = length(count)
            return count * (clocks - (not kind.own_register)) * (clocks >= SHORTEST)

        count = max(range(1, min(kind.width, len(ranked)) + 1), key=spared, default=0)
        if not count or spared(count) < kind.price:
            return False
        chosen, clocks = ranked[:count], length(count)
        attrs = {"no_rw_check": 1, "ram_style": kind.style}
        memory = Memory(shape=count, depth=2**kind.address_bits, init=[], attrs=attrs)
        self._memories += 1
        self._m.submodules[name := f"delay_line_{self._memories}"] = memory
        reader = memory.read_port(domain="sync" if kind.own_register else "comb")
        writer = memory.write_port()
        self._m.d.comb += [
            writer.addr.eq(self._address(kind.address_bits, 0)),
            writer.data.eq(Cat(bit.value for bit in chosen)),
            writer.en.eq(1),
            reader.addr.eq(self._address(kind.address_bits, clocks - 1 - kind.own_register)),
        ]
        self._advance(chosen, clocks, reader.data, f"{name}_read")
        return True

    def _address(self, bits: int, clocks_behind: int) -> Signal:
        if (bits, clocks_behind) not in self._addresses:
            start = nth_address(bits, -clocks_behind)
            address = Signal(bits, init=start, name=f"delay_address_{clocks_behind}")
            self._m.d.sync += address.eq(next_address(address))
            self._addresses[bits, clocks_behind] = address
        return self._addresses[bits, clocks_behind]
