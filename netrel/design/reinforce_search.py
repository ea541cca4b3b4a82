"""Chooses the links to reinforce within a budget."""

from dataclasses import dataclass

import numpy as np

from netrel import progress
from netrel.analysis.importance import largest_first
from netrel.design.judge import ROUNDING, Judge, lower
from netrel.design.knapsack import pack, per_cost
from netrel.engine.topology import Flags, Floats, Ints

Purchase = tuple[int, ...]  # one link, or two that pay better together than any one alone

_SOLUTIONS_A_TRIAL = 3


@dataclass
class Reinforcer:
    judge: Judge
    eligible: Flags
    cost: Floats
    budget: float

    def likeliest_first(self) -> list[int]:
        """The obvious plan. A link that no longer fits is passed over."""
        links, chosen, left = np.flatnonzero(self.eligible), [], self._left(self.judge.plan())
        for link in links[largest_first(self.judge.q_without[links])].tolist():
            if self.cost[link] <= left:
                chosen.append(link)
                left -= self.cost[link]
        return chosen

    def best(self) -> list[Purchase]:
        judge = self.judge
        greedy = self._greedy(self.eligible, "Choosing links")
        first = judge.plan(link for purchase in greedy for link in purchase)
        plan = min(first, judge.plan(self.likeliest_first()), key=judge.failure)
        plan = self._without_waste(self._improved(plan))
        if np.array_equal(plan, first):
            return greedy
        ordered = self._greedy(plan, "Ordering the steps")
        # Three or more links may pay only together.
        bought = {link for purchase in ordered for link in purchase}
        return [*ordered, *((link,) for link in np.flatnonzero(plan).tolist() if link not in bought)]

    def _greedy(self, among: Flags, stage: str) -> list[Purchase]:
        """Buy the largest fall in failure for the cost, again and again."""
        judge, plan, purchases = self.judge, self.judge.plan(), []
        # Where both links of a pair are useless alone, only a network with more reinforced shows their worth.
        promise = per_cost(judge.effects(among), self.cost)
        expected = len(pack(judge.effects(plan) + judge.effects(among), self.cost, *self._room(among, plan)))
        breadth = max(judge.spare_solutions // (8 * max(expected, 1)), 1)
        while purchase := self._next_purchase(plan, among, promise, breadth):
            purchases.append(purchase)
            plan = plan | judge.plan(purchase)
            progress.report(stage, self.cost[plan].sum() / self.budget if self.budget else None)
        return purchases

    def _next_purchase(self, plan: Flags, among: Flags, promise: Floats, breadth: int) -> Purchase:
        judge, cost = self.judge, self.cost
        links, left = self._room(among, plan)
        if not len(links):
            return ()
        gain = self._gains(plan)
        worth = per_cost(gain[links], cost[links])
        ranked = links[largest_first(worth)].tolist()
        most = worth.max()
        best: Purchase = (ranked[0],) if most else ()
        # A link whose promise is no more than its present worth has no partner to wait for.
        hopeful = links[promise[links] > worth]
        hopeful = hopeful[largest_first(promise[hopeful])]
        for link in dict.fromkeys([*ranked[:breadth], *hopeful[:breadth].tolist()]):
            partners = links[(links != link) & (cost[links] <= left - cost[link])]
            if len(partners):
                gains = gain[link] + self._gains(plan | judge.plan([link]))[partners]
                together = per_cost(gains, cost[link] + cost[partners])
                if lower(most * (1 + 1e-9), together.max()):
                    best, most = (link, int(partners[largest_first(together)[0]])), together.max()
        return best

    def _improved(self, plan: Flags) -> Flags:
        """Force one link in or out, spend the budget anew around that, and keep what is better."""
        judge = self.judge
        last_solution = judge.solved + max(judge.spare_solutions // 2, 4 * _SOLUTIONS_A_TRIAL)
        settled: set[int | None] = set()
        while trials := [link for link in self._trials(plan) if link not in settled]:
            for link in trials:
                if judge.solved >= last_solution:
                    return plan
                progress.report("Improving the plan")
                other = self._repacked(plan, link, last_solution)
                if lower(judge.failure(other), judge.failure(plan)):
                    plan, settled = other, set()
                    break
                settled.add(link)
        return plan

    def _trials(self, plan: Flags) -> list[int | None]:
        """No link at all, and then by turns the best that is left out and the poorest that is in."""
        gain = self.judge.effects(plan)
        inside = np.flatnonzero(plan)
        outside = np.flatnonzero(self.eligible & ~plan & (self.cost <= self._left(self.judge.plan())))
        lists = (
            inside[largest_first(-per_cost(gain[inside], self.cost[inside]))],
            outside[largest_first(per_cost(gain[outside], self.cost[outside]))],
            outside[largest_first(gain[outside])],
        )
        places = np.concatenate([np.arange(len(links)) for links in lists])
        return [None, *dict.fromkeys(np.concatenate(lists)[np.argsort(places, kind="stable")].tolist())]

    def _repacked(self, plan: Flags, flipped: int | None, last_solution: int) -> Flags:
        """The best plan if the effects near this one simply added up, and then what else still fits."""
        judge = self.judge
        flip = judge.plan([] if flipped is None else [flipped])
        free, forced = self.eligible & ~flip, flip & ~plan
        gain = self._gains(plan ^ flip)
        packed = forced | judge.plan(pack(gain, self.cost, *self._room(free, forced)))
        if flipped is not None and plan[flipped]:
            # Links that stand in for one another all look worth having, so also add them one at a time.
            return min(packed, self._filled(plan ^ flip, free, last_solution), key=judge.failure)
        return packed

    def _filled(self, plan: Flags, among: Flags, last_solution: int) -> Flags:
        while len(links := self._room(among, plan)[0]) and self.judge.solved < last_solution:
            worth = per_cost(self._gains(plan)[links], self.cost[links])
            if not worth.any():
                break
            plan = plan | self.judge.plan([links[largest_first(worth)[0]]])
        return plan

    def _without_waste(self, plan: Flags) -> Flags:
        while (idle := plan & (self._gains(plan) == 0)).any():
            # All at once, unless they stand in for one another.
            for fewer in (
                plan & ~idle,
                plan & ~self.judge.plan([int(np.where(idle, self.cost, -1).argmax())]),
            ):
                if not lower(self.judge.failure(plan), self.judge.failure(fewer)):
                    plan = fewer
                    break
            else:
                break
        return plan

    def _gains(self, plan: Flags) -> Floats:
        """The effects, with 0 for those that rounding alone could explain."""
        effects, failure = self.judge.effects(plan), self.judge.failure(plan)
        return np.where(effects > 1e-14 * min(failure, 1 - failure), effects, 0.0)

    def _room(self, among: Flags, plan: Flags) -> tuple[Ints, float]:
        """The links that could still be added, and the budget that is left."""
        left = self._left(plan)
        return np.flatnonzero(among & ~plan & (self.cost <= left)), left

    def _left(self, plan: Flags) -> float:
        return self.budget * (1 + ROUNDING) - float(self.cost[plan].sum())
