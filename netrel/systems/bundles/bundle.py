"""Bundles of parallel members that share one load, and how gradually they fail."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal, TypedDict

import numpy as np
from scipy import stats

from netrel.core.errors import InputError, check_choice, check_count, check_number
from netrel.core.formatting import certainty, counted, percent
from netrel.core.notes import Note
from netrel.core.public import public
from netrel.numerics.quadrature import Floats
from netrel.report.summary import Chart, Column, Series, Summary, Table
from netrel.results.base import Json, Result
from netrel.systems.bundles.cascade import Variable, brittle_states, simulate
from netrel.systems.distributions import HasCdf
from netrel.systems.entropy import redundancy_indices, standard_errors

Behaviour = Literal["ductile", "brittle"]
Quantity = float | HasCdf
Strengths = Quantity | Sequence[Quantity] | Floats

# Hoshiya and Yamamoto's example: both lognormal, and the bundle twice as strong as the load on average.
_PAPER_LOAD, _PAPER_STRENGTH, _PAPER_COV = 240.0, 480.0, 0.25
_QUICK_EXACT_MEMBERS = 100  # the work grows with the cube
_FEW_DAMAGED = 1000

_INDEX_LABELS = {"entropy": "Entropy index R_E", "ziha": "Ziha's index", "cornell": "Cornell's index"}
_COLUMNS = (
    Column("failed", "Members failed", "count"),
    Column("probability", "Probability", "probability", "The probability that exactly this many fail."),
    Column("error", "Error", "number", "Standard error of a sampled probability, or that of the quadrature."),
)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class BundleResult(Result):
    """How likely a bundle is to collapse, and how gradually it fails."""

    behaviour: Json[Behaviour]
    """`ductile` or `brittle`."""
    method: Json[Literal["exact", "integrated", "sampled"]]
    """How the figures were found."""
    failure: Json[float]
    """The probability that all members fail."""
    interval: Json[tuple[float, float]]
    """The 95% interval of a sampled `failure`, or the estimated error of an integrated one."""
    reliability: Json[float]
    """The probability that at least one member holds."""
    states: Json[tuple[float, ...]]
    """The probabilities that exactly 0, 1, ... and all members fail."""
    state_errors: Json[tuple[float, ...]]
    """Their standard errors where they are sampled, and else the errors of the quadrature."""
    entropy: Json[float | None]
    """R_E, the entropy given some damage. 1 is most redundant."""
    ziha: Json[float | None]
    """R_Z, the entropy given survival."""
    cornell: Json[float | None]
    """R_R, the probability of collapse given some damage. 0 is most redundant."""
    undefined: Json[Mapping[str, str]]
    """By the name of each index that is None, the reason."""
    index_errors: Json[Mapping[str, float | None] | None]
    """By the name of each index, its standard error. None where nothing was sampled."""
    samples: Json[int | None]
    """The number of trials, or None where nothing was sampled."""

    def summary(self) -> Summary:
        members = len(self.states) - 1
        rows = [
            {"failed": failed, "probability": probability, "error": self.state_errors[failed]}
            for failed, probability in enumerate(self.states)
        ]
        damaged = Series("Probability", [str(i + 1) for i in range(members)], self.states[1:], "bars")
        about = "about " if self.samples else ""
        return Summary(
            title=f"{self.behaviour.capitalize()} bundle of {counted(members, 'member')}",
            headline=[
                f"The bundle collapses with probability {about}{percent(self.failure)}.",
                f"At least one member fails with probability {about}{percent(math.fsum(self.states[1:]))}.",
            ],
            facts=[
                ("Method", certainty(self.method, self.interval)),
                *((label, self._index_text(name)) for name, label in _INDEX_LABELS.items()),
            ],
            assumptions=self.assumptions,
            warnings=self.warnings,
            tables=[Table("states", "Where the cascade stops", _COLUMNS, rows, terminal_rows=13)],
            charts=[
                Chart(
                    "Where the cascade stops",
                    "Members failed",
                    "Probability",
                    [damaged],
                    y_kind="probability",
                )
            ],
        )

    def _index_text(self, name: str) -> str:
        if name in self.undefined:
            return f"undefined: {self.undefined[name]}"
        error = f" (standard error {self.index_errors[name]:.2g})" if self.index_errors else ""
        return f"{getattr(self, name):.4f}{error}"


class _NoOptions(TypedDict):
    """A bundle has no command, so its keywords are plain parameters."""


@public(_NoOptions)
def bundle(
    members: int,
    behaviour: Behaviour,
    *,
    load: Quantity | None = None,
    strength: Strengths | None = None,
    mean_sd: float = 0.0,
    method: Literal["auto", "exact", "sampled"] = "auto",
    samples: int = 1_000_000,
    seed: int = 0,
) -> BundleResult:
    """Give the state probabilities and the redundancy indices of parallel members that share one load.

    Parameters
    ----------
    members : int
        The number of members.
    behaviour : "ductile" or "brittle"
        A ductile member that has failed still carries its strength, and a brittle one carries nothing.
    load : number or scipy distribution
        Give both the load and the strength, in one unit, or neither for the paper's example.
    strength : number, scipy distribution or list
        The strength of every member, or a list with one for each.
    mean_sd : float
        Above 0, each member's mean strength is itself normal, with this standard deviation.
    method : "auto", "exact" or "sampled"
        Only brittle bundles of like members have an exact result. `auto` takes it up to 100 members.
    samples : int
        The number of trials where the result is sampled.
    seed : int
        The seed of the random numbers.

    Returns
    -------
    BundleResult

    Raises
    ------
    InputError
        If an argument is wrong, or the exact method does not fit the bundle.

    Examples
    --------
    >>> round(bundle(4, "brittle").failure, 5)
    0.0531

    References
    ----------
    Hoshiya and Yamamoto, "Redundancy of Engineering System with Information Entropy".
    """
    members = check_count("members", members, 1)
    check_choice("behaviour", behaviour, ("ductile", "brittle"))
    check_choice("method", method, ("auto", "exact", "sampled"))
    mean_sd = check_number("mean_sd", mean_sd)
    samples, seed = check_count("samples", samples, 1), check_count("seed", seed)
    shared_load, strengths = _variables(members, load, strength)
    if mean_sd and not all(0 < member.mean < math.inf for member in strengths):
        raise InputError("mean_sd needs every member to have a positive, finite mean strength.")
    obstacle = _obstacle_to_exact(behaviour, shared_load, strengths, mean_sd)
    if method == "exact" and obstacle:
        raise InputError(f'There is no exact result for {obstacle}. Use method="sampled".')
    found: Literal["exact", "integrated", "sampled"]
    if method == "exact" or (method == "auto" and not obstacle and members <= _QUICK_EXACT_MEMBERS):
        states, errors = brittle_states(shared_load, strengths[0], members)
        interval = (max(0.0, states[-1] - errors[-1]), min(1.0, states[-1] + errors[-1]))
        found = "exact" if shared_load.fixed else "integrated"
    else:
        states = simulate(shared_load, strengths, behaviour == "ductile", mean_sd, samples, seed)
        errors = np.sqrt(states * (1 - states) / samples)
        interval = stats.binomtest(round(states[-1] * samples), samples).proportion_ci()
        found = "sampled"
    indices, sampled = redundancy_indices(states), found == "sampled"
    return BundleResult(
        behaviour=behaviour,
        method=found,
        failure=indices.failure,
        interval=(float(interval[0]), float(interval[1])),
        reliability=indices.reliability,
        states=tuple(states.tolist()),
        state_errors=tuple(errors.tolist()),
        entropy=indices.entropy,
        ziha=indices.ziha,
        cornell=indices.cornell,
        undefined=indices.undefined,
        index_errors=standard_errors(states, samples) if sampled else None,
        samples=samples if sampled else None,
        warnings=_sampling_warnings(round(states[1:].sum() * samples)) if sampled else (),
        assumptions=("The load and the strengths are independent. A negative strength counts as zero.",),
    )


def _variables(
    members: int, load: Quantity | None, strength: Strengths | None
) -> tuple[Variable, list[Variable]]:
    if (load is None) != (strength is None):
        raise InputError("Give both load and strength, in one unit, or neither for the published example.")
    if load is None:
        load, strength = _lognormal(_PAPER_LOAD), _lognormal(_PAPER_STRENGTH / members)
    if not isinstance(strength, list | tuple | np.ndarray):
        strengths = [Variable.checked("strength", strength)] * members
    elif len(strength) == members:
        strengths = [Variable.checked(f"strength[{index}]", given) for index, given in enumerate(strength)]
    else:
        raise InputError(f"strength lists {len(strength)} for {counted(members, 'member')}. Give one each.")
    return Variable.checked("load", load), strengths


def _lognormal(mean: float) -> HasCdf:
    spread = 1 + _PAPER_COV**2
    return stats.lognorm(math.sqrt(math.log(spread)), scale=mean / math.sqrt(spread))


def _obstacle_to_exact(behaviour: str, load: Variable, strengths: list[Variable], mean_sd: float) -> str:
    if behaviour == "ductile":
        return "a ductile bundle"
    if mean_sd or any(member.given is not strengths[0].given for member in strengths):
        return "members that differ in their distribution or mean"
    if not strengths[0].continuous or not (load.fixed or load.continuous):
        return "a fixed or discrete strength, or a discrete load"
    return ""


def _sampling_warnings(damaged: int) -> tuple[str, ...]:
    if damaged >= _FEW_DAMAGED:
        return ()
    text = (
        f"Trials with any damage were few ({damaged:,}), so the indices are noisy and the entropy "
        "index tends to be too low. Raise samples."
    )
    return (Note(text, "accuracy"),)
