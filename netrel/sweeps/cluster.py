"""Runs points on a Dask cluster, whose workers may lack netrel or have another version of it."""

import hashlib
import pickle
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import netrel
from netrel.core.errors import InputError

_CONNECT_SECONDS = 10


class WrongWorker(InputError):
    """It stops the sweep, since its points cannot be trusted."""


def dask_client(address: str) -> Any:
    """A client of a cluster whose present workers have been checked. Later ones are, with each point."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install netrel with its extra: netrel[dask].") from None
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"--scheduler {address}: no Dask scheduler answers ({error}). "
            "Start one with `dask scheduler`, and give the address that it prints."
        ) from None
    try:
        for answer in client.run(checked_call(), None, on_error="ignore").values():
            unwrapped(answer)
    except BaseException:
        client.close()
        raise
    return client


def packed(function: Callable[..., object], *arguments: object) -> bytes:
    """As bytes, which neither the scheduler nor a worker needs netrel to receive."""
    return pickle.dumps((function, arguments))


def unwrapped(answer: tuple[str | None, Any]) -> Any:
    problem, outcome = answer
    if problem is not None:
        raise WrongWorker(
            f"{problem}. Install this machine's netrel {netrel.__version__} there, or stop that worker, "
            "and run the sweep again. Finished points are kept."
        )
    return outcome


@cache
def checked_call() -> Callable[..., tuple[str | None, Any]]:
    """A function that checks the worker it runs on, and then makes a `packed` call.

    It is nested, and imports what it uses, so that Dask sends its code and not its name.
    """
    version, digest = netrel.__version__, source_digest()

    def call(task: bytes | None, dask_worker: Any = None) -> tuple[str | None, Any]:
        import importlib
        import pickle

        from distributed import get_worker

        here = dask_worker or get_worker()  # Dask passes the first outside a task
        worker = f"The worker {here.address}" + ("" if here.name == here.address else f" ({here.name})")
        try:
            found = getattr(importlib.import_module("netrel"), "__version__", "of no known version")
            if found != version:
                return f"{worker} has netrel {found}, not {version}", None
            if importlib.import_module("netrel.sweeps.cluster").source_digest() != digest:
                return f"{worker} has netrel {found} too, but from other source code", None
        except ImportError as error:
            return f"{worker} cannot import netrel ({error})", None
        if task is None:
            return None, None
        function, arguments = pickle.loads(task)
        return None, function(*arguments)

    return call


@cache
def source_digest() -> str:
    """Installations from a repository share a version number, although their code may differ."""
    package = Path(__file__).parents[1]
    files = sorted(path.as_posix() for path in package.rglob("*.py") if path.parent != package / "networks")
    return hashlib.sha256(
        b"".join(Path(file).read_bytes().replace(b"\r\n", b"\n") for file in files)
    ).hexdigest()
