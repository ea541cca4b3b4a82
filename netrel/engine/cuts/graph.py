"""The plain digraph on which cuts are sought: one source, and only arcs that fail."""

from typing import NamedTuple

import numpy as np

from netrel.engine.jit import lean_kernel
from netrel.engine.topology import Floats, Ints, Topology

CANNOT_FAIL = -1


class CutGraph(NamedTuple):
    """Node 0 stands for all sources. The others are numbered outwards, each after a node that feeds it.

    A two-way link is two arcs, of which a minimal cut holds at most one. A node that can fail is two
    nodes and the arc between them. The arcs into node v are in_first[v] to in_first[v + 1].
    """

    in_first: Ints
    tail: Ints
    head: Ints
    member: Ints  # a link's index, the number of links plus a node's index, or CANNOT_FAIL
    out_first: Ints
    out_head: Ints
    out_arc: Ints
    demand: Floats
    two_way: bool


@lean_kernel
def _number_outwards(first: Ints, far: Ints, queue: Ints, size: int, width: Ints, inlet: Ints) -> int:
    """Breadth first from the sources in queue[:size]. A node takes `width` numbers. Returns their count."""
    taken = 1
    for place in range(size):
        node = queue[place]
        inlet[node] = taken if width[node] else 0
        taken += width[node]
    front = 0
    while front < size:
        for arc in range(first[queue[front]], first[queue[front] + 1]):
            node = far[arc]
            if inlet[node] < 0:
                inlet[node] = taken
                taken += width[node]
                queue[size] = node
                size += 1
        front += 1
    return taken


def cut_graph(topology: Topology, demand: Floats, one_is_enough: bool = False) -> CutGraph:
    """With `one_is_enough`, all demand lies at a last node that every demand node feeds without fail."""
    first, far, link = topology.outgoing
    is_source, splits = topology.is_source, topology.node_can_fail
    sources = is_source.nonzero()[0]
    queue, inlet = np.zeros(len(demand), np.int64), np.full(len(demand), -1, np.int64)
    queue[: len(sources)] = sources
    count = _number_outwards(first, far, queue, len(sources), np.where(splits, 2, 1 - is_source), inlet)
    outlet = np.where(inlet < 0, -1, inlet + splits)

    tail, head = outlet.repeat(first[1:] - first[:-1]), inlet[far]
    member = np.where(topology.link_can_fail[link], link, CANNOT_FAIL)
    split = (splits & (inlet > 0)).nonzero()[0]
    if len(split):
        fed = split[is_source[split]]
        tail = np.concatenate([tail, inlet[split], np.zeros_like(fed)])
        head = np.concatenate([head, outlet[split], inlet[fed]])
        member = np.concatenate([member, topology.link_count + split, np.full_like(fed, CANNOT_FAIL)])
    weights = np.zeros(count + one_is_enough)
    if one_is_enough:
        feeding = outlet[demand > 0]
        tail, head = np.concatenate([tail, feeding]), np.concatenate([head, np.full_like(feeding, count)])
        member = np.concatenate([member, np.full_like(feeding, CANNOT_FAIL)])
        weights[count] = demand.sum()
        count += 1
    else:
        weights[outlet[outlet > 0]] = demand[outlet > 0]
    # Sorted by tail within each head, so that a search against the flow tries the way to the source first.
    arcs = ((tail >= 0) & (head > 0)).nonzero()[0]
    arcs = arcs[(head[arcs] * count + tail[arcs]).argsort(kind="stable")]
    tail, head, member = tail[arcs], head[arcs], member[arcs]
    out_arc = tail.argsort(kind="stable")
    nodes = np.arange(count + 1)
    two_way = not (one_is_enough or len(split) or topology.one_way.any())
    in_first, out_first = head.searchsorted(nodes), tail[out_arc].searchsorted(nodes)
    return CutGraph(in_first, tail, head, member, out_first, head[out_arc], out_arc, weights, two_way)
