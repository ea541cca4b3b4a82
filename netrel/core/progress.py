"""Progress of long work. The library never prints; the command line listens here."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

Listener = Callable[[str, float | None], None]

COMPILING = "Compiling the numerical kernels (first run only)"

_listener: ContextVar[Listener | None] = ContextVar("progress_listener", default=None)


def report(stage: str, fraction: float | None = None) -> None:
    """Say what is being done and, where it is known, which share of it is finished."""
    if (listener := _listener.get()) is not None:
        listener(stage, fraction)


@contextmanager
def listening(listener: Listener | None) -> Iterator[None]:
    """Send the reports made inside the block to `listener`."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def inner_steps_muted() -> Iterator[None]:
    """Hide the progress of one step of a longer loop that reports its own."""
    outer = _listener.get()

    def only_compiling(stage: str, fraction: float | None) -> None:
        if outer is not None and stage == COMPILING:
            outer(stage, fraction)

    with listening(only_compiling):
        yield
