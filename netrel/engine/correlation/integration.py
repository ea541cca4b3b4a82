"""One common factor U. Given U the links are independent, so the engine's answer is integrated over U."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy  # loads scipy.special on first use
from numpy.polynomial import legendre

from netrel.core import progress
from netrel.core.errors import LimitError
from netrel.engine.correlation.effects import Answer, Effects, System
from netrel.engine.elimination.order import EliminationOrder
from netrel.engine.runtime import Deadline
from netrel.engine.solution import Settings, Solution
from netrel.engine.solver import Solver
from netrel.engine.topology import Floats

_FARTHEST = 38.0  # beyond this, the probability of U is below the smallest float
_SETTLED = 9.0  # this many sd past its own quantile, a link's state is certain to 1e-19
_WIDEST_PANEL, _TURNS_A_PANEL = 2.0, 12
_SMALL_NETWORK, _SMALL_TOLERANCE = 100, 1e-8  # links; further digits cost such a network next to nothing
_ROUNDING = 1e-12
_WIDTHS_OF_BIRNBAUM = 10
# What `auto` may spend, in the pairs of states that the engine counts. Replaying one takes a tenth as long.
_BOUNDED_PAIRS, _QUICK_WORK, _PAIRS_A_LINK = 2e6, 6e8, 100


def _kronrod_rule() -> tuple[Floats, Floats, Floats]:
    """The 15 Gauss-Kronrod nodes on -1..1, their weights, and the weights of the 7 Gauss nodes among them."""
    gauss, gauss_weights = legendre.leggauss(7)
    added = np.array([0.9914553711208126, 0.8648644233597691, 0.5860872354676911, 0.2077849550078985])
    nodes = np.sort(np.concatenate([gauss, added, -added]))
    coarse = np.zeros(15)
    coarse[1::2] = gauss_weights
    return nodes, np.linalg.solve(legendre.legvander(nodes, 14).T, 2 * np.eye(15)[0]), coarse


_NODES, _FINE, _COARSE = _kronrod_rule()


class TooCostly(Exception):
    """`auto` finds the integral slower than sampling."""


class _Span(NamedTuple):
    low: float
    high: float
    constant: bool = False  # every link has settled, one way or the other

    @property
    def mass(self) -> float:
        low, high = (-self.high, -self.low) if self.low > 0 else (self.low, self.high)
        return float(scipy.special.ndtr(high) - scipy.special.ndtr(low))


@dataclass(frozen=True, eq=False)
class _Panel:
    span: _Span
    values: Floats  # the failure, the outages, then the effects, each times the span's probability
    errors: Floats  # those of the rule, beyond what the engine's bounds can explain
    failure_error: float
    engine_width: float


def integrate(
    system: System, order: EliminationOrder, rho: float, settings: Settings, deadline: Deadline
) -> Answer:
    """Refine until every figure is within the tolerance of itself or of the failure, whichever is larger."""
    integrand = _Integrand(system, order, rho, settings, deadline)
    # The likeliest spans come first, and those too unlikely to matter are never solved.
    waiting = sorted(_spans(integrand.quantiles, rho), key=lambda span: span.mass)
    integrand.afford(sum(1 if span.constant else len(_NODES) for span in waiting if span.mass > 1e-9))
    panels: list[_Panel] = []
    unsolved, total, errors = 1.0, np.zeros(1), np.zeros(1)
    while True:
        tolerance = _SMALL_TOLERANCE if integrand.is_cheap else 1.0
        tolerance = max(min(tolerance, settings.tolerance), _ROUNDING)
        allowed = np.maximum(tolerance / 4 * np.maximum(total, total[0]), 1e-300)
        # A constant span costs one solution, and at rho = 1 solving all of them makes the result exact.
        if waiting and (unsolved > allowed[0] / 4 or rho == 1):
            fresh = [waiting.pop()]
            unsolved = math.fsum(span.mass for span in waiting)
        elif (errors > allowed).any():
            worst = int((errors / allowed).argmax())
            rough = panels.pop(max(range(len(panels)), key=lambda at: panels[at].errors[worst]))
            low, high, _ = rough.span
            fresh = [_Span(low, (low + high) / 2), _Span((low + high) / 2, high)]
            total = sum((panel.values for panel in panels), 0 * total)
            errors = sum((panel.errors for panel in panels), 0 * errors)
        else:
            return _answer(system, panels, total, unsolved, stepwise=rho == 1)
        progress.report("Integrating over the common cause")
        for span in fresh:
            panel = integrand.panel(span, float(total[0]))
            total, errors = total + panel.values, errors + panel.errors
            # At rho = 1 there may be a span for every link. None is split, so none needs its arrays.
            panels.append(replace(panel, values=np.empty(0), errors=np.empty(0)) if rho == 1 else panel)


def _spans(quantiles: Floats, rho: float) -> list[_Span]:
    """Panels where some link turns from failing to working as U grows, and constant spans between them."""
    distinct = np.unique(quantiles[np.isfinite(quantiles)])
    reach = math.sqrt(1 - rho) * (_SETTLED + np.abs(distinct).max(initial=0))
    starts, stops = (
        np.clip((distinct + side) / math.sqrt(rho), -_FARTHEST, _FARTHEST) for side in (-reach, reach)
    )
    apart = np.flatnonzero(starts[1:] > stops[:-1])
    windows = zip([*starts[:1], *starts[apart + 1]], [*stops[apart], *stops[-1:]], strict=True)
    width = min(_WIDEST_PANEL, _TURNS_A_PANEL * math.sqrt((1 - rho) / rho))
    spans, reached = [], -_FARTHEST - 1
    for start, stop in windows:
        spans.append(_Span(reached, start, constant=True))
        if stop > start:
            edges = np.linspace(start, stop, math.ceil((stop - start) / width) + 1)
            spans += [_Span(*ends) for ends in pairwise(edges)]
        reached = stop
    return [span for span in (*spans, _Span(reached, _FARTHEST + 1, constant=True)) if span.mass > 0]


class _Integrand:
    def __init__(
        self, system: System, order: EliminationOrder, rho: float, settings: Settings, deadline: Deadline
    ) -> None:
        self.quantiles = scipy.special.ndtri(system.link_q)
        self.is_cheap = len(system.link_q) <= _SMALL_NETWORK and order.estimated_pairs < 1e5
        self._system, self._rho, self._deadline = system, rho, deadline
        self._auto = settings.method == "auto"
        # Under `auto` a sampled answer only says that elimination gave up, so it need not be a good one.
        inner = replace(settings, tolerance=settings.tolerance / 4, samples=64)
        self._solver = Solver(order, system.solved[1], inner, bounded_pairs=_BOUNDED_PAIRS)
        cost = min(order.estimated_pairs, _BOUNDED_PAIRS) + _PAIRS_A_LINK * len(system.link_q)
        self._solutions_left = _QUICK_WORK / max(cost, 1)

    def afford(self, solutions: int) -> None:
        if self._auto and (solutions > self._solutions_left or self._deadline.passed):
            raise TooCostly
        if self._deadline.passed:
            raise LimitError(
                f"--method {self._solver.settings.method} passed the --time-limit of "
                f"{self._deadline.seconds:g} s. Raise the limit or --tolerance, or use --method sampled."
            )

    def panel(self, span: _Span, failure_so_far: float) -> _Panel:
        middle, half, mass = (span.low + span.high) / 2, (span.high - span.low) / 2, span.mass
        if span.constant:
            cases = [(self.quantiles > middle * math.sqrt(self._rho)).astype(float)]
            fine = coarse = np.ones(1)
        else:
            points = middle + half * _NODES
            cases = [self._q_given(point) for point in points]
            density = np.exp((np.square(points).min() - np.square(points)) / 2)
            # With the weights summing to 1, a constant has no error.
            fine, coarse = (rule * density / (rule @ density) for rule in (_FINE, _COARSE))
        # The less likely the span, the looser its bounds may be. These add up to less than the tolerance.
        allowance = self._solver.settings.tolerance * failure_so_far * half / 40 / mass
        rows, widths = self._solve(cases, min(allowance, 0.01))
        errors = mass * np.abs((fine - coarse) @ rows)
        noise = mass * _WIDTHS_OF_BIRNBAUM * float(np.abs(fine - coarse) @ widths)
        unexplained = np.maximum(errors - noise - _ROUNDING / 100 * mass * rows.max(axis=0), 0)
        return _Panel(span, mass * (fine @ rows), unexplained, float(errors[0]), mass * float(fine @ widths))

    def _q_given(self, factor: float) -> Floats:
        return scipy.special.ndtr((self.quantiles - math.sqrt(self._rho) * factor) / math.sqrt(1 - self._rho))

    def _solve(self, cases: list[Floats], allowance: float) -> tuple[Floats, Floats]:
        """A row of figures for each set of link probabilities, and the width of its bounds."""
        self.afford(len(cases))
        self._solutions_left -= len(cases)
        segments, node_q = self._system.segments, self._system.node_q
        asked = [segments.probabilities(q, node_q) if segments else (q, node_q) for q in cases]
        rows, widths = [], []
        with progress.inner_steps_muted():
            solutions = self._solver.solve_many(asked, allowance=allowance)
            for link_q, (_, segment_q), found in zip(cases, asked, solutions, strict=True):
                if found.method == "sampled":
                    raise TooCostly
                self.afford(0)
                self.is_cheap &= found.method == "exact"
                q, birnbaum = [link_q, node_q], [found.link_birnbaum, found.node_birnbaum]
                if segments:
                    by_segment, found = found.node_birnbaum, segments.by_member(found, link_q, node_q)
                    q, birnbaum = [*q, segment_q], [found.link_birnbaum, found.node_birnbaum, by_segment]
                rows.append(_row(found, np.concatenate(q), np.concatenate(birnbaum)))
                widths.append(found.interval[1] - found.interval[0])
        return np.array(rows), np.array(widths)


def _row(found: Solution, q: Floats, birnbaum: Floats) -> Floats:
    effects = Effects.given(q, birnbaum, found.failure + (1 - q) * birnbaum)
    return np.concatenate([[found.failure], found.outage, *effects])


def _answer(system: System, panels: list[_Panel], total: Floats, unsolved: float, stepwise: bool) -> Answer:
    failure = min(float(total[0]), 1.0)
    outage, rest = np.split(np.minimum(total[1:], 1.0), [len(system.node_q)])
    effects = Effects(*rest.reshape(len(Effects._fields), -1))
    width = sum(panel.engine_width for panel in panels)
    if stepwise and not width:
        method, error = "exact", 0.0
    else:
        method = "bounded" if stepwise else "integrated"
        error = sum(panel.failure_error for panel in panels) + _ROUNDING * failure
    interval = max(failure - error, 0.0), min(failure + error + width + unsolved, 1.0)
    by_part = system.birnbaums(effects)
    return Solution(failure, interval, method, outage, **by_part), effects  # type: ignore[arg-type]
