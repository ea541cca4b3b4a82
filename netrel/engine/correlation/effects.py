"""What the engine answers under dependence, where no measure follows from q and Birnbaum's alone."""

from typing import NamedTuple

import numpy as np

from netrel.engine.segments import Segments
from netrel.engine.solution import Solution
from netrel.engine.topology import Floats, Topology


class Effects(NamedTuple):
    """Expectations by component: the links, then the nodes, then any segments."""

    q: Floats
    birnbaum: Floats  # the loss with it held failed, less the loss with it held working
    gain: Floats  # the fall in loss from holding it working
    joint: Floats  # the loss in the scenarios where it has failed
    twin_gain: Floats  # holds only for a twin that is independent of it, given the rest

    @classmethod
    def given(cls, q: Floats, birnbaum: Floats, loss_if_failed: Floats) -> "Effects":
        """The effects under a condition that leaves each component independent of the others."""
        gain = q * birnbaum
        return cls(q, birnbaum, gain, q * loss_if_failed, gain * (1 - q))

    def part(self, chosen: slice) -> "Effects":
        return Effects(*(values[chosen] for values in self))


class System(NamedTuple):
    """A network with each component's own probability of failing."""

    network: Topology
    segments: Segments | None
    demand: Floats
    link_q: Floats
    node_q: Floats

    @property
    def solved(self) -> tuple[Topology, Floats]:
        """The topology in which supply is traced, and the demand of its nodes."""
        if self.segments is None:
            return self.network, self.demand
        return self.segments.topology, self.segments.total(self.demand)

    @property
    def parts(self) -> tuple[slice, slice, slice]:
        """Where the links, the nodes and the segments are among the components."""
        links, members = len(self.link_q), len(self.link_q) + len(self.node_q)
        return slice(links), slice(links, members), slice(members, None)

    def birnbaums(self, effects: Effects) -> dict[str, Floats]:
        """The fields of a Solution that hold Birnbaum importances."""
        names = ("link_birnbaum", "node_birnbaum", "segment_birnbaum")[: 3 if self.segments else 2]
        values = np.clip(effects.birnbaum, 0, 1)
        return {name: values[part] for name, part in zip(names, self.parts, strict=False)}


Answer = tuple[Solution, Effects]
