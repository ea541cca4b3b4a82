"""A k-out-of-n system, from its components' tails. Series is n out of n, and parallel 1 out of n.

Components come as an array [point, component, (log cdf, log sf, log pdf)]. Where all are alike it
holds just one.
"""

from collections.abc import Callable

import numpy as np
from scipy import special

from netrel.numerics.quadrature import Floats
from netrel.systems.lifetimes.distribution import CDF, PDF, SF

MIRROR = [SF, CDF, PDF]
# The closed forms for two components subtract, so below this they have lost too many digits.
_SMALLEST_CLOSED_FORM = 1e-4


def independent(components: Floats, k: int, n: int) -> Floats:
    """The system's logs where the components are independent."""
    if 2 * k > n + 1:
        return independent(components[..., MIRROR], n - k + 1, n)[:, MIRROR]
    return _alike(components[:, 0], k, n) if components.shape[1] == 1 else _unlike(components, k)


def comonotone(components: Floats, k: int) -> Floats:
    """With correlation 1 the components fail in the order of their cdfs, and one of them decides."""
    # Where cdfs tie, as at time 0, the density tells which is about to pull ahead.
    order = np.lexsort((components[..., PDF], components[..., CDF] - components[..., SF]))
    return components[np.arange(len(components)), order[:, min(k, components.shape[1]) - 1]]


def pair(components: Floats, k: int, both_last: Floats, series_density: Floats) -> Floats:
    """The logs of two dependent components, since series and parallel add up to the two margins."""
    series = np.column_stack([1 - both_last, both_last, series_density])
    return np.log(series if k == 2 else np.exp(components).sum(axis=1) - series)


def with_tails_mended(
    logs: Floats, times: Floats, careful: Callable[[Floats], Floats], scale: float
) -> Floats:
    """Replace the rows of a closed form that are small enough to suffer from cancellation."""
    doubtful = ~(np.exp(logs) * [1, 1, scale] > _SMALLEST_CLOSED_FORM).all(axis=1)
    if doubtful.any():
        logs[doubtful] = careful(times[doubtful])
    return logs


def kth_longest(lives: Floats, k: int) -> Floats:
    return np.sort(lives, axis=1)[:, -k]


def _alike(component: Floats, k: int, n: int) -> Floats:
    failed, alive, density = component.T
    deciding = density + _power(alive, k - 1) + _power(failed, n - k) - special.betaln(k, n - k + 1)
    return np.column_stack([_at_least(n - k + 1, n, failed, alive), _at_least(k, n, alive, failed), deciding])


def _power(logs: Floats, exponent: int | Floats) -> Floats:
    return np.where(exponent == 0, 0.0, exponent * logs)


def _at_least(k: int, n: int, hit: Floats, miss: Floats) -> Floats:
    if k == n:
        return n * hit
    logs = np.log(special.betainc(k, n - k + 1, np.exp(hit)))
    if (underflowed := (logs < -600) & (hit > -np.inf)).any():
        hits = np.arange(k, min(n, k + 60) + 1.0)  # the terms fall steeply this far out
        ways = -np.log1p(n) - special.betaln(hits + 1, n - hits + 1)
        terms = ways + hits * hit[underflowed, None] + _power(miss[underflowed, None], n - hits)
        logs[underflowed] = special.logsumexp(terms, axis=1)
    return logs


def _unlike(components: Floats, k: int) -> Floats:
    # Column j: exactly j of the components so far are alive; in `deciding`, another fails just now.
    exactly = np.full((len(components), k), -np.inf)
    deciding = exactly.copy()
    exactly[:, 0] = 0
    enough = np.full(len(components), -np.inf)
    for failed, alive, density in components.transpose(1, 2, 0)[..., None]:
        enough = np.logaddexp(enough, exactly[:, -1] + alive[:, 0])
        deciding = np.logaddexp(_one_more(deciding, failed, alive), exactly + density)
        exactly = _one_more(exactly, failed, alive)
    return np.column_stack([np.logaddexp.reduce(exactly, axis=1), enough, deciding[:, -1]])


def _one_more(counts: Floats, failed: Floats, alive: Floats) -> Floats:
    after = counts + failed
    after[:, 1:] = np.logaddexp(after[:, 1:], counts[:, :-1] + alive)
    return after
