"""Lists, counts and ranks the minimal cuts of a topology, by whichever kernel suits the request."""

from collections.abc import Iterator

from netrel.engine.cuts import bitsets as words
from netrel.engine.cuts.branching import Branching
from netrel.engine.cuts.graph import CANNOT_FAIL, cut_graph
from netrel.engine.cuts.growing import grown_cuts
from netrel.engine.cuts.lists import CutList
from netrel.engine.topology import Floats, Topology

_BATCH = 16_384
_MOST_SLOW_SPELLS = 12
_MOST_TIES = 4_096  # looked at beyond the last cut asked for, to prefer those that lose more demand


class CutSearch:
    """A minimal cut leaves some demand node without supply, and no part of it does.

    The generators yield after each short spell of work, if need be with nothing, so that their
    callers can watch the clock. Probabilities are by member: see `CutList`.
    """

    def __init__(self, topology: Topology, demand: Floats) -> None:
        self._graph = cut_graph(topology, demand)
        self._loops = topology.link_count - topology.node_count + int(topology.is_source.sum())
        self._highest_order: int | None = None  # known once every cut has been seen
        self.bytes_needed = 0  # by the latest ranking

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
            yield cuts.up_to_order(max_order)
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

    def all_if_few(self, most: int) -> CutList | None:
        """Every cut, or None if there are more than `most` or they come slowly."""
        found, count, slow_spells = [], 0, 0.0
        for cuts in self.batches():
            found.append(cuts)
            count += len(cuts)
            slow_spells += 1 - len(cuts) / _BATCH
            if count > most or slow_spells > _MOST_SLOW_SPELLS:
                return None
        return CutList.joined(found)

    def longer_than(self, order: int) -> Iterator[bool]:
        """Flags of which one is true if some cut has more members."""
        if self._highest_order is not None:
            return iter([self._highest_order > order])
        return (bool((cuts.orders > order).any()) for cuts in self._every_cut(256))

    def ranked(self, q: Floats, count: int, max_order: int | None = None) -> Iterator[CutList]:
        """The `count` most probable cuts, in that order, and then some that tie with the last."""
        branching = Branching(
            self._graph, max_order and min(max_order, len(q)), q, min(count + _MOST_TIES, _BATCH)
        )
        for wanted in (count, _MOST_TIES):
            while wanted and not branching.finished:
                cuts = branching.advance(wanted)
                wanted -= len(cuts)
                self.bytes_needed = branching.bytes_needed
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
