"""netrel's own network file: JSON that holds all of a Network, with a format version."""

from __future__ import annotations

import json
from collections.abc import Hashable
from typing import TYPE_CHECKING, Any, get_args

from netrel.core.errors import InputError
from netrel.core.notes import Note, NoteKind, notes_of
from netrel.network import attributes as known
from netrel.network.columns.values import plain
from netrel.network.parts import Link, NetworkParts, Reading, link_attributes, node_attributes, points_of

if TYPE_CHECKING:
    from netrel.network import Network

FORMAT, VERSION = "netrel-network", 2

# Beside the attributes that tables have. These are kept as they stand.
_NODE_EXTRAS = ("label", "gml_id", "tied_points", "is_valve")
_LINK_EXTRAS = ("part_share",)
_NODE_KEYS = (*(field.name for field in known.NODE_ATTRIBUTES), *_NODE_EXTRAS)
_LINK_KEYS = (
    *(field.name for field in known.LINK_ATTRIBUTES),
    "vertices",
    "pinned",
    "part_of",
    *_LINK_EXTRAS,
)


def network_json(network: Network) -> str:
    """Text that `netrel.read` takes back. An id that is no string, number or tuple becomes its text."""
    origin = network.origin
    head = {
        "format": FORMAT,
        "version": VERSION,
        "demand_unit": origin.demand_unit,
        "crs": origin.crs,
        "out_of_service": origin.out_of_service,
        "warnings": origin.warnings,
        "assumptions": origin.assumptions,
        "warning_kinds": [(note.kind, note.subject) for note in notes_of("input", origin.warnings)],
        "assumption_kinds": [(note.kind, note.subject) for note in notes_of("input", origin.assumptions)],
        "demand_at": origin.demand_at,
    }
    nodes = [{"id": node} | _kept(data, _NODE_KEYS) for node, data in network.nodes.items()]
    links = [{"id": key, "from": u, "to": v} | _kept(data, _LINK_KEYS) for key, u, v, data in network.links]
    encode = json.JSONEncoder(default=_plain_json).encode
    lists = (
        f'"{name}": [\n' + ",\n".join(map(encode, rows)) + "\n]"
        for name, rows in (("nodes", nodes), ("links", links))
    )
    return encode(head)[:-1] + ",\n" + ",\n".join([*lists, f'"epanet": {encode(origin.epanet)}']) + "}\n"


def _kept(data: dict[str, Any], names: tuple[str, ...]) -> dict[str, Any]:
    return {name: sorted(data[name]) if name == "pinned" else data[name] for name in names if name in data}


def _plain_json(value: Any) -> Any:
    return str(value) if plain(value) is value else plain(value)


def read_saved(name: str, document: dict[str, Any]) -> NetworkParts:
    version = document.get("version")
    if isinstance(version, int) and version > VERSION:
        raise InputError(
            f"{name} was saved by a newer netrel, in format {version}; this one reads {VERSION}. "
            "Upgrade netrel."
        )
    try:
        if version not in (1, 2):
            raise ValueError(version)
        return _parts(name, document)
    except InputError:
        raise
    except (KeyError, TypeError, ValueError):
        raise InputError(f"{name} is a damaged netrel network file. Save the network again.") from None


def _parts(name: str, document: dict[str, Any]) -> NetworkParts:
    parts = NetworkParts(
        warnings=_notes(document["warnings"], document.get("warning_kinds")),
        assumptions=_notes(document["assumptions"], document.get("assumption_kinds")),
        out_of_service=list(map(_id, document["out_of_service"])),
    )
    parts.demand_unit, parts.crs = (
        str(document[key]) if document[key] else None for key in ("demand_unit", "crs")
    )
    if document["version"] == 1:  # its demands were always base demands
        parts.demand_at = "base" if parts.demand_unit else None
    else:
        parts.demand_at, parts.epanet = (
            str(document[key]) if document[key] else None for key in ("demand_at", "epanet")
        )
    nodes, links = ([dict(record) for record in document[key]] for key in ("nodes", "links"))
    table = Reading().table(name, nodes, known.NODE_ATTRIBUTES, lambda row: f"node {row + 1}")
    table.values.setdefault("source", [None] * len(table))  # a tank that is no source stays none
    ids = [_id(node["id"]) for node in nodes]
    table.refuse_repeats(ids, "node")
    for key, node, attributes in zip(ids, nodes, node_attributes(table, parts), strict=True):
        parts.nodes[key] = attributes | _kept(node, _NODE_EXTRAS)
    table = Reading().table(name, links, known.LINK_ATTRIBUTES, lambda row: f"link {row + 1}")
    for link, attributes in zip(links, link_attributes(table, parts), strict=True):
        if bends := points_of(link.get("vertices")):
            attributes["vertices"] = bends
        if "pinned" in link:
            attributes["pinned"] = frozenset(map(str, link["pinned"]))
        if "part_of" in link:
            attributes["part_of"] = _id(link["part_of"])
        attributes |= _kept(link, _LINK_EXTRAS)
        key, start, end = (_id(link[part]) for part in ("id", "from", "to"))
        if start not in parts.nodes or end not in parts.nodes:
            raise KeyError(key)
        parts.links.append(Link(key, start, end, attributes))
    table.refuse_repeats([link.id for link in parts.links], "link")
    return parts


def _notes(texts: list[Any], kinds: list[Any] | None) -> list[str]:
    """Version 1 has no kinds."""
    if kinds is None or len(kinds) != len(texts):
        return list(map(str, texts))
    return [
        Note(str(text), kind if kind in get_args(NoteKind) else "input", str(subject))
        for text, (kind, subject) in zip(texts, kinds, strict=True)
    ]


def _id(value: Any) -> Hashable:
    if value is None or isinstance(value, dict):
        raise TypeError(value)
    return tuple(None if item is None else _id(item) for item in value) if isinstance(value, list) else value
