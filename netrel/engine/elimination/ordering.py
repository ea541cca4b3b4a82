"""Kernels that propose orders in which to eliminate the vertices of an undirected graph."""

import heapq

import numpy as np

from netrel.engine.bits import scramble
from netrel.engine.jit import inlined, kernel
from netrel.engine.topology import Ints

MAX_WIDTH = 60  # a state keeps a set of slots and two flags in one word
DONE, TOO_WIDE, NO_ROOM = 0, 1, 2

_VERTEX_BITS, _TIE_BITS = 28, 16
_NEVER = 1 << 18
# Rows of the per-vertex array, and of the array of arcs. The arcs of a vertex form a linked list.
_HEAD, _DEGREE, _SCORE = 0, 1, 2
_FAR, _NEXT = 0, 1
_GONE = -1


@inlined
def _place(edges: Ints, u: int, v: int) -> tuple[int, int]:
    """Where the edge is, or would go, in the hash set; and its key."""
    key = (min(u, v) << 32 | max(u, v)) + 1
    place = scramble(key) & (len(edges) - 1)
    while edges[place] != 0 and edges[place] != key:
        place = (place + 1) & (len(edges) - 1)
    return place, key


@inlined
def _adjacent(edges: Ints, u: int, v: int) -> bool:
    return edges[_place(edges, u, v)[0]] != 0


@inlined
def _connect(vertices: Ints, arcs: Ints, edges: Ints, used: int, u: int, v: int) -> int:
    place, key = _place(edges, u, v)
    if edges[place] == 0:
        edges[place] = key
        for near, far in ((u, v), (v, u)):
            arcs[used, _FAR], arcs[used, _NEXT] = far, vertices[near, _HEAD]
            vertices[near, _HEAD] = used
            vertices[near, _DEGREE] += 1
            used += 1
    return used


@kernel
def _neighbours(vertices: Ints, arcs: Ints, vertex: int, found: Ints) -> int:
    """List the living neighbours, and unlink the arcs to eliminated ones on the way."""
    count, previous, arc = 0, -1, vertices[vertex, _HEAD]
    while arc >= 0:
        if vertices[arcs[arc, _FAR], _SCORE] != _GONE:
            found[count] = arcs[arc, _FAR]
            count += 1
            previous = arc
        elif previous < 0:
            vertices[vertex, _HEAD] = arcs[arc, _NEXT]
        else:
            arcs[previous, _NEXT] = arcs[arc, _NEXT]
        arc = arcs[arc, _NEXT]
    return count


@kernel
def _score(vertices: Ints, arcs: Ints, edges: Ints, vertex: int, peeling: bool, scratch: Ints) -> int:
    degree = vertices[vertex, _DEGREE]
    if degree > (2 if peeling else MAX_WIDTH):
        return _NEVER
    if peeling:
        return degree
    fill = 0
    for i in range(_neighbours(vertices, arcs, vertex, scratch)):
        for j in range(i):
            fill += not _adjacent(edges, scratch[i], scratch[j])
    return fill


@inlined
def _entry(score: int, vertex: int, seed: int) -> int:
    tie = scramble(seed << 32 | vertex) & ((1 << _TIE_BITS) - 1)
    return (score << _TIE_BITS | tie) << _VERTEX_BITS | vertex


@kernel
def greedy_order(count: int, ends: Ints, peeling: bool, seed: int, room: int) -> tuple[int, Ints, Ints]:
    """Eliminate by least fill with random ties or, when `peeling`, only trees and chains.

    `ends` has a row for each edge, and `room` is a power of two above the number of edges with fill.
    Returns a status, the vertices eliminated, and the edges among the others.
    """
    vertices = np.zeros((count, 3), np.int64)
    arcs = np.empty((2 * room, 2), np.int64)
    edges = np.zeros(2 * room, np.int64)
    order = np.empty(count, np.int64)
    around, scratch = np.empty(count, np.int64), np.empty(count, np.int64)
    for vertex in range(count):
        vertices[vertex, _HEAD] = -1
    used = done = 0
    for edge in range(len(ends)):
        used = _connect(vertices, arcs, edges, used, ends[edge, 0], ends[edge, 1])
    heap = [_NEVER << (_TIE_BITS + _VERTEX_BITS)]
    for vertex in range(count):
        vertices[vertex, _SCORE] = _score(vertices, arcs, edges, vertex, peeling, scratch)
        heapq.heappush(heap, _entry(vertices[vertex, _SCORE], vertex, seed))

    while True:
        entry = heapq.heappop(heap)
        score, vertex = entry >> (_TIE_BITS + _VERTEX_BITS), entry & ((1 << _VERTEX_BITS) - 1)
        if score == _NEVER:
            break
        if score != vertices[vertex, _SCORE]:
            continue
        vertices[vertex, _SCORE] = _GONE
        order[done] = vertex
        done += 1
        degree = _neighbours(vertices, arcs, vertex, around)
        if used + degree * degree > len(arcs):
            return NO_ROOM, order[:0], ends
        for i in range(degree):
            vertices[around[i], _DEGREE] -= 1
            for j in range(i):
                u, v, before = around[i], around[j], used
                used = _connect(vertices, arcs, edges, used, u, v)
                if used == before or peeling:
                    continue
                if vertices[u, _DEGREE] > vertices[v, _DEGREE]:
                    u, v = v, u
                # A vertex beside both ends of a new edge has one edge less to fill.
                for k in range(_neighbours(vertices, arcs, u, scratch)):
                    third = scratch[k]
                    if 0 < vertices[third, _SCORE] < _NEVER and _adjacent(edges, third, v):
                        vertices[third, _SCORE] -= 1
                        heapq.heappush(heap, _entry(vertices[third, _SCORE], third, seed))
        for i in range(degree):
            score = _score(vertices, arcs, edges, around[i], peeling, scratch)
            if score != vertices[around[i], _SCORE]:
                vertices[around[i], _SCORE] = score
                heapq.heappush(heap, _entry(score, around[i], seed))

    left = np.empty((used // 2, 2), np.int64)
    kept = 0
    for arc in range(0, used, 2):
        u, v = arcs[arc, _FAR], arcs[arc + 1, _FAR]
        if vertices[u, _SCORE] != _GONE and vertices[v, _SCORE] != _GONE:
            left[kept, 0], left[kept, 1] = u, v
            kept += 1
    return (DONE if peeling or done == count else TOO_WIDE), order[:done], left[:kept]


@kernel
def breadth_first(first: Ints, far: Ints, roots: Ints) -> Ints:
    """Sweep each piece of the graph from the first of `roots`, which lists every vertex, that is in it."""
    order = np.empty(len(roots), np.int64)
    seen = np.zeros(len(roots), np.bool_)
    front = back = 0
    for root in roots:
        if not seen[root]:
            seen[root] = True
            order[back] = root
            back += 1
        while front < back:
            for arc in range(first[order[front]], first[order[front] + 1]):
                if not seen[far[arc]]:
                    seen[far[arc]] = True
                    order[back] = far[arc]
                    back += 1
            front += 1
    return order
