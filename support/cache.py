"""A cache of built folders that survives Ctrl-C and two runs at once."""

import hashlib
import os
import shutil
from collections.abc import Callable
from pathlib import Path

import platformdirs
from filelock import FileLock

from knnwave.support.errors import InputError

_DONE = ".done"


def cache_root() -> Path:
    return Path(os.environ.get("KNNWAVE_CACHE") or platformdirs.user_cache_dir("knnwave")).resolve()


def digest(*parts: str | bytes) -> str:
    """A short key that changes when any part does."""
    state = hashlib.sha256()
    for part in parts:
        state.update(hashlib.sha256(part.encode() if isinstance(part, str) else part).digest())
    return state.hexdigest()[:24]


def cached_folder(kind: str, key: str, build: Callable[[Path], object]) -> Path:
    """The folder for `key`, which `build` fills unless an earlier run finished doing so.

    A failed build's folder stays for its logs, and is emptied by the next attempt.
    """
    folder = cache_root() / kind / key
    if (folder / _DONE).exists():
        return folder
    try:
        folder.parent.mkdir(parents=True, exist_ok=True)
        lock = FileLock(folder.with_suffix(".lock")).acquire()
    except OSError as error:
        raise InputError(
            f"cannot use the cache {cache_root()}: {error.strerror or error};"
            " set KNNWAVE_CACHE to a folder that you can write to"
        ) from error
    with lock:
        if not (folder / _DONE).exists():
            shutil.rmtree(folder, ignore_errors=True)
            folder.mkdir()
            build(folder)
            (folder / _DONE).touch()
    return folder
