"""Reads the scales and the ratings of a fault tree's description."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from netrel.core.errors import InputError, check_number
from netrel.numerics.quadrature import Floats
from netrel.systems.faulttrees.reading import Description
from netrel.systems.faulttrees.terms import Meaning, TermScale, spelled_out


def read_scale(
    description: Description, key: str, default: Mapping[str, Any], checked: Callable[[str, Any], Meaning]
) -> TermScale[Meaning]:
    """The terms of one table, which replaces the default ones as a whole."""
    meanings: dict[str, Meaning] = {}
    for term, given in description.table(key, default).items():
        with description.at(term, key):
            if spelled_out(term) in map(spelled_out, meanings):
                raise InputError(f"[{key}] has the term {term!r} twice, in different spellings.")
            meanings[term] = checked(f"the term {term!r}", given)
    with description.at(key):
        if len(meanings) < 2:
            raise InputError(f"[{key}] replaces all the built-in terms, so it needs at least two.")
    return TermScale(meanings)


def size_and_weight(event: str, given: Any) -> tuple[Any, Any]:
    if not isinstance(given, Mapping) or set(given) != {"size", "weight"}:
        raise InputError(
            f'event {event!r} must have a size and a weight, as in {{ size = "large", weight = "medium" }}, '
            f"not {given!r}. Under the other logics than fuzzy, one word or number will do."
        )
    return given["size"], given["weight"]


def grades(what: str, given: Any, count: int | None, one_for: str) -> Floats:
    if not isinstance(given, list | tuple | np.ndarray) or not len(given):
        raise InputError(f"{what} must be a list of numbers from 0 to 1, not {given!r}.")
    if count is not None and len(given) != count:
        raise InputError(f"{what} has {len(given)} grades, but needs {count}: one for each {one_for}.")
    checked = np.array([check_number(f"each number of {what}", grade, 0, 1) for grade in given])
    if not checked.any():
        raise InputError(f"{what} is 0 throughout. Give it a number above 0.")
    return checked
