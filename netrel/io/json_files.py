"""JSON within the limits, and networkx's node-link layout of it."""

import json
import re
from typing import Any

import numpy as np

from netrel.errors import InputError
from netrel.io.graphs import Edge, GraphRecords, Node
from netrel.io.text import MAX_DEPTH, Text, too_deep
from netrel.io.values import as_flag, shown

_NOT_STRUCTURE = bytes(set(range(256)) - set(b'"[]{}'))
_SPACE = re.compile(r"[\s\x1e]*")


def parse_json(text: Text) -> Any:
    """One document, or the list of those that follow one another, as in GeoJSON sequences."""
    content = text.content
    if _depth(content) > MAX_DEPTH:
        raise too_deep(text.name)
    decoder, documents, position = json.JSONDecoder(strict=False), [], 0
    try:
        while (space := _SPACE.match(content, position)) and space.end() < len(content):
            document, position = decoder.raw_decode(content, space.end())
            documents.append(document)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{text.name}, line {error.lineno}, column {error.colno}: not valid JSON ({error.msg}). "
            "Correct it, or export the file again."
        ) from None
    except ValueError:
        raise InputError(f"{text.name} holds a number of thousands of digits. Export it again.") from None
    return documents[0] if len(documents) == 1 else documents


def _depth(content: str) -> int:
    unescaped = content.encode("ascii", "ignore").replace(b"\\\\", b"").replace(b'\\"', b"")
    marks = np.frombuffer(unescaped.translate(None, _NOT_STRUCTURE), np.uint8)
    quotes = marks == ord('"')
    brackets = marks[~(np.logical_xor.accumulate(quotes) | quotes)]
    opening = (brackets == ord("[")) | (brackets == ord("{"))
    return int(np.cumsum(2 * opening.astype(np.int8) - 1, dtype=np.int32).max(initial=0))


def objects_in(name: str, document: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = document.get(key, [])
    if not isinstance(items, list):
        raise InputError(f'{name}: "{key}" must be a list, not {shown(items)}.')
    for number, item in enumerate(items, 1):
        if not isinstance(item, dict):
            raise InputError(f'{name}: item {number} of "{key}" must be an object, not {shown(item)}.')
    return items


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
