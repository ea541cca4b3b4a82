"""The minimal cuts up to an order, or by rising weight, by branch and bound on maximum flows.

After Lawler, "A procedure for computing the K best solutions to discrete optimization problems". A
branch says that some arcs are cut and that others stay. A flow gives its lightest cut. Every other
minimal cut of the branch spares one of that cut's arcs, and the first arc spared names its sub-branch.
"""

from typing import NamedTuple

import numpy as np

from netrel.engine.bits import as_int
from netrel.engine.cuts.flows import TOO_HEAVY, UNCUTTABLE, Flow, max_flow, new_flow
from netrel.engine.cuts.graph import CANNOT_FAIL, CutGraph
from netrel.engine.cuts.lists import CutList
from netrel.engine.cuts.unsupplied import (
    STAMP,
    WORK,
    Region,
    collect,
    drain,
    has_room,
    keep_if_minimal,
    loses_a_pinned_node,
    new_region,
)
from netrel.engine.jit import lean_kernel
from netrel.engine.topology import Floats, Ints

_PARENT, _ARC = range(2)  # of a decision. ~arc stays; the root of a target has no parent and holds that node
_KEY, _ITEM = range(2)  # of the heap. An item is twice a decision, plus 1 once its key is its flow
_WAITING, _DECIDED, _LAST_KEY, _CEILING, _HASTY = range(5)  # of the state
_COUNT, _WEIGHT = range(2)  # the rows of the capacities

_UNITS_A_NAT = 2.0**36  # whole numbers keep flows exact; this tells probabilities 1e-10 apart
_NATS_OF_NEVER = 800.0  # q = 0 weighs more than the smallest float
_WORK_AT_ONCE = 2_000_000


class _Tree(NamedTuple):
    decisions: Ints
    heap: Ints
    state: Ints
    base: Ints  # capacities by arc, before any decision
    capacity: Ints
    max_order: int  # 0 for any order
    by_weight: bool  # or else depth first, in constant memory


@lean_kernel
def _push(tree: _Tree, key: int, item: int) -> None:
    heap, place = tree.heap, tree.state[_WAITING]
    tree.state[_WAITING] += 1
    while place and (heap[(place - 1) // 2, _KEY], heap[(place - 1) // 2, _ITEM]) > (key, item):
        above = (place - 1) // 2
        heap[place, _KEY], heap[place, _ITEM] = heap[above, _KEY], heap[above, _ITEM]
        place = above
    heap[place, _KEY], heap[place, _ITEM] = key, item


@lean_kernel
def _drop_first(tree: _Tree) -> None:
    tree.state[_WAITING] -= 1
    heap, size, place = tree.heap, tree.state[_WAITING], 0
    while 2 * place + 1 < size:
        below = 2 * place + 1
        below += (heap[below + 1, _KEY], heap[below + 1, _ITEM]) < (heap[below, _KEY], heap[below, _ITEM])
        if (heap[below, _KEY], heap[below, _ITEM]) >= (heap[size, _KEY], heap[size, _ITEM]):
            break
        heap[place, _KEY], heap[place, _ITEM] = heap[below, _KEY], heap[below, _ITEM]
        place = below
    heap[place, _KEY], heap[place, _ITEM] = heap[size, _KEY], heap[size, _ITEM]


@lean_kernel
def _impose(graph: CutGraph, region: Region, flow: Flow, tree: _Tree, decision: int) -> tuple[int, int]:
    """Set a branch's capacities, sources and sinks. Returns the number and the weight of its cut arcs."""
    count = weight = 0
    while tree.decisions[decision, _PARENT] >= 0:
        arc = tree.decisions[decision, _ARC]
        if arc < 0:
            tree.capacity[_COUNT, ~arc] = tree.capacity[_WEIGHT, ~arc] = UNCUTTABLE
        else:
            tree.capacity[_COUNT, arc] = tree.capacity[_WEIGHT, arc] = 0
            count += 1
            weight += tree.base[_WEIGHT, arc]
            flow.sinks[count], region.pinned[graph.tail[arc]] = graph.head[arc], 1
        decision = tree.decisions[decision, _PARENT]
        region.counters[WORK] += 1
    flow.sinks[0] = tree.decisions[decision, _ARC]
    return count, weight


@lean_kernel
def _lift(graph: CutGraph, region: Region, tree: _Tree, decision: int) -> None:
    while tree.decisions[decision, _PARENT] >= 0:
        arc = max(tree.decisions[decision, _ARC], ~tree.decisions[decision, _ARC])
        tree.capacity[_COUNT, arc] = tree.base[_COUNT, arc]
        tree.capacity[_WEIGHT, arc] = tree.base[_WEIGHT, arc]
        region.pinned[graph.tail[arc]] = graph.tail[arc] == 0
        decision = tree.decisions[decision, _PARENT]


@lean_kernel
def _settle(graph: CutGraph, region: Region, tree: _Tree, target: int, weight: int) -> int:
    """Put into region.cut the part of the flow's cut that the target needs, and return its order.

    If that is the whole cut, and minimal, it is kept.
    """
    is_unsupplied, trail, stamp = region.is_unsupplied, region.trail, region.counters[STAMP]
    trail[0], is_unsupplied[target] = target, True
    front, leading, lowest = 0, 1, target
    while front < leading:
        for arc in range(graph.in_first[trail[front]], graph.in_first[trail[front] + 1]):
            node = graph.tail[arc]
            if region.seen[node] == stamp and not is_unsupplied[node]:
                trail[leading], is_unsupplied[node] = node, True
                leading += 1
                lowest = min(lowest, node)
        front += 1
    start = order = as_int(0)
    size = drain(graph, region, start, leading, lowest)
    for place in range(leading):
        for arc in range(graph.in_first[trail[place]], graph.in_first[trail[place] + 1]):
            if not is_unsupplied[graph.tail[arc]]:
                region.cut[order] = arc
                order += 1
                weight -= tree.base[_WEIGHT, arc]
    wanted = weight == 0 and not 0 < tree.max_order < order
    if wanted and not loses_a_pinned_node(graph, region, start, size, target):
        keep_if_minimal(graph, region, size, order, target)
    for place in range(size):
        is_unsupplied[trail[place]] = False
    return order


@lean_kernel
def _branch(region: Region, tree: _Tree, decision: int, order: int, count: int, weight: int) -> None:
    for place in range(order):
        arc = region.cut[place]
        if tree.capacity[_COUNT, arc] and not 0 < tree.max_order <= count:
            spared = tree.state[_DECIDED]
            tree.state[_DECIDED] += 2
            tree.decisions[spared, _PARENT] = tree.decisions[spared + 1, _PARENT] = decision
            tree.decisions[spared, _ARC], tree.decisions[spared + 1, _ARC] = ~arc, arc
            _push(tree, weight if tree.by_weight else -spared, 2 * spared)
            decision = spared + 1
            count += 1


@lean_kernel
def _search(graph: CutGraph, region: Region, flow: Flow, tree: _Tree, most: int, work: int) -> None:
    heap, state = tree.heap, tree.state
    while state[_WAITING] and heap[0, _KEY] <= state[_CEILING] and region.counters[WORK] < work:
        if not has_room(region, most) or state[_DECIDED] + 2 * len(region.cut) > len(tree.decisions):
            return
        key, decision, weighed = heap[0, _KEY], heap[0, _ITEM] // 2, heap[0, _ITEM] % 2
        _drop_first(tree)
        if state[_HASTY] and not weighed:
            continue
        if not tree.by_weight:
            state[_DECIDED] = decision + 1
        count, weight = _impose(graph, region, flow, tree, decision)
        # One path is enough to put most targets aside, and spares the long search that finds no more.
        more, glance = 0, tree.by_weight and key == 0
        if tree.max_order and not weighed and not glance:
            more = max_flow(graph, region, flow, tree.capacity[_COUNT], count + 1, tree.max_order - count)
            more = more if count + more <= tree.max_order else TOO_HEAVY
        if tree.by_weight and more < TOO_HEAVY:
            limit = 0 if glance else TOO_HEAVY - weight
            more = max_flow(graph, region, flow, tree.capacity[_WEIGHT], count + 1, limit)
        weight += more
        if weight < TOO_HEAVY:
            if tree.by_weight and weight > key:
                _push(tree, weight, 2 * decision + (not glance))
            else:
                state[_LAST_KEY] = key
                order = _settle(graph, region, tree, flow.sinks[0], weight)
                _branch(region, tree, decision, order, count, weight)
        _lift(graph, region, tree, decision)


class Branching:
    """One search. With q by member its cuts come most probable first; without, in no special order."""

    def __init__(self, graph: CutGraph, max_order: int | None, q: Floats | None, batch: int) -> None:
        self._graph, self._region, self._flow = graph, new_region(graph, batch), new_flow(graph)
        base = np.ones((2, len(graph.tail)), np.int64)
        if q is not None:
            with np.errstate(divide="ignore"):
                nats = np.minimum(-np.log(q[graph.member]), _NATS_OF_NEVER)
            base[_WEIGHT] += np.rint(nats * _UNITS_A_NAT).astype(np.int64)
        base[:, graph.member == CANNOT_FAIL] = UNCUTTABLE
        targets = np.flatnonzero(graph.demand)
        roots = np.arange(len(targets))
        decisions = np.column_stack([np.full_like(targets, -1), targets])
        heap = np.column_stack([-roots, 2 * roots])[::-1] if q is None else np.outer(roots, [0, 2])
        state = np.array([len(roots), len(roots), 0, TOO_HEAVY, 0], np.int64)
        self._tree = _Tree(decisions, heap, state, base, base.copy(), max_order or 0, q is not None)

    @property
    def finished(self) -> bool:
        tree = self._tree
        return bool(tree.state[_WAITING] == 0 or tree.heap[0, _KEY] > tree.state[_CEILING])

    @property
    def work(self) -> int:
        """Nodes visited so far: a measure of time that is the same on every machine."""
        return int(self._region.counters[WORK])

    @property
    def bytes_needed(self) -> int:
        """With the room to grow once more."""
        return 3 * (self._tree.decisions.nbytes + self._tree.heap.nbytes)

    def only_ties(self) -> None:
        """End with the cuts that are as probable as the last."""
        self._tree.state[_CEILING] = self._tree.state[_LAST_KEY]

    def hurry(self) -> None:
        """Pass over the branches that have not been weighed. Cuts may then be missed."""
        self._tree.state[_HASTY] = 1

    def advance(self, most: int, work: int = _WORK_AT_ONCE) -> CutList:
        """The next cuts: at most `most`, and as many as a short spell of work finds."""
        tree = self._tree
        needed = int(tree.state[_DECIDED]) + 2 * len(self._graph.tail) + 1
        if needed > len(tree.decisions):
            decisions, heap = np.empty((2, 2 * needed, 2), np.int64)
            decisions[: len(tree.decisions)], heap[: len(tree.heap)] = tree.decisions, tree.heap
            tree = self._tree = tree._replace(decisions=decisions, heap=heap)
        most = min(most, len(self._region.demand_lost))
        _search(self._graph, self._region, self._flow, tree, most, self.work + min(work, _WORK_AT_ONCE))
        return collect(self._region)
