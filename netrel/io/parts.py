"""Checked nodes and links, from a table or from the records of a graph. Every reader ends here."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from netrel.errors import InputError
from netrel.io import attributes as known
from netrel.io.fields import ColumnOption, Field, Matcher, Notes, squeezed
from netrel.io.grids import records_grid
from netrel.io.table import Table, table_of
from netrel.io.values import as_id, as_text, shown
from netrel.summary import counted, some_of

Id = Hashable
Attributes = dict[str, Any]
Points = tuple[tuple[float, float], ...]


class Link(NamedTuple):
    """One link. A one-way link carries supply from `start` to `end` only."""

    id: Id
    start: Id
    end: Id
    attributes: Attributes


@dataclass
class Parts(Notes):
    """What a reader found."""

    nodes: dict[Id, Attributes] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    out_of_service: list[Id] = field(default_factory=list)
    demand_unit: str | None = None
    crs: str | None = None

    def take_notes(self, table: Table) -> None:
        self.warnings += table.warnings
        self.assumptions += table.assumptions


@dataclass(frozen=True)
class Reading:
    """The options that say how to understand names and lengths."""

    column: ColumnOption = None
    length_unit: str | None = None

    def table(
        self, name: str, records: Sequence[Mapping], fields: Sequence[Field], where: Callable[[int], str]
    ) -> Table:
        matcher = Matcher(fields, self.column, self.length_unit)
        return table_of(records_grid(name, records, where, matcher), matcher)


def link_attributes(table: Table, notes: Notes) -> list[Attributes]:
    """Each row's attributes, under netrel's names."""
    records = table.records(without=("id", "from", "to", *(state.name for state in known.LINK_STATES)))
    if "kind" in table.values or "valve_type" in table.values:
        for record in records:
            if (kind := record.get("kind", "").upper()) in known.VALVE_TYPES:
                record.update(kind="valve", valve_type=kind)
            if "valve_type" in record:
                record.update(kind=record.get("kind", "valve"), valve_type=record["valve_type"].upper())
        _tidy_kinds(table, records, known.LINK_KINDS, notes)
    if "q_sd" in table.values:
        _refuse_impossible_spread(table, records)
    return records


def _refuse_impossible_spread(table: Table, records: list[Attributes]) -> None:
    for position, record in enumerate(records):
        q, q_sd = record.get("q", 0.5), record.get("q_sd")
        if q_sd and q_sd**2 >= q * (1 - q):
            raise InputError(
                f"{table.place(position)}: q_sd {q_sd:g} is impossible for "
                f"{f'a q of {q:g}' if 'q' in record else 'any q'}: it must be below "
                f"sqrt(q * (1 - q)) = {math.sqrt(q * (1 - q)):.4g}. Lower it or leave it out."
            )


def node_attributes(table: Table, notes: Notes) -> list[Attributes]:
    records = table.records(without=("id",))
    if "kind" in table.values:
        _tidy_kinds(table, records, known.NODE_KINDS, notes)
    for position, record in enumerate(records):
        if ("x" in record) != ("y" in record):
            notes.warnings.append(f"{table.place(position)}: x and y are not both given; neither was read.")
            for incomplete in (other for other in records if ("x" in other) != ("y" in other)):
                incomplete.pop("x" if "x" in incomplete else "y")
            break
    stores = [record for record in records if record.get("kind") in ("reservoir", "tank")]
    if stores and "source" not in table.values:
        notes.assumptions.append(f"{table.name}: reservoirs and tanks ({len(stores)}) were taken as sources.")
        for record in stores:
            record["source"] = True
    return records


def _tidy_kinds(table: Table, records: list[Attributes], kinds: Sequence[str], notes: Notes) -> None:
    others = {}
    for record in records:
        if "kind" in record:
            kind = record.pop("kind")
            if kind.lower() in kinds:
                record["kind"] = kind.lower()
            else:
                others[kind] = None
    if others:
        notes.assumptions.append(f"{table.name}: kind {some_of(list(others))} counts as {kinds[0]}.")


def coordinate_system(table: Table) -> str | None:
    """Columns that are called longitude and latitude say what x and y are."""
    if not squeezed(table.columns.get("y", "")).startswith("lat"):
        return None
    return "EPSG:4326" if all(abs(y) <= 90 for y in table.values["y"] if y is not None) else None


def link_ids(table: Table, notes: Notes, *, strict: bool) -> list[Id]:
    """The table's ids, and by default the row number from 1. Unless `strict`, repeats mean "not ids"."""
    numbers: list[Id] = [str(number) for number in range(1, len(table) + 1)]
    if "id" not in table.values:
        return numbers
    given, title = table.values["id"], table.columns["id"]
    if not table.grid.from_file and not strict:
        given = list(map(as_text, given))
    ids = [number if key is None else key for key, number in zip(given, numbers, strict=True)]
    if strict and not squeezed(title).endswith("name"):
        table.refuse_repeats(ids, "link")
    elif len(set(ids)) < len(ids):
        notes.assumptions.append(
            f"{table.name}: {title!r} repeats, so links are numbered from 1 in file order."
        )
        return numbers
    return ids


def add_links(parts: Parts, table: Table, links: list[Link]) -> None:
    """Add a table's links, and their ends. Those that can carry nothing are put out of service."""
    ends = [node for link in links for node in (link.start, link.end)]
    parts.nodes.update({node: {} for node in ends if node not in parts.nodes})
    if squeezed(table.columns.get("from", "")) == "startnodename":
        # WNTR's exports leave it to the reader to know which links are one-way.
        for link in links:
            if link.attributes.get("kind") == "pump" or link.attributes.get("valve_type") in ("PRV", "PSV"):
                link.attributes["one_way"] = True
    closed = _closed(table, links, parts)
    loops = [link.id for link in links if link.start == link.end]
    if loops:
        parts.warnings.append(
            f"{table.name}: left out {counted(len(loops), 'link')} with both ends at one node: {some_of(loops)}."
        )
    left_out = {*closed, *loops}
    parts.out_of_service += [link.id for link in links if link.id in left_out]
    parts.links += [link for link in links if link.id not in left_out]


def _closed(table: Table, links: list[Link], notes: Notes) -> list[Id]:
    def where(name: str, *states: object) -> list[Link]:
        values = (value.lower() if isinstance(value, str) else value for value in table.values.get(name, ()))
        return [link for link, value in zip(links, values, strict=False) if value in states]

    shut = [link for link in where("initial_status", "closed") if link.attributes.get("kind") != "pump"]
    closed = list(dict.fromkeys(link.id for link in (*where("in_service", False), *shut)))
    if closed:
        notes.assumptions.append(f"Closed or not in service, and so left out: {some_of(closed)}.")
    # A closed switch conducts and a closed valve does not, so a bare `status` decides nothing.
    doubtful = where("status", "closed", "abandoned", "removed", "inactive", "proposed", "out of service")
    if doubtful and "in_service" not in table.values:
        notes.warnings.append(
            f"{table.name}: {table.columns['status']!r} is not read, so links marked closed or abandoned "
            f"count as working ({some_of([link.id for link in doubtful])}). Add a column in_service to drop them."
        )
    return closed


def table_parts(table: Table) -> Parts:
    """The network of a link table."""
    parts = Parts()
    parts.take_notes(table)
    if not len(table):
        raise InputError(f"{table.name} has a header but no links.")
    ids, records = link_ids(table, parts, strict=True), link_attributes(table, parts)
    add_links(parts, table, list(map(Link, ids, table.values["from"], table.values["to"], records)))
    return parts


@dataclass
class GraphRecords:
    """A graph file's nodes and edges, with their attributes as the file has them."""

    name: str
    nodes: list[tuple[Any, dict[str, Any], str]] = field(default_factory=list)  # id, attributes, where
    edges: list[tuple[Any, Any, dict[str, Any], str]] = field(default_factory=list)
    directed: bool = False


def graph_parts(graph: GraphRecords, reading: Reading) -> Parts:
    parts, name = Parts(), graph.name
    records = [with_position(data) for _, data, _ in graph.nodes]
    nodes = reading.table(name, records, known.NODE_ATTRIBUTES, lambda row: graph.nodes[row][2])
    ids = [_file_id(node, f"{name}, {where}: the node's id") for node, _, where in graph.nodes]
    nodes.refuse_repeats(ids, "node")
    parts.nodes = dict(zip(ids, node_attributes(nodes, parts), strict=True))
    for attributes, record in zip(parts.nodes.values(), records, strict=True):
        if label := as_text(record.get("label")):
            attributes["label"] = label
    parts.crs = coordinate_system(nodes)

    edges = reading.table(
        name, [edge[2] for edge in graph.edges], known.EDGE, lambda row: graph.edges[row][3]
    )
    if not len(edges):
        raise InputError(f"{name} has no links.")
    links = []
    ids = link_ids(edges, parts, strict=False)
    for key, edge, attributes in zip(ids, graph.edges, link_attributes(edges, parts), strict=True):
        start, end = (_file_id(node, f"{name}, {edge[3]}: an end of the link") for node in edge[:2])
        for node in (start, end):
            if parts.nodes and node not in parts.nodes:
                raise InputError(f"{name}, {edge[3]}: undefined node {node}. Add it, or correct the link.")
        if graph.directed:
            attributes.setdefault("one_way", True)
        links.append(Link(key, start, end, attributes))
    if graph.directed and "one_way" not in edges.values:
        parts.assumptions.append(f"{name} is a directed graph, so every link is one-way.")
    parts.take_notes(nodes)
    parts.take_notes(edges)
    add_links(parts, edges, links)
    return parts


def _file_id(value: Any, what: str) -> str:
    # networkx writes a tuple into JSON as a list, and into other formats as its text.
    text = (
        str(tuple(value)) if isinstance(value, list) else None if isinstance(value, dict) else as_text(value)
    )
    if text is None:
        raise InputError(f"{what} is missing.")
    return text


def with_position(data: Mapping[str, Any]) -> Mapping[str, Any]:
    """networkx and WNTR keep a node's place in `pos`."""
    position = points_of([data["pos"]]) if "pos" in data and "x" not in data else None
    return {**data, "x": position[0][0], "y": position[0][1]} if position else data


def points_of(value: Any) -> Points | None:
    """Pairs of finite coordinates, without any heights. None if that is not what `value` holds."""
    try:
        points = tuple([(float(point[0] + 0), float(point[1] + 0)) for point in value])
    except (TypeError, ValueError, LookupError, OverflowError):
        return None
    return points if math.isfinite(sum(map(sum, points))) else None


def networkx_parts(graph: Any, reading: Reading) -> Parts:
    """Ids stay the objects that they are, and attributes that netrel does not know are kept."""
    parts, name = Parts(), "The graph"
    node_ids, originals = list(graph), [data for _, data in graph.nodes(data=True)]
    records = list(map(with_position, originals))
    nodes = reading.table(name, records, known.NODE_ATTRIBUTES, lambda row: f"node {shown(node_ids[row])}")
    merged = _with_others(originals, node_attributes(nodes, parts), known.NODE_ATTRIBUTES)
    parts.nodes, parts.crs = dict(zip(node_ids, merged, strict=True)), coordinate_system(nodes)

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
    parts.take_notes(nodes)
    parts.take_notes(edges)
    add_links(
        parts, edges, [Link(key, *edge[:2], data) for key, edge, data in zip(ids, found, merged, strict=True)]
    )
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
