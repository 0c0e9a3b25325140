import sys

import pytest

from knnwave.cli import main


@pytest.fixture
def knnwave(monkeypatch, capsys):
    """Run a command line, and give its exit status, output and messages."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["knnwave", *map(str, arguments)])
        monkeypatch.setattr("signal.signal", lambda *_: None)
        with pytest.raises(SystemExit) as exit:
            main()
        return exit.value.code, *capsys.readouterr()

    return run
