"""Evaluates plans. A plan is a flag for each link, which gives that link another failure probability."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import TypeVar

import numpy as np

from netrel.analysis.model import Model
from netrel.core import progress
from netrel.engine.sampling.sampler import DEFAULT_SAMPLES
from netrel.engine.solution import Detail, Settings, Solution
from netrel.engine.topology import Flags, Floats

Found = TypeVar("Found")

ROUNDING = 1e-12  # as a share of a failure or a cost

# Optional work is counted, not timed, so that a plan is the same on every machine.
_SPARE_WORK = 2e8  # pairs of states: some seconds
_WORK_A_CALL, _WORK_A_LINK, _BOUNDED_WORK = 5e3, 50, 1e6
_SAMPLES_A_PAIR = 10  # for each link
_IMPORTANCES_KEPT = 64
_ROUGH_TOLERANCE = 1e-2


@dataclass(frozen=True)
class Outcome:
    """A failure figure, with how it was computed and how sure it is."""

    failure: float
    method: str
    interval: tuple[float, float]


class _OnlySampled(Exception):
    """The engine had to sample one plan, which cannot be compared with those that it solved."""


class PlanEvaluator:
    """All plans share one elimination order or, when sampled, one set of random numbers."""

    def __init__(self, model: Model, settings: Settings, q_without: Floats, q_with: Floats) -> None:
        self.q_without, self.q_with = q_without, q_with
        self.sampled = settings.method == "sampled"
        self.warnings: dict[str, None] = {}
        self._solver, self._node_q = model.solver(settings), model.node_q
        self._rough = model.solver(replace(settings, tolerance=max(settings.tolerance, _ROUGH_TOLERANCE)))
        self._change = np.abs(q_with - q_without)
        self._outcomes: dict[bytes, Outcome] = {}
        self._importances = lru_cache(_IMPORTANCES_KEPT)(self._importances_of)
        self.solved = 0

    def plan(self, links: Iterable[int] = ()) -> Flags:
        flags = np.zeros(len(self._change), bool)
        flags[list(links)] = True
        return flags

    def q(self, plan: Flags) -> Floats:
        return np.where(plan, self.q_with, self.q_without)

    def failure(self, plan: Flags) -> float:
        return self.outcomes([plan])[0].failure

    def outcomes(self, plans: Iterable[Flags], stage: str | None = None) -> list[Outcome]:
        keys = [_key(plan) for plan in plans]
        new = [key for key in dict.fromkeys(keys) if key not in self._outcomes]
        cases = ((self.q(self._plan_of(key)), self._node_q) for key in new)
        solutions = self._solver.solve_many(cases, Detail.FAILURE)
        for done, key in enumerate(new):
            if stage:
                progress.report(stage, done / len(new))
            with progress.inner_steps_muted():
                self._keep(key, next(solutions))
        return [self._outcomes[key] for key in keys]

    def floors(self, plans: Sequence[Flags], stage: str | None = None) -> list[float]:
        """For each plan its failure or, where that takes bounds, a quicker figure that is no higher."""
        if self.outcomes(plans[:1])[0].method != "bounded" or self._rough.settings == self._solver.settings:
            return [outcome.failure for outcome in self.outcomes(plans, stage)]
        solutions = self._rough.solve_many(((self.q(plan), self._node_q) for plan in plans), Detail.FAILURE)
        floors = []
        for done in range(len(plans)):
            if stage:
                progress.report(stage, done / len(plans))
            with progress.inner_steps_muted():
                found = next(solutions)
            if found.method == "sampled":
                raise _OnlySampled
            floors.append(found.failure)
        return floors

    def birnbaum(self, plan: Flags) -> Floats:
        return self._importances(_key(plan))

    def effects(self, plan: Flags) -> Floats:
        """How far the failure moves if one link alone joins or leaves the plan: it is linear in each q."""
        return self._change * self.birnbaum(plan)

    @property
    def spare_solutions(self) -> int:
        """How many analyses a search may spend on improving a plan that it already has."""
        links, solver = len(self._change), self._solver
        if self.sampled:
            work = links * (solver.settings.samples or DEFAULT_SAMPLES) / _SAMPLES_A_PAIR
        elif solver.settings.method == "exact":
            work = solver.order.estimated_pairs
        else:
            work = min(solver.order.estimated_pairs, _BOUNDED_WORK)
        return int(_SPARE_WORK / (_WORK_A_CALL + _WORK_A_LINK * links + work))

    def _importances_of(self, key: bytes) -> Floats:
        with progress.inner_steps_muted():
            solution = self._solver.solve(self.q(self._plan_of(key)), self._node_q)
        self._keep(key, solution)
        return solution.link_birnbaum

    def _keep(self, key: bytes, solution: Solution) -> None:
        if solution.method == "sampled" and not self.sampled:
            raise _OnlySampled
        self.solved += 1
        self.warnings.update(dict.fromkeys(solution.warnings))
        assert solution.interval is not None
        low, high = map(float, solution.interval)
        self._outcomes.setdefault(key, Outcome(float(solution.failure), solution.method, (low, high)))

    def _plan_of(self, key: bytes) -> Flags:
        return np.unpackbits(np.frombuffer(key, np.uint8), count=len(self._change)).astype(bool)


def _key(plan: Flags) -> bytes:
    return np.packbits(plan).tobytes()


def with_evaluator(
    model: Model, q_without: Floats, q_with: Floats, search: Callable[[PlanEvaluator], Found]
) -> Found:
    """Run a search. If any of its plans has to be sampled, run it again with all of them sampled."""
    try:
        return search(PlanEvaluator(model, model.settings, q_without, q_with))
    except _OnlySampled:
        return search(PlanEvaluator(model, replace(model.settings, method="sampled"), q_without, q_with))


def lower(one: float, other: float) -> bool:
    """By more than rounding."""
    return one < other * (1 - ROUNDING)


def rising(outcomes: Sequence[Outcome]) -> list[Outcome]:
    """Outcomes whose true failure cannot fall, without the dips that rounding and loose bounds leave.

    A bounded failure is a lower bound, and so bounds every later one too.
    """
    steady = list(outcomes[:1])
    for outcome in outcomes[1:]:
        floor = steady[-1].failure
        if outcome.failure < floor and outcome.method != "sampled":
            low, high = outcome.interval
            interval = (floor, floor) if outcome.method == "exact" else (low, max(high, floor))
            outcome = Outcome(floor, outcome.method, interval)
        steady.append(outcome)
    return steady


def falling(outcomes: Sequence[Outcome]) -> list[Outcome]:
    return rising(outcomes[::-1])[::-1]
