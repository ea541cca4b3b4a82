"""The keywords of `redundancy`."""

from typing import Annotated, TypedDict

from netrel.core.inputs import TableLike
from netrel.core.options.declaration import Option
from netrel.core.options.dependence import ValveKeyword
from netrel.core.options.engine import CriterionKeywords, LimitKeywords, MethodKeywords, SamplesKeyword
from netrel.core.options.probabilities import FailureKeywords
from netrel.core.options.reading import ReadingKeywords


class _OwnKeywords(TypedDict, total=False):
    candidates: Annotated[
        TableLike | None, Option("FILE", "New links to try, each alone: id, from, to, and length_m or q.")
    ]


class RedundancyKeywords(
    _OwnKeywords,
    ReadingKeywords,
    FailureKeywords,
    ValveKeyword,
    CriterionKeywords,
    MethodKeywords,
    SamplesKeyword,
    LimitKeywords,
):
    pass
