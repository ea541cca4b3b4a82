"""The one place that compiles and caches kernels.

numba's own cache has three faults. It misses an edit to a callee in another file, so each kernel's
cache folder is named after the text of its module and of the engine modules that it imports. It
raises where no folder is writable, so kernels then compile on every run. And it can crash on a
recursive function, so one that calls itself is refused.
"""

import hashlib
import os
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event

from netrel.core import progress

Function = TypeVar("Function", bound=Callable[..., Any])

config: Any = numba.config  # its attributes are made at run time

_PACKAGE = Path(__file__).resolve().parents[1]
_ENGINE_IMPORT = re.compile(rb"^from netrel\.(engine[\w.]*) import", re.MULTILINE)


def kernel(function: Function) -> Function:
    """Compile on first call, release the GIL, and keep the machine code for later runs."""
    return _compiled(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that creates no array, and so can pass arrays on without counting references to them."""
    return _compiled(function, _nrt=False)


def _compiled(function: Function, **options: Any) -> Function:
    if function.__name__ in function.__code__.co_names:
        raise TypeError(f"The kernel {function.__name__} is recursive, which numba cannot cache safely.")
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(**options)(function)
    root = _cache_root()
    if root is not None and not config.DISABLE_JIT:
        users_folder = config.CACHE_DIR
        config.CACHE_DIR = str(root / _digest(Path(function.__code__.co_filename)))
        try:
            compiled.enable_caching()
        except (RuntimeError, OSError):
            pass
        finally:
            config.CACHE_DIR = users_folder
    return cast(Function, compiled)


def inlined(function: Function) -> Function:
    """A small helper of kernels, compiled into each caller."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


@cache
def _cache_root() -> Path | None:
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    chosen = [Path(config.CACHE_DIR) / "netrel"] if config.CACHE_DIR else []
    for folder in (*chosen, _PACKAGE / "__pycache__" / "kernels", Path(user_cache) / "netrel"):
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError:
            continue
        if os.access(folder, os.W_OK):
            return folder
    return None


@cache
def _digest(module: Path) -> str:
    texts: dict[Path, bytes] = {}
    waiting = [module]
    while waiting:
        if (path := waiting.pop()) not in texts and path.is_file():
            texts[path] = path.read_bytes()
            for name in _ENGINE_IMPORT.findall(texts[path]):
                waiting.append(_PACKAGE.joinpath(*name.decode().split(".")).with_suffix(".py"))
    settings = f"{numba.__version__} {config.BOUNDSCHECK}".encode()
    return hashlib.sha256(b"\0".join([settings, *texts.values()])).hexdigest()[:16]


class _CompileListener(event.Listener):
    def on_start(self, started: event.Event) -> None:
        progress.report(progress.COMPILING)

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileListener())
