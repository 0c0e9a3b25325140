"""Judges a frame's impulse density, to set how many like neighbours clear a suspect.

Impulses mostly stand alone and a picture's own black and white do not, so lone suspects tell how
many peers chance may give. They are counted by cells: eight columns of one line, from the left
edge. No beat lies across two cells, so the count is the same at any number of pixels a clock.
"""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from knnwave.golden.configuration.config import NEVER_VOUCHED
from knnwave.golden.model.impulse.detection import Detection
from knnwave.golden.model.windows import Array

T = TypeVar("T")

CELL = 8
FEW = 3
"""A suspect with at most this many like neighbours has few peers."""
LENIENCE_BITS = 2
"""A test that held in the last frame forgives a quarter of its share, so that it cannot toggle."""


@dataclass(frozen=True)
class Signs(Generic[T]):
    """What each cell shows, a bit for each."""

    lone: T
    """A suspect with no like neighbour."""
    lone_on_grey: T
    """The same, with no other black or white here or in the cell before, as print has."""
    few: T
    """A suspect with few peers."""
    opens_with_few: T
    """The same, in the first column: a sample that still tells high densities apart."""


@dataclass(frozen=True)
class Share:
    """A test on a frame: do over `share` / 2^`bits` of its cells show the `sign`?"""

    sign: str
    share: int
    bits: int


_SPARSE = Share("lone_on_grey", 1, 8)
_LONE, _LIGHT, _MEDIUM = Share("lone", 1, 6), Share("lone", 1, 3), Share("lone", 7, 5)
_HEAVY, _DENSE = Share("opens_with_few", 1, 3), Share("opens_with_few", 5, 4)

VOUCHER_LADDER: tuple[tuple[int, tuple[Share, ...]], ...] = (
    (NEVER_VOUCHED, (_LONE, _DENSE)),
    (7, (_MEDIUM, _HEAVY)),
    (5, (_MEDIUM,)),
    (4, (_LIGHT,)),
    (2, (_SPARSE,)),
    (1, ()),
)
"""The first rung whose tests all hold sets `vouchers`."""


def lenient(test: Share, held: int) -> bool:
    """Whether the `held` vouchers are on a rung that has this test, or above it."""
    return any(test in tests for vouchers, tests in VOUCHER_LADDER if vouchers <= held)


def _in_cells(shown: Array) -> Array:
    """Whether each cell shows any, in raster order. A line's last cell may be short."""
    return np.packbits(shown, axis=1).ravel() > 0


def read_signs(found: Detection) -> Signs[Array]:
    peers = found.peers
    lone = _in_cells(peers == 0)
    on_grey = lone & ~_in_cells(found.extreme & (peers != 0))
    on_grey[1:] &= ~_in_cells(found.extreme)[:-1]
    return Signs(
        lone=lone,
        lone_on_grey=on_grey,
        few=_in_cells(peers <= FEW),
        opens_with_few=peers[:, ::CELL].ravel() <= FEW,
    )


def choose_vouchers(signs: Signs[Array], held: int = 0) -> int:
    """`held` is the last frame's choice."""

    def holds(test: Share) -> bool:
        shown, run = getattr(signs, test.sign), 1 << test.bits
        rounds, rest = divmod(len(shown), run << LENIENCE_BITS)
        # The last run of cells in each round owes nothing.
        forgiven = rounds * run + max(0, rest + run - (run << LENIENCE_BITS))
        owing = len(shown) - forgiven * lenient(test, held)
        return int(np.count_nonzero(shown)) * run > test.share * owing

    return next(vouchers for vouchers, tests in VOUCHER_LADDER if all(map(holds, tests)))
