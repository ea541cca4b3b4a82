"""Which links may be removed, and what goes with them."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netrel.analysis.model import Model
from netrel.design.evaluation.evaluator import flags_of, key_of
from netrel.design.prune.supply_paths import Need, graph_of, spread_labels, survey, walk
from netrel.design.ranking import smallest_first
from netrel.engine.topology import Flags, Floats, Ints


class RemovalState(NamedTuple):
    gone: Flags
    open: Flags  # worth trying next: present, unprotected and no bridge
    serves_demand: Flags


class Removals:
    """The rules are monotone: what cannot go now cannot go after further removals either.

    With `keep_nodes` no node loses its supply, with or without demand, and a step takes one link only.
    """

    def __init__(self, model: Model, protected: Flags, cost: Floats, keep_nodes: bool = False) -> None:
        self._model, self.cost = model, cost
        self._graph = graph_of(model.topology)
        self._steps: dict[tuple[bytes, int], bytes] = {}  # what is gone before a link goes, and after
        self._everything = everything = np.ones(len(protected), bool)
        graph, sources = self._graph, model.topology.is_source
        self._needs = [self._need(sources, model.demand > 0, everything), *self._tank_feeds()]
        if (model.link_q == 1).any():  # a link that always fails is no way round
            self._needs.append(self._need(sources, model.demand > 0, model.link_q < 1))

        self._every_node = self._need(sources, ~sources, everything) if keep_nodes else None
        # A protected link that serves nothing stays joined to the supply all the same.
        spare = protected & ~self._survey(everything)[0]
        if spare.any() and not keep_nodes:
            ends = np.zeros(len(sources), bool)
            ends[graph.start[spare]] = ends[graph.end[spare]] = True
            self._needs.append(self._need(sources, ends, everything))
        useful, bridges, serves_demand = self._survey(everything)
        self._useful, self._must_serve = useful, protected & useful
        # A part that no source reaches is more likely a fault of the data than a pipe to retire.
        self._fixed = protected | ~walk(graph.outgoing, sources, sources, everything)[graph.start]
        self.serving_nothing = ~useful & ~self._fixed
        if keep_nodes:
            self._fixed |= self.serving_nothing
        self.idle = self.serving_nothing & ~self._fixed  # the first step takes these
        self.start = RemovalState(~everything, ~self._fixed & ~bridges, serves_demand)

    def without(self, links: Sequence[int], state: RemovalState | None = None) -> RemovalState | None:
        """The state with these links gone, and all that is then useless. None if that is not allowed."""
        state = state or self.start
        if not links:
            return state
        present = ~state.gone
        present[list(links)] = False
        try:
            useful, bridges, serves_demand = self._survey(present)
        except _CutOff:
            return None
        if (self._must_serve & ~useful).any():
            return None
        gone = ~present if self._every_node else ~useful & ~self._fixed
        if len(links) == 1:
            self._steps[key_of(state.gone), links[0]] = key_of(gone)
        return RemovalState(gone, useful & ~self._fixed & ~bridges, serves_demand)

    def state(self, links: Sequence[int], start: RemovalState | None = None) -> RemovalState:
        """As `without`, for links that are known to be allowed to go."""
        state = self.without(links, start)
        assert state is not None
        return state

    def left_useless(self, gone: Flags) -> Flags:
        """The links that these removals leave in place, but on no path to a demand or a tank."""
        return ~self._survey(~gone)[0] & ~gone & self._useful

    def allowed(
        self, state: RemovalState, choices: Flags, score: Floats, untried: Flags | None = None
    ) -> Iterator[tuple[int, RemovalState]]:
        """The choices that may go, lowest score first. The others are struck from `untried`."""
        for link in smallest_first(score, choices):
            if (after := self.without([link], state)) is not None:
                yield link, after
            elif untried is not None:
                untried[link] = False

    def nearest(self, links: Sequence[int], state: RemovalState) -> Ints:
        """For each link, the nearest of these by the links that are left, or -1."""
        graph, nearest = self._graph, np.full(len(state.gone), -1)
        nearest[list(links)] = links
        spread_labels(graph, ~state.gone, nearest)
        return nearest

    def along(self, links: Sequence[int]) -> Iterator[Flags]:
        """What is gone at the start, and after each step of a plan that is known to be allowed."""
        gone = self.start.gone
        yield gone
        for link in links:
            if (step := (key_of(gone), link)) not in self._steps:
                self.without([link], self.start._replace(gone=gone))
            gone = flags_of(self._steps[step], len(gone))
            yield gone

    def saved(self, state: RemovalState, since: RemovalState | None = None) -> float:
        return float(self.cost[state.gone & ~(since or self.start).gone].sum())

    def most_saved(self, state: RemovalState) -> Floats:
        """For each link, an upper bound on what its removal saves with all that it leaves useless."""
        if self._every_node:
            return self.cost
        return self._cost_nearby + self.cost[~state.gone & ~state.serves_demand].sum()

    @cached_property
    def _cost_nearby(self) -> Floats:
        """A removal stops links from serving demand only within the demand-free regions at its ends."""
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import connected_components

        start, end = self._graph.start, self._graph.end
        free = ~(self._needs[0].is_source | self._needs[0].is_target)
        inner = free[start] & free[end]
        joints = coo_array((np.ones(inner.sum()), (start[inner], end[inner])), (len(free),) * 2)
        count, region = connected_components(joints, directed=False)
        of_region = sum(np.bincount(region[side], self.cost * free[side], count) for side in (start, end))
        of_node = np.asarray(of_region)[region]
        return self.cost + of_node[start] + of_node[end]

    def _survey(self, present: Flags) -> tuple[Flags, Flags, Flags]:
        """The links that are useful to any need, the bridges of any, and those useful to the demand."""
        serves_demand, bridges = self._links_of(self._needs[0], present)
        useful = serves_demand
        for need in self._needs[1:]:
            own = self._links_of(need, present)
            useful, bridges = useful | own[0], bridges | own[1]
        if self._every_node:
            bridges = bridges | self._links_of(self._every_node, present)[1]
        return useful, bridges, serves_demand

    def _links_of(self, need: Need, present: Flags) -> tuple[Flags, Flags]:
        if (links := survey(self._graph, need, present)) is None:
            raise _CutOff
        return links

    def _need(self, sources: Flags, wanted: Flags, usable: Flags) -> Need:
        return Need(sources, wanted & walk(self._graph.outgoing, sources, sources, usable), usable)

    def _tank_feeds(self) -> list[Need]:
        """A tank is filled by the reservoirs that reach it or, where none does, by the other sources."""
        kinds = np.array([data.get("kind", "") for data in self._model.network.nodes.values()])
        tanks = kinds == "tank"
        by_reservoir = self._need(kinds == "reservoir", tanks, self._everything)
        others = self._model.topology.is_source & ~tanks
        by_others = self._need(others, tanks & ~by_reservoir.is_target, self._everything)
        return [need for need in (by_reservoir, by_others) if need.is_target.any()]


class _CutOff(Exception):
    pass
