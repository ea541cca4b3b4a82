"""`analyze --records kobe-1995 --uncertainty` on ky4, beside the same draws without the reused order.

The networkx figure is for the loop that users write, which builds a graph for each of 1,000 scenarios a
draw and leaves a sampling error. It is timed on one draw and scaled.
"""

import json
import subprocess
import sys

import networkx as nx
import numpy as np

import netrel
from benchmarks.harness import duration, print_table, public_network, timed

DRAWS, SCENARIOS = 256, 1000
TARGET_SECONDS = 20


def whole_command(path):
    command = [sys.executable, "-m", "netrel", "analyze", path, "--records", "kobe-1995", "--uncertainty"]
    return json.loads(subprocess.run([*command, "--json"], capture_output=True, check=True).stdout)


def networkx_draw(network, q):
    links, sources, demands = network.links, network.sources, network.demands
    arcs = [
        [(link.start, link.end)] + [(link.end, link.start)] * (not link.attributes.get("one_way"))
        for link in links
    ]
    chances, rng = np.array([q[link.id] for link in links]), np.random.default_rng(0)
    supplied = 0.0
    for _ in range(SCENARIOS):
        graph = nx.DiGraph(
            arc for link in np.flatnonzero(rng.random(len(links)) >= chances) for arc in arcs[link]
        )
        graph.add_edges_from((("supply",), source) for source in sources)
        supplied += sum(demands.get(node, 0.0) for node in nx.descendants(graph, ("supply",)))
    return 1 - supplied / SCENARIOS / sum(demands.values())


def main():
    path = public_network("ky4.inp")
    network = netrel.read(path)

    def in_python(threads):
        return netrel.analyze(network.changed(), records="kobe-1995", uncertainty=True, threads=threads)

    one_thread, result = timed(lambda: in_python(1), 2)
    all_threads, _ = timed(lambda: in_python(None), 2)
    command, printed = timed(lambda: whole_command(path), 2)
    afresh, _ = timed(lambda: netrel.analyze(path, records="kobe-1995", threads=1))
    peer, estimate = timed(lambda: networkx_draw(network, result.q), 1)
    rows = [
        ("netrel, the whole command", command),
        ("netrel, all threads", all_threads),
        ("netrel, one thread", one_thread),
        ("netrel, a fresh analysis a draw (scaled from one)", DRAWS * afresh),
        (f"networkx, {SCENARIOS:,} scenarios a draw (scaled from one)", DRAWS * peer),
    ]
    print_table(
        [f"ky4, {DRAWS} draws", "Time", "Ratio to one thread"],
        [(name, duration(seconds), f"{seconds / one_thread:.3g}") for name, seconds in rows],
    )
    spread = printed["uncertainty"]
    print(f"Failure {result.failure:.4f} (networkx: {estimate:.4f}).")
    print(f"Over the draws: mean {spread['mean']:.4f}, sd {spread['sd']:.4f}.")
    print(
        f"The command {'meets' if command < TARGET_SECONDS else 'MISSES'} its target of {TARGET_SECONDS} s."
    )


if __name__ == "__main__":
    main()
