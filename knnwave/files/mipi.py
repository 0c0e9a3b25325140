"""MIPI CSI-2's packings: a group of pixels' high bytes, then one byte of their low bits.

The first pixel's low bits are that byte's lowest. A line ends on a whole group.
"""

import numpy as np

PACKINGS = {"mipi10": 10, "mipi12": 12}


def _group(bits: int) -> int:
    return 8 // (bits - 8)


def line_bytes(width: int, bits: int) -> int:
    return -(-width // _group(bits)) * (_group(bits) + 1)


def unpack(lines: np.ndarray, width: int, bits: int) -> np.ndarray:
    low = bits - 8
    groups = lines.reshape(len(lines), -1, _group(bits) + 1).astype(np.uint16)
    shifts = np.arange(0, 8, low, dtype=np.uint16)
    pixels = groups[..., :-1] << low | groups[..., -1:] >> shifts & (1 << low) - 1
    return np.ascontiguousarray(pixels.reshape(len(lines), -1)[:, :width])


def pack(frame: np.ndarray, bits: int) -> np.ndarray:
    low, group = bits - 8, _group(bits)
    pixels = np.pad(frame.astype(np.uint16), [(0, 0), (0, -frame.shape[1] % group)])
    pixels = pixels.reshape(len(frame), -1, group)
    shifts = np.arange(0, 8, low, dtype=np.uint16)
    rest = np.bitwise_or.reduce((pixels & (1 << low) - 1) << shifts, axis=2)
    return np.dstack([pixels >> low, rest]).astype(np.uint8).reshape(len(frame), -1)
