"""The container of PNG and APNG files."""

import struct
import zlib
from collections.abc import Iterable, Iterator
from typing import BinaryIO, NamedTuple

from knnwave.files.faults import damaged, truncated

SIGNATURE = b"\x89PNG\r\n\x1a\n"
Chunk = tuple[bytes, bytes]  # kind, body


class Header(NamedTuple):
    width: int
    height: int
    bits: int
    colour_type: int
    compression: int = 0
    filtering: int = 0
    interlace: int = 0

    @classmethod
    def unpack(cls, body: bytes) -> "Header":
        return cls(*struct.unpack(">IIBBBBB", body))

    def chunk(self) -> Chunk:
        return b"IHDR", struct.pack(">IIBBBBB", *self)


def read_chunks(file: BinaryIO) -> Iterator[Chunk]:
    """Every chunk before IEND. A decoder stops at the last pixel, and would miss a cut there."""
    size = file.seek(0, 2)
    file.seek(0)
    if file.read(len(SIGNATURE)) != SIGNATURE:
        raise damaged("its PNG signature is broken")
    while True:
        start = file.read(8)
        length, kind = int.from_bytes(start[:4]), start[4:]
        if file.tell() + length + 4 > size:
            raise truncated()
        body, checksum = file.read(length), int.from_bytes(file.read(4))
        if kind == b"IEND":
            return
        if checksum == zlib.crc32(body, zlib.crc32(kind)):
            yield kind, body
        elif kind[:1].isupper() or kind in (b"tRNS", b"acTL", b"fcTL", b"fdAT"):
            raise damaged(f"a wrong checksum in its {kind.decode('ascii', 'replace')} chunk")


def write_chunks(file: BinaryIO, chunks: Iterable[Chunk]) -> None:
    file.write(SIGNATURE)
    for group in (chunks, [(b"IEND", b"")]):
        for kind, body in group:
            file.write(len(body).to_bytes(4) + kind)
            file.write(body)
            file.write(zlib.crc32(body, zlib.crc32(kind)).to_bytes(4))
