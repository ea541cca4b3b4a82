"""The distribution that `lifetime` returns, over a model that knows only its tails and how to draw."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from functools import cached_property
from itertools import pairwise
from typing import Literal, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special
from scipy.optimize.elementwise import find_root

from netrel.core.errors import InputError, LimitError, check_count
from netrel.numerics.quadrature import Floats, log_integrals
from netrel.systems.distributions import Seed, Size, of_values

Method = Literal["exact", "integrated", "sampled"]

CDF, SF, PDF = range(3)  # the columns of `Model.logs`

_LAST_SCORE = 40.0  # the tail beyond it is below the smallest float
_TIMES_AT_ONCE = 2048


class LifetimeModel(ABC):
    """Everything is kept in logarithms, so that a hazard outlives the underflow of its two parts."""

    method: Method = "integrated"
    support = (-math.inf, math.inf)
    has_density = True
    any_tails = False  # whether they may be too heavy for a mean or a variance

    @abstractmethod
    def logs(self, times: Floats) -> Floats:
        """log cdf, log sf and log pdf, one row a time. The times are finite and within the support."""

    @abstractmethod
    def draw(self, count: int, rng: np.random.Generator) -> Floats: ...

    @abstractmethod
    def knots(self) -> Floats:
        """Ascending times that span all the probability, closer together where it lies."""

    def log_density(self, times: Floats) -> Floats:
        return self.logs(times)[:, PDF]

    def scores(self, times: Floats) -> Floats:
        """Normal quantiles of the cdf: one scale that resolves both tails."""
        return normal_scores(self.logs(times))

    @cached_property
    def _ladder(self) -> tuple[Floats, Floats]:
        knots = self.knots()
        return knots, np.maximum.accumulate(self.scores(knots))

    def quantiles(self, scores: Floats) -> Floats:
        knots, ladder = self._ladder
        above = np.searchsorted(ladder, scores).clip(1, len(knots) - 1)
        root = find_root(
            lambda times, wanted: self.scores(times) - wanted,
            (knots[above - 1], knots[above]),
            args=(scores,),
            tolerances={"xrtol": 1e-14, "fatol": 1e-12},
        )
        # Rounding can leave a root that is at a knot just outside its bracket.
        nearer = np.where(scores - ladder[above - 1] < ladder[above] - scores, above - 1, above)
        return np.where(root.success, root.x, knots[nearer])

    def moment(self, power: int) -> float:
        """The mean (1) or the variance (2)."""
        median, parts = self._moment_parts
        outermost = parts[[0, -1]][np.isinf(self.support), power - 1]
        if self.any_tails and np.abs(outermost).sum() > 1e-5 * np.abs(parts[:, power - 1]).sum():
            name = "mean" if power == 1 else "variance"
            raise LimitError(f"The tail is too heavy to integrate: the {name} may be infinite.")
        shift, square = parts.sum(axis=0)
        return float(median + shift if power == 1 else square - shift**2)

    @cached_property
    def _moment_parts(self) -> tuple[float, Floats]:
        """The median, and the first two moments about it from each side's body and its last decade."""
        median = float(self.quantiles(np.zeros(1))[0])
        knots, ladder = self._ladder
        if math.isfinite(self.support[0]):  # a bounded tail adds too little to need knots of its own
            knots = np.append(knots[0], knots[ladder > -4])
        low, high = median + (knots[[0, -1]] - median) / 10
        edges = np.union1d(knots, [low, median, high])

        def integrand(_: object, times: Floats) -> Floats:
            return self.log_density(times)[:, None] + np.outer(np.log(np.abs(times - median)), [1, 2])

        ends = (-math.inf, low, median, high, math.inf)
        stretches = [edges[(start <= edges) & (edges <= end)] for start, end in pairwise(ends)]
        parts = np.zeros((4, 2))
        for index in (1, 2, 0, 3):
            if len(stretch := stretches[index]) > 1:
                negligible = 1e-12 * parts.sum(axis=0).min()
                parts[index] = np.exp(log_integrals(integrand, stretch[None, :], 1e-8, negligible)[0][0])
        parts[:2, 0] *= -1
        return median, parts


def normal_scores(logs: Floats) -> Floats:
    smaller = special.ndtri_exp(np.minimum(logs[:, CDF], logs[:, SF])).clip(-_LAST_SCORE)
    return np.where(logs[:, CDF] < logs[:, SF], smaller, -smaller)


class Lifetime:
    """The lifetime of a system, with the main methods of a frozen scipy distribution and `hazard`.

    Each function takes a number or an array.
    """

    method: Method
    """How the distribution is computed: `exact`, `integrated` or `sampled`."""

    def __init__(self, model: LifetimeModel, description: str) -> None:
        self._model = model
        self._description = description
        self.method = model.method

    def __repr__(self) -> str:
        return f"<Lifetime: {self._description}; {self.method}>"

    @of_values
    def cdf(self, t: ArrayLike) -> float | Floats:
        """The probability that the system has failed by time t."""
        return self._at(t, lambda times: np.exp(self._model.logs(times)[:, CDF].clip(None, 0)), 0.0, 1.0)

    @of_values
    def sf(self, t: ArrayLike) -> float | Floats:
        """The reliability at time t, computed in its own right and not as 1 - cdf."""
        return self._at(t, lambda times: np.exp(self._model.logs(times)[:, SF].clip(None, 0)), 1.0, 0.0)

    @of_values
    def pdf(self, t: ArrayLike) -> float | Floats:
        """The density of the time of failure."""
        self._need_density()
        return self._at(t, lambda times: np.exp(self._model.log_density(times)), 0.0, 0.0)

    @of_values
    def hazard(self, t: ArrayLike) -> float | Floats:
        """pdf / sf: the failure rate of a system that has lasted until t. NaN where none lasts."""

        def ratio(times: Floats) -> Floats:
            logs = self._model.logs(times)
            # Past this, the difference of the two logarithms has too few digits.
            return np.where(logs[:, SF] > -1e9, np.exp(logs[:, PDF] - logs[:, SF]), np.nan)

        self._need_density()
        return self._at(t, ratio, 0.0, math.nan)

    @of_values
    def ppf(self, p: ArrayLike) -> float | Floats:
        """The time by which the system has failed with probability p."""
        return self._quantiles(p, 1)

    @of_values
    def isf(self, p: ArrayLike) -> float | Floats:
        """The time that the system outlasts with probability p."""
        return self._quantiles(p, -1)

    def median(self) -> float:
        """The time by which half of such systems have failed."""
        return self.ppf(0.5)

    def mean(self) -> float:
        """The mean lifetime."""
        with np.errstate(all="ignore"):
            return self._model.moment(1)

    def var(self) -> float:
        """The variance of the lifetime."""
        with np.errstate(all="ignore"):
            return self._model.moment(2)

    def std(self) -> float:
        """The standard deviation of the lifetime."""
        return math.sqrt(self.var())

    @overload
    def rvs(self, size: None = None, random_state: Seed = None) -> float: ...

    @overload
    def rvs(self, size: Size, random_state: Seed = None) -> Floats: ...

    def rvs(self, size: Size | None = None, random_state: Seed = None) -> float | Floats:
        """Random lifetimes. `random_state` is a seed or a numpy Generator."""
        sizes = () if size is None else size if isinstance(size, tuple | list) else (size,)
        shape = [check_count("size", length) for length in sizes]
        with np.errstate(all="ignore"):
            return _plain(
                self._model.draw(math.prod(shape), np.random.default_rng(random_state)).reshape(shape)
            )

    def _need_density(self) -> None:
        if not self._model.has_density:
            raise InputError(
                f"The components' scatter cancels, so the lifetime is the constant {self.mean():g}. "
                "It has no density or hazard: use cdf or sf."
            )

    def _at(
        self, t: ArrayLike, function: Callable[[Floats], Floats], before: float, after: float
    ) -> float | Floats:
        times = _numbers("The time", t)
        low, high = self._model.support
        values = np.where(np.isnan(times), np.nan, np.where(times <= low, before, after))
        return _filled(values, np.isfinite(times) & (low <= times) & (times <= high), function, times)

    def _quantiles(self, p: ArrayLike, sign: int) -> float | Floats:
        probabilities = _numbers("The probability", p)
        if (outside := (probabilities < 0) | (probabilities > 1)).any():
            raise InputError(f"The probability must be from 0 to 1, not {probabilities[outside][0]:g}.")
        scores = np.asarray(sign * special.ndtri(probabilities))
        values = np.where(np.isnan(scores), np.nan, np.where(scores < 0, *self._model.support))
        return _filled(values, np.isfinite(scores), self._model.quantiles, scores)


def _numbers(name: str, given: ArrayLike) -> Floats:
    try:
        return np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or an array of numbers, not {given!r}.") from None


def _filled(
    values: Floats, where: NDArray[np.bool_], function: Callable[[Floats], Floats], arguments: Floats
) -> float | Floats:
    if len(chosen := arguments[where]):
        with np.errstate(all="ignore"):
            batches = np.array_split(chosen, math.ceil(len(chosen) / _TIMES_AT_ONCE))
            values[where] = np.concatenate([function(batch) for batch in batches])
    return _plain(values)


def _plain(values: Floats) -> float | Floats:
    return values if values.ndim else float(values)
