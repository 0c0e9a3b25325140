"""The six influence functions ψ of the MM-KNN filter, as weights ψ(x) / x."""

import numpy as np
from numpy.typing import NDArray

from knnwave.support.errors import InputError

# The paper's values or upper limits. It gives none for the first two, which take Tukey's.
_DEFAULT_R = {"andrews": 81, "hampel": 300}
_USUAL_R = 255


def reach(influence: str, r: float | None, alpha: float, beta: float) -> float:
    """The function's r, after checking that the three parameters fit together."""
    r = _DEFAULT_R.get(influence, _USUAL_R) if r is None else r
    if influence == "hampel" and not alpha <= beta < r:
        raise InputError(f"hampel needs alpha <= beta < r, not {alpha:g}, {beta:g} and {r:g}")
    return r


def weights(residuals: NDArray, influence: str, r: float, alpha: float, beta: float) -> NDArray:
    """ψ(x) / x for residuals in 8-bit levels, taken as one level at least so that it is finite."""
    x = np.maximum(np.abs(residuals), 1)
    match influence:
        case "cut":
            weight = np.ones_like(x)
        case "skipped-median":
            weight = 1 / x
        case "hampel":
            weight = np.minimum(1, alpha * np.minimum(1, (r - x) / (r - beta)) / x)
        case "andrews":
            return np.where(x < np.pi * r, np.sin(x / r) / x, 0)
        case "tukey":
            weight = (1 - (x / r) ** 2) ** 2
        case "bernoulli":  # ψ(x) / x², because ψ(x) / x would give outliers the most weight
            weight = np.sqrt(np.maximum(r * r - x * x, 0))
    return np.where(x <= r, weight, 0)
