"""The lightest cut between marked nodes, by shortest augmenting paths (Edmonds and Karp).

Paths are sought backwards from the sinks. The demand nodes before the target count as sources, and
one of them is seldom far, so a flow in a large network visits few nodes.
"""

from typing import NamedTuple

import numpy as np

from netrel.engine.cuts.graph import CutGraph
from netrel.engine.cuts.unsupplied import STAMP, WORK, Region, is_pinned
from netrel.engine.jit import lean_kernel
from netrel.engine.topology import Flags, Ints

UNCUTTABLE = 1 << 61  # the capacity of an arc that stays
TOO_HEAVY = 1 << 60  # more than any cut weighs
_SINK = 1 << 62  # in place of the arc by which a node was reached


class Flow(NamedTuple):
    sinks: Ints
    queue: Ints
    via: Ints  # the arc towards a sink; its complement where the path undoes flow
    carried: Ints  # by arc; all 0 between calls
    is_used: Flags
    used: Ints


def new_flow(graph: CutGraph) -> Flow:
    nodes, arcs = len(graph.demand), len(graph.tail)
    sinks, queue, via, carried, used = (np.zeros(n, np.int64) for n in (arcs + 1, nodes, nodes, arcs, arcs))
    return Flow(sinks, queue, via, carried, np.zeros(arcs, bool), used)


@lean_kernel
def _nearest_source(graph: CutGraph, region: Region, flow: Flow, capacity: Ints, sinks: int) -> int:
    """A source from which more can flow to a sink, or -1. Stamps the nodes that it passes."""
    queue, via, seen, carried = flow.queue, flow.via, region.seen, flow.carried
    region.counters[STAMP] += 1
    stamp, target = region.counters[STAMP], flow.sinks[0]
    front = size = 0
    for place in range(sinks):
        node = flow.sinks[place]
        if seen[node] != stamp:
            queue[size], seen[node], via[node] = node, stamp, _SINK
            size += 1
    source = -1
    while front < size:
        node = queue[front]
        front += 1
        if is_pinned(graph, region, node, target):
            source = node
            break
        for arc in range(graph.in_first[node], graph.in_first[node + 1]):
            other = graph.tail[arc]
            if seen[other] != stamp and carried[arc] < capacity[arc]:
                queue[size], seen[other], via[other] = other, stamp, arc
                size += 1
        for place in range(graph.out_first[node], graph.out_first[node + 1]):
            other = graph.out_head[place]
            if seen[other] != stamp and carried[graph.out_arc[place]] > 0:
                queue[size], seen[other], via[other] = other, stamp, ~graph.out_arc[place]
                size += 1
    region.counters[WORK] += size
    return source


@lean_kernel
def max_flow(graph: CutGraph, region: Region, flow: Flow, capacity: Ints, sinks: int, limit: int) -> int:
    """The flow into flow.sinks[:sinks], of which the first is the target, or some flow above `limit`.

    Within the limit, the nodes with the latest stamp are the sinks' side of a lightest cut.
    """
    total = used = 0
    while total <= limit:
        source = _nearest_source(graph, region, flow, capacity, sinks)
        if source < 0:
            break
        more, node = UNCUTTABLE, source
        while flow.via[node] != _SINK:
            arc = flow.via[node]
            more = min(more, capacity[arc] - flow.carried[arc] if arc >= 0 else flow.carried[~arc])
            node = graph.head[arc] if arc >= 0 else graph.tail[~arc]
        total += more
        node = source
        while flow.via[node] != _SINK:
            arc = flow.via[node]
            if arc < 0:
                flow.carried[~arc] -= more
                node = graph.tail[~arc]
                continue
            if not flow.is_used[arc]:
                flow.used[used], flow.is_used[arc] = arc, True
                used += 1
            flow.carried[arc] += more
            node = graph.head[arc]
    for place in range(used):
        flow.carried[flow.used[place]], flow.is_used[flow.used[place]] = 0, False
    return total
