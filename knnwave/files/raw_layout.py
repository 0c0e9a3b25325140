"""How headerless frames lie in a file."""

from dataclasses import dataclass

import numpy as np

from knnwave.files import mipi
from knnwave.files.levels import stored_type
from knnwave.files.limits import MAX_FRAME_PIXELS, check_size
from knnwave.files.sensor import BAYER_ORDERS
from knnwave.support.errors import InputError, unknown_name


@dataclass(frozen=True)
class RawLayout:
    """What a file cannot say of itself. `size` is (width, height).

    Unpacked, a sample takes one byte up to 8 bits, else two with the value in the low bits.
    Without a size, files are read by their headers: `bayer` and `black` then apply to them, and
    `packing` and `stride` to a raw output.
    """

    size: tuple[int, int] | None = None
    bits: int = 8
    big_endian: bool = False
    bayer: str | None = None
    packing: str | None = None
    stride: int | None = None  # bytes from one line's start to the next's
    black: float | None = None

    def __post_init__(self) -> None:
        if not 1 <= self.bits <= 16:
            raise InputError(f"raw samples have 1 to 16 bits, not {self.bits}")
        if self.bayer is not None and self.bayer not in BAYER_ORDERS:
            raise unknown_name("Bayer order", self.bayer, BAYER_ORDERS)
        if self.black is not None and not 0 <= self.black < 65535:
            raise InputError(f"--raw-black must be from 0 to 65534, not {self.black:g}")
        if self.packing is not None:
            self._check_packing(self.packing)
        if self.size is not None:
            if min(self.size) < 1:
                raise InputError("a raw frame's width and height must be at least 1")
            check_size(*self.size)
            self._check_stride(*self.size)

    def _check_packing(self, packing: str) -> None:
        if packing not in mipi.PACKINGS:
            raise unknown_name("raw packing", packing, mipi.PACKINGS)
        if self.bits != mipi.PACKINGS[packing]:
            raise InputError(f"{packing} does not hold {self.bits} bits; leave out --raw-bits")
        if self.big_endian:
            raise InputError(f"{packing} has one byte order; leave out --raw-big-endian")

    def _check_stride(self, width: int, height: int) -> None:
        if self.stride is not None and self.stride < self.line_bytes:
            raise InputError(
                f"a line of {width} {self.kind} samples takes {self.line_bytes} bytes;"
                f" --raw-stride counts bytes, and cannot be {self.stride}"
            )
        if self.frame_bytes > 4 * MAX_FRAME_PIXELS:
            raise InputError(f"--raw-stride {self.stride} is too large; give the bytes in one line")

    @property
    def peak(self) -> int:
        return (1 << self.bits) - 1

    @property
    def kind(self) -> str:
        return self.packing or f"{self.bits}-bit"

    @property
    def shape(self) -> tuple[int, int]:
        if self.size is None:
            raise InputError("a raw file has no header; give --raw-size WxH")
        return self.size[::-1]

    @property
    def line_bytes(self) -> int:
        """Without the padding."""
        width = self.shape[1]
        return mipi.line_bytes(width, self.bits) if self.packing else width * -(-self.bits // 8)

    @property
    def pitch(self) -> int:
        """With it."""
        return self.stride or self.line_bytes

    @property
    def frame_bytes(self) -> int:
        return self.shape[0] * self.pitch

    def samples(self, lines: np.ndarray) -> np.ndarray:
        """From bytes, a line in each row."""
        used = lines[:, : self.line_bytes]
        if self.packing:
            return mipi.unpack(used, self.shape[1], self.bits)
        stored = stored_type(self.peak, self.big_endian)
        return np.ascontiguousarray(used).view(stored).astype(stored.newbyteorder("="), copy=False)

    def lines(self, frame: np.ndarray, padding: np.ndarray | None = None) -> np.ndarray:
        """The inverse of `samples`. Lines are padded with zeros, unless `padding` is given."""
        if self.packing:
            used = mipi.pack(np.minimum(frame, self.peak, dtype=np.uint16), self.bits)
        else:
            used = np.ascontiguousarray(frame, stored_type(self.peak, self.big_endian))
            used = used.view(np.uint8)
        if self.pitch == self.line_bytes:
            return used
        if padding is None:
            padding = np.zeros((len(frame), self.pitch - self.line_bytes), np.uint8)
        return np.hstack([used, padding])

    def flags(self) -> str:
        height, width = self.shape
        words = [f"--raw-size {width}x{height}"]
        words.append(f"--raw-packing {self.packing}" if self.packing else f"--raw-bits {self.bits}")
        words += ["--raw-big-endian"] * self.big_endian
        words += [f"--raw-stride {self.pitch}"] * (self.pitch > self.line_bytes)
        return " ".join(words)
