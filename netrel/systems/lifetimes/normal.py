"""Systems of jointly normal components."""

import math
from functools import cached_property

import numpy as np
from scipy import special

from netrel.engine.topology import Ints
from netrel.numerics.quadrature import Floats, log_integrals
from netrel.systems.lifetimes import voting
from netrel.systems.lifetimes.distribution import CDF, PDF, SF, LifetimeModel, normal_scores

_KNOT_SCORES = np.array([-40.0, -12, -6, -2, 2, 6, 12, 40])
_SOBOL_POINTS = 2**19
_CONDITIONAL_POINTS = 2**15
_SEQUENTIAL_POINTS = 2**13
_RARE = math.log(0.01)


def _log_phi(scores: Floats) -> Floats:
    return -(scores**2 + math.log(2 * math.pi)) / 2


def _normal_logs(scores: Floats, sds: Floats | float) -> Floats:
    logs = [special.log_ndtr(scores), special.log_ndtr(-scores), _log_phi(scores) - np.log(sds)]
    return np.stack(logs, axis=-1)


class NormalSum(LifetimeModel):
    """Standby: a sum of normal lifetimes is normal, or a constant where their scatter cancels."""

    method = "exact"

    def __init__(self, means: Floats, sds: Floats, correlations: Floats) -> None:
        variance = float(sds @ correlations @ sds)
        self.mean = math.fsum(means)
        self.has_density = variance > 1e-15 * sds.sum() ** 2
        self.sd = math.sqrt(variance) if self.has_density else 0.0
        if not self.has_density:
            self.support = (self.mean, self.mean)

    def logs(self, times: Floats) -> Floats:
        scores = (times - self.mean) / self.sd if self.has_density else np.full(len(times), np.inf)
        return _normal_logs(scores, self.sd)

    def knots(self) -> Floats:
        return self.quantiles(_KNOT_SCORES)

    def quantiles(self, scores: Floats) -> Floats:
        return self.mean + self.sd * scores

    def moment(self, power: int) -> float:
        return self.mean if power == 1 else self.sd**2

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return rng.normal(self.mean, self.sd, count)


class _NormalVote(LifetimeModel):
    def __init__(self, k: int, means: Floats, sds: Floats) -> None:
        self.k, self.n, self.means, self.sds = k, len(means), means, sds

    def knots(self) -> Floats:
        return np.unique(self._system_life(_KNOT_SCORES[:, None] * np.ones(self.n)))

    def _system_life(self, scores: Floats) -> Floats:
        return voting.kth_longest(self.means + self.sds * scores, self.k)

    def _standardised(self, times: Floats) -> Floats:
        return ((times[:, None] - self.means) / self.sds).clip(-1e6, 1e6)


class OneFactorNormal(_NormalVote):
    """k out of n with one correlation: given a common factor the components are independent.

    Two components may load on the factor with opposite signs, which gives a negative correlation.
    """

    def __init__(self, k: int, means: Floats, sds: Floats, rho: float) -> None:
        super().__init__(k, means, sds)
        self.rho = rho
        alike = rho >= 0 and np.ptp(means) == 0 and np.ptp(sds) == 0
        self._distinct = slice(1 if alike else self.n)
        self._loadings = math.sqrt(abs(rho)) * (np.array([1.0, -1.0]) if rho < 0 else np.ones(self.n))
        self._own_share = math.sqrt(1 - abs(rho))
        if rho in (-1, 0, 1):
            self.method = "exact"
        if rho == -1:
            crossing = float(means @ sds[::-1] / sds.sum())
            self.support = (crossing, math.inf) if k == 1 else (-math.inf, crossing)

    def knots(self) -> Floats:
        knots = super().knots()
        if self.rho < 0:  # the density is steepest where opposed components cross
            knots = np.append(knots, self.means @ self.sds[::-1] / self.sds.sum())
        return np.unique(knots.clip(*self.support))

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        common, own = rng.standard_normal((count, 1)), rng.standard_normal((count, self.n))
        return self._system_life(self._loadings * common + self._own_share * own)

    def logs(self, times: Floats) -> Floats:
        scores = self._standardised(times)
        if self.rho == -1:
            return (
                _opposed(scores, self.sds) if self.k == 1 else _opposed(-scores, self.sds)[:, voting.MIRROR]
            )
        margins = _normal_logs(scores, self.sds)
        if self.rho == 0:
            return voting.independent(margins[:, self._distinct], self.k, self.n)
        if self.rho == 1:
            return voting.comonotone(margins, self.k)
        if self.n > 2:
            return self._over_factor(times)
        closed_form = voting.pair(margins, self.k, *self._series_pair(scores))
        return voting.with_tails_mended(closed_form, times, self._over_factor, self.sds.max())

    def _series_pair(self, scores: Floats) -> tuple[Floats, Floats]:
        """Reliability (by Owen's T) and density of two components in series."""
        scores = np.where(scores == 0, 1e-150, scores)  # the formula is continuous there, but divides
        other = (scores[:, ::-1] - self.rho * scores) / math.sqrt((1 - self.rho) * (1 + self.rho))
        halves = special.ndtr(-scores) / 2 - special.owens_t(scores, other / scores)
        density = np.exp(_log_phi(scores)) / self.sds * special.ndtr(-other)
        return halves.sum(axis=1) - (np.sign(scores).prod(axis=1) < 0) / 2, density.sum(axis=1)

    def _over_factor(self, times: Floats) -> Floats:
        scores = self._standardised(times)[:, self._distinct]
        loadings, sds = self._loadings[self._distinct], self.sds[self._distinct] * self._own_share

        def integrand(time: Ints, factor: Floats) -> Floats:
            given = (scores[time] - loadings * factor[:, None]) / self._own_share
            return voting.independent(_normal_logs(given, sds), self.k, self.n) + _log_phi(factor)[:, None]

        reach = 10 + math.sqrt(self.n) * np.abs(scores).max(axis=1, keepdims=True)
        steepest = (scores / loadings).clip(-reach, reach)
        fixed = np.tile([-5.0, 0, 5], (len(times), 1))
        return log_integrals(integrand, np.hstack([-reach, fixed, steepest, reach]))[0]


def _opposed(scores: Floats, sds: Floats) -> Floats:
    """Two components in parallel at correlation -1: both have failed where -v <= U <= u."""
    margins = _normal_logs(scores, sds)
    low, high = scores.min(axis=1), scores.max(axis=1)
    near_zero = special.erf(scores / math.sqrt(2)).sum(axis=1) / 2
    between = np.where(low > -1, near_zero, special.ndtr(low) - special.ndtr(-high))
    logs = np.logaddexp(margins[:, 0], margins[:, 1])
    logs[:, CDF] = np.log(between.clip(0))
    return logs


class SampledNormal(_NormalVote):
    """k out of n where no common factor explains the correlations, on one fixed set of Sobol points."""

    method = "sampled"

    def __init__(self, k: int, means: Floats, sds: Floats, correlations: Floats) -> None:
        super().__init__(k, means, sds)
        self.correlations = correlations
        values, vectors = np.linalg.eigh(correlations)
        self._root = (vectors * np.sqrt(values.clip(0))).T[::-1]  # Sobol's best dimensions first

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        return self._system_life(rng.standard_normal((count, self.n)) @ self._root)

    def moment(self, power: int) -> float:
        return float(self._sample[1].mean() if power == 1 else self._sample[1].var())

    @cached_property
    def _sample(self) -> tuple[Floats, Floats]:
        """Some of the components' scores, and all of the system's lifetimes in order."""
        from scipy.stats import qmc

        normal = qmc.MultivariateNormalQMC(np.zeros(self.n), rng=0)
        first = normal.random(_CONDITIONAL_POINTS) @ self._root
        lives = [self._system_life(first)]
        while len(lives) * len(first) < _SOBOL_POINTS:
            lives.append(self._system_life(normal.random(len(first)) @ self._root))
        return first, np.sort(np.concatenate(lives))

    def logs(self, times: Floats) -> Floats:
        return np.column_stack([self._tails(times), self.log_density(times)])

    def scores(self, times: Floats) -> Floats:
        return normal_scores(self._tails(times))

    def _tails(self, times: Floats) -> Floats:
        failed = np.searchsorted(self._sample[1], times, side="right") / _SOBOL_POINTS
        logs = np.log(np.column_stack([failed, 1 - failed]))
        scores = self._standardised(times)
        for row, side in np.argwhere(logs < _RARE):
            signed, needed = (scores[row], self.k) if side == SF else (-scores[row], self.n - self.k + 1)
            logs[row, side] = self._log_rare(signed, needed)
            logs[row, 1 - side] = np.log1p(-np.exp(logs[row, side]))
        return logs

    def _given(self, component: int, score: Floats | float) -> Floats:
        """The sample of scores, conditioned on that of one component."""
        sample = self._sample[0]
        return sample + np.outer(score - sample[:, component], self.correlations[component])

    def _log_rare(self, scores: Floats, needed: int) -> float:
        """That `needed` components exceed their scores, from samples in which one is made to."""
        if needed == self.n:
            return self._log_all_exceed(scores, int(scores.argmax()), at_score=False)
        terms = special.log_ndtr(-scores)
        for component in range(self.n):
            beyond = -special.ndtri_exp(terms[component] + special.log_ndtr(self._sample[0][:, component]))
            exceeding = (self._given(component, beyond) > scores).sum(axis=1)
            terms[component] += np.log(np.mean((exceeding >= needed) / exceeding.clip(1)))
        return float(special.logsumexp(terms))

    @cached_property
    def _log_uniforms(self) -> Floats:
        from scipy.stats import qmc

        return np.log1p(-qmc.Sobol(self.n, rng=0).random(_SEQUENTIAL_POINTS))

    def _log_all_exceed(self, scores: Floats, first: int, *, at_score: bool) -> float:
        """That all components exceed their scores, or all others do given that `first` is at its own.

        Each in turn is drawn beyond its score, as in Genz, "Numerical Computation of Multivariate
        Normal Probabilities".
        """
        order = sorted(range(self.n), key=lambda component: (component != first, -scores[component]))
        values, vectors = np.linalg.eigh(self.correlations[np.ix_(order, order)])
        lower = np.linalg.cholesky((vectors * values.clip(1e-12)) @ vectors.T)
        draws, logs = np.zeros((_SEQUENTIAL_POINTS, self.n)), np.zeros(_SEQUENTIAL_POINTS)
        draws[:, 0] = scores[first] * at_score
        for step in range(int(at_score), self.n):
            needed = (scores[order[step]] - draws[:, :step] @ lower[step, :step]) / lower[step, step]
            probability = special.log_ndtr(-needed.clip(-1e6, 1e6))
            draws[:, step] = -special.ndtri_exp(probability + self._log_uniforms[:, step])
            logs += probability
        return float(special.logsumexp(logs) - math.log(_SEQUENTIAL_POINTS))

    def log_density(self, times: Floats) -> Floats:
        scores = self._standardised(times)
        terms = _normal_logs(scores, self.sds)[..., PDF]
        for row, component in np.ndindex(terms.shape):
            # Of components that fail at the very same time, the later ones count as still alive.
            ties = 1e-6 * np.sign(component - np.arange(self.n) + 0.5)
            alive = (self._given(component, scores[row, component]) > scores[row] + ties).sum(axis=1)
            deciding = np.log(np.mean(alive == self.k - 1))
            if deciding < _RARE and self.k in (1, self.n):
                twins = (self.correlations[component] > 1 - 1e-12) & (np.arange(self.n) != component)
                signed = (scores[row] + 100 * ties * twins) * (1 if self.k == self.n else -1)
                deciding = self._log_all_exceed(signed, component, at_score=True)
            terms[row, component] += deciding
        return special.logsumexp(terms, axis=1)
