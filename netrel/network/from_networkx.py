"""The nodes and edges of a networkx graph, turned into checked parts."""

from collections.abc import Collection, Mapping, Sequence
from typing import Any

from netrel.core.errors import InputError
from netrel.core.formatting import some_of
from netrel.geo.coordinate_systems import crs_code
from netrel.network import attributes as known
from netrel.network.columns.fields import Field
from netrel.network.columns.values import as_id, as_text, shown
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
from netrel.network.repeats import ARC, joined_arcs

# Their effect is in the network, so a graph's own values are not kept beside it.
_APPLIED = ("id", "in_service", "two_way", "initial_status", "status", "pump_type", ARC)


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


def with_position(data: Attributes) -> Attributes:
    """networkx and WNTR keep a node's place in `pos`."""
    position = points_of([data["pos"]]) if "pos" in data and "x" not in data else None
    return {**data, "x": position[0][0], "y": position[0][1]} if position else data


def with_defaults(records: list[Attributes], defaults: object) -> list[Attributes]:
    """networkx keeps GraphML's defaults apart, in the graph's `node_default` and `edge_default`."""
    return (
        [{**defaults, **data} for data in records] if defaults and isinstance(defaults, Mapping) else records
    )


def graph_crs(stated: Any) -> str | None:
    """From a graph's attribute `crs`: a name, a bare EPSG number, a pyproj object or GeoJSON's form."""
    if isinstance(stated, Mapping):
        inner = stated.get("properties")
        stated = inner.get("name") if isinstance(inner, Mapping) else stated.get("init")
    text = as_text(stated) or ""
    return crs_code(f"EPSG:{text}" if text.isdigit() else text)


def kept_edges(
    name: str,
    edges: Sequence[tuple[Any, Any, Attributes]],
    absent: Collection[Any],
    reading: Reading,
    parts: NetworkParts,
) -> list[int]:
    """The positions of the edges that `--where` keeps, and whose ends are not among the `absent` nodes."""
    rows = reading.kept(name, [data for _, _, data in edges], parts)
    if absent and not (
        rows := [row for row in rows if edges[row][0] not in absent and edges[row][1] not in absent]
    ):
        raise InputError(f"{name}: no link joins two of the nodes that --where keeps.", kind="option")
    return rows


def _add_nodes(parts: NetworkParts, name: str, graph: Any, reading: Reading) -> None:
    ids = list(graph)
    originals = with_defaults([data for _, data in graph.nodes(data=True)], graph.graph.get("node_default"))
    if reading.conditions:
        rows = reading.kept(f"{name}'s node list", originals, parts)
        ids, originals = [ids[row] for row in rows], [originals[row] for row in rows]
    records = list(map(with_position, originals))
    nodes = reading.table(name, records, known.NODE, lambda row: f"node {shown(ids[row])}")
    parts.take_notes(nodes)
    merged = _with_others(originals, node_attributes(nodes, parts), known.NODE_ATTRIBUTES, nodes.settled)
    parts.nodes = dict(zip(ids, merged, strict=True))
    parts.crs = coordinate_system(nodes) or graph_crs(graph.graph.get("crs"))
    if isinstance(unit := graph.graph.get("demand_unit"), str) and "demand" in nodes.values:
        parts.demand_unit = unit


def networkx_parts(graph: Any, reading: Reading) -> NetworkParts:
    """Ids stay the objects that they are, and attributes that netrel does not know are kept."""
    parts, name = NetworkParts(), "The graph"
    _add_nodes(parts, name, graph, reading)
    found = list(graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True))
    originals = with_defaults([edge[-1] for edge in found], graph.graph.get("edge_default"))
    if graph.is_directed() and any(ARC in data for data in originals):
        arcs = [(edge[0], edge[1], data) for edge, data in zip(found, originals, strict=True)]
        joined = joined_arcs(name, arcs, reading.matcher(known.EDGE), parts)
        found, originals = [found[row] for row in joined], list(joined.values())
    defaults = _default_ids(graph, found)
    if reading.conditions:
        arcs = [(edge[0], edge[1], data) for edge, data in zip(found, originals, strict=True)]
        rows = kept_edges(name, arcs, graph.nodes - parts.nodes.keys(), reading, parts)
        for row in sorted(set(range(len(found))).difference(rows)):
            own = originals[row].get("id")
            parts.out_of_service.append(own if isinstance(own, str | int | tuple) else defaults[row])
        found, originals, defaults = ([items[row] for row in rows] for items in (found, originals, defaults))
    edges = reading.table(name, originals, known.EDGE, lambda row: f"link {shown(found[row][:-1])}")
    given = edges.values.get("id", [None] * len(found))
    ids = [default if key is None else as_id(key) for key, default in zip(given, defaults, strict=True)]
    edges.refuse_repeats(ids, "link")
    applied = {*_APPLIED, *edges.settled}
    merged = _with_others(originals, link_attributes(edges, parts), known.LINK_ATTRIBUTES, applied)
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
    parts.take_notes(edges)
    add_links(parts, edges, links)
    return parts


def _default_ids(graph: Any, found: list[Any]) -> list[Any]:
    """The keys, where keys are names; else the edges as networkx calls them."""
    keys = [edge[2] for edge in found] if graph.is_multigraph() else []
    named = graph.graph.get("keyed_by_id") or not any(isinstance(key, int) for key in keys)
    return keys if keys and named and len(set(keys)) == len(keys) else [edge[:-1] for edge in found]


def _with_others(
    originals: list[Attributes], checked: list[Attributes], fields: Sequence[Field], applied: Collection[str]
) -> list[Attributes]:
    ours = {*(expected.name for expected in fields), *applied}
    return [
        {name: value for name, value in original.items() if name not in ours} | attributes
        for original, attributes in zip(originals, checked, strict=True)
    ]
