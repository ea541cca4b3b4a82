"""Of the orders of repair with the same loss, the one that is best by a second measure."""

from itertools import permutations

import numpy as np

from netrel.engine.jit import lean_kernel
from netrel.engine.runtime import Deadline
from netrel.engine.scheduling.graph import RepairGraph, SupplyTimes, loss_of, new_supply_times
from netrel.engine.topology import Floats, Ints

_ALL_ORDERS_UP_TO = 8  # jobs
_MOST_WORK = 3e8  # steps of evaluating orders: about a second
_ROUNDING = 1e-13


def best_of_equals(
    first: RepairGraph, second: RepairGraph, order: Ints, crews: int, deadline: Deadline
) -> Ints:
    """An order that is no worse on the first graph, and as good on the second as a search can make it.

    Both graphs have the same jobs. With few jobs every order is tried, and otherwise every move of one job.
    """
    jobs, crews = len(order), min(crews, len(order))
    of_first, of_second = new_supply_times(first, crews), new_supply_times(second, crews)

    def best_among(orders: Ints) -> int:
        """The first row, unless another is better."""
        losses = np.empty((2, len(orders)))
        _losses(first, of_first, orders, crews, losses[0])
        _losses(second, of_second, orders, crews, losses[1])
        losses[1, losses[0] > losses[0].min() * (1 + _ROUNDING)] = np.inf
        return int(np.argmax(losses[1] <= losses[1].min() * (1 + _ROUNDING)))

    if jobs <= _ALL_ORDERS_UP_TO:
        orders = np.array(list(permutations(order.tolist())), np.int64)
        return orders[best_among(orders)] if jobs else order
    moves_left, place, unchanged = _MOST_WORK / (jobs * (first.size + second.size)), 0, 0
    while unchanged < jobs and moves_left >= 1 and not deadline.passed:
        others = np.delete(order, place)
        orders = np.array([order, *(np.insert(others, to, order[place]) for to in range(jobs))])
        best = best_among(orders)
        order, unchanged = orders[best], 0 if best else unchanged + 1
        place, moves_left = (place + 1) % jobs, moves_left - 1
    return order


@lean_kernel
def _losses(graph: RepairGraph, supply_times: SupplyTimes, orders: Ints, crews: int, losses: Floats) -> None:
    for row in range(len(orders)):
        losses[row] = loss_of(graph, supply_times, orders[row], crews)
