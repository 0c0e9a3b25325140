"""Counters for memories that are only ever walked from the start, where any order will do."""

from amaranth.hdl import Cat, Signal, Value

_FEEDBACK = {
    4: (4, 3), 5: (5, 3), 6: (6, 5), 7: (7, 6), 8: (8, 6, 5, 4), 9: (9, 5),
    10: (10, 7), 11: (11, 9), 12: (12, 6, 4, 1), 13: (13, 4, 3, 1), 14: (14, 5, 3, 1),
    15: (15, 14), 16: (16, 15, 13, 4),
}  # fmt: skip
"""For each width, the bits, counted from 1, that make a shift register's cycle the longest."""


def _step(bits: int, address: int) -> int:
    return (address << 1 | ~sum(address >> tap - 1 for tap in _FEEDBACK[bits]) & 1) % (1 << bits)


def nth_address(bits: int, steps: int) -> int:
    """Where `next_address` leads from 0."""
    address = 0
    for _ in range(steps % (2**bits - 1)):
        address = _step(bits, address)
    return address


def next_address(address: Value) -> Value:
    """From 0 through every value but all ones, in one LUT."""
    return Cat(~Cat(address[tap - 1] for tap in _FEEDBACK[len(address)]).xor(), address[:-1])


class Order:
    """So many addresses from 0: a shift register's, unless it lacks the one state for them."""

    def __init__(self, count: int) -> None:
        self.bits = max((count - 1).bit_length(), min(_FEEDBACK))
        self._counts = count == 2**self.bits

    def address(self, name: str) -> Signal:
        return Signal(self.bits, name=name)

    def after(self, address: Value) -> Value:
        return address + 1 if self._counts else next_address(address)

    def first(self, count: int) -> list[int]:
        addresses = [0]
        while len(addresses) < count:
            addresses.append(len(addresses) if self._counts else _step(self.bits, addresses[-1]))
        return addresses
