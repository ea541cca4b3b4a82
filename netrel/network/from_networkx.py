"""The nodes and edges of a networkx graph, turned into checked parts."""

from collections.abc import Mapping, Sequence
from typing import Any

from netrel.core.formatting import some_of
from netrel.geo.coordinate_systems import crs_code
from netrel.network import attributes as known
from netrel.network.columns.fields import Field
from netrel.network.columns.table import InputTable
from netrel.network.columns.values import as_id, shown
from netrel.network.parts import (
    Attributes,
    Id,
    Link,
    NetworkParts,
    Reading,
    add_links,
    coordinate_system,
    link_attributes,
    node_attributes,
    points_of,
)


def warn_of_directions(
    parts: NetworkParts, name: str, unordered: list[Id], directed: list[Attributes]
) -> None:
    if unordered:
        parts.warnings.append(
            f"{name} is undirected, so networkx or igraph may have swapped an edge's ends. Check the "
            f"direction of its one-way links ({some_of(unordered)}), or make the graph directed."
        )
    if any(data.get("type") == "Pipe" and "one_way" not in data for data in directed):
        parts.warnings.append(
            f"{name} is directed, so its pipes are one-way. If it is WNTR's, give the model or its .inp."
        )


def with_position(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """networkx and WNTR keep a node's place in `pos`."""
    position = points_of([data["pos"]]) if "pos" in data and "x" not in data else None
    return {**data, "x": position[0][0], "y": position[0][1]} if position else data


def networkx_parts(graph: Any, reading: Reading) -> NetworkParts:
    """Ids stay the objects that they are, and attributes that netrel does not know are kept."""
    parts, name = NetworkParts(), "The graph"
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
    warn_of_directions(parts, name, unordered, originals if graph.is_directed() else [])
    parts.take_notes(nodes)
    parts.take_notes(edges)
    add_links(parts, edges, links)
    return parts


def _edge_ids(graph: Any, found: list[tuple], edges: InputTable) -> list[Id]:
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
