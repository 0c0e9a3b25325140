"""Files and folders that appear whole or not at all."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from knnwave.support.errors import InputError


def check_target(target: Path) -> None:
    """Refuse a file name that cannot be written, before any time is spent on its content."""
    if target.is_dir():
        raise InputError(f"{target} is a folder; name a file")
    if not target.parent.is_dir():
        raise InputError(f"the folder {target.parent} does not exist; create it first")


def _draft_beside(target: Path) -> Path:
    # The suffix is kept because some writers choose their format by it.
    return target.with_name(f".knnwave-{secrets.token_hex(6)}{target.suffix}")


def _put_in_place(draft: Path, target: Path) -> None:
    """The new file takes over the old one's owner, mode and access lists, where that is allowed."""
    if target.is_file():
        old = target.stat()
        if hasattr(os, "chown"):
            for user, group in [(-1, old.st_gid), (old.st_uid, -1)]:
                with suppress(OSError):
                    os.chown(draft, user, group)
        with suppress(OSError):  # some file systems have no modes
            shutil.copystat(target, draft)
            os.utime(draft)
    draft.replace(target)


@contextmanager
def atomic_file(target: Path) -> Iterator[Path]:
    """Yield a path to write to; it replaces `target` only if the block ends without error."""
    check_target(target)
    if target.exists() and not target.is_file():
        yield target  # a device or a pipe must be written to, never replaced
        return
    real = target.resolve() if target.is_symlink() else target
    draft = _draft_beside(real)
    try:
        if real.exists():
            draft.touch(0o600)  # the target may be private, and so must its draft be
        yield draft
        _put_in_place(draft, real)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror or error}") from error
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def atomic_folder(target: Path) -> Iterator[Path]:
    """Yield a folder to fill; its files reach `target` only if the block ends without error.

    Files that `target` already holds under other names stay.
    """
    target = Path(os.path.abspath(target))  # noqa: PTH100 (resolve() would follow links)
    if target.exists() and not target.is_dir():
        raise InputError(f"{target} is a file; name a folder")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft = _draft_beside(target / "draft" if target.exists() else target)
        draft.mkdir(0o700 if target.exists() else 0o777)
    except OSError as error:
        raise InputError(f"cannot write {target}: {error.strerror or error}") from error
    try:
        yield draft
        if not target.exists():
            draft.rename(target)
            return
        for written in sorted(path for path in draft.rglob("*") if not path.is_dir()):
            placed = target / written.relative_to(draft)
            placed.parent.mkdir(parents=True, exist_ok=True)
            _put_in_place(written, placed)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


def write_text(target: Path, text: str) -> None:
    with atomic_file(target) as draft:
        draft.write_text(text, encoding="utf-8", newline="\n")
