"""The solver for a criterion. Two kinds of question are restated before the engine sees them."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import tee

import numpy as np

from netrel.engine.any_supplied import as_one_demand, padded
from netrel.engine.elimination.order import EliminationOrder
from netrel.engine.solution import Detail, Settings, Solution
from netrel.engine.solver import QUICK_BOUNDED_PAIRS, Case, Solver
from netrel.engine.topology import Floats


def solver_of(
    order: EliminationOrder, demand: Floats, settings: Settings, bounded_pairs: float = QUICK_BOUNDED_PAIRS
) -> Solver:
    if settings.criterion == "any":
        return _AnySolver(order, demand, settings, bounded_pairs)
    if settings.criterion == "all" and demand[~order.reached].any():
        return _NeverJoinedSolver(order, demand, settings, bounded_pairs)
    return Solver(order, demand, settings, bounded_pairs)


class RestatedSolver(Solver):
    """Answers through other solvers, in `solve_many`."""

    def solve(
        self, link_q: Floats, node_q: Floats, detail: Detail = Detail.IMPORTANCE, *, allowance: float = 0.0
    ) -> Solution:
        return next(self.solve_many([(link_q, node_q)], detail, allowance=allowance))


class _OutagesApart(RestatedSolver):
    """The outages of the nodes do not depend on the criterion, and come from a solution of their own."""

    def __init__(
        self, order: EliminationOrder, demand: Floats, settings: Settings, bounded_pairs: float
    ) -> None:
        super().__init__(order, demand, settings, bounded_pairs)
        reached = demand * order.reached
        weights = reached if reached.any() else order.topology.is_source.astype(float)
        self._of_outages = Solver(order, weights, replace(settings, criterion="demand"), bounded_pairs)

    def _failures(self, cases: Iterable[Case], detail: Detail, allowance: float) -> Iterator[Solution]:
        raise NotImplementedError

    def solve_many(
        self, cases: Iterable[Case], detail: Detail = Detail.IMPORTANCE, *, allowance: float = 0.0
    ) -> Iterator[Solution]:
        if detail == Detail.FAILURE:
            yield from self._failures(cases, detail, allowance)
            return
        asked, again = tee(cases)
        outages = self._of_outages.solve_many(again, Detail.OUTAGE, allowance=allowance)
        for found, by_node in zip(self._failures(asked, detail, allowance), outages, strict=True):
            warnings = [*found.warnings, *by_node.warnings]
            if by_node.method == "sampled" != found.method:
                warnings.append("The outages of the nodes are sampled, although the failure is not.")
            yield replace(found, outage=by_node.outage, warnings=tuple(dict.fromkeys(warnings)))


class _AnySolver(_OutagesApart):
    def __init__(
        self, order: EliminationOrder, demand: Floats, settings: Settings, bounded_pairs: float
    ) -> None:
        super().__init__(order, demand, settings, bounded_pairs)
        turned, one = as_one_demand(order.topology, demand)
        self._turned = Solver(
            EliminationOrder(turned), one, replace(settings, criterion="demand"), bounded_pairs
        )

    def _failures(self, cases: Iterable[Case], detail: Detail, allowance: float) -> Iterator[Solution]:
        links, nodes = self.order.topology.link_count, self.order.topology.node_count
        longer = (padded(self._turned.order.topology, *case) for case in cases)
        for found in self._turned.solve_many(longer, detail, allowance=allowance):
            yield replace(
                found,
                outage=found.outage[:0],
                link_birnbaum=found.link_birnbaum[:links],
                node_birnbaum=found.node_birnbaum[:nodes],
            )


class _NeverJoinedSolver(_OutagesApart):
    """Some terminal cannot be reached even with everything working, so no link makes a difference."""

    def _failures(self, cases: Iterable[Case], detail: Detail, allowance: float) -> Iterator[Solution]:
        for case in cases:
            by_link, by_node = (np.zeros(len(q) * (detail == Detail.IMPORTANCE)) for q in case)
            yield Solution(1.0, (1.0, 1.0), "exact", np.empty(0), by_link, by_node)
