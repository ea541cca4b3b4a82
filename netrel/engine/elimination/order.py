"""The compiled order of a topology: the part of an analysis that no probability changes."""

from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netrel.core import progress
from netrel.engine.connectivity import reachable
from netrel.engine.elimination.join_tree import JoinTree, TopologyArrays, make_tree
from netrel.engine.elimination.ordering import DONE, MAX_WIDTH, NO_ROOM, breadth_first, greedy_order
from netrel.engine.elimination.recording import Recording
from netrel.engine.topology import Flags, Ints, Topology

_MOST_TRIES = 12
_PAIRS_WORTH_A_TRY = 40  # estimated pairs for each link, below which another try costs more than it saves
_SETTLED = 1.05  # three orders this close in cost end the search
_HOPELESS_WIDTH = 34  # more tries gain a slot or two, which would not help


class _Candidate(NamedTuple):
    tree: JoinTree
    width: int
    pairs: float
    cost: float


class EliminationOrder:
    """The order in which the exact engine takes the vertices, found on first use and then kept.

    It holds for any probabilities, demands and criterion, and for links removed by setting q to 1.
    """

    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.arrays = TopologyArrays(*(getattr(topology, name) for name in TopologyArrays._fields))
        # Of the criterion `demand`. It holds for any probabilities, so the engine keeps it here.
        self.exact_recording: Recording | None = None

    @cached_property
    def reached(self) -> Flags:
        return reachable(self.topology)

    @property
    def tree(self) -> JoinTree:
        return self._best.tree

    @property
    def width(self) -> int:
        """The most vertices that one table connects. The work grows exponentially with it."""
        return self._best.width

    @property
    def usable(self) -> bool:
        return self.width <= MAX_WIDTH

    @property
    def estimated_pairs(self) -> float:
        """Roughly how many pairs of states an exact solution joins."""
        return self._best.pairs

    @cached_property
    def _best(self) -> _Candidate:
        topology = self.topology
        # A source that cannot fail joins nothing to anything: its links only bring supply.
        is_vertex = self.reached & ~(topology.is_source & ~topology.node_can_fail)
        start, end = topology.start, topology.end
        feeds_end = self.reached[start] & ~topology.is_source[end]
        feeds_start = ~topology.one_way & self.reached[end] & ~topology.is_source[start]
        links = np.flatnonzero((start != end) & (feeds_end | feeds_start))
        inner = links[is_vertex[start[links]] & is_vertex[end[links]]]

        best, costs = None, []
        for order in _orders(is_vertex, np.column_stack([start[inner], end[inner]])):
            progress.report("Ordering the nodes")
            tree, width, pairs = make_tree(self.arrays, links, order)
            # Skipping unlikely states takes most of the sting out of the largest joins.
            cost = float((pairs**0.6).sum()) if width <= MAX_WIDTH else np.inf
            if best is None or cost < best.cost:
                best = _Candidate(tree, width, float(pairs.sum()), cost)
            if best.cost < np.inf and best.pairs <= _PAIRS_WORTH_A_TRY * len(links):
                break
            costs.append(cost)
            # In a network of many like districts, the luck of the ties averages out.
            is_settled = len(costs) >= 3 and sorted(costs)[2] < _SETTLED * best.cost
            if is_settled or best.width >= _HOPELESS_WIDTH:
                break
        assert best is not None
        return best


def _orders(is_vertex: Flags, ends: Ints) -> Iterator[Ints]:
    """Orders worth trying. All begin with the dangling trees and chains, and differ in the core."""
    _, peeled, core_ends = _greedy(len(is_vertex), ends, True, 0)
    peeled = peeled[is_vertex[peeled]]
    core, local = np.unique(core_ends, return_inverse=True)
    local = local.reshape(-1, 2)
    if len(core) == 0:
        yield peeled
        return
    for seed in range(_MOST_TRIES):
        status, order, _ = _greedy(len(core), local, False, seed)
        if status == DONE:
            yield np.concatenate([peeled, core[order]])
        if seed == 0:
            for order in _sweeps(len(core), local):
                yield np.concatenate([peeled, core[order]])
        if status != DONE:
            return


def _greedy(count: int, ends: Ints, peeling: bool, seed: int) -> tuple[int, Ints, Ints]:
    room = 1 << (2 * len(ends) + count).bit_length()
    while (outcome := greedy_order(count, ends, peeling, seed, room))[0] == NO_ROOM:
        room *= 4
    return outcome


def _sweeps(count: int, ends: Ints) -> Iterator[Ints]:
    """Breadth-first orders from the far ends of the graph. They suit grids, where least fill does not."""
    no_flags = np.zeros(len(ends), bool)
    nodes = np.zeros(count, bool)
    arcs = Topology(ends[:, 0], ends[:, 1], no_flags, no_flags, nodes, nodes).outgoing
    order = breadth_first(arcs.first, arcs.node, np.arange(count))
    for _ in range(2):
        order = breadth_first(arcs.first, arcs.node, order[::-1].copy())
        yield order
