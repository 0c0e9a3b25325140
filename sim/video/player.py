"""Runs a harness on Verilator, with a row of words in and a row out on every clock."""

import ctypes
from pathlib import Path
from typing import Any

import numpy as np
from amaranth.hdl import Shape
from amaranth.lib.data import ArrayLayout
from amaranth.lib.wiring import In, Out

from knnwave.golden.model.windows import Array
from knnwave.sim.simulators.verilator import cached_library
from knnwave.support.verilog import to_verilog

TOP = "knnwave_played"
DRIVER = "video/player.cpp"
_CLOCKS_A_CALL = 1 << 16  # so that Ctrl-C is heard


def played_ports(words_in: int, words_out: int, settings: Any, status: Any) -> dict[str, Any]:
    """The ports that the driver expects of a harness."""
    return {
        "i": In(ArrayLayout(16, words_in)),
        "o": Out(ArrayLayout(16, words_out)),
        "settings": In(settings),
        "status": Out(status),
    }


def played_library(harness: Any, *, quick: bool = False) -> Path:
    """A `quick` build is ready sooner, and runs several times slower."""
    verilog = to_verilog(harness, TOP, reset=False)
    return cached_library(verilog, effort=0 if quick else 1, top=TOP, driver=DRIVER)


class Player:
    """`library`, which was built from `harness`, at its first clock."""

    def __init__(self, harness: Any, library: Path) -> None:
        self._shapes = {name: port.shape for name, port in harness.signature.members.items()}
        self._library = ctypes.CDLL(str(library))
        self._library.knnwave_open.restype = ctypes.c_void_p
        self._handle = ctypes.c_void_p(self._library.knnwave_open())

    def _size(self, port: str) -> ctypes.c_int64:
        return ctypes.c_int64(-(-Shape.cast(self._shapes[port]).width // 8))

    def set_settings(self, bits: int) -> None:
        size = self._size("settings")
        self._library.knnwave_set_settings(self._handle, bits.to_bytes(size.value, "little"), size)

    def status(self) -> Any:
        size = self._size("status")
        buffer = ctypes.create_string_buffer(size.value)
        self._library.knnwave_get_status(self._handle, buffer, size)
        return self._shapes["status"].from_bits(int.from_bytes(buffer.raw, "little"))

    def play(self, rows: Array) -> Array:
        """Each row that comes back is `o` just after the edge that took that row of `i`."""
        given = np.ascontiguousarray(rows, np.uint16).reshape(len(rows), self._shapes["i"].length)
        seen = np.empty((len(rows), self._shapes["o"].length), np.uint16)
        for start in range(0, len(rows), _CLOCKS_A_CALL):
            part = slice(start, start + _CLOCKS_A_CALL)
            self._library.knnwave_play(
                self._handle,
                ctypes.c_int64(len(given[part])),
                *(given[part].ctypes, self._size("i")),
                *(seen[part].ctypes, self._size("o")),
            )
        return seen

    def close(self) -> None:
        self._library.knnwave_close(self._handle)
