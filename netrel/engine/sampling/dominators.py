"""The difference that each link and node makes in one scenario, for all of them in one search.

A working one matters by the demand that it dominates, and a failed one by the unsupplied demand that it
would reach. Dominators are found by Semi-NCA (Georgiadis, "Linear-Time Algorithms for Dominators and
Related Problems").

The time goes to branches that the processor cannot foresee, so the two passes over the arcs have few.
A word has a bit for each of several scenarios, and `lane` or `bit` picks one.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.engine.bits import as_int
from netrel.engine.jit import inlined, lean_kernel
from netrel.engine.topology import Arcs, Flags, Ints, Topology

Indices = NDArray[np.uint32]  # numba need not test these for a sign


class _Search(NamedTuple):
    """The depth-first tree. Supplied nodes are numbered from 1, and 0 is the root above all sources."""

    number: Indices  # by node; 0 if it is unsupplied. The others are by number
    node: Indices
    parent: Indices  # at last, the immediate dominator
    entry: Indices  # the link from the parent; at last, only if it is the one way in
    zone: Indices  # the first number of the part of the tree that two-way links join
    ancestor: Indices
    least: Indices
    semi: Indices
    stack: Indices  # this and the next are as long as the arcs
    pushed_by: Indices


class _Pieces(NamedTuple):
    """Working unsupplied nodes that two-way links join. A piece is named after one of its nodes."""

    piece: Ints  # by node, or -1. The others are by piece
    weight: Ints
    visited: Ints
    first_exit: Ints
    exits: Ints  # a linked list for each piece: the node that a one-way link leads to, and the next exit


class Scene(NamedTuple):
    """A network, its scenarios, and the working memory to examine them."""

    outgoing: Arcs  # of Indices
    incoming: Arcs
    start: Ints
    end: Ints
    sources: Ints
    failing: Ints  # the nodes that can fail
    is_source: Flags
    one_way: Flags  # with one more link, which stands for none
    link_down: Ints  # words
    node_down: Ints
    blocked: Ints  # a word for each outgoing arc
    supplied: Ints  # a word for each node
    sole_feeder: Ints  # two words for each link: where its start, and its end, has no supply without it
    weight: Ints  # by node, in the lane at hand
    dominated: Ints  # by number
    search: _Search
    pieces: _Pieces


def scene_of(topology: Topology) -> Scene:
    nodes, links, arcs = topology.node_count, topology.link_count, len(topology.outgoing.node)

    def words(*shape: int) -> Ints:
        return np.empty(shape, np.int64)

    return Scene(
        outgoing=Arcs._make(array.astype(np.uint32) for array in topology.outgoing),
        incoming=Arcs._make(array.astype(np.uint32) for array in topology.incoming),
        start=topology.start,
        end=topology.end,
        sources=np.flatnonzero(topology.is_source),
        failing=np.flatnonzero(topology.node_can_fail),
        is_source=topology.is_source,
        one_way=np.append(topology.one_way, True),
        link_down=words(links),
        node_down=words(nodes),
        blocked=words(arcs),
        supplied=words(nodes),
        sole_feeder=words(2 * links),
        weight=words(nodes),
        dominated=words(nodes + 1),
        search=_Search(*np.zeros((8, nodes + 1), np.uint32), *np.zeros((2, nodes + arcs + 1), np.uint32)),
        pieces=_Pieces._make([*words(4, nodes), words(links, 2)]),
    )


@lean_kernel
def begin(scene: Scene) -> None:
    """Take in new words of `link_down` and `node_down`."""
    _, far, link = scene.outgoing
    for arc in range(len(far)):
        down = scene.link_down[link[arc]] | scene.node_down[far[arc]]
        scene.blocked[arc] = -1 if scene.is_source[far[arc]] else down
    for node in range(len(scene.supplied)):
        scene.supplied[node] = 0
    for end in range(len(scene.sole_feeder)):
        scene.sole_feeder[end] = 0


@inlined
def _visit(scene: Scene, bit: int, here: int, node: int, parent: int, link: int, depth: int) -> int:
    """Give a node its number, and push its arcs to the nodes that have none. Returns the stack's depth."""
    search, first, far = scene.search, scene.outgoing.first, scene.outgoing.node
    search.number[node], search.node[here], search.entry[here] = here, node, link
    search.parent[here], search.ancestor[here], search.least[here] = parent, parent, here
    search.zone[here] = here if scene.one_way[link] else search.zone[parent]
    for arc in range(first[node], first[node + 1]):
        search.stack[np.uint64(depth)], search.pushed_by[np.uint64(depth)] = arc, here
        depth += (scene.blocked[arc] & bit | search.number[far[arc]]) == 0
    return depth


@lean_kernel
def _number_supplied(scene: Scene, bit: int) -> int:
    """Number the supplied nodes, depth first. Returns how many there are."""
    search, (_, far, link), count = scene.search, scene.outgoing, 0
    for node in range(len(search.number)):
        search.number[node] = 0
    for source in scene.sources:
        if scene.node_down[source] & bit:
            continue
        count += 1
        depth = _visit(scene, bit, count, source, 0, len(scene.start), 0)
        while depth > 0:
            depth -= 1
            arc = search.stack[depth]
            if search.number[far[arc]] == 0:
                count += 1
                depth = _visit(scene, bit, count, far[arc], search.pushed_by[depth], link[arc], depth)
    return count


@lean_kernel
def _least_above(search: _Search, other: int, here: int) -> int:
    """The least semidominator on the way up from `other`, among the numbers above `here`."""
    depth = 0
    while search.ancestor[other] > here:
        search.stack[depth], other = other, as_int(search.ancestor[other])
        depth += 1
    top, least = search.ancestor[other], search.least[other]
    for level in range(depth - 1, -1, -1):
        least = min(least, search.least[search.stack[level]])
        search.ancestor[search.stack[level]], search.least[search.stack[level]] = top, least
    return as_int(least)


@lean_kernel
def _find_dominators(scene: Scene, bit: int, count: int) -> None:
    search, (first, far, link) = scene.search, scene.incoming
    search.least[0] = count  # an unsupplied node is no way in
    for here in range(count, 0, -1):
        node, entry, zone, semi = search.node[here], search.entry[here], search.zone[here], here
        for arc in range(first[node], first[node + 1]):
            is_void = (scene.link_down[link[arc]] & bit != 0) | (link[arc] == entry)
            other = search.number[far[arc]] * (not is_void)
            semi = min(semi, as_int(search.least[other]))
            # Within a zone, what lies on the way up has been handed from child to parent already.
            if (other > here) & (scene.one_way[link[arc]] | (search.zone[other] != zone)):
                semi = min(semi, _least_above(search, as_int(other), here))
        search.entry[here] = len(scene.start) if semi < here else entry
        search.semi[here] = search.least[here] = min(semi, as_int(search.parent[here]))
    for here in range(1, count + 1):
        dominator = search.parent[here]
        while dominator > search.semi[here]:
            dominator = search.parent[dominator]
        search.parent[here] = dominator


@lean_kernel
def _label_piece(scene: Scene, bit: int, piece: int, exits: int) -> int:
    """Spread from the node `piece`. Returns how many exits are in use."""
    (first, far, link), pieces, stack = scene.outgoing, scene.pieces, scene.search.stack
    pieces.piece[piece], pieces.first_exit[piece], pieces.visited[piece] = piece, -1, -1
    stack[0], depth, pieces.weight[piece] = piece, 1, 0
    while depth:
        depth -= 1
        node = stack[depth]
        pieces.weight[piece] += scene.weight[node]
        for arc in range(first[node], first[node + 1]):
            other = far[arc]
            if scene.blocked[arc] & bit or scene.search.number[other]:
                continue
            if scene.one_way[link[arc]]:
                pieces.exits[exits, 0], pieces.exits[exits, 1] = other, pieces.first_exit[piece]
                pieces.first_exit[piece], exits = exits, exits + 1
            elif pieces.piece[other] < 0:
                pieces.piece[other], stack[depth] = piece, other
                depth += 1
    return exits


@lean_kernel
def _unsupplied_reach(pieces: _Pieces, stack: Indices, node: int, stamp: int) -> int:
    """The weight of the pieces that a node reaches, without those that have this stamp already."""
    piece = pieces.piece[node]
    if piece < 0 or pieces.visited[piece] == stamp:
        return 0
    pieces.visited[piece], stack[0], depth, weight = stamp, piece, 1, 0
    while depth:
        depth -= 1
        weight += pieces.weight[stack[depth]]
        way_out = pieces.first_exit[stack[depth]]
        while way_out >= 0:
            piece, way_out = pieces.piece[pieces.exits[way_out, 0]], pieces.exits[way_out, 1]
            if pieces.visited[piece] != stamp:
                pieces.visited[piece], stack[depth] = stamp, piece
                depth += 1
    return weight


@lean_kernel
def _credit_repairs(scene: Scene, lane: int, rows: Ints, by_link: Ints, by_node: Ints) -> None:
    """Credit each failed link and node with the weight that it would supply."""
    (first, far, link), pieces, bit = scene.incoming, scene.pieces, as_int(1) << lane
    number, stack, unsupplied = scene.search.number, scene.search.stack, scene.search.pushed_by
    count = exits = as_int(0)
    for node in range(len(scene.weight)):
        pieces.piece[node], unsupplied[count] = -1, node
        count += number[node] == 0
    for place in range(count):
        node = as_int(unsupplied[place])
        if pieces.piece[node] < 0 and not scene.node_down[node] & bit:
            exits = _label_piece(scene, bit, node, exits)
    for place in range(count):
        node = as_int(unsupplied[place])
        fed, gain = scene.is_source[node], -1
        for arc in range(first[node], first[node + 1]):
            if number[far[arc]] == 0:
                continue
            if scene.node_down[node] & bit:
                fed |= not scene.link_down[link[arc]] & bit
                continue
            if gain < 0:
                gain = _unsupplied_reach(pieces, stack, node, node)
            by_link[rows[link[arc]], lane] = gain
        if fed:
            gain = scene.weight[node]
            for arc in range(scene.outgoing.first[node], scene.outgoing.first[node + 1]):
                if not scene.blocked[arc] & bit:
                    gain += _unsupplied_reach(pieces, stack, as_int(scene.outgoing.node[arc]), node)
            by_node[node, lane] = gain


@lean_kernel
def examine(
    scene: Scene, lane: int, total: int, need_all: bool, rows: Ints, by_link: Ints, by_node: Ints
) -> int:
    """Fill a lane of the zeroed tables, in which link i has the row rows[i]. Returns the weight lost.

    With `need_all` and some weight lost, what works makes no difference and is passed over.
    """
    search, dominated, bit = scene.search, scene.dominated, as_int(1) << lane
    supplied, lost = _number_supplied(scene, bit), total
    for here in range(1, supplied + 1):
        scene.supplied[search.node[here]] |= bit
        dominated[here] = scene.weight[search.node[here]]
        lost -= dominated[here]
    if supplied < len(scene.weight):
        _credit_repairs(scene, lane, rows, by_link, by_node)
    if need_all and lost:
        return lost
    _find_dominators(scene, bit, supplied)
    dominated[0] = 0
    for here in range(supplied, 0, -1):
        node, link = search.node[here], search.entry[here]
        dominated[search.parent[here]] += dominated[here]
        if len(scene.failing):
            by_node[node, lane] = dominated[here]
        if link < len(scene.start):
            by_link[rows[link], lane] = dominated[here]
            scene.sole_feeder[2 * link + int(node == scene.end[link])] |= bit
    return lost
