"""Made-up networks and valve layers, for sizes and cases that no public file offers."""

import networkx as nx
import numpy as np

import netrel


def corner_to_corner(side):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    return netrel.Network(graph, sources=[0], demands={side * side - 1: 1.0})


def random_valves(network, share, seed=0):
    """A valve at this share of the pipe ends."""
    pipes = [link for link in network.links if link.attributes.get("kind", "pipe") == "pipe"]
    ends = [{"link": link.id, "node": node} for link in pipes for node in (link.start, link.end)]
    chosen = np.random.default_rng(seed).permutation(len(ends))[: round(share * len(ends))]
    return [ends[position] for position in sorted(chosen)]


def region(pipes, seed=0):
    """A link table of about this many pipes: districts of looped streets, joined in a tree by twin mains.

    Its width does not grow with its size. Node "0/0/0" and one more in every district are the sources.
    """
    random, rows, sources = np.random.default_rng(seed), [], []
    side = 16

    def lay(start, end):
        rows.append({"from": start, "to": end, "length_m": round(random.uniform(40, 260))})

    while len(rows) < pipes:
        district, streets = len(sources), nx.grid_2d_graph(side, side)
        for _, _, data in streets.edges(data=True):
            data["weight"] = random.random()
        tree = nx.minimum_spanning_tree(streets)
        for u, v in streets.edges:
            if tree.has_edge(u, v) or random.random() < 0.3:
                lay(*(f"{district}/{x}/{y}" for x, y in (u, v)))
        sources.append(f"{district}/0/0")
        for y in (3, side - 4) if district else ():
            lay(f"{(district - 1) // 2}/{(side - 1) * (district % 2)}/{y}", f"{district}/{side // 2}/{y}")
    return rows, sources
