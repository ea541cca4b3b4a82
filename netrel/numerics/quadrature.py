"""Many integrals of positive functions at once, each to a relative tolerance, in logarithms.

scipy's adaptive rules refine where the absolute error is largest, which leaves a probability of
1e-30 without a correct digit, and they take one interval at a time.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from netrel.core.errors import LimitError

Floats = NDArray[np.float64]
# (the problem that each point belongs to, the points) -> logarithms, one column an integral
LogIntegrand = Callable[[NDArray[np.intp], Floats], Floats]

_MOST_HALVINGS = 200
_MOST_PANELS = 2000  # of one problem at one depth
_PROBLEMS_AT_ONCE = 128


def _clenshaw_curtis(order: int) -> tuple[Floats, Floats]:
    """Nodes and weights on 0..1. The ends are nodes, so a jump cannot hide beside one."""
    degrees = np.arange(order + 1)
    angles = np.pi * degrees / order
    integrals = np.array([0.0 if degree % 2 else 1 / (1 - degree**2) for degree in degrees])
    return (1 - np.cos(angles)) / 2, np.linalg.solve(np.cos(np.outer(degrees, angles)), integrals)


_NODES, _WEIGHTS = _clenshaw_curtis(32)
_ERROR_WEIGHTS = _WEIGHTS.copy()
_ERROR_WEIGHTS[::2] -= _clenshaw_curtis(16)[1]


def log_integrals(
    integrand: LogIntegrand, edges: Floats, tolerance: float = 1e-10, negligible: float = 0.0
) -> tuple[Floats, Floats]:
    """Logarithms of the integrals and of their estimated errors, one row a problem.

    Each row of `edges` holds a problem's limits and any points between them where the integrand is steep.
    An error below `negligible` is accepted whatever the size of the integral.
    """
    edges = np.sort(edges, axis=1)
    with np.errstate(all="ignore"):
        parts = [
            _refine(integrand, edges[first : first + _PROBLEMS_AT_ONCE], first, tolerance, negligible)
            for first in range(0, len(edges), _PROBLEMS_AT_ONCE)
        ]
    return np.concatenate([part[0] for part in parts]), np.concatenate([part[1] for part in parts])


def _refine(
    integrand: LogIntegrand, edges: Floats, first: int, tolerance: float, negligible: float
) -> tuple[Floats, Floats]:
    owner = np.repeat(np.arange(len(edges)), edges.shape[1] - 1)
    low, high = edges[:, :-1].ravel(), edges[:, 1:].ravel()
    needed = high > low
    needed[0] = True  # even an empty panel tells how many columns there are
    owner, low, high = owner[needed], low[needed], high[needed]
    for depth in range(_MOST_HALVINGS):
        value, error = _panels(integrand, owner + first, low, high)
        if depth == 0:
            total, total_error = np.full((2, len(edges), value.shape[1]), -np.inf)
        estimate = total.copy()
        np.logaddexp.at(estimate, owner, value)
        # A large logarithm has few digits after the point, and no rule can do better than that.
        allowed = np.fmax(estimate + np.log(tolerance + 1e-14 * np.abs(estimate)), np.log(negligible))
        middle = (low + high) / 2
        rough = (error > allowed[owner]).any(axis=1) & (low < middle) & (middle < high)
        np.logaddexp.at(total, owner[~rough], value[~rough])
        np.logaddexp.at(total_error, owner[~rough], error[~rough])
        if not rough.any():
            return total, total_error
        if np.bincount(owner[rough]).max() > _MOST_PANELS:
            break
        owner = np.tile(owner[rough], 2)
        low, high = np.append(low[rough], middle[rough]), np.append(middle[rough], high[rough])
    raise LimitError("An integral did not converge: the distribution is too rough or too sharply peaked.")


def _panels(
    integrand: LogIntegrand, owner: NDArray[np.intp], low: Floats, high: Floats
) -> tuple[Floats, Floats]:
    points = np.outer(low, 1 - _NODES) + np.outer(high, _NODES)
    logs = integrand(np.repeat(owner, len(_NODES)), points.ravel()).reshape(len(low), len(_NODES), -1)
    peak = np.maximum(logs.max(axis=1), -1e300)
    values = np.exp(logs - peak[:, None, :])
    scale = peak + np.log(high - low)[:, None]
    return scale + np.log(_WEIGHTS @ values), scale + np.log(np.abs(_ERROR_WEIGHTS @ values))
