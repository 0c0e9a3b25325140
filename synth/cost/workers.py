"""Executors that leave nothing running when they are interrupted."""

import multiprocessing
import os
import signal
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from typing import Any

from knnwave.support.errors import InputError, ToolError, install_advice
from knnwave.support.signals import unwind_on_signals

_CONNECT_SECONDS = 10


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _obey_parent() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    unwind_on_signals()


def _run_or_leave(job: Callable[..., Any], *arguments: Any, **options: Any) -> Any:
    try:
        return job(*arguments, **options)
    except SystemExit:
        # Unwinding has stopped the job's tools. The pool would now hand this worker another.
        os._exit(1)


class _Pool(ProcessPoolExecutor):
    def submit(self, job: Callable[..., Any], /, *arguments: Any, **options: Any) -> Future[Any]:
        return super().submit(_run_or_leave, job, *arguments, **options)


@contextmanager
def local_workers(count: int) -> Iterator[Executor]:
    """Up to `count` processes. An error or Ctrl-C stops them and the tools that they started."""
    others = set(multiprocessing.active_children())
    with _Pool(count, multiprocessing.get_context("spawn"), _obey_parent) as pool:
        try:
            yield pool
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.terminate()
            raise


@contextmanager
def cluster_workers(address: str) -> Iterator[Executor]:
    """The workers of the Dask scheduler at `address`. Leaving drops the jobs not yet started."""
    try:
        from distributed import Client
    except ImportError as error:
        raise ToolError(f"--cluster needs Dask; {install_advice('cluster')}") from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"no Dask scheduler answers at {address!r} ({error}); give its address as"
            " tcp://HOST:PORT"
        ) from error
    with client:
        if not client.nthreads():
            raise InputError(f"the cluster at {address!r} has no workers; start `dask worker`")
        yield client.get_executor(pure=False)
