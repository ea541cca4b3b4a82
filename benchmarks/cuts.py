"""Minimal cut sets beside igraph and a trial of every subset, on your own graphs or on the usual ones.

    python -m benchmarks.cuts town.inp grid:5 --orders 2 3 all --between R1 J-40 --out race

It fails if the tools disagree on the cuts. With no graph it also measures real networks and memory.
"""

import argparse
import csv
import hashlib
import subprocess
import sys
from itertools import combinations, pairwise
from pathlib import Path
from typing import NamedTuple

import networkx as nx
from matplotlib.figure import Figure

import netrel
from benchmarks.harness import capped, duration, find_network, print_table, public_network, timed
from netrel.analysis.cuts.tables import cut_section
from netrel.analysis.model import prepare
from netrel.core.options.parsed import Options
from netrel.network.ids import IdFinder

USUAL_GRAPHS = ("grid:5", "dodecahedron", "grid:6")
TOOLS = ("netrel", "igraph", "subsets")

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


class Problem(NamedTuple):
    """The cuts between two nodes. Nodes and links are numbered, and only links fail."""

    name: str
    links: list  # (start, end, one_way)
    source: int
    target: int

    @property
    def arcs(self):
        """(start, end, link), with two for a two-way link."""
        forward = [(start, end, link) for link, (start, end, _) in enumerate(self.links)]
        return forward + [(end, start, link) for start, end, link in forward if not self.links[link][2]]


def problem_of(name, between):
    """Unless two nodes are named, from the first source or node to the one that is farthest from it."""
    if name == "dodecahedron":
        network = netrel.Network(nx.dodecahedral_graph())
    elif name.startswith("grid:") and name[5:].isdigit():
        network = netrel.Network(nx.convert_node_labels_to_integers(nx.grid_2d_graph(*[int(name[5:])] * 2)))
    else:
        network = netrel.read(name)
    ids = list(network.nodes)
    number = {node: place for place, node in enumerate(ids)}
    links = [(number[x.start], number[x.end], bool(x.attributes.get("one_way"))) for x in network.links]
    named = [number[IdFinder(ids, "node").find(node, "--between")] for node in between or ()]
    source = named[0] if named else number[next(iter(network.sources or ids))]
    graph = nx.DiGraph(arc[:2] for arc in Problem(name, links, 0, 0).arcs)
    graph.add_node(source)
    reached = list(nx.single_source_shortest_path_length(graph, source))
    target = named[1] if named else reached[-1]
    if target not in reached[1:]:
        raise netrel.InputError(f"{name}: no path leads from {ids[source]} to {ids[target]}. Give --between.")
    return Problem(f"{Path(name).name}, {ids[source]} to {ids[target]}", links, source, target)


# Each tool starts from its own graph in memory, and is timed until the cuts are in memory in its own form.


def by_netrel(problem, order):
    rows = [
        {"id": n, "from": u, "to": v, "one_way": one_way} for n, (u, v, one_way) in enumerate(problem.links)
    ]
    network = netrel.read(rows, source=problem.source, demand=problem.target)
    seconds, found = best_of(lambda: netrel.cut_sets(network, all=True, max_order=order).to_arrays(), least=2)
    members = [int(found.ids[member]) for member in found.members.tolist()]
    return seconds, digest(members[start:end] for start, end in pairwise(found.first.tolist()))


def by_igraph(problem, order):
    """It has no limit on the order, so it lists all cuts whatever is asked."""
    import igraph

    arcs = problem.arcs
    peer = igraph.Graph([arc[:2] for arc in arcs], directed=True)
    seconds, found = best_of(lambda: peer.all_st_cuts(problem.source, problem.target))
    cuts = ([arcs[arc][2] for arc in cut.cut] for cut in found)
    return seconds, digest(cut for cut in cuts if order is None or len(cut) <= order)


def by_subsets(problem, order):
    """The textbook way: try each set of links that holds no smaller cut."""
    onwards = {}
    for start, end, link in problem.arcs:
        onwards.setdefault(start, []).append((end, link))

    def is_cut(failed):
        reached, waiting = {problem.source}, [problem.source]
        while waiting and problem.target not in reached:
            for end, link in onwards.get(waiting.pop(), ()):
                if end not in reached and link not in failed:
                    reached.add(end)
                    waiting.append(end)
        return problem.target not in reached

    def listed():
        found = []
        for size in range(1, order + 1):
            sets = map(set, combinations(range(len(problem.links)), size))
            found += [failed for failed in sets if is_cut(failed) and not any(cut < failed for cut in found)]
        return found

    seconds, found = best_of(listed)
    return seconds, digest(found)


def best_of(work, least=1):
    """Quick work is repeated more often. A second run leaves out the loading of compiled code."""
    seconds, outcome = timed(work, least)
    return timed(work, min(15, int(1 / seconds))) if seconds < 0.3 else (seconds, outcome)


def digest(cuts):
    """The number of cuts, and a hash of them that does not depend on their order."""
    ordered = sorted(sorted(cut) for cut in cuts)
    return len(ordered), hashlib.sha256(repr(ordered).encode()).hexdigest()


def guarded(tool, problem, order):
    try:
        return tool(problem, order)
    except netrel.LimitError as error:
        raise RuntimeError from error


def race(problems, orders, seconds):
    """A row for each problem and order. A tool that passed the limit once is spared the higher orders."""
    rows = []
    for problem in problems:
        stopped = {}
        for order in orders:
            row, found = {"graph": problem.name, "order": order or "all"}, {}
            for name, tool in zip(TOOLS, (by_netrel, by_igraph, by_subsets), strict=True):
                if name not in stopped and (order or name != "subsets"):
                    # netrel's first run may have to compile.
                    run = capped(guarded, tool, problem, order, seconds=seconds + 60 * (name == "netrel"))
                    if run.stopped:
                        stopped[name] = run.stopped
                    else:
                        row[name], found[name] = run.outcome
                row.setdefault(name, stopped.get(name, "not run"))
            agree = "no" if len(set(found.values())) > 1 else "yes" if len(found) > 1 else "unchecked"
            rows.append(row | {"cuts": next(iter(found.values()), ("",))[0], "agree": agree})
    return rows


def report(rows, folder):
    def shown(row, tool):
        if isinstance(row[tool], str):
            return row[tool]
        compared = tool != "netrel" and not isinstance(row["netrel"], str)
        return duration(row[tool]) + (f" ({row[tool] / row['netrel']:,.1f} x)" if compared else "")

    print_table(
        ["Graph", "Order up to", "Cuts", "cut_sets", "igraph all_st_cuts", "Every subset", "Same cuts"],
        [
            (row["graph"], row["order"], row["cuts"], *(shown(row, tool) for tool in TOOLS), row["agree"])
            for row in rows
        ],
    )
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "cuts.csv").open("w", encoding="utf-8", newline="") as stream:
        writer = csv.DictWriter(stream, ["graph", "order", "cuts", *TOOLS, "agree"])
        writer.writeheader()
        writer.writerows(rows)
    figure = Figure((9, 1.6 + 0.55 * len(rows)), layout="constrained")
    axes = figure.add_subplot(xscale="log", xlabel="Seconds (no bar where a tool did not finish or run)")
    for place, tool in enumerate(TOOLS):
        times = [float("nan") if isinstance(row[tool], str) else row[tool] for row in rows]
        axes.barh([index + 0.27 * (place - 1) for index in range(len(rows))], times, 0.27, label=tool)
    labels = [f"{row['graph']}\norder: {row['order']}" for row in rows]
    axes.set_yticks(range(len(rows)), labels, parse_math=False)
    axes.set_ylim(len(rows) - 0.5, -0.5)
    figure.legend(loc="outside upper right", ncols=len(TOOLS))
    figure.savefig(folder / "cuts.png", dpi=120)
    print(f"Wrote {folder / 'cuts.csv'} and cuts.png.\n", file=sys.stderr)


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
    counts = [(name, {"count": True}) for name in ("Net3.inp", "CTOWN.inp", "L-TOWN.inp", "ky4.inp")]
    for name, asked in (("Net6.inp", {"max_order": 3}), ("BWSN_Network_2.inp", {"top": 100}), *counts):
        if not (path := find_network(name)):
            continue
        seconds, result = timed(lambda path=path, asked=asked: netrel.cut_sets(path, rate=0.1, **asked), 2)
        request = ", ".join(f"{option}={value}" for option, value in asked.items())
        rows.append(
            (name, request, f"{result.count:{',' if result.count < 1e12 else '.3g'}}", duration(seconds))
        )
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


def order_limit(text):
    if text != "all" and not (text.isdigit() and int(text)):
        raise argparse.ArgumentTypeError(f"an order is a whole number from 1, or all, and not {text!r}")
    return None if text == "all" else int(text)


def main():
    parser = argparse.ArgumentParser("python -m benchmarks.cuts", description=__doc__.partition("\n")[0])
    parser.add_argument("graphs", nargs="*", help="Network files, example:NAME, grid:SIDE or dodecahedron.")
    parser.add_argument("--orders", nargs="+", type=order_limit, default=[None], help="Default: all.")
    parser.add_argument("--between", nargs=2, metavar="NODE", help="Default: a source and the farthest node.")
    parser.add_argument("--time-limit", type=float, default=60, help="Seconds for each peer. Default: 60.")
    parser.add_argument("--out", type=Path, default=Path("build/cuts"), help="Default: build/cuts.")
    asked = parser.parse_args()
    try:
        problems = [problem_of(name, asked.between) for name in asked.graphs or USUAL_GRAPHS]
    except netrel.InputError as error:
        parser.error(str(error))
    rows = race(problems, sorted(set(asked.orders), key=lambda order: order or sys.maxsize), asked.time_limit)
    report(rows, asked.out)
    if differing := [f"{row['graph']} at order {row['order']}" for row in rows if row["agree"] == "no"]:
        sys.exit(f"The tools disagree on the cuts of {'; '.join(differing)}.")
    if not asked.graphs:
        memory_of_a_count()
        real_networks()
        share_of_analyze()


if __name__ == "__main__":
    main()
