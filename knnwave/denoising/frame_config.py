"""A configuration made to fit one frame: its depth, its white and its units."""

import numpy as np

from knnwave.denoising.saturation import WIDEST_PEAK, WhiteGuess, few
from knnwave.golden.configuration.config import Config
from knnwave.golden.model.windows import Array
from knnwave.support.errors import InputError

_MOST_ABOVE_WHITE = 0.01


def needs_white(config: Config, peak: int) -> bool:
    """Whether white is to be guessed from all of a file's frames."""
    build, run = config.build, config.run
    known = run.white is not None or (run.range == "limited" and build.full_scale == peak)
    return peak == WIDEST_PEAK and not known and not run.scale_by_page


def with_white(config: Config, guess: WhiteGuess) -> Config:
    found = guess.settings()
    if config.run.range == "limited":
        return config.changed(bits=max(config.build.bits, found["white"].bit_length()))
    if config.run.margin is not None:
        found.pop("margin", None)
    return config.changed(**found)


def _white(config: Config, frame: Array, peak: int) -> int:
    white = config.run.white
    if white is None:
        bits = max(8, int(frame.max()).bit_length()) if peak == WIDEST_PEAK else None
        return peak if bits is None else 2 ** (bits + bits % 2) - 1
    if white > peak:
        raise InputError(f"white = {white} is above this image's range; give {peak} at most")
    above = np.count_nonzero(frame > white) if config.run.range != "limited" else 0
    if above > max(few(frame.size), _MOST_ABOVE_WHITE * frame.size):
        raise InputError(
            f"{above / frame.size:.0%} of the samples lie above white = {white};"
            f" give a value from {frame.max()} to {peak}"
        )
    return white


def config_for(
    config: Config, frame: Array, peak: int, *, step: float = 1, mosaic: bool = False
) -> Config:
    """`config` for `frame`, whose levels reach `peak` and are `step` units apart.

    In limited range, `white` is left as it was given, and `bits` may exceed the samples' depth.
    """
    given = config.run.white
    if needs_white(config, peak):
        guess = WhiteGuess()
        guess.add(frame)
        config = with_white(config, guess)
    run, white = config.run, _white(config, frame, peak)
    sigma = run.sigma and tuple(figure / step for figure in run.sigma)
    most = max(peak, 255) // 2
    if sigma and max(sigma) > most:
        raise InputError(
            f"sigma = {max(sigma) * step:g} is over half this image's range; it is in the image's"
            f" own units, and the nearest valid value is {most * step:g}"
        )
    needed = max(white, int(2 * max(sigma or [0])) + 1)
    if run.range == "limited" and (peak < WIDEST_PEAK or given is None):
        # The depth places black and white; only a 16-bit file may hold a lesser one.
        needed = peak if peak < WIDEST_PEAK else white if run.scale_by_page else 1
    return config.changed(
        bits=max(config.build.bits, needed.bit_length()),
        layout="bayer" if mosaic else config.build.layout,
        white=given if run.range == "limited" else white,
        sigma=sigma,
    )
