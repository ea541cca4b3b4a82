"""Orders of laying candidates, judged by the sum of the failure after each step."""

import math
from collections.abc import Sequence
from itertools import accumulate

import numpy as np

from netrel.analysis.importance import largest_first
from netrel.core import progress
from netrel.design.evaluation.evaluator import PlanEvaluator
from netrel.design.outcome import lower

MOST_FOR_OPTIMUM = 10
_WINDOW = 6


def backward(evaluator: PlanEvaluator, candidates: Sequence[int]) -> list[int]:
    """The published rule: with all laid, the link of least Birnbaum importance comes last."""
    left, order = list(candidates), list[int]()
    while len(left) > 1:
        progress.report("Ordering backward", len(order) / len(candidates))
        ranked = largest_first(evaluator.birnbaum(evaluator.plan(left))[left])
        if not evaluator.has_time(len(candidates)):
            return [left[place] for place in ranked] + order[::-1]
        order.append(left.pop(ranked[-1]))
    return left + order[::-1]


def forward(evaluator: PlanEvaluator, candidates: Sequence[int]) -> list[int]:
    """The link that lowers the failure most comes next."""
    left, order = list(candidates), list[int]()
    while len(left) > 1:
        progress.report("Ordering forward", len(order) / len(candidates))
        ranked = largest_first(evaluator.effects(evaluator.plan(order))[left])
        if not evaluator.has_time(2 * len(candidates)):
            return order + [left[place] for place in ranked]
        order.append(left.pop(ranked[0]))
    return order + left


def optimum(evaluator: PlanEvaluator, candidates: Sequence[int], laid: Sequence[int] = ()) -> list[int]:
    """The best order after `laid`, by dynamic programming over the subsets. Ties keep the given order."""
    places = range(len(candidates))
    # Neighbours in a Gray code differ by one link, so bounds found for one tend to serve the next.
    subsets = [index ^ index >> 1 for index in range(2 ** len(candidates))]
    plans = {s: evaluator.plan([*laid, *(candidates[p] for p in places if s >> p & 1)]) for s in subsets}
    floors = evaluator.floors(list(plans.values()), None if laid else "Comparing all subsets")
    failure, settled = dict(zip(subsets, floors, strict=True)), set[int]()
    # An order that is best with its true failures against the floors of all others is the best.
    while True:
        order = _least_sum(failure, len(candidates))
        steps = list(accumulate(1 << place for place in order))
        if settled.issuperset(steps):
            return [candidates[place] for place in order]
        settled.update(steps)
        for subset, outcome in zip(steps, evaluator.outcomes(plans[s] for s in steps), strict=False):
            failure[subset] = outcome.failure


def _least_sum(failure: dict[int, float], count: int) -> list[int]:
    """The order of the places, given the failure of each subset of them."""
    total, places = dict(failure), range(count)
    last = {}
    for subset in range(1, len(total)):
        least = math.inf
        for place in reversed(places):
            if subset >> place & 1 and lower(total[subset ^ 1 << place], least):
                least, last[subset] = total[subset ^ 1 << place], place
        total[subset] += least
    order, subset = [], len(total) - 1
    while subset:
        order.append(last[subset])
        subset ^= 1 << last[subset]
    return order[::-1]


def improved_greedy(evaluator: PlanEvaluator, candidates: Sequence[int]) -> list[int]:
    """Both greedy orders, the better first, improved for as long as the spare work lasts."""
    starts = [forward(evaluator, candidates)]
    if not evaluator.has_time(3 * len(candidates)):
        return starts[0]
    starts = sorted([backward(evaluator, candidates), *starts], key=lambda o: _total(evaluator, o))
    last_solution = evaluator.solved + max(evaluator.spare_solutions, 2 * len(candidates))
    return min(
        (_improved(evaluator, order, last_solution) for order in starts), key=lambda o: _total(evaluator, o)
    )


def _improved(evaluator: PlanEvaluator, order: list[int], last_solution: float) -> list[int]:
    def better(other: list[int]) -> bool:
        return lower(_total(evaluator, other), _total(evaluator, order))

    while evaluator.solved < last_solution and evaluator.has_time(len(order), importances=len(order)):
        progress.report("Improving the order")
        if better(moved := _best_move(evaluator, order)):
            order = moved
            continue
        before = order
        for first in range(0, len(order) - _WINDOW // 2, _WINDOW // 2):
            if evaluator.solved + 2**_WINDOW > last_solution or not evaluator.has_time(2**_WINDOW):
                break
            head, tail = order[:first], order[first + _WINDOW :]
            if better(other := head + optimum(evaluator, order[first : first + _WINDOW], head) + tail):
                order = other
        if order is before:
            break
    return order


def _best_move(evaluator: PlanEvaluator, order: list[int]) -> list[int]:
    """Move one link to another place. The importances at each step price all such moves at once."""
    plans = list(evaluator.prefixes(order))
    effect = np.array([evaluator.effects(plan)[order] for plan in plans])  # by step, then by place
    fall = -np.diff(evaluator.failures(plans))
    change = np.zeros((len(order), len(order)))  # of the total, by old and new place
    for old in range(len(order)):
        # Later: each step on the way has the next link and lacks this one. Earlier: the reverse.
        change[old, old + 1 :] = np.cumsum(effect[old + 2 :, old] - fall[old + 1 :])
        change[old, :old] = np.cumsum((fall[:old] - effect[:old, old])[::-1])[::-1]
    old, new = divmod(int(change.argmin()), len(order))
    moved = list(order)
    moved.insert(new, moved.pop(old))
    return moved


def _total(evaluator: PlanEvaluator, order: list[int]) -> float:
    return math.fsum(evaluator.failures(list(evaluator.prefixes(order))[1:]))
