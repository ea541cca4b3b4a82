"""Many cuts in three flat arrays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.engine.jit import lean_kernel
from netrel.engine.topology import Floats, Ints

Members = NDArray[np.integer[Any]]  # narrow where a network is small, since such lists are long


@dataclass(frozen=True, eq=False)
class CutList:
    """Cut k is members[first[k]:first[k + 1]]. Link i is member i, and node v is link_count + v.

    Arrays "by member" are therefore those of the links followed by those of the nodes.
    """

    first: Ints
    members: Members
    demand_lost: Floats

    def __len__(self) -> int:
        return len(self.demand_lost)

    def __iter__(self) -> Iterator[list[int]]:
        """The members of each cut, in rising order."""
        members = self.members.tolist()
        return (sorted(members[start:end]) for start, end in pairwise(self.first.tolist()))

    @property
    def orders(self) -> Ints:
        return self.first[1:] - self.first[:-1]

    def probabilities(self, q: Floats) -> Floats:
        """The probability that all members of each cut fail, from q by member."""
        products = np.empty(len(self))
        _multiply(self.first, self.members, q, products)
        return products

    def member_sums(self, by_cut: Floats, member_count: int) -> Floats:
        """For each member, the sum over the cuts that hold it."""
        sums = np.zeros(member_count)
        _add_to_members(self.first, self.members, by_cut, sums)
        return sums

    def take(self, chosen: Ints) -> CutList:
        starts = self.first[chosen]
        first = np.concatenate([[0], (self.first[1:][chosen] - starts).cumsum()])
        members = np.empty(first[-1], self.members.dtype)
        _gather(starts, self.members, first, members)
        return CutList(first, members, self.demand_lost[chosen])

    def of_orders(self, low: int | None, high: int | None) -> CutList:
        if low is None and high is None:
            return self
        wanted = (self.orders >= (low or 0)) & (self.orders <= (high or len(self.members)))
        return self if wanted.all() else self.take(np.flatnonzero(wanted))

    def most_probable(self, q: Floats, count: int | None = None) -> CutList:
        return self.heaviest(self.probabilities(q), count)

    def heaviest(self, weights: Floats, count: int | None = None) -> CutList:
        """The largest weights first. Among equals, the cut that loses more leads, then the shorter."""
        # Rounded, so that products of the same factors in another order are equal.
        fraction, exponent = np.frexp(weights)
        rounded = np.ldexp(np.round(fraction, 13), exponent)
        lowest = np.minimum.reduceat(self.members, self.first[:-1])
        return self.take(np.lexsort((self.orders << 32 | lowest, -self.demand_lost, -rounded))[:count])

    @staticmethod
    def joined(parts: Iterable[CutList]) -> CutList:
        lists = list(parts) or [CutList(np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0))]
        if len(lists) == 1:
            return lists[0]
        starts = np.cumsum([0, *(len(part.members) for part in lists)])
        firsts = [part.first[:-1] + start for part, start in zip(lists, starts, strict=False)]
        return CutList(
            np.concatenate([*firsts, starts[-1:]]),
            np.concatenate([part.members for part in lists]),
            np.concatenate([part.demand_lost for part in lists]),
        )


@lean_kernel
def _multiply(first: Ints, members: Members, q: Floats, products: Floats) -> None:
    for cut in range(len(products)):
        product = 1.0
        for place in range(first[cut], first[cut + 1]):
            product *= q[members[place]]
        products[cut] = product


@lean_kernel
def _add_to_members(first: Ints, members: Members, by_cut: Floats, sums: Floats) -> None:
    for cut in range(len(by_cut)):
        for place in range(first[cut], first[cut + 1]):
            sums[members[place]] += by_cut[cut]


@lean_kernel
def _gather(starts: Ints, members: Members, first: Ints, gathered: Members) -> None:
    for cut in range(len(starts)):
        shift = starts[cut] - first[cut]
        for place in range(first[cut], first[cut + 1]):
            gathered[place] = members[place + shift]
