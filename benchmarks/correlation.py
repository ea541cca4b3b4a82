"""Correlated failures on public networks.

The peer draws from a dense Cholesky factor and checks each scenario with networkx. It gives the failure
alone, without outages or importances. Its time is that of a few hundred scenarios, scaled up.
"""

import resource
import sys
import time

import networkx as nx
import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import ndtri

import netrel
from benchmarks.harness import duration, print_table, public_network, timed
from netrel.analysis.model import prepare
from netrel.core.notes import Notes
from netrel.core.options.parsed import Options
from netrel.probabilities.midpoints import midpoints

SAMPLES, PEER_SAMPLES = 10_000, 200
ROOT = ("all sources",)
CASES = (
    ("ky4.inp", {"correlation": 0.3}, 15),
    ("Net6.inp", {"correlation_length": 2000, "samples": SAMPLES}, 30),
)


def peak_megabytes():
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)


def dense_factor(model, options):
    count = len(model.links)
    if "correlation" in options:
        matrix = np.full((count, count), options["correlation"])
    else:
        points = midpoints(model.network, model.links, np.ones(count, bool), Notes())
        matrix = np.exp(-cdist(points, points) / options["correlation_length"])
    np.fill_diagonal(matrix, 1 + 1e-9)
    return np.linalg.cholesky(matrix)


def networkx_loss(model, failed):
    graph = nx.DiGraph((ROOT, source) for source in model.network.sources)
    for link, down in zip(model.links, failed, strict=True):
        if not down:
            graph.add_edge(link.start, link.end)
            if not link.attributes.get("one_way"):
                graph.add_edge(link.end, link.start)
    wet = nx.descendants(graph, ROOT)
    return model.demand @ [node not in wet for node in model.node_ids] / model.total_demand


def peer(path, options):
    """Seconds for SAMPLES scenarios, and the failure of that many from the same factor."""
    model = prepare(path, Options())
    setup, factor = timed(lambda: dense_factor(model, options), 1)
    started = time.perf_counter()
    failed = np.random.default_rng(0).normal(size=(SAMPLES, len(factor))) @ factor.T < ndtri(model.link_q)
    drawing = time.perf_counter() - started
    checking, few = timed(lambda: [networkx_loss(model, row) for row in failed[:PEER_SAMPLES]], 1)
    losses = ~netrel.supplied(model.network, failed) @ model.demand / model.total_demand
    assert np.allclose(losses[:PEER_SAMPLES], few)
    error = 1.96 * losses.std() / SAMPLES**0.5
    return setup + drawing + checking * SAMPLES / PEER_SAMPLES, f"{losses.mean():.4f} ± {error:.4f}"


def main():
    measured = []
    for name, options, _ in CASES:
        path = public_network(name)
        seconds, result = timed(lambda path=path, options=options: netrel.analyze(path, **options), 2)
        measured.append((seconds, result, peak_megabytes()))
    rows = []
    # The peers run last, so that their memory is not counted.
    for (name, options, goal), (seconds, result, megabytes) in zip(CASES, measured, strict=True):
        peer_seconds, peer_failure = peer(public_network(name), options)
        low, high = result.interval
        rows.append(
            [
                *(name, ", ".join(f"{key} {value}" for key, value in options.items()), result.method),
                *(f"{result.failure:.5g} ± {(high - low) / 2:.1g}", duration(seconds), f"{goal} s"),
                *(f"{megabytes:,.0f} MB", peer_failure, f"{peer_seconds / seconds:.0f}x"),
            ]
        )
    header = ["Network", "Options", "Method", "Failure", "Time", "Goal", "Peak memory", "Peer's failure"]
    print_table([*header, "Peer's time"], rows)


if __name__ == "__main__":
    main()
