"""A model as the cut search sees it, and its cuts in the user's ids."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netrel.analysis.cuts.measures import (
    FussellVesely,
    cut_weights,
    estimated_fussell_vesely,
    exact_fussell_vesely,
)
from netrel.analysis.everyday.figures import (
    hours_per_year,
    is_everyday,
    outages_per_year,
    segment_outages_per_year,
)
from netrel.analysis.importance import defined
from netrel.analysis.model import Model
from netrel.analysis.segments import members, segment_names
from netrel.core.errors import LimitError
from netrel.engine.connectivity import reachable
from netrel.engine.cuts.lists import CutList
from netrel.engine.cuts.search import CutSearch
from netrel.engine.runtime import Deadline, memory_budget
from netrel.engine.topology import Floats
from netrel.network import Id

FEW_CUTS = 20_000  # up to so many, a network's cuts are simply all listed

# Caps on work, in nodes visited, so that results do not depend on the machine.
_WORK_A_LINK, _LEAST_WORK, _WORK_A_CUT = 300, 200_000, 5_000
_MOST_MEMBERS_A_NODE = 5
# The cuts that importances rest on: all of so many where listing is quickest, and else a capped search.
_MOST_OF_A_SMALL_GRAPH, _BASIS_CUTS_A_LINK, _BASIS_WORK_A_LINK, _LEAST_BASIS_WORK = 10**6, 2, 5_000, 3_000_000
# What exact Fussell-Vesely importance may take unless the user asks for it.
_DIAGRAM_MEMBERS, _DIAGRAM_BYTES = 30_000, 2**27


class Cut(NamedTuple):
    """A minimal cut set: its members cut off supply when all of them fail, and no part of them does."""

    links: tuple[Id, ...]
    """The links among its members. With valves, all the links inside its segments."""
    nodes: tuple[Id, ...]
    """The failing nodes among its members. With valves, those inside its segments."""
    probability: float | None
    """The probability that all its members fail. None where the network has no probabilities."""
    demand_lost: float
    """The demand that is cut off when its members fail and nothing else does."""
    importance: float | None = None
    """Its Fussell-Vesely importance. None where that is not known or not defined."""
    segments: tuple[str, ...] = ()
    """With valves, the segments that are its members."""

    @property
    def order(self) -> int:
        """The number of its members."""
        return len(self.segments) or len(self.links) + len(self.nodes)

    @property
    def expected_loss(self) -> float | None:
        """Its probability times the demand lost."""
        return None if self.probability is None else self.probability * self.demand_lost


class EverydayCut(Cut):
    """A `Cut` under `everyday`, where its probability is the share of time that all members are out."""

    hours_per_year: float
    """The hours a year for which all its members are out together."""
    interruptions_per_year: float
    """How many times a year that comes about."""


class CutModel:
    """The members of cuts are the links and then the nodes, or with valves the segments."""

    def __init__(self, model: Model, has_probabilities: bool = True) -> None:
        self.model, self.has_probabilities, segments = model, has_probabilities, model.segments
        # Terminals that are never joined fail with nothing broken, so no set of failures is minimal.
        self.always_fails = bool(model.terminals) and bool(model.demand[~reachable(model.topology)].any())
        demand, criterion = model.demand * (not self.always_fails), model.options.criterion
        if segments is None:
            self.search = CutSearch(model.topology, demand, criterion == "any")
        else:
            self.search = CutSearch(segments.topology, segments.total(demand), criterion == "any")
        self.q = self.by_member(model.link_q, model.node_q)
        if not has_probabilities:
            self.q[:] = 0.5  # any common value ranks cuts by their order
        weighted = has_probabilities and criterion == "demand" and np.count_nonzero(model.demand) > 1
        self.total_demand = model.total_demand if weighted else None  # None where a weight is a probability

    def by_member(self, link_q: Floats, node_q: Floats) -> Floats:
        segments = self.model.segments
        return np.concatenate(segments.probabilities(link_q, node_q) if segments else (link_q, node_q))

    def most_probable(self, count: int) -> tuple[CutList, bool]:
        """The most probable cuts that a capped search finds, and whether it is certain that they are."""
        work = _LEAST_WORK + _WORK_A_LINK * self._size + _WORK_A_CUT * count
        return self.search.most_probable(self.q, count, work)

    @property
    def _size(self) -> int:
        # In a dense network each visit scans many links, so those earn no further visits.
        return min(len(self.q), _MOST_MEMBERS_A_NODE * len(self.model.node_ids))

    def basis(self) -> tuple[CutList, bool]:
        """The cuts that importances rest on, whatever is listed, and whether they are all."""
        # A decision diagram of more than a few would only run into the time limit.
        more = self.search.lists_quickly and self.model.options.method != "exact"
        few = _MOST_OF_A_SMALL_GRAPH if more else FEW_CUTS
        if (every := self.search.all_if_few(few)) is not None:
            return every, True
        count = max(FEW_CUTS, _BASIS_CUTS_A_LINK * len(self.model.links))
        work = _LEAST_BASIS_WORK + _BASIS_WORK_A_LINK * self._size
        return self.search.most_probable(self.q, count, work)[0], False

    def leading(self, count: int = 1_000, few: int = FEW_CUTS) -> tuple[CutList, bool]:
        """The cuts to build a measure on: all if they are few, or else the `count` most probable.

        They come most probable first, with a flag that says whether they are all.
        """
        if (every := self.search.all_if_few(few)) is not None:
            return every.most_probable(self.q), True
        return self.most_probable(count)[0], False

    def demand_lost(self, cuts: CutList) -> Floats:
        total = self.model.total_demand  # which a sum in another order misses by its rounding
        return np.where(cuts.demand_lost > total * (1 - 1e-12), total, cuts.demand_lost)

    def weights(self, cuts: CutList) -> Floats:
        return cut_weights(cuts, self.q, self.total_demand)

    def ranked(self, cuts: CutList, count: int | None = None) -> CutList:
        return cuts.heaviest(self.weights(cuts), count)

    def fussell_vesely(self, cuts: CutList, complete: bool, q: Floats | None = None) -> FussellVesely:
        """Exact where that is defined and affordable, or else estimated. `q`, by member, is the model's."""
        q, options = self.q if q is None else q, self.model.options
        if complete and self.total_demand is None and options.method != "cut-bound":
            asked = options.method == "exact"
            memory = min(memory_budget(options.memory_limit), np.inf if asked else _DIAGRAM_BYTES)
            if asked or len(cuts.members) <= _DIAGRAM_MEMBERS:
                with suppress(LimitError):
                    sweep = self.search.members_outwards
                    return exact_fussell_vesely(cuts, q, sweep, Deadline(options.time_limit), memory)
        return estimated_fussell_vesely(cuts, q, self.total_demand)

    def of_links_and_nodes(self, importance: Floats) -> tuple[Floats, Floats]:
        """Fussell-Vesely importance by link and by node, from that by member."""
        model, segments = self.model, self.model.segments
        if segments is None:
            return importance[: len(model.links)], importance[len(model.links) :]
        # A segment that has failed holds a given failed link with the probability q(link) / q(segment).
        valves = segments.topology.link_count
        per_probability = (importance / np.where(self.q > 0, self.q, 1.0))[valves:]
        of_links, of_nodes = per_probability[segments.of_link], per_probability[segments.of_node]
        return of_links * model.link_q, of_nodes * model.node_q

    def named(self, cuts: CutList, importance: FussellVesely | None = None) -> Iterator[Cut]:
        named = self._named(cuts, importance)
        if not is_everyday(self.model):
            return named
        # All members are out, and the repair of any one ends that.
        rates = np.add.reduceat(self._repair_rates[cuts.members], cuts.first[:-1])
        return map(_everyday, named, rates.tolist())

    @cached_property
    def _repair_rates(self) -> Floats:
        model = self.model
        if model.segments is None:
            outages = np.concatenate(outages_per_year(model))
        else:
            valves = np.zeros(model.segments.topology.link_count)
            outages = np.concatenate([valves, segment_outages_per_year(model)])
        return outages / np.where(self.q > 0, self.q, 1.0)

    def _named(self, cuts: CutList, importance: FussellVesely | None) -> Iterator[Cut]:
        unknown = [None] * len(cuts)
        probabilities = cuts.probabilities(self.q).tolist() if self.has_probabilities else unknown
        shares = defined(importance.of_cuts(self.weights(cuts))) if importance else unknown
        figures = zip(cuts, probabilities, self.demand_lost(cuts).tolist(), shares, strict=True)
        if self.model.segments is not None:
            valves = self.model.segments.topology.link_count
            for cut, *numbers in figures:
                names, links, nodes = zip(*(self._segments[member - valves] for member in cut), strict=True)
                yield Cut._make((sum(links, ()), sum(nodes, ()), *numbers, names))
            return
        link_count, id_of = len(self.model.links), self.member_ids.__getitem__
        for cut, probability, demand_lost, share in figures:
            ids, split = tuple(map(id_of, cut)), bisect_left(cut, link_count)
            yield Cut(ids[:split], ids[split:], probability, demand_lost, share)

    @cached_property
    def member_ids(self) -> list[Id]:
        model = self.model
        return [*segment_names(model.segments)] if model.segments else model.link_ids + model.node_ids

    @cached_property
    def _segments(self) -> list[tuple[str, tuple[Id, ...], tuple[Id, ...]]]:
        model, segments = self.model, self.model.segments
        assert segments is not None
        failing = np.flatnonzero(model.topology.node_can_fail)
        links = members(model.link_ids, segments.of_link, segments.count)
        nodes = members([model.node_ids[node] for node in failing], segments.of_node[failing], segments.count)
        return list(zip(segment_names(segments), map(tuple, links), map(tuple, nodes), strict=True))


def _everyday(cut: Cut, repairs_a_year: float) -> EverydayCut:
    found, share_of_time = EverydayCut(*cut), cut.probability or 0.0
    found.hours_per_year = hours_per_year(share_of_time)
    found.interruptions_per_year = share_of_time * repairs_a_year
    return found


def most_probable_cuts(model: Model, count: int) -> tuple[list[Cut], bool]:
    """The `count` most probable cuts, and whether the capped search made certain that they are."""
    cut_model = CutModel(model)
    cuts, certain = cut_model.most_probable(count)
    return list(cut_model.named(cuts)), certain
