"""Ending by unwinding, as on Ctrl-C, which removes drafts and stops child processes."""

import signal
import sys
from types import FrameType

_NAMES = ("SIGTERM", "SIGHUP", "SIGQUIT", "SIGXCPU", "SIGUSR1", "SIGUSR2", "SIGALRM", "SIGBREAK")
_ENDINGS = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]


def _unwind(number: int, _frame: FrameType | None) -> None:
    # A closing terminal and its shell each send one, and the second must not cut this short.
    for ending in _ENDINGS:
        signal.signal(ending, signal.SIG_IGN)
    sys.exit(128 + number)


def unwind_on_signals() -> None:
    """For each signal that would end the process. One that is ignored, as by nohup, stays so."""
    for ending in _ENDINGS:
        if ending == signal.SIGTERM or signal.getsignal(ending) == signal.SIG_DFL:
            signal.signal(ending, _unwind)
