"""Node-link JSON, as networkx and D3 write it."""

from typing import Any

from netrel.core.errors import InputError
from netrel.io.graphs.records import Edge, GraphRecords, Node
from netrel.io.json_files import objects_in
from netrel.network.columns.values import as_flag


def read_node_link(name: str, document: dict[str, Any]) -> GraphRecords:
    if "sim_time" in document or {"options", "patterns"} <= document.keys():
        raise InputError(
            f"{name} is a WNTR model in JSON. Save it as an .inp, with wntr.network.write_inpfile."
        )
    nodes = objects_in(name, document, "nodes")
    edges = objects_in(name, document, "links" if document.get("links") else "edges")
    try:
        graph = GraphRecords(name, directed=as_flag(document.get("directed") or False))
    except ValueError as cause:
        raise InputError(f'{name}: "directed" {cause}.') from None
    own = document.get("graph")
    graph.data = {"crs": document.get("crs")} | (own if isinstance(own, dict) else {})
    id_key = next((key for key in ("id", "name") if any(key in node for node in nodes)), None)
    ids = [node.get(id_key) for node in nodes] if id_key else list(range(len(nodes)))
    graph.nodes = [
        Node(key, node, f"node {at}") for at, (key, node) in enumerate(zip(ids, nodes, strict=True), 1)
    ]
    sides = ("source", "target") if any("target" in edge for edge in edges) else ("from", "to")
    ends = [[edge.get(side) for side in sides] for edge in edges]
    by_position = all(type(end) is int and 0 <= end < len(ids) for pair in ends for end in pair)
    if by_position and not any(str(key).isdigit() for key in ids):
        # D3 and networkx 1 give a link's ends as positions in the list of nodes.
        ends = [[ids[end] for end in pair] for pair in ends]  # type: ignore[index]
    for number, (edge, (start, end)) in enumerate(zip(edges, ends, strict=True), 1):
        graph.edges.append(Edge(start, end, edge, f"link {number}"))
    return graph
