"""A DVI receiver, written from the link's rules alone. It shares no code with the encoder."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from knnwave.golden.model.windows import Array
from knnwave.support.errors import CheckError

# As they go down the wire, first bit first, for (hsync, vsync) on channel 0.
_TOKENS = {"0010101011": (0, 0), "1101010100": (1, 0), "0010101010": (0, 1), "1101010101": (1, 1)}
_NO_TOKEN = -1
GREATEST_DISPARITY = 8


def _meaning(word: int) -> tuple[int, int, int]:
    """A word's control bits, its byte, and its ones less its zeros."""
    wire = f"{word:010b}"[::-1]
    hsync, vsync = _TOKENS.get(wire, (_NO_TOKEN, 0))
    bits = [bit != wire[9] for bit in wire[:8]]
    steps = [(a != b) == (wire[8] == "1") for a, b in pairwise(bits)]
    byte = sum(bit << n for n, bit in enumerate([bits[0], *steps]))
    return hsync + 2 * vsync, byte, wire.count("1") - wire.count("0")


_CONTROL, _BYTE, _DISPARITY = np.array([_meaning(word) for word in range(1024)], np.int16).T


@dataclass(frozen=True)
class Received:
    """One entry a pixel clock."""

    de: Array
    hsync: Array
    vsync: Array
    rgb: Array
    disparity: int
    """The most that any wire's ones and zeros stood apart, from the start of a line."""


def receive(words: Array) -> Received:
    """Decode (clocks, 3) words, which start in blanking; raise `CheckError` at a broken rule."""
    control = _CONTROL[words]
    de = control[:, 0] == _NO_TOKEN
    if (control[:, 1:] != np.where(de, _NO_TOKEN, 0)[:, None]).any():
        raise CheckError("the three channels do not agree on where the blanking is")
    running = np.cumsum(_DISPARITY[words] * de[:, None], axis=0, dtype=np.int32)
    last_blank = np.maximum.accumulate(np.where(de, 0, np.arange(len(de))))
    disparity = int(np.abs(running - running[last_blank]).max())
    if disparity > GREATEST_DISPARITY:
        raise CheckError(f"a wire's ones and zeros stand {disparity} apart: it is not DC-balanced")
    # Sync cannot be sent among pixels, and a monitor keeps the last that it had.
    sync = control[last_blank, 0]
    return Received(de, sync & 1, sync >> 1, _BYTE[words[:, ::-1]].astype(np.uint8), disparity)
