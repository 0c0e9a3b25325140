"""Tools run and stop where the calls that only POSIX has are absent, as on Windows."""

import subprocess
import sys

import pytest

from knnwave.support.process import child, run_tool


@pytest.fixture
def no_process_groups(monkeypatch, tmp_path):
    monkeypatch.delattr("os.killpg")
    monkeypatch.delattr("signal.SIGKILL")
    monkeypatch.setenv("PATH", str(tmp_path))


def test_a_tool_ends_quietly(no_process_groups, tmp_path):
    assert run_tool([sys.executable, "-c", "exit(3)"], tmp_path, "log", check=False) == 3


def test_a_running_tool_is_stopped_with_its_children(no_process_groups, tmp_path):
    (tmp_path / "taskkill").write_text('#!/bin/sh\necho "$@" > "$0.asked"\n')
    (tmp_path / "taskkill").chmod(0o755)
    with child(["/bin/sleep", "20"]) as process:
        pass
    assert process.returncode != 0
    assert (tmp_path / "taskkill.asked").read_text() == f"/F /T /PID {process.pid}\n"


@pytest.mark.slow
@pytest.mark.parametrize(
    "command", ["virtual-board", "denoise in.pgm -o out.pgm --engine board --port COM3"]
)
def test_what_needs_a_terminal_says_so(command, tmp_path):
    (tmp_path / "in.pgm").write_bytes(b"P5 8 8 255\n" + bytes(range(64)))
    code = "import sys; from knnwave.cli import main; sys.modules['termios'] = None; main()"
    done = subprocess.run(
        [sys.executable, "-c", code, *command.split()], cwd=tmp_path, capture_output=True, text=True
    )
    assert (done.returncode, "Traceback" in done.stderr) == (2, False)
    assert "needs Linux or macOS" in done.stderr
