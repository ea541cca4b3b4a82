"""What counts as failure, how it is computed, and within which limits."""

from collections.abc import Mapping
from functools import partial
from typing import Annotated, Literal, TypedDict

from netrel.core.errors import InputError
from netrel.core.options.declaration import POSITIVE, Option, count

Criterion = Literal["demand", "all"]
Method = Literal["auto", "exact", "bounded", "integrated", "sampled", "cut-bound"]

_option = partial(Option, group="Computing")
_limit = partial(_option, is_limit=True)


class TimeAndMemoryKeywords(TypedDict, total=False):
    time_limit: Annotated[
        float, _limit("SECONDS", "The time that each analysis may take.", default=60.0, check=POSITIVE)
    ]
    memory_limit: Annotated[
        float | None,
        _limit("MB", "The memory that it may use. Default: half of what is free.", check=POSITIVE),
    ]


class LimitKeywords(TimeAndMemoryKeywords, total=False):
    threads: Annotated[int | None, _limit("N", "The cores to use. Default: all.", check=count(1))]


class CriterionKeywords(TypedDict, total=False):
    criterion: Annotated[
        Criterion,
        Option(
            "demand|all",
            "The expected share of demand that is cut off, or the probability that any is.",
            group="What counts as failure",
            default="demand",
        ),
    ]


class MethodKeywords(TypedDict, total=False):
    method: Annotated[
        Method, _option("METHOD", "auto, exact, bounded, sampled, cut-bound or integrated.", default="auto")
    ]
    seed: Annotated[
        int, _option("N", "The seed of the random numbers.", default=0, check=count(), varies=True)
    ]


class SamplesKeyword(TypedDict, total=False):
    samples: Annotated[
        int | None,
        _option("N", "Scenarios to draw when sampling. Default: 100,000.", check=count(1), varies=True),
    ]


class _ToleranceKeyword(TypedDict, total=False):
    tolerance: Annotated[
        float,
        _option(
            "T",
            "The widest bounded interval, as a share of failure.",
            default=1e-4,
            check=POSITIVE,
            varies=True,
        ),
    ]


class EngineKeywords(CriterionKeywords, MethodKeywords, _ToleranceKeyword, SamplesKeyword, LimitKeywords):
    pass


def implied_by(given: Mapping[str, object]) -> dict[str, object]:
    """The defaults that the given options change. Refuses a method that does not fit the question."""
    if given.get("method") == "integrated" and "correlation" not in given:
        raise InputError("--method integrated is for --correlation only. Leave out --method.")
    if given.get("method") != "cut-bound":
        return {}
    if given.get("criterion") == "demand":
        raise InputError("--method cut-bound bounds the criterion 'all'. Leave out --criterion demand.")
    return {"criterion": "all"}
