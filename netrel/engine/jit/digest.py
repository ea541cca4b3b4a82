"""A hash of all that decides a kernel's machine code, and of little else.

numba freezes into a kernel the constants and the other kernels that it names. So the hash covers the
bytecode and the values behind those names, however they were imported. Comments, docstrings, line numbers
and the rest of the module are not part of it.
"""

import builtins
import hashlib
import inspect
from collections.abc import Iterator
from functools import cache
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np
from numba.core import types


def outer_names(function: FunctionType) -> dict[str, Any]:
    """What each name means that the function does not bind itself."""
    cells = (cell.cell_contents for cell in function.__closure__ or ())
    enclosed = dict(zip(function.__code__.co_freevars, cells, strict=True))
    return vars(builtins) | function.__globals__ | enclosed


@cache
def digest_of(function: FunctionType) -> str:
    code, outer = function.__code__, outer_names(function)
    names = sorted({*code.co_freevars, *_names_in(code)})
    used = [(name, _described(outer[name], names)) for name in names if name in outer]
    own = (function.__module__, function.__qualname__, _described(function.__defaults__, names))
    return hashed(repr((own, _bytecode(code, function.__doc__), used)))


def hashed(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:32]


def type_name(kind: Any) -> str:
    """numba's name for a type, with the fields of a named tuple, which it leaves out."""
    if not issubclass(type(kind), tuple | types.BaseTuple):
        return str(kind)
    named = _described(kind.instance_class, []) if hasattr(kind, "instance_class") else ""
    return f"{named}({', '.join(map(type_name, kind))})"


def _names_in(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _bytecode(code: CodeType, docstring: str | None = None) -> object:
    constants = [_described(None if c is docstring else c, []) for c in code.co_consts]
    return code.co_code, code.co_exceptiontable, code.co_argcount, code.co_names, constants


def _described(value: Any, names: list[str], seen: tuple[ModuleType, ...] = ()) -> object:
    """`names` are all that the function uses, and so include the attributes that it takes of a module."""
    if isinstance(value, ModuleType):
        if value in seen or value.__name__.partition(".")[0] in ("numpy", "numba"):
            return value.__name__
        members = vars(value)
        return [(name, _described(members[name], names, (*seen, value))) for name in names if name in members]
    if isinstance(value, np.ndarray):
        return value.dtype.str, value.shape, hashlib.sha256(value.tobytes()).digest()
    if isinstance(value, np.generic):
        return value.dtype.str, value.tobytes()
    if isinstance(value, tuple):
        return _described(type(value), names), [_described(item, names) for item in value]
    if isinstance(value, frozenset):
        return sorted(map(repr, value))
    if isinstance(value, CodeType):
        return _bytecode(value)
    if isinstance(value, type):
        layout = (getattr(value, part, None) for part in ("_fields", "_field_defaults", "__members__"))
        return value.__module__, value.__qualname__, repr(list(layout))
    if hasattr(value, "py_func"):  # a kernel
        return digest_of(value.py_func), sorted(value.targetoptions.items())
    if hasattr(value, "_defn"):  # an intrinsic
        return digest_of(value._defn)
    if callable(value) or not (value is None or isinstance(value, int | float | complex | str | bytes)):
        # A kernel cannot use it, or numba has its own version of it.
        function = inspect.unwrap(value)
        return type(value).__name__, getattr(function, "__module__", ""), getattr(function, "__name__", "")
    return repr(value)
