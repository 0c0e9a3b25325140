"""What the core measures in a file's first frame, as a report and as a plot."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from knnwave.denoising.advice import advice
from knnwave.denoising.files import with_stated_white
from knnwave.denoising.frames import Denoiser
from knnwave.denoising.stacks import denoise_levels, denoise_values
from knnwave.files import Picture
from knnwave.golden.configuration.config import Config
from knnwave.golden.configuration.meter_weights import meter_weights
from knnwave.golden.configuration.profile import LEVEL_FRACTION_BITS, OCTAVE, UNIT_SIGMA
from knnwave.golden.configuration.settings import NOISE_FRACTION_BITS
from knnwave.golden.model.core import filter_plane, settle
from knnwave.golden.model.tuning.profile_tiles import find_tiles
from knnwave.golden.model.windows import Array
from knnwave.support.atomic import atomic_file
from knnwave.support.version import VERSION

Report = dict[str, Any]

_CURVE_POINTS = 17


class _Pass(NamedTuple):
    """What the core is given of a frame: all of it, or one channel."""

    config: Config
    frame: Array
    missing: Array | None


@dataclass
class _Watched(Denoiser):
    """Notes each pass through the core in place of making it, and a level's size in the file."""

    passes: list[_Pass] = field(default_factory=list)
    steps: list[float] = field(default_factory=list)

    def __call__(self, frame: Array, peak: int, *, step: float = 1, **more: Any) -> Array:
        self.steps.append(step)
        return super().__call__(frame, peak, step=step, **more)

    def _core(self, config: Config, frame: Array, missing: Array | None) -> tuple[Array, list]:
        own = (
            config
            if frame.ndim > 2 or config.build.channels == 1
            else config.changed(layout="grey")
        )
        self.passes.append(_Pass(own, frame, missing))
        return frame, []


def _as_the_core_sees_it(config: Config, picture: Picture) -> _Watched:
    """The first frame, with nothing given."""
    config = config.changed(profile=None, sigma=None, vouchers=None, strength=1)
    denoiser = _Watched(config.changed(layout="bayer") if picture.bayer else config)
    stated = with_stated_white(denoiser, picture)
    if picture.mapping is None:
        next(denoise_levels(stated, picture.frames, picture.peak))
    else:
        next(denoise_values(stated, picture.colour_values(), picture.mapping.inverted))
    return denoiser


def _channels(config: Config, frame: Array, missing: Array | None, step: float) -> Iterator[Report]:
    """For one pass through the core."""
    settings, measurements = settle(config, frame, missing)
    stages = filter_plane(config.build, replace(settings, bypass_shrinkage=True), frame)
    for index, known in enumerate(measurements):
        flags, mended = (np.atleast_3d(x)[..., index] for x in (stages.flags, stages.replaced))
        levels = np.linspace(mended.min(), mended.max(), _CURVE_POINTS)
        curve, sigma, profile, registers = [], None, None, {}
        if known.profile is None and config.run.profile:  # the host counted photons
            known = replace(known, profile=settings.profile)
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


def _flags(passes: list[_Pass], step: float) -> list[str]:
    """Channels that are filtered apart must share them, so they get the middle one's σ."""
    found = [settle(*each) for each in passes]
    middle = len(found) // 2
    (settings, (known, *_)), build = found[middle], passes[middle].config.build
    flags, figures = [], list[float]()
    if known.profile:
        flags, figures = ["--profile"], list(known.profile.figures())
    elif known.noise:
        rows = settings.noise_table(build)[: 1 + build.joint_colour]
        flags, figures = (
            ["--sigma"],
            [n * step / 2**NOISE_FRACTION_BITS for row in rows for n in row],
        )
    flags += [",".join(f"{figure:.9g}" for figure in figures)] * bool(figures)
    vouchers = max(own.vouchers or 0 for _, measurements in found for own in measurements)
    return flags + ["--vouchers", str(vouchers)] * bool(vouchers)


def survey(config: Config, picture: Picture, label: str) -> Report:
    """`sigma` is in the file's units, and all else in the core's levels."""
    watched = _as_the_core_sees_it(config, picture)
    assert watched.findings.first is not None
    (whole, frame), passes, step = watched.findings.first, watched.passes, watched.steps[0]
    fitted = whole.changed(layout=passes[0].config.build.layout)
    channels = [channel for each in passes for channel in _channels(*each, step)]
    names = ["red", "green", "blue"] if frame.ndim > 2 else [fitted.build.layout]
    return {
        "format": "knnwave-noise",
        "version": 1,
        "knnwave": VERSION,
        "preset": label,
        "weights": meter_weights(config.build),
        "width": frame.shape[1],
        "height": frame.shape[0],
        "bits": fitted.build.bits,
        "units_per_level": step,
        "channels": [{"name": name} | own for name, own in zip(names, channels, strict=True)],
        "flags": _flags(passes, step),
        "flags_are_exact": len(passes) == 1,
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
