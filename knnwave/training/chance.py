"""The random draws that scenes are made of."""

import math

import numpy as np

from knnwave.golden.model.windows import Array


class Chance(np.random.Generator):
    def __init__(self, *seed: int) -> None:
        super().__init__(np.random.PCG64(seed))

    def happens(self, probability: float) -> bool:
        return self.random() < probability

    def between(self, low: float, high: float) -> float:
        """Each doubling is as likely as any other."""
        return math.exp(self.uniform(math.log(low), math.log(high)))

    def whole(self, low: int, high: int) -> int:
        return int(self.integers(low, high, endpoint=True))

    def white(self, *shape: int) -> Array:
        return self.standard_normal(shape, np.float32)

    def window(self, shape: tuple[int, ...], height: int, width: int) -> tuple[slice, slice]:
        """Of that size at most, on even rows and columns."""
        top, left = (
            self.whole(0, max(n - m, 0) // 2) * 2
            for n, m in zip(shape[:2], (height, width), strict=True)
        )
        return slice(top, top + height), slice(left, left + width)
