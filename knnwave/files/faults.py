"""Whatever goes wrong with a file becomes one line that names it."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from knnwave.support.errors import InputError, KnnwaveError

STANDARD_STREAM = Path("-")


def label(path: Path) -> str:
    """An input's name, fit for a one-line message."""
    if path == STANDARD_STREAM:
        return "standard input"
    return str(path) if str(path).isprintable() else repr(str(path))


def truncated(where: str = "") -> InputError:
    return InputError(f"the file is truncated{where and ' '}{where}; copy or save it again")


def damaged(cause: object) -> InputError:
    words = " ".join(str(cause).split())[:160]
    return InputError(f"the file is damaged or truncated ({words}); copy or save it again")


@contextmanager
def about(path: Path) -> Iterator[None]:
    """Put a file's name before any complaint about it, once."""
    try:
        yield
    except InputError as error:
        if str(error).startswith(f"{label(path)}: "):
            raise
        raise InputError(f"{label(path)}: {error}") from error
    except MemoryError as error:
        raise InputError(f"{label(path)}: out of memory; crop or split the picture") from error


@contextmanager
def decoding(path: Path) -> Iterator[None]:
    """Like `about`, for a block in which the system or a decoder may fail in any way."""
    with about(path):
        try:
            yield
        except (KnnwaveError, MemoryError):
            raise
        except FileNotFoundError as error:
            raise InputError("no such file or folder; check the name") from error
        except IsADirectoryError as error:
            raise InputError("this is a folder; name a file in it") from error
        except Exception as error:  # decoders share no base class for bad data
            if isinstance(error, OSError) and error.strerror:
                raise InputError(f"cannot read it: {error.strerror}") from error
            raise damaged(str(error) or type(error).__name__) from error


@contextmanager
def library_messages(*names: str) -> Iterator[list[str]]:
    """Collect what the named libraries log, and drop warnings, so that none reaches the user."""
    messages: list[str] = []

    def collect(record: logging.LogRecord) -> bool:
        messages.append(record.getMessage())
        return False

    loggers = [logging.getLogger(name) for name in names]
    for logger in loggers:
        logger.addFilter(collect)
    try:
        with warnings.catch_warnings(action="ignore"):
            yield messages
    finally:
        for logger in loggers:
            logger.removeFilter(collect)
