"""Where each result goes, and the guard that keeps it off the inputs."""

import itertools
import os
import stat
import sys
import unicodedata
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from knnwave.files import formats
from knnwave.files.faults import STANDARD_STREAM, label
from knnwave.files.folders import expand_inputs
from knnwave.files.raw_layout import RawLayout
from knnwave.files.streams import is_device, is_file, is_folder
from knnwave.support.errors import InputError
from knnwave.support.progress import notify


@dataclass(frozen=True)
class Plan:
    jobs: list[tuple[Path, Path]]  # input, output
    into_folder: bool


def refuse_overwriting_inputs(outputs: Iterable[Path], inputs: Iterable[Path]) -> None:
    """Raise InputError if an output is an input, under any name or link."""
    sources = {_identity(path): path for path in inputs}
    for output in outputs:
        identity = None if output == STANDARD_STREAM else _identity(output)
        if identity and identity in sources:
            raise InputError(
                f"writing {label(output)} would overwrite an input ({label(sources[identity])});"
                " choose another output"
            )


def plan_outputs(
    inputs: Sequence[Path], output: str | Path, raw: RawLayout | None, overwrite: bool
) -> Plan:
    target = STANDARD_STREAM if str(output) == "/dev/stdout" else Path(output)
    if not inputs or output == "":
        raise InputError("name at least one input, and an output")
    named_folder = target != STANDARD_STREAM and (
        str(output).endswith(("/", os.sep))
        or is_folder(target)
        or not (target.suffix or os.path.lexists(target))
    )
    if not named_folder and len(inputs) == 1 and not is_folder(inputs[0]):
        plan = Plan([(inputs[0], target)], into_folder=False)
    else:
        like_a_file = not named_folder and formats.format_by_suffix(target)
        if like_a_file or is_device(target) or is_file(target):
            raise InputError(f"{target} names a file, but a folder is needed; give one, as in out/")
        plan = Plan(_distinct_outputs(expand_inputs(inputs, target, raw), target), into_folder=True)
    if overwrite:
        _refuse_replacing_other_inputs(plan.jobs)
    else:
        try:
            refuse_overwriting_inputs([out for _, out in plan.jobs], [src for src, _ in plan.jobs])
        except InputError as error:
            raise InputError(f"{error}, or give --overwrite") from error
    return plan


def _identity(path: Path) -> tuple[int, int] | None:
    """What every name and link of one ordinary file share."""
    try:
        status = os.fstat(sys.stdin.fileno()) if path == STANDARD_STREAM else path.stat()
    except (OSError, ValueError, AttributeError):
        return None
    return (status.st_dev, status.st_ino) if stat.S_ISREG(status.st_mode) else None


def _refuse_replacing_other_inputs(jobs: list[tuple[Path, Path]]) -> None:
    """Even on request, a result may replace only the input that it was made from."""
    readers = Counter(_identity(source) for source, _ in jobs)
    for source, output in jobs:
        identity = None if output == STANDARD_STREAM else _identity(output)
        if identity and readers[identity] > (identity == _identity(source)):
            raise InputError(
                f"the result of {label(source)} would overwrite another input, {label(output)};"
                " choose another output"
            )


def spelling(path: Path) -> str:
    """Equal for names that any file system, or a link, would take for one file."""
    return unicodedata.normalize("NFD", os.path.realpath(path)).casefold()


def _numbered(path: Path) -> Iterator[Path]:
    return (path.with_stem(f"{path.stem}-{number}") for number in itertools.count(2))


def _distinct_outputs(named: list[tuple[Path, Path]], folder: Path) -> list[tuple[Path, Path]]:
    owners: dict[str, Path] = {}
    # A file that is to be replaced by its own result has the first claim to its name.
    for source, name in sorted(named, key=lambda n: spelling(n[0]) != spelling(folder / n[1])):
        owners.setdefault(spelling(folder / name), source)
    jobs = []
    for source, name in named:
        output = folder / name
        if owners[spelling(output)] != source and not is_folder(source):
            output = next(path for path in _numbered(output) if spelling(path) not in owners)
            owners[spelling(output)] = source
            notify(f"{label(source)}: its name is taken, so its result is {label(output)}")
        jobs.append((source, output))
    return jobs
