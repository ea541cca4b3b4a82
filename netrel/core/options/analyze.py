"""The keywords of `analyze` and `supplied`."""

from typing import Annotated, TypedDict

from netrel.core.options.declaration import Option, count
from netrel.core.options.dependence import CorrelationKeywords, ValveKeyword
from netrel.core.options.engine import EngineKeywords
from netrel.core.options.everyday import EverydayKeywords
from netrel.core.options.pressure import PressureKeyword
from netrel.core.options.probabilities import FailureKeywords
from netrel.core.options.reading import ReadingKeywords


class UncertaintyKeywords(TypedDict, total=False):
    uncertainty: Annotated[
        bool, Option("", "Add credible intervals, from --records or the links' q_sd.", group="Uncertainty")
    ]
    draws: Annotated[
        int | None,
        Option(
            "N",
            "Draws for --uncertainty. Default: 256.",
            check=count(2),
            needs="uncertainty",
            group="Uncertainty",
        ),
    ]


class AnalysisKeywords(
    ReadingKeywords,
    FailureKeywords,
    ValveKeyword,
    CorrelationKeywords,
    EverydayKeywords,
    PressureKeyword,
    EngineKeywords,
):
    """What an analysis takes in a sweep too."""


class AnalyzeKeywords(UncertaintyKeywords, AnalysisKeywords):
    pass


class SuppliedKeywords(ReadingKeywords, ValveKeyword):
    pass
