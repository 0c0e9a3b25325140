"""What the core measures in a file's first frame, as a report and as a plot."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from knnwave.denoising.advice import advice
from knnwave.denoising.files import with_stated_white
from knnwave.denoising.frames import Denoiser
from knnwave.denoising.stacks import denoise_levels, denoise_values
from knnwave.files import Picture
from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.profile import LEVEL_FRACTION_BITS, OCTAVE, UNIT_SIGMA
from knnwave.golden.configuration.settings import NOISE_FRACTION_BITS
from knnwave.golden.model.core import filter_plane, settle
from knnwave.golden.model.tuning.profile_tiles import find_tiles
from knnwave.golden.model.windows import Array
from knnwave.support.atomic import atomic_file
from knnwave.support.version import VERSION

Report = dict[str, Any]

_CURVE_POINTS = 17


@dataclass
class _Watched(Denoiser):
    """Remembers how many of the file's units a level was."""

    def __call__(self, frame: Array, peak: int, *, step: float = 1, **more: Any) -> Array:
        self.steps.append(step)
        return super().__call__(frame, peak, step=step, **more)

    def __post_init__(self) -> None:
        super().__post_init__()
        self.steps: list[float] = []


def _as_the_core_sees_it(config: Config, picture: Picture) -> tuple[Config, Array, float]:
    """The fitted configuration, with nothing given; the first frame's levels; and their step."""
    config = config.changed(profile=None, sigma=0, vouchers=1, bypass_shrinkage=True)
    denoiser = _Watched(config.changed(layout="bayer") if picture.bayer else config)
    denoiser = with_stated_white(denoiser, picture)
    if picture.mapping is None:
        next(denoise_levels(denoiser, picture.frames, picture.peak))
    else:
        next(denoise_values(denoiser, picture.colour_values(), picture.mapping.inverted))
    assert denoiser.findings.first is not None
    fitted, frame = denoiser.findings.first
    if frame.ndim > 2 and denoiser.joins("rgb"):
        fitted = fitted.changed(layout="rgb")
    elif fitted.build.channels > 1:
        fitted = fitted.changed(layout="grey")
    return fitted.changed(sigma=None, vouchers=None, strength=1), frame, denoiser.steps[0]


def _channels(config: Config, frame: Array, step: float) -> Iterator[Report]:
    """For one pass through the core."""
    settings, measurements = settle(config, frame)
    stages = filter_plane(config.build, settings, frame)
    for index, known in enumerate(measurements):
        flags, mended = (np.atleast_3d(x)[..., index] for x in (stages.flags, stages.replaced))
        levels = np.linspace(mended.min(), mended.max(), _CURVE_POINTS)
        curve, sigma, profile, registers = [], None, None, {}
        if known.profile:
            profile = dict(zip(asdict(known.profile), known.profile.figures(), strict=True))
            registers = {f"profile_{name}": n for name, n in asdict(known.profile).items()}
            curve = np.c_[levels, known.profile.sigma_at(levels)].tolist()
        elif known.noise:
            sigma = [n * step / 2**NOISE_FRACTION_BITS for n in known.noise]
            registers = {f"noise_{level}": n for level, n in enumerate(known.noise, 1)}
            curve = [[level, sigma[0] / step] for level in levels.tolist()]
        tiles = find_tiles(mended, settings.high)
        seen = tiles.level / 2**LEVEL_FRACTION_BITS, 2 ** ((tiles.sigma - UNIT_SIGMA) / OCTAVE)
        yield {
            "sigma": sigma,
            "profile": profile,
            "vouchers": known.vouchers,
            "impulses": int(flags.sum()),
            "registers": registers | ({"vouchers": known.vouchers} if known.vouchers else {}),
            "curve": curve,
            "tiles": np.column_stack(seen).round(2).tolist(),
        }


def _flags(channels: list[Report]) -> list[str]:
    """One value serves all channels, so it is the middle one's."""
    middle, flags = channels[len(channels) // 2], []
    for name in ("sigma", "profile"):
        if figures := middle[name]:
            values = figures.values() if name == "profile" else figures
            flags += [f"--{name}", ",".join(f"{value:.6g}" for value in values)]
    vouchers = max(channel["vouchers"] or 0 for channel in channels)
    return flags + ["--vouchers", str(vouchers)] * bool(vouchers)


def survey(config: Config, picture: Picture, label: str) -> Report:
    """`sigma` is in the file's units, and all else in the core's levels."""
    fitted, frame, step = _as_the_core_sees_it(config, picture)
    is_whole = frame.ndim == 2 or fitted.build.channels > 1
    passes = [frame] if is_whole else list(np.moveaxis(frame, -1, 0))
    channels = [channel for part in passes for channel in _channels(fitted, part, step)]
    names = ["red", "green", "blue"] if frame.ndim > 2 else [fitted.build.layout]
    return {
        "format": "knnwave-noise",
        "version": 1,
        "knnwave": VERSION,
        "preset": label,
        "width": frame.shape[1],
        "height": frame.shape[0],
        "bits": fitted.build.bits,
        "units_per_level": step,
        "channels": [{"name": name} | own for name, own in zip(names, channels, strict=True)],
        "flags": _flags(channels),
        "advice": advice(fitted.changed(bypass_shrinkage=False), frame),
    }


def plot_survey(report: Report, target: Path) -> None:
    from matplotlib.figure import Figure

    plot = Figure(figsize=(7, 4.5), layout="constrained")
    panel = plot.subplots(subplot_kw={"xlabel": "Brightness, in levels", "ylabel": "σ, in levels"})
    for channel in report["channels"]:
        name = channel["name"]
        colour = f"tab:{name}" if len(report["channels"]) > 1 else "tab:blue"
        tiles, curve = (np.reshape(channel[key], (-1, 2)).T for key in ("tiles", "curve"))
        panel.scatter(
            tiles[0],
            tiles[1],
            s=8,
            alpha=0.3,
            color=colour,
            label=f"{name} tiles: noise and detail",
        )
        panel.plot(*curve, color=colour, label=f"what {report['preset']} takes for noise")
    highest = max((sigma for own in report["channels"] for _, sigma in own["curve"]), default=0)
    panel.set_ylim(0, 3 * highest or None)
    panel.spines[["top", "right"]].set_visible(False)
    panel.legend(loc="upper left")
    with atomic_file(target) as draft:
        plot.savefig(draft, dpi=120)
