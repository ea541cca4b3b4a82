"""Adds up scenarios by how much has failed, and by the demand nodes and the demand that are cut off."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from netrel.engine.bits import lowest_bit
from netrel.engine.connectivity import spread
from netrel.engine.damage.scenarios import Chunk, DamagedSample, Enumeration, undamaged
from netrel.engine.jit import kernel
from netrel.engine.runtime import in_threads
from netrel.engine.segments import Segments
from netrel.engine.topology import Arcs, Flags, Floats, Ints, Topology

# The shares of demand at which the distribution of the loss is given.
LOSS_LEVELS = np.array([0, 0.001, 0.002, 0.005, *np.arange(1, 100) / 100])
GROUPS = 20  # that samples are dealt into, for the jackknife
_ROUNDING = 1e-11  # so that one node in ten is not more than 10%


class Sums(NamedTuple):
    """Over weighted scenarios. The parts of an array whose last axis is laid out by `Counter`."""

    by_unsupplied: Floats  # by the number of unsupplied demand nodes
    by_loss: Floats  # by the number of LOSS_LEVELS that the loss exceeds
    loss: Floats
    squares: Floats  # of the loss

    @classmethod
    def of(cls, row: Floats) -> "Sums":
        bins = len(LOSS_LEVELS) + 1
        return cls(row[..., : -bins - 2], row[..., -bins - 2 : -2], row[..., -2], row[..., -1])


class ByNode(NamedTuple):
    """Weights of scenarios, with a row for each demand node."""

    least_damage: int
    supplied: Floats  # a column for each number of failed components, from `least_damage`
    unsupplied: Floats


@dataclass(frozen=True, eq=False)
class Counter:
    """The components are the first `laid` links, then the nodes that can fail.

    Of the links after those, only `added` is there, and it works.
    """

    network: Topology
    segments: Segments | None
    demand: Floats
    laid: int
    added: int | None = None

    def undamaged(self) -> tuple[Floats, Flags]:
        """The Sums of the scenario in which nothing fails, and which demand nodes are supplied in it."""
        sums, nodes = self._count(undamaged(self.laid + int(self.network.node_can_fail.sum())), True, False)
        return sums[0], nodes.unsupplied == 0

    def counts(
        self, scenarios: Enumeration | DamagedSample, by_node: bool, threads: int | None
    ) -> Iterator[tuple[Floats, ByNode]]:
        """For each chunk, its Sums with a row for each group. Enumerated scenarios form one group."""
        sampled = isinstance(scenarios, DamagedSample)

        def count(number: int) -> tuple[Floats, ByNode]:
            return self._count(scenarios.chunk(number), by_node, sampled)

        return in_threads(count, range(scenarios.chunk_count), threads if scenarios.chunk_count > 1 else 1)

    def _count(self, chunk: Chunk, by_node: bool, sampled: bool) -> tuple[Floats, ByNode]:
        topology, places, links, nodes = self._traced(chunk.down)
        shares, count = self.demand[self.demand > 0] / self.demand.sum(), len(chunk.weight)
        least = int(chunk.damage.min())
        column = chunk.damage - least
        table = np.zeros((len(places), column.max() + 1 if by_node else 0))
        unsupplied, loss, unsupplied_nodes = np.zeros(len(places)), np.zeros(count), np.zeros(count, np.int64)
        # Counting the few unsupplied nodes is quicker. But only whole counts can be subtracted exactly.
        _add_scenarios(
            *(topology.outgoing, topology.is_source, places, shares, links, nodes, column, chunk.weight),
            *(sampled, table, unsupplied, loss, unsupplied_nodes),
        )
        if sampled and by_node:
            np.subtract(np.bincount(column), table, out=table)

        groups, loss = GROUPS if sampled else 1, np.minimum(loss, 1.0)
        group = np.arange(count) % groups if sampled else np.zeros(count, np.int64)

        def binned(bins: Ints | int, size: int, weight: Floats) -> Floats:
            return np.bincount(group * size + bins, weight, groups * size).astype(float).reshape(groups, size)

        columns = (
            binned(unsupplied_nodes, len(places) + 1, chunk.weight),
            binned(np.searchsorted(LOSS_LEVELS * (1 + _ROUNDING), loss), len(LOSS_LEVELS) + 1, chunk.weight),
            binned(0, 1, chunk.weight * loss),
            binned(0, 1, chunk.weight * loss**2),
        )
        return np.hstack(columns), ByNode(least, table, unsupplied)

    def _traced(self, down: Ints) -> tuple[Topology, Ints, Ints, Ints]:
        """The topology in which supply is traced, the demand nodes in it, and its failed links and nodes."""
        network, places = self.network, np.flatnonzero(self.demand)
        links = np.full((len(down), network.link_count), -1, np.int64)
        nodes = np.zeros((len(down), network.node_count), np.int64)
        links[:, : self.laid], nodes[:, network.node_can_fail] = down[:, : self.laid], down[:, self.laid :]
        if self.added is not None:
            links[:, self.added] = 0
        if (segments := self.segments) is None:
            return network, places, links, nodes
        no_valve = np.zeros((len(down), segments.topology.link_count), np.int64)
        return segments.topology, segments.of_node[places], no_valve, segments.shut(links, nodes)


@kernel
def _add_scenarios(
    arcs: Arcs,
    is_source: Flags,
    places: Ints,
    shares: Floats,
    links: Ints,
    nodes: Ints,
    column: Ints,
    weight: Floats,
    table_of_unsupplied: bool,
    table: Floats,
    unsupplied: Floats,
    loss: Floats,
    unsupplied_nodes: Ints,
) -> None:
    is_supplied = np.empty(len(is_source), np.int64)
    for word in range(len(links)):
        spread(arcs, is_source, links[word], nodes[word], is_supplied)
        left = len(weight) - 64 * word
        counted = -1 if left >= 64 else (1 << left) - 1
        for node in range(len(places)):
            scenarios = cut_off = ~is_supplied[places[node]] & counted
            while scenarios:
                scenario = 64 * word + lowest_bit(scenarios)
                loss[scenario] += shares[node]
                unsupplied_nodes[scenario] += 1
                unsupplied[node] += weight[scenario]
                scenarios &= scenarios - 1
            if table.shape[1]:
                scenarios = cut_off if table_of_unsupplied else counted & ~cut_off
            while scenarios:
                scenario = 64 * word + lowest_bit(scenarios)
                table[node, column[scenario]] += weight[scenario]
                scenarios &= scenarios - 1
