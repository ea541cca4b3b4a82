"""Runs the engine along the recovery, at as many times as its integrals need."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from netrel.analysis.model import Model
from netrel.analysis.uncertainty.importance import class_variances
from netrel.core import progress
from netrel.engine.runtime import Deadline
from netrel.engine.sampling.sampler import DEFAULT_SAMPLES, confidence_interval
from netrel.engine.solution import Detail, Solution
from netrel.engine.solver import Solver
from netrel.engine.topology import Floats
from netrel.restoration.expected.repair_times import RepairTimes
from netrel.restoration.expected.spans import Span, first_spans, split, unforeseen

_MOST_SPANS, _FEWEST_ALLOWED = 400, 12
_MOST_CELLS = 400_000  # spans times the network's links and nodes: some 200 MB
_ROUNDING = 1e-13
_STRICTER = 100
_PAIRS_A_LINK = 10
# Some hundred runs are sampled with importances, so each gets fewer scenarios.
_SAMPLED_WORK, _FEWEST_SAMPLES, _FEWEST_IN_A_HURRY = 40_000_000, 2_048, 64
_TIME_FOR_ONE, _TIME_FOR_TRIAL = 0.25, 0.05  # shares of the limit
_TIME_FOR_PANELS, _TIME_FOR_CURVE = 0.5, 0.5  # when sampling: shares of the time that is left
# The engine's own error would pass for roughness, so the quadrature aims no finer than this.
_BOUNDED_SLACK, _SAMPLED_TOLERANCE = 10, 0.02
_RAREST_FOR_PLAIN_SAMPLES, _LEAST_SECONDS_FOR_RARE = 1e-4, 1e-3


@dataclass(frozen=True, eq=False)
class Panel:
    """A span with the engine's answers. Arrays have a row for each of its nodes."""

    span: Span
    model: Model
    times: RepairTimes
    solutions: list[Solution]

    def by_link(self, at_start: Floats) -> Floats:
        """What q, or its sd, has shrunk to."""
        return at_start * self.span.still_open[:, self.times.group]

    @property
    def falls(self) -> Floats:
        """w dt, by link."""
        return self.model.link_q * self.span.falls[:, self.times.group]

    @property
    def birnbaum(self) -> Floats:
        return np.array([found.link_birnbaum for found in self.solutions])

    @cached_property
    def losses(self) -> Floats:
        """The failure and the unserved share of demand."""
        shares, by_demand = (
            self.model.demand / self.model.total_demand,
            self.model.options.criterion == "demand",
        )
        return np.array([(s.failure, s.failure if by_demand else shares @ s.outage) for s in self.solutions])

    @cached_property
    def totals(self) -> Floats:
        """The integrals of the two losses, and the panel's part of N."""
        return np.append(self.span.time_weights @ self.losses, np.sum(self.birnbaum * self.falls))

    @cached_property
    def errors(self) -> Floats:
        """Those of a rule with half the nodes, and so generous for `totals`."""
        first, last = self.solutions[0], self.solutions[-1]
        doubt = sum(np.ptp(end.interval) + _ROUNDING * end.failure for end in (first, last))
        unexplained = abs(first.failure - last.failure - self.totals[2]) - doubt
        by_link = np.abs(np.sum(unforeseen(self.birnbaum) * self.falls, axis=0)).sum()
        return np.append(np.abs(self.span.time_weights @ unforeseen(self.losses)), max(by_link, unexplained))


class Recovery:
    """One model and its repair times. The time limit starts when it is made."""

    def __init__(self, model: Model, times: RepairTimes) -> None:
        self.model, self.times = model, times
        self.deadline = Deadline(model.options.time_limit)
        # Under `auto` no one solution may take the time that the others need.
        share = _TIME_FOR_ONE if model.options.method == "auto" else 1.0
        self._solver = model.solver(replace(model.settings, time_limit=share * self.deadline.seconds))
        self.methods: set[str] = set()
        self._warnings: dict[str, str] = {}
        self._known: dict[bytes, Solution] = {}
        if model.options.method == "sampled":
            self.start = self._trial(model.options.samples, Detail.FAILURE)
        else:
            self.start = self._solver.solve(model.link_q, model.node_q)
        # Plain samples would show a failure this rare as 0.
        self._is_rare = self.start.is_rare and self.start.failure < _RAREST_FOR_PLAIN_SAMPLES
        if self.start.method != "sampled":
            self._known[_key(model.link_q)] = self.start
            self._note(self.start)

    def _trial(self, samples: int | None, detail: Detail) -> Solution:
        model, seconds = self.model, _TIME_FOR_TRIAL * self.deadline.seconds
        solver = model.solver(replace(model.settings, method="sampled", samples=samples, time_limit=seconds))
        with progress.inner_steps_muted():
            return solver.solve(model.link_q, model.node_q, detail)

    def _sampler(self, default: int, detail: Detail, share: float, purpose: str) -> Solver:
        """Draws as many scenarios as a run can afford with this share of the time that is left.

        Every time then meets the same scenarios, so the curve never rises.
        """
        settings = self.model.settings
        if self._is_rare:
            seconds = max(share * self.deadline.remaining, _LEAST_SECONDS_FOR_RARE)
            return self.model.solver(
                replace(settings, method="rare", samples=_FEWEST_SAMPLES, time_limit=seconds)
            )
        wanted = settings.samples or default
        before = self.deadline.remaining
        trial = self._trial(wanted, detail)
        speed = (trial.importance_samples or trial.samples) / max(before - self.deadline.remaining, 1e-6)
        samples = int(min(max(speed * share * self.deadline.remaining, _FEWEST_IN_A_HURRY), wanted))
        if samples < wanted:
            self._warnings[purpose] = (
                f"The time limit left {purpose} with {samples:,} of {wanted:,} scenarios. "
                "Raise --time-limit for more."
            )
        return self.model.solver(replace(settings, method="sampled", samples=samples, time_limit=np.inf))

    @property
    def warnings(self) -> list[str]:
        return list(self._warnings.values())

    def _note(self, solution: Solution) -> None:
        self.methods.add(solution.method)
        for warning in solution.warnings:
            # One on each subject: they differ only in their figures.
            self._warnings.setdefault(getattr(warning, "subject", "") or warning, warning)

    @property
    def exact_pairs(self) -> float:
        """The work of one run of the engine, the same on every machine; infinite unless it is exact."""
        pairs = self._solver.order.estimated_pairs + _PAIRS_A_LINK * len(self.model.links)
        return pairs if self.methods == {"exact"} else np.inf

    def q_at(self, hours: float) -> Floats:
        """At time 0 nothing is repaired yet, not even what takes no time."""
        still_open = self.times.still_open(np.array([hours]))[0, self.times.group] if hours else 1.0
        return self.model.link_q * still_open

    def solve(
        self, link_qs: Iterable[Floats], count: int, allowance: float, stage: str | None
    ) -> Iterator[Solution]:
        """With importances."""
        cases = ((q, self.model.node_q) for q in link_qs)
        return self._noted(self._solver.solve_many(cases, allowance=allowance), count, stage)

    def _noted(self, found: Iterator[Solution], count: int, stage: str | None) -> Iterator[Solution]:
        for done in range(count):
            if stage:
                progress.report(stage, done / count)
            with progress.inner_steps_muted():
                solution = next(found)
            self._note(solution)
            yield solution

    def curve(self, hours: Floats, detail: Detail = Detail.FAILURE) -> list[Solution]:
        """The failure at these times, of which the first is 0."""
        solver, known = self._solver, [self.start]
        if self.start.method == "sampled":
            share = _TIME_FOR_CURVE / len(hours)
            solver, known = self._sampler(DEFAULT_SAMPLES, detail, share, "the curve"), []
        cases = ((self.q_at(time), self.model.node_q) for time in hours[len(known) :].tolist())
        found = solver.solve_many(cases, detail)
        return [*known, *self._noted(found, len(hours) - len(known), "Computing the curve")]

    def variance(self, hours: float, solution: Solution) -> float:
        """Of the failure at this time, to first order. A link's sd shrinks with its q."""
        q = self.model.link_q
        sensitivity = solution.link_birnbaum * self.q_at(hours) / np.where(q > 0, q, 1.0)
        return float(class_variances(self.model.probabilities, sensitivity).sum())

    def panels(self, hours: float) -> list[Panel]:
        """Split the worst panel until the integrals meet the tolerance, or a limit is reached."""
        model, spans = self.model, first_spans(self.times, hours)
        size = len(model.links) + len(model.node_ids)
        if self.start.method == "sampled":
            default = min(max(_SAMPLED_WORK // size, _FEWEST_SAMPLES), DEFAULT_SAMPLES)
            share = _TIME_FOR_PANELS / sum(len(span.hours) for span in spans)
            self._solver = self._sampler(default, Detail.IMPORTANCE, share, "the integrals")
        # Late in the period little is left to count, so bounds may be as wide there as they are early on.
        open_share = np.sum([span.time_weights @ span.still_open for span in spans], axis=0) / hours
        lasting = float(model.link_q @ open_share[self.times.group] / (model.link_q.sum() or 1.0))
        allowance = model.options.tolerance * self.start.failure * max(lasting, 0.0)
        panels = self._solved(spans, allowance, "Following the recovery")
        most = np.clip(_MOST_CELLS // size, _FEWEST_ALLOWED, _MOST_SPANS)
        while True:
            totals = np.abs(sum(panel.totals for panel in panels))
            errors = np.array([panel.errors for panel in panels]) / np.where(totals > 0, totals, np.inf)
            # A long tail can fool both rules alike, and is cheap to refine where the engine is exact.
            strictness = np.array([_STRICTER, _STRICTER, 1]) if self.methods == {"exact"} else 1
            error, stopped = errors.sum(axis=0).max(), self._is_late or len(panels) >= most
            errors *= 1 if stopped else strictness
            if errors.sum(axis=0).max() <= self._tolerance:
                return panels
            if stopped:
                why = "Raise --time-limit." if self._is_late else "The recovery is too rough for more."
                self._warnings["tolerance"] = (
                    f"The integrals over time missed the --tolerance: their estimated error is "
                    f"{error:.1g} of their size. {why}"
                )
                return panels
            worst = int(errors.max(axis=1).argmax())
            parts = split(self.times, panels[worst].span)
            panels[worst : worst + 1] = self._solved(parts, allowance, "Refining the integrals")

    @property
    def _is_late(self) -> bool:
        """A sampled curve is still to come, and needs its part of the time."""
        return self.deadline.remaining <= (
            _TIME_FOR_ONE * self.deadline.seconds if "sampled" in self.methods else 0
        )

    @property
    def _tolerance(self) -> float:
        tolerance = self.model.options.tolerance * (_BOUNDED_SLACK if "bounded" in self.methods else 1)
        return max(tolerance, _SAMPLED_TOLERANCE if "sampled" in self.methods else 10 * _ROUNDING)

    def _solved(self, spans: list[Span], allowance: float, stage: str) -> list[Panel]:
        panels = [Panel(span, self.model, self.times, []) for span in spans]
        cases = [[(_key(q), q) for q in panel.by_link(self.model.link_q)] for panel in panels]
        new = {key: q for of_panel in cases for key, q in of_panel if key not in self._known}
        found = self.solve(new.values(), len(new), allowance, stage)
        self._known.update(zip(new, found, strict=True))
        return [
            replace(panel, solutions=[self._known[key] for key, _ in of_panel])
            for panel, of_panel in zip(panels, cases, strict=True)
        ]


def loss_hours(panels: list[Panel], unserved: bool) -> tuple[float, tuple[float, float]]:
    """The integral of the failure or of the unserved share, between the errors of the rule and the engine."""
    column = int(unserved)
    total = max(float(sum(panel.totals[column] for panel in panels)), 0.0)
    margins = np.full(2, sum(panel.errors[column] for panel in panels) + _ROUNDING * total)
    for panel in panels:
        by_failure = not unserved or panel.model.options.criterion == "demand"
        found = zip(panel.solutions, panel.losses[:, column].tolist(), strict=True)
        margins += panel.span.time_weights @ [_margins(*point, by_failure) for point in found]
    return total, (max(total - float(margins[0]), 0.0), total + float(margins[1]))


def _margins(solution: Solution, value: float, by_failure: bool) -> tuple[float, float]:
    low, high = solution.interval
    if by_failure:
        return value - low, high - value
    if solution.method != "sampled":
        return high - low, high - low
    # No share varies more than one that is always 0 or 1.
    low, high = confidence_interval(solution.samples, value * solution.samples, value * solution.samples)
    return value - low, high - value


def _key(link_q: Floats) -> bytes:
    return hashlib.blake2b(link_q.tobytes(), digest_size=16).digest()
