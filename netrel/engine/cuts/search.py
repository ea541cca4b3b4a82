"""Lists, counts and ranks the minimal cuts of a topology, by whichever kernel suits the request.

A cut is known by its unsupplied side. Take the bridge with the source S and the one demand node T:

        1       4
      +---- A ----+
    S       | 3     T
      +---- B ----+
        2       5

The search starts from the smallest side and moves one border node across at a time. A node that has had
its turn is pinned as supplied for the rest of that step, so no side comes twice.

    unsupplied   pinned   cut
    T                     4, 5
      T A                 1, 3, 5
        T A B             1, 2      moving S is barred, so back up, and pin A
      T B        A        2, 3, 4   moving A is barred

Had a move left another node without supply, that node would have crossed too, which keeps the cut
minimal. `growing` does this, and `bitsets` does it faster on small graphs. `branching` goes straight to
the short or probable cuts by maximum flows, and `counting` counts cuts without visiting them.
"""

import time
from collections.abc import Generator, Iterator

from netrel.engine.cuts import bitsets as words
from netrel.engine.cuts.branching import Branching
from netrel.engine.cuts.counting import TooWide, count_cuts
from netrel.engine.cuts.graph import CANNOT_FAIL, cut_graph
from netrel.engine.cuts.growing import grown_cuts
from netrel.engine.cuts.lists import CutList
from netrel.engine.topology import Floats, Topology

_BATCH = 16_384
_MOST_SLOW_SPELLS = 12
_LONGEST_TURN = 0.1  # seconds; a longer spell of visiting was spent compiling
_MOST_TIES = 4_096  # looked at beyond the last cut asked for, to prefer those that lose more demand


class CutSearch:
    """A minimal cut leaves some demand node without supply, and no part of it does.

    With `one_is_enough` it leaves every demand node so.

    The generators yield after each short spell of work, if need be with nothing, so that their
    callers can watch the clock. Probabilities are by member: see `CutList`.
    """

    def __init__(self, topology: Topology, demand: Floats, one_is_enough: bool = False) -> None:
        self._graph = cut_graph(topology, demand, one_is_enough)
        self._loops = topology.link_count - topology.node_count + int(topology.is_source.sum())
        self._highest_order: int | None = None  # known once every cut has been seen
        self._too_few = -1  # the largest `most` for which `all_if_few` has failed
        self.bytes_needed = self.work = 0  # of the latest ranking; work is counted in nodes visited

    @property
    def lists_quickly(self) -> bool:
        """Whether the graph is small enough for the kernel that lists tens of millions of cuts a second."""
        return words.fits(self._graph)

    @property
    def members_outwards(self) -> list[int]:
        """All that can be in a cut, by distance from the sources."""
        return [member for member in dict.fromkeys(self._graph.member.tolist()) if member != CANNOT_FAIL]

    def batches(self, max_order: int | None = None, size: int = _BATCH) -> Iterator[CutList]:
        """Every cut up to an order, in no special order, in constant memory."""
        # No cut of two-way links is longer than the loops plus one. Past half that, bounds prune little.
        if max_order is not None and max_order <= max(3, self._loops // 2):
            branching = Branching(self._graph, max_order, None, size)
            while not branching.finished:
                yield branching.advance(size)
            return
        highest = 0
        for cuts in self._every_cut(size):
            highest = max(highest, int(cuts.orders.max(initial=0)))
            yield cuts.of_orders(None, max_order)
        self._highest_order = highest

    def _every_cut(self, size: int) -> Iterator[CutList]:
        if not words.fits(self._graph):
            return grown_cuts(self._graph, size)
        search = words.WordSearch(self._graph)
        return map(search.cuts, search.sides(size))

    def counts(self, max_order: int | None = None) -> Iterator[int]:
        """Numbers that add up to the number of cuts."""
        if max_order is None and words.fits(self._graph):
            return map(len, words.WordSearch(self._graph).sides(_BATCH))
        return map(len, self.batches(max_order))

    def count(self, max_order: int | None, memory: float) -> Generator[int, None, int]:
        """Yields the number visited so far, and returns the number of cuts up to an order.

        Visiting wins where cuts are few or the graph is dense, and elimination on real networks. Both are
        exact, so they share the time equally until one is done.
        """
        tables: Iterator[None] | None = count_cuts(self._graph, max_order, memory)
        visited, owed, clock = 0, 0.0, time.monotonic()
        for more in self.counts(max_order):
            visited += more
            yield visited
            turn_ends = time.monotonic() + min(owed + time.monotonic() - clock, _LONGEST_TURN)
            try:
                while tables and time.monotonic() < turn_ends:
                    next(tables)
            except StopIteration as done:
                return int(done.value)
            except TooWide:
                tables = None
            clock = time.monotonic()
            owed = turn_ends - clock
        return visited

    def all_if_few(self, most: int) -> CutList | None:
        """Every cut, or None if there are more than `most` or they come slowly."""
        if most <= self._too_few:
            return None
        found, count, slow_spells = [], 0, 0.0
        for cuts in self.batches():
            found.append(cuts)
            count += len(cuts)
            slow_spells += 1 - len(cuts) / _BATCH
            if count > most or slow_spells > _MOST_SLOW_SPELLS:
                self._too_few = most
                return None
        return CutList.joined(found)

    def longer_than(self, order: int) -> Iterator[bool]:
        """Flags of which one is true if some cut has more members."""
        if self._highest_order is not None:
            return iter([self._highest_order > order])
        return (bool((cuts.orders > order).any()) for cuts in self._every_cut(256))

    def ranked(
        self, q: Floats, count: int, max_order: int | None = None, min_order: int | None = None
    ) -> Iterator[CutList]:
        """The `count` most probable cuts of these orders, in turn, and then some that tie with the last."""
        branching = Branching(
            self._graph, max_order and min(max_order, len(q)), q, min(count + _MOST_TIES, _BATCH)
        )
        for wanted in (count, _MOST_TIES):
            while wanted and not branching.finished:
                cuts = branching.advance(wanted).of_orders(min_order, None)
                wanted -= len(cuts)
                self.bytes_needed, self.work = branching.bytes_needed, branching.work
                yield cuts
            branching.only_ties()

    def most_probable(self, q: Floats, count: int, work: int) -> tuple[CutList, bool]:
        """The most probable cuts that about `work` node visits find, and whether none can be missing."""
        branching = Branching(self._graph, None, q, min(count + _MOST_TIES, _BATCH))
        found: list[CutList] = []

        def search(wanted: int, until: int) -> bool:
            wanted -= sum(map(len, found))
            while wanted > 0 and not branching.finished and branching.work < until:
                found.append(branching.advance(wanted, until - branching.work))
                wanted -= len(found[-1])
            return wanted <= 0 or branching.finished

        certain = search(count, work)
        if certain:
            branching.only_ties()
            search(count + _MOST_TIES, work)
        else:
            branching.hurry()
            search(count, branching.work + work // 2)
        return CutList.joined(found).most_probable(q, count), certain
