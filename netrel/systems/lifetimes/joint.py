"""Two components with any joint density, by quadrature."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property
from typing import Any

import numpy as np
from scipy.interpolate import PchipInterpolator

from netrel.core.errors import InputError, LimitError
from netrel.engine.topology import Ints
from netrel.numerics.quadrature import Floats, log_integrals
from netrel.systems.lifetimes.distribution import LifetimeModel, normal_scores

Range = tuple[float, float]
Density = Callable[[Floats, Floats], Floats]

_MASS_TOLERANCE = 1e-5
_PROBE_LEVELS = (1e-9, 1e-3, 0.1, 0.5, 0.9, 1 - 1e-3, 1 - 1e-9)
_TAIL_SPREADS = 10.0 ** np.array([0.5, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12])
_SCORE_STEP = 0.05  # of the table that `draw` interpolates in


def joint_model(structure: str, density: Any, support: tuple[Range, Range] | None) -> LifetimeModel:
    """Without a support, the density is tried on positive lifetimes and then on the whole plane."""
    function = _on_arrays(density)
    guesses = [((low, math.inf), (low, math.inf)) for low in (0.0, -math.inf)]
    masses = []
    for ranges in guesses if support is None else [support]:
        with np.errstate(all="ignore"):
            edges = _edges(function, ranges)
            model = None if edges is None else JointDensity(structure, function, ranges, edges)
        masses.append(0.0 if model is None else model.mass)
        if model is not None and abs(model.mass - 1) <= _MASS_TOLERANCE:
            return model
        if model is not None and model.mass > 1:
            break
    raise InputError(
        f"The density integrates to {min(masses, key=lambda mass: abs(mass - 1)):.6g}, not 1. Check its "
        "constant and that it does not overflow, and give support=(low, high) closely round where it lies."
    )


def _on_arrays(density: Any) -> Density:
    if hasattr(density, "pdf"):
        return lambda x, y: density.pdf(np.column_stack([x, y]))
    if not callable(density):
        raise InputError(f"density must be a function of x and y, not {density!r}.")

    def one_point(x: float, y: float) -> float:
        try:
            return density(x, y)
        except (OverflowError, ZeroDivisionError):
            return math.nan

    def evaluate(x: Floats, y: Floats) -> Floats:
        with suppress(TypeError, ValueError):  # written with `math` or `if`
            # One number for all the points may be a sum or a maximum over them, not a constant.
            if np.shape(values := density(x, y)) == x.shape:
                return values
        return np.array(list(map(one_point, x.tolist(), y.tolist())), dtype=float).reshape(x.shape)

    return evaluate


def _log_values(density: Density, x: Floats, y: Floats) -> Floats:
    values = np.asarray(density(x, y), dtype=float)
    if (values < -1e-12).any():
        at = np.nanargmin(values)
        raise InputError(f"The density is negative at ({x[at]:g}, {y[at]:g}). Check it, or give its support.")
    # Formulas overflow far out, and may be infinite on an edge. The check of the mass covers what is lost.
    return np.log(np.where(np.isfinite(values), values, 0.0).clip(0))


def _edges(density: Density, ranges: tuple[Range, Range]) -> list[Floats] | None:
    """Points on each axis that cut it where the mass lies, whatever the unit. None if no mass is found."""
    grids = [_probe_grid(*limits) for limits in ranges]
    for _ in range(3):
        x, y = np.meshgrid(*((grid[1:] + grid[:-1]) / 2 for grid in grids), indexing="ij")
        logs = _log_values(density, x.ravel(), y.ravel()).reshape(x.shape)
        if logs.max() == -np.inf:
            return None
        cells = np.exp(logs - logs.max()) * np.outer(*map(np.diff, grids))
        shares = [np.append(0, np.cumsum(cells.sum(axis=axis))) / cells.sum() for axis in (1, 0)]
        found = [np.interp(_PROBE_LEVELS, share, grid) for share, grid in zip(shares, grids, strict=True)]
        grids = [
            np.unique(np.append(np.linspace(edges[:-1], edges[1:], 30), _with_tails(edges, *limits)))
            for edges, limits in zip(found, ranges, strict=True)
        ]
    occupied = (x[logs > -np.inf], y[logs > -np.inf])
    return [
        _with_tails(edges, *limits, farthest=np.abs(points - edges[3]).max())
        for edges, limits, points in zip(found, ranges, occupied, strict=True)
    ]


def _probe_grid(low: float, high: float) -> Floats:
    steps = np.logspace(-9, 12, 300)
    if math.isfinite(high - low):
        return np.union1d(np.linspace(low, high, 300), (low + steps).clip(None, high))
    origin = low if math.isfinite(low) else high if math.isfinite(high) else 0.0
    return np.unique(np.concatenate([origin - steps, origin + steps]).clip(low, high))


def _with_tails(edges: Floats, low: float, high: float, farthest: float = math.inf) -> Floats:
    """`farthest` is where the density was last seen above 0. The tails go a good way past it."""
    spread = edges[-3] - edges[2]
    reach = spread * _TAIL_SPREADS[spread * _TAIL_SPREADS <= 101 * max(farthest, 10 * spread)]
    ends = [end for end in (low, high) if math.isfinite(end)]
    return np.unique(np.concatenate([edges[3] - reach, edges[1:-1], edges[3] + reach, ends]).clip(low, high))


class JointDensity(LifetimeModel):
    """The system's density is a line integral of the joint one, and its tails are integrals of that."""

    any_tails = True

    def __init__(self, structure: str, density: Density, ranges: tuple[Range, Range], edges: list[Floats]):
        self.structure, self._density, self._ranges, self._edges = structure, density, ranges, edges
        combine: Any = {"series": np.minimum, "parallel": np.maximum, "standby": np.add}[structure]
        low, high = combine(*ranges).tolist()
        self.support = (low, high)
        levels = np.linspace(0, 1, max(map(len, edges)))
        bends = [np.quantile(axis, levels, method="nearest") for axis in edges]
        knots = combine(*bends) if structure == "standby" else np.concatenate(edges)
        self._knots = np.unique(knots.clip(*combine(*(axis[[0, -1]] for axis in edges))))
        self._log_mass = 0.0
        try:
            pieces = self._between(self._knots[:-1], self._knots[1:])
        except LimitError:
            pieces = np.full(len(self._knots) - 1, np.inf)
        self._log_mass = float(np.logaddexp.reduce(pieces))
        self.mass = float(np.exp(self._log_mass))
        self._below, self._above = _cumulated(pieces - self._log_mass).T

    def knots(self) -> Floats:
        return self._knots

    def log_density(self, times: Floats) -> Floats:
        if self.structure == "standby":
            return self._along_sum(times) - self._log_mass
        return np.logaddexp(self._while_other(0, times), self._while_other(1, times)) - self._log_mass

    def logs(self, times: Floats) -> Floats:
        inside = times.clip(self._knots[0], self._knots[-1])
        after = np.searchsorted(self._knots, inside).clip(1)
        # The smaller tail is integrated, and the other is its complement.
        lower = self._below[after] < self._above[after - 1]
        knot = np.where(lower, after - 1, after)
        rest = np.where(lower, self._below[knot], self._above[knot])
        tail = np.logaddexp(rest, self._between(self._knots[knot], inside)).clip(None, 0)
        other = np.log(-np.expm1(tail))
        return np.column_stack([*np.where(lower, [tail, other], [other, tail]), self.log_density(times)])

    def draw(self, count: int, rng: np.random.Generator) -> Floats:
        scores = rng.standard_normal(count)
        times = self._inverse(scores)
        if (beyond := np.isnan(times)).any():
            times[beyond] = self.quantiles(scores[beyond])
        return times

    @cached_property
    def _inverse(self) -> Any:
        times, scores = self._knots, normal_scores(np.column_stack([self._below, self._above]))
        for _ in range(60):
            coarse = np.diff(scores.clip(-5.5, 5.5)) > _SCORE_STEP
            if not coarse.any():
                break
            middles, places = (times[:-1] + times[1:])[coarse] / 2, np.flatnonzero(coarse) + 1
            times, scores = np.insert(times, places, middles), np.insert(scores, places, self.scores(middles))
        scores, first = np.unique(np.maximum.accumulate(scores), return_index=True)
        return PchipInterpolator(scores, times[first], extrapolate=False)

    def _between(self, start: Floats, end: Floats) -> Floats:
        return _integrals(lambda _, times: self.log_density(times), np.column_stack([start, end]), 1e-7)

    def _while_other(self, failing: int, times: Floats) -> Floats:
        """The density that one component fails at each time, with the other alive (series) or failed."""
        low, high = self._ranges[failing]
        others, at = self._edges[1 - failing], times[:, None]
        edges = np.maximum(others, at) if self.structure == "series" else np.minimum(others, at)
        edges = edges.clip(others[0], others[-1]) * ((low <= at) & (at <= high))

        def integrand(time: Ints, other: Floats) -> Floats:
            x, y = (other, times[time]) if failing else (times[time], other)
            return _log_values(self._density, x.clip(*self._ranges[0]), y.clip(*self._ranges[1]))

        return _integrals(integrand, edges)

    def _along_sum(self, times: Floats) -> Floats:
        """Each half of the line is walked in its smaller coordinate, which a subtraction would blur."""
        at, halves = times[:, None], []
        for axis in (0, 1):
            own, other = self._edges[axis], self._edges[1 - axis]
            start = np.maximum(own[0], at - other[-1])
            end = np.maximum(start, np.minimum(np.minimum(own[-1], at - other[0]), at / 2))
            edges = np.hstack([np.tile(own, (len(times), 1)), at - other]).clip(start, end)

            def integrand(time: Ints, walked: Floats, axis: int = axis) -> Floats:
                x, y = (times[time] - walked, walked) if axis else (walked, times[time] - walked)
                return _log_values(self._density, x.clip(*self._ranges[0]), y.clip(*self._ranges[1]))

            halves.append(_integrals(integrand, edges))
        return np.logaddexp(*halves)


def _integrals(integrand: Callable[[Ints, Floats], Floats], edges: Floats, tolerance: float = 1e-9) -> Floats:
    return log_integrals(integrand, edges, tolerance, negligible=1e-100)[0][:, 0]


def _cumulated(pieces: Floats) -> Floats:
    """log cdf and log sf at the knots, from the logs of the probabilities between them."""
    below = np.logaddexp.accumulate(np.append(-np.inf, pieces))
    above = np.logaddexp.accumulate(np.append(-np.inf, pieces[::-1]))[::-1]
    return np.column_stack([below, above])
