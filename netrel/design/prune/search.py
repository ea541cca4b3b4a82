"""The two removal rules. A plan is the list of the links that its steps choose."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from netrel.analysis.importance import largest_first
from netrel.core import progress
from netrel.design.evaluator import ROUNDING, Outcome, PlanEvaluator, lower, rising
from netrel.design.prune.removals import Removals, RemovalState
from netrel.engine.topology import Flags, Floats

_SURE_GAIN = 1e-9  # of a rise: importances are differences, and less precise than a failure


@dataclass
class Pruner:
    evaluator: PlanEvaluator
    removals: Removals
    most_steps: float
    max_failure: float
    by_cost: bool

    def outcomes(self, plan: list[int]) -> list[Outcome]:
        """Before the first step, and after each."""
        plans = [state.gone for state in self.removals.along(plan)]
        return rising(self.evaluator.outcomes(plans, "Evaluating the steps"))

    def by_birnbaum(self) -> list[int]:
        """The published rule."""
        plan: list[int] = []
        state = self.removals.start
        while len(plan) < self.most_steps:
            self._report("Removing by importance", plan)
            birnbaum = self._idle_first(self.evaluator.birnbaum(state.gone))
            link, after = next(self._allowed(state, state.open, birnbaum), (-1, None))
            if after is None or not self._fits(after):
                break
            plan.append(link)
            state = after
        return plan

    def by_loss(self) -> list[int]:
        """Greedy by the rise in failure, and then improved."""
        if self.by_cost:
            return self._improved(self._extended([]))
        published = self.by_birnbaum()
        starts = sorted([self._extended([]), published], key=self._rank)
        if set(starts[0]) == set(starts[1]) or 4 * len(published) > self.evaluator.spare_solutions:
            del starts[1]
        plans = [*map(self._improved, starts), published]
        if self.max_failure == math.inf:
            # Where too few links can go, plans differ in length, and a longer one may end worse.
            limit = self._rank(published)[1]
            plans = [plan for plan in plans if self._rank(plan)[1] <= limit * (1 + ROUNDING)]
        best = plans[0]
        for plan in plans[1:]:
            (steps, failure), (best_steps, best_failure) = self._rank(plan), self._rank(best)
            if steps < best_steps or (steps == best_steps and lower(failure, best_failure)):
                best = plan
        return best

    def _rank(self, plan: list[int]) -> tuple[int, float]:
        return -len(plan), self.outcomes(plan)[-1].failure

    def _extended(self, plan: list[int], among: Flags | None = None) -> list[int]:
        plan, state = list(plan), self._state(plan)
        untried = self.removals.start.open.copy() if among is None else among.copy()
        while len(plan) < self.most_steps:
            self._report("Removing by loss", plan)
            link, after = self._cheapest(state, untried)
            if after is None:
                break
            untried[link] = False
            if self._fits(after):
                plan.append(link)
                state = after
            elif not self.by_cost:
                break
        return plan

    def _cheapest(self, state: RemovalState, untried: Flags) -> tuple[int, RemovalState | None]:
        rise = self.evaluator.effects(state.gone)
        fitting = self.evaluator.failure(state.gone) + rise <= self.max_failure * (1 + _SURE_GAIN)
        choices = state.open & untried & fitting
        if not self.by_cost or (choices & self.removals.idle).any():
            return next(self._allowed(state, choices, self._idle_first(rise), untried), (-1, None))
        # What a step saves takes a search of the graph, so try the links in the order of a bound.
        at_best = _per_cost(rise, self.removals.most_saved(state))
        best: tuple[int, RemovalState | None] = (-1, None)
        least = (math.inf, math.inf)
        for link, after in self._allowed(state, choices, at_best, untried):
            if (at_best[link], 0) >= least:
                break
            score = (float(_per_cost(rise[link], self.removals.saved(after, state))), rise[link])
            if lower(score[0], least[0]) or (score[0] == least[0] and score[1] < least[1]):
                best, least = (link, after), score
        return best

    def _allowed(
        self, state: RemovalState, choices: Flags, score: Floats, untried: Flags | None = None
    ) -> Iterator[tuple[int, RemovalState]]:
        """The choices that may go, lowest score first. The others are struck from `untried`."""
        links = np.flatnonzero(choices)
        for link in links[largest_first(-np.minimum(score[links], 1e300))].tolist():
            if (after := self.removals.without([link], state)) is not None:
                yield link, after
            elif untried is not None:
                untried[link] = False

    def _improved(self, plan: list[int]) -> list[int]:
        """Put each link back in turn, and take another if that does less harm and saves no less."""
        evaluator, first = self.evaluator, plan
        last_solution, seen = evaluator.solved + evaluator.spare_solutions, {frozenset(plan)}
        changed = True
        while changed:
            changed = False
            for done, link in enumerate(plan[::-1]):
                if evaluator.solved >= last_solution:
                    break
                progress.report("Trying swaps", done / len(plan))
                swapped = self._swapped(plan, link)
                # Approximate importances could otherwise lead in a circle.
                if swapped and frozenset(swapped) not in seen:
                    seen.add(frozenset(swapped))
                    plan, changed = swapped, True
            if changed:
                plan = self._extended(plan)
        if plan is first:
            return plan
        ordered = self._extended([], evaluator.plan(plan))
        return ordered if len(ordered) == len(plan) else plan

    def _swapped(self, plan: list[int], link: int) -> list[int] | None:
        rest = [other for other in plan if other != link]
        state, removals = self._state(rest), self.removals
        if state.gone[link] or removals.idle[link]:
            return None
        rise = self.evaluator.effects(state.gone)
        choices = state.open & (rise < rise[link] * (1 - _SURE_GAIN))
        to_save = removals.saved(self._state(plan), state) * (1 - ROUNDING) if self.by_cost else 0.0
        if self.by_cost:
            choices &= removals.most_saved(state) >= to_save
        for other, after in self._allowed(state, choices, rise):
            if removals.saved(after, state) >= to_save:
                return [*rest, other] if self._fits(after) else None
        return None

    def _state(self, plan: list[int]) -> RemovalState:
        state = self.removals.without(plan)
        assert state is not None
        return state

    def _fits(self, state: RemovalState) -> bool:
        if self.max_failure == math.inf:
            return True
        self.evaluator.birnbaum(state.gone)  # the next step wants it, and one analysis gives both
        return not lower(self.max_failure, self.evaluator.failure(state.gone))

    def _idle_first(self, score: Floats) -> Floats:
        return np.where(self.removals.idle, -1.0, score)

    def _report(self, stage: str, plan: list[int]) -> None:
        progress.report(stage, len(plan) / self.most_steps if self.most_steps < math.inf else None)


def _per_cost(rise: Floats, cost: Floats | float) -> Floats:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(rise > 0, np.divide(rise, cost), 0.0)
