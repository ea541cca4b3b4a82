"""Every minimal cut of a graph of any size, by growing the unsupplied side.

After Provan and Shier, "A paradigm for listing (s, t)-cuts in graphs". From one cut, each supplied node
on its border is in turn cut off, with all that it alone supplies, and is then pinned as supplied. A step
that cuts off no pinned node gives a new minimal cut of the target.
"""

from collections.abc import Iterator

import numpy as np

from netrel.engine.cuts.graph import CANNOT_FAIL, CutGraph
from netrel.engine.cuts.lists import CutList
from netrel.engine.cuts.unsupplied import (
    WORK,
    Region,
    collect,
    drain,
    has_room,
    keep_if_minimal,
    loses_a_pinned_node,
    new_region,
)
from netrel.engine.jit import inlined, lean_kernel
from netrel.engine.topology import Ints

_SIZE, _BORDER, _START, _NEXT, _LOWEST = range(5)  # of a frame; frame 0 has every node supplied
_WORK_AT_ONCE = 2_000_000


@lean_kernel
def _cut_off(
    graph: CutGraph, region: Region, node: int, start: int, lowest: int, target: int
) -> tuple[int, int]:
    """Cut off a node after trail[:start]. Returns the trail's length (0 if barred) and its lowest node."""
    is_unsupplied, trail = region.is_unsupplied, region.trail
    trail[start], is_unsupplied[node] = node, True
    front, size = start, start + 1
    while front < size:  # an arc that cannot fail takes its tail along
        lowest = min(lowest, trail[front])
        for arc in range(graph.in_first[trail[front]], graph.in_first[trail[front] + 1]):
            if graph.member[arc] == CANNOT_FAIL and not is_unsupplied[graph.tail[arc]]:
                trail[size], is_unsupplied[graph.tail[arc]] = graph.tail[arc], True
                size += 1
        front += 1
    if not loses_a_pinned_node(graph, region, start, size, target):
        size = drain(graph, region, start, size, lowest)
        if not loses_a_pinned_node(graph, region, start, size, target):
            return size, lowest
    for place in range(start, size):
        is_unsupplied[trail[place]] = False
    return 0, lowest


@inlined
def _step_back(graph: CutGraph, region: Region, frames: Ints, border: Ints, depth: int) -> None:
    """Release the nodes that a frame pinned, and supply again those that it cut off."""
    for place in range(frames[depth, _START], frames[depth, _BORDER]):
        if region.pinned[graph.tail[border[place]]] == depth:
            region.pinned[graph.tail[border[place]]] = 0
    for place in range(frames[depth - 1, _SIZE], frames[depth, _SIZE]):
        region.is_unsupplied[region.trail[place]] = False


@inlined
def _widen(graph: CutGraph, region: Region, border: Ints, end: int, start: int, size: int) -> int:
    """Add to border[:end] the arcs that supply trail[start:size]. Returns its new length."""
    for place in range(start, size):
        for arc in range(graph.in_first[region.trail[place]], graph.in_first[region.trail[place] + 1]):
            if not region.is_unsupplied[graph.tail[arc]]:
                border[end] = arc
                end += 1
    return end


@inlined
def _read_cut(graph: CutGraph, region: Region, border: Ints, end: int) -> int:
    """Put into region.cut the arcs of border[:end] whose tails are still supplied. Returns their number."""
    order = 0
    for place in range(end):
        region.cut[order] = border[place]
        order += not region.is_unsupplied[graph.tail[border[place]]]
    return order


@lean_kernel
def _grow(graph: CutGraph, region: Region, frames: Ints, border: Ints, state: Ints, work: int) -> bool:
    """Go on from `state`, the target and the depth. Returns whether all cuts have been found."""
    is_unsupplied, pinned = region.is_unsupplied, region.pinned
    target, depth = state[0], state[1]
    region.counters[WORK] = 0
    while region.counters[WORK] < work and has_room(region, len(region.demand_lost)):
        start, end, following = frames[depth, _SIZE], frames[depth, _BORDER], frames[depth, _NEXT]
        if depth == 0:
            node = target = target + 1
            if target == len(is_unsupplied):
                return True
            if graph.demand[target] == 0:
                continue
        elif following == end:
            _step_back(graph, region, frames, border, depth)
            depth -= 1
            continue
        else:
            node = graph.tail[border[following]]
            following = frames[depth, _NEXT] = following + 1
            if is_unsupplied[node] or pinned[node]:
                continue
        size, lowest = _cut_off(graph, region, node, start, frames[depth, _LOWEST], target)
        pinned[node] = depth
        if size == 0:
            continue
        end = _widen(graph, region, border, end, start, size)
        depth += 1
        frames[depth, _SIZE], frames[depth, _BORDER], frames[depth, _LOWEST] = size, end, lowest
        frames[depth, _START] = frames[depth, _NEXT] = following
        if not keep_if_minimal(graph, region, size, _read_cut(graph, region, border, end), target):
            frames[depth, _NEXT] = end
    state[0], state[1] = target, depth
    return False


def grown_cuts(graph: CutGraph, batch: int) -> Iterator[CutList]:
    """All minimal cuts, at most `batch` at a time. A batch comes soon, even if it is empty."""
    region = new_region(graph, batch)
    frames = np.zeros((len(graph.demand) + 1, 5), np.int64)
    frames[0, _LOWEST] = len(graph.demand)
    border, state = np.zeros(len(graph.tail), np.int64), np.zeros(2, np.int64)
    finished = False
    while not finished:
        finished = _grow(graph, region, frames, border, state, _WORK_AT_ONCE)
        yield collect(region)
