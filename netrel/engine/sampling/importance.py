"""The difference that each link and node makes in a scenario, for all of them in one pass.

A working one matters by the demand that it dominates, and a failed one by the unsupplied demand that it
would reach. Dominators are found by Semi-NCA (Georgiadis, "Linear-Time Algorithms for Dominators and
Related Problems").
"""

from typing import NamedTuple

import numpy as np

from netrel.engine.jit import inlined, lean_kernel
from netrel.engine.topology import Arcs, Flags, Floats, Ints, Topology

# Rows of Scene.work. The first group is by node; 0 numbers the root above all sources, and the unsupplied.
_NUMBER, _PIECE = 0, 1
_NODE, _PARENT, _ENTRY, _ANCESTOR, _LEAST, _SEMI, _CURSOR, _STACK = range(2, 10)  # by number
_FIRST_EXIT, _VISITED = 10, 11  # by piece
_ROWS = 12


class Scene(NamedTuple):
    """A network, and the working memory to examine its scenarios."""

    outgoing: Arcs
    incoming: Arcs
    sources: Ints
    is_source: Flags
    one_way: Flags
    link_down: Flags
    node_down: Flags
    work: Ints
    exits: Ints  # a linked list for each piece: the node that a one-way link leads to, and the next exit
    mass: Floats


def scene_of(topology: Topology) -> Scene:
    nodes, links = topology.node_count, topology.link_count
    return Scene(
        topology.outgoing,
        topology.incoming,
        np.flatnonzero(topology.is_source),
        topology.is_source,
        topology.one_way,
        link_down=np.empty(links, bool),
        node_down=np.empty(nodes, bool),
        work=np.empty((_ROWS, nodes + 1), np.int64),
        exits=np.empty((links, 2), np.int64),
        mass=np.empty(nodes + 1),
    )


@inlined
def _visit(work: Ints, first: Ints, number: int, node: int, parent: int, link: int) -> None:
    work[_NUMBER, node], work[_NODE, number], work[_CURSOR, number] = number, node, first[node]
    work[_PARENT, number] = work[_ANCESTOR, number] = parent
    work[_ENTRY, number] = link


@lean_kernel
def _number_supplied(scene: Scene) -> int:
    """Number the supplied nodes from 1, depth first. Returns how many there are."""
    first, far, link = scene.outgoing
    work, count = scene.work, 0
    for source in scene.sources:
        if scene.node_down[source]:
            continue
        here = count = count + 1
        _visit(work, first, count, source, 0, -1)
        while here:
            arc, stop = work[_CURSOR, here], first[work[_NODE, here] + 1]
            while arc < stop:
                node = far[arc]
                if not (
                    work[_NUMBER, node]
                    | scene.link_down[link[arc]]
                    | scene.node_down[node]
                    | scene.is_source[node]
                ):
                    break
                arc += 1
            if arc == stop:
                here = work[_PARENT, here]
            else:
                work[_CURSOR, here] = arc + 1
                _visit(work, first, count + 1, far[arc], here, link[arc])
                here = count = count + 1
    return count


@lean_kernel
def _find_dominators(scene: Scene, count: int) -> None:
    """Turn _PARENT into the dominator tree, and keep an _ENTRY only where it is the one way in."""
    first, far, link = scene.incoming
    work = scene.work
    for here in range(count, 0, -1):
        node, semi = work[_NODE, here], here
        for arc in range(first[node], first[node + 1]):
            other = work[_NUMBER, far[arc]]
            if other == 0 or scene.link_down[link[arc]] or link[arc] == work[_ENTRY, here]:
                continue
            if other > here:
                depth = 0
                while work[_ANCESTOR, other] > here:
                    work[_STACK, depth], other = other, work[_ANCESTOR, other]
                    depth += 1
                top, least = work[_ANCESTOR, other], work[_LEAST, other]
                for level in range(depth - 1, -1, -1):
                    other = work[_STACK, level]
                    least = min(least, work[_LEAST, other])
                    work[_ANCESTOR, other], work[_LEAST, other] = top, least
                other = least
            semi = min(semi, other)
        if semi < here:
            work[_ENTRY, here] = -1
        work[_SEMI, here] = work[_LEAST, here] = min(semi, work[_PARENT, here])
    for here in range(1, count + 1):
        dominator = work[_PARENT, here]
        while dominator > work[_SEMI, here]:
            dominator = work[_PARENT, dominator]
        work[_PARENT, here] = dominator


@lean_kernel
def _label_unsupplied_pieces(scene: Scene, weight: Floats) -> None:
    """Group the working unsupplied nodes that two-way links join. A piece is named after one of its nodes."""
    first, far, link = scene.outgoing
    work, exits = scene.work, 0
    for piece in range(len(weight)):
        if work[_NUMBER, piece] or scene.node_down[piece] or work[_PIECE, piece] >= 0:
            continue
        work[_PIECE, piece], work[_FIRST_EXIT, piece], work[_VISITED, piece] = piece, -1, -1
        work[_STACK, 0], depth, mass = piece, 1, 0.0
        while depth:
            depth -= 1
            node = work[_STACK, depth]
            mass += weight[node]
            for arc in range(first[node], first[node + 1]):
                other = far[arc]
                if scene.link_down[link[arc]] or scene.node_down[other] or work[_NUMBER, other]:
                    continue
                if scene.one_way[link[arc]]:
                    scene.exits[exits, 0], scene.exits[exits, 1] = other, work[_FIRST_EXIT, piece]
                    work[_FIRST_EXIT, piece], exits = exits, exits + 1
                elif work[_PIECE, other] < 0:
                    work[_PIECE, other], work[_STACK, depth] = piece, other
                    depth += 1
        scene.mass[piece] = mass


@lean_kernel
def _unsupplied_reach(scene: Scene, node: int, search: int) -> float:
    """The weight of the unsupplied pieces that a node reaches, without those that this search has counted."""
    work, piece = scene.work, scene.work[_PIECE, node]
    if piece < 0 or work[_VISITED, piece] == search:
        return 0.0
    work[_VISITED, piece], work[_STACK, 0], depth, mass = search, piece, 1, 0.0
    while depth:
        depth -= 1
        mass += scene.mass[work[_STACK, depth]]
        way_out = work[_FIRST_EXIT, work[_STACK, depth]]
        while way_out >= 0:
            piece, way_out = work[_PIECE, scene.exits[way_out, 0]], scene.exits[way_out, 1]
            if work[_VISITED, piece] != search:
                work[_VISITED, piece], work[_STACK, depth] = search, piece
                depth += 1
    return mass


@lean_kernel
def _add_repairs(scene: Scene, weight: Floats, needed: float, by_link: Floats, by_node: Floats) -> None:
    """Credit each failed link and node with the weight it would supply, or with 1 if that is `needed`."""
    first, far, link = scene.incoming
    work, search = scene.work, 0
    for node in range(len(weight)):
        if work[_NUMBER, node]:
            continue
        fed, gain = scene.is_source[node], -1.0
        for arc in range(first[node], first[node + 1]):
            if work[_NUMBER, far[arc]] == 0:
                continue
            if scene.node_down[node]:
                fed |= not scene.link_down[link[arc]]
                continue
            if gain < 0:
                search += 1
                gain = _unsupplied_reach(scene, node, search)
            by_link[link[arc]] += 1.0 * (gain == needed) if needed else gain
        if fed:
            search, gain = search + 1, weight[node]
            for arc in range(scene.outgoing.first[node], scene.outgoing.first[node + 1]):
                if not scene.link_down[scene.outgoing.link[arc]]:
                    gain += _unsupplied_reach(scene, scene.outgoing.node[arc], search)
            by_node[node] += 1.0 * (gain == needed) if needed else gain


@lean_kernel
def add_importance(
    scene: Scene,
    weight: Floats,
    need_all: bool,
    links: Ints,
    nodes: Ints,
    count: int,
    by_link: Floats,
    by_node: Floats,
) -> None:
    """Add loss(failed) - loss(working) over the first `count` scenarios of these words.

    With `need_all`, the weights are 1 for demand nodes and 0 for others.
    """
    work, mass = scene.work, scene.mass
    for scenario in range(count):
        word, bit = scenario >> 6, scenario & 63
        for link in range(len(by_link)):
            scene.link_down[link] = links[word, link] >> bit & 1
        for node in range(len(by_node)):
            scene.node_down[node], work[_NUMBER, node], work[_PIECE, node] = (
                nodes[word, node] >> bit & 1,
                0,
                -1,
            )
        supplied, unsupplied = _number_supplied(scene), 0.0
        for node in range(len(by_node)):
            unsupplied += weight[node] * (work[_NUMBER, node] == 0)
        if unsupplied:
            _label_unsupplied_pieces(scene, weight)
            _add_repairs(scene, weight, unsupplied * need_all, by_link, by_node)
            if need_all:
                continue
        _find_dominators(scene, supplied)
        for here in range(supplied + 1):
            mass[here] = 0.0
        for here in range(supplied, 0, -1):
            dominated = mass[here] + weight[work[_NODE, here]]
            mass[work[_PARENT, here]] += dominated
            loss = min(dominated, 1.0)
            by_node[work[_NODE, here]] += loss
            if work[_ENTRY, here] >= 0:
                by_link[work[_ENTRY, here]] += loss
