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

_USUAL_NOISES = {"10/10%": (10, 0.1), "20/30%": (20, 0.3)}
_PLOT_DEVICE = "ecp5-85k"


def _mean_psnr(
    images: Images, restore: Restore, sigma: float, impulses: float, **kind: Any
) -> float:
    return fmean(
        psnr(
            clean, restore(corrupt(clean, sigma=sigma, impulses=impulses, seed=seed, **kind), sigma)
        )
        for seed, clean in enumerate(images)
    )


def _self_tuned(**arguments: Any) -> Restore:
    return lambda image, _sigma: denoise(image, **arguments)


def quality(images: Images) -> Iterator[Figure]:
    """Every preset and peer, given the true σ."""
    presets: dict[str, Restore] = {name: partial(denoise, preset=name) for name in PRESETS}
    peers = software_peers()
    megapixels = sum(image.size for image in images) * len(_USUAL_NOISES) / 1e6
    for name, restore in (presets | peers).items():
        started = time.perf_counter()
        for noise, amounts in _USUAL_NOISES.items():
            yield Figure(f"{name}, {noise}", _mean_psnr(images, restore, *amounts), "dB")
        if name in peers:
            yield Figure(name, (time.perf_counter() - started) / megapixels, "s a megapixel")


def tuning(images: Images) -> Iterator[Figure]:
    """What measuring σ loses against knowing it; then the noises that need no σ or one flag."""
    peers = software_peers()
    for preset in ("video", "quality"):
        for sigma in (5, 10, 20, 30):
            for impulses in (0, 0.1, 0.3):
                known = _mean_psnr(images, partial(denoise, preset=preset), sigma, impulses)
                loss = known - _mean_psnr(images, _self_tuned(preset=preset), sigma, impulses)
                yield Figure(f"{preset}, {sigma}/{impulses:.0%}", loss, "dB lost", at_most=0.2)
        for impulses in (0.5, 0.7):
            lead = _mean_psnr(images, _self_tuned(preset=preset), 0, impulses)
            lead -= _mean_psnr(images, peers["adaptive median"], 0, impulses)
            name = f"{preset}, 0/{impulses:.0%}"
            yield Figure(name, lead, "dB over the adaptive median", at_least=0)
        restore = _self_tuned(preset=preset, detector="random")
        lead = _mean_psnr(images, restore, 10, 0.1, kind="random")
        lead -= _mean_psnr(images, peers["3x3 median"], 10, 0.1, kind="random")
        yield Figure(f"{preset}, 10/10% random-valued", lead, "dB over the median", at_least=1.5)


def plot_quality(figures: Sequence[Figure], images: str, path: Path) -> None:
    """Presets as points at their packed size; software, which has no area, as lines."""
    from matplotlib.figure import Figure as Plot

    from knnwave.synth.cost.designs import design_for
    from knnwave.synth.cost.devices import DEVICES
    from knnwave.synth.cost.measure import measure

    values = {figure.name: figure.value for figure in figures}
    designs = {name: design_for(Config.preset(name), name) for name in PRESETS}
    costs = {name: measure(d, DEVICES[_PLOT_DEVICE], seeds=0) for name, d in designs.items()}
    plot = Plot(figsize=(11, 4.6), layout="constrained")
    plot.suptitle(f"Quality against cost, on {images}")
    for panel, noise in zip(plot.subplots(1, 2), _USUAL_NOISES, strict=True):
        for name, cost in costs.items():
            point = cost["logic_cells"], values[f"{name}, {noise}"]
            interval = designs[name].config.build.interval
            panel.plot(*point, "o" if interval == 1 else "s", color="C0" if interval == 1 else "C1")
            text = name if interval == 1 else f"{name} ({interval} clocks a pixel)"
            place = {"xytext": (0, 7 if interval == 1 else -13), "textcoords": "offset points"}
            panel.annotate(text, point, ha="center", fontsize=9, **place)
        for name in [peer for peer in software_peers() if "," in peer]:
            level = values[f"{name}, {noise}"]
            panel.axhline(level, color="0.5", linestyle="--", linewidth=1)
            label = f" {name} (software)"
            panel.text(0, level, label, va="bottom", fontsize=8, color="0.3")
        panel.set(title=f"Noise {noise}", xlabel="ECP5 logic cells", ylabel="Mean PSNR, dB")
        panel.set_xlim(0, 1.25 * max(cost["logic_cells"] for cost in costs.values()))
        panel.margins(y=0.12)
        panel.spines[["top", "right"]].set_visible(False)
    with atomic_file(path) as draft:
        plot.savefig(draft, dpi=110)
