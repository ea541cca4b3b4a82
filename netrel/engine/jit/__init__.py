"""The one place that compiles kernels.

Compiling takes half a minute, and a small problem takes seconds without it. So a kernel that is not in
the cache first runs as plain Python (`uncompiled`), and another process compiles it for later runs
(`background`). Where that would be slow, or might change a digit, it is compiled on the spot.
"""

import os
from collections.abc import Callable
from functools import partial
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import event

from netrel.core import progress
from netrel.engine.jit.cache import KernelCache, config

Function = TypeVar("Function", bound=Callable[..., Any])


def kernel(function: Function) -> Function:
    """Compile when needed, release the GIL, and keep the machine code for later runs."""
    return _compiled(function)


def lean_kernel(function: Function) -> Function:
    """A kernel that creates no array, and so can pass arrays on without counting references to them."""
    return _compiled(function, _nrt=False)


def inlined(function: Function) -> Function:
    """A small helper of kernels, compiled into each caller."""
    return cast(Function, numba.njit(inline="always", error_model="numpy")(function))


def inlined_or(plain: Callable[..., int]) -> Callable[[Function], Function]:
    """Like `inlined`, for a helper that Python cannot run. `plain` does the same on Python's integers."""

    def decorate(function: Function) -> Function:
        if config.DISABLE_JIT:
            return cast(Function, lambda *words: plain(*map(int, words)))
        compiled: Any = inlined(function)
        compiled.plain = plain
        return cast(Function, compiled)

    return decorate


def _compiled(function: Function, **options: Any) -> Function:
    if function.__name__ in function.__code__.co_names:
        raise TypeError(f"The kernel {function.__name__} is recursive, which numba cannot cache safely.")
    if config.DISABLE_JIT:
        return np.errstate(all="ignore")(function)  # machine code overflows in silence too
    options |= {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
    compiled = numba.njit(**options)(function)
    compiled._cache = KernelCache(compiled)
    # numba calls this only for types that it has no machine code for, so later calls pay nothing.
    compiled._compile_for_args = partial(_runner_for, compiled)
    return cast(Function, compiled)


def _runner_for(compiled: Any, *arguments: Any) -> Callable[..., Any]:
    """What to call with these arguments."""
    machine_code = partial(type(compiled)._compile_for_args, compiled, *arguments)
    if os.environ.get("NETREL_ALWAYS_COMPILE", "") not in ("", "0"):
        return machine_code()
    signature = tuple(map(compiled.typeof_pyval, arguments))
    if compiled._cache.holds(signature):
        return machine_code()
    from netrel.engine.jit import background, uncompiled

    if not background.can_compile(compiled, signature):
        return machine_code()
    try:
        outcome = uncompiled.run(compiled, arguments)
    except uncompiled.NeedsCompiling:
        pass
    else:
        background.compile_later(compiled, signature)
        return lambda *_: outcome
    return machine_code()


class _CompileListener(event.Listener):
    def on_start(self, started: event.Event) -> None:
        progress.report(progress.COMPILING)

    def on_end(self, ended: event.Event) -> None:
        pass


event.register("numba:compile", _CompileListener())
