"""The Gamma distribution of a Poisson damage rate, and the failure probability that follows from it."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from netrel.core.errors import InputError, check_number

Floats = NDArray[np.float64]

_COUNTABLE = range(2**53)


class Gamma(NamedTuple):
    """What is known of a rate: as if `shape` damages had been seen on `exposure` km, or km-years."""

    shape: float
    exposure: float  # the Gamma's rate parameter; 0 in an improper prior

    def updated(self, damages: float, exposure: float) -> Gamma:
        return Gamma(self.shape + damages, self.exposure + exposure)

    @property
    def mean(self) -> float:
        return self.shape / self.exposure

    @property
    def sd(self) -> float:
        return math.sqrt(self.shape) / self.exposure

    @property
    def mode(self) -> float:
        return max(self.shape - 1, 0.0) / self.exposure

    def quantile(self, share: ArrayLike) -> Floats:
        from scipy.special import gammaincinv

        return gammaincinv(self.shape, share) / self.exposure

    def count_quantile(self, share: float, exposure: float) -> int | None:
        """Of the negative binomial number of damages on a new exposure. None if beyond counting.

        scipy's `nbinom.ppf` can run for ever on such a count, and is slow to import.
        """
        from scipy.special import betainc

        p = self.exposure / (self.exposure + exposure)
        count = bisect_left(_COUNTABLE, True, key=lambda n: bool(betainc(self.shape, n + 1.0, p) >= share))
        return count if count in _COUNTABLE else None

    def failure_moments(self, exposure: Floats) -> tuple[Floats, Floats]:
        """The mean and standard deviation of q = 1 - exp(-rate * exposure)."""
        return Gammas(np.array(self.shape), np.array(self.exposure)).failure_moments(exposure)


class Gammas(NamedTuple):
    """A Gamma distribution for each of several rates."""

    shape: Floats
    exposure: Floats

    @property
    def mean(self) -> Floats:
        return self.shape / self.exposure

    @property
    def sd(self) -> Floats:
        return np.sqrt(self.shape) / self.exposure

    def quantile(self, share: float) -> Floats:
        from scipy.special import gammaincinv

        return gammaincinv(self.shape, share) / self.exposure

    def failure_moments(self, exposure: Floats) -> tuple[Floats, Floats]:
        """The mean and standard deviation of each q = 1 - exp(-rate * exposure)."""
        t = exposure / self.exposure
        log_mean_reliability = -self.shape * np.log1p(t)
        # M(2L) - M(L)^2 cancels under long records. This form neither cancels nor overflows.
        excess = self.shape * np.log1p(t * (t / (1 + 2 * t)))
        sd = np.exp(log_mean_reliability + excess / 2) * np.sqrt(-np.expm1(-excess))
        return -np.expm1(log_mean_reliability), sd


_NAMED_PRIORS = {"flat": Gamma(1.0, 0.0), "jeffreys": Gamma(0.5, 0.0)}


def parse_prior(prior: Any) -> Gamma:
    """A prior from its name, from "SHAPE,RATE" or from a pair of numbers. None is the flat prior."""
    parts = "flat" if prior is None else prior
    if isinstance(parts, str):
        if named := _NAMED_PRIORS.get(parts.strip().casefold()):
            return named
        try:
            parts = [float(part) for part in parts.split(",")]
        except ValueError:
            parts = []
    if not isinstance(parts, Sequence | np.ndarray) or len(parts) != 2:
        raise InputError(
            f"--prior must be flat, jeffreys, or a Gamma's SHAPE,RATE such as 2,4, not {prior!r}."
        )
    shape = check_number("The shape of --prior", parts[0], above=True)
    return Gamma(shape, check_number("The rate of --prior", parts[1]))


def describe_prior(prior: Gamma) -> str:
    names = {_NAMED_PRIORS["flat"]: "flat", _NAMED_PRIORS["jeffreys"]: "Jeffreys"}
    return names.get(prior, f"Gamma({prior.shape:g}, {prior.exposure:g})") + " prior"
