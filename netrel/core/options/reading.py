"""How to read a network and its tables: the keywords of `netrel.read`."""

import re
from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from typing import Annotated, Any, Literal, TypedDict

from netrel.core.errors import InputError
from netrel.core.inputs import Ids, TableLike
from netrel.core.options.declaration import Option
from netrel.core.options.gis import GisKeywords

_option = partial(Option, group="Reading")


def _check_demand_at(flag: str, value: object) -> str:
    text = value.strip().lower() if isinstance(value, str) else ""
    if time := re.fullmatch(r"([0-9]{1,6}):([0-5][0-9])", text):
        return f"{int(time[1]):02}:{time[2]}"
    if text not in ("mean", "base", "peak"):
        raise InputError(f"{flag} must be mean, base, peak or a time such as 07:30, not {value!r}.")
    return text


def _only_path(_: str, value: object) -> object:
    return value[0] if isinstance(value, list) and len(value) == 1 and isinstance(value[0], str) else value


class EncodingKeyword(TypedDict, total=False):
    encoding: Annotated[str | None, _option("NAME", "The encoding of text files, where it cannot be told.")]


class WhereKeyword(TypedDict, total=False):
    where: Annotated[
        Iterable[str] | Mapping[str, Any] | None,
        _option(
            "COLUMN=A,B",
            "Keep the rows or features that match, in every table or layer that has the column. "
            "COLUMN!=A,B leaves them out.",
            repeatable=True,
            in_python="A mapping gives each column's values to keep.",
        ),
    ]


class TableKeywords(EncodingKeyword, WhereKeyword, total=False):
    """These apply to every table of a command."""

    column: Annotated[
        Mapping[str, str] | Iterable[str] | None,
        _option("OURS=THEIRS", "Read their column as ours.", repeatable=True),
    ]


class LengthKeyword(TypedDict, total=False):
    length_unit: Annotated[
        Literal["m", "km", "ft", "mi"] | None,
        # The reader checks it, and knows the units' other spellings.
        _option(
            "UNIT",
            "The unit of a length column that names none: m, km, ft or mi.",
            check=lambda _, unit: unit,
        ),
    ]


class RoleKeywords(TypedDict, total=False):
    """These change a network once it has been read."""

    nodes: Annotated[
        TableLike | Sequence[TableLike] | None,
        _option(
            "FILE",
            "A node table (id, and any of source, demand, q, x, y), or a layer of points.",
            repeatable=True,
            check=_only_path,
        ),
    ]
    links: Annotated[
        TableLike | None, _option("FILE", "Link attributes by id. They win over the file and the options.")
    ]
    source: Annotated[
        Ids | None,
        _option("ID", "Replace the file's sources: a node, or a layer of points.", repeatable=True),
    ]
    demand: Annotated[
        Ids | Mapping[Any, float] | None,
        _option("ID", "Count only these nodes.", repeatable=True, in_python="A mapping gives their weights."),
    ]
    no_tanks: Annotated[bool, _option("", "Do not count tanks as sources.")]


class ReadingKeywords(RoleKeywords, TableKeywords, LengthKeyword, GisKeywords, total=False):
    demand_at: Annotated[
        Literal["mean", "base", "peak"] | str | None,
        _option(
            "WHEN",
            "Which demands of an EPANET model: mean, base, peak, or HH:MM since the start.",
            default="mean",
            check=_check_demand_at,
        ),
    ]
