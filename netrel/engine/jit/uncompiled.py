"""Runs a kernel as plain Python, for as long as that is quicker than compiling it."""

import threading
from collections.abc import Iterator
from typing import Any

import numpy as np

from netrel.engine.jit.translation import NeedsCompiling, Translation, plain_value
from netrel.engine.runtime import off_the_clock

__all__ = ["NeedsCompiling", "run"]

# Work is counted in nodes of syntax that are run, so the choice is the same on every machine. Over all
# its calls, a kernel may take about two thirds of the time that compiling it would.
_WORK_A_NODE = 250_000
_WORK_OF_A_CALL = 100_000
_MOST_BYTES = 1 << 24  # arguments this large would use that up in any case

_translations: dict[Any, Translation | None] = {}  # None once a kernel needs compiling
_lock = threading.Lock()  # Python runs one thread at a time anyway


def run(compiled: Any, arguments: tuple[Any, ...]) -> Any:
    """The kernel's outcome. Or raises NeedsCompiling, with the arguments as they were."""
    arrays = list(_arrays_in(arguments))
    size = sum(array.nbytes for array in arrays)
    with _lock, off_the_clock():
        if size > _MOST_BYTES or _translations.get(compiled, True) is None:
            raise NeedsCompiling
        before = [(array, array.copy()) for array in arrays if array.flags.writeable]
        try:
            if (translation := _translations.get(compiled)) is None:
                translation = _translations[compiled] = Translation(compiled)
                translation.work_left = _WORK_A_NODE * translation.size
            translation.work_left -= _WORK_OF_A_CALL + size // 8
            if translation.work_left < 0:
                raise NeedsCompiling("too many calls")
            return _as_from_numba(translation.function(*plain_value(arguments)))
        # Python also raises where machine code goes on, as on dividing by zero.
        except Exception as error:
            _translations[compiled] = None
            for array, content in before:
                array[...] = content
            raise NeedsCompiling from error


def _arrays_in(value: Any) -> Iterator[np.ndarray]:
    if isinstance(value, np.ndarray):
        yield value
    elif isinstance(value, tuple):
        for item in value:
            yield from _arrays_in(item)


def _as_from_numba(value: Any) -> Any:
    if isinstance(value, tuple):
        return tuple.__new__(type(value), map(_as_from_numba, value))
    return np.asarray(value) if isinstance(value, memoryview) else value
