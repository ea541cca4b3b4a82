"""Isolation valves: the segments between them, solved as failing nodes and reported by link and node."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import tee
from typing import TypeVar

import numpy as np

from netrel.engine.criteria import RestatedSolver, solver_of
from netrel.engine.elimination.order import EliminationOrder
from netrel.engine.sampling.draws import Draw
from netrel.engine.solution import Detail, Settings, Solution
from netrel.engine.solver import Case
from netrel.engine.topology import Flags, Floats, Ints, Topology

Scenarios = TypeVar("Scenarios", Flags, Ints)


@dataclass(frozen=True, eq=False)
class Segments:
    """Segments are numbered from 0, in the order of their first link, and then of their first node."""

    of_link: Ints
    of_node: Ints
    valve_link: Ints  # the valves that part two segments, each on a link and beside a node
    valve_node: Ints
    topology: Topology  # a node for each segment, and a link that cannot fail for each of those valves

    @property
    def count(self) -> int:
        return self.topology.node_count

    def total(self, by_node: Floats) -> Floats:
        return np.bincount(self.of_node, by_node, self.count).astype(float)

    def probabilities(self, link_q: Floats, node_q: Floats) -> Case:
        """The q of the valves and of the segments, each of which fails when any of its members does."""
        with np.errstate(divide="ignore"):
            logs = np.log1p(-np.concatenate([link_q, node_q]))
        return np.zeros(self.topology.link_count), 0.0 - np.expm1(np.bincount(self._of_member, logs))

    def share_of_effect(self, link_q: Floats, node_q: Floats) -> tuple[Floats, Floats]:
        """For each link and node, the probability that the rest of its segment works."""
        q, segment = np.concatenate([link_q, node_q]), self._of_member
        certain = q == 1
        logs = np.log1p(-np.where(certain, 0.0, q))
        others_certain = np.bincount(segment, certain)[segment] - certain
        probability = np.exp(np.bincount(segment, logs)[segment] - logs) * (others_certain == 0)
        return probability[: len(link_q)], probability[len(link_q) :]

    def shut(self, links: Scenarios, nodes: Scenarios) -> Scenarios:
        """The segments in which a member has failed. Each row holds a scenario's flags, or 64 as words."""
        order = np.argsort(self._of_member, kind="stable")
        firsts = np.searchsorted(self._of_member[order], np.arange(self.count))
        members = np.concatenate([links, nodes], axis=1)[:, order]
        return np.ascontiguousarray(np.bitwise_or.reduceat(members, firsts, axis=1))

    def draw(self, by_member: Draw) -> Draw:
        """Turn scenarios of links and nodes into scenarios of valves and segments."""

        def draw(first_word: int, words: int) -> tuple[Ints, Ints]:
            no_valve = np.zeros((words, self.topology.link_count), np.int64)
            return no_valve, self.shut(*by_member(first_word, words))

        return draw

    def by_member(self, found: Solution, link_q: Floats, node_q: Floats) -> Solution:
        """Restate a solution of the segments for the links and nodes."""
        if len(found.outage):
            found = replace(found, outage=found.outage[self.of_node])
        if len(by_segment := found.node_birnbaum):
            link_share, node_share = self.share_of_effect(link_q, node_q)
            found = replace(
                found,
                link_birnbaum=by_segment[self.of_link] * link_share,
                node_birnbaum=by_segment[self.of_node] * node_share * (node_q > 0),
                segment_birnbaum=by_segment,
            )
        return found

    @property
    def _of_member(self) -> Ints:
        return np.concatenate([self.of_link, self.of_node])


def segments_of(network: Topology, at_start: Flags, at_end: Flags) -> Segments:
    """Split a network at the valves on these ends of its links, and at both ends of one-way links."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    links, members = network.link_count, network.link_count + network.node_count
    link, node = np.tile(np.arange(links), 2), np.concatenate([network.start, network.end])
    valved = np.concatenate([at_start | network.one_way, at_end | network.one_way])
    joints = coo_array(
        (np.ones(np.count_nonzero(~valved)), (link[~valved], links + node[~valved])), (members,) * 2
    )
    count, segment = connected_components(joints, directed=False)
    of_link, of_node = segment[:links].astype(np.int64), segment[links:].astype(np.int64)

    valves = np.flatnonzero(of_link[link] != of_node[node])
    valves = valves[np.argsort(link[valves], kind="stable")]
    link_side, node_side, is_inlet = of_link[link[valves]], of_node[node[valves]], valves < links
    is_source, can_fail = np.zeros((2, count), bool)
    is_source[of_node[network.is_source]] = True
    can_fail[of_link] = can_fail[of_node[network.node_can_fail]] = True
    topology = Topology(
        start=np.where(is_inlet, node_side, link_side),
        end=np.where(is_inlet, link_side, node_side),
        one_way=network.one_way[link[valves]],
        link_can_fail=np.zeros(len(valves), bool),
        is_source=is_source,
        node_can_fail=can_fail,
    )
    return Segments(of_link, of_node, link[valves], node[valves], topology)


class SegmentSolver(RestatedSolver):
    """A Solver that is asked, and answers, in terms of the links and nodes inside the segments."""

    def __init__(
        self, segments: Segments, order: EliminationOrder, demand: Floats, settings: Settings
    ) -> None:
        super().__init__(order, demand, settings)
        self._segments = segments
        self._inner = solver_of(order, segments.total(demand), settings)

    def solve_many(
        self, cases: Iterable[Case], detail: Detail = Detail.IMPORTANCE, *, allowance: float = 0.0
    ) -> Iterator[Solution]:
        asked, to_answer = tee((np.array(link_q), np.array(node_q)) for link_q, node_q in cases)
        by_segment = (self._segments.probabilities(*case) for case in asked)
        for found in self._inner.solve_many(by_segment, detail, allowance=allowance):
            yield self._segments.by_member(found, *next(to_answer))
