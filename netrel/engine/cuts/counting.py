"""Counts the minimal cuts without visiting them, by eliminating one node at a time.

A minimal cut is a split of the nodes into a supplied and an unsupplied side such that the source reaches
every supplied node within its side, and every arc that crosses leads on to every unsupplied demand node.
A table counts the splits of a part of the graph by all that the rest needs to know of them: the side of
each border node, and who reaches whom. Two tables join into one, and a node leaves the border once all
its arcs are in. So a chain of any length, or a tree, becomes one table over its ends, and the work grows
with the width of the meshes that remain and not with the number of cuts.
"""

from collections import defaultdict
from collections.abc import Generator, Iterable
from functools import lru_cache, reduce
from heapq import heapify, heappop, heappush
from itertools import combinations, product
from operator import or_
from typing import NamedTuple

from netrel.engine.cuts.graph import CANNOT_FAIL, CutGraph

# A border node has one of so many slots, and a set of them is a bit mask. Slot 0 is the source's.
_SLOTS = 16
_ROW = (1 << _SLOTS) - 1
_COLUMN = sum(1 << _SLOTS * slot for slot in range(_SLOTS))
_DIAGONAL = sum(1 << (_SLOTS + 1) * slot for slot in range(_SLOTS))
_REMEMBERED, _PAIRS_AT_ONCE, _BYTES_A_STATE = 100_000, 10_000, 1_000


class _Unsupplied(NamedTuple):
    """What the border shows of the unsupplied side. Only the smallest sets are kept: they ask most."""

    reach: int  # a matrix of bits, with a row for each slot; a node reaches itself
    heads: frozenset[int]  # for each head of a cut arc, the slots that it reaches
    demands: frozenset[int]  # for each demand node, the slots that reach it
    unmet: frozenset[tuple[int, int]]  # a head and a demand node that are not joined yet


class _Table(NamedTuple):
    border: frozenset[int]  # nodes
    # By the slots that are unsupplied, and then by the supplied side's matrix and the unsupplied side.
    counts: dict[int, dict[tuple[int, _Unsupplied], int]]


_NOTHING = _Unsupplied(0, frozenset(), frozenset(), frozenset())


class TooWide(Exception):
    """The tables would need too many slots, or too much memory."""


def count_cuts(graph: CutGraph, max_order: int | None, memory: float) -> Generator[None, None, int]:
    """Yields after each short spell of work, and returns the number of cuts up to an order."""
    arcs: dict[tuple[int, ...], list[tuple[int, int, bool]]] = defaultdict(list)
    for tail, head, member in zip(
        graph.tail.tolist(), graph.head.tolist(), graph.member.tolist(), strict=True
    ):
        arcs[tuple(sorted({tail, head} - {0}))].append((tail, head, member != CANNOT_FAIL))
    place, slot_of = yield from _elimination_order(len(graph.demand), arcs)
    counter = _Counter(graph, slot_of, max_order, memory)
    waiting: list[list[_Table]] = [[] for _ in range(len(place) + 1)]  # by the first node to leave

    def file(table: _Table) -> None:
        waiting[min((place[node] for node in table.border), default=-1)].append(table)

    for ends, between in arcs.items():
        file(counter.of_arcs(ends, between))
    for node, turn in place.items():
        tables, waiting[turn] = waiting[turn], []
        file((yield from counter.joined(tables, slot_of[node], node)))
    whole = yield from counter.joined(waiting[-1], 0, 0)
    return counter.total(count for (_, side), count in whole.counts[0].items() if side.demands)


def _elimination_order(
    node_count: int, pairs: Iterable[tuple[int, ...]]
) -> Generator[None, None, tuple[dict[int, int], list[int]]]:
    """Each node's turn, by least fill, and its slot, which no node that it shares a border with has."""
    around: list[set[int]] = [set() for _ in range(node_count)]
    for one, other in (pair for pair in pairs if len(pair) == 2):
        around[one].add(other)
        around[other].add(one)

    def cost(node: int) -> tuple[int, int, int]:
        if len(around[node]) > _SLOTS - 2:
            return _SLOTS**2, _SLOTS, node
        return sum(b not in around[a] for a, b in combinations(around[node], 2)), len(around[node]), node

    heap, place = [cost(node) for node in range(1, node_count)], dict[int, int]()
    heapify(heap)
    while heap:
        *_, degree, node = entry = heappop(heap)
        if node in place:
            continue
        if entry != (now := cost(node)):
            heappush(heap, now)
            continue
        if degree == _SLOTS:
            raise TooWide
        place[node] = len(place)
        for other in around[node]:
            around[other] = (around[other] | around[node]) - {node, other}
        for other in around[node]:
            heappush(heap, cost(other))
        if len(place) % 256 == 0:
            yield
    slot_of = [0] * node_count
    for node in reversed(place):
        slot_of[node] = min(set(range(1, _SLOTS)) - {slot_of[other] for other in around[node]})
    return place, slot_of


class _Counter:
    """Under a limit on the order a count is a polynomial in it, with `_bits` bits for each coefficient."""

    def __init__(self, graph: CutGraph, slot_of: list[int], max_order: int | None, memory: float) -> None:
        self._graph, self._slot_of, self._most_states = graph, slot_of, memory / _BYTES_A_STATE
        self._bits, self._kept, self._pairs = 0, -1, 0
        if max_order is not None and max_order < len(graph.tail):
            self._bits = 1 + min(max_order * len(graph.tail).bit_length(), len(graph.demand))
            self._kept = (1 << self._bits * (max_order + 1)) - 1
        self._supplied = lru_cache(_REMEMBERED)(_supplied_side)
        self._unsupplied = lru_cache(_REMEMBERED)(_unsupplied_side)

    def total(self, counts: Iterable[int]) -> int:
        # The remainder adds up the coefficients, as casting out nines adds up digits.
        return sum(counts) % ((1 << self._bits) - 1) if self._bits else sum(counts)

    def of_arcs(self, ends: tuple[int, ...], arcs: list[tuple[int, int, bool]]) -> _Table:
        slot_of, counts = self._slot_of, {}
        for flags in product((False, True), repeat=len(ends)):
            lost = [node for node, flag in zip(ends, flags, strict=True) if flag]
            cut = [(head, can_fail) for tail, head, can_fail in arcs if head in lost and tail not in lost]
            if not all(can_fail for _, can_fail in cut):
                continue
            supplied, reach = 0, sum(1 << (_SLOTS + 1) * slot_of[node] for node in lost)
            for tail, head, _ in arcs:
                arc = 1 << _SLOTS * slot_of[tail] + slot_of[head]
                supplied |= arc * (tail not in lost and head not in lost)
                reach |= arc * (tail in lost and head in lost)
            # Among two-way links every node that loses supply is as good as a head, which merges states.
            entered = lost if self._graph.two_way else [head for head, _ in cut]
            heads = frozenset(1 << slot_of[node] for node in entered)
            demands = frozenset(1 << slot_of[node] for node in lost if self._graph.demand[node])
            side = self._unsupplied(
                _NOTHING._replace(reach=reach, heads=heads), _NOTHING._replace(demands=demands), 0
            )
            assert side is not None
            count = (1 << self._bits * len(cut)) & self._kept
            counts[sum(1 << slot_of[node] for node in lost)] = {(supplied, side): count}
        return _Table(frozenset(ends), counts)

    def joined(self, tables: list[_Table], slot: int, node: int) -> Generator[None, None, _Table]:
        """One table from several, without `node` on its border."""
        tables = sorted(tables, key=lambda table: len(table.border))
        found = tables.pop(0) if len(tables) > 1 else _Table(frozenset(), {0: {(0, _NOTHING): 1}})
        for table in tables:
            found = yield from self._join(found, table, slot if table is tables[-1] else 0)
        return found._replace(border=found.border - {node})

    def _join(self, one: _Table, other: _Table, leaving: int) -> Generator[None, None, _Table]:
        shared = sum(1 << self._slot_of[node] for node in one.border & other.border)
        matching = defaultdict(list)
        for lost, states in other.counts.items():
            matching[lost & shared].append((lost, states))
        counts: dict[int, dict[tuple[int, _Unsupplied], int]] = defaultdict(dict)
        supplied_side, unsupplied_side, kept = self._supplied, self._unsupplied, self._kept
        for lost, states in one.counts.items():
            for also_lost, others in matching[lost & shared]:
                leaves_unsupplied = leaving if (lost | also_lost) >> leaving & 1 else 0
                leaves_supplied, into = (
                    leaving - leaves_unsupplied,
                    counts[(lost | also_lost) & ~(1 << leaving)],
                )
                for (reach, side), count in states.items():
                    for (other_reach, other_side), other_count in others.items():
                        if (
                            (ways := count * other_count & kept)
                            and (supplied := supplied_side(reach | other_reach, leaves_supplied)) is not None
                            and (unsupplied := unsupplied_side(side, other_side, leaves_unsupplied))
                        ):
                            into[supplied, unsupplied] = into.get((supplied, unsupplied), 0) + ways
                    self._pairs += len(others)
                    if self._pairs > _PAIRS_AT_ONCE:
                        self._pairs = 0
                        if sum(map(len, counts.values())) > self._most_states:
                            raise TooWide
                        yield
        return _Table(one.border | other.border, counts)


def _closed(reach: int) -> int:
    """Warshall's transitive closure. A column times a row gives every pair that one slot joins."""
    for slot in range(1, -(-reach.bit_length() // _SLOTS)):
        reach |= (reach >> slot & _COLUMN) * (reach >> _SLOTS * slot & _ROW)
    return reach


def _without(reach: int, slot: int) -> int:
    return reach & ~(_ROW << _SLOTS * slot | _COLUMN << slot)


def _supplied_side(reach: int, leaving: int) -> int | None:
    """None if nothing reaches the node that leaves. Whatever does must in turn be reached, or leave so."""
    reach = _closed(reach) & ~_DIAGONAL
    from_source = reach & _ROW
    reach = reach & ~(_COLUMN * from_source) | from_source
    if not leaving:
        return reach
    return _without(reach, leaving) if reach >> leaving & _COLUMN else None


def _unsupplied_side(one: _Unsupplied, other: _Unsupplied, leaving: int) -> _Unsupplied | None:
    """None if some head can no longer lead to some demand node."""
    reach, staying = _closed(one.reach | other.reach), ~(1 << leaving)
    rows = [(1 << slot, row) for slot in range(_SLOTS) if (row := reach >> _SLOTS * slot & _ROW)]
    onwards, backwards = (
        dict.fromkeys(one.heads | other.heads, 0),
        dict.fromkeys(one.demands | other.demands, 0),
    )
    heads, demands = list(onwards), list(backwards)
    pairs = {*one.unmet, *other.unmet, *product(one.heads, other.demands), *product(other.heads, one.demands)}
    for head in {*heads, *(head for head, _ in pairs)}:
        onwards[head] = reduce(or_, (row for bit, row in rows if bit & head), 0)
    for demand in {*demands, *(demand for _, demand in pairs)}:
        backwards[demand] = sum(bit for bit, row in rows if row & demand)
    unmet = frozenset(
        (onwards[head] & staying, backwards[demand] & staying)
        for head, demand in pairs
        if not onwards[head] & demand
    )
    if not all(head and demand for head, demand in unmet):
        return None
    side = _Unsupplied(
        _without(reach, leaving) if leaving else reach,
        _smallest({onwards[head] & staying for head in heads}),
        _smallest({backwards[demand] & staying for demand in demands}),
        unmet,
    )
    return None if 0 in side.heads and not side.demands else side


def _smallest(masks: set[int]) -> frozenset[int]:
    return frozenset(mask for mask in masks if not any(other & mask == other != mask for other in masks))
