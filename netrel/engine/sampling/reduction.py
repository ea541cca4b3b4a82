"""Takes dangling trees, chains and parallel links out of a network, and leaves its core.

They are three quarters of a water network. An *edge* is a link, or stands for several in series or in
parallel under the number of one of them. Edge e has the *ends* 2 e (its start) and 2 e + 1.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from netrel.engine.topology import Ints, Topology

# Columns of Reduction.steps. A step takes out NODE, which has an edge to NEAR and perhaps one to FAR; or
# with a NODE of NONE, the second of two parallel edges. The edge of NEAR_END then stands for both.
NODE, NEAR, FAR, NEAR_END, FAR_END = range(5)
NONE = -1


class Reduction(NamedTuple):
    steps: Ints
    core: Topology
    core_nodes: Ints  # their numbers in the whole network
    core_edges: Ints


_built: WeakKeyDictionary[Topology, Reduction] = WeakKeyDictionary()


def reduction_of(topology: Topology) -> Reduction:
    if topology not in _built:
        _built[topology] = _Reducer(topology).finished()
    return _built[topology]


class _Reducer:
    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        self.node_at: list[int] = np.column_stack([topology.start, topology.end]).ravel().tolist()  # by end
        # For each node and each neighbour by a two-way edge, that edge's end at the node.
        self.ends: list[dict[int, int]] = [{} for _ in range(topology.node_count)]
        self.steps: list[tuple[int, int, int, int, int]] = []
        self.has_edge = topology.start != topology.end
        for link in np.flatnonzero(self.has_edge & ~topology.one_way).tolist():
            self._connect(2 * link)

    def finished(self) -> Reduction:
        topology = self.topology
        stays = topology.is_source | topology.node_can_fail
        stays[topology.start[topology.one_way]] = stays[topology.end[topology.one_way]] = True
        can_fail, has_node = topology.node_can_fail.tolist(), np.ones(topology.node_count, bool)
        waiting = np.flatnonzero(~stays).tolist()
        while waiting:
            neighbours = list(self.ends[node := waiting.pop()])
            # Demand moves along a chain to either end, which only holds if neither can fail.
            is_chain = len(neighbours) == 2 and not (can_fail[neighbours[0]] or can_fail[neighbours[1]])
            if (is_chain or len(neighbours) == 1) and not stays[node]:
                self._take_out(node, *neighbours)
                has_node[node] = False
                waiting += neighbours
        nodes, edges = np.flatnonzero(has_node), np.flatnonzero(self.has_edge)
        start, end = np.searchsorted(nodes, np.array(self.node_at, np.int64).reshape(-1, 2)[edges].T.copy())
        by_edge = topology.one_way[edges], topology.link_can_fail[edges]
        core = Topology(start, end, *by_edge, topology.is_source[nodes], topology.node_can_fail[nodes])
        return Reduction(np.array(self.steps, np.int64).reshape(-1, 5), core, nodes, edges)

    def _connect(self, end: int) -> None:
        near, far = self.node_at[end], self.node_at[end ^ 1]
        if far in self.ends[near]:
            self.steps.append((NONE, near, far, self.ends[near][far], end))
            self.has_edge[end >> 1] = False
        else:
            self.ends[near][far], self.ends[far][near] = end, end ^ 1

    def _take_out(self, node: int, near: int, far: int = NONE) -> None:
        self.ends[node].clear()
        near_end = self.ends[near].pop(node)
        far_end = NONE if far == NONE else self.ends[far].pop(node)
        self.steps.append((node, near, far, near_end, far_end))
        self.has_edge[(near_end if far == NONE else far_end) >> 1] = False
        if far != NONE:
            self.node_at[near_end ^ 1] = far
            self._connect(near_end)
