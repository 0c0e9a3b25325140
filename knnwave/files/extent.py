"""Where a picture's values lie, leaving out NaN, infinity, sentinels and wild outliers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from knnwave.support.errors import InputError

# A value is wild beyond an empty gap this many times as wide as all that lies inside it. A sharp
# star's top can stand several times clear of its skirt, but it does not repeat itself exactly.
_GAP, _GAP_IF_REPEATED, _REPEATS = 16, 4, 3
_SENTINELS = 2
"""So many different values may be wild, however many samples have them."""


@dataclass(frozen=True, eq=False)
class Tail:
    """The outermost distinct values at one end, going outwards, and how many samples have each.

    The low end's values are negated, so that one rule serves both.
    """

    values: np.ndarray
    counts: np.ndarray

    def tame(self, other_end: "Tail", few: int) -> "Tail":
        """The part inside the first gap that has only a few samples, or sentinels, beyond it."""
        factors = np.where(self.counts[1:] >= _REPEATS, _GAP_IF_REPEATED, _GAP)
        with np.errstate(over="ignore"):
            spans = self.values[:-1] + other_end.values[0]
            apart = (np.diff(self.values) > factors * spans) & (spans > 0)
        sparse = np.cumsum(self.counts[:0:-1])[::-1] <= few
        sparse[-_SENTINELS:] = True
        end = 1 + next(iter(np.flatnonzero(apart & sparse)), len(apart))
        return Tail(self.values[:end], self.counts[:end])


@dataclass(frozen=True, eq=False)
class Extent:
    """The tame ends of a file's values, and the `middle` eight tenths of its distinct values."""

    bottom: Tail
    top: Tail
    middle: tuple[float, float]
    finite: tuple[float, float]
    """The least and greatest values, wild or not."""

    @property
    def tame(self) -> tuple[float, float]:
        return 0.0 - float(self.bottom.values[-1]), float(self.top.values[-1])

    @classmethod
    def of(cls, pages: Sequence[np.ndarray]) -> Self:
        kind = pages[0].dtype
        if kind.kind not in "uif":
            raise InputError(
                f"{kind} values are not pixels; save integers or floating-point numbers"
            )
        ordered = np.concatenate([page[np.isfinite(page)] for page in pages])
        if not ordered.size:
            raise InputError("every value is NaN or infinite; check the program that made it")
        ordered.sort()
        distinct = ordered[np.append(True, ordered[1:] != ordered[:-1])]
        few = max(8, ordered.size // 1000)
        length = 1 + min(few, len(distinct) // 4)

        def tail(values: np.ndarray, sign: int) -> Tail:
            counts = ordered.searchsorted(values, "right") - ordered.searchsorted(values)
            return Tail(sign * values.astype(np.float64), counts)

        bottom, top = tail(distinct[:length][::-1], -1), tail(distinct[-length:], 1)
        tenth = max(len(distinct) // 10, length - 1)
        middle = float(distinct[tenth]), float(distinct[-1 - tenth])
        finite = float(ordered[0]), float(ordered[-1])
        # Integers that are levels already are taken as they are, like unsigned ones.
        if kind.kind == "f" or finite[0] < 0 or finite[1] > 65535:
            bottom, top = bottom.tame(top, few), top.tame(bottom, few)
        extent = cls(bottom, top, middle, finite)
        if not np.isfinite(2 * (extent.tame[1] - extent.tame[0])):
            raise InputError("its values span more than a float can hold; scale them down")
        return extent
