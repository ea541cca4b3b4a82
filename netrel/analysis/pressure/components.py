"""What fails independently: each link and each node that can fail or, with valves, each segment."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from netrel.analysis.model import Model
from netrel.engine.segments import Segments
from netrel.engine.topology import Flags, Floats, Ints


@dataclass(frozen=True, eq=False)
class Components:
    count: int
    of_link: Ints
    of_node: Ints  # -1 for a node that never fails
    segments: Segments | None

    @classmethod
    def of(cls, model: Model) -> Components:
        if (segments := model.segments) is not None:
            return cls(segments.count, segments.of_link, segments.of_node, segments)
        links, can_fail = len(model.links), model.topology.node_can_fail
        of_node = np.where(can_fail, links + np.cumsum(can_fail) - 1, -1)
        return cls(links + int(can_fail.sum()), np.arange(links), of_node, None)

    def values(self, by_link: Floats, by_node: Floats) -> Floats:
        """Without valves, the values of the links and then of the nodes that can fail."""
        return np.concatenate([by_link, by_node[self.of_node >= 0]])

    def probabilities(self, link_q: Floats, node_q: Floats) -> Floats:
        return (
            self.segments.probabilities(link_q, node_q)[1] if self.segments else self.values(link_q, node_q)
        )

    def members(self, failed: Flags) -> tuple[Flags, Flags]:
        """The links and nodes that are out, from rows of failed components."""
        return failed[:, self.of_link], failed[:, self.of_node] & (self.of_node >= 0)

    def effects(self, by_component: Floats, link_q: Floats, node_q: Floats) -> tuple[Floats, Floats]:
        """Restate importances for links and nodes. A member matters only while its segment is open."""
        shares = self.segments.share_of_effect(link_q, node_q) if self.segments else (1.0, 1.0)
        return by_component[self.of_link] * shares[0], by_component[self.of_node] * shares[1] * (node_q > 0)
