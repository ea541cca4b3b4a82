"""Threads and limits, for the drivers that call kernels in short chunks."""

import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from typing import Any, TypeVar

from numba.core import event

Item = TypeVar("Item")
Outcome = TypeVar("Outcome")


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def memory_budget(limit_mb: float | None) -> float:
    """Bytes that one analysis may use: the given limit, or half the free memory."""
    if limit_mb is not None:
        return limit_mb * 2**20
    import psutil

    return psutil.virtual_memory().available / 2


class _CompileClock(event.Listener):
    """Adds up the time in which some thread compiles a kernel, or runs one uncompiled."""

    def __init__(self) -> None:
        self._ended, self._started, self._depth = 0.0, 0.0, 0
        self._lock = threading.Lock()

    @property
    def seconds(self) -> float:
        with self._lock:
            return self._ended + (time.monotonic() - self._started if self._depth else 0.0)

    def on_start(self, _: Any) -> None:
        with self._lock:
            if self._depth == 0:
                self._started = time.monotonic()
            self._depth += 1

    def on_end(self, _: Any) -> None:
        with self._lock:
            self._depth -= 1
            if self._depth == 0:
                self._ended += time.monotonic() - self._started


_compiling = _CompileClock()
event.register("numba:compile", _compiling)


@contextmanager
def off_the_clock() -> Iterator[None]:
    """For work that only a first run does. It counts against no Deadline, and so changes no result."""
    _compiling.on_start(None)
    try:
        yield
    finally:
        _compiling.on_end(None)


class Deadline:
    """A time limit that starts now and does not count the first run's compilation."""

    def __init__(self, seconds: float) -> None:
        self.seconds = seconds
        self._started = time.monotonic() - _compiling.seconds

    @property
    def remaining(self) -> float:
        return self.seconds - (time.monotonic() - _compiling.seconds - self._started)

    @property
    def passed(self) -> bool:
        return self.remaining <= 0


def in_threads(
    work: Callable[[Item], Outcome], items: Iterable[Item], threads: int | None
) -> Iterator[Outcome]:
    """Yield `work(item)` in the items' order, a few ahead, so that sums don't depend on the threads."""
    threads = threads or core_count()
    if threads == 1:
        yield from map(work, items)
        return
    pool = ThreadPoolExecutor(threads)
    running: deque[Future[Outcome]] = deque()
    try:
        for item in items:
            running.append(pool.submit(copy_context().run, work, item))
            if len(running) > 2 * threads:
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(wait=False, cancel_futures=True)
