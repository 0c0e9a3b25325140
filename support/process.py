"""Outside tools: finding them, and running them so that none outlives this process."""

import os
import shutil
import signal
import subprocess
import sysconfig
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from importlib import util
from pathlib import Path
from typing import Any

from knnwave.support.errors import ToolError


def search_path() -> str:
    """PATH with this installation's own commands first, as if its environment were active."""
    return os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", os.defpath)])


def find_tool(name: str, mend: str) -> str:
    found = shutil.which(name, path=search_path())
    if found is None:
        raise ToolError(f"{name} was not found; {mend}")
    return found


def _kill_tree(process: subprocess.Popen[bytes]) -> None:
    if hasattr(os, "killpg"):
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(process.pid, signal.SIGKILL)
    elif process.poll() is None:
        # Windows has no process groups, and can find children only while their parent lives.
        with suppress(OSError):
            subprocess.run(["taskkill", "/F", "/T", "/PID", str(process.pid)], capture_output=True)
        process.terminate()


def need_terminals(what: str) -> None:
    """Refuse `what` where there is no `termios`, which is on Windows."""
    if util.find_spec("termios") is None:
        raise ToolError(f"{what} needs Linux or macOS; on Windows, run it under WSL")


@contextmanager
def child(
    command: Sequence[str | Path], *, env: Mapping[str, str] | None = None, **options: Any
) -> Iterator[subprocess.Popen[bytes]]:
    """Start a process; leaving the block kills it, and everything that it started."""
    try:
        process = subprocess.Popen(
            [str(word) for word in command],
            env={**os.environ, "PATH": search_path(), **(env or {})},
            start_new_session=True,
            **options,
        )
    except OSError as error:
        raise ToolError(f"cannot start {command[0]}: {error.strerror or error}") from error
    with process:
        try:
            yield process
        finally:
            _kill_tree(process)


def run_tool(
    command: Sequence[str | Path],
    folder: Path,
    log: str,
    *,
    env: Mapping[str, str] | None = None,
    check: bool = True,
    seconds: float | None = None,
) -> int:
    """Run a tool inside `folder`, with its output in the file `log` there; return its status.

    After so many `seconds` it is killed, and `subprocess.TimeoutExpired` is raised.
    """
    with (
        (folder / log).open("wb") as sink,
        child(
            command, env=env, cwd=folder, stdin=subprocess.DEVNULL, stdout=sink, stderr=sink
        ) as process,
    ):
        status = process.wait(seconds)
    if check and status != 0:
        lines = (folder / log).read_text(errors="replace").strip().splitlines() or ["no output"]
        cause = next((line for line in lines if "error" in line.lower()), lines[-1])
        raise ToolError(f"{Path(command[0]).name} failed: {cause.strip()} (see {folder / log})")
    return status
