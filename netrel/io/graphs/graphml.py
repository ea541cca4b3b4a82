"""GraphML, read as a stream. Entities are refused, and nothing outside the file is ever opened."""

from typing import Any, NoReturn
from xml.parsers import expat

from netrel.core.errors import InputError
from netrel.core.limits import MAX_DEPTH, check_size, too_deep
from netrel.io.graphs.records import Edge, GraphRecords, Node, as_drawn
from netrel.io.text import Text


def read_graphml(text: Text) -> GraphRecords:
    reader = _Reader(text.name, from_igraph="<!-- Created by igraph -->" in text.content[:1000])
    try:
        reader.parser.Parse(text.content.lstrip(), True)
    except expat.ExpatError as error:
        raise InputError(
            f"{text.name}, line {error.lineno}: not valid XML ({expat.ErrorString(error.code)}). "
            "Correct it, or export the file again."
        ) from None
    return reader.finished()


class _Reader:
    def __init__(self, name: str, *, from_igraph: bool) -> None:
        self._graph = GraphRecords(name, named_by_label=from_igraph)
        self._names: dict[str, str] = {}  # of attributes, by key
        self._defaults: dict[str, dict[str, str]] = {"node": {}, "edge": {}}
        # The open elements: a tag, its XML attributes, and the data that a node or an edge gathers.
        self._open: list[tuple[str, dict[str, str], dict[str, Any]]] = []
        self._text: list[str] = []
        self._directed: list[bool] = []  # of the open graphs
        self._graphs = 0
        self.parser = parser = expat.ParserCreate()
        parser.buffer_text = True
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._text.append
        parser.EntityDeclHandler = parser.SkippedEntityHandler = self._refuse_entity
        parser.AttlistDeclHandler = self._refuse_entity

    @property
    def _where(self) -> str:
        return f"line {self.parser.CurrentLineNumber}"

    def _refuse(self, cause: str) -> NoReturn:
        raise InputError(f"{self._graph.name}, {self._where}: {cause}")

    def _refuse_entity(self, *_: object) -> None:
        self._refuse("XML entities and DTD declarations are not read. Remove the DOCTYPE, or export again.")

    def _start(self, tag: str, given: dict[str, str]) -> None:
        tag, graph = tag.rpartition(":")[2], self._graph
        data: dict[str, Any] = {}
        if self._text and self._open:
            self._take_label(self._open[-1][0])  # yEd puts a label's layout after its text
        self._text.clear()
        if not self._open and tag != "graphml":
            self._refuse(f"this is XML of the kind <{tag}>. Export the network as GraphML, GeoJSON or CSV.")
        if len(self._open) == MAX_DEPTH:
            raise too_deep(graph.name)
        if tag == "node":
            graph.nodes.append(Node(given.get("id"), data, self._where))
            check_size(graph.name, len(graph.nodes), "nodes")
        elif tag == "edge":
            self._start_edge(given, data)
        elif tag == "key":
            key = given.get("id", "")
            self._names[key] = given.get("attr.name", key)
        elif tag == "graph":
            self._graphs += len(self._open) == 1
            if self._graphs > 1:
                self._refuse("a second graph starts here. Keep one graph in a file.")
            self._directed.append(given.get("edgedefault") == "directed")
        elif tag == "hyperedge":
            self._refuse("hyperedges are not read. Replace this one by a node and ordinary edges.")
        elif tag == "Geometry" and "x" in given and "y" in given:
            self._owner().setdefault("x", given["x"])
            self._owner().setdefault("y", given["y"])
        elif tag == "Arrows" and graph.edges:
            heads = [given.get(end, "none") != "none" for end in ("source", "target")]
            graph.edges[-1] = as_drawn(graph.edges[-1], *heads)
        self._open.append((tag, given, data))

    def _take_label(self, tag: str) -> None:
        if tag in ("NodeLabel", "EdgeLabel") and (label := "".join(self._text).strip()):
            self._owner().setdefault("label", label)

    def _start_edge(self, given: dict[str, str], data: dict[str, Any]) -> None:
        if not self._directed:
            self._refuse("this edge is outside any <graph>.")
        directed = given["directed"].lower() in ("true", "1") if "directed" in given else self._directed[-1]
        edge = Edge(given.get("source"), given.get("target"), data, self._where, given.get("id"), directed)
        self._graph.edges.append(edge)
        check_size(self._graph.name, len(self._graph.edges), "edges")

    def _owner(self) -> dict[str, Any]:
        """The data of the node or edge that yEd's drawing elements are in."""
        return next((data for tag, _, data in reversed(self._open) if tag in ("node", "edge")), {})

    def _end(self, _: str) -> None:
        tag, given, data = self._open.pop()
        self._take_label(tag)
        value = "".join(self._text).strip()
        self._text.clear()
        if tag == "data" and value:
            key = given.get("key", "")
            self._open[-1][2][self._names.get(key, key)] = value
        elif tag == "default" and value and self._open[-1][0] == "key":
            key_element = self._open[-1][1]
            for domain, defaults in self._defaults.items():
                if key_element.get("for", "all") in (domain, "all"):
                    defaults[self._names[key_element.get("id", "")]] = value
        elif tag == "graph":
            self._graph.data = data
            self._directed.pop()

    def finished(self) -> GraphRecords:
        self._graph.data |= {f"{domain}_default": values for domain, values in self._defaults.items()}
        return self._graph
