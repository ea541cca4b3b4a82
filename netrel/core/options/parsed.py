"""The keyword options that every function on a network shares. Their names are the command line's."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from netrel.core.errors import InputError, check_choice, check_count, check_number, suggest

# How to read the network: the keywords of `netrel.read`.
READING = ("nodes", "links", "source", "demand", "no_tanks", "encoding", "column", "length_unit", "snap")
# Where link probabilities come from.
FAILURE = (
    *("q", "rate", "records", "years", "prior"),
    *("hazard", "pgv", "shaking_break_share", "ground_break_share", "material_factor"),
)
LIMITS = ("threads", "time_limit", "memory_limit")
ENGINE = ("criterion", "method", "tolerance", "samples", "seed", *LIMITS)
VALVES = ("valves",)
CORRELATION = ("correlation", "correlation_length")

METHODS = ("auto", "exact", "bounded", "integrated", "sampled", "cut-bound")


def flag(name: str) -> str:
    """The command line's spelling of an option, as messages use it."""
    return "--" + name.replace("_", "-")


def no_effect(given: Mapping[str, Any], names: Iterable[str], why: str) -> list[str]:
    """A warning for each of these options that was given, although the request has no use for it."""
    return [f"{flag(name)} has no effect {why}." for name in names if given.get(name) is not None]


@dataclass(frozen=True)
class Options:
    """Checked options. None means that the user gave none and a default applies."""

    reading: Mapping[str, Any] = field(default_factory=dict)

    q: float | None = None
    rate: float | None = None
    records: Any = None  # a damage table, "kobe-1995", or the result of `fit_rates`
    years: float | None = None
    prior: Any = None  # "flat", "jeffreys", or a Gamma's shape and rate
    hazard: str | None = None
    pgv: float | None = None
    shaking_break_share: float | None = None
    ground_break_share: float | None = None
    material_factor: Any = None  # a mapping, or "MATERIAL=FACTOR" strings

    valves: Any = None  # a valve table, or "tcv"
    correlation: float | None = None
    correlation_length: float | None = None

    criterion: str = "demand"
    method: str = "auto"
    tolerance: float = 1e-4
    samples: int | None = None
    seed: int = 0
    threads: int | None = None
    time_limit: float = 60.0
    memory_limit: float | None = None

    @classmethod
    def parse(cls, command: str, given: Mapping[str, Any], accepted: Iterable[str]) -> Options:
        """Check the keywords given to a command. One that it cannot honour is refused, never ignored."""
        values = {name: value for name, value in given.items() if value is not None}
        _refuse_others(command, values, set(accepted))
        reading = {name: values.pop(name) for name in READING if name in values}
        _check_values(values)
        _check_combination(values)
        if values.get("method") == "cut-bound":
            values["criterion"] = "all"
        return cls(reading=reading, **values)

    @property
    def table_reading(self) -> dict[str, Any]:
        """The reading options that apply to every table, not only to the network's."""
        return {name: self.reading[name] for name in ("encoding", "column") if name in self.reading}


def _refuse_others(command: str, values: Mapping[str, Any], accepted: set[str]) -> None:
    shared = {*READING, *(option.name for option in fields(Options))}
    for name in values:
        if name in shared and name not in accepted:
            raise InputError(f"{command} cannot honour {flag(name)}. Leave it out.")
        if name not in accepted:
            raise InputError(f"{command} has no option {name!r}.{suggest(name, accepted)}")


def _check_values(values: dict[str, Any]) -> None:
    for name, value in values.items():
        if name == "correlation" and check_number(flag(name), value, -1, 1) < 0:
            raise InputError(
                f"--correlation cannot be negative ({value}): the links of a network share one "
                "common cause, which can only make them fail together. Give a value from 0 to 1."
            )
        if name in ("q", "shaking_break_share", "ground_break_share", "correlation"):
            values[name] = check_number(flag(name), value, 0, 1)
        elif name in ("rate", "pgv", "years"):
            values[name] = check_number(flag(name), value)
        elif name in ("correlation_length", "tolerance", "time_limit", "memory_limit"):
            values[name] = check_number(flag(name), value, above=True)
        elif name in ("samples", "threads", "seed"):
            values[name] = check_count(flag(name), value, 0 if name == "seed" else 1)
        elif name == "criterion":
            check_choice(flag(name), value, ("demand", "all"))
        elif name == "method":
            check_choice(flag(name), value, METHODS)
        elif name == "hazard":
            check_choice(flag(name), value, ("ala", "hazus"))


def _check_combination(values: Mapping[str, Any]) -> None:
    for exclusive in (("q", "rate", "records", "hazard"), CORRELATION):
        if len(chosen := [flag(name) for name in exclusive if name in values]) > 1:
            raise InputError(f"{' and '.join(chosen)} exclude one another. Give one of them.")
    for needed, dependents in (
        ("records", ("years", "prior")),
        ("hazard", ("pgv", "shaking_break_share", "ground_break_share", "material_factor")),
    ):
        for name in dependents:
            if name in values and needed not in values:
                raise InputError(f"{flag(name)} has no effect without {flag(needed)}.")
    if values.get("method") == "integrated" and "correlation" not in values:
        raise InputError("--method integrated is for --correlation only. Leave out --method.")
    if values.get("method") == "cut-bound" and values.get("criterion") == "demand":
        raise InputError("--method cut-bound bounds the criterion 'all'. Leave out --criterion demand.")
