"""Where link probabilities come from."""

from collections.abc import Hashable, Iterable, Mapping
from functools import partial
from typing import Annotated, Any, Literal, TypedDict

from netrel.core.errors import InputError
from netrel.core.inputs import FittedRates, TableLike
from netrel.core.options.declaration import PROBABILITY, Option, number

_option = partial(Option, group="Failure probabilities")
_source = partial(_option, rivals="source of probabilities")


def _check_q(flag: str, value: Any) -> object:
    if not hasattr(value, "items"):  # a pandas Series has them too
        return PROBABILITY(flag, value)
    given: dict[Hashable, object] = {}
    for link, q in value.items():
        if link in given:
            raise InputError(f"{flag} names link {link!r} twice. Name each link once.")
        given[link] = PROBABILITY(f"The q of link {link!r}", q)
    if not given:
        raise InputError(f"The mapping given as {flag} is empty. Name some links in it, or leave it out.")
    return given


class PriorKeyword(TypedDict, total=False):
    prior: Annotated[
        str | tuple[float, float] | None,
        _option(
            "PRIOR",
            "The prior of a class's rate: flat (a table's default), jeffreys, or a Gamma's SHAPE,RATE.",
            needs="records",
            words=("flat", "jeffreys"),
        ),
    ]


class LogKeywords(TypedDict, total=False):
    period: Annotated[
        str | tuple[int, int] | None,
        _option(
            "FIRST:LAST",
            "The years, or the days, in which a break log is complete. Default: all its years.",
            needs="records",
        ),
    ]
    date_order: Annotated[
        Literal["dmy", "mdy", "ymd"] | None,
        _option("dmy|mdy|ymd", "How to read 03/04/05 in a break log, where no date tells.", needs="records"),
    ]


class _SourceKeywords(TypedDict, total=False):
    q: Annotated[
        float | Mapping[Any, float] | None,
        _source(
            "P",
            "Every link fails with this probability.",
            check=_check_q,
            varies=True,
            in_python="A mapping gives some links theirs, by id or by the pair of their ends.",
        ),
    ]
    rate: Annotated[
        float | None,
        _source(
            "R", "Breaks per km. Default, where links have no probability: 0.1.", check=number(), varies=True
        ),
    ]
    records: Annotated[
        TableLike | FittedRates | None,
        _source(
            "TABLE",
            "Learn rates from a break log, a damage table, or kobe-1995.",
            words=("kobe-1995",),
            in_python="The result of `fit_rates` will do too.",
        ),
    ]
    years: Annotated[
        float | None,
        _option(
            "Y",
            "Take the breaks of so many years as one event, where the records give yearly rates.",
            check=number(),
            needs="records",
            varies=True,
        ),
    ]


_of_hazard = partial(Option, group="Ground motion", needs="hazard")


class _HazardKeywords(TypedDict, total=False):
    hazard: Annotated[
        Literal["ala", "hazus"] | None,
        _source("ala|hazus", "Take rates from ground motion.", group="Ground motion"),
    ]
    pgv: Annotated[
        float | None,
        _of_hazard("CM_S", "The peak ground velocity for the whole network.", check=number(), varies=True),
    ]
    shaking_break_share: Annotated[
        float | None,
        _of_hazard(
            "P", "The share of shaking repairs that are breaks. Default: 0.2.", check=PROBABILITY, varies=True
        ),
    ]
    ground_break_share: Annotated[
        float | None,
        _of_hazard(
            "P",
            "The share of ground-failure repairs that are breaks. Default: 0.8.",
            check=PROBABILITY,
            varies=True,
        ),
    ]
    material_factor: Annotated[
        Mapping[str, float] | Iterable[str] | None,
        _of_hazard("MATERIAL=K", "Replace a material's hazard factor.", repeatable=True),
    ]


class FailureKeywords(_SourceKeywords, PriorKeyword, LogKeywords, _HazardKeywords):
    pass
