"""What would make a build smaller, for one that does not fit."""

from collections.abc import Iterator
from dataclasses import replace

from knnwave.golden.configuration.config import MIN_SIZE, Build
from knnwave.support.errors import InputError


def _changes(build: Build, memory: bool, clock_is_free: bool) -> Iterator[tuple[str, object, str]]:
    """A field, a value of it that costs less, and how to ask for that."""
    if memory:
        yield "max_width", MIN_SIZE, "a smaller --max-width"
    else:
        if clock_is_free:
            yield "clock_mhz", 1, "a lower --clock-mhz"
        yield "pixels_per_clock", 1, "a lower --pixels-per-clock"
        yield "schedule", "bit-serial", "--schedule bit-serial"
    yield "transform", "haar", "--transform haar"
    yield "levels", 1, "fewer --levels"
    yield "refills", 0, "--refills 0"
    yield "window", 3, "--window 3"
    yield "bits", 8, "fewer --bits"
    yield "self_tuning", False, "--no-self-tuning"


def _is_open(build: Build, name: str, value: object) -> bool:
    try:
        return replace(build, **{name: value}) != build  # type: ignore[arg-type]
    except InputError:
        return False


def ways_to_shrink(build: Build, resource: str, *, clock_is_free: bool = True) -> str:
    """A sentence with the changes that save `resource`, and that `build` lacks and can take."""
    changes = _changes(build, resource == "block_rams", clock_is_free)
    ways = [words for name, value, words in changes if _is_open(build, name, value)]
    if not ways:
        return "No setting would save much."
    return f"Try {', '.join(ways[:-1])}{' or ' * (len(ways) > 1)}{ways[-1]}."
