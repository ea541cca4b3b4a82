"""The search of `growing` for graphs of up to 64 nodes, where a set of nodes is one word.

The neighbours of a whole set come from eight table look-ups, one for each of its bytes.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from netrel.engine.bits import as_int, bit_count, lowest_bit
from netrel.engine.cuts.graph import CANNOT_FAIL, CutGraph
from netrel.engine.cuts.lists import CutList
from netrel.engine.jit import inlined, kernel, lean_kernel
from netrel.engine.topology import Floats, Ints

# The tables. After these come two for each 64 arcs: the arcs that leave a set, and those that enter it.
_AFTER, _BEFORE, _DRAGGED, _ARCS = range(4)
_SUPPLIED, _PINNED, _UNTRIED = range(3)  # of a frame
_Totals = tuple[Ints, Floats]


@kernel
def _tabulate(graph: CutGraph, tables: Ints, lost: Floats) -> int:
    """Fill the tables, by kind and by 256 * (the byte's place) + its value. Returns the demand nodes."""
    for arc in range(len(graph.tail)):
        tail, head = graph.tail[arc], graph.head[arc]
        at_tail, at_head = 256 * (tail >> 3) + (1 << (tail & 7)), 256 * (head >> 3) + (1 << (head & 7))
        tables[_AFTER, at_tail] |= 1 << head
        tables[_BEFORE, at_head] |= 1 << tail
        if graph.two_way:  # the graph has no arcs into the source
            tables[_AFTER, at_head] |= 1 << tail
        if graph.member[arc] == CANNOT_FAIL:
            tables[_DRAGGED, at_head] |= 1 << tail
        tables[_ARCS + 2 * (arc >> 6), at_tail] |= as_int(1) << (arc & 63)
        tables[_ARCS + 2 * (arc >> 6) + 1, at_head] |= as_int(1) << (arc & 63)
    demands = 0
    for node in range(len(graph.demand)):
        start, bit = 256 * (node >> 3), 1 << (node & 7)
        demands |= as_int(graph.demand[node] > 0) << node
        for below in range(bit):
            lost[start + bit + below] = lost[start + below] + graph.demand[node]
        for kind in range(len(tables)):
            own = tables[kind, start + bit]
            for below in range(bit):
                tables[kind, start + bit + below] = tables[kind, start + below] | own
    return demands


@inlined
def _all_nodes(graph: CutGraph) -> int:
    return (as_int(2) << (len(graph.demand) - 1)) - 1


@lean_kernel
def _union(tables: Ints, kind: int, nodes: int) -> int:
    found = 0
    for place in range(8):
        found |= tables[np.uint64(kind), np.uint64(256 * place + ((nodes >> 8 * place) & 255))]
    return found


@lean_kernel
def _flood(tables: Ints, kind: int, reached: int, within: int, goal: int) -> int:
    """Spread from `reached` inside `within`, until the goal is covered or nothing is left to reach."""
    while goal & ~reached:
        wider = reached | (_union(tables, kind, reached) & within)
        if wider == reached:
            break
        reached = wider
    return reached


@inlined
def _still_supplied(tables: Ints, supplied: int, dropped: int, pinned: int, two_way: bool) -> int:
    """The nodes of `supplied` that stay so without `dropped`; 0 if a pinned node does not."""
    supplied &= ~dropped
    around = _union(tables, as_int(_AFTER), dropped) & supplied
    if not two_way:
        reached = _flood(tables, as_int(_AFTER), as_int(1), supplied, around)
        supplied = reached if around & ~reached else supplied
        around = 0
    # Mostly the neighbours of what was dropped still reach one another, a step or two away.
    while around & (around - 1):
        piece = _flood(tables, as_int(_AFTER), around & -around, supplied, around)
        if around & ~piece == 0:
            break
        if piece & pinned:
            supplied = piece
            break
        supplied &= ~piece
        around &= ~piece
    return 0 if pinned & ~supplied else supplied


@lean_kernel
def _each_supplies(tables: Ints, tails: int, unsupplied: int, within: int, demands: int) -> bool:
    """Whether every arc from `tails` to `unsupplied` leads on, inside `within`, to all of `demands`."""
    after = as_int(_AFTER)
    heads = _union(tables, after, tails) & unsupplied
    while heads and demands & ~_flood(tables, after, heads & -heads, within, demands) == 0:
        heads &= heads - 1
    return heads == 0


@inlined
def _save(frames: Ints, depth: int, supplied: int, pinned: int, untried: int) -> None:
    frames[depth, _SUPPLIED], frames[depth, _PINNED], frames[depth, _UNTRIED] = supplied, pinned, untried


@inlined
def _saved(frames: Ints, depth: int) -> tuple[int, int, int]:
    return frames[depth, _SUPPLIED], frames[depth, _PINNED], frames[depth, _UNTRIED]


@lean_kernel
def _grow(graph: CutGraph, tables: Ints, demands: int, frames: Ints, state: Ints, sides: Ints) -> int:
    """Fill `sides` with the supplied side of each cut, and count them. The depth, state[0], ends as -1."""
    everything, two_way = _all_nodes(graph), graph.two_way
    drags = _union(tables, as_int(_DRAGGED), everything) != 0
    depth = state[0]
    supplied, pinned, untried = _saved(frames, depth)
    count = steps = 0
    while steps < len(sides):
        if untried == 0:
            depth -= 1
            if depth < 0:
                break
            supplied, pinned, untried = _saved(frames, depth)
            continue
        dropped = node = untried & -untried
        untried ^= node
        if drags:
            dropped = _flood(tables, as_int(_DRAGGED), node, supplied, supplied)
        smaller = 0 if dropped & pinned else _still_supplied(tables, supplied, dropped, pinned, two_way)
        if smaller == 0:
            pinned |= node
            continue
        _save(frames, depth, supplied, pinned | node, untried)
        depth += 1
        supplied, unsupplied = smaller, everything & ~smaller
        untried = _union(tables, as_int(_BEFORE), unsupplied) & supplied & ~pinned
        lost = demands & unsupplied
        always_minimal = two_way or lost & (lost - 1) == 0
        if always_minimal or _each_supplies(tables, supplied, unsupplied, unsupplied, lost):
            sides[count] = supplied
            count += 1
        elif not _each_supplies(tables, pinned, unsupplied, ~pinned, lost):
            untried = 0
        steps += 1
    if depth >= 0:
        _save(frames, depth, supplied, pinned, untried)
    state[0] = depth
    return count


@lean_kernel
def _measure(graph: CutGraph, tables: Ints, lost: Floats, sides: Ints, arcs: Ints, cuts: _Totals) -> None:
    """The arcs of each cut as bits, its order as a running total, and the demand that it cuts off."""
    first, demand_lost = cuts
    first[0] = end = 0
    for index in range(len(sides)):
        supplied, unsupplied, total = sides[index], _all_nodes(graph) & ~sides[index], 0.0
        for word in range(arcs.shape[1]):
            kind = _ARCS + 2 * word
            arcs[index, word] = _union(tables, kind, supplied) & ~_union(tables, kind + 1, supplied)
            end += bit_count(arcs[index, word])
        for place in range(8):
            total += lost[np.uint64(256 * place + ((unsupplied >> 8 * place) & 255))]
        first[index + 1], demand_lost[index] = end, total


@lean_kernel
def _spell_out(member: Ints, arcs: Ints, members: NDArray[np.int16]) -> None:
    """Four members at a time, since a loop of uneven length is slow to leave. Writes up to 3 too many."""
    end = 0
    for index in range(len(arcs)):
        for word in range(arcs.shape[1]):
            left = arcs[index, word]
            place, end = end, end + bit_count(left)
            while left:
                for _ in range(4):
                    members[np.uint64(place)] = member[np.uint64(64 * word + lowest_bit(left))]
                    place += 1
                    left &= left - 1


def fits(graph: CutGraph) -> bool:
    return len(graph.demand) <= 64 and graph.member.max(initial=0) < 2**15


class WordSearch:
    """Finds the supplied side of every cut, and spells out those that are wanted."""

    def __init__(self, graph: CutGraph) -> None:
        self._graph, self._lost = graph, np.zeros(2048)
        self._tables = np.zeros((_ARCS + 2 * -(-len(graph.tail) // 64), 2048), np.int64)
        # An empty word reads past the end of the arcs.
        self._member = np.concatenate([graph.member, np.zeros(64, np.int64)])
        self._demands = _tabulate(graph, self._tables, self._lost)

    def sides(self, batch: int) -> Iterator[Ints]:
        frames, state = np.zeros((65, 3), np.int64), np.zeros(1, np.int64)
        frames.view(np.uint64)[0, _SUPPLIED] = 2 ** len(self._graph.demand) - 1
        frames[0, _PINNED], frames[0, _UNTRIED] = 1, self._demands
        while state[0] >= 0:
            sides = np.empty(batch, np.int64)
            yield sides[: _grow(self._graph, self._tables, self._demands, frames, state, sides)]

    def cuts(self, sides: Ints) -> CutList:
        first, demand_lost = np.empty(len(sides) + 1, np.int64), np.empty(len(sides))
        arcs = np.empty((len(sides), (len(self._tables) - _ARCS) // 2), np.int64)
        _measure(self._graph, self._tables, self._lost, sides, arcs, (first, demand_lost))
        members = np.empty(first[-1] + 3, np.int16)
        _spell_out(self._member, arcs, members)
        return CutList(first, members[:-3], demand_lost)
