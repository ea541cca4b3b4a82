"""Whole analyses and the sampler, beside the sampling loops that one writes with networkx or scipy."""

import networkx as nx
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order

import netrel
from benchmarks.harness import capped, duration, print_table, public_network, timed
from netrel.analysis.model import prepare
from netrel.core.options.parsed import Options
from netrel.engine.solution import Detail, Settings

NETWORKS = {"ky4": "ky4.inp", "Net6": "Net6.inp", "BWSN 2": "BWSN_Network_2.inp"}
LOOP_SAMPLES = 200


def networkx_loop(model, samples):
    """Hide the failed links of one graph and search it. That is quicker than building a graph each time."""
    topology, random, losses = model.topology, np.random.default_rng(0), []
    graph, arcs = nx.MultiDiGraph(), []
    for link, (u, v) in enumerate(zip(topology.start.tolist(), topology.end.tolist(), strict=True)):
        arcs.append([(u, v, link)] if topology.one_way[link] else [(u, v, link), (v, u, link)])
        graph.add_edges_from(arcs[-1])
    graph.add_edges_from((-1, source) for source in np.flatnonzero(topology.is_source).tolist())
    for _ in range(samples):
        failed = [
            arc for link in np.flatnonzero(random.random(len(arcs)) < model.link_q) for arc in arcs[link]
        ]
        graph.remove_edges_from(failed)
        losses.append(1 - model.demand[list(nx.descendants(graph, -1))].sum() / model.total_demand)
        graph.add_edges_from(failed)
    return losses


def scipy_loop(model, samples):
    topology, random, losses = model.topology, np.random.default_rng(0), []
    arcs, root, sources = topology.outgoing, topology.node_count, np.flatnonzero(topology.is_source)
    heads = np.concatenate([arcs.node, sources]).astype(np.int32)
    first = np.append(arcs.first, len(heads)).astype(np.int32)
    ones, shares = np.ones(len(heads)), np.append(model.demand / model.total_demand, 0.0)
    for _ in range(samples):
        # A failed arc is turned back to the root, so that the matrix keeps its shape.
        failed, turned = random.random(topology.link_count) < model.link_q, heads.copy()
        turned[: len(arcs.node)][failed[arcs.link]] = root
        graph = csr_array((ones, turned, first), shape=(root + 1, root + 1))
        losses.append(1 - shares[breadth_first_order(graph, root, return_predecessors=False)].sum())
    return losses


def loop_seconds(loop, model, failure):
    """The time of one sample, without setting up."""
    seconds, losses = timed(lambda: loop(model, LOOP_SAMPLES))
    assert abs(np.mean(losses) - failure) < 5 * np.std(losses) / LOOP_SAMPLES**0.5
    return (seconds - timed(lambda: loop(model, 0))[0]) / LOOP_SAMPLES


def sampler_seconds(model, failure, samples, detail, threads):
    solver = model.solver(Settings(method="sampled", samples=samples, threads=threads))
    seconds, found = timed(lambda: solver.solve(model.link_q, model.node_q, detail))
    assert abs(found.failure - failure) < found.interval[1] - found.interval[0]
    return seconds / samples


def whole_analysis(path):
    seconds, result = timed(lambda: netrel.analyze(path))
    return seconds, result.method, result.failure


def main():
    analyses, samplers = [], []
    for name, file in NETWORKS.items():
        path = public_network(file)
        (seconds, method, failure), megabytes, _ = capped(whole_analysis, path, seconds=200)
        model = prepare(path, Options())
        by_networkx, by_scipy = (loop_seconds(loop, model, failure) for loop in (networkx_loop, scipy_loop))
        analyses.append(
            (
                name,
                f"{len(model.links):,}",
                method,
                duration(seconds),
                f"{megabytes:.0f} MB",
                f"{seconds / by_networkx:.0f}",
                f"{seconds / by_scipy:,.0f}",
            )
        )
        samples = 4 * 10**8 // len(model.links)
        one, two = (sampler_seconds(model, failure, samples, Detail.OUTAGE, threads) for threads in (1, 2))
        ranking = sampler_seconds(model, failure, samples // 50, Detail.IMPORTANCE, 1)
        samplers.append(
            (
                name,
                f"{1 / one:,.0f}",
                f"{by_networkx / one:,.0f}x",
                f"{by_scipy / one:.0f}x",
                f"{one / two:.2f}x",
                f"{by_networkx / ranking:.0f}x",
            )
        )
    print_table(
        ("Network", "Links", "Method", "Time", "Peak memory", "In networkx samples", "In scipy samples"),
        analyses,
    )
    print_table(
        (
            "Network",
            "Samples a second",
            "Against networkx",
            "Against scipy",
            "Two threads against one",
            "With importances, against networkx",
        ),
        samplers,
    )


if __name__ == "__main__":
    main()
