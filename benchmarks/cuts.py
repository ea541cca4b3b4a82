"""Minimal cut sets: beside igraph on small graphs, on real networks, and the memory of a count."""

import subprocess
import sys
from itertools import pairwise

import networkx as nx

import netrel
from benchmarks.harness import duration, print_table, public_network, timed
from netrel.analysis.cuts.tables import cut_section
from netrel.analysis.model import prepare
from netrel.core.options.parsed import Options

# The peak is read from the kernel's own record: getrusage would include this parent's.
COUNT_IN_A_FRESH_PROCESS = """
import sys, networkx as nx, netrel, psutil, pathlib
rows, columns = map(int, sys.argv[1:])
network = netrel.Network(nx.grid_2d_graph(rows, columns), sources=[(0, 0)], demands=[(rows - 1, columns - 1)])
count = netrel.cut_sets(network, count=True, time_limit=600).count
status = pathlib.Path("/proc/self/status")
peak = status.exists() and int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024
print(count, peak or psutil.Process().memory_info().rss)
"""


def grid(side):
    return nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))


def race(name, graph, target):
    """Both sides start from their own graph in memory and end with every cut's links in memory."""
    import igraph

    links = list(graph.edges)
    peer = igraph.Graph(links + [(v, u) for u, v in links], directed=True)
    peer_time, theirs = timed(lambda: peer.all_st_cuts(0, target), 3 if len(graph) <= 25 else 1)

    nx.set_edge_attributes(graph, {link: index for index, link in enumerate(links)}, "id")
    network = netrel.Network(graph, sources=[0], demands=[target])

    def listed():
        return netrel.cut_sets(network, q=0.1, max_order=len(links))

    listing, ours = timed(lambda: listed().to_arrays(), 15)
    members = [ours.ids[member] for member in ours.members.tolist()]
    found = [tuple(sorted(members[start:end])) for start, end in pairwise(ours.first)]
    expected = [tuple(sorted(arc % len(links) for arc in cut.cut)) for cut in theirs]
    assert sorted(found) == sorted(expected), f"The cuts of {name} differ."
    ranking, _ = timed(lambda: listed().cuts[0])
    ratios = [f"{duration(own)} ({peer_time / own:,.0f} x)" for own in (listing, ranking)]
    return name, f"{len(found):,}", duration(peer_time), *ratios


def beside_igraph():
    problems = [
        ("5x5 grid", grid(5), 24),
        ("Dodecahedron", nx.dodecahedral_graph(), 15),
        ("6x6 grid", grid(6), 35),
    ]
    print_table(
        ["Graph", "Cuts", "igraph all_st_cuts", "cut_sets, into arrays", "and ranked and weighed"],
        [race(*problem) for problem in problems],
    )


def memory_of_a_count():
    rows = []
    for size in ((4, 4), (5, 5), (6, 6), (7, 7)):
        command = [sys.executable, "-c", COUNT_IN_A_FRESH_PROCESS, *map(str, size)]
        count, peak = map(int, subprocess.run(command, capture_output=True, check=True).stdout.split())
        rows.append((f"{size[0]}x{size[1]} grid", f"{count:,}", f"{peak / 2**20:.0f} MB"))
    # The first run is there to compile, which takes memory of its own.
    print_table(["Counted", "Cuts", "Peak memory of the process"], rows[1:])


def real_networks():
    rows = []
    for name, asked in (("Net6.inp", {"max_order": 3}), ("BWSN_Network_2.inp", {"top": 100})):
        path = public_network(name)
        seconds, result = timed(lambda path=path, asked=asked: netrel.cut_sets(path, rate=0.1, **asked), 2)
        request = ", ".join(f"{option}={value}" for option, value in asked.items())
        rows.append((name, request, f"{result.count:,}", duration(seconds)))
    print_table(["Network", "Request", "Cuts", "Time, with reading the file"], rows)


def share_of_analyze():
    rows = []
    for name in ("ky4.inp", "Net6.inp", "BWSN_Network_2.inp"):
        network = netrel.read(public_network(name))
        # A copy has no compiled order to reuse.
        whole, _ = timed(lambda n=network: netrel.analyze(n.from_parts(n.nodes, n.links, n.origin), rate=0.1))
        model = prepare(network, Options(rate=0.1))
        cuts, _ = timed(lambda model=model: cut_section(model))
        rows.append((name, duration(whole - cuts), duration(cuts), f"{cuts / (whole - cuts):.0%}"))
    print_table(["Network", "analyze without cuts", "Its five cuts", "Added"], rows)


def main():
    beside_igraph()
    memory_of_a_count()
    real_networks()
    share_of_analyze()


if __name__ == "__main__":
    main()
