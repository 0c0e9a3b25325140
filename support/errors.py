"""Errors that a user can mend. Each message is one line that names the cause and the mend."""

import difflib
import shlex
import sys
from collections.abc import Iterable


class KnnwaveError(Exception):
    """Base of every error that the command line prints without a traceback."""

    exit_status = 2


class InputError(KnnwaveError, ValueError):
    """A bad file, array, setting or flag."""


class ToolError(KnnwaveError):
    """An outside tool is missing, failed, or wrote a report that cannot be read."""


class CheckError(KnnwaveError):
    """A check ran and failed: a mismatch, missed timing, a design that does not fit."""

    exit_status = 1


def unknown_name(kind: str, name: object, valid: Iterable[object]) -> InputError:
    """The error for a name that is not among `valid`, pointing at the nearest one that is."""
    names = [str(choice) for choice in valid]
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1, cutoff=0)[0]
    return InputError(
        f"unknown {kind} {name!r}; the nearest is {nearest!r} (choose from {', '.join(names)})"
    )


def install_advice(extra: str) -> str:
    """How to add an extra to this very installation, with or without a checkout."""
    return f"run `{shlex.quote(sys.executable)} -m pip install 'knnwave[{extra}]'`"
