"""Keeps machine code between runs: one file for each kernel and each set of argument types.

numba's own cache misses an edit to a callee in another file, raises where no folder is writable or a full
disk cut a file short, and can mix up two signatures that two processes save at once. Here a file is named
after all that decides its content, carries a checksum, and appears whole or not at all.
"""

import hashlib
import os
import pickle
import sys
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core import compiler, serialize

from netrel.engine.jit.digest import digest_of, hashed, type_name

config: Any = numba.config  # its attributes are made at run time

_BESIDE_PACKAGE = Path(__file__).resolve().parents[2] / "__pycache__" / "kernels"
_SETTINGS = ("BOUNDSCHECK", "OPT", "DEBUGINFO_DEFAULT", "LOOP_VECTORIZE", "SLP_VECTORIZE")
_CHECKSUM_BYTES = 32


@cache
def _folders() -> tuple[list[Path], Path | None]:
    """The folders to read, and the one to write. A read-only folder may have been filled by its owner."""
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    chosen = [Path(config.CACHE_DIR) / "netrel"] if config.CACHE_DIR else []
    folders = [folder.absolute() for folder in (*chosen, _BESIDE_PACKAGE, Path(user_cache) / "netrel")]
    for count, folder in enumerate(folders, 1):
        with suppress(OSError):
            folder.mkdir(parents=True, exist_ok=True)
            if os.access(folder, os.W_OK):
                return folders[:count], folder
    return folders, None


def writable_folder() -> Path | None:
    return _folders()[1]


class KernelCache:
    """Takes the place of a dispatcher's `FunctionCache`, of which numba uses these methods only."""

    def __init__(self, compiled: Any) -> None:
        self._compiled = compiled

    @property
    def cache_path(self) -> str:
        return str(writable_folder())

    def file_name(self, signature: Any) -> str:
        compiled, function = self._compiled, self._compiled.py_func
        tools = (sys.implementation.cache_tag, numba.__version__, compiled.targetctx.codegen().magic_tuple())
        settings = (sorted(compiled.targetoptions.items()), [getattr(config, name) for name in _SETTINGS])
        key = hashed(repr((digest_of(function), type_name(signature), tools, settings)))
        return f"{function.__name__}-{key}"

    def holds(self, signature: Any) -> bool:
        name = self.file_name(signature)
        return any(os.path.isfile(folder / name) for folder in _folders()[0])

    def load_overload(self, signature: Any, context: Any) -> object:
        context.refresh()
        for folder in _folders()[0]:
            with suppress(OSError):
                content = (folder / self.file_name(signature)).read_bytes()
                checksum, pickled = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
                if hashlib.sha256(pickled).digest() == checksum:
                    # It may name a class that has moved since.
                    with suppress(ImportError, AttributeError):
                        return compiler.CompileResult._rebuild(context, *pickle.loads(pickled))
        return None

    def save_overload(self, signature: Any, result: Any) -> None:
        # Machine code with the address of a large array in it holds for this process only.
        if (folder := writable_folder()) is None or result.library.has_dynamic_globals:
            return
        pickled, draft = serialize.dumps(result._reduce()), folder / f"draft-{uuid.uuid4().hex}"
        try:
            draft.write_bytes(hashlib.sha256(pickled).digest() + pickled)
            draft.replace(folder / self.file_name(signature))
        except OSError:
            with suppress(OSError):
                draft.unlink()

    def flush(self) -> None:
        """Nothing to do: a file is never stale."""
