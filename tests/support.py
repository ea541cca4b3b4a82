"""Networks to test on, and a brute force that shares no code with netrel."""

import itertools
import math
from dataclasses import dataclass
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import strategies as st

import netrel

SHARED = Path(__file__).resolve().parents[2] / "shared"


class NotBesideCheckout(pytest.skip.Exception):
    """The one skip that CI expects."""


def shared_file(name):
    """A public network or reference file kept beside the checkout. Skips the test where it is absent."""
    if not (SHARED / name).exists():
        raise NotBesideCheckout(f"{name} is not beside the checkout")
    return SHARED / name


@dataclass
class Case:
    """A small network. Nodes are 0..n-1, and a link's id is its position."""

    links: list  # (start, end, one_way, q)
    sources: list
    demand: list  # by node; 0 where no source reaches
    node_q: list

    def network(self):
        graph = nx.MultiDiGraph()
        for node, q in enumerate(self.node_q):
            graph.add_node(node, **({"q": q} if q else {}))
        for index, (start, end, one_way, q) in enumerate(self.links):
            graph.add_edge(start, end, id=index, one_way=one_way, q=q)
        demands = {node: weight for node, weight in enumerate(self.demand) if weight}
        return netrel.Network(graph, sources=self.sources, demands=demands)

    def supplied(self, failed_links=(), failed_nodes=()):
        wet = set(self.sources) - set(failed_nodes)
        arcs = []
        for index, (start, end, one_way, _) in enumerate(self.links):
            if index not in failed_links and start not in failed_nodes and end not in failed_nodes:
                arcs += [(start, end)] if one_way else [(start, end), (end, start)]
        while more := {end for start, end in arcs if start in wet} - wet:
            wet |= more
        return wet

    def loss(self, wet, criterion):
        dry = sum(weight for node, weight in enumerate(self.demand) if node not in wet)
        if criterion == "any":
            return float(not any(self.demand[node] for node in wet))
        return dry / sum(self.demand) if criterion == "demand" else float(dry > 0)

    def brute_force(self, criterion="demand"):
        """failure, outage by node, Birnbaum by link, and Birnbaum by node that can fail."""
        failing = [node for node, q in enumerate(self.node_q) if q]
        q = [link[3] for link in self.links] + [self.node_q[node] for node in failing]
        count = len(self.links)
        failure, outage, birnbaum = 0.0, [0.0] * len(self.demand), [0.0] * len(q)
        for state in itertools.product((False, True), repeat=len(q)):
            wet = self.supplied(
                {index for index in range(count) if state[index]},
                {node for node, down in zip(failing, state[count:], strict=True) if down},
            )
            factors = [p if down else 1 - p for p, down in zip(q, state, strict=True)]
            chance, loss = math.prod(factors), self.loss(wet, criterion)
            failure += chance * loss
            for node in range(len(outage)):
                outage[node] += chance * (node not in wet)
            for index, down in enumerate(state if loss else ()):
                birnbaum[index] += (loss if down else -loss) * math.prod(
                    factors[:index] + factors[index + 1 :]
                )
        return failure, outage, birnbaum[:count], dict(zip(failing, birnbaum[count:], strict=True))


PROBABILITIES = st.sampled_from([0.0, 1.0, 0.5, 1e-3]) | st.floats(0.01, 0.99)


@st.composite
def cases(draw, max_nodes=6, max_links=8, max_failing_nodes=2, probabilities=PROBABILITIES):
    """Random mixed multigraphs in which some source reaches some demand."""
    count = draw(st.integers(2, max_nodes))
    nodes = st.integers(0, count - 1)
    links = [(0, 1, draw(st.booleans()), draw(probabilities))]
    for _ in range(draw(st.integers(min(count, max_links) - 1, max_links - 1))):
        start = draw(nodes)
        end = (start + draw(st.integers(1, count - 1))) % count
        links.append((start, end, draw(st.sampled_from([False, False, True])), draw(probabilities)))
    sources = sorted({0, *draw(st.lists(nodes, max_size=1))} - {1})
    node_q = [0.0] * count
    for node in draw(st.lists(nodes, max_size=max_failing_nodes)):
        node_q[node] = draw(probabilities)
    case = Case(links, sources, [0.0] * count, node_q)
    for node in case.supplied():
        case.demand[node] = draw(st.sampled_from([0.0, 1.0, 2.5]))
    if not any(case.demand):
        case.demand[1] = 1.0
    return case


def corner_to_corner(side):
    graph = nx.grid_2d_graph(side, side)
    return netrel.Network(graph, sources=[(0, 0)], demands={(side - 1, side - 1): 1.0})


def dodecahedron():
    return netrel.Network(nx.dodecahedral_graph(), sources=[0], demands={15: 1.0})
