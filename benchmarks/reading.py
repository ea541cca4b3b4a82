"""Reading beside WNTR, and how time and memory grow with the file. Run `python -m benchmarks.reading`."""

import csv
import json
import re
import tempfile
import tracemalloc
import warnings
from functools import partial
from pathlib import Path

import networkx as nx

import netrel
from benchmarks.harness import duration, print_table, public_network, timed

# How many of a row's first tokens are ids.
ID_TOKENS = {"JUNCTIONS": 1, "RESERVOIRS": 1, "TANKS": 1, "PIPES": 3, "PUMPS": 3, "VALVES": 3}
ID_TOKENS |= {"DEMANDS": 1, "STATUS": 1, "COORDINATES": 1, "VERTICES": 1}


def repeated_inp(text, copies):
    """The same network several times over, under new ids."""
    lines, section = [], ""
    for line in text.splitlines():
        lines.append(line)
        tokens = line.partition(";")[0].split()
        if line.startswith("["):
            section = line.strip("[] ")
        elif tokens and section in ID_TOKENS:
            for copy in range(1, copies):
                lines.append(re.sub(r"\S+", rf"\g<0>_{copy}", line, count=ID_TOKENS[section]))
    return "\n".join(lines)


def write_other_formats(network, stem):
    """Returns the path of each format."""
    nodes, graph, rows, features = network.nodes, nx.MultiGraph(), [], []
    graph.add_nodes_from(nodes.items())
    for key, start, end, data in network.links:
        known = {"id": key, "length_m": data.get("length_m", 1.0), "one_way": data.get("one_way", False)}
        graph.add_edge(start, end, **known)
        rows.append([start, end, *known.values()])
        copy = int(start.partition("_")[2] or 0)
        path = [[nodes[node]["x"] + 1e6 * copy, nodes[node]["y"]] for node in (start, end)]
        geometry = {"type": "LineString", "coordinates": path}
        features.append({"type": "Feature", "properties": known, "geometry": geometry})
    paths = {
        name: stem.with_suffix(f".{name.lower()}") for name in ("CSV", "GraphML", "GML", "JSON", "GeoJSON")
    }
    with paths["CSV"].open("w", newline="") as stream:
        csv.writer(stream).writerows([["from", "to", "id", "length_m", "one_way"], *rows])
    nx.write_graphml(graph, paths["GraphML"])
    nx.write_gml(graph, paths["GML"])
    paths["JSON"].write_text(json.dumps(nx.node_link_data(graph, edges="links")))
    paths["GeoJSON"].write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return paths


def peak_memory(path):
    tracemalloc.start()
    netrel.read(path)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def beside_wntr(path):
    import wntr

    ours, _ = timed(lambda: netrel.read(path))
    with_graph, _ = timed(lambda: netrel.read(path).graph)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs, _ = timed(lambda: wntr.network.WaterNetworkModel(str(path)))
    rows = [("netrel.read", ours), ("netrel.read, and the networkx graph", with_graph), ("WNTR", theirs)]
    print_table(
        ["Reading BWSN 2", "Time", "Times as fast as WNTR"],
        [(name, duration(seconds), f"{theirs / seconds:.1f}") for name, seconds in rows],
    )


def once_and_tenfold(name, folder):
    paths = [folder / f"{copies}-{name}" for copies in (1, 10)]
    for copies, path in zip((1, 10), paths, strict=True):
        path.write_text(repeated_inp(public_network(name).read_text(), copies))
    return paths


def growth(label, small, large):
    (once, network), (tenfold, larger) = (timed(partial(netrel.read, path), 2) for path in (small, large))
    return (
        label,
        f"{len(network.links):,} and {len(larger.links):,}",
        f"{duration(once)} and {duration(tenfold)}",
        f"{tenfold / once:.1f}",
        f"{peak_memory(large) / peak_memory(small):.1f}",
    )


def main():
    beside_wntr(public_network("BWSN_Network_2.inp"))
    with tempfile.TemporaryDirectory() as folder:
        rows = [growth("BWSN 2, EPANET", *once_and_tenfold("BWSN_Network_2.inp", Path(folder)))]
        paths = once_and_tenfold("ky4.inp", Path(folder))
        small, large = (write_other_formats(netrel.read(path), path) for path in paths)
        rows += [growth(f"ky4, {name}", small[name], large[name]) for name in small]
    print_table(["Once and ten times over", "Links", "Time", "Ratio of times", "Ratio of peak memory"], rows)


if __name__ == "__main__":
    main()
