"""Evaluates plans by sampling, all on one set of random numbers and within one time limit."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from netrel.core import progress
from netrel.design.evaluation.evaluator import Change, PlanEvaluator, key_of
from netrel.engine.runtime import Deadline
from netrel.engine.sampling.sampler import DEFAULT_SAMPLES
from netrel.engine.solution import Detail, Settings, Solution
from netrel.engine.topology import Flags, Floats

_WORK_TO_SET_UP, _SAMPLES_A_PAIR = 1e5, 60  # the latter for each link
# Of the time limit. A plan takes a few importances, and a failure or two for each step.
_SHARE_FOR_A_FAILURE, _SHARE_FOR_IMPORTANCES = 1 / 30, 1 / 8


class SampledEvaluator(PlanEvaluator):
    """The empty plan is sampled first, and the number of scenarios that it had time for holds for all."""

    sampled = True

    def __init__(self, change: Change, settings: Settings, deadline: Deadline) -> None:
        super().__init__(change, settings)
        self._deadline, self._seconds = deadline, dict.fromkeys(Detail, 0.0)
        self._samples = settings.samples
        first = self._solve(self.plan(), Detail.FAILURE, _SHARE_FOR_A_FAILURE)
        if not first.is_rare:
            self._samples = first.samples
        self.keep(key_of(self.plan()), first)

    def has_time(self, failures: int = 0, importances: int = 1) -> bool:
        seconds = self._seconds
        needed = importances * seconds[Detail.IMPORTANCE] + (failures + 3) * seconds[Detail.FAILURE]
        if self._deadline.remaining > needed:
            return True
        self.cut_short = True
        return False

    def floors(self, plans: Sequence[Flags], stage: str | None = None) -> list[float]:
        found = super().floors(plans, stage)
        return found + self.failures(plans[len(found) :])

    def _failures(self, plans: Sequence[Flags]) -> list[float]:
        # A search asks `has_time` between its steps, and a step that has begun needs all its figures.
        for plan in plans:
            if (key := key_of(plan)) not in self._outcomes:
                self.solved += 1
                self.keep(key, self._solve(plan, Detail.FAILURE))
        return super()._failures(plans)

    @property
    def _work(self) -> float:
        return _WORK_TO_SET_UP + len(self._difference) * (self._samples or DEFAULT_SAMPLES) / _SAMPLES_A_PAIR

    def _solutions(self, keys: Sequence[bytes]) -> Iterator[Solution]:
        for key in keys:
            if self._deadline.passed:
                self.cut_short = True
                return
            yield self._solve(self._plan_of(key), Detail.FAILURE)

    def _birnbaum(self, plan: Flags) -> Floats:
        self.solved += 1
        return self._solve(plan, Detail.IMPORTANCE, _SHARE_FOR_IMPORTANCES).link_birnbaum

    def _solve(self, plan: Flags, detail: Detail, share: float = 1.0) -> Solution:
        settings, before = self.settings, self._deadline.remaining
        samples = self._samples if detail == Detail.FAILURE else settings.samples
        solver = self.change.model.solver(
            replace(settings, samples=samples, time_limit=share * settings.time_limit)
        )
        with progress.inner_steps_muted():
            solution = solver.solve(*self._case(plan), detail)
        self._seconds[detail] = before - self._deadline.remaining
        return solution
