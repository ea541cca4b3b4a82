"""Chooses among the exact, bounded and sampled methods."""

from collections.abc import Iterable, Iterator

from netrel.engine.order import EliminationOrder
from netrel.engine.solution import Detail, Settings, Solution
from netrel.engine.topology import Floats


class Solver:
    """Solves one topology and demand for any number of sets of probabilities."""

    def __init__(self, order: EliminationOrder, demand: Floats, settings: Settings) -> None:
        self.order, self.demand, self.settings = order, demand, settings

    def solve(
        self, link_q: Floats, node_q: Floats, detail: Detail = Detail.IMPORTANCE, *, allowance: float = 0.0
    ) -> Solution:
        """`allowance` is a width of the bounds that will do even where it exceeds the tolerance."""
        raise NotImplementedError

    def solve_many(
        self,
        cases: Iterable[tuple[Floats, Floats]],
        detail: Detail = Detail.IMPORTANCE,
        *,
        allowance: float = 0.0,
    ) -> Iterator[Solution]:
        """Solve each (link_q, node_q) across threads, in order."""
        raise NotImplementedError
