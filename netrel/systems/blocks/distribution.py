"""The distribution of a block's reliability g(rate). g falls as the rate rises, so quantiles carry over."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterator, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special, stats

from netrel.core.errors import InputError, LimitError
from netrel.numerics.gamma import Floats, Gamma
from netrel.systems.blocks.structure import BlockState, Structure, Unit
from netrel.systems.distributions import Continuous, Size

_LOG_RATE_RANGE = (-600.0, 600.0)
_MOST_POINTS = 4_000_000


class ReliabilityDistribution(stats.rv_continuous):
    def __init__(self, structure: Structure, rates: Mapping[Hashable, Gamma], **settings: Any) -> None:
        super().__init__(**{**settings, "a": 0.0, "b": 1.0, "name": "reliability"})
        self.structure, self.rates = structure, rates

    def _updated_ctor_param(self) -> dict[str, Any]:
        return {**super()._updated_ctor_param(), "structure": self.structure, "rates": self.rates}

    @cached_property
    def _rate(self) -> Continuous:
        if len(self.rates) > 1:
            raise InputError(
                f"This block depends on {len(self.rates)} rates, so it has no exact density or quantiles. "
                'Use mean() and std(), rvs(), or beta_fit("exact").'
            )
        (gamma,) = self.rates.values()
        return stats.gamma(gamma.shape, scale=1 / gamma.exposure)

    def _at(self, rate: ArrayLike) -> BlockState:
        return self.structure.at(dict.fromkeys(self.rates, np.asarray(rate, float)))

    def _rate_giving(self, reliability: Floats) -> Floats:
        low, high = (np.full(np.shape(reliability), end) for end in _LOG_RATE_RANGE)
        for _ in range(64):
            middle = (low + high) / 2
            too_low = self._at(np.exp(middle)).log_works > np.log(reliability)
            low, high = np.where(too_low, middle, low), np.where(too_low, high, middle)
        return np.exp(high)

    def _cdf(self, y: Floats) -> Floats:
        return self._rate.sf(self._rate_giving(y))

    def _sf(self, y: Floats) -> Floats:
        return self._rate.cdf(self._rate_giving(y))

    def _ppf(self, share: Floats) -> Floats:
        return np.exp(self._at(self._rate.isf(share)).log_works)

    def _isf(self, share: Floats) -> Floats:
        return np.exp(self._at(self._rate.ppf(share)).log_works)

    def _pdf(self, y: Floats) -> Floats:
        with np.errstate(over="ignore"):
            return np.exp(self._logpdf(y))

    def _logpdf(self, y: Floats) -> Floats:
        scale = self._rate.var() / self._rate.mean()
        if np.isneginf(self._at(scale).log_fails):  # a block that cannot fail
            return np.where(y == 1, np.inf, -np.inf)
        inside = self._log_density_at(self._rate_giving(np.where((y > 0) & (y < 1), y, 0.5)))
        at_zero, at_one = self._limit(1e5 * scale, 1e6 * scale), self._limit(1e-100 * scale, 1e-200 * scale)
        return np.select([y == 0, y == 1], [at_zero, at_one], inside)

    def _log_density_at(self, rate: ArrayLike) -> Floats:
        (log_gradient,) = self._at(rate).log_gradient.values()
        return self._rate.logpdf(rate) - log_gradient

    def _limit(self, near: float, nearer: float) -> float:
        """The log density at an end, where it settles, vanishes or grows without bound."""
        first, second = self._log_density_at([near, nearer])
        return first if abs(second - first) < 1e-6 else math.copysign(math.inf, second - first)

    def _rvs(self, size: Size, random_state: np.random.Generator) -> Floats:
        drawn = {
            rate: np.asarray(random_state.gamma(gamma.shape, 1 / gamma.exposure, size))
            for rate, gamma in self.rates.items()
        }
        return np.exp(self.structure.at(drawn).log_works)

    def _munp(self, order: int) -> float:
        return self._average(lambda state: np.exp(order * state.log_works))

    def _stats(self) -> tuple[float, float, None, None]:
        return *self._mean_and_variance, None, None

    def _entropy(self) -> float:
        return self._rate.entropy() + self._average(lambda state: sum(state.log_gradient.values()))

    @cached_property
    def _mean_and_variance(self) -> tuple[float, float]:
        mean = self._munp(1)
        if isinstance(unit := self.structure, Unit):
            return mean, float(self.rates[unit.rate].failure_moments(np.array(unit.length))[1]) ** 2
        if mean < 0.5:
            return mean, self._average(lambda state: (np.exp(state.log_works) - mean) ** 2)
        # Near 1, only the failure probability still has digits to tell the rates apart.
        fails = self._average(lambda state: np.exp(state.log_fails))
        return 1 - fails, self._average(lambda state: (np.exp(state.log_fails) - fails) ** 2)

    def _average(self, value: Callable[[BlockState], Floats | float]) -> float:
        """An expectation, integrated over the rates: over the reliability the density can be infinite."""
        tolerance = 1e-8 if len(self.rates) == 1 else 1e-5  # each halving about doubles the digits
        previous = math.nan
        for rates, weight in _finer_grids(self.rates):
            total = float(np.sum(weight * value(self.structure.at(rates))))
            if math.isclose(total, previous, rel_tol=tolerance):
                return total
            previous = total
        raise LimitError(
            f"The exact moments over {len(self.rates)} rates need more than {_MOST_POINTS:,} points. "
            "Use first_order(), or the mean and spread of rvs()."
        )


def _finer_grids(rates: Mapping[Hashable, Gamma]) -> Iterator[tuple[dict[Hashable, Floats], Floats]]:
    """Tanh-sinh rules over each rate's quantiles, of ever shorter step, as points and weights."""
    reach = 6.0 if len(rates) == 1 else 3.0  # tails of 1e-275 and 1e-14
    count = round(6 * reach) + 1
    while count ** len(rates) <= _MOST_POINTS:
        t = np.linspace(-reach, reach, count)
        below, above = special.expit(np.pi * np.sinh(t)), special.expit(-np.pi * np.sinh(t))
        weights = np.cosh(t) * below * above
        axes = [
            np.where(t < 0, gamma.quantile(below), special.gammainccinv(gamma.shape, above) / gamma.exposure)
            for gamma in rates.values()
        ]
        weight = math.prod(np.ix_(*[weights / weights.sum()] * len(rates)), start=np.ones(()))
        yield dict(zip(rates, np.ix_(*axes), strict=True)), weight
        count = 2 * count - 1
