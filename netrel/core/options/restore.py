"""The keywords of `restore` and `schedule_repairs`."""

from collections.abc import Hashable, Iterable, Mapping
from functools import partial
from typing import Annotated, Any, Literal, Protocol, TypedDict

from netrel.core.errors import InputError, check_choice, check_count
from netrel.core.inputs import TableLike
from netrel.core.options.declaration import Option, count, number
from netrel.core.options.dependence import ValveKeyword
from netrel.core.options.engine import CriterionKeyword, EngineKeywords, LimitKeywords, MethodKeywords
from netrel.core.options.probabilities import FailureKeywords
from netrel.core.options.reading import ReadingKeywords
from netrel.core.options.repairs import LONGEST_HOURS, RepairHoursKeyword

DISTRIBUTIONS = ("exponential", "lognormal", "weibull")
DEFAULT_CV = 0.5
_MOST_POINTS = 100_000

_before, _after = partial(Option, group="Before an event"), partial(Option, group="After an event")


class ScipyDistribution(Protocol):
    def mean(self) -> object: ...


def _check_distribution(flag: str, value: object) -> object:
    return check_choice(flag, value.lower(), DISTRIBUTIONS) if isinstance(value, str) else value


def _check_points(flag: str, value: object) -> int:
    if (points := check_count(flag, value, 2)) > _MOST_POINTS:
        raise InputError(f"{flag} must be at most {_MOST_POINTS:,}, not {points:,}.")
    return points


class RepairTimeKeywords(RepairHoursKeyword, total=False):
    distribution: Annotated[
        Literal["exponential", "lognormal", "weibull"] | ScipyDistribution,
        _before(
            "NAME",
            "The distribution of repair times: exponential, lognormal or weibull.",
            default="exponential",
            check=_check_distribution,
            in_python="Any scipy distribution is stretched to each link's mean.",
        ),
    ]
    repair_cv: Annotated[
        float | None,
        _before(
            "CV",
            f"A repair time's sd over its mean, for lognormal and weibull. Default: {DEFAULT_CV:g}.",
            check=number(0.01, 10),
            varies=True,
        ),
    ]


class _CurveKeywords(TypedDict, total=False):
    checklist_at: Annotated[
        float, _before("HOURS", "The time of the inspection checklist.", default=0.0, check=number())
    ]
    points: Annotated[int, _before("N", "Evenly spaced times on the curve.", default=25, check=_check_points)]
    top: Annotated[
        int | None,
        _before(
            "N", "Links that get a sequential importance. Default: fewer on harder networks.", check=count()
        ),
    ]


class _Hours(TypedDict, total=False):
    hours: Annotated[
        float,
        _before("T", "Follow the recovery for this many hours.", check=number(0, LONGEST_HOURS, above=True)),
    ]


class RecoveryKeywords(RepairTimeKeywords, ReadingKeywords, FailureKeywords, ValveKeyword, EngineKeywords):
    """What a recovery takes in a sweep too."""


class RestoreKeywords(_CurveKeywords, RecoveryKeywords):
    pass


class RestoreOptions(_Hours, RestoreKeywords):
    """With the positional argument, which the shell takes as a flag."""


class _Crews(TypedDict, total=False):
    crews: Annotated[int, _after("N", "Crews that work at once.", default=1, check=count(1))]


class _Damaged(TypedDict, total=False):
    damaged: Annotated[
        TableLike | Mapping[Any, float] | Iterable[Hashable],
        _after(
            "FILE",
            "The broken links: id, repair_hours.",
            in_python="A mapping from ids to hours, or a list of ids, will do too.",
        ),
    ]


class ScheduleKeywords(
    _Crews,
    RepairHoursKeyword,
    ReadingKeywords,
    ValveKeyword,
    CriterionKeyword,
    MethodKeywords,
    LimitKeywords,
):
    pass


class ScheduleOptions(_Damaged, ScheduleKeywords):
    """With the positional argument, which the shell takes as a flag."""
