"""The nodes and edges of a graph file or of a networkx graph, turned into checked parts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from netrel.errors import InputError, suggest
from netrel.io import attributes as known
from netrel.io.fields import Field
from netrel.io.parts import (
    Attributes,
    Id,
    Link,
    Parts,
    Reading,
    add_links,
    coordinate_system,
    link_attributes,
    link_ids,
    node_attributes,
    points_of,
)
from netrel.io.surface import crs_code
from netrel.io.table import Table
from netrel.io.values import as_id, as_text, shown
from netrel.summary import counted, some_of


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
    crs: str | None = None


def as_drawn(edge: Edge, head_at_start: bool, head_at_end: bool) -> Edge:
    """yEd calls every edge directed. What its user means shows in the arrowheads."""
    if head_at_start == head_at_end:
        return edge._replace(directed=False)
    return edge._replace(start=edge.end, end=edge.start) if head_at_start and edge.directed else edge


def graph_parts(graph: GraphRecords, reading: Reading) -> Parts:
    parts, name = Parts(), graph.name
    if not graph.edges:
        raise InputError(f"{name} has no links.")
    node_named = _add_nodes(parts, graph, reading)
    records = [edge.data for edge in graph.edges]
    edges = reading.table(name, records, known.EDGE, lambda row: graph.edges[row].where)
    parts.take_notes(edges)
    ids = link_ids(edges, parts, strict=False) if "id" in edges.values else _edge_names(graph.edges)
    links, arrows, unordered = [], 0, []
    for key, edge, attributes in zip(ids, graph.edges, link_attributes(edges, parts), strict=True):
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
    _warn_of_directions(parts, name, unordered, records if arrows else [])
    add_links(parts, edges, links)
    return parts


def _warn_of_directions(parts: Parts, name: str, unordered: list[Id], directed: list[Attributes]) -> None:
    if unordered:
        parts.warnings.append(
            f"{name} is undirected, so networkx or igraph may have swapped an edge's ends. Check the "
            f"direction of its one-way links ({some_of(unordered)}), or make the graph directed."
        )
    if any(data.get("type") == "Pipe" and "one_way" not in data for data in directed):
        parts.warnings.append(
            f"{name} is directed, so its pipes are one-way. If it is WNTR's, give the model or its .inp."
        )


def _add_nodes(parts: Parts, graph: GraphRecords, reading: Reading) -> dict[str | None, Id]:
    """Returns each node's id, by the name that edges call it."""
    records = [with_position(node.data) for node in graph.nodes]
    table = reading.table(graph.name, records, known.NODE_ATTRIBUTES, lambda row: graph.nodes[row].where)
    parts.take_notes(table)
    given = [file_id(node.id) for node in graph.nodes]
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
    parts.crs = coordinate_system(table) or crs_code(graph.crs or "")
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


def with_position(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """networkx and WNTR keep a node's place in `pos`."""
    position = points_of([data["pos"]]) if "pos" in data and "x" not in data else None
    return {**data, "x": position[0][0], "y": position[0][1]} if position else data


def networkx_parts(graph: Any, reading: Reading) -> Parts:
    """Ids stay the objects that they are, and attributes that netrel does not know are kept."""
    parts, name = Parts(), "The graph"
    node_ids, originals = list(graph), [data for _, data in graph.nodes(data=True)]
    records = list(map(with_position, originals))
    nodes = reading.table(name, records, known.NODE_ATTRIBUTES, lambda row: f"node {shown(node_ids[row])}")
    merged = _with_others(originals, node_attributes(nodes, parts), known.NODE_ATTRIBUTES)
    parts.nodes = dict(zip(node_ids, merged, strict=True))
    parts.crs = coordinate_system(nodes) or crs_code(str(graph.graph.get("crs")))

    found = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    originals = [edge[-1] for edge in found]
    edges = reading.table(name, originals, known.EDGE, lambda row: f"link {shown(found[row][:-1])}")
    ids = _edge_ids(graph, found, edges)
    merged = _with_others(originals, link_attributes(edges, parts), known.EDGE)
    for attributes in merged:
        attributes.setdefault("one_way", graph.is_directed())
        if bends := points_of(attributes.pop("vertices", None)):
            attributes["vertices"] = bends
        if not isinstance(attributes.get("pinned"), frozenset):
            attributes.pop("pinned", None)
    links, unordered = [], []
    for key, (start, end, *_), data in zip(ids, found, merged, strict=True):
        if data["one_way"] and not graph.is_directed():
            if (stated := (data.get("from"), data.get("to"))) == (end, start):
                start, end = stated
            elif stated != (start, end):
                unordered.append(key)
        links.append(Link(key, start, end, data))
    _warn_of_directions(parts, name, unordered, originals if graph.is_directed() else [])
    parts.take_notes(nodes)
    parts.take_notes(edges)
    add_links(parts, edges, links)
    return parts


def _edge_ids(graph: Any, found: list[tuple], edges: Table) -> list[Id]:
    """The `id` attribute; else the key, where keys are names; else the edge as networkx calls it."""
    keys = [edge[2] for edge in found] if graph.is_multigraph() else []
    named = graph.graph.get("keyed_by_id") or not any(isinstance(key, int) for key in keys)
    defaults = keys if keys and named and len(set(keys)) == len(keys) else [edge[:-1] for edge in found]
    given = edges.values.get("id", [None] * len(found))
    ids = [default if key is None else as_id(key) for key, default in zip(given, defaults, strict=True)]
    edges.refuse_repeats(ids, "link")
    return ids


def _with_others(
    originals: list[Attributes], checked: list[Attributes], fields: Sequence[Field]
) -> list[Attributes]:
    ours = {expected.name for expected in fields}
    return [
        {name: value for name, value in original.items() if name not in ours} | attributes
        for original, attributes in zip(originals, checked, strict=True)
    ]
