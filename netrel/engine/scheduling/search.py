"""A good order of many repairs, by a search over the trees along which supply comes back.

For one crew and a given tree, Horn's rule gives the best order: it ranks whole chains of repairs by
demand per hour, so it sees those that only help together. Annealing first changes the tree, and then
the order itself, which matters with several crews.
"""

import heapq
from typing import NamedTuple

import numpy as np

from netrel.core import progress
from netrel.engine.bits import scramble
from netrel.engine.jit import inlined, lean_kernel
from netrel.engine.runtime import Deadline
from netrel.engine.scheduling.graph import NO_JOB, RepairGraph, SupplyTimes, loss_of, new_supply_times
from netrel.engine.topology import Floats, Ints

# Work is counted in steps, so that the schedule is the same on every machine.
_WORK_OF_A_STAGE = 400_000_000
_WORK_AT_ONCE = 10_000_000
_MOVES_A_PAIR = 100  # of jobs
_TREE_MOVE_COST = 5  # in runs of `loss_of`
_HEAT = 0.5  # a move may at first lose about this share of the loss per job
_COOLINGS = 20
_MOST_ROUNDS = 4
_NONE = 0  # zone 0 is in no heap and follows no zone


class _Chains(NamedTuple):
    """Runs of zones that are fed one after the other, each known by its first zone."""

    weight: Floats
    hours: Floats
    rate: Floats
    following: Ints
    last: Ints
    waiting: Ints  # the top of a skew heap of the chains that hang on this one, highest rate first
    left: Ints
    right: Ints


class _Orders(NamedTuple):
    current: Ints
    trial: Ints
    best: Ints


def good_order(graph: RepairGraph, crews: int, seed: int, deadline: Deadline) -> tuple[Ints, bool]:
    """An order that is never worse than shortest first, and whether the search ran to its end."""
    jobs, supply_times = len(graph.hours), new_supply_times(graph, crews)
    shape = len(graph.weight)
    weight, hours, rate = np.zeros((3, shape))
    chains = _Chains(weight, hours, rate, *np.zeros((5, shape), np.int64))
    starts = [np.argsort(graph.hours, kind="stable"), _nearest_first(graph)]
    for order in [start.copy() for start in starts]:
        _order_by_tree(graph, supply_times, chains, order)
        starts.append(order)
    best = min(starts, key=lambda order: loss_of(graph, supply_times, order, crews))
    orders = _Orders(best.copy(), best.copy(), best)
    random = np.random.default_rng(seed)

    stages = (True,) if crews == 1 else (True, False)
    for stage, by_tree in enumerate(stages):
        cost = (graph.size + jobs * crews // 4) * (_TREE_MOVE_COST if by_tree else 1)
        moves = min(_MOVES_A_PAIR * jobs**2, _WORK_OF_A_STAGE // cost)
        rounds = min(max(_WORK_OF_A_STAGE // (cost * max(moves, 1)), 1), _MOST_ROUNDS)
        spells = max(_COOLINGS, moves * cost // _WORK_AT_ONCE)
        # A short search has no time to recover from much heat.
        heat = _HEAT / jobs * min(moves / (_MOVES_A_PAIR * jobs**2), 1.0) ** 0.5
        for spell in range(rounds * spells):
            if deadline.passed:
                return best, False
            progress.report("Improving the schedule", (stage + spell / (rounds * spells)) / len(stages))
            left = spells - 1 - spell % spells
            if left in (0, spells - 1):
                orders.current[:] = best
            key, warmth = int(random.integers(2**62)), heat * (left / spells) ** 2
            _anneal(graph, supply_times, chains, orders, crews, by_tree, moves // spells + 1, warmth, key)
    return best, True


def _nearest_first(graph: RepairGraph) -> Ints:
    """The jobs by the hours on the quickest way through them, which gives the tree of those ways."""
    first, head, jobs, hours = (part.tolist() for part in (graph.first, graph.head, graph.job, graph.hours))
    through, reached, waiting = np.full(len(hours), np.inf), set(), [(0.0, 0)]
    while waiting:
        distance, zone = heapq.heappop(waiting)
        if zone not in reached:
            reached.add(zone)
            for arc in range(first[zone], first[zone + 1]):
                further = distance
                if (job := jobs[arc]) != NO_JOB:
                    further += hours[job]
                    through[job] = min(through[job], further)
                heapq.heappush(waiting, (further, head[arc]))
    return np.argsort(through, kind="stable")


@lean_kernel
def _merged(chains: _Chains, one: int, other: int) -> int:
    top = above = _NONE
    while one != _NONE or other != _NONE:
        if one == _NONE or (other != _NONE and chains.rate[other] > chains.rate[one]):
            one, other = other, one
        if above == _NONE:
            top = one
        else:
            chains.left[above] = one
        if other == _NONE:
            break
        above, one = one, chains.right[one]
        chains.right[above] = chains.left[above]
    return top


@lean_kernel
def _order_by_tree(graph: RepairGraph, supply_times: SupplyTimes, chains: _Chains, order: Ints) -> None:
    """Replace an order by the best one, for one crew, that feeds each zone along the same tree."""
    loss_of(graph, supply_times, order, len(order[:1]))
    for zone in range(len(graph.weight)):
        chains.waiting[zone] = chains.following[zone] = _NONE
    for place in range(supply_times.fed[0] - 1, -1, -1):
        zone = supply_times.trail[place]
        job = supply_times.fed_by[zone] if zone else NO_JOB
        weight, hours, last = graph.weight[zone], 0.0 if job == NO_JOB else graph.hours[job], zone
        top = chains.waiting[zone]
        while top != _NONE and (zone == 0 or chains.rate[top] >= (weight / hours if hours else np.inf)):
            weight, hours = weight + chains.weight[top], hours + chains.hours[top]
            chains.following[last] = top
            last = chains.last[top]
            top = _merged(chains, chains.left[top], chains.right[top])
        if zone:
            chains.weight[zone], chains.hours[zone], chains.last[zone] = weight, hours, last
            chains.rate[zone] = weight / hours if hours else np.inf
            chains.left[zone], chains.right[zone] = top, _NONE
            parent = supply_times.parent[zone]
            chains.waiting[parent] = _merged(chains, chains.waiting[parent], zone)
            if job != NO_JOB:
                supply_times.done[job] = False

    # The jobs that are still marked done are off the tree, and go last.
    free = len(order)
    for place in range(len(order) - 1, -1, -1):
        if supply_times.done[order[place]]:
            free -= 1
            order[free] = order[place]
    zone, place = chains.following[0], 0
    while zone != _NONE:
        if supply_times.fed_by[zone] != NO_JOB:
            order[place] = supply_times.fed_by[zone]
            place += 1
        zone = chains.following[zone]


@inlined
def _uniform(key: int) -> float:
    return (scramble(key) & (2**53 - 1)) / 2.0**53


@lean_kernel
def _reverse(order: Ints, first: int, stop: int) -> None:
    for offset in range((stop - first) // 2):
        left, right = first + offset, stop - 1 - offset
        order[left], order[right] = order[right], order[left]


@lean_kernel
def _disturb(order: Ints, far: bool, key: int) -> None:
    """Swap two jobs, or move a few in a row. Unless `far`, short moves are the likelier."""
    jobs, kind = len(order), _uniform(key)
    one = int(jobs * _uniform(key + 1))
    distance = int(jobs * _uniform(key + 2) if far else jobs ** _uniform(key + 2))
    other = (one + distance) % jobs
    first, stop = min(one, other), max(one, other) + 1
    if kind < 0.3:
        order[one], order[other] = order[other], order[one]
        return
    length = min(1 if far else 1 + int(6 * _uniform(key + 3) ** 3), stop - first)
    middle = first + length if kind < 0.65 else stop - length
    _reverse(order, first, middle)
    _reverse(order, middle, stop)
    _reverse(order, first, stop)


@lean_kernel
def _copy(source: Ints, target: Ints) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@lean_kernel
def _anneal(
    graph: RepairGraph,
    supply_times: SupplyTimes,
    chains: _Chains,
    orders: _Orders,
    crews: int,
    by_tree: bool,
    moves: int,
    heat: float,
    key: int,
) -> None:
    current, trial, best = orders
    least, loss = loss_of(graph, supply_times, best, crews), loss_of(graph, supply_times, current, crews)
    for _ in range(moves):
        _copy(current, trial)
        while True:
            key += 8
            _disturb(trial, by_tree, key)
            if _uniform(key + 4) > 0.3:
                break
        if by_tree:
            _order_by_tree(graph, supply_times, chains, trial)
        found = loss_of(graph, supply_times, trial, crews)
        if found <= loss - heat * least * np.log(_uniform(key + 5)):
            loss = found
            _copy(trial, current)
            if found < least:
                least = found
                _copy(trial, best)
