"""Python's garbage collector, set for programs that build large designs."""

import gc

_ALLOCATIONS = 200_000


def collect_seldom() -> None:
    """A design is millions of objects that all live on, and looking them over takes a quarter of
    the time. It holds for the whole process, so only a program may ask for it."""
    gc.set_threshold(_ALLOCATIONS)
