"""GML, with parallel edges and repeated labels whatever its header says."""

import html
import re
from typing import Any

from netrel.core.errors import InputError
from netrel.core.limits import MAX_DEPTH, check_size, too_deep
from netrel.io.graphs.records import Edge, GraphRecords, Node, as_drawn
from netrel.io.text import Text
from netrel.network.columns.values import shown

# A closing bracket, a key with its value, or anything else, which is a fault.
_ITEM = re.compile(r'(?:\s|#.*)*+(?:(\])|(\w[\w.-]*+)\s*+(?:(\[)|"([^"]*+)"|([^\s\[\]"]++))|(\S+)|\Z)')
_REFERENCE = re.compile(r"&#?\w{1,8};")


def read_gml(text: Text) -> GraphRecords:
    graph, content = GraphRecords(text.name), text.content
    stack: list[tuple[str, dict[str, Any], int]] = []  # the key, the enclosing list and the key's position
    current: dict[str, Any] = {}
    graphs, line, counted_to = 0, 1, 0

    def error(position: int, cause: str) -> InputError:
        number = content.count("\n", 0, position) + 1
        return InputError(f"{text.name}, line {number}: {cause}")

    for item in _ITEM.finditer(content):
        closing, key, opening, quoted, bare, stray = item.groups()
        if opening:
            if len(stack) == MAX_DEPTH:
                raise too_deep(text.name)
            if not stack and key.lower() == "graph" and (graphs := graphs + 1) > 1:
                raise error(item.start(2), "a second graph starts here. Keep one graph in a file.")
            stack.append((key, current, item.start(2)))
            current = {}
        elif key:
            if key in current and len(stack) == 2 and key in ("id", "target"):
                raise error(item.start(2), f"{key} is given twice. A ] or a [ may be missing above.")
            current[key] = bare or (_unescaped(quoted) if "&" in quoted else quoted)
        elif closing and stack:
            (key, current, position), closed = stack.pop(), current
            if key.lower() not in ("node", "edge"):
                current[key] = closed
                if not stack and key.lower() == "graph":
                    graph.directed = closed.get("directed", "0") not in ("0", "false", "False")
                    graph.data = closed
            elif len(stack) != 1:
                raise error(position, f"this {key} is not directly in the graph. Check the brackets above.")
            else:
                line, counted_to = line + content.count("\n", counted_to, position), position
                _add(graph, key.lower(), closed, f"line {line}")
        elif closing or stray:
            cause = f"expected a key and its value, not {shown(closing or stray)}. Check brackets and quotes."
            raise error(item.end(), cause)
    if stack:
        raise error(stack[-1][2], f"the [ of this {stack[-1][0]} is never closed. The file may be cut short.")
    graph.named_by_label = True
    if current.get("Creator") == "yFiles" and graph.directed:
        graph.directed, graph.edges = False, list(map(_as_drawn, graph.edges))
    return graph


def _as_drawn(edge: Edge) -> Edge:
    drawing = edge.data.get("graphics")
    if not isinstance(drawing, dict):
        return edge._replace(directed=True)
    heads = (
        drawing.get(f"{end}Arrow", "none") != "none" or drawing.get("arrow") in (word, "both")
        for end, word in (("source", "first"), ("target", "last"))
    )
    return as_drawn(edge._replace(directed=True), *heads)


def _unescaped(text: str) -> str:
    return _REFERENCE.sub(lambda reference: html.unescape(reference[0]), text)


def _add(graph: GraphRecords, kind: str, data: dict[str, Any], where: str) -> None:
    drawing = data.get("graphics")
    if kind == "edge":
        graph.edges.append(Edge(data.pop("source", None), data.pop("target", None), data, where))
    else:
        if isinstance(drawing, dict) and "x" in drawing and "y" in drawing and "x" not in data:
            data.update(x=drawing["x"], y=drawing["y"])
        graph.nodes.append(Node(data.pop("id", None), data, where))
    check_size(graph.name, max(len(graph.nodes), len(graph.edges)), f"{kind}s")
