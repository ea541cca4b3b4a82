"""The nodes and edges of a graph file, turned into checked parts."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from netrel.core.errors import InputError, suggest
from netrel.core.formatting import counted
from netrel.network import attributes as known
from netrel.network.columns.values import as_text
from netrel.network.from_networkx import (
    graph_crs,
    kept_edges,
    warn_of_directions,
    with_defaults,
    with_position,
)
from netrel.network.parts import (
    Id,
    Link,
    NetworkParts,
    Reading,
    add_links,
    coordinate_system,
    link_attributes,
    link_ids,
    node_attributes,
    points_of,
)
from netrel.network.repeats import ARC, joined_arcs


class Node(NamedTuple):
    id: Any
    data: dict[str, Any]
    where: str


class Edge(NamedTuple):
    start: Any
    end: Any
    data: dict[str, Any]
    where: str
    key: str | None = None  # its name outside its data
    directed: bool = False  # from its start to its end


@dataclass
class GraphRecords:
    """A graph file's nodes and edges, with their attributes as the file has them."""

    name: str
    nodes: list[Node] = field(default_factory=list)
    edges: list[Edge] = field(default_factory=list)
    directed: bool = False
    named_by_label: bool = False  # GML and igraph number the nodes, and keep their names as attributes
    data: dict[str, Any] = field(default_factory=dict)  # the graph's own attributes


def as_drawn(edge: Edge, head_at_start: bool, head_at_end: bool) -> Edge:
    """yEd calls every edge directed. What its user means shows in the arrowheads."""
    if head_at_start == head_at_end:
        return edge._replace(directed=False)
    return edge._replace(start=edge.end, end=edge.start) if head_at_start and edge.directed else edge


def graph_parts(graph: GraphRecords, reading: Reading) -> NetworkParts:
    parts, name = NetworkParts(), graph.name
    if not graph.edges:
        raise InputError(f"{name} has no links.")
    node_named = _add_nodes(parts, graph, reading)
    found, names = _kept_edges(parts, graph, reading, node_named)
    records = [edge.data for edge in found]
    edges = reading.table(name, records, known.EDGE, lambda row: found[row].where)
    parts.take_notes(edges)
    ids = link_ids(edges, parts, strict=False) if "id" in edges.values else names
    links, arrows, unordered = [], 0, []
    for key, edge, attributes in zip(ids, found, link_attributes(edges, parts), strict=True):
        ends = [file_id(node) for node in edge[:2]]
        directed = graph.directed or edge.directed
        if not directed and attributes.get("one_way"):
            if (stated := [file_id(edge.data.get(side)) for side in ("to", "from")]) == ends:
                ends.reverse()
            elif stated[::-1] != ends:
                unordered.append(key)
        for node in ends:
            if node is None:
                raise InputError(f"{name}, {edge.where}: the link needs both a source and a target.")
            if node_named and node not in node_named:
                advice = suggest(node, node_named) or " Add it, or correct the link."
                raise InputError(f"{name}, {edge.where}: undefined node {node}.{advice}")
        if directed and "one_way" not in attributes:
            attributes["one_way"] = True
            arrows += 1
        if bends := points_of(edge.data.get("vertices", ())):
            attributes["vertices"] = bends
        links.append(
            Link(key, node_named.get(ends[0], ends[0]), node_named.get(ends[1], ends[1]), attributes)
        )
    if arrows:
        parts.assumptions.append(f"{name}: directed edges count as one-way ({counted(arrows, 'link')}).")
    warn_of_directions(parts, name, unordered, records if arrows else [])
    # networkx gives a multigraph's edges the keys 0, 1 and so on, which name nothing.
    add_links(parts, edges, links, named=not all(str(key).isdigit() for key in ids))
    return parts


def _kept_edges(
    parts: NetworkParts, graph: GraphRecords, reading: Reading, node_named: dict[str | None, Id]
) -> tuple[list[Edge], list[Id]]:
    """The edges that are links under `--where`, and their names."""
    edges = graph.edges
    if defaults := graph.data.get("edge_default"):
        records = with_defaults([edge.data for edge in edges], defaults)
        edges = [edge._replace(data=data) for edge, data in zip(edges, records, strict=True)]
    if (graph.directed or edges[0].directed) and any(ARC in edge.data for edge in edges):
        joined = joined_arcs(graph.name, _arcs(edges), reading.matcher(known.EDGE), parts)
        edges = [edges[row]._replace(data=data) for row, data in joined.items()]
    names = _edge_names(edges)
    if not reading.conditions:
        return edges, names
    absent = {file_id(node.id) for node in graph.nodes} - node_named.keys()
    rows = kept_edges(graph.name, _arcs(edges), absent, reading, parts)
    dropped = sorted(set(range(len(edges))).difference(rows))
    parts.out_of_service += [file_id(edges[row].data.get("id")) or names[row] for row in dropped]
    return [edges[row] for row in rows], [names[row] for row in rows]


def _arcs(edges: list[Edge]) -> list[tuple[Any, Any, dict[str, Any]]]:
    return [(file_id(edge.start), file_id(edge.end), edge.data) for edge in edges]


def _add_nodes(parts: NetworkParts, graph: GraphRecords, reading: Reading) -> dict[str | None, Id]:
    """Returns each node's id, by the name that edges call it."""
    records = with_defaults(
        [with_position(node.data) for node in graph.nodes], graph.data.get("node_default")
    )
    rows = reading.kept(f"{graph.name}'s node list", records, parts)
    nodes, records = [graph.nodes[row] for row in rows], [records[row] for row in rows]
    table = reading.table(graph.name, records, known.NODE, lambda row: nodes[row].where)
    parts.take_notes(table)
    given = [file_id(node.id) for node in nodes]
    if None in given:
        raise InputError(f"{table.place(given.index(None))}: the node has no id. Give it one.")
    table.refuse_repeats(given, "node")
    labels = [file_id(record.get("label", record.get("name"))) for record in records]
    by_label = graph.named_by_label and None not in labels and len(set(labels)) == len(labels)
    if graph.named_by_label and not by_label and any(labels):
        parts.assumptions.append(f"{graph.name}: not every label is unique, so nodes go by their ids.")
    ids, other_names = (labels, given) if by_label else (given, labels)
    for key, other, attributes in zip(ids, other_names, node_attributes(table, parts), strict=True):
        parts.nodes[key] = attributes
        if other not in (None, key):
            attributes["gml_id" if by_label else "label"] = other
    parts.crs = coordinate_system(table) or graph_crs(graph.data.get("crs"))
    return dict(zip(given, ids, strict=True))


def _edge_names(edges: list[Edge]) -> list[Id]:
    """Keys, or else labels or names, where they tell all the edges apart. A multigraph's 0, 0, 1 do not."""
    keys = [file_id(edge.key or edge.data.get("key")) for edge in edges]
    for names in (keys, *([file_id(edge.data.get(title)) for edge in edges] for title in ("label", "name"))):
        if None not in names and len(set(names)) == len(names):
            return list(names)
    return [str(number) for number in range(1, len(edges) + 1)]


def file_id(value: Any) -> str | None:
    # networkx writes a tuple into JSON as a list, and into other formats as its text.
    if isinstance(value, list):
        return str(tuple(value))
    return None if isinstance(value, dict) else as_text(value)
