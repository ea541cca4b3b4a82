"""Improves a pruning: puts each link back in turn, and takes another if that does less harm."""

from collections.abc import Callable
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from netrel.core import progress
from netrel.design.evaluation.evaluator import PlanEvaluator
from netrel.design.outcome import ROUNDING, lower
from netrel.design.prune.removals import Removals, RemovalState
from netrel.engine.topology import Floats

SURE_GAIN = 1e-9  # of a rise: importances are differences, and less precise than a failure
_FEWEST_GROUPS = 7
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
    rise_of: dict[int, float] = field(default_factory=dict)  # of each link that was swapped in

    def __post_init__(self) -> None:
        self._last_solution = self.evaluator.solved + self.evaluator.spare_solutions
        self._seen: set[frozenset[int]] = set()
        self._rounds = 0

    def round(self, plan: list[int]) -> list[int]:
        """Try every link once. The same list comes back if nothing changed, or if the spare work is used."""
        evaluator, links = self.evaluator, plan[::-1]
        if self._rounds and evaluator.solved >= self._last_solution:
            return plan
        self._rounds += 1
        self._seen.add(frozenset(plan))
        spare = evaluator.spare_solutions
        count = (
            len(plan)
            if 4 * len(plan) <= spare
            else min(len(plan), max(spare // 12, _FEWEST_GROUPS) + self._rounds)
        )
        if count < len(plan):  # the first round finds most, and a second costs as much
            self._last_solution -= spare / 2
        now = self.removals.state(plan)
        elsewhere = np.where(now.open, evaluator.effects(now.gone), np.inf)
        for done in range(count):
            if not evaluator.has_time(2 * len(plan), importances=2):
                break
            progress.report("Trying swaps", done / count)
            plan = self._with_group_tried(plan, links[done::count], elsewhere)
        return plan

    def _with_group_tried(self, plan: list[int], group: list[int], elsewhere: Floats) -> list[int]:
        """`elsewhere` has the prices with no link put back."""
        evaluator, removals, is_alone = self.evaluator, self.removals, len(group) == 1
        state = removals.state([link for link in plan if link not in group])
        if not (group := [link for link in group if not state.gone[link] and not removals.idle[link]]):
            return plan
        evaluator.expect(group)
        rise = np.where(state.open, evaluator.effects(state.gone), np.inf)
        if is_alone:
            return self._swapped(plan, group[0], rise, state) or plan
        nearest = removals.nearest(group, state)
        for link in sorted(group, key=lambda link: -rise[link]):
            estimate = np.where(nearest == link, rise, elsewhere)
            estimate[plan], estimate[link] = np.inf, rise[link]
            plan = self._swapped(plan, link, estimate) or plan
            elsewhere[np.isinf(estimate) & (nearest != link)] = np.inf
        return plan

    def _swapped(
        self, plan: list[int], link: int, rise: Floats, state: RemovalState | None = None
    ) -> list[int] | None:
        """`rise` is exact if `state`, the plan without this link, is given."""
        removals, is_exact, rest = self.removals, state is not None, [n for n in plan if n != link]
        if not (choices := rise < rise[link] * (1 - SURE_GAIN)).any():
            return None
        state = state or removals.state(rest)
        if state.gone[link]:
            return None
        now, choices, to_save = removals.state([link], state), choices & state.open, 0.0
        if self.by_cost:
            to_save = removals.saved(now, state) * (1 - ROUNDING)
            choices &= removals.most_saved(state) >= to_save
        saving = (f for f in removals.allowed(state, choices, rise) if removals.saved(f[1], state) >= to_save)
        for other, after in islice(saving, None if is_exact else _TRIES):
            # Approximate importances could otherwise lead in a circle.
            if frozenset([*rest, other]) in self._seen:
                return None
            is_better = is_exact or lower(*self.evaluator.failures([after.gone, now.gone]))
            if not is_better:
                rise[other] = np.inf  # its price has risen since it was estimated
            elif self.accepts(other, after):
                self._seen.add(frozenset([*rest, other]))
                self.rise_of[other] = rise[other]
                return [*rest, other]
        return None
