"""Which links lie on a path from a source to a target, and which of them no path can avoid."""

from typing import NamedTuple

import numpy as np

from netrel.engine.jit import kernel
from netrel.engine.topology import Arcs, Flags, Ints, Topology


class Graph(NamedTuple):
    start: Ints
    end: Ints
    one_way: Flags
    outgoing: Arcs
    incoming: Arcs
    either_way: Arcs


class Need(NamedTuple):
    """Every target must stay joined to one of the sources, by usable links."""

    is_source: Flags
    is_target: Flags
    usable: Flags


def graph_of(topology: Topology) -> Graph:
    start, end, nodes = topology.start, topology.end, topology.is_source
    two_way = Topology(start, end, np.zeros(len(start), bool), topology.link_can_fail, nodes, nodes)
    return Graph(start, end, topology.one_way, topology.outgoing, topology.incoming, two_way.outgoing)


@kernel
def walk(arcs: Arcs, seeds: Flags, barred: Flags, present: Flags) -> Flags:
    """The nodes that the seeds reach without entering a barred one."""
    seen, stack, depth = seeds.copy(), np.empty(len(seeds), np.int64), 0
    for node in range(len(seeds)):
        if seeds[node]:
            stack[depth], depth = node, depth + 1
    while depth:
        depth -= 1
        node = stack[depth]
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            other = arcs.node[arc]
            if present[arcs.link[arc]] and not seen[other] and not barred[other]:
                seen[other], stack[depth], depth = True, other, depth + 1
    return seen


@kernel
def spread_labels(graph: Graph, present: Flags, labels: Ints) -> None:
    """Give each link that has the label -1 that of the nearest labelled one, breadth first."""
    arcs, queue, stop = graph.either_way, np.empty(len(labels), np.int64), 0
    for link in range(len(labels)):
        if labels[link] >= 0:
            queue[stop], stop = link, stop + 1
    place = 0
    while place < stop:
        link, place = queue[place], place + 1
        for node in (graph.start[link], graph.end[link]):
            for arc in range(arcs.first[node], arcs.first[node + 1]):
                other = arcs.link[arc]
                if present[other] and labels[other] < 0:
                    labels[other], queue[stop], stop = labels[link], other, stop + 1


def survey(graph: Graph, need: Need, present: Flags) -> tuple[Flags, Flags] | None:
    """The useful links and the bridges among them, or None if a target is cut off.

    With two-way links both are exact. With one-way links an idle link may pass as useful, never the reverse.
    """
    present = present & need.usable
    fed = walk(graph.outgoing, need.is_source, need.is_source, present)
    if (need.is_target & ~fed).any():
        return None
    targets = need.is_target & ~need.is_source
    feeding = walk(graph.incoming, targets, need.is_source, present)
    forward, backward = fed[graph.start] & feeding[graph.end], fed[graph.end] & feeding[graph.start]
    useful, bridge = present & (forward | backward & ~graph.one_way), np.zeros(len(present), bool)
    _drop_dead_ends(graph.either_way, need.is_source, targets, useful, bridge)
    return useful, bridge


@kernel
def _drop_dead_ends(arcs: Arcs, is_source: Flags, leads_on: Flags, useful: Flags, bridge: Flags) -> None:
    """Hopcroft and Tarjan's search for blocks, with all sources as one root of number 0.

    A block is useful if a target lies in or beyond it. `leads_on` starts as the targets.
    """
    count = len(is_source)
    number, low = np.zeros(count, np.int64), np.zeros(count, np.int64)
    parent, entry = np.zeros(count, np.int64), np.zeros(count, np.int64)
    visited, next_arc = np.zeros(count + 1, np.int64), arcs.first.copy()
    seen = 0
    for root in range(count):
        node = root
        while is_source[root]:
            arc = next_arc[node]
            if arc < arcs.first[node + 1]:
                next_arc[node] += 1
                other, link = arcs.node[arc], arcs.link[arc]
                if not useful[link] or (node != root and link == entry[node]):
                    continue
                if is_source[other] or number[other]:
                    low[node] = min(low[node], number[other])
                else:
                    seen += 1
                    number[other] = low[other] = seen
                    visited[seen], parent[other], entry[other] = other, node, link
                    node = other
            elif node == root:
                break
            else:
                above = parent[node]
                low[above] = min(low[above], low[node])
                leads_on[above] |= leads_on[node]
                node = above
    for place in range(1, seen + 1):
        node = visited[place]
        above = parent[node]
        if low[node] < number[above]:
            leads_on[node] = leads_on[above]  # the same block
        bridge[entry[node]] = leads_on[node] and low[node] > number[above]
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            if number[arcs.node[arc]] <= place and not leads_on[node]:
                useful[arcs.link[arc]] = False
