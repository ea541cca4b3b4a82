"""What counts as failure, how it is computed, and within which limits."""

from collections.abc import Hashable, Iterable, Iterator, Mapping
from functools import partial
from typing import Annotated, Literal, TypedDict

from netrel.core.errors import InputError
from netrel.core.options.declaration import POSITIVE, Option, count, flag

Criterion = Literal["demand", "all", "any"]
Method = Literal["auto", "exact", "bounded", "integrated", "sampled", "rare", "cut-bound"]

_option = partial(Option, group="Computing")
_question = partial(Option, group="What counts as failure")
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


class CriterionKeyword(TypedDict, total=False):
    criterion: Annotated[
        Criterion,
        _question(
            "demand|all|any",
            "Failure is the expected share of demand that is cut off (demand), the probability that not all "
            "demand nodes are supplied (all), or the probability that none is (any).",
            default="demand",
        ),
    ]


class CriterionKeywords(CriterionKeyword, total=False):
    terminals: Annotated[
        Literal["all"] | Iterable[Hashable] | None,
        _question(
            "ID",
            "Failure is the probability that these nodes are not all joined. With one-way links, they must "
            "be reached from the first.",
            repeatable=True,
            shell_name="terminal",
            rivals="terminals",
            # A generator would be used up by the first of a sweep's points.
            check=lambda _, given: list(given) if isinstance(given, Iterator) else given,
            in_python='"all" makes every node a terminal.',
        ),
    ]
    all_terminal: Annotated[bool, _question("", "Make every node a terminal.", rivals="terminals")]


class MethodKeywords(TypedDict, total=False):
    method: Annotated[
        Method,
        _option(
            "METHOD",
            "auto, exact, bounded, sampled, rare (for rare failures), cut-bound or integrated.",
            default="auto",
        ),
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
    criterion = given.get("criterion", "all")
    if "terminals" in given or "all_terminal" in given:
        named = "--terminal" if "terminals" in given else "--all-terminal"
        for name in ("source", "demand", "no_tanks"):
            if name in given:
                raise InputError(f"{named} takes the place of sources and demands. Leave out {flag(name)}.")
        if criterion != "all":
            raise InputError(f"{named} asks whether all are joined. Leave out --criterion {criterion}.")
    elif given.get("method") != "cut-bound":
        return {}
    if criterion == "demand":
        raise InputError("--method cut-bound bounds the criterion 'all'. Leave out --criterion demand.")
    return {"criterion": "all"}
