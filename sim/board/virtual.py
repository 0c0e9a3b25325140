"""A board without the board: its whole design on Verilator, behind a pseudo-terminal."""

import ctypes
import os
import select
import termios
import threading
import tty
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path

from knnwave.golden.configuration.config import Build
from knnwave.hdl.digest import design_digest
from knnwave.hdl.interfaces.link.serial_core import SerialCore
from knnwave.hdl.interfaces.link.uart import MIN_DIVISOR
from knnwave.sim.simulators.verilator import cached_library
from knnwave.support.cache import cached_folder, digest
from knnwave.support.verilog import to_verilog

_TOP = "knnwave_board"
_DRIVER = "board/board.cpp"
_CHUNK_BYTES = 64
_POLL_SECONDS = 0.05


@cache
def _board_library(build: Build, divisor: int) -> tuple[Path, int]:
    """The compiled design, and the clocks for which it can work with nothing to send."""

    def elaborate(folder: Path) -> None:
        design = SerialCore(build, divisor)
        (folder / "design.v").write_text(to_verilog(design, _TOP))
        (folder / "quiet_clocks").write_text(str(design.core.frame_clocks(build.max_width, 1)))

    folder = cached_folder("board-verilog", digest(design_digest(build), str(divisor)), elaborate)
    library = cached_library((folder / "design.v").read_text(), top=_TOP, driver=_DRIVER)
    return library, int((folder / "quiet_clocks").read_text())


class SimulatedBoard:
    """`SerialCore` at `divisor` clocks a bit, and a host's UART `speed` times as fast."""

    def __init__(self, build: Build, divisor: int = MIN_DIVISOR, speed: float = 1.0) -> None:
        path, quiet_clocks = _board_library(build, divisor)
        self._library = ctypes.CDLL(str(path))
        self._library.knnwave_open.restype = self._library.knnwave_heard.restype = ctypes.c_void_p
        self._handle = ctypes.c_void_p(self._library.knnwave_open(ctypes.c_double(divisor / speed)))
        self._quiet_limit = quiet_clocks * speed / divisor
        self._quiet_bits = 0

    @property
    def settled(self) -> bool:
        """Whether the board has sent all that it will without more input."""
        return self._quiet_bits > self._quiet_limit

    def exchange(self, data: bytes, stop_bits: int = 1) -> bytes:
        """What the board sends while `data` goes in; with none, while the host idles a little."""
        idle_bits = 0 if data else 10 * _CHUNK_BYTES
        count = self._library.knnwave_exchange(self._handle, data, len(data), stop_bits, idle_bits)
        self._quiet_bits = 0 if data or count else self._quiet_bits + idle_bits
        return ctypes.string_at(self._library.knnwave_heard(self._handle), count)

    def close(self) -> None:
        self._library.knnwave_close(self._handle)


def _serve(board: SimulatedBoard, master: int, slave: int, stop: threading.Event) -> None:
    reply = b""
    while not stop.is_set():
        # A host that flushes its port can take back the bytes that `select` saw.
        with suppress(BlockingIOError):
            if reply:
                if select.select([], [master], [], _POLL_SECONDS)[1]:
                    reply = reply[os.write(master, reply) :]
            elif select.select([master], [], [], _POLL_SECONDS * board.settled)[0]:
                two_stop_bits = termios.tcgetattr(slave)[tty.CFLAG] & termios.CSTOPB
                reply = board.exchange(os.read(master, _CHUNK_BYTES), 2 if two_stop_bits else 1)
            elif not board.settled:
                reply = board.exchange(b"")


@contextmanager
def serial_port(board: SimulatedBoard) -> Iterator[str]:
    """Yield the path of a pseudo-terminal that leads to `board`; then close both.

    The host's choice of stop bits reaches the wire. Its baud rate is taken to be the right one.
    """
    # Holding the host's end open too lets hosts come and go.
    master, slave = os.openpty()
    stop = threading.Event()
    try:
        tty.setraw(slave)
        os.set_blocking(master, False)
        with ThreadPoolExecutor(1) as thread:
            serving = thread.submit(_serve, board, master, slave, stop)
            try:
                yield os.ttyname(slave)
            finally:
                stop.set()
                serving.result()
    finally:
        os.close(master)
        os.close(slave)
        board.close()
