"""The one network model: a networkx multigraph with sources, demands and link attributes."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import networkx as nx

from netrel.errors import InputError, check_number, suggest

Id = Hashable
Attributes = dict[str, Any]


class Link(NamedTuple):
    """One link. A one-way link carries supply from `start` to `end` only."""

    id: Id
    start: Id
    end: Id
    attributes: Attributes


@dataclass(frozen=True)
class Origin:
    """What reading a network found out, beside the graph itself."""

    name: str = "network"
    files: tuple[Path, ...] = ()  # every file that was read: output never overwrites one
    demand_unit: str | None = None  # "L/s" for EPANET; None for plain weights
    out_of_service: tuple[Id, ...] = ()  # links in the file that are not in the graph
    crs: str | None = None  # of x and y, where the file says; "EPSG:4326" for longitude and latitude
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()


class Network:
    """A lifeline network.

    `graph` is netrel's own MultiDiGraph, with one edge a link, keyed by the link's id. An edge
    carries supply both ways unless its `one_way` is true. An attribute that is not known is absent.

    Node attributes: `source`, `demand`, `q`, `x`, `y`, `kind` (junction, reservoir, tank).
    Link attributes: `one_way`, `kind` (pipe, pump, valve; absent means pipe), `valve_type`, `q`,
    `rate`, `q_sd`, `length_m`, `diameter_mm`, `material`, `cost`, `repair_hours`, `pgv_cm_s`,
    `pgd_cm`, `vertices` (the bends between its ends), and `pinned` (its `q` or `rate` came from a
    `links` table, and so wins over the options).
    """

    graph: nx.MultiDiGraph
    origin: Origin

    def __init__(
        self,
        graph: nx.Graph,
        sources: Iterable[Id] | None = None,
        demands: Mapping[Id, float] | Iterable[Id] | None = None,
    ) -> None:
        """Copy any networkx graph. `sources` and `demands` replace the node attributes."""
        nodes = {node: dict(data) for node, data in graph.nodes(data=True)}
        for role, given in (("source", sources), ("demand", demands)):
            if given is None:
                continue
            values = given if isinstance(given, Mapping) else dict.fromkeys(given, 1.0)
            for data in nodes.values():
                data.pop(role, None)
            for node, value in values.items():
                if node not in nodes:
                    raise InputError(f"The {role} {node!r} is not a node.{suggest(node, nodes)}")
                nodes[node][role] = True if role == "source" else check_number(f"Demand of {node!r}", value)
        edges = graph.edges(keys=True, data=True) if graph.is_multigraph() else graph.edges(data=True)
        links = [
            Link(data.get("id", tuple(ends)), ends[0], ends[1], {"one_way": graph.is_directed(), **data})
            for *ends, data in edges
        ]
        self._fill(nodes, links, Origin())

    @classmethod
    def from_parts(cls, nodes: Mapping[Id, Attributes], links: Iterable[Link], origin: Origin) -> Network:
        """Build a network from parts that a reader has already checked. They are copied."""
        network = cls.__new__(cls)
        network._fill(nodes, links, origin)
        return network

    def _fill(self, nodes: Mapping[Id, Attributes], links: Iterable[Link], origin: Origin) -> None:
        self.origin = origin
        self.graph = nx.MultiDiGraph()
        self.graph.add_nodes_from(nodes.items())
        self._position: dict[Id, int] = {}
        # Elimination orders by topology, shared with the networks that `changed` derives.
        self.compiled: dict[Hashable, Any] = {}
        for link in links:
            self._position[link.id] = len(self._position)
            self.graph.add_edge(link.start, link.end, key=link.id)
            self.graph[link.start][link.end][link.id].update(link.attributes)

    def changed(
        self,
        nodes: Mapping[Id, Attributes] | None = None,
        links: Iterable[Link] | None = None,
        **origin: Any,
    ) -> Network:
        """Return a copy with other nodes, links or fields of `origin`."""
        copy = Network.from_parts(
            self.nodes if nodes is None else nodes,
            self.links if links is None else links,
            replace(self.origin, **origin),
        )
        copy.compiled = self.compiled
        return copy

    @property
    def nodes(self) -> dict[Id, Attributes]:
        """Every node's attributes, in file order. Built on each access."""
        return dict(self.graph.nodes(data=True))

    @property
    def links(self) -> list[Link]:
        """The links in service, in file order. Built on each access."""
        links = [Link(key, u, v, data) for u, v, key, data in self.graph.edges(keys=True, data=True)]
        return sorted(links, key=lambda link: self._position.get(link.id, len(self._position)))

    @property
    def sources(self) -> list[Id]:
        return [node for node, is_source in self.graph.nodes(data="source") if is_source]

    @property
    def demands(self) -> dict[Id, float]:
        """The positive demands. Where no node has one, every node that is not a source has weight 1."""
        given = {node: demand for node, demand in self.graph.nodes(data="demand") if demand}
        return given or {node: 1.0 for node, is_source in self.graph.nodes(data="source") if not is_source}
