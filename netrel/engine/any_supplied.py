"""The criterion `any`, restated as the supply of one node so that every method can answer it.

No demand node is supplied exactly when, with all links turned round, no demand node reaches a source.
So the demand nodes become sources, and the sources feed one added node, which has all the demand.
"""

import numpy as np

from netrel.engine.topology import Floats, Topology


def as_one_demand(topology: Topology, demand: Floats) -> tuple[Topology, Floats]:
    """Links and nodes keep their numbers. The added ones come last, and never fail."""
    sources = np.flatnonzero(topology.is_source)
    added = np.ones(len(sources), bool)
    turned = Topology(
        start=np.concatenate([topology.end, sources]),
        end=np.concatenate([topology.start, np.full(len(sources), topology.node_count)]),
        one_way=np.concatenate([topology.one_way, added]),
        link_can_fail=np.concatenate([topology.link_can_fail, ~added]),
        is_source=np.append(demand > 0, False),
        node_can_fail=np.append(topology.node_can_fail, False),
    )
    return turned, np.append(np.zeros(len(demand)), 1.0)


def padded(turned: Topology, link_q: Floats, node_q: Floats) -> tuple[Floats, Floats]:
    """The probabilities, with zeros for the added links and node."""
    return np.pad(link_q, (0, turned.link_count - len(link_q))), np.append(node_q, 0.0)
