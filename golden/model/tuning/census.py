"""Judges a frame's impulse density, to set how many like neighbours clear a suspect.

Impulses mostly stand alone and a picture's own black and white do not, so lone suspects tell how
many peers chance may give.
"""

from dataclasses import dataclass
from typing import Generic, TypeVar

import numpy as np

from knnwave.golden.configuration.config import NEVER_VOUCHED
from knnwave.golden.model.impulse.detection import Detection
from knnwave.golden.model.tuning.cells import CELL, cell_totals
from knnwave.golden.model.windows import Array

T = TypeVar("T")

FEW = 3
"""A suspect with at most this many like neighbours has few peers."""
SURROUNDED = 8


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
    outline: T
    """A suspect that is not surrounded by its like, so the frame is not blank."""


@dataclass(frozen=True)
class Density:
    """A test on a frame: do over `share` / 2^`bits` of its cells show the `sign`?"""

    sign: str
    share: int
    bits: int


_SPARSE = Density("lone_on_grey", 1, 8)
_LONE, _LIGHT, _MEDIUM = Density("lone", 1, 6), Density("lone", 1, 3), Density("lone", 7, 5)
_HEAVY, _DENSE = Density("opens_with_few", 1, 3), Density("opens_with_few", 5, 4)

VOUCHER_LADDER: tuple[tuple[int, tuple[Density, ...]], ...] = (
    (NEVER_VOUCHED, (_LONE, _DENSE)),
    (7, (_MEDIUM, _HEAVY)),
    (5, (_MEDIUM,)),
    (4, (_LIGHT,)),
    (2, (_SPARSE,)),
    (1, ()),
)
"""The first rung whose tests all hold sets `vouchers`."""


def read_signs(found: Detection) -> Signs[Array]:
    peers = found.peers
    lone = cell_totals(peers == 0) > 0
    on_grey = lone & (cell_totals(found.extreme & (peers != 0)) == 0)
    on_grey[1:] &= cell_totals(found.extreme)[:-1] == 0
    return Signs(
        lone=lone,
        lone_on_grey=on_grey,
        few=cell_totals(peers <= FEW) > 0,
        opens_with_few=peers[:, ::CELL].ravel() <= FEW,
        outline=cell_totals(peers < SURROUNDED) > 0,
    )


def choose_vouchers(signs: Signs[Array]) -> int:
    def holds(test: Density) -> bool:
        shown = getattr(signs, test.sign)
        return bool(int(np.count_nonzero(shown)) << test.bits > test.share * shown.size)

    return next(vouchers for vouchers, tests in VOUCHER_LADDER if all(map(holds, tests)))
