"""The most value for a budget, where values add up."""

import numpy as np

from netrel.analysis.importance import largest_first
from netrel.engine.topology import Floats, Ints

_SURE, _DOUBTFUL = 12, 48  # items before and after the first misfit whose choice is searched
_MOST_PACKINGS = 2000


def per_cost(value: Floats, cost: Floats | float) -> Floats:
    """What is free comes out larger than anything else, and still in the order of its value."""
    return value / np.maximum(cost, 1e-200)


def pack(value: Floats, cost: Floats, items: Ints, budget: float) -> list[int]:
    """The best items by value per cost, and Nemhauser and Ullmann's search among those near the margin."""
    items = items[(value[items] > 0) & (cost[items] <= budget)]
    items = items[largest_first(per_cost(value[items], cost[items]))]
    fitting = int(np.searchsorted(np.cumsum(cost[items]), budget, "right"))
    sure, doubtful = np.split(items[: fitting + _DOUBTFUL], [max(fitting - _SURE, 0)])
    # The packings that no other beats in both cost and value; each has a bit for each doubtful item.
    spent, gained, taken = np.array([cost[sure].sum()]), np.zeros(1), np.zeros(1, np.int64)
    for bit, item in enumerate(doubtful):
        room = spent + cost[item] <= budget
        spent = np.concatenate([spent, spent[room] + cost[item]])
        gained = np.concatenate([gained, gained[room] + value[item]])
        taken = np.concatenate([taken, taken[room] | 1 << bit])
        order = np.lexsort((-gained, spent))
        kept = order[np.diff(np.maximum.accumulate(gained[order]), prepend=-1.0) > 0]
        kept = kept[::-1][:: 1 + len(kept) // _MOST_PACKINGS][::-1]
        spent, gained, taken = spent[kept], gained[kept], taken[kept]
    return [*sure.tolist(), *(int(item) for bit, item in enumerate(doubtful) if taken[-1] >> bit & 1)]
