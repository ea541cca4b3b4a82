"""The keywords of `cut_sets` and `iter_cut_sets`."""

from typing import Annotated, TypedDict

from netrel.core.inputs import FilePath
from netrel.core.options.declaration import Option, count
from netrel.core.options.dependence import ValveKeyword
from netrel.core.options.engine import EngineKeywords
from netrel.core.options.probabilities import FailureKeywords
from netrel.core.options.reading import ReadingKeywords


class _OrderKeywords(TypedDict, total=False):
    max_order: Annotated[int | None, Option("K", "Only cuts of at most so many members.", check=count(1))]


class _ListKeywords(TypedDict, total=False):
    top: Annotated[
        int | None,
        Option(
            "N", "Only so many of the most probable. Default: all if they are few, else 100.", check=count(1)
        ),
    ]
    count: Annotated[bool, Option("", "Count the cuts, and list none.")]
    stream_to: Annotated[
        FilePath | None,
        Option(
            "FILE",
            "A CSV file that takes the cuts as they are found. The result then holds at most 100,000.",
            in_shell=False,
        ),
    ]


class IterCutsKeywords(_OrderKeywords, ReadingKeywords, FailureKeywords, ValveKeyword):
    pass


class CutsKeywords(_ListKeywords, IterCutsKeywords, EngineKeywords):
    pass
