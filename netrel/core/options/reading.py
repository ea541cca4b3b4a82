"""How to read a network and its tables: the keywords of `netrel.read`."""

from collections.abc import Iterable, Mapping
from functools import partial
from typing import Annotated, Any, Literal, TypedDict

from netrel.core.inputs import Ids, TableLike
from netrel.core.options.declaration import Option
from netrel.core.options.gis import GisKeywords

_option = partial(Option, group="Reading")


class EncodingKeyword(TypedDict, total=False):
    encoding: Annotated[str | None, _option("NAME", "The encoding of text files, where it cannot be told.")]


class TableKeywords(EncodingKeyword, total=False):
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
        TableLike | None, _option("FILE", "A node table: id, and any of source, demand, q, x, y.")
    ]
    links: Annotated[
        TableLike | None, _option("FILE", "Link attributes by id. They win over the file and the options.")
    ]
    source: Annotated[Ids | None, _option("ID", "Replace the file's sources.", repeatable=True)]
    demand: Annotated[
        Ids | Mapping[Any, float] | None,
        _option("ID", "Count only these nodes.", repeatable=True, in_python="A mapping gives their weights."),
    ]
    no_tanks: Annotated[bool, _option("", "Do not count tanks as sources.")]


class ReadingKeywords(RoleKeywords, TableKeywords, LengthKeyword, GisKeywords):
    pass
