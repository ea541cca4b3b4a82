"""Divides the period into spans over which a polynomial follows the progress of the repairs.

Integrals of f w dt are taken as integrals of f against the fall of q. That needs no density, so it
serves for distributions with corners, poles and jumps, and for repairs that take no time.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.polynomial import chebyshev, legendre

from netrel.engine.topology import Floats
from netrel.restoration.expected.repair_times import RepairTimes

_DEGREE = 16
_SMOOTH_ENOUGH = 2e-4
_MOST_FIRST_SPANS = 8
_SMALLEST_JUMP = 1e-6  # as a share of a span's change
_SPLITS = (0.5, 0.75, 0.25, 0.125, *(4.0**-power for power in range(2, 22)))


def _basis(nodes: Floats, at: Floats, derivative: int = 0) -> Floats:
    """Column k is the polynomial that is 1 at node k and 0 at the others, on -1..1."""
    coefficients = np.linalg.inv(chebyshev.chebvander(nodes, len(nodes) - 1))
    return np.asarray(chebyshev.chebval(at, chebyshev.chebder(coefficients, derivative)).T, float)


_NODES = -np.cos(np.pi * np.arange(_DEGREE + 1) / _DEGREE)
_GAUSS, _GAUSS_WEIGHTS = legendre.leggauss(_DEGREE + 1)
_WEIGHTS = _GAUSS_WEIGHTS @ _basis(_NODES, _GAUSS) / 2
_FALL = -(_basis(_NODES, _GAUSS).T * _GAUSS_WEIGHTS) @ _basis(_NODES, _GAUSS, 1)
_SHARES = (1 + _NODES) / 2

FROM_HALF = _basis(_NODES[::2], _NODES)  # turns values at every second node into values at all


def unforeseen(values: Floats) -> Floats:
    """What the polynomial through every second node misses."""
    return values - FROM_HALF @ values[::2]


@dataclass(frozen=True, eq=False)
class Span:
    start: float
    stop: float  # equal to `start` where many repairs end in the same instant
    still_open: Floats  # by node and group

    @property
    def hours(self) -> Floats:
        return self.start * (1 - _SHARES) + self.stop * _SHARES

    @property
    def time_weights(self) -> Floats:
        """By node: its weight in an integral over time."""
        return (self.stop - self.start) * _WEIGHTS

    @property
    def falls(self) -> Floats:
        """By node and group: its weight in an integral against F."""
        return _FALL @ (self.still_open - self.still_open[-1])

    @cached_property
    def roughness(self) -> float:
        return float(np.abs(unforeseen(self.still_open - self.still_open[-1])).max())


def first_spans(times: RepairTimes, hours: float) -> list[Span]:
    """The spans that the repair times alone call for, which costs no run of the engine."""
    spans = [_span(times, 0.0, hours)]
    while len(spans) < _MOST_FIRST_SPANS:
        worst = max(range(len(spans)), key=lambda place: spans[place].roughness)
        if spans[worst].roughness <= _SMOOTH_ENOUGH:
            break
        spans[worst : worst + 1] = split(times, spans[worst])
    just_after = spans[0].still_open[0]
    return [_instant(0.0, np.ones(len(just_after)), just_after), *spans] if just_after.min() < 1 else spans


def split(times: RepairTimes, span: Span) -> list[Span]:
    start, stop, first, last = span.start, span.stop, span.still_open[0], span.still_open[-1]
    if start == stop:
        return [_instant(start, first, (first + last) / 2), _instant(start, (first + last) / 2, last)]
    before, after = _steepest_instant(times, span)
    ends = times.still_open(np.array([before, after]))
    if (ends[0] - ends[1]).sum() > max(_SMALLEST_JUMP * (first - last).sum(), 1e-12):
        earlier = [_span(times, start, before)] if start < before else []
        return [*earlier, _instant(after, *ends), *([_span(times, after, stop)] if after < stop else [])]
    best, least = [span], np.inf
    for share in _SPLITS:
        middle = start + share * (stop - start)
        parts = [_span(times, start, middle), _span(times, middle, stop)]
        # The middle is best for the engine's curve, so another place must be clearly smoother.
        if (roughness := max(parts[0].roughness, parts[1].roughness, 1e-13 * first.max())) < 0.6 * least:
            best, least = parts, roughness
        if share < 0.25 and parts[0].roughness < 0.01 * parts[1].roughness:
            break
    return best


def _span(times: RepairTimes, start: float, stop: float) -> Span:
    return Span(start, stop, times.still_open(np.clip(start * (1 - _SHARES) + stop * _SHARES, start, stop)))


def _instant(hours: float, before: Floats, after: Floats) -> Span:
    """Repairs that end together do so in random order: a straight line between the two sets of chances."""
    line = np.where(before == after, before, np.outer(1 - _SHARES, before) + np.outer(_SHARES, after))
    return Span(hours, hours, line)


def _steepest_instant(times: RepairTimes, span: Span) -> tuple[float, float]:
    """Two neighbouring times, found by following the half in which more repairs end."""
    low, high = span.start, span.stop
    at_low, at_high = span.still_open[0].sum(), span.still_open[-1].sum()
    negligible = _SMALLEST_JUMP * (at_low - at_high)
    while low < (middle := (low + high) / 2) < high and at_low - at_high > negligible:
        at_middle = times.still_open(np.array([middle])).sum()
        if at_low - at_middle >= at_middle - at_high:
            high, at_high = middle, at_middle
        else:
            low, at_low = middle, at_middle
    return low, high
