"""Improves a pruning: puts each link back in turn, and takes another if that does less harm."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from netrel.core import progress
from netrel.design.evaluation.evaluator import PlanEvaluator
from netrel.design.outcome import ROUNDING, lower
from netrel.design.prune.removals import Removals, RemovalState
from netrel.design.ranking import smallest_first
from netrel.engine.topology import Flags, Floats

SURE_GAIN = 1e-9  # of a rise: importances are differences, and less precise than a failure
_FEWEST_GROUPS = 7
# In groups, the share of the rise that a round must save to earn another. Rounds cost more with size.
_WORTH_A_ROUND_A_LINK, _WORTH_ANY_ROUND, _MOST_ROUNDS = 1e-5, 0.05, 6
_TRIES = 3  # for each link, where the prices are estimates


@dataclass
class Swapper:
    """One analysis with a link put back prices all its swaps.

    Where there is no time for that, a group of links is put back at once. The fall in another link's price is
    then credited to the nearest of them, and each swap is confirmed before it is made.
    """

    evaluator: PlanEvaluator
    removals: Removals
    by_cost: bool
    accepts: Callable[[int, RemovalState], bool]  # the chosen link, and the state without it
    unrefused: Callable[[], Flags]
    rise_of: dict[int, float] = field(default_factory=dict)  # of each link that was swapped in

    def __post_init__(self) -> None:
        self._last_solution = self.evaluator.solved + self.evaluator.spare_solutions
        self._seen: set[frozenset[int]] = set()
        self._rounds, self._pays = 0, True

    def round(self, plan: list[int]) -> list[int]:
        """Try every link once. The same list comes back if nothing changed, or if no more work is spent."""
        evaluator, links, spare = self.evaluator, plan[::-1], self.evaluator.spare_solutions
        if not (plan and self._pays and evaluator.has_time(2 * len(plan), importances=3)):
            return plan
        self._rounds += 1
        self._seen.add(frozenset(plan))
        count = len(plan)
        if count > spare:  # other groups in each round
            count = min(count, max(spare // 12, _FEWEST_GROUPS) + self._rounds)
        first = self.removals.state(plan)
        elsewhere = np.where(first.open, evaluator.effects(first.gone), np.inf)
        for done in range(count):
            if not evaluator.has_time(2 * len(plan), importances=2):
                break
            progress.report("Trying swaps", done / count)
            plan = self._with_group_tried(plan, links[done::count], elsewhere)
        self._pays = evaluator.solved < self._last_solution
        if count < len(plan):
            before, after = evaluator.failures([first.gone, self.removals.state(plan).gone])
            rise = before - evaluator.outcomes([self.removals.start.gone])[0].failure
            worth = min(_WORTH_A_ROUND_A_LINK * len(first.gone), _WORTH_ANY_ROUND)
            self._pays = before - after > worth * abs(rise) and self._rounds < _MOST_ROUNDS
        return plan

    def _with_group_tried(self, plan: list[int], group: list[int], elsewhere: Floats) -> list[int]:
        """`elsewhere` has the prices with no link put back."""
        evaluator, removals, is_alone = self.evaluator, self.removals, len(group) == 1
        state = removals.state([link for link in plan if link not in group])
        if not (group := [link for link in group if not state.gone[link] and not removals.idle[link]]):
            return plan
        evaluator.expect(group)
        rise = np.where(state.open & self.unrefused(), evaluator.effects(state.gone), np.inf)
        if is_alone:
            return self._swapped(plan, group[0], rise, state) or plan
        nearest, now = removals.nearest(group, state), removals.state(plan)
        for link in sorted(group, key=lambda link: -rise[link]):
            estimate = np.where(now.gone, np.inf, np.where(nearest == link, rise, elsewhere))
            put_back = now.gone & (nearest != link)
            choices = (estimate < rise[link] * (1 - SURE_GAIN)) & self.unrefused()
            for other in islice(smallest_first(estimate, choices), _TRIES):
                if lower(*evaluator.failures([put_back | evaluator.plan([other]), now.gone])):
                    only = np.where(evaluator.plan([link, other]), estimate, np.inf)
                    only[link] = rise[link]
                    if swapped := self._swapped(plan, link, only, removals.state(_less(plan, link))):
                        plan, now = swapped, removals.state(swapped)
                        break
                if nearest[other] != link:
                    elsewhere[other] = np.inf  # its price has risen since the round began
        return plan

    def _swapped(self, plan: list[int], link: int, rise: Floats, state: RemovalState) -> list[int] | None:
        """Take the link of least `rise` that saves no less. `state` is the plan without `link`."""
        removals, to_save = self.removals, 0.0
        choices = state.open & (rise < rise[link] * (1 - SURE_GAIN))
        if state.gone[link] or not choices.any():
            return None
        if self.by_cost:
            to_save = removals.saved(removals.state([link], state), state) * (1 - ROUNDING)
            choices &= removals.most_saved(state) >= to_save
        for other, after in removals.allowed(state, choices, rise):
            swapped = [*_less(plan, link), other]
            if removals.saved(after, state) < to_save:
                continue
            # Approximate importances could otherwise lead in a circle.
            if frozenset(swapped) in self._seen:
                return None
            if self.accepts(other, after):
                self._seen.add(frozenset(swapped))
                self.rise_of[other] = rise[other]
                return swapped
        return None


def _less(plan: list[int], link: int) -> list[int]:
    return [other for other in plan if other != link]
