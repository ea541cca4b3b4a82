"""A network as arrays."""

import hashlib
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]


class Arcs(NamedTuple):
    """Adjacency lists: the arcs of node v are first[v] to first[v + 1]. A two-way link is two arcs."""

    first: Ints
    node: Ints  # at the far end
    link: Ints


@dataclass(frozen=True, eq=False)
class Topology:
    """All that does not change with the probabilities. Nodes and links are numbered from 0."""

    start: Ints
    end: Ints
    one_way: Flags
    link_can_fail: Flags  # False only for helper links, such as the valves between segments
    is_source: Flags
    node_can_fail: Flags

    @property
    def node_count(self) -> int:
        return len(self.is_source)

    @property
    def link_count(self) -> int:
        return len(self.start)

    @cached_property
    def outgoing(self) -> Arcs:
        return self._arcs(self.start, self.end)

    @cached_property
    def incoming(self) -> Arcs:
        return self._arcs(self.end, self.start)

    @cached_property
    def fingerprint(self) -> bytes:
        """Equal for topologies that can share a compiled order."""
        arrays = (self.start, self.end, self.one_way, self.link_can_fail, self.is_source, self.node_can_fail)
        return hashlib.sha256(b"|".join(array.tobytes() for array in arrays)).digest()

    def _arcs(self, near: Ints, far: Ints) -> Arcs:
        forward = np.flatnonzero(near != far)
        backward = forward[~self.one_way[forward]]
        tails = np.concatenate([near[forward], far[backward]])
        order = np.argsort(tails, kind="stable")
        first = np.zeros(self.node_count + 1, np.int64)
        np.cumsum(np.bincount(tails, minlength=self.node_count), out=first[1:])
        heads = np.concatenate([far[forward], near[backward]])
        return Arcs(first, heads[order], np.concatenate([forward, backward])[order])
