import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from knnwave.support.atomic import atomic_file, atomic_folder
from knnwave.support.cache import cached_folder
from knnwave.support.eda import eda_tool
from knnwave.support.errors import InputError, ToolError
from knnwave.support.process import child, find_tool, run_tool


def test_an_interrupted_write_leaves_the_old_file_and_no_draft(tmp_path):
    target = tmp_path / "a.txt"
    target.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic_file(target) as draft:
        draft.write_text("half")
        raise KeyboardInterrupt
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("mode", [0o600, 0o640, 0o444, 0o775])
def test_a_replaced_file_keeps_its_mode_and_its_draft_is_private(tmp_path, mode):
    target, link = tmp_path / "a", tmp_path / "link"
    target.write_text("old")
    target.chmod(mode)
    os.utime(target, (0, 0))
    link.symlink_to(target)
    for name in (target, link):
        with atomic_file(name) as draft:
            draft.write_text("new")
            assert draft.stat().st_mode & 0o077 == 0
        assert target.stat().st_mode & 0o777 == mode and target.stat().st_mtime > 0
    with atomic_folder(tmp_path) as draft:
        (draft / "a").write_text("newer")
    assert (target.read_text(), target.stat().st_mode & 0o777) == ("newer", mode)


@pytest.mark.parametrize(
    ("name", "ignored"), [("SIGHUP", False), ("SIGQUIT", False), ("SIGHUP", True)]
)
def test_a_signal_leaves_no_draft_and_nohup_still_works(tmp_path, name, ignored):
    script = f"""if True:
        import pathlib, signal
        from knnwave.support import atomic, signals
        signal.signal(signal.{name}, signal.SIG_IGN if {ignored} else signal.SIG_DFL)
        signals.unwind_on_signals()
        with atomic.atomic_file(pathlib.Path("a")) as draft:
            draft.touch()
            signal.raise_signal(signal.{name})"""
    status = subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode
    wanted = (0, ["a"]) if ignored else (128 + getattr(signal, name), [])
    assert (status, [path.name for path in tmp_path.iterdir()]) == wanted


def test_a_missing_extra_is_advised_in_words_that_need_no_checkout(monkeypatch):
    monkeypatch.setattr("shutil.which", lambda *_, **__: None)
    monkeypatch.delenv("YOSYS", raising=False)
    with pytest.raises(ToolError, match=r"-m pip install 'knnwave\[synth\]'"):
        eda_tool.__wrapped__("yosys")


def test_a_folder_appears_whole_and_keeps_what_it_held(tmp_path):
    target = tmp_path / "new"
    with pytest.raises(InputError), atomic_folder(target) as draft:
        (draft / "a").touch()
        raise InputError("stop")
    assert not list(tmp_path.iterdir())
    for name in "ab":
        with atomic_folder(target) as draft:
            (draft / name).touch()
    assert sorted(path.name for path in target.iterdir()) == ["a", "b"]


def test_the_cache_builds_once_for_two_runs_and_again_after_an_interruption(tmp_path, monkeypatch):
    monkeypatch.setenv("KNNWAVE_CACHE", str(tmp_path))
    builds = []

    def build(folder):
        builds.append(sorted(path.name for path in folder.iterdir()))
        (folder / f"part-{len(builds)}").touch()
        if len(builds) == 1:
            raise KeyboardInterrupt
        time.sleep(0.2)

    with pytest.raises(KeyboardInterrupt):
        cached_folder("kind", "key", build)
    with ThreadPoolExecutor(2) as pool:
        first, second = pool.map(lambda _: cached_folder("kind", "key", build), range(2))
    assert builds == [[], []]
    assert first == second
    assert [path.name for path in first.glob("part*")] == ["part-2"]


@pytest.mark.skipif(not Path("/proc").is_dir(), reason="reads process states from /proc")
def test_leaving_a_child_stops_its_own_children_too():
    with child(["sh", "-c", "sleep 600 & echo $!; wait"], stdout=-1) as process:
        state = Path(f"/proc/{int(process.stdout.readline())}/stat")
    for _ in range(100):
        if not state.exists() or ") Z" in state.read_text():
            return
        time.sleep(0.05)
    pytest.fail("the grandchild is still running")


def test_a_missing_or_failing_tool_is_an_error(tmp_path):
    with pytest.raises(ToolError, match="no-such-tool was not found; install it"):
        find_tool("no-such-tool", "install it")
    with pytest.raises(ToolError, match=r"failed: ERROR: boom .*tool\.log"):
        run_tool([sys.executable, "-c", "print('ERROR: boom'); exit(3)"], tmp_path, "tool.log")
