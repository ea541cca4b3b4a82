"""Splits the scenarios into those that are solved once and weighted exactly, and the rest, which are drawn.

The first are the intact network and the single closures. Where failures are rare they hold nearly all of the
probability, and since every draw then has two failures or more, no draw is wasted.
"""

import numpy as np

from netrel.engine.topology import Flags, Floats

_ALMOST_CERTAIN = 1 - 2.0**-53
_NEVER = -1e4  # the log-odds of a component that cannot fail


class Strata:
    def __init__(self, q: Floats, solved: Flags) -> None:
        """`solved` marks the components whose single closure is known."""
        self.q = q = np.minimum(q, _ALMOST_CERTAIN)
        self._solved = solved
        # Failures are the points of a unit Poisson process on a line where each component has this width.
        width = -np.log1p(-q)
        self._ends = np.cumsum(width)
        before = np.concatenate([[0.0], self._ends[:-1]])
        after = np.concatenate([np.cumsum(width[::-1])[-2::-1], [0.0]])
        self._another_after = -np.expm1(-after)
        self._log_odds = np.log(q, out=np.full(len(q), _NEVER), where=q > 0) + width

        # The probabilities of no failure, of each known single closure, and of each failure in the rest.
        self.intact = float(np.exp(-self._ends[-1]))
        self.alone = q * np.exp(-before - after) * solved
        self.in_rest = q * np.where(solved, -np.expm1(-before - after), 1.0)
        self._first = np.cumsum(q * np.exp(-before) * np.where(solved, self._another_after, 1.0))
        self.rest = float(self._first[-1])

    def draw(self, count: int, random: np.random.Generator) -> Flags:
        """Scenarios of the rest, as rows of failed components."""
        failed, rows = np.zeros((count, len(self.q)), bool), np.arange(count)
        latest = np.searchsorted(self._first, (1 - random.random(count)) * self.rest)
        failed[rows, latest] = True
        # After a component whose single closure is known, a second failure must come.
        reach = np.where(self._solved[latest], self._another_after[latest], 1.0)
        gap = -np.log1p(-random.random(count) * reach)
        while len(rows):
            latest = np.searchsorted(self._ends, self._ends[latest] + gap, side="right")
            rows, latest = rows[latest < len(self.q)], latest[latest < len(self.q)]
            failed[rows, latest] = True
            gap = random.standard_exponential(len(rows))
        return failed

    def log_probability(self, failed: Flags) -> Floats:
        return np.where(failed, self._log_odds, 0.0).sum(axis=1) - self._ends[-1]
