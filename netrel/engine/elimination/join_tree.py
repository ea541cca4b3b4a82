"""Turns an order of the vertices into a tree of joins, with a slot for every vertex.

A *table* is a distribution over the ways in which part of the network can connect a few vertices, its
*scope*. Each vertex keeps one *slot* (a bit of a word) in all tables, so joins need no re-indexing.
"""

from typing import NamedTuple

import numpy as np

from netrel.engine.bits import bit_count, lowest_bit
from netrel.engine.elimination.ordering import MAX_WIDTH
from netrel.engine.jit import inlined, kernel
from netrel.engine.topology import Flags, Floats, Ints

LINK, VERTEX, JOIN = 0, 1, 2  # what a step makes a table of

# Columns of JoinTree.steps.
KIND = 0
ITEM = 1  # the link or the vertex; for a join, the vertex being eliminated, or -1 between separate pieces
LEFT, RIGHT = 2, 3  # the steps whose tables a join takes
SCOPE = 4  # the slots of the table
DROP = 5  # the slot that a join eliminates, or 0
GIVEN = 6  # slots of failing nodes whose own probability is not in the table yet: it is conditional on them
_COLUMNS = 7

# Roughly how many states a table of so many slots has in a nearly planar network: Catalan numbers.
_MOST_STATES = np.cumprod([2 * (2 * w + 1) / (w + 2) for w in range(MAX_WIDTH + 2)])
_GROWTH_WITH_FAILING = 1.3 ** np.arange(MAX_WIDTH + 2)  # by the number of slots whose nodes can fail


class TopologyArrays(NamedTuple):
    """The fields of a Topology, in a form that kernels take."""

    start: Ints
    end: Ints
    one_way: Flags
    link_can_fail: Flags
    is_source: Flags
    node_can_fail: Flags


class JoinTree(NamedTuple):
    steps: Ints  # children first, so that the tables waiting for a join form a stack
    slot: Ints  # by node; -1 for nodes that are in no table
    bag_range: Ints  # by node: its part of `bag`
    bag: Ints  # the vertices that are left in a node's table once it is eliminated


@kernel
def _bags(
    arrays: TopologyArrays, links: Ints, order: Ints, bucket: Ints, following: Ints
) -> tuple[Ints, Ints, int]:
    """Eliminate symbolically. Each link, and each vertex's table, joins the list of its earliest vertex.

    In `bucket` and `following`, link i is entry i and vertex v is entry link_count + v.
    """
    count, link_count = len(arrays.is_source), len(arrays.start)
    place, marked = np.full(count, count), np.full(count, -1)
    for index in range(len(order)):
        place[order[index]] = index
    for link in links:
        u, v = arrays.start[link], arrays.end[link]
        owner = u if place[u] < place[v] else v
        following[link], bucket[owner] = bucket[owner], link
    bag_range = np.zeros((count, 2), np.int64)
    bag = np.empty(len(order) * MAX_WIDTH + count, np.int64)
    used = width = 0
    for vertex in order:
        bag_range[vertex, 0], marked[vertex] = used, vertex
        parent, entry = count, bucket[vertex]
        while entry >= 0:
            child = entry - link_count
            for k in range(0 if child < 0 else bag_range[child, 0], 2 if child < 0 else bag_range[child, 1]):
                other = bag[k] if child >= 0 else arrays.start[entry] if k == 0 else arrays.end[entry]
                if place[other] < count and marked[other] != vertex:
                    marked[other], bag[used] = vertex, other
                    used += 1
                    if parent == count or place[other] < place[parent]:
                        parent = other
            entry = following[entry]
        bag_range[vertex, 1] = used
        width = max(width, used - bag_range[vertex, 0])
        if width > MAX_WIDTH:
            break
        following[link_count + vertex], bucket[parent] = bucket[parent], link_count + vertex
    return bag_range, bag[:used].copy(), width


@inlined
def _add_step(steps: Ints, index: int, kind: int, item: int, scope: int) -> int:
    steps[index, KIND], steps[index, ITEM], steps[index, SCOPE] = kind, item, scope
    return index + 1


@kernel
def _children_first(steps: Ints, root: int) -> Ints:
    ordered = np.empty((root + 1, _COLUMNS), np.int64)
    new_index, stack = np.empty(root + 1, np.int64), np.empty(root + 1, np.int64)
    stack[0], depth = root, 1
    for index in range(root, -1, -1):
        depth -= 1
        step = stack[depth]
        new_index[step] = index
        if steps[step, KIND] == JOIN:
            stack[depth], stack[depth + 1] = steps[step, LEFT], steps[step, RIGHT]
            depth += 2
    for step in range(root + 1):
        for column in range(_COLUMNS):
            is_child = column in (LEFT, RIGHT) and steps[step, KIND] == JOIN
            ordered[new_index[step], column] = (
                new_index[steps[step, column]] if is_child else steps[step, column]
            )
    return ordered


@inlined
def _assign_slots(arrays: TopologyArrays, order: Ints, bag_range: Ints, bag: Ints, slot: Ints) -> Ints:
    """Give each vertex the lowest slot that its bag leaves free. Returns each bag's slots that can fail."""
    failing = np.zeros(len(slot) + 1, np.int64)
    for index in range(len(order) - 1, -1, -1):
        vertex, taken = order[index], 0
        for k in range(bag_range[vertex, 0], bag_range[vertex, 1]):
            taken |= 1 << slot[bag[k]]
            failing[vertex] |= arrays.node_can_fail[bag[k]] << slot[bag[k]]
        slot[vertex] = lowest_bit(~taken)
    return failing


@inlined
def _add_link(arrays: TopologyArrays, slot: Ints, steps: Ints, size: Floats, made: int, link: int) -> int:
    scope = 0
    for node in (arrays.start[link], arrays.end[link]):
        scope |= 1 << slot[node] if slot[node] >= 0 else 0
        size[made] += arrays.node_can_fail[node]
    size[made] += arrays.link_can_fail[link]
    return _add_step(steps, made, LINK, link, scope)


@inlined
def _add_joins(
    steps: Ints,
    size: Floats,
    pairs: Floats,
    made: int,
    joined: int,
    tables: Ints,
    item: int,
    own: int,
    failing: int,
) -> int:
    """Join `tables`, narrow ones first, to the table `joined` if there is one. The last join drops `own`."""
    waiting, slots = len(tables), 0
    while waiting:
        for table in tables:
            if bit_count(steps[table, SCOPE]) != slots:
                continue
            waiting -= 1
            if joined < 0:
                joined = table
                continue
            drop = own if waiting == 0 else 0
            scope = (steps[joined, SCOPE] | steps[table, SCOPE]) & ~drop
            # Only the right table is sorted, so it is the smaller one.
            left, right = (joined, table) if size[joined] >= size[table] else (table, joined)
            steps[made, LEFT], steps[made, RIGHT] = left, right
            steps[made, DROP], steps[made, GIVEN] = drop, failing & scope
            pairs[made] = size[left] * size[right]
            most = _MOST_STATES[bit_count(scope)] * _GROWTH_WITH_FAILING[bit_count(failing & scope)]
            size[made] = min(pairs[made], most)
            joined, made = made, _add_step(steps, made, JOIN, item, scope)
        slots += 1
    return made


@kernel
def make_tree(arrays: TopologyArrays, links: Ints, order: Ints) -> tuple[JoinTree, int, Floats]:
    """The tree, its width, and an estimate of the pairs of states in each join. Void past MAX_WIDTH.

    Every vertex in `order` is a source or an end of one of `links`.
    """
    count, link_count = len(arrays.is_source), len(arrays.start)
    # The last bucket holds the finished pieces of the network.
    bucket, following = np.full(count + 1, -1), np.full(link_count + count, -1)
    bag_range, bag, width = _bags(arrays, links, order, bucket, following)
    slot = np.full(count, -1)
    steps = np.zeros((2 * (len(links) + len(order)), _COLUMNS), np.int64)
    size, pairs = np.ones(len(steps)), np.zeros(len(steps))
    if width > MAX_WIDTH or len(order) == 0:
        return JoinTree(steps[:0], slot, bag_range, bag), width, pairs

    failing = _assign_slots(arrays, order, bag_range, bag, slot)
    table_of, tables = np.empty(count, np.int64), np.empty(link_count + count, np.int64)
    made = 0
    for index in range(len(order) + 1):
        vertex = order[index] if index < len(order) else count
        found, entry = 0, bucket[vertex]
        while entry >= 0:
            if entry < link_count:
                tables[found], made = made, _add_link(arrays, slot, steps, size, made, entry)
            else:
                tables[found] = table_of[entry - link_count]
            found, entry = found + 1, following[entry]
        joined, own = -1, 0
        if vertex < count:
            own, size[made] = 1 << slot[vertex], 1 + arrays.node_can_fail[vertex]
            # Only a lone source has nothing to join, and its table then needs no slot.
            joined, made = made, _add_step(steps, made, VERTEX, vertex, own if found else 0)
        if found:
            item = vertex if vertex < count else -1
            made = _add_joins(steps, size, pairs, made, joined, tables[:found], item, own, failing[vertex])
        if vertex < count:
            table_of[vertex] = made - 1
    return JoinTree(_children_first(steps, made - 1), slot, bag_range, bag), width, pairs


@inlined
def load_given(tree: JoinTree, step: int, node_q: Floats, slot_q: Floats) -> int:
    """Put the q of the nodes that a step's table is conditional on in their slots. Returns the slots."""
    given, vertex = tree.steps[step, GIVEN], tree.steps[step, ITEM]
    if given:
        for k in range(tree.bag_range[vertex, 0], tree.bag_range[vertex, 1]):
            slot_q[tree.slot[tree.bag[k]]] = node_q[tree.bag[k]]
    return given


@inlined
def probability_of(slots: int, down: int, slot_q: Floats) -> float:
    """The probability that, of these slots, just the `down` ones have failed."""
    probability = 1.0
    while slots:
        slot = lowest_bit(slots)
        probability *= slot_q[slot] if down >> slot & 1 else 1.0 - slot_q[slot]
        slots &= slots - 1
    return probability
