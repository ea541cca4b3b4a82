"""Runs the points of a sweep on local threads, on the caller's executor or on a Dask cluster."""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor, Future, ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import copy_context
from itertools import islice
from queue import Empty, SimpleQueue
from typing import Any

from netrel.core.errors import LimitError
from netrel.sweeps.cluster import WrongWorker, checked_call, dask_client, packed, unwrapped
from netrel.sweeps.point import Outcome, Study, evaluate, failed

Task = tuple[int, Study, Mapping[str, Any]]

_IN_FLIGHT = 512  # enough to keep a cluster busy, without a future for each of a million points
_MOST_TRIES = 2  # a worker may die between finishing a point and handing it over


@contextmanager
def workers(executor: Executor | None, scheduler: str | None, threads: int) -> Iterator[Executor]:
    """The caller's executor is left running; what is started here is stopped here."""
    if executor is not None:
        yield executor
    elif scheduler is not None:
        with dask_client(scheduler) as client:
            yield client.get_executor(pure=False)
    else:
        pool = _Threads(threads)
        try:
            yield pool
        finally:
            pool.shutdown(wait=False, cancel_futures=True)


class _Threads(ThreadPoolExecutor):
    def submit(self, function: Any, /, *arguments: Any, **keywords: Any) -> Future[Any]:
        # The context carries the listener that says when kernels are being compiled.
        return super().submit(copy_context().run, function, *arguments, **keywords)


def as_finished(executor: Executor, tasks: Iterable[Task]) -> Iterator[tuple[int, Outcome] | None]:
    """Each point's number and outcome, and None now and then while none comes.

    A point that breaks its worker fails alone.
    """
    waiting, running = iter(tasks), dict[Future[Any], tuple[Task, int]]()
    done = SimpleQueue[Future[Any]]()

    def start(task: Task, tries: int) -> None:
        running[future := _submitted(executor, task)] = task, tries
        future.add_done_callback(done.put)

    try:
        while True:
            for task in islice(waiting, _IN_FLIGHT - len(running)):
                start(task, 1)
            if not running:
                return
            try:
                future = done.get(timeout=0.5)  # which lets Ctrl-C through on every platform
            except Empty:
                yield None
                continue
            task, tries = running.pop(future)
            try:
                outcome = unwrapped(future.result()) if _is_dask(executor) else future.result()
            except WrongWorker:
                raise
            except Exception as error:
                if tries < _MOST_TRIES:
                    start(task, tries + 1)
                    continue
                if future.cancelled():
                    raise _gone("they cancel every try") from None
                outcome = failed(f"The worker failed: {error!r}.")
            yield task[0], outcome
    except LimitError:
        running.clear()  # a lost cluster takes no cancellations either
        raise
    finally:
        for future in running:
            future.cancel()


def _is_dask(executor: Executor) -> bool:
    return type(executor).__module__.startswith("distributed.")


def _submitted(executor: Executor, task: Task) -> Future[Any]:
    try:
        if _is_dask(executor):
            return executor.submit(checked_call(), packed(evaluate, *task[1:]))
        return executor.submit(evaluate, *task[1:])
    except Exception as error:  # each kind of executor has its own
        raise _gone(str(error)) from None


def _gone(sign: str) -> LimitError:
    return LimitError(
        f"The workers or their scheduler are gone ({sign}). Run the same sweep again to go on from here."
    )
