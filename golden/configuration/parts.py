"""The table of interchangeable parts.

A part's `module` names one file under `golden/model` and one under `hdl`, each in the folder of
its kind. They are loaded on demand, so that the model never imports the hardware.
"""

from dataclasses import dataclass
from importlib import import_module
from types import ModuleType


@dataclass(frozen=True)
class Part:
    module: str
    summary: str

    def load(self, package: str) -> ModuleType:
        return import_module(f"{package}.{self.module}")


@dataclass(frozen=True)
class DetectorPart(Part):
    thresholds: tuple[float, ...] = ()
    """Default thresholds, for a white level of 255."""
    sigmas: tuple[float, ...] = ()
    """How many σ of the finest level the core adds to each threshold."""
    least: int = 0
    """No default threshold is smaller, whatever the white level."""


@dataclass(frozen=True)
class TransformPart(Part):
    steps: dict[str, tuple[float, ...]]
    """Default thresholds in σ, for each rule that the transform offers; the last is its best."""
    levels: range = range(1, 5)


@dataclass(frozen=True)
class StagePart(Part):
    page: int
    """Its new registers start at 0x100 times this, wherever the stage stands in the list."""
    asked_by: str | None = None
    """The field of `Build` that puts it in the core, if it is not always there."""


STAGES = {
    "impulse": StagePart("impulse.stage", "Impulse removal", page=1),
    "profile": StagePart("profile.stage", "Noise profile", page=2, asked_by="noise_profile"),
    "temporal": StagePart("temporal.stage", "Temporal filter", page=4, asked_by="temporal"),
    "shrinkage": StagePart("shrinkage.stage", "Shrinkage", page=3),
}

DETECTORS = {
    "min-max": DetectorPart("impulse.detectors.min_max", "salt and pepper", (24,), (0,)),
    "sd-rom": DetectorPart(
        "impulse.detectors.sd_rom",
        "signal-dependent rank-ordered mean",
        (8, 20, 40, 50),
        (1, 0.5, 1.5, 1.5),
    ),
    "acwm": DetectorPart(
        "impulse.detectors.acwm",
        "adaptive centre-weighted median",
        (40, 25, 10, 5),
        (1.5, 1.5, 1, 1),
    ),
    "random": DetectorPart("impulse.detectors.random", "random-valued impulses", (40,), (1,)),
    "hot": DetectorPart(
        "impulse.detectors.hot", "hot pixels, alone or in short runs", (0.125,), (4,), 12
    ),
    "defect": DetectorPart(
        "impulse.detectors.defect", "a sensor's hot, weak and stuck pixels", (0,), (3,), 3
    ),
    "mask": DetectorPart("impulse.detectors.mask", "samples that the source marks as missing"),
}

ESTIMATORS = {
    "knn": Part("impulse.estimators.knn", "the modified K-nearest-neighbour mean"),
    "median": Part("impulse.estimators.median", "the median of the clean neighbours"),
    "lum": Part("impulse.estimators.lum", "the LUM smoother over the clean neighbours"),
    "cpi-estimation": Part("impulse.estimators.cpi", "the mean of the clean neighbours"),
}

_SINGLE_STEPS: dict[str, tuple[float, ...]] = {"hard": (2.75,), "soft": (1.5,)}

TRANSFORMS = {
    "haar": TransformPart(
        "shrinkage.wavelet",
        "the Haar wavelet",
        _SINGLE_STEPS | {"staircase": (2.25, 3.5), "context": ()},
    ),
    "coif2": TransformPart(
        "shrinkage.wavelet",
        "the 12-tap Coiflet",
        _SINGLE_STEPS | {"staircase": (1.75, 2.25, 2.75, 3.5)},
    ),
    "dct": TransformPart(
        "shrinkage.dct", "a sliding 6x6 DCT", {"hard": (2.5,), "context": ()}, range(2, 3)
    ),
}
