"""Fits one network to its examples in floating point, and rounds it to the hardware's integers.

The network sees every level, white's too, as a ratio to one of the fine details' quantiles, so that
depth cannot matter. Each layer's first units are carriers, which take a level straight through to
the outputs; the other units say how far each σ lies from its carrier. The first carrier is learnt.
In RGB, three more are the channels' own fine details, and the channels share their distances.
"""

from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

import numpy as np
import torch
from torch import Tensor

from knnwave.benchmarks.figures import Figure
from knnwave.golden.configuration.config import Build
from knnwave.golden.configuration.meter_weights import SIZES, Network
from knnwave.golden.configuration.settings import NOISE_FRACTION_BITS
from knnwave.golden.model.tuning.details import FINE, FLAGS, KINDS, RED_AND_BLUE, planes
from knnwave.golden.model.tuning.histogram import FEATURES, OCTAVE
from knnwave.golden.model.tuning.network import BIAS_INPUT, WEIGHT_FRACTION_BITS, infer
from knnwave.golden.model.windows import Array
from knnwave.training.examples import Example
from knnwave.training.loss import Loss, softened
from knnwave.training.shots import PAIR

_BATCH, _RATE, _DECAY = 128, 6e-3, 0.1
_VIEW_WEIGHTS = (0.33, 0.33, 0.25, 0.09)
_STEADINESS = 2.0
"""dB for each octave by which two views of a frame differ."""
_DIM_SHARE, _DIM_OCTAVES = 0.12, 8
"""Samples may fill only the low bits of their words, with white left at the top."""
_JITTER = 0.06
"""Octaves of noise on the inputs, against cliffs and against learning scenes by heart."""
_LARGEST = 1.8
"""A weight stays under 2, with room for what rounding passes on to it."""
_ONE, _BIAS = 1 << WEIGHT_FRACTION_BITS, BIAS_INPUT / OCTAVE
_WHITE, _PIVOT = 0, 1 + FINE * FEATURES + 2
"""Places among the inputs."""
_PIVOT_TO_SIGMA = 1.6
"""In octaves, under white noise."""


def _levels(layout: str) -> Tensor:
    """Which inputs are logarithms of levels; shares and counts of flags are not."""
    kinds = list(range(KINDS)) * len(planes(Build(layout=layout)))
    return torch.tensor(
        [1.0, *(n > 0 and kind != FLAGS for kind in kinds for n in range(FEATURES))]
    )


def _log_sigma(outputs: Tensor, white: Tensor) -> Tensor:
    """In the levels of 8 bits."""
    return outputs - NOISE_FRACTION_BITS - white + 8


def _channel_carriers(layout: str) -> Tensor:
    """Rows of weights that take the mean of a channel's two lowest quantiles."""
    red, blue = (KINDS + kind for kind in RED_AND_BLUE if kind != FLAGS)
    kinds = (red, FINE, blue) if layout == "rgb" else ()
    rows = torch.zeros(len(kinds), SIZES[layout][0])
    for row, kind in zip(rows, kinds, strict=True):
        row[2 + kind * FEATURES : 4 + kind * FEATURES] = 0.5
    return rows


class _Model(torch.nn.Module):
    """The first layer is learnt on whitened inputs, which takes far fewer steps."""

    def __init__(self, layout: str, ratios: Tensor) -> None:
        super().__init__()
        self.mean, self.fixed = ratios.mean(0), _channel_carriers(layout)
        values, vectors = torch.linalg.eigh(ratios.double().T.cov())
        self.whitening = (vectors * (values + 0.5) ** -0.5 @ vectors.T).float()
        self.whitening[:, _PIVOT] = 0
        inputs, *hidden, outputs = SIZES[layout]
        self.carriers, own = 1 + len(self.fixed), outputs - 2 * len(self.fixed)
        self.carrier_of = [0] * own + [1 + n // 2 for n in range(outputs - own)]
        self.distance_of = [*range(own), *(own + n % 2 for n in range(outputs - own))]
        sizes = [inputs, *(n - self.carriers for n in hidden), 1 + max(self.distance_of)]
        self.layers = torch.nn.ModuleList(torch.nn.Linear(*shape) for shape in pairwise(sizes))
        self.learnt = torch.nn.Parameter(torch.zeros(1, inputs))

    def matrices(self) -> list[Tensor]:
        """With the bias first. Only the first has rows for the carriers."""
        (weight, bias), second, last = (tuple(layer.parameters()) for layer in self.layers)
        carrier, weight = self.learnt @ self.whitening, weight @ self.whitening
        lifts = torch.full((len(self.fixed),), _PIVOT_TO_SIGMA)
        biases = [_PIVOT_TO_SIGMA - carrier @ self.mean, lifts, bias - weight @ self.mean]
        first = torch.cat([carrier, self.fixed, weight]), torch.cat(biases)
        pairs = [first, second, [x[self.distance_of] for x in last]]
        return [torch.cat([b[:, None] / _BIAS, w], 1) for w, b in pairs]


def _layer(matrix: Tensor, units: Tensor) -> Tensor:
    return torch.nn.functional.linear(units, matrix[:, 1:], matrix[:, 0] * _BIAS)


def _rounded(weights: Tensor, inputs: Array) -> Array:
    """Each input's weights in turn, the bias first; later ones make up for what is lost.

    This is Frantar et al.'s GPTQ.
    """
    moments = inputs.T @ inputs / len(inputs) + 0.003 * np.eye(inputs.shape[1])
    left = weights.detach().double().numpy() * _ONE
    for n, row in enumerate(np.linalg.cholesky(np.linalg.inv(moments)).T):
        lost = left[:, n] - np.rint(left[:, n]).clip(-127, 127)
        left -= np.outer(lost / row[n], row)
    return np.asarray(np.rint(left), int)


def _integers(model: _Model, ratios: Tensor, levels: Tensor) -> Network:
    units, layers, count = ratios.double().numpy(), list[Array](), model.carriers
    for matrix in model.matrices():
        units = np.insert(units, 0, _BIAS, axis=1)
        layers.append(_rounded(matrix, units))
        units = np.maximum(units @ layers[-1].T / _ONE, 0)[:, count * (len(layers) == 1) :]
    first, second, last = layers
    # Ratios become levels: a carrier's weights on them sum to one, and any other unit's to zero.
    first[:, 1 + _PIVOT] -= first[:, 1:] @ levels.int().numpy()
    first[:count, 1 + _PIVOT] += _ONE
    second = np.insert(second, [1] * count, 0, axis=1)
    second = np.vstack([_ONE * np.eye(count, second.shape[1], 1, int), second])
    last = np.hstack([last[:, :1], _ONE * np.eye(count, dtype=int)[model.carrier_of], last[:, 1:]])
    return tuple(tuple(map(tuple, x.clip(-128, 127).tolist())) for x in (first, second, last))


def fit(
    layout: str,
    examples: Sequence[Example],
    steps: int,
    seed: int,
    advance: Callable[[float], None],
) -> Network:
    torch.manual_seed(seed)
    torch.set_num_threads(1)  # so that sums are made in one order
    inputs = torch.tensor(np.array([x.inputs for x in examples]) / OCTAVE, dtype=torch.float32)
    levels, loss, pivots = _levels(layout), Loss(examples), inputs[..., _PIVOT, None]
    ratios, pivots = inputs - pivots * levels, _log_sigma(pivots, inputs[..., _WHITE, None])
    model = _Model(layout, ratios.flatten(0, 1))
    optimiser = torch.optim.AdamW(model.parameters(), _RATE, weight_decay=_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, _RATE, steps, pct_start=0.1)

    def varied(chosen: Tensor) -> Tensor:
        batch, (dims, by) = ratios[chosen], torch.rand(2, len(chosen), 1)
        batch[..., _WHITE] += _DIM_OCTAVES * by * (dims < _DIM_SHARE)
        batch += _JITTER * torch.randn(batch.shape)
        batch[..., _PIVOT] = 0
        return batch

    for _ in range(steps):
        chosen = torch.randint(len(inputs), (_BATCH,))
        first, second, last = matrices = model.matrices()
        units = _layer(first, varied(chosen))
        outputs = _layer(last, _layer(second, units[..., model.carriers :].relu()).relu())
        outputs = outputs + units[..., model.carrier_of] + pivots[chosen]
        steady = softened(outputs[:, :2]).diff(dim=1).abs().mean()
        cost = (loss(chosen, outputs) @ torch.tensor(_VIEW_WEIGHTS)).mean() + _STEADINESS * steady
        weights = torch.cat([first[:, 1:] @ levels, *(x.flatten() for x in matrices)])
        optimiser.zero_grad()
        (cost + (weights.abs() - _LARGEST).relu().square().sum()).backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 5)
        optimiser.step()
        schedule.step()
        advance(1)
    return _integers(model, varied(torch.arange(len(inputs))).flatten(0, 1), levels)


def scores(layout: str, network: Network, examples: Sequence[Example]) -> Iterator[Figure]:
    """Of the integer network. A kind of scene that is not among the examples has no figure."""
    inputs, loss = [x.inputs[0].tolist() for x in examples], Loss(examples)
    outputs = torch.tensor([infer(network, x) for x in inputs]) / OCTAVE
    logs = _log_sigma(outputs, torch.tensor(inputs)[:, _WHITE, None] / OCTAVE)
    everything, kinds = torch.arange(len(examples)), np.array([x.kind for x in examples])
    gains = (loss.untouched - loss.error(everything, logs[:, None])).numpy()
    for kind, name in [("camera", "simulated cameras"), (PAIR, "the pairs"), ("clean", "clean")]:
        if kind in kinds:
            yield Figure(f"{layout}, gain on {name}", gains[kinds == kind].mean(), "dB")
    sigmas = logs[:, 0].exp2().tolist()
    if misses := [
        abs(n / x.sigma[0] - 1) for n, x in zip(sigmas, examples, strict=True) if x.is_known
    ]:
        yield Figure(f"{layout}, white noise's median miss", 100 * float(np.median(misses)), "%")
