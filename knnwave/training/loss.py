"""What a choice of σ costs, in dB, from the examples' errors."""

from collections.abc import Sequence

import numpy as np
import torch
from scipy.interpolate import PchipInterpolator
from torch import Tensor

from knnwave.training.examples import PROBES, Example, first_guess

_FLOOR, _PLANE_FLOOR = 3.0, 0.125
"""A mean squared error that nobody sees. Without it, clean pictures would count for everything."""
_HARM, _CLEAN_MARGIN = 1.0, 1.5
"""A dB worse than the input costs this many more. A clean picture may first lose so many."""
_KNOWN = 12.0
"""For a σ that is known, in dB for an octave squared: three times what shrinkage would lose."""
_HINT, _CHANNELS = 0.05, 0.6
"""The same for the noise that is there: where the errors are flat, and for RGB's own figures."""
_FAINT = 0.5
"""σ is compared after adding this, so that zero has a logarithm."""
_STEP, _REACH = 0.25, 8
_GRID = np.arange(-_REACH, _REACH + _STEP, _STEP)
_LEAST_RISE = 0.3


def _curves(errors: np.ndarray) -> np.ndarray:
    """The logarithm of the errors against the guess's, on a finer and longer grid."""
    logs = np.log(errors + _PLANE_FLOOR)
    logs -= logs[..., PROBES.index(0), None]
    inner = PchipInterpolator(PROBES, logs, axis=-1)(_GRID.clip(PROBES[0], PROBES[-1]))
    rise = np.maximum(logs[..., -1:] - logs[..., -2:-1], _LEAST_RISE)
    # Below the probes the error levels off, as σ ceases to matter.
    fall = (logs[..., :1] - logs[..., 1:2]) / 2 * (1 - 4 ** np.minimum(_GRID - PROBES[0], 0))
    return np.asarray(inner + rise * np.maximum(_GRID - PROBES[-1], 0) + fall)


class Loss:
    """Takes log2 σ by example, view and output."""

    def __init__(self, examples: Sequence[Example]) -> None:
        sigma, errors = (
            np.array([x.sigma for x in examples]),
            np.array([x.errors for x in examples]),
        )
        shape, known = errors.shape[:3], np.array([x.is_known for x in examples])
        self.shrinkage_outputs = count = shape[1] * shape[2]
        weights = np.full(sigma.shape, _CHANNELS / max(sigma.shape[1] - count, 1))
        weights[:, :count] = _HINT / count
        weights[known] *= 3
        weights[known, :count] = _KNOWN / count * np.minimum(sigma[known, :1] / 6, 1)
        self._weights, self._sigma, self._guess, self._at_guess, self._curves = (
            torch.tensor(x[:, None], dtype=torch.float32)
            for x in [
                weights,
                np.log2(sigma + _FAINT),
                np.log2(first_guess(sigma[:, :count].reshape(shape))),
                errors[:, :, 0, PROBES.index(0)] + _PLANE_FLOOR,
                _curves(errors) * ~known[:, None, None, None],
            ]
        )
        margins = _CLEAN_MARGIN * torch.tensor([[x.kind == "clean"] for x in examples])
        nothing = torch.full_like(self._sigma, -_REACH)
        self.untouched = self.error(torch.arange(len(examples)), nothing)
        self._harmless = self.untouched + margins

    def error(self, chosen: Tensor, outputs: Tensor) -> Tensor:
        """The mean squared error after shrinkage, in dB. A plane's levels scale it in turn."""
        guess = self._guess[chosen]
        moves = outputs[..., : self.shrinkage_outputs].unflatten(-1, guess.shape[2:]) - guess
        place = ((moves + _REACH) / _STEP).clamp(0, len(_GRID) - 1.001)
        index = place.detach().long()[..., None]
        curves = self._curves[chosen].expand(*place.shape, -1)
        below, above = (curves.gather(-1, index + n)[..., 0] for n in (0, 1))
        logs = torch.lerp(below, above, place.frac()).sum(-1)
        return 10 * torch.log10((self._at_guess[chosen] * logs.exp()).sum(-1) + _FLOOR)

    def __call__(self, chosen: Tensor, outputs: Tensor) -> Tensor:
        misses = softened(outputs) - self._sigma[chosen]
        # Squared up to a third of an octave, so that hopeless frames do not rule.
        costs = 2 / 3 * (torch.sqrt(1 / 9 + misses**2) - 1 / 3)
        error = self.error(chosen, outputs)
        harm = (error - self._harmless[chosen]).relu()
        return error + _HARM * harm + (costs * self._weights[chosen]).sum(-1)


def softened(outputs: Tensor) -> Tensor:
    return torch.log2(outputs.clamp(max=16).exp2() + _FAINT)
