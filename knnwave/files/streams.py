"""Opening files and pipes, and moving samples through them without copies."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from knnwave.files.faults import STANDARD_STREAM, decoding, truncated
from knnwave.files.levels import bands
from knnwave.support.atomic import atomic_file
from knnwave.support.errors import InputError

# These answer False where Path's methods would raise, as for a name that is too long.
is_folder, is_file, _exists = os.path.isdir, os.path.isfile, os.path.exists


def is_device(path: Path) -> bool:
    """Whether `path` is a standard stream, a named pipe or the like."""
    return path == STANDARD_STREAM or (_exists(path) and not (is_file(path) or is_folder(path)))


@contextmanager
def open_input(path: Path) -> Iterator[BinaryIO]:
    if path == STANDARD_STREAM:
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("nothing is piped to standard input; pipe video in or name a file")
        yield sys.stdin.buffer
        return
    with decoding(path):
        file = path.open("rb")
    with file:
        yield file


def check_destination(path: Path) -> None:
    if is_device(path):
        return
    try:
        folder = path.resolve().parent
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file")
        if not folder.is_dir():
            raise InputError(f"the folder {path.parent} does not exist; create it first")
    except (OSError, RuntimeError) as error:  # the latter is a loop of links
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot write {path}: {cause}; choose another name") from error
    if not os.access(folder, os.W_OK | os.X_OK):
        raise InputError(f"cannot write in the folder {path.parent}; choose another one")


@contextmanager
def open_output(path: Path) -> Iterator[BinaryIO]:
    """A file appears only if the block ends well. A pipe's reader may leave: the block ends."""
    check_destination(path)
    try:
        if path != STANDARD_STREAM:
            with atomic_file(path) as draft, draft.open("wb") as file:
                yield file
        elif sys.stdout is None or sys.stdout.isatty():
            raise InputError("standard output is not a pipe; pipe it to a program or name a file")
        else:
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
    except OSError as error:
        if path == STANDARD_STREAM:  # or Python's last flush would fail again, aloud
            with Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write {path}: {error.strerror or error}") from error


def file_size(file: BinaryIO) -> int:
    return os.fstat(file.fileno()).st_size


def read_samples(
    file: Any, shape: tuple[int, ...], stored: np.dtype, where: str = ""
) -> np.ndarray:
    """The next samples of a buffered binary file, in this machine's byte order."""
    samples = np.empty(shape, stored.newbyteorder("="))
    if file.readinto(samples.reshape(-1).view(np.uint8)) != samples.nbytes:
        raise truncated(where)
    return samples if stored.isnative else samples.byteswap(inplace=True)


def write_samples(file: BinaryIO, samples: np.ndarray, stored: np.dtype) -> None:
    for band in bands(samples):
        file.write(np.ascontiguousarray(samples[band], stored).tobytes())
