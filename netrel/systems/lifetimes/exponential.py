"""Systems of exponential components with Downton's dependence.

Each component lasts for K stages, whose lengths are independent and exponential. All share the one
geometric K, so given K they are independent and gamma distributed.
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special, stats

from netrel.engine.topology import Ints
from netrel.numerics.quadrature import Floats, log_integrals
from netrel.systems.lifetimes import voting
from netrel.systems.lifetimes.distribution import CDF, PDF, SF, LifetimeModel

_KNOT_MEANS = np.concatenate(
    [[0], np.logspace(-300, -20, 15), [1e-10, 1e-5, 1e-3, 0.03, 0.3, 1, 4, 15, 60, 800]]
)
_LAST_TIME = 1e12  # in means
_HANDOVER_WIDTH = 2.0


class _Downton(LifetimeModel):
    support = (0.0, math.inf)

    def __init__(self, means: Floats, rho: float) -> None:
        self.means, self.rho, self.n = means, rho, len(means)
        self._alike = np.ptp(means) == 0
        if rho in (0, 1):
            self.method = "exact"

    def _lives(self, count: int, rng: np.random.Generator) -> Floats:
        if self.rho == 1:
            return rng.standard_exponential((count, 1)) * self.means
        stages = rng.geometric(1 - self.rho, (count, 1))
        return rng.gamma(stages, (1 - self.rho) * self.means, (count, self.n))

    def _over_stages(self, given: Callable[[Ints, Floats], Floats], steepest: Floats) -> Floats:
        """Average `given(time, K)` over K. Each row of `steepest` holds the K at which it turns.

        The sum needs more than 28 / (1 - rho) terms, but they vary slowly once K is large. So the
        first terms are added up, and a smooth weight hands the rest over to an integral.
        """
        handover = 60.0 + 4 * self.n
        start, stop = handover - 10 * _HANDOVER_WIDTH, handover + 10 * _HANDOVER_WIDTH

        def weighted(time: Ints, stages: Floats, side: int = 1) -> Floats:
            share = special.log_ndtr(side * (stages - handover) / _HANDOVER_WIDTH)
            probability = math.log1p(-self.rho) + (stages - 1) * math.log(self.rho)
            return given(time, stages) + (share + probability)[:, None]

        first = np.arange(1.0, stop + 1)
        terms = weighted(np.repeat(np.arange(len(steepest)), len(first)), np.tile(first, len(steepest)), -1)
        total = special.logsumexp(terms.reshape(len(steepest), len(first), 3), axis=1)
        turns = steepest.clip(start)
        last = turns.max(axis=1, keepdims=True)
        end = last + 12 * np.sqrt(last) + 50 / (1 - self.rho)
        edges = np.hstack([np.tile([start, stop], (len(turns), 1)), turns, end])
        return np.logaddexp(total, log_integrals(weighted, edges)[0])


class ExponentialVote(_Downton):
    """k out of n."""

    def __init__(self, k: int, means: Floats, rho: float) -> None:
        super().__init__(means, rho)
        self.k = k
        self._distinct = means[:1] if self._alike else means

    def knots(self) -> Floats:
        return _KNOT_MEANS * np.sort(self.means)[-self.k]

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return voting.kth_longest(self._lives(count, rng), self.k)

    def logs(self, times: Floats) -> Floats:
        if self.rho == 0:
            return voting.independent(_exponential_logs(times, self._distinct), self.k, self.n)
        if self.rho == 1:
            return voting.comonotone(_exponential_logs(times, self._distinct), self.k)
        if self.n > 2 or self.rho > 1 - 1e-5:  # ncx2 is slow and inexact at a huge noncentrality
            return self._mixture(times)
        closed_form = voting.pair(_exponential_logs(times, self.means), self.k, *self._series_pair(times))
        return voting.with_tails_mended(closed_form, times, self._mixture, self.means.max())

    def _series_pair(self, times: Floats) -> tuple[Floats, Floats]:
        """Reliability and density of two components in series."""
        ages = (times[:, None] / self.means).clip(None, 100)
        stages = ages / (1 - self.rho)
        outlasted = stats.ncx2.sf(2 * stages[:, ::-1].clip(1e-6), 2, 2 * self.rho * stages)
        first = np.where(stages.min(axis=1, keepdims=True) > 1e-6, np.exp(-ages) * outlasted, np.nan)
        bessel = 2 * np.sqrt(self.rho * stages.prod(axis=1))
        overlap = np.exp(bessel - stages.sum(axis=1)) * special.i0e(bessel)
        return first.sum(axis=1) - overlap, (first / self.means).sum(axis=1)

    def _mixture(self, times: Floats) -> Floats:
        stage = (1 - self.rho) * self._distinct
        passed = (times[:, None] / self._distinct).clip(None, _LAST_TIME) / (1 - self.rho)

        def given(time: Ints, stages: Floats) -> Floats:
            return voting.independent(_gamma_logs(stages[:, None], passed[time], stage), self.k, self.n)

        return self._over_stages(given, passed)


class ExponentialSum(_Downton):
    """Standby."""

    def knots(self) -> Floats:
        return _KNOT_MEANS * self.means.sum()

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return self._lives(count, rng).sum(axis=1)

    def moment(self, power: int) -> float:
        total = self.means.sum()
        return float(total if power == 1 else self.rho * total**2 + (1 - self.rho) * (self.means**2).sum())

    def logs(self, times: Floats) -> Floats:
        times = times.clip(None, _LAST_TIME * self.means.sum())
        if self.rho == 1 or self.n == 1:
            return _exponential_logs(times, self.means.sum(keepdims=True))[:, 0]
        if self.n == 2:
            return self._pair(times)
        if not self._alike:
            return _cycle_logs(times, (1 - self.rho) * self.means, 1 - self.rho)
        stage = (1 - self.rho) * self.means[0]
        passed = times / stage
        if self.rho == 0:
            return _gamma_logs(np.array([float(self.n)]), passed, stage)
        return self._over_stages(
            lambda time, stages: _gamma_logs(self.n * stages, passed[time], stage), passed[:, None] / self.n
        )

    def _pair(self, times: Floats) -> Floats:
        """The sum is that of two independent exponentials, with means `long` and `short`."""
        product = (1 - self.rho) * self.means.prod()
        gap = math.sqrt(np.ptp(self.means) ** 2 + 4 * self.rho * self.means.prod())
        long = (self.means.sum() + gap) / 2
        short = product / long
        rising = times / product * special.exprel(-times * gap / product)
        survival = np.log1p(short * rising) - times / long
        logs = np.column_stack([np.log(-np.expm1(survival)), survival, np.log(rising) - times / long])
        if (early := times < 1e-4 * long).any():
            logs[early] = _cycle_logs(times[early], np.array([long, short]), 1.0)
        return logs


def _exponential_logs(times: Floats, means: Floats) -> Floats:
    ages = (times[:, None] / means).clip(None, _LAST_TIME)
    return np.stack([np.log(-np.expm1(-ages)), -ages, -ages - np.log(means)], axis=-1)


def _gamma_logs(shape: Floats, x: Floats, scale: Floats | float) -> Floats:
    shape, x = np.broadcast_arrays(shape, x)
    # Stirling's form keeps its digits at a large shape, where the plain one is a difference of huge terms.
    excess = x / shape - 1
    log_ratio = np.where(np.abs(excess) < 0.5, np.log1p(excess), np.log(x / shape))
    stirling = shape * (log_ratio - excess) - log_ratio - np.log(2 * np.pi * shape) / 2 - 1 / (12 * shape)
    plain = special.xlogy(shape - 1, x) - x - special.gammaln(shape)
    density = np.where((shape > 1e4) & (x > 0), stirling, plain)
    below, above = np.log(special.gammainc(shape, x)), np.log(special.gammaincc(shape, x))
    # Beyond 4 standard deviations scipy underflows, or cuts its series short at a large shape.
    for logs, tail, ratio in ((below, x < shape, _lower_ratio), (above, x > shape, _upper_ratio)):
        if (far := tail & (x > 0) & ((logs < -600) | ((logs < -10) & (shape > 1e4)))).any():
            logs[far] = density[far] + np.log(x[far] * ratio(shape[far], x[far]))
    below = np.where(above < -10, np.log1p(-np.exp(above)), below)
    above = np.where(below < -10, np.log1p(-np.exp(below)), above)
    return np.stack([below, above, density - np.log(scale)], axis=-1)


def _upper_ratio(shape: Floats, x: Floats) -> Floats:
    """Q(shape, x) / (x pdf), by Legendre's continued fraction."""
    rest = np.zeros_like(x)
    for term in range(40, 0, -1):
        rest = term * (shape - term) / (x - shape + 2 * term + 1 + rest)
    return 1 / (x - shape + 1 + rest)


def _lower_ratio(shape: Floats, x: Floats) -> Floats:
    """P(shape, x) / (x pdf), by a continued fraction of positive terms."""
    rest = np.zeros_like(x)
    for term in range(40, 0, -1):
        rest = term * x / (shape - x + term + rest)
    return 1 / (shape - x + rest)


def _cycle_logs(times: Floats, stage_means: Floats, stopping: float) -> Floats:
    """The time to pass through exponential stages in turn, starting again unless the last one stops.

    The matrix exponential is taken by a series and squarings of positive terms, so tails keep their digits.
    """
    n, rates = len(stage_means), 1 / stage_means
    moves = np.diag(rates.max() - np.append(rates, 0)) + np.diag(rates, 1)
    moves[n - 1, [0, n]] = rates[-1] * (1 - stopping), rates[-1] * stopping
    squarings = np.ceil(np.log2(times * rates.max())).clip(0)
    step = (times / 2**squarings)[:, None, None]
    whole = np.eye(n + 1)
    for term in range(n + 18, 0, -1):
        whole = np.eye(n + 1) + step / term * (whole @ moves)
    whole *= np.exp(-step * rates.max())
    running, stopped, log_scale = whole[:, :n, :n], whole[:, :n, n:], np.zeros((len(times), 1, 1))
    for done in range(int(squarings.max())):
        # Each squaring would double the rounding in a row's total, which is known to be 1.
        rows = np.exp(log_scale) * running.sum(axis=2, keepdims=True)
        running *= np.where(stopped < 0.5, (1 - stopped) / rows, 1.0)
        more = squarings > done
        stopped[more] += np.exp(log_scale[more]) * (running[more] @ stopped[more])
        squared = running[more] @ running[more]
        peak = squared.max(axis=(1, 2), keepdims=True)
        running[more], log_scale[more] = squared / peak, 2 * log_scale[more] + np.log(peak)
    logs = np.empty((len(times), 3))
    logs[:, CDF] = np.log(stopped[:, 0, 0])
    logs[:, SF] = np.log(running[:, 0].sum(axis=1)) + log_scale.ravel()
    logs[:, PDF] = np.log(running[:, 0, -1] * rates[-1] * stopping) + log_scale.ravel()
    return logs
