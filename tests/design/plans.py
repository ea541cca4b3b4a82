"""Brute force for plans, on the Cases of tests.support."""

import random

import networkx as nx
import numpy as np
import pytest

import netrel
from tests.support import Case


def random_case(seed, nodes=6, links=10, one_way=0.0, with_demand=1.0):
    """A connected network with source 0, and no two probabilities alike."""
    rng = random.Random(seed)
    ends = [(rng.randrange(node), node) for node in range(1, nodes)]
    ends += [rng.sample(range(nodes), 2) for _ in range(links - len(ends))]
    demand = [0.0] + [rng.uniform(0.5, 2) * (rng.random() < with_demand) for _ in range(nodes - 2)] + [1.0]
    rows = [(u, v, rng.random() < one_way, rng.uniform(0.02, 0.5)) for u, v in ends]
    return Case(rows, [0], demand, [0.0] * nodes)


def with_attributes(case, **columns):
    network = case.network()
    return network.changed(
        links=[
            link._replace(
                attributes=link.attributes | {name: column[link.id] for name, column in columns.items()}
            )
            for link in network.links
        ]
    )


class Oracle:
    """The loss in every state of the links, from which any plan's failure is a weighted sum."""

    def __init__(self, case, criterion):
        count = len(case.links)
        self.q = np.array([link[3] for link in case.links])
        self.down = (np.arange(2**count)[:, None] >> np.arange(count) & 1).astype(bool)
        self.loss = np.array([case.loss(case.supplied(set(np.flatnonzero(s))), criterion) for s in self.down])

    def failure(self, changes):
        q = np.array([changes.get(link, own) for link, own in enumerate(self.q)])
        return np.where(self.down, q, 1 - q).prod(axis=1) @ self.loss

    def without(self, links):
        return self.failure(dict.fromkeys(links, 1.0))

    def birnbaum(self, link, gone):
        absent = dict.fromkeys(gone, 1.0)
        return self.failure(absent | {link: 1.0}) - self.failure(absent | {link: 0.0})


def useful_links(case, gone=()):
    """Those on a simple path from a source to a demand node that meets no other source."""
    graph = nx.MultiDiGraph()
    graph.add_nodes_from(range(len(case.demand)))
    for link, (start, end, one_way, _) in enumerate(case.links):
        for u, v in [(start, end)] + [(end, start)] * (not one_way):
            if link not in gone and v not in case.sources:
                graph.add_edge(u, v, link)
    targets = [node for node, weight in enumerate(case.demand) if weight and node not in case.sources]
    paths = (p for s in case.sources for t in targets for p in nx.all_simple_edge_paths(graph, s, t))
    return {link for path in paths for _, _, link in path}


def all_supplied(case, gone):
    return case.loss(case.supplied(set(gone)), "all") == 0


def table(text):
    """A link table from lines of "id from to q", with further values as name=value."""
    rows = []
    for line in text.split(";"):
        key, start, end, q, *more = line.split()
        rows.append({"id": key, "from": start, "to": end, "q": float(q), **dict(m.split("=") for m in more)})
    return rows


def assert_reads_back(result, folder, **options):
    result.write(folder)
    fresh = netrel.analyze(folder / "network.json", criterion=result.criterion, **options)
    assert fresh.failure == pytest.approx(
        result.final.failure, rel=1e-4 if fresh.method != result.final.method else 1e-11
    )
    return fresh
