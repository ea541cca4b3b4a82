"""Who is supplied in given failure scenarios, 64 scenarios to a word."""

import numpy as np

from netrel.engine.jit import kernel
from netrel.engine.topology import Arcs, Flags, Ints, Topology


@kernel
def spread(arcs: Arcs, is_source: Flags, link_down: Ints, node_down: Ints, supplied: Ints) -> None:
    """Fill `supplied`: bit s of a node's word is set when the node is supplied in scenario s."""
    first, far, link = arcs
    count = len(supplied)
    queue = np.empty(count + 1, np.int64)
    queued = is_source.copy()
    front = back = 0
    for node in range(count):
        supplied[node] = 0
        if is_source[node]:
            supplied[node] = ~node_down[node]
            queue[back] = node
            back += 1
    while front != back:
        node = queue[front]
        front = front + 1 if front < count else 0
        queued[node] = False
        here = supplied[node]
        for arc in range(first[node], first[node + 1]):
            other = far[arc]
            gained = here & ~(link_down[link[arc]] | node_down[other] | supplied[other])
            if gained:
                supplied[other] |= gained
                if not queued[other]:
                    queued[other] = True
                    queue[back] = other
                    back = back + 1 if back < count else 0


def reachable(topology: Topology, link_down: Flags | None = None, node_down: Flags | None = None) -> Flags:
    """Which nodes are supplied in one scenario; by default, with everything working."""
    links = np.zeros(topology.link_count, np.int64) if link_down is None else link_down.astype(np.int64)
    nodes = np.zeros(topology.node_count, np.int64) if node_down is None else node_down.astype(np.int64)
    supplied = np.empty(topology.node_count, np.int64)
    spread(topology.outgoing, topology.is_source, links, nodes, supplied)
    return (supplied & 1).astype(bool)


def supplied_in(topology: Topology, link_down: Flags, node_down: Flags) -> Flags:
    """Which nodes are supplied in each scenario. All three arrays have a row for each scenario."""
    links, nodes = pack(link_down), pack(node_down)
    supplied = np.empty_like(nodes)
    for word in range(len(supplied)):
        spread(topology.outgoing, topology.is_source, links[word], nodes[word], supplied[word])
    return unpack(supplied)[: len(link_down)]


def pack(scenarios: Flags) -> Ints:
    """Turn rows of flags, one for each scenario, into rows of words, one for each 64 scenarios."""
    words = -(-len(scenarios) // 64)
    padded = np.zeros((scenarios.shape[1], words * 64), bool)
    padded[:, : len(scenarios)] = scenarios.T
    return np.ascontiguousarray(np.packbits(padded, axis=1, bitorder="little").view("<i8").T, np.int64)


def unpack(words: Ints) -> Flags:
    by_column = np.ascontiguousarray(words.T, "<i8").view(np.uint8)
    return np.unpackbits(by_column, axis=1, bitorder="little").T.astype(bool)
