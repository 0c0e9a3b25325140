"""Notices and progress bars. They go to standard error, so standard output stays clean."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.markup import escape
from rich.progress import Progress

Advance = Callable[[float], None]

_console = Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)
_open_bars: list[Progress] = []


def notify(message: str) -> None:
    _console.print(message)


@contextmanager
def progress_bar(description: str, total: float) -> Iterator[Advance]:
    """Yield a function that moves a bar on. Bars may nest; off a terminal they draw nothing."""
    if not _console.is_terminal:
        yield lambda amount: None
        return
    outermost = not _open_bars
    if outermost:
        _open_bars.append(Progress(console=_console, transient=True, redirect_stdout=False))
        _open_bars[0].start()
    bars = _open_bars[0]
    task = bars.add_task(escape(description), total=total)
    try:
        yield lambda amount: bars.advance(task, amount)
    finally:
        bars.remove_task(task)
        if outermost:
            _open_bars.pop().stop()
