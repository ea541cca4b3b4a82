"""How far failure spreads through a bundle of members under one load: by simulation, and exactly."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import special

from netrel.core import progress
from netrel.core.errors import InputError, check_number
from netrel.numerics.quadrature import Floats, log_integrals

_DRAWS_AT_ONCE = 1_000_000
# Normal scores of the load. A load beyond the ends has a probability under 1e-88.
_LOAD_SCORES = np.array([[-20.0, -6, -2, 2, 6, 20]])
_NEGLIGIBLE = 1e-30
_NEWER_NAMES = {"sf": "ccdf", "ppf": "icdf", "isf": "iccdf"}


@dataclass(frozen=True)
class Variable:
    """A load or a strength: a number, or a scipy distribution of the older or the newer interface."""

    given: Any

    @classmethod
    def checked(cls, name: str, given: Any) -> "Variable":
        if isinstance(given, Real):
            return cls(check_number(name, given))
        try:
            usable = np.ndim(median := given.median()) == 0 and math.isfinite(median)
        except (AttributeError, TypeError):
            usable = False
        if not usable or not hasattr(given, "cdf"):
            raise InputError(
                f"{name} must be a number or one scipy distribution with valid parameters, "
                f"such as scipy.stats.norm(240, 60), not {given!r}."
            )
        return cls(given)

    @property
    def fixed(self) -> bool:
        return isinstance(self.given, float)

    @property
    def continuous(self) -> bool:
        has_mass = hasattr(self.given, "pmf") and self.given.pmf(self.given.median()) > 0
        return hasattr(self.given, "pdf") and not has_mass

    @property
    def mean(self) -> float:
        return self.given if self.fixed else float(self.given.mean())

    def at(self, function: str, x: Floats) -> Floats:
        """cdf, sf, ppf or isf."""
        return getattr(self.given, function if hasattr(self.given, function) else _NEWER_NAMES[function])(x)

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        if self.fixed:
            return np.full(count, self.given)
        if hasattr(self.given, "rvs"):
            return self.given.rvs(size=count, random_state=rng)
        return self.given.sample(count, rng=rng)


def simulate(
    load: Variable, strengths: list[Variable], ductile: bool, mean_sd: float, samples: int, seed: int
) -> Floats:
    """The share of trials that stop with 0, 1, ... members failed."""
    members = len(strengths)
    rng = np.random.default_rng(seed)
    counts = np.zeros(members + 1)
    means = np.array([member.mean for member in strengths]) if mean_sd else None
    batch = max(1, _DRAWS_AT_ONCE // members)
    for done in range(0, samples, batch):
        progress.report("Loading the bundle", done / samples)
        trials = min(batch, samples - done)
        drawn = np.column_stack([np.maximum(member.draw(trials, rng), 0.0) for member in strengths])
        if means is not None:
            drawn *= np.maximum(rng.normal(1, mean_sd / means, drawn.shape), 0)
        drawn.sort(axis=1)
        capacity = drawn * np.arange(members, 0, -1)
        if ductile:
            capacity[:, 1:] += np.cumsum(drawn[:, :-1], axis=1)
        holds = capacity >= load.draw(trials, rng)[:, None]
        failed = np.where(holds.any(axis=1), holds.argmax(axis=1), members)
        counts += np.bincount(failed, minlength=members + 1)
    return counts / samples


def brittle_states(load: Variable, strength: Variable, members: int) -> tuple[Floats, Floats]:
    """State probabilities of a brittle bundle of like members, and the errors of the quadrature."""
    if load.fixed:
        return _given_load(np.array([load.given]), strength, members)[0], np.zeros(members + 1)

    def integrand(_: Any, score: Floats) -> Floats:
        tail = special.ndtr(-np.abs(score))
        # Some distributions cannot invert so small a tail, and answer with infinity or NaN.
        loads = np.where(score < 0, load.at("ppf", tail), load.at("isf", tail))
        loads = np.where(np.isfinite(loads), loads, np.sign(score) * 1e300)
        states = _given_load(loads, strength, members)
        return np.log(states) - (score[:, None] ** 2 + math.log(2 * math.pi)) / 2

    logs, errors = log_integrals(integrand, _LOAD_SCORES, tolerance=1e-8, negligible=_NEGLIGIBLE)
    return np.exp(logs[0]).clip(0, 1), np.exp(errors[0])


def _given_load(loads: Floats, strength: Variable, members: int) -> Floats:
    """Track how many members are weaker than each one's share of the load, as that share rises.

    Treating the members as a Poisson process, conditioned at the end on their number, makes each step
    a convolution of positive terms. The textbook recursion subtracts, and goes negative by 50 members.
    """
    shares = loads[:, None] / np.arange(members, 0, -1)
    weaker = np.where(shares > 0, strength.at("cdf", shares), 0.0)
    stronger = np.where(shares > 0, strength.at("sf", shares), 1.0)
    newly = np.where(weaker < 0.5, np.diff(weaker, prepend=0.0), -np.diff(stronger, prepend=1.0)).clip(0)
    states = np.empty((len(loads), members + 1))
    spreading = np.zeros_like(states)  # column j: weak members outnumber the failed ones by j
    spreading[:, 0] = 1
    for failed in range(members):
        progress.report("Following the cascade", failed / members)
        left = members - failed
        arrivals = _poisson(np.arange(left, -1, -1), members * newly[:, failed, None])
        windows = sliding_window_view(np.pad(spreading, ((0, 0), (left, 0))), left + 1, axis=1)
        spreading = np.einsum("lcj,lj->lc", windows, np.ascontiguousarray(arrivals))
        states[:, failed] = spreading[:, 0] * _poisson(left, members * stronger[:, failed])
        spreading = spreading[:, 1:]
    states[:, members] = spreading[:, 0] * _poisson(0, members * stronger[:, -1])
    return states / states.sum(axis=1, keepdims=True)


def _poisson(count: Any, mean: Floats) -> Floats:
    return np.exp(special.xlogy(count, mean) - mean - special.gammaln(count + 1))
