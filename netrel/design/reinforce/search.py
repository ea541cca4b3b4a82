"""Chooses the links to reinforce within a budget."""

from dataclasses import dataclass, replace
from itertools import islice

import numpy as np

from netrel.analysis.importance import largest_first
from netrel.core import progress
from netrel.design.evaluation.evaluator import PlanEvaluator
from netrel.design.evaluation.prices import Prices
from netrel.design.outcome import ROUNDING, lower
from netrel.design.ranking import smallest_first
from netrel.design.reinforce.knapsack import pack, per_cost
from netrel.engine.topology import Flags, Floats, Ints

Purchase = tuple[int, ...]  # one link, or two that pay better together than any one alone

_SOLUTIONS_A_TRIAL = 3


def order_of(purchases: list[Purchase]) -> list[int]:
    return [link for purchase in purchases for link in purchase]


@dataclass
class Reinforcer:
    evaluator: PlanEvaluator
    eligible: Flags
    cost: Floats
    budget: float

    def likeliest_first(self) -> list[int]:
        """The obvious plan. A link that no longer fits is passed over."""
        links, chosen, left = np.flatnonzero(self.eligible), [], self._left(self.evaluator.plan())
        links = links[largest_first(self.evaluator.change.q_without[links])]
        for link, cost in zip(links.tolist(), self.cost[links].tolist(), strict=True):
            if cost <= left:
                chosen.append(link)
                left -= cost
        return chosen

    def baseline(self, spent: float) -> list[Purchase]:
        """The obvious plan. Beside a plan that the time limit cut short, it spends no more than that."""
        rival = replace(self, budget=spent) if self.evaluator.cut_short else self
        return [(link,) for link in rival.likeliest_first()]

    def best(self) -> list[Purchase]:
        evaluator = self.evaluator
        evaluator.search_within(1.0)
        greedy = self._greedy(self.eligible, "Choosing links")
        first = evaluator.plan(order_of(greedy))
        if not evaluator.has_time(3 * len(greedy)):
            return greedy
        plan = self._better(first, evaluator.plan(self.likeliest_first()))
        plan = self._without_waste(self._improved(plan))
        if np.array_equal(plan, first):
            return greedy
        ordered = self._greedy(plan, "Ordering the steps")
        # Three or more links may pay only together.
        bought = set(order_of(ordered))
        return [*ordered, *((link,) for link in np.flatnonzero(plan).tolist() if link not in bought)]

    def _greedy(self, among: Flags, stage: str) -> list[Purchase]:
        """Buy the largest fall in failure for the cost, again and again."""
        evaluator, plan, purchases = self.evaluator, self.evaluator.plan(), list[Purchase]()
        # Where both links of a pair are useless alone, only a network with more reinforced shows their worth.
        promise = per_cost(evaluator.effects(among), self.cost)
        expected = len(
            pack(evaluator.effects(plan) + evaluator.effects(among), self.cost, *self._room(among, plan))
        )
        prices = Prices(evaluator, expected)
        breadth = max(evaluator.spare_solutions * prices.stride // (8 * max(expected, 1)), 1)
        # The baseline, too, needs the time for its steps.
        while evaluator.has_time(2 * len(purchases)):
            purchase = self._next_single(plan, among, prices)
            if not purchase and not (purchase := self._next_purchase(plan, among, promise, breadth)):
                break
            purchases.append(purchase)
            plan = plan | evaluator.plan(purchase)
            progress.report(stage, self.cost[plan].sum() / self.budget if self.budget else None)
        return purchases

    def _next_single(self, plan: Flags, among: Flags, prices: Prices) -> Purchase:
        """The best link by the prices of an earlier step. Nothing where it is time for a whole analysis."""
        room = among & ~plan & (self.cost <= self._left(plan))
        while True:
            gain = prices.at(plan)
            if prices.are_fresh:
                return ()
            link = next(smallest_first(-per_cost(gain, self.cost), room & self._are_real(gain, plan)), None)
            if link is None:
                prices.at(plan, renew=True)
            elif prices.hold_for(link, plan):
                return (link,)

    def _next_purchase(self, plan: Flags, among: Flags, promise: Floats, breadth: int) -> Purchase:
        evaluator, cost = self.evaluator, self.cost
        links, left = self._room(among, plan)
        if not len(links):
            return ()
        gain = self._gains(plan)
        worth = per_cost(gain[links], cost[links])
        ranked = links[list(islice(smallest_first(-worth), breadth))].tolist()
        most = worth.max()
        best: Purchase = (ranked[0],) if most else ()
        # A link whose promise is no more than its present worth has no partner to wait for.
        hopeful = links[list(islice(smallest_first(-promise[links], promise[links] > worth), breadth))]
        for link in dict.fromkeys([*ranked, *hopeful.tolist()]):
            partners = links[(links != link) & (cost[links] <= left - cost[link])]
            if len(partners) and evaluator.has_time(2 * int(plan.sum())):
                gains = gain[link] + self._gains(plan | evaluator.plan([link]))[partners]
                together = per_cost(gains, cost[link] + cost[partners])
                if lower(most * (1 + 1e-9), together.max()):
                    best, most = (link, int(partners[next(smallest_first(-together))])), together.max()
        return best

    def _improved(self, plan: Flags) -> Flags:
        """Force one link in or out, spend the budget anew around that, and keep what is better."""
        evaluator = self.evaluator
        last_solution = evaluator.solved + max(evaluator.spare_solutions // 4, 3 * _SOLUTIONS_A_TRIAL)
        settled: set[int | None] = set()
        while trials := [link for link in self._trials(plan) if link not in settled]:
            for link in trials:
                if evaluator.solved >= last_solution or not evaluator.has_time(3 * int(plan.sum())):
                    return plan
                progress.report("Improving the plan")
                other = self._repacked(plan, link, last_solution)
                if self._better(plan, other) is other:
                    plan, settled = other, set()
                    break
                settled.add(link)
        return plan

    def _trials(self, plan: Flags) -> list[int | None]:
        """No link at all, and then by turns the best that is left out and the poorest that is in."""
        gain = self.evaluator.effects(plan)
        inside = np.flatnonzero(plan)
        outside = np.flatnonzero(self.eligible & ~plan & (self.cost <= self._left(self.evaluator.plan())))
        lists = (
            inside[largest_first(-per_cost(gain[inside], self.cost[inside]))],
            outside[largest_first(per_cost(gain[outside], self.cost[outside]))],
            outside[largest_first(gain[outside])],
        )
        places = np.concatenate([np.arange(len(links)) for links in lists])
        return [None, *dict.fromkeys(np.concatenate(lists)[np.argsort(places, kind="stable")].tolist())]

    def _repacked(self, plan: Flags, flipped: int | None, last_solution: float) -> Flags:
        """The best plan if the effects near this one simply added up, and then what else still fits."""
        evaluator = self.evaluator
        flip = evaluator.plan([] if flipped is None else [flipped])
        free, forced = self.eligible & ~flip, flip & ~plan
        gain = self._gains(plan ^ flip)
        packed = forced | evaluator.plan(pack(gain, self.cost, *self._room(free, forced)))
        if flipped is not None and plan[flipped]:
            # Links that stand in for one another all look worth having, so also add them one at a time.
            return self._better(packed, self._filled(plan ^ flip, free, last_solution))
        return packed

    def _filled(self, plan: Flags, among: Flags, last_solution: float) -> Flags:
        while len(links := self._room(among, plan)[0]) and self.evaluator.solved < last_solution:
            worth = per_cost(self._gains(plan)[links], self.cost[links])
            if not worth.any():
                break
            plan = plan | self.evaluator.plan([links[next(smallest_first(-worth))]])
        return plan

    def _without_waste(self, plan: Flags) -> Flags:
        while (idle := plan & (self._gains(plan) == 0)).any():
            # All at once, unless they stand in for one another.
            for fewer in (
                plan & ~idle,
                plan & ~self.evaluator.plan([int(np.where(idle, self.cost, -1).argmax())]),
            ):
                if self._better(fewer, plan) is fewer:
                    plan = fewer
                    break
            else:
                break
        return plan

    def _gains(self, plan: Flags) -> Floats:
        """The effects, with 0 for those that rounding alone could explain."""
        effects = self.evaluator.effects(plan)
        return np.where(self._are_real(effects, plan), effects, 0.0)

    def _are_real(self, effects: Floats, plan: Flags) -> Flags:
        failure = self.evaluator.failure(plan)
        return effects > 1e-14 * min(failure, abs(1 - failure))

    def _better(self, plan: Flags, other: Flags) -> Flags:
        """The first, unless the other has the lower failure."""
        failure, other_failure = self.evaluator.failures([plan, other])
        return other if lower(other_failure, failure) else plan

    def _room(self, among: Flags, plan: Flags) -> tuple[Ints, float]:
        """The links that could still be added, and the budget that is left."""
        left = self._left(plan)
        return np.flatnonzero(among & ~plan & (self.cost <= left)), left

    def _left(self, plan: Flags) -> float:
        return self.budget * (1 + ROUNDING) - float(self.cost[plan].sum())
