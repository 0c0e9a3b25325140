"""A serial port that reads as it writes, and never blocks for long."""

import errno
import os
import re
import select
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from knnwave.support.errors import InputError, ToolError
from knnwave.support.process import need_terminals
from knnwave.support.progress import Advance

_POLL_SECONDS = 0.05
_CHUNK_BYTES = 4096
_PSEUDO_TERMINAL = re.compile(r"/dev/(pts/|ttys)\d+")
_STANDARD_BAUD = 38_400


class LinkFault(Exception):
    """Something that another attempt may get past."""


def _why_closed(error: Exception) -> str:
    number = getattr(error, "errno", None)
    if number == errno.EACCES:
        return "permission denied; join the group that owns it, often dialout"
    if number in (errno.EAGAIN, errno.EBUSY):
        return "another program is using it; close that first"
    cause = os.strerror(number) if number else "it is not a serial port that takes this baud rate"
    return f"{cause}; `python -m serial.tools.list_ports` lists the ports"


class SerialWire:
    """Eight data bits, no parity and one stop bit, for this process alone."""

    def __init__(self, port: str, baud: int) -> None:
        need_terminals("the board engine")
        import termios

        import serial

        self._refusal = termios.error
        # A virtual board's port has no rate, and macOS refuses to give it an unusual one.
        if _PSEUDO_TERMINAL.fullmatch(os.path.realpath(port)):
            baud = _STANDARD_BAUD
        self._serial = serial.Serial(baudrate=baud, timeout=0, exclusive=True)
        self._serial.port = port

    def open(self) -> None:
        try:
            self._serial.open()
        except (OSError, ValueError, self._refusal) as error:
            raise InputError(f"cannot open {self._serial.port}: {_why_closed(error)}") from error

    def close(self) -> None:
        with suppress(OSError, self._refusal):
            self._serial.reset_output_buffer()  # or closing would wait for it to drain
        self._serial.close()

    @contextmanager
    def _watched(self) -> Iterator[None]:
        if not self._serial.is_open:
            raise InputError("the port is not open; use the board in a `with` block")
        try:
            yield
        except (OSError, self._refusal) as error:
            raise ToolError(
                f"{self._serial.port} has gone; plug the board in and run again"
            ) from error

    def discard(self) -> None:
        """Drop what the driver holds in both directions."""
        with self._watched():
            self._serial.reset_output_buffer()
            self._serial.reset_input_buffer()

    def step(self, request: bytes) -> tuple[int, bytes]:
        """Wait briefly for the port; give how much of `request` it took, and what has come."""
        with self._watched():
            port, written = [self._serial.fileno()], 0
            if select.select(port, port if request else [], [], _POLL_SECONDS)[1]:
                # pyserial's own write either spins on a full port or forgets how much it sent.
                with suppress(BlockingIOError):
                    written = os.write(port[0], request)
            return written, self._serial.read(_CHUNK_BYTES)

    def exchange(
        self, request: bytes, length: int, patience: float, advance: Advance = lambda _count: None
    ) -> bytes:
        """Send `request` while `length` bytes come back; give up after `patience` idle seconds."""
        reply, sent, last_moved = bytearray(), 0, time.monotonic()
        while sent < len(request) or len(reply) < length:
            written, news = self.step(request[sent : sent + _CHUNK_BYTES])
            sent += written
            reply += news
            advance(len(news))
            if len(reply) > length:
                raise LinkFault("the reply was too long")
            if written or news:
                last_moved = time.monotonic()
            elif time.monotonic() - last_moved > patience:
                raise LinkFault(f"the reply stopped after {len(reply)} of {length} bytes")
        return bytes(reply)
