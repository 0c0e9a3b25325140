"""The serial protocol between a host and a board, which docs/boards.md describes.

    host:   START            settings PIXELS pixels...     CHECK
    board:        identity                      pixels...        two CRCs

The board holds no frame and cannot ask the host to wait. It keeps up because the host pads the
pixels with `WAIT`s, and pauses after each line for as long as the identity asks. A second stop bit
would not do: some USB adapters send one, whatever they are told.
"""

import binascii
import hashlib
import re
import struct
from dataclasses import astuple, dataclass
from enum import IntEnum

import numpy as np

from knnwave.golden.configuration.config import FIELDS, Build
from knnwave.golden.configuration.identity import pixel_identity
from knnwave.golden.model.windows import Array
from knnwave.support.errors import InputError

PROTOCOL_VERSION = 1
DEFAULT_BAUD = 1_000_000
IDENTITY_BYTES = 16
TRAILER = struct.Struct("<II")
"""The CRC-32 of what the board received, inverted after a fault; then that of what it sent."""

CONTROL_BITS = 3
ESCAPE_MASK = 0x80
_PIXELS_A_WAIT = 24
"""A pixel's time of `WAIT`s for so many pixels lets the host be 4% the faster."""


class Control(IntEnum):
    """Bytes that are never data, so that they mean the same in any state of the board."""

    START = 0xE0
    """Reset the core, and send the identity."""
    PIXELS = 0xE1
    """The settings are complete, and a frame follows."""
    CHECK = 0xE2
    """The frame has come back: send the trailer."""
    ESCAPE = 0xE3
    """The next data byte has `ESCAPE_MASK` inverted."""
    LAST = 0xE4
    """The next pixel ends its line."""
    MISSING = 0xE5
    """The next pixel is missing."""
    WAIT = 0xE6
    """Do nothing for a byte's time."""
    ADDED = 0xE7
    """The next data byte belongs to the settings that came after release 0.1."""


_BAUD_LIMITS = (9_600, 12_000_000)
_MAGIC = b"KW"
_IDENTITY = struct.Struct("<BBBHHB4s")
_LAYOUTS = FIELDS["layout"].choices


def check_baud(baud: int | None) -> int:
    least, most = _BAUD_LIMITS
    if baud is not None and not least <= baud <= most:
        raise InputError(f"the baud rate must be from {least} to {most}, not {baud}")
    return baud or DEFAULT_BAUD


def pixel_digest(build: Build) -> bytes:
    """Equal for two builds that give the same pixels from the same fixed settings."""
    return hashlib.sha256(repr((PROTOCOL_VERSION, *pixel_identity(build))).encode()).digest()[:4]


def _sealed(body: bytes) -> bytes:
    return body + binascii.crc_hqx(body, 0xFFFF).to_bytes(2, "little")


@dataclass(frozen=True)
class Identity:
    """What a board says of itself."""

    protocol: int
    bits: int
    layout_index: int
    max_width: int
    max_height: int
    pause: int
    """How many `WAIT` bytes must come before each line."""
    digest: bytes

    @classmethod
    def of(cls, build: Build, pause: int) -> "Identity":
        kind = (PROTOCOL_VERSION, build.bits, _LAYOUTS.index(build.layout))
        return cls(*kind, build.max_width, build.max_height, pause, pixel_digest(build))

    @classmethod
    def find(cls, received: bytes) -> "Identity | None":
        """The first intact identity among other bytes."""
        for magic in re.finditer(_MAGIC, received):
            found = received[magic.start() :][:IDENTITY_BYTES]
            if len(found) == IDENTITY_BYTES and _sealed(found[:-2]) == found:
                return cls(*_IDENTITY.unpack_from(found, len(_MAGIC)))
        return None

    @property
    def layout(self) -> str:
        return str(dict(enumerate(_LAYOUTS)).get(self.layout_index, "unknown"))

    def __bytes__(self) -> bytes:
        return _sealed(_MAGIC + _IDENTITY.pack(*astuple(self)))


def pixel_bytes(build: Build) -> int:
    """A pixel's samples are packed from the lowest bit, and sent lowest byte first."""
    return -(-build.bits * build.channels // 8)


def _channel_shifts(build: Build) -> Array:
    return np.arange(build.channels, dtype=np.int64) * build.bits


def _escaped(data: Array) -> Array:
    """Each byte as two slots along the last axis, of which an unused one holds -1."""
    clashes = data >> CONTROL_BITS == Control.START >> CONTROL_BITS
    slots = [np.where(clashes, Control.ESCAPE, -1), data ^ clashes * ESCAPE_MASK]
    return np.stack(slots, axis=-1).reshape(*data.shape[:-1], -1)


def _used(slots: Array) -> bytes:
    return slots[slots >= 0].astype(np.uint8).tobytes()


def encode_request(
    build: Build,
    settings: bytes,
    frame: Array,
    missing: Array | None,
    pause: int,
    added: bytes = b"",
) -> bytes:
    """Everything that the host sends between the identity and `CHECK`."""

    def escaped(data: bytes) -> bytes:
        return _used(_escaped(np.frombuffer(data, np.uint8).astype(np.int16)))

    parts = [bytes([Control.ADDED]) + escaped(bytes([byte])) for byte in added]
    parts += [escaped(settings), bytes([Control.PIXELS])]
    for y, line in enumerate(np.atleast_3d(frame)):
        words = (line.astype(np.int64) << _channel_shifts(build)).sum(axis=1, keepdims=True)
        marks = np.full((len(line), 2 + pixel_bytes(build)), -1)
        marks[(-1 - y * len(line)) % _PIXELS_A_WAIT :: _PIXELS_A_WAIT, 2:] = Control.WAIT
        marks[-1, 0] = Control.LAST
        if missing is not None:
            marks[missing[y].astype(bool), 1] = Control.MISSING
        data = words >> 8 * np.arange(pixel_bytes(build)) & 0xFF
        parts += [bytes([Control.WAIT]) * pause, _used(np.hstack([marks, _escaped(data)]))]
    return b"".join(parts)


def decode_pixels(build: Build, reply: bytes, shape: tuple[int, ...]) -> Array:
    data = np.frombuffer(reply, np.uint8).reshape(-1, pixel_bytes(build)).astype(np.int64)
    words = (data << 8 * np.arange(pixel_bytes(build))).sum(axis=1, keepdims=True)
    return (words >> _channel_shifts(build) & build.full_scale).reshape(shape)
