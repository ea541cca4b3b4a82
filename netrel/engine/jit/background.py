"""Compiles the kernels that ran uncompiled, in a process that may outlive this one.

It starts once netrel is idle, at low priority, and holds none of the caller's pipes. A marker in the cache
gives each kernel to one such process, once. If that fails, a later run compiles the kernel itself.
"""

import atexit
import os
import pickle
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from importlib import import_module
from pathlib import Path
from typing import Any

from netrel.core import cores, progress
from netrel.engine.jit.cache import writable_folder

STARTED = "Compiling the numerical kernels in the background, for later runs"

_PATIENCE_SECONDS = 300  # after which a process that has not compiled its kernel is taken to have failed
_PROGRAM = (
    "import pickle, sys; sys.path[:] = pickle.load(sys.stdin.buffer); "
    f"from {__name__} import compile_all; compile_all(*pickle.load(sys.stdin.buffer))"
)

_wanted: dict[Path, tuple[Any, Any]] = {}  # by marker: a kernel and its signature


def can_compile(compiled: Any, signature: Any) -> bool:
    """Whether compiling can be left for later. With no folder to keep the result in, it is never worth it."""
    if (marker := _marker(compiled, signature)) is None:
        return True
    # In a program that embeds Python, such as a GIS, `sys.executable` may be that program.
    if not Path(sys.executable or "").name.lower().startswith("python") or getattr(sys, "frozen", False):
        return False
    try:
        return abs(time.time() - marker.stat().st_mtime) < _PATIENCE_SECONDS
    except OSError:
        return True


def compile_later(compiled: Any, signature: Any) -> None:
    if (marker := _marker(compiled, signature)) is not None:
        _wanted[marker] = compiled, signature


def _marker(compiled: Any, signature: Any) -> Path | None:
    folder = writable_folder()
    return folder and folder / f"{compiled._cache.file_name(signature)}.started"


def _start() -> None:
    jobs = []
    for marker in list(_wanted):
        with suppress(KeyError, OSError):  # another thread or process has taken it
            compiled, signature = _wanted.pop(marker)
            if signature not in compiled.overloads:
                marker.touch(exist_ok=False)
                jobs.append((compiled.py_func.__module__, compiled.py_func.__name__, signature))
    if not jobs:
        return
    environment = dict(os.environ)
    if chosen := environment.get("NUMBA_CACHE_DIR"):
        environment["NUMBA_CACHE_DIR"] = os.path.abspath(chosen)
    cores.one_blas_thread_in(environment)
    flags = sum(getattr(subprocess, name, 0) for name in ("CREATE_NO_WINDOW", "IDLE_PRIORITY_CLASS"))
    with suppress(OSError, RuntimeError, pickle.PicklingError), tempfile.TemporaryFile() as orders:
        pickle.dump([os.path.abspath(path) for path in sys.path], orders)
        pickle.dump((writable_folder(), jobs), orders)
        orders.seek(0)
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", _PROGRAM],
            stdin=orders,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            cwd=Path(sys.executable).anchor,  # so that it holds no folder that the user may want to remove
            env=environment,
            start_new_session=True,
            creationflags=flags,
        )
        process.returncode = 0  # nobody waits for it, and Python need not warn of that
        progress.report(STARTED)


def compile_all(folder: Path, jobs: list[tuple[str, str, Any]]) -> None:
    """The background process."""
    if hasattr(os, "nice"):
        os.nice(10)
    for module, name, signature in jobs:
        if not folder.is_dir():  # a temporary cache has been removed
            return
        getattr(import_module(module), name).compile(signature)


cores.when_idle.append(_start)
atexit.register(_start)
