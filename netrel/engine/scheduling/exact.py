"""The best order of a few repairs: over subsets for one crew, and over all orders for several."""

import math
from itertools import combinations

import numpy as np

from netrel.core import progress
from netrel.engine.jit import lean_kernel
from netrel.engine.runtime import Deadline
from netrel.engine.scheduling.graph import (
    RepairGraph,
    SupplyTimes,
    begin,
    feed_onwards,
    loss_of,
    new_supply_times,
)
from netrel.engine.topology import Floats, Ints

_STAGE = "Searching all schedules"
_WORK_AT_ONCE = 20_000_000
_WORK_OF_A_CALL = 5_000
_MOST_JOBS = 40  # far beyond any limit, and small enough to count with


def exact_cost(graph: RepairGraph, crews: int) -> tuple[float, float]:
    """The steps and the bytes that `best_order` needs."""
    jobs = len(graph.hours)
    if crews >= jobs:
        return 0.0, 0.0
    if jobs > _MOST_JOBS:
        return math.inf, math.inf
    if crews == 1:
        return 2.0**jobs * graph.size, 2.0**jobs * 8
    return math.comb(jobs, crews) * (math.factorial(jobs - crews) * float(graph.size) + _WORK_OF_A_CALL), 0.0


def best_order(graph: RepairGraph, crews: int, deadline: Deadline) -> Ints | None:
    """None if the deadline passed first."""
    if crews >= len(graph.hours):
        return np.arange(len(graph.hours))
    return _by_subsets(graph, deadline) if crews == 1 else _by_orders(graph, crews, deadline)


def _by_subsets(graph: RepairGraph, deadline: Deadline) -> Ints | None:
    """What is unserved depends on the set of finished jobs, and not on their order."""
    jobs, supply_times = len(graph.hours), new_supply_times(graph, 1)
    to_come = np.zeros(2**jobs)
    step = max(_WORK_AT_ONCE // graph.size, 1)
    for stop in range(2**jobs - 1, 0, -step):
        _fill(graph, supply_times, max(stop - step, 0), stop, to_come)
        if stop > step and deadline.passed:
            return None
        progress.report(_STAGE, 1 - stop / 2**jobs)
    order, finished = [], 0
    for _ in range(jobs):
        order.append(_best_next(graph, supply_times, finished, to_come)[1])
        finished |= 1 << order[-1]
    return np.array(order)


@lean_kernel
def _best_next(
    graph: RepairGraph, supply_times: SupplyTimes, finished: int, to_come: Floats
) -> tuple[float, int]:
    for job in range(len(graph.hours)):
        supply_times.done[job] = finished >> job & 1
    begin(supply_times)
    feed_onwards(graph, supply_times, supply_times.fed[0] - 1)
    unserved, least, best = 0.0, np.inf, 0
    for zone in range(len(graph.weight)):
        unserved += 0.0 if supply_times.supplied[zone] else graph.weight[zone]
    for job in range(len(graph.hours)):
        if not supply_times.done[job]:
            loss = unserved * graph.hours[job] + to_come[finished | 1 << job]
            if loss < least:
                least, best = loss, job
    return least, best


@lean_kernel
def _fill(graph: RepairGraph, supply_times: SupplyTimes, first: int, stop: int, to_come: Floats) -> None:
    for finished in range(stop - 1, first - 1, -1):
        to_come[finished] = _best_next(graph, supply_times, finished, to_come)[0]


def _by_orders(graph: RepairGraph, crews: int, deadline: Deadline) -> Ints | None:
    """No crew gains by waiting, so some order gives the best schedule. The first jobs all start at once."""
    jobs, supply_times = range(len(graph.hours)), new_supply_times(graph, crews)
    best, least = np.array(jobs), np.inf
    step, starts = max(_WORK_AT_ONCE // graph.size, 1), math.comb(len(jobs), crews)
    for count, at_once in enumerate(combinations(jobs, crews)):
        order, more = np.array([*at_once, *(job for job in jobs if job not in at_once)]), True
        while more:
            if deadline.passed:
                return None
            least, more = _try_orders(graph, supply_times, crews, order, step, best, least)
            progress.report(_STAGE, count / starts)
    return best


@lean_kernel
def _try_orders(
    graph: RepairGraph,
    supply_times: SupplyTimes,
    crews: int,
    order: Ints,
    count: int,
    best: Ints,
    least: float,
) -> tuple[float, bool]:
    """Step through the permutations of order[crews:]. Returns the least loss, and whether any are left."""
    last = len(order) - 1
    for _ in range(count):
        loss = loss_of(graph, supply_times, order, crews)
        if loss < least:
            least = loss
            for place in range(last + 1):
                best[place] = order[place]
        low, high = last - 1, last
        while low >= crews and order[low] > order[low + 1]:
            low -= 1
        if low < crews:
            return least, False
        while order[high] < order[low]:
            high -= 1
        order[low], order[high] = order[high], order[low]
        for offset in range((last - low) // 2):
            left, right = low + 1 + offset, last - offset
            order[left], order[right] = order[right], order[left]
    return least, True
