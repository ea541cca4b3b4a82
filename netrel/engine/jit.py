"""The one place that compiles and caches kernels.

numba's own cache has four faults. It misses an edit to a callee in another file, so each kernel's
cache folder is named after the text of its module and of the modules that it imports. It raises where no
folder is writable, so kernels then compile on every run. It raises on a file that a full disk cut short,
so that is compiled again. And it can crash on a recursive function, so one that calls itself is refused.
"""

import hashlib
import os
import pickle
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

from netrel.core import progress

Function = TypeVar("Function", bound=Callable[..., Any])

config: Any = numba.config  # its attributes are made at run time

_PACKAGE = Path(__file__).resolve().parents[1]
# Both `from netrel.x import y, z` and `import netrel.x`. No kernel uses anything of `core`.
_IMPORT = re.compile(rb"^(?:from|import) netrel\.(?!core)([\w.]+)(?: import (\([^)]*\)|.*))?", re.MULTILINE)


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
    if _cache_root() is not None and not config.DISABLE_JIT:
        compiled._cache = _KernelCache(function)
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
            for module_name, names in _IMPORT.findall(texts[path]):
                imported = _PACKAGE.joinpath(*module_name.decode().split("."))
                waiting += [imported.with_suffix(".py"), imported / "__init__.py"]
                if imported.is_dir():
                    waiting += [imported / f"{name}.py" for name in re.findall(r"\w+", names.decode())]
    settings = f"{numba.__version__} {config.BOUNDSCHECK}".encode()
    return hashlib.sha256(b"\0".join([settings, *texts.values()])).hexdigest()[:16]


class _Locator(caching._CacheLocator):
    """Goes by the text of the source alone, so that a moved or reinstalled package finds its cache."""

    def __init__(self, function: Callable[..., Any], file: str) -> None:
        self._py_file, self._line = file, function.__code__.co_firstlineno

    @classmethod
    def from_function(cls, function: Callable[..., Any], file: str) -> "_Locator":
        return cls(function, file)

    def get_cache_path(self) -> str:
        return f"{_cache_root()}{os.sep}{self.get_source_stamp()}"

    def get_source_stamp(self) -> str:
        return _digest(Path(self._py_file))

    def get_disambiguator(self) -> str:
        return str(self._line)


class _KernelCacheImpl(caching.CompileResultCacheImpl):
    _locator_classes = (_Locator,)  # type: ignore[assignment]


class _KernelCache(caching.FunctionCache):
    _impl_class = _KernelCacheImpl

    def load_overload(self, signature: object, context: object) -> object:
        try:
            return super().load_overload(signature, context)
        except Exception:  # unpickling a damaged file can raise anything
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: object, compiled: object) -> None:
        with suppress(OSError, EOFError, pickle.UnpicklingError):
            super().save_overload(signature, compiled)


class _CompileListener(event.Listener):
    def on_start(self, started: event.Event) -> None:
        progress.report(progress.COMPILING)

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileListener())
