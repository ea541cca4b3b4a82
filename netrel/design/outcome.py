"""The failure of one plan, and of a run of plans whose failure can move only one way."""

from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any

from netrel.analysis.everyday.figures import hours_per_year

ROUNDING = 1e-12  # as a share of a failure or a cost


@dataclass(frozen=True)
class Outcome:
    """A failure figure, with how it was computed and how sure it is."""

    failure: float
    """The expected share of demand that is lost or, under another criterion, the probability of a loss."""
    method: str
    """`exact`, `bounded` or `sampled`."""
    interval: tuple[float, float]
    """Holds the true failure: for certain if it is bounded, and with 95% confidence if it is sampled."""
    _: KW_ONLY
    hours_per_year: float | None = None
    """With `everyday`, the hours without supply in a year."""
    interruptions_per_year: float | None = None
    """With `everyday`, how often supply stops in a year. None where connectivity is sampled."""


def outcome_of(found: Any) -> Outcome:
    """The figures of a step or a plan, without its other fields."""
    return Outcome(**{name: getattr(found, name) for name in Outcome.__dataclass_fields__})


def json_of(outcome: Outcome) -> dict[str, Any]:
    """All the fields, but those of everyday service only where they apply."""
    unused = ("hours_per_year", "interruptions_per_year") if outcome.hours_per_year is None else ()
    return {name: value for name, value in vars(outcome).items() if name not in unused}


def lower(one: float, other: float) -> bool:
    """By more than rounding."""
    return one < other * (1 - ROUNDING)


def rising(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Outcomes whose true failure cannot fall, without the dips that rounding and loose bounds leave.

    A bounded failure is a lower bound, and so bounds every later one too.
    """
    steady = list(outcomes[:1])
    for outcome in outcomes[1:]:
        floor = steady[-1].failure
        if outcome.failure < floor and outcome.method != "sampled":
            low, high = outcome.interval
            interval = (floor, floor) if outcome.method == "exact" else (low, max(high, floor))
            hours = None if outcome.hours_per_year is None else hours_per_year(floor)
            outcome = replace(outcome, failure=floor, interval=interval, hours_per_year=hours)
        steady.append(outcome)
    return steady


def falling(outcomes: Sequence[Outcome]) -> list[Outcome]:
    return rising(outcomes[::-1])[::-1]
