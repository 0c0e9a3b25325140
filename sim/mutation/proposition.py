"""Proposition (11) of Egiazarian et al. as printed, which gives the wrong mask."""

from contextlib import AbstractContextManager
from typing import Any
from unittest.mock import patch

from amaranth.hdl import Module, Mux

from knnwave.hdl.impulse import mask


class _PrintedSwitch(mask.LogicSwitch):
    """Here a lock marks a sample whose d was 0 when h was, and whose d is 0 ever after."""

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        d = ~self.locks & ~self.bits
        m.d.comb += [
            self.d.eq(self.flags & d),
            self.next_flags.eq(Mux(self.h, self.d, self.flags)),
            self.next_locks.eq(Mux(self.h, self.locks, ~d)),
        ]
        return m


def proposition_as_printed() -> AbstractContextManager[Any]:
    """Masks that are built and elaborated inside this block follow (11)."""
    return patch.object(mask, "LogicSwitch", _PrintedSwitch)
