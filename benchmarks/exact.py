"""netrel's whole analysis beside the exact peers, Graphillion and RePyability, on one demand node.

The peers know only two-way links and one source, so every tool gets the network in that form: sources
merged, and parallel links joined into one. Each is timed from that graph to its answer.
"""

import networkx as nx

import netrel
from benchmarks.harness import capped, duration, find_network, print_table, timed
from benchmarks.made_up import corner_to_corner

SOURCE = "source"
PEER_SECONDS, REPEAT_SECONDS = 40, 3


def two_way_graph(network, **options):
    """A simple graph with `q` on its edges and `demand` on its nodes, and its most exposed demand node."""
    result, graph = netrel.analyze(network, **options), nx.Graph()
    merged = dict.fromkeys(result.network.sources, SOURCE)
    for link in result.network.links:
        u, v = (merged.get(node, str(node)) for node in (link.start, link.end))
        if u != v:
            graph.add_edge(u, v, q=result.q[link.id] * graph.get_edge_data(u, v, {"q": 1.0})["q"])
    graph = graph.subgraph(nx.node_connected_component(graph, SOURCE)).copy()
    nx.set_node_attributes(graph, {str(node): d for node, d in result.network.demands.items()}, "demand")
    return graph, str(next(iter(result.outage)))


def with_netrel(graph, target):
    # A new Network each time, so that the order is found again.
    seconds, result = _quickest(lambda: netrel.analyze(graph, source=SOURCE))
    return seconds, result.outage[target], result


def with_graphillion(graph, target, traversal, start):
    from graphillion import GraphSet, Universe

    def solve():
        Universe.set_universe(list(graph.edges), traversal=traversal, source=start)
        return 1 - GraphSet.reliability(
            {(u, v): 1 - q for u, v, q in graph.edges(data="q")}, [SOURCE, target]
        )

    return _quickest(solve)


def with_repyability(graph, target, birnbaum):
    import repyability

    repyability.network.MAX_STATES = 10**12  # leave it to the caps on time and memory

    def solve():
        links = dict(enumerate(graph.edges(data="q")))
        network = repyability.Network(links, SOURCE, target)
        if birnbaum:
            network.birnbaum_importance()
        return float(network.ff())

    return _quickest(solve)


def _quickest(solve):
    """The best of as many runs as fit in some seconds, so that a quick tool too meets a quiet moment."""
    seconds, outcome = timed(solve, 1)
    return min(seconds, timed(solve, min(int(REPEAT_SECONDS / seconds), 500))[0]), outcome


def best_of(runs, expected, width):
    """A peer's quickest time under its settings, or why it stopped. Its answer must agree with netrel's."""
    finished = [run.outcome for run in runs if run.outcome]
    for _, failure in finished:
        assert abs(failure - expected) <= width + 1e-9, (failure, expected)
    return min(finished)[0] if finished else runs[0].stopped


def race(network, birnbaum=False, **options):
    """The times of netrel, Graphillion and RePyability, and netrel's method."""
    graph, target = two_way_graph(network, **options)
    ours, outage, result = with_netrel(graph, target)
    width = result.interval[1] - result.interval[0]
    settings = [(traversal, start) for traversal in ("greedy", "bfs") for start in (SOURCE, target)]
    graphillion = []
    for setting in settings:
        graphillion.append(capped(with_graphillion, graph, target, *setting, seconds=PEER_SECONDS // 2))
    repyability = [capped(with_repyability, graph, target, birnbaum, seconds=PEER_SECONDS)]
    return ours, best_of(graphillion, outage, width), best_of(repyability, outage, width), result.method


def main():
    on_grids = {"birnbaum": True, "q": 0.05}
    cases = [
        ("Net3", find_network("Net3.inp"), {}),
        ("4x4 grid, q = 0.05", corner_to_corner(4), on_grids),
        ("10x10 grid, q = 0.05", corner_to_corner(10), on_grids),
        ("C-Town", find_network("CTOWN.inp"), {}),
        ("ky4", find_network("ky4.inp"), {}),
    ]
    rows = []
    for name, network, options in cases:
        if network is None:
            continue
        ours, *peers, method = race(network, **options)
        beside = [
            peer if isinstance(peer, str) else f"{duration(peer)} ({peer / ours:.3g}x)" for peer in peers
        ]
        rows.append((name, f"{duration(ours)}, {method}", *beside))
    print_table(
        ("Network", "netrel: every node and link", "Graphillion: one node", "RePyability: one node"), rows
    )


if __name__ == "__main__":
    main()
