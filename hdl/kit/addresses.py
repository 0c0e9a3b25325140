"""Counters for memories that are only ever walked from the start, where any order will do."""

from amaranth.hdl import Cat, Value

_FEEDBACK = {
    4: (4, 3), 5: (5, 3), 6: (6, 5), 7: (7, 6), 8: (8, 6, 5, 4), 9: (9, 5),
    10: (10, 7), 11: (11, 9), 12: (12, 6, 4, 1), 13: (13, 4, 3, 1), 14: (14, 5, 3, 1),
    15: (15, 14), 16: (16, 15, 13, 4),
}  # fmt: skip
"""For each width, the bits, counted from 1, that make a shift register's cycle the longest."""


def nth_address(bits: int, steps: int) -> int:
    """Where `next_address` leads from 0."""
    address = 0
    for _ in range(steps % (2**bits - 1)):
        address = (address << 1 | ~sum(address >> tap - 1 for tap in _FEEDBACK[bits]) & 1) % 2**bits
    return address


def next_address(address: Value) -> Value:
    """From 0 through every value but all ones, in one LUT."""
    return Cat(~Cat(address[tap - 1] for tap in _FEEDBACK[len(address)]).xor(), address[:-1])
