"""Evaluates plans. A plan is a flag for each link, which gives that link another failure probability."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from netrel.analysis.everyday.figures import hours_per_year, interruptions_per_year, is_everyday
from netrel.analysis.model import Model
from netrel.core import progress
from netrel.design.outcome import Outcome
from netrel.engine.solution import Detail, Settings, Solution
from netrel.engine.topology import Flags, Floats

# Optional work is counted, not timed, so that a plan is the same on every machine.
_SPARE_WORK = 3e7  # pairs of states played: about a second
_WORK_A_CALL, _WORK_A_LINK, _BOUNDED_WORK = 5e3, 15, 1e6
_IMPORTANCES_KEPT = 64


@dataclass(frozen=True, eq=False)
class Change:
    """What a plan may do to the links of a model."""

    model: Model
    q_without: Floats
    q_with: Floats
    lays_twins: bool = False


class OnlySampled(Exception):
    """The engine had to sample one plan, which cannot be compared with those that it solved."""

    def __init__(self, solution: Solution) -> None:
        self.solution = solution


class PlanEvaluator:
    """Solves each plan in full. Its subclasses are quicker, or sample.

    `outcomes` gives the figures that are reported. All the other methods only guide a search.
    """

    sampled = False
    cut_short = False  # the time limit stopped a search, or a list of outcomes

    def __init__(self, change: Change, settings: Settings) -> None:
        self.change, self.settings = change, settings
        self.warnings: dict[str, None] = {}
        self.solved = 0.0  # the work so far, in analyses
        self._solver = change.model.solver(settings)
        self._difference = np.abs(change.q_with - change.q_without)
        self._excess: Floats | None = None
        self._outcomes: dict[bytes, Outcome] = {}
        self._importances = lru_cache(_IMPORTANCES_KEPT)(lambda key: self._birnbaum(self._plan_of(key)))

    def plan(self, links: Iterable[int] = ()) -> Flags:
        flags = np.zeros(len(self._difference), bool)
        flags[list(links)] = True
        return flags

    def prefixes(self, order: Sequence[int]) -> Iterator[Flags]:
        """The empty plan, and the plan after each step."""
        plan = self.plan()
        yield plan
        for link in order:
            plan = plan.copy()
            plan[link] = True
            yield plan

    def q(self, plan: Flags) -> Floats:
        return np.where(plan, self.change.q_with, self.change.q_without)

    def outcomes(self, plans: Iterable[Flags], stage: str | None = None) -> list[Outcome]:
        """One for each plan, or for the first few if sampling them passes the time limit."""
        keys = [key_of(plan) for plan in plans]
        new = [key for key in dict.fromkeys(keys) if key not in self._outcomes]
        solutions = self._solutions(new)
        for done, key in enumerate(new):
            if stage:
                progress.report(stage, done / len(new))
            with progress.inner_steps_muted():
                solution = next(solutions, None)
            if solution is None:
                return [self._outcomes[known] for known in keys[: keys.index(key)]]
            self.solved += 1
            self.keep(key, solution)
        return [self._outcomes[key] for key in keys]

    def failures(self, plans: Sequence[Flags]) -> list[float]:
        """Figures that may be compared with one another, and are no higher than the true ones."""
        found = self._failures(plans)
        if self._excess is None:
            return found
        return [own + float(self._excess @ self.q(plan)) for own, plan in zip(found, plans, strict=True)]

    def failure(self, plan: Flags) -> float:
        return self.failures([plan])[0]

    def floors(self, plans: Sequence[Flags], stage: str | None = None) -> list[float]:
        """For each of many plans, a quick figure that is no higher than its failure."""
        return [outcome.failure for outcome in self.outcomes(plans, stage)]

    def birnbaum(self, plan: Flags) -> Floats:
        found = self._importances(key_of(plan))
        return found if self._excess is None else found + self._excess

    @contextmanager
    def adding(self, excess: Floats) -> Iterator[None]:
        """Let a search count, for each link, this further loss whenever the link fails."""
        self._excess = excess
        try:
            yield
        finally:
            self._excess = None

    def effects(self, plan: Flags) -> Floats:
        """How far the failure moves if one link alone joins or leaves the plan: it is linear in each q."""
        return self._difference * self.birnbaum(plan)

    def search_within(self, share: float) -> None:
        """Say that the search must tell apart plans that differ by this share of the failure."""

    def expect(self, links: Iterable[int]) -> None:
        """Say which links are likely to join or leave the plan next. They are read only if needed."""

    def has_time(self, failures: int = 0, importances: int = 1) -> bool:
        """Whether the time limit leaves room for so many more analyses of each kind."""
        return True

    @property
    def spare_solutions(self) -> int:
        """How many analyses a search may spend on improving a plan that it already has."""
        return int(_SPARE_WORK / (_WORK_A_CALL + _WORK_A_LINK * len(self._difference) + self._work))

    def keep(self, key: bytes, solution: Solution) -> None:
        if solution.method == "sampled" and not self.sampled:
            raise OnlySampled(solution)
        self.warnings.update(dict.fromkeys(solution.warnings))
        low, high = map(float, solution.interval)
        outcome, model = Outcome(float(solution.failure), solution.method, (low, high)), self.change.model
        if is_everyday(model):
            plan, times = self._plan_of(key), None
            if len(solution.link_birnbaum):
                twins = np.where(plan & self.change.lays_twins, 1.0, 0.0)
                times = interruptions_per_year(model, solution, self.q(plan), twins)
            outcome = replace(
                outcome, hours_per_year=hours_per_year(outcome.failure), interruptions_per_year=times
            )
        self._outcomes.setdefault(key, outcome)

    @property
    def detail(self) -> Detail:
        """What an outcome needs: interruptions follow from the importances."""
        return Detail.IMPORTANCE if is_everyday(self.change.model) else Detail.FAILURE

    @property
    def _work(self) -> float:
        return min(self._solver.order.estimated_pairs, _BOUNDED_WORK)

    def _failures(self, plans: Sequence[Flags]) -> list[float]:
        return [outcome.failure for outcome in self.outcomes(plans)]

    def _solutions(self, keys: Sequence[bytes]) -> Iterator[Solution]:
        return self._solver.solve_many((self._case(self._plan_of(key)) for key in keys), self.detail)

    def _birnbaum(self, plan: Flags) -> Floats:
        with progress.inner_steps_muted():
            solution = self._solver.solve(*self._case(plan))
        self.solved += 1
        self.keep(key_of(plan), solution)
        return solution.link_birnbaum

    def _case(self, plan: Flags) -> tuple[Floats, Floats]:
        return self.q(plan), self.change.model.node_q

    def _plan_of(self, key: bytes) -> Flags:
        return flags_of(key, len(self._difference))


def key_of(plan: Flags) -> bytes:
    return np.packbits(plan).tobytes()


def flags_of(key: bytes, count: int) -> Flags:
    return np.unpackbits(np.frombuffer(key, np.uint8), count=count).view(bool)
