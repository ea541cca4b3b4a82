"""The two removal rules. A plan is the list of the links that its steps choose."""

import math
from dataclasses import dataclass
from itertools import pairwise, takewhile

import numpy as np

from netrel.core import progress
from netrel.design.evaluation.evaluator import PlanEvaluator
from netrel.design.evaluation.prices import Prices
from netrel.design.outcome import ROUNDING, Outcome, lower, rising
from netrel.design.prune.pressure import PressureGuard
from netrel.design.prune.removals import Removals, RemovalState
from netrel.design.prune.swaps import SURE_GAIN, Swapper
from netrel.design.ranking import smallest_first
from netrel.engine.topology import Flags, Floats


@dataclass
class Pruner:
    evaluator: PlanEvaluator
    removals: Removals
    most_steps: float
    max_failure: float
    by_cost: bool
    guard: PressureGuard

    def __post_init__(self) -> None:
        evaluator, start = self.evaluator, self.removals.start
        self._rise_of: dict[int, float] = {}  # of each link that was chosen, at that time
        # A network has about a third as many loops as links that lie on one.
        self._expected_steps = min(self.most_steps, int(start.open.sum()) // 3 + 1)
        if self.max_failure == math.inf and self.most_steps:
            evaluator.search_within(1.0)
            rises = np.sort(evaluator.effects(start.gone)[start.open])[: int(self.most_steps)]
            evaluator.search_within(rises.sum() / (evaluator.failure(start.gone) or 1.0))

    def outcomes(self, plan: list[int]) -> list[Outcome]:
        """Before the first step, and after each for as long as the reported failure is within its limit."""
        plans = self.removals.along(plan)
        before, *steps = rising(self.evaluator.outcomes(plans, "Evaluating the steps"))
        return [before, *takewhile(lambda step: not lower(self.max_failure, step.failure), steps)]

    def by_birnbaum(self) -> list[int]:
        """The published rule."""
        plan: list[int] = []
        state = self.removals.start
        while len(plan) < self.most_steps and self.evaluator.has_time(len(plan)):
            self._report("Removing by importance", plan)
            birnbaum = self._idle_first(self.evaluator.birnbaum(state.gone))
            allowed = self.removals.allowed(state, state.open & self._unrefused(), birnbaum)
            link, after = next(((n, s) for n, s in allowed if self._is_safe(n, s.gone)), (-1, None))
            if after is None or not self._fits(after):
                break
            plan.append(link)
            self._rise_of[link], state = birnbaum[link], after
        return plan

    def by_loss(self) -> list[int]:
        """Greedy by the rise in failure, and then improved."""
        greedy, spare = self._extended([]), self.evaluator.spare_solutions
        if self.by_cost or len(greedy) > spare or not self.evaluator.has_time(3 * len(greedy)):
            return self._improved(greedy)
        published = self.by_birnbaum()
        starts = [plan for *_, plan in sorted(self._ranked([greedy, published]), key=lambda found: found[:2])]
        if set(greedy) == set(published) or 4 * len(published) > spare:
            del starts[1]
        ranked = self._ranked([*map(self._improved, starts), published])
        if self.max_failure == math.inf and self.evaluator.has_time():
            # Where too few links can go, plans differ in length, and a longer one may end worse.
            ranked = [found for found in ranked if found[1] <= ranked[-1][1] * (1 + ROUNDING)]
        best = ranked[0]
        for found in ranked[1:]:
            if found[0] < best[0] or (found[0] == best[0] and lower(found[1], best[1])):
                best = found
        return best[2]

    def _ranked(self, plans: list[list[int]]) -> list[tuple[int, float, list[int]]]:
        """Each plan after its number of steps, negated, and its failure."""
        failures = self.evaluator.failures([self.removals.state(plan).gone for plan in plans])
        return [(-len(plan), failure, plan) for plan, failure in zip(plans, failures, strict=True)]

    def _extended(self, plan: list[int], among: Flags | None = None) -> list[int]:
        plan, state = list(plan), self.removals.state(plan)
        untried = (self.removals.start.open if among is None else among) & self._unrefused()
        prices = Prices(self.evaluator, self._expected_steps)
        while len(plan) < self.most_steps and self.evaluator.has_time(len(plan)):
            self._report("Removing by loss", plan)
            rise = prices.at(state.gone)
            self.evaluator.expect(smallest_first(rise, state.open & untried))
            if not self.by_cost:  # a price is quicker to check than whether the link may go
                first = next(smallest_first(self._idle_first(rise), state.open & untried), None)
                if first is not None and not prices.hold_for(first, state.gone):
                    continue
            link, after = self._cheapest(state, untried, rise)
            if after is None:
                if prices.are_fresh:
                    break
                prices.at(state.gone, renew=True)
            elif prices.hold_for(link, state.gone):
                untried[link] = False
                if not self._fits(after):
                    if not self.by_cost and prices.are_fresh:
                        break
                elif self._is_safe(link, after.gone):
                    plan.append(link)
                    self._rise_of[link], state = rise[link], after
        return plan

    def _cheapest(self, state: RemovalState, untried: Flags, rise: Floats) -> tuple[int, RemovalState | None]:
        choices = state.open & untried
        if self.max_failure < math.inf:
            choices &= self.evaluator.failure(state.gone) + rise <= self.max_failure * (1 + SURE_GAIN)
        if not self.by_cost or (choices & self.removals.idle).any():
            return next(self.removals.allowed(state, choices, self._idle_first(rise), untried), (-1, None))
        # What a step saves takes a search of the graph, so try the links in the order of a bound.
        at_best = _per_cost(rise, self.removals.most_saved(state))
        best: tuple[int, RemovalState | None] = (-1, None)
        least = (math.inf, math.inf)
        for link, after in self.removals.allowed(state, choices, at_best, untried):
            if (at_best[link], 0) >= least:
                break
            score = (float(_per_cost(rise[link], self.removals.saved(after, state))), rise[link])
            if lower(score[0], least[0]) or (score[0] == least[0] and score[1] < least[1]):
                best, least = (link, after), score
        return best

    def _improved(self, first: list[int]) -> list[int]:
        swapper, plan = (
            Swapper(self.evaluator, self.removals, self.by_cost, self._accepts, self._unrefused),
            first,
        )
        while (swapped := swapper.round(plan)) is not plan:
            plan = self._extended(swapped)
        if plan is first:
            return plan
        if Prices(self.evaluator, self._expected_steps).stride == 1:
            ordered = self._extended([], self.evaluator.plan(plan))
        else:
            # The greedy order holds for all but the few that were swapped in.
            rises = np.maximum.accumulate([self._rise_of[link] for link in first])
            places = dict(zip(first, rises.tolist(), strict=True))
            ordered = sorted(plan, key=(self._rise_of | swapper.rise_of | places).__getitem__)
        return next((o for o in (ordered, plan) if len(o) == len(plan) and self._holds(o)), first)

    def _holds(self, plan: list[int]) -> bool:
        """Whether in this order each step has a link left to take, and is safe."""
        steps = zip(plan, pairwise(self.removals.along(plan)), strict=True)
        idle = self.removals.idle
        return all((idle[n] or not gone[n]) and self._is_safe(n, after) for n, (gone, after) in steps)

    def _is_safe(self, link: int, gone: Flags) -> bool:
        return self.guard.passes(link, gone, self.removals)

    def _unrefused(self) -> Flags:
        return ~self.evaluator.plan(self.guard.refusals)

    def _accepts(self, link: int, after: RemovalState) -> bool:
        return self._fits(after) and self._is_safe(link, after.gone)

    def _fits(self, state: RemovalState) -> bool:
        limit = self.max_failure
        return limit == math.inf or not lower(limit, self.evaluator.failure(state.gone))

    def _idle_first(self, score: Floats) -> Floats:
        return np.where(self.removals.idle, -1.0, score)

    def _report(self, stage: str, plan: list[int]) -> None:
        progress.report(stage, len(plan) / self.most_steps if self.most_steps < math.inf else None)


def _per_cost(rise: Floats, cost: Floats | float) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(rise > 0, np.divide(rise, cost), 0.0)
