"""How an option is declared: as one annotated key of a TypedDict.

    class Example(TypedDict, total=False):
        rate: Annotated[float | None, Option("R", "Breaks per km.", check=number(), varies=True)]

mypy reads the type. The flag, the help, the check, the docstring entry and the use in sweeps all come
from the `Option`. A command's keywords are a TypedDict that inherits the groups which it honours.
"""

from __future__ import annotations

import inspect
import math
import re
from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass, replace
from functools import cache, cached_property, partial
from types import NoneType, UnionType
from typing import Any, Literal, Union, get_args, get_origin

from netrel.core.errors import check_choice, check_count, check_number
from netrel.core.inputs import NAMED_TYPES

Check = Callable[[str, Any], object]  # from the flag and the given value to the checked value


@dataclass(frozen=True, eq=False)
class Option:
    placeholder: str  # in `--help`; empty for a switch
    help: str
    _: KW_ONLY
    group: str = "Options"  # its panel in `--help`
    default: object = None
    check: Check | None = None  # choices need none: they are the type's Literal
    repeatable: bool = False
    needs: str | None = None  # the option without which this one has no effect
    rivals: str | None = None  # options with the same word here exclude one another
    varies: bool = False  # a sweep may vary it
    is_limit: bool = False  # it bounds the machine's work and is no part of the question
    words: tuple[str, ...] = ()  # values with a meaning of their own, beside files or numbers
    shell_name: str | None = None  # where the flag is not the keyword with hyphens
    in_shell: bool = True
    in_python: str = ""  # what Python takes beyond what the shell does

    # Filled in by `declared`.
    name: str = ""
    annotation: object = None

    @property
    def flag(self) -> str:
        return flag(self.shell_name or self.name)

    @cached_property
    def _types(self) -> tuple[object, ...]:
        is_union = get_origin(self.annotation) in (Union, UnionType)
        return get_args(self.annotation) if is_union else (self.annotation,)

    @cached_property
    def choices(self) -> tuple[str, ...]:
        return tuple(word for kind in self._types if get_origin(kind) is Literal for word in get_args(kind))

    @cached_property
    def shell_type(self) -> Any:
        """The first type of a union decides: a number or a switch is parsed, and all else is text."""
        if self.repeatable:
            return list[str]
        return self._types[0] if self._types[0] in (bool, int, float) else str

    @cached_property
    def type_text(self) -> str:
        left, names = list(self._types), []
        for name, alias in NAMED_TYPES.items():
            if all(kind in left for kind in get_args(alias)):
                left = [kind for kind in left if kind not in get_args(alias)]
                names.append(name)
        texts = ["None" if kind is NoneType else inspect.formatannotation(kind) for kind in left]
        return re.sub(r"\b(?:[a-z_]+\.)+(?=[A-Z])", "", " | ".join([*names, *texts]))

    @property
    def shell_help(self) -> str:
        return f"{self.help}{' Repeatable.' * self.repeatable}{self._default_text}"

    @property
    def python_help(self) -> str:
        return f"{self.help} {self.in_python}".strip() + self._default_text

    @property
    def _default_text(self) -> str:
        if self.default is None or self.default is False:
            return ""
        return f" Default: {self.default:{',g' if isinstance(self.default, int | float) else ''}}."

    def checked(self, value: object) -> object:
        if self.check is not None:
            return self.check(self.flag, value)
        if self.choices and all(get_origin(kind) is Literal or kind is NoneType for kind in self._types):
            return check_choice(self.flag, value, self.choices)
        return value


def flag(name: str) -> str:
    """The command line's spelling of an option, as messages use it."""
    return "--" + name.replace("_", "-")


@cache
def declared(keywords: type) -> dict[str, Option]:
    """The options of a TypedDict, by name."""
    found = {}
    for name, hint in keywords.__annotations__.items():
        annotation, option = get_args(hint)
        default = False if annotation is bool else option.default
        found[name] = replace(option, name=name, annotation=annotation, default=default)
    return found


def number(low: float = 0.0, high: float = math.inf, *, above: bool = False) -> Check:
    return partial(check_number, low=low, high=high, above=above)


def count(low: int = 0) -> Check:
    return partial(check_count, low=low)


PROBABILITY = number(0, 1)
POSITIVE = number(above=True)
