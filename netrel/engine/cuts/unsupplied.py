"""What a cut leaves unsupplied, found by looking only near it, and whether the cut is minimal.

Each cut belongs to one `target`, the lowest-numbered demand node that it cuts off. The demand nodes
before the target must stay supplied, and so no cut is found twice.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.engine.bits import as_int
from netrel.engine.cuts.graph import CutGraph
from netrel.engine.cuts.lists import CutList
from netrel.engine.jit import inlined, lean_kernel
from netrel.engine.topology import Flags, Floats, Ints

STAMP, WORK, FOUND = range(3)  # the counters of a Region; WORK counts the nodes visited


class Region(NamedTuple):
    """The unsupplied nodes, room to search around them, and the cuts found since the last `collect`."""

    is_unsupplied: Flags
    trail: Ints  # the unsupplied nodes, in the order in which they lost supply
    pinned: Ints  # not 0 for a node that must stay supplied
    seen: Ints  # stamps
    path: Ints
    cursor: Ints
    cut: Ints  # arcs
    counters: Ints
    first: Ints
    members: NDArray[np.int32]
    demand_lost: Floats


def new_region(graph: CutGraph, batch: int) -> Region:
    nodes, arcs = len(graph.demand), len(graph.tail)
    trail, pinned, seen, path, cursor = np.zeros((5, nodes), np.int64)
    pinned[0] = -1
    cut, counters, first = (np.zeros(size, np.int64) for size in (arcs, 3, batch + 1))
    found = (first, np.empty(16 * batch + arcs, np.int32), np.empty(batch))
    return Region(np.zeros(nodes, bool), trail, pinned, seen, path, cursor, cut, counters, *found)


def collect(region: Region) -> CutList:
    count = region.counters[FOUND]
    region.counters[FOUND] = 0
    first = region.first[: count + 1].copy()
    return CutList(first, region.members[: first[-1]].copy(), region.demand_lost[:count].copy())


@inlined
def has_room(region: Region, most: int) -> bool:
    count = region.counters[FOUND]
    return count < most and region.first[count] + len(region.cut) <= len(region.members)


@inlined
def _seek_supply(graph: CutGraph, region: Region, size: int, lowest: int, supplied: int) -> tuple[int, int]:
    """Depth first against the flow from trail[size], adding the nodes that it passes to the trail.

    Returns the end of those nodes, and the depth at which region.path met a supply: -1 if it met none.
    """
    trail, seen, path, cursor = region.trail, region.seen, region.path, region.cursor
    stamp = region.counters[STAMP] = region.counters[STAMP] + 1
    node = path[0] = trail[size]
    cursor[0], seen[node] = graph.in_first[node], stamp
    depth, end = 0, size + 1
    while depth >= 0:
        arc = cursor[depth]
        if arc == graph.in_first[path[depth] + 1]:
            depth -= 1
            continue
        cursor[depth] += 1
        node = graph.tail[arc]
        if node < lowest or seen[node] == supplied:
            break
        if not region.is_unsupplied[node] and seen[node] != stamp:
            depth += 1
            path[depth] = trail[end] = node
            cursor[depth], seen[node] = graph.in_first[node], stamp
            end += 1
    return end, depth


@lean_kernel
def drain(graph: CutGraph, region: Region, start: int, size: int, lowest: int) -> int:
    """Add to the trail all that loses supply with trail[start:size], and return its new length.

    `lowest` is the lowest unsupplied node. Any node below it is supplied, so searches end there.
    """
    is_unsupplied, trail, seen = region.is_unsupplied, region.trail, region.seen
    supplied = region.counters[STAMP] = region.counters[STAMP] + 1
    work = 0
    while start < size:
        for place in range(graph.out_first[trail[start]], graph.out_first[trail[start] + 1]):
            node = graph.out_head[place]
            if is_unsupplied[node] or node < lowest or seen[node] == supplied:
                continue
            trail[size] = node
            end, depth = _seek_supply(graph, region, size, lowest, supplied)
            work += end - size
            for step in range(depth + 1):
                seen[region.path[step]] = supplied
            while depth < 0 and size < end:
                is_unsupplied[trail[size]] = True
                size += 1
        start += 1
        work += 1
    region.counters[WORK] += work
    return size


@inlined
def is_pinned(graph: CutGraph, region: Region, node: int, target: int) -> bool:
    return region.pinned[node] != 0 or (node < target and graph.demand[node] > 0)


@lean_kernel
def loses_a_pinned_node(graph: CutGraph, region: Region, start: int, size: int, target: int) -> bool:
    while start < size and not is_pinned(graph, region, region.trail[start], target):
        start += 1
    return start < size


@lean_kernel
def _supplies(graph: CutGraph, region: Region, origin: int, demands: int, target: int) -> bool:
    """Whether `origin` leads to every unsupplied demand node: on that side, or by any node not pinned."""
    region.counters[STAMP] += 1
    stamp, queue, is_unsupplied = region.counters[STAMP], region.path, region.is_unsupplied
    queue[0], region.seen[origin] = origin, stamp
    front, size = 0, 1
    while front < size and demands:
        node = queue[front]
        front += 1
        demands -= is_unsupplied[node] and graph.demand[node] > 0
        for place in range(graph.out_first[node], graph.out_first[node + 1]):
            other = graph.out_head[place]
            passable = is_unsupplied[other] or (target > 0 and not is_pinned(graph, region, other, target))
            if passable and region.seen[other] != stamp:
                queue[size], region.seen[other] = other, stamp
                size += 1
    region.counters[WORK] += size
    return demands == 0


@lean_kernel
def keep_if_minimal(graph: CutGraph, region: Region, size: int, order: int, target: int) -> bool:
    """Keep cut[:order], a minimal cut of the target, if repairing any one arc supplies every demand node.

    Returns False if no cut with these pins and a larger unsupplied side can be minimal either.
    """
    lost, demands, unsupplied_only = 0.0, as_int(0), as_int(0)
    for place in range(size):
        lost += graph.demand[region.trail[place]]
        demands += graph.demand[region.trail[place]] > 0
    region.counters[WORK] += size
    # Every arc leads to the target, so it is enough if the target leads to the others.
    if demands > 1 and not graph.two_way and not _supplies(graph, region, target, demands, unsupplied_only):
        minimal = True
        for place in range(order):
            arc = region.cut[place]
            stays = is_pinned(graph, region, graph.tail[arc], target)
            if (minimal or stays) and not _supplies(graph, region, graph.head[arc], demands, unsupplied_only):
                minimal = False
                if stays and not _supplies(graph, region, graph.head[arc], demands, target):
                    return False
        if not minimal:
            return True
    count = region.counters[FOUND]
    for place in range(order):
        region.members[region.first[count] + place] = graph.member[region.cut[place]]
    region.first[count + 1] = region.first[count] + order
    region.demand_lost[count] = lost
    region.counters[FOUND] += 1
    return True
