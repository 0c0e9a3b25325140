"""Mean PSNR of the presets and their software peers, and one plot of that against cost."""

import time
from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from statistics import fmean
from typing import Any

import numpy as np

from knnwave.api import denoise
from knnwave.benchmarks.figures import Figure
from knnwave.benchmarks.peers import Restore, software_peers
from knnwave.golden.configuration.config import PRESETS, Config
from knnwave.golden.metrics import psnr
from knnwave.golden.noise import corrupt
from knnwave.support.atomic import atomic_file

Images = Sequence[np.ndarray]

SELF_TUNED = ("video", "quality")
# The camera preset is for a sensor's noise, and has a benchmark of its own.
_COMPARED = [preset for preset in PRESETS if preset != "camera"]
_USUAL_NOISES = {"10/10%": (10, 0.1), "20/30%": (20, 0.3)}
_UNAIDED_NOISES = {"25/0%": (25, 0), "10/10%": (10, 0.1)}
# By the set's name, the axes of its pictures, and the preset.
_TARGETS = {
    ("set12", 2, "video"): (28.2, 32.3),
    ("set12", 2, "quality"): (29.1, 33.2),
    ("kodak", 3, "video"): (30.1, 34.4),
    ("kodak", 3, "quality"): (30.8, 35.2),
}
_PLOT_DEVICE = "ecp5-85k"


def mean_psnr(
    images: Images, restore: Restore, sigma: float, impulses: float, **kind: Any
) -> float:
    return fmean(
        psnr(
            clean, restore(corrupt(clean, sigma=sigma, impulses=impulses, seed=seed, **kind), sigma)
        )
        for seed, clean in enumerate(images)
    )


def self_tuned(**arguments: Any) -> Restore:
    return lambda image, _sigma: denoise(
        image, channel_axis=-1 if image.ndim == 3 else None, **arguments
    )


def unaided(images: Images, set_name: str) -> Iterator[Figure]:
    """With no setting but the preset. The public sets, known by name, have targets."""
    for preset in SELF_TUNED:
        targets = _TARGETS.get((set_name.lower(), images[0].ndim, preset), (None, None))
        for (noise, amounts), target in zip(_UNAIDED_NOISES.items(), targets, strict=True):
            reached = mean_psnr(images, self_tuned(preset=preset), *amounts)
            yield Figure(f"{preset}, {noise}, σ measured", reached, "dB", at_least=target)


def quality(images: Images) -> Iterator[Figure]:
    """Every preset and peer, given the true σ."""
    presets: dict[str, Restore] = {name: partial(denoise, preset=name) for name in _COMPARED}
    peers = software_peers()
    megapixels = sum(image.size for image in images) * len(_USUAL_NOISES) / 1e6
    for name, restore in (presets | peers).items():
        started = time.perf_counter()
        for noise, amounts in _USUAL_NOISES.items():
            yield Figure(f"{name}, {noise}", mean_psnr(images, restore, *amounts), "dB")
        if name in peers:
            yield Figure(name, (time.perf_counter() - started) / megapixels, "s a megapixel")


def tuning(images: Images) -> Iterator[Figure]:
    """What measuring σ loses against knowing it; then the noises that need no σ or one flag."""
    peers = software_peers()
    for preset in SELF_TUNED:
        for sigma in (5, 10, 25, 50):
            for impulses in (0, 0.1, 0.3):
                known = mean_psnr(images, partial(denoise, preset=preset), sigma, impulses)
                loss = known - mean_psnr(images, self_tuned(preset=preset), sigma, impulses)
                yield Figure(f"{preset}, {sigma}/{impulses:.0%}", loss, "dB lost", at_most=0.1)
        for impulses in (0.5, 0.7):
            lead = mean_psnr(images, self_tuned(preset=preset), 0, impulses)
            lead -= mean_psnr(images, peers["adaptive median"], 0, impulses)
            name = f"{preset}, 0/{impulses:.0%}"
            yield Figure(name, lead, "dB over the adaptive median", at_least=0)
        restore = self_tuned(preset=preset, detector="random")
        lead = mean_psnr(images, restore, 10, 0.1, kind="random")
        lead -= mean_psnr(images, peers["3x3 median"], 10, 0.1, kind="random")
        yield Figure(f"{preset}, 10/10% random-valued", lead, "dB over the median", at_least=1.5)


def _preset_sizes() -> dict[str, tuple[int, int]]:
    """Each preset's logic cells and flip-flops, once packed."""
    from knnwave.synth.cost.designs import design_for
    from knnwave.synth.cost.devices import DEVICES
    from knnwave.synth.cost.measure import measure

    designs = {name: design_for(Config.preset(name), name) for name in _COMPARED}
    costs = {name: measure(d, DEVICES[_PLOT_DEVICE], seeds=0) for name, d in designs.items()}
    return {name: (cost["logic_cells"], cost["flip_flops"]) for name, cost in costs.items()}


def plot_quality(figures: Sequence[Figure], images: str, path: Path) -> None:
    """Presets at their cells and flip-flops, since either can fill a device; software as lines."""
    from matplotlib.figure import Figure as Plot

    values, sizes = {figure.name: figure.value for figure in figures}, _preset_sizes()
    plot = Plot(figsize=(11, 4.6), layout="constrained")
    plot.suptitle(f"Quality against size, on {images}")
    for panel, noise in zip(plot.subplots(1, 2), _USUAL_NOISES, strict=True):
        levels = [values[f"{name}, {noise}"] for name in sizes]
        cells, flip_flops = zip(*sizes.values(), strict=True)
        panel.hlines(levels, cells, flip_flops, color="0.7", linewidth=1)
        panel.plot(cells, levels, "o", label="logic cells")
        panel.plot(flip_flops, levels, "s", fillstyle="none", label="flip-flops")
        for (name, size), level in zip(sizes.items(), levels, strict=True):
            interval = Config.preset(name).build.interval
            text = name if interval == 1 else f"{name} ({interval} clocks a pixel)"
            place = {"xytext": (0, 7 if interval == 1 else -14), "textcoords": "offset points"}
            panel.annotate(text, (max(size), level), ha="center", fontsize=9, **place)
        for name in [peer for peer in software_peers() if "," in peer]:
            level = values[f"{name}, {noise}"]
            panel.axhline(level, color="0.5", linestyle="--", linewidth=1)
            label = f" {name} (software)"
            panel.text(0, level, label, va="bottom", fontsize=8, color="0.3")
        panel.set(title=f"Noise {noise}", xlabel="On an ECP5", ylabel="Mean PSNR, dB")
        panel.set_xlim(0, 1.25 * max(cells + flip_flops))
        panel.margins(y=0.12)
        panel.spines[["top", "right"]].set_visible(False)
    panel.legend(loc="upper left", frameon=False)
    with atomic_file(path) as draft:
        plot.savefig(draft, dpi=110)
