"""Keeps netrel to the cores that it was given.

The linear algebra under numpy (BLAS) starts threads of its own. They would take cores beyond `--threads`,
and their number changes the last digit of a long sum. So it has one thread while netrel works.
"""

import os
import sys
import threading
from collections.abc import Callable, Iterator, MutableMapping
from contextlib import contextmanager
from functools import lru_cache
from typing import Any

when_idle: list[Callable[[], None]] = []  # work that waits for a spare core

_BLAS_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "BLIS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS")


def one_blas_thread_in(environment: MutableMapping[str, str]) -> None:
    environment.update(dict.fromkeys((*_BLAS_VARIABLES, "OMP_NUM_THREADS"), "1"))


class _Calls:
    """Those under way in all threads. BLAS has one setting for the whole process."""

    count = 0
    limit: Any = None
    lock = threading.Lock()


@contextmanager
def working(threads: object) -> Iterator[None]:
    """Around a public function. With `threads=1` no core is spare, so waiting work waits on."""
    with _Calls.lock:
        if _Calls.count == 0:
            _Calls.limit = _blas(len(sys.modules)).limit(limits=1)
        _Calls.count += 1
    try:
        yield
    finally:
        with _Calls.lock:
            _Calls.count -= 1
            if is_last := _Calls.count == 0:
                _Calls.limit.restore_original_limits()
    if is_last and threads != 1:
        _run_waiting_work()


@contextmanager
def whole_program() -> Iterator[None]:
    """Around a program that has not loaded numpy yet. BLAS then starts no threads, which also saves time."""
    one_blas_thread_in(os.environ)
    _Calls.count += 1
    try:
        yield
    finally:
        _Calls.count -= 1
    _run_waiting_work()


def _run_waiting_work() -> None:
    for work in when_idle:
        work()


@lru_cache(maxsize=1)
def _blas(modules_loaded: int) -> Any:
    """The search takes milliseconds, so it is repeated only when an import may have loaded another BLAS."""
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas")
