"""The keywords of `cut_sets` and `iter_cut_sets`."""

from functools import partial
from typing import Annotated, TypedDict

from netrel.core.inputs import FilePath
from netrel.core.options.declaration import Option, count
from netrel.core.options.dependence import ValveKeyword
from netrel.core.options.engine import CriterionKeywords, EngineKeywords
from netrel.core.options.everyday import EverydayKeywords
from netrel.core.options.probabilities import FailureKeywords
from netrel.core.options.reading import ReadingKeywords

_option = partial(Option, group="Which cut sets")


class _OrderKeywords(TypedDict, total=False):
    min_order: Annotated[
        int | None,
        _option("K", "Only cuts of at least K members. Importances still count the others.", check=count(1)),
    ]
    max_order: Annotated[int | None, _option("K", "Only cuts of at most K members.", check=count(1))]


class _ListKeywords(TypedDict, total=False):
    top: Annotated[
        int | None,
        _option(
            "N",
            "Only the N cuts that rank highest. Default: all if they are few, else 100.",
            check=count(1),
            rivals="length of the list",
        ),
    ]
    all: Annotated[bool, _option("", "List every cut, however many there are.", rivals="length of the list")]
    count: Annotated[bool, _option("", "Count the cuts, and list none.", rivals="length of the list")]
    stream_to: Annotated[
        FilePath | None,
        _option(
            "FILE",
            "A CSV file that takes the cuts as they are found. The result then holds at most 100,000.",
            in_shell=False,
        ),
    ]


class _ModelKeywords(ReadingKeywords, FailureKeywords, EverydayKeywords, ValveKeyword):
    pass


class IterCutsKeywords(_OrderKeywords, _ModelKeywords, CriterionKeywords):
    pass


class CutsKeywords(_ListKeywords, _OrderKeywords, _ModelKeywords, EngineKeywords):
    pass
