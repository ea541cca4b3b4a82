"""The keywords of `redundancy` and `compare_redundancy`."""

from functools import partial
from typing import Annotated, Literal, TypedDict

from netrel.core.inputs import TableLike
from netrel.core.options.declaration import Option, number
from netrel.core.options.dependence import ValveKeyword
from netrel.core.options.engine import CriterionKeywords, LimitKeywords, MethodKeywords, SamplesKeyword
from netrel.core.options.probabilities import FailureKeywords
from netrel.core.options.reading import ReadingKeywords

_compared = partial(Option, group="At equal reliability")


class _CommonKeywords(
    ReadingKeywords,
    FailureKeywords,
    CriterionKeywords,
    MethodKeywords,
    SamplesKeyword,
    LimitKeywords,
    ValveKeyword,
):
    pass


class RedundancyKeywords(_CommonKeywords, total=False):
    candidates: Annotated[
        TableLike | None,
        Option("FILE", "New links to try, each alone: id, from, to, and length_m or q.", group="Candidates"),
    ]


class EqualReliabilityKeywords(TypedDict, total=False):
    failure: Annotated[
        float | None,
        _compared(
            "P",
            "Bring every network to this failure. Default: that of the first.",
            check=number(0, 1, above=True),
        ),
    ]
    solve_for: Annotated[
        Literal["q", "rate"] | None,
        _compared("q|rate", "What is solved for. Default: the rate where all pipes have lengths, else q."),
    ]


class CompareKeywords(EqualReliabilityKeywords, _CommonKeywords):
    pass
