"""The one network model: a networkx multigraph with sources, demands and link attributes."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from netrel.core.errors import InputError
from netrel.core.formatting import counted
from netrel.core.notes import notes_of
from netrel.network.from_networkx import networkx_parts
from netrel.network.parts import Attributes, Id, Link, NetworkParts, Reading
from netrel.network.roles import set_demands, set_sources

if TYPE_CHECKING:
    import networkx as nx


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
    epanet: str | None = field(default=None, repr=False)  # the text of the hydraulic model, where it has one
    demand_at: str | None = None  # "mean", "base", "peak" or "HH:MM"; None where the demands are not EPANET's


class Network:
    """A lifeline network, from any networkx graph or from `netrel.read`.

    >>> import networkx as nx
    >>> Network(nx.path_graph("abc"), sources=["a"], demands={"c": 2.5}).demands
    {'c': 2.5}

    The graph is checked and copied, never changed. Edges of a directed graph are one-way unless their
    `one_way` says otherwise. A link's id is its `id` attribute, or else its key where keys are names,
    or else `(u, v)` or `(u, v, key)`. `sources` and `demands` replace the node attributes.

    Node attributes: `source`, `demand`, `q`, `x`, `y`, `kind` (junction, reservoir, tank), `label`.
    Link attributes: `one_way`, `kind` (pipe, pump, valve; absent means pipe), `valve_type`, `q`,
    `rate`, `q_sd`, `length_m`, `diameter_mm`, `material`, `cost`, `repair_hours`, `pgv_cm_s`,
    `pgd_cm`, `pgd_probability`, `vertices` (the bends between its ends), and `pinned` (the set of the
    attributes that came from a `links` table, and so win over the options). An attribute that is not
    known is absent.
    """

    origin: Origin

    def __init__(
        self,
        graph: nx.Graph,
        sources: Iterable[Id] | None = None,
        demands: Mapping[Id, float] | Iterable[Id] | None = None,
    ) -> None:
        if not is_graph(graph):
            raise InputError(
                f"Network takes a networkx graph, not {type(graph).__name__}. For files, use netrel.read."
            )
        parts = networkx_parts(graph, Reading())
        if sources is not None:
            set_sources(parts, sources, "sources")
        if demands is not None:
            set_demands(parts, demands, "demands")
        self._fill(parts.nodes, parts.links, _origin_of(parts, "network", ()))

    @classmethod
    def from_parts(cls, nodes: Mapping[Id, Attributes], links: Iterable[Link], origin: Origin) -> Network:
        """Build a network from parts that have been checked. They are copied."""
        copies = [Link(key, start, end, dict(data)) for key, start, end, data in links]
        own = {node: dict(data) for node, data in nodes.items()}
        own.update({node: {} for link in copies for node in (link.start, link.end) if node not in own})
        network = cls.__new__(cls)
        network._fill(own, copies, origin)
        return network

    @classmethod
    def _owning(cls, parts: NetworkParts, name: str, files: tuple[Path, ...]) -> Network:
        network = cls.__new__(cls)
        network._fill(parts.nodes, parts.links, _origin_of(parts, name, files))
        return network

    def _parts(self) -> NetworkParts:
        """A copy to change, as a reader would have given it."""
        copy, origin = self.changed(), self.origin
        return NetworkParts(
            list(origin.warnings),
            list(origin.assumptions),
            copy.nodes,
            copy.links,
            list(origin.out_of_service),
            origin.demand_unit,
            origin.crs,
            origin.epanet,
            origin.demand_at,
        )

    def _fill(self, nodes: dict[Id, Attributes], links: list[Link], origin: Origin) -> None:
        self.origin = origin
        self._nodes, self._links = nodes, links
        self._graph: nx.MultiDiGraph | None = None
        # Elimination orders by topology, shared with the networks that are derived from this one.
        self.compiled: dict[Hashable, Any] = {}

    @property
    def graph(self) -> nx.MultiDiGraph:
        """netrel's own MultiDiGraph, with one edge a link, keyed by the link's id.

        An edge carries supply both ways unless its `one_way` is true. Later analyses see edits to it.
        """
        # Built on first use, since that takes longer than reading the file.
        if self._graph is None:
            import networkx as nx

            graph = nx.MultiDiGraph(keyed_by_id=True)
            graph.add_nodes_from(self._nodes.items())
            graph.add_edges_from((u, v, key, {"one_way": False, **data}) for key, u, v, data in self._links)
            self._graph = graph
        return self._graph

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

    def snapshot(self) -> Network:
        """Return a copy that later edits to this network do not reach. It shares the compiled orders."""
        return self.changed()

    @property
    def nodes(self) -> dict[Id, Attributes]:
        """Every node's attributes, in file order. Built on each access."""
        return dict(self._nodes if self._graph is None else self._graph.nodes(data=True))

    @property
    def links(self) -> list[Link]:
        """The links in service, in file order. Built on each access."""
        if self._graph is None:
            return list(self._links)
        position = {link[:3]: index for index, link in enumerate(self._links)}
        edges = list(self._graph.edges(keys=True, data=True))
        # Edges that a user adds without a key all get networkx's key 0.
        uses = Counter(key for _, _, key, _ in edges)
        links = [
            Link(key if uses[key] == 1 or (key, u, v) in position else (u, v, key), u, v, data)
            for u, v, key, data in edges
        ]
        return sorted(links, key=lambda link: position.get(link[:3], len(position)))

    @property
    def sources(self) -> list[Id]:
        return [node for node, data in self.nodes.items() if data.get("source")]

    @property
    def demands(self) -> dict[Id, float]:
        """The positive demands. Where no node has one, every node that is not a source has weight 1."""
        nodes = self.nodes.items()
        given = {node: demand for node, data in nodes if (demand := data.get("demand"))}
        return given or {node: 1.0 for node, data in nodes if not data.get("source")}

    def __repr__(self) -> str:
        sizes = (counted(len(self.nodes), "node"), counted(len(self.links), "link"))
        return f"<Network {self.origin.name!r}: {', '.join(sizes)}, {counted(len(self.sources), 'source')}>"


def supply_assumptions(network: Network) -> list[str]:
    nodes = network.nodes.values()
    found = []
    if not any(data.get("demand") for data in nodes):
        found.append("No node has a demand, so every node that is not a source has weight 1.")
    if tanks := sum(1 for data in nodes if data.get("source") and data.get("kind") == "tank"):
        found.append(f"Tanks count as sources that never run dry: {counted(tanks, 'tank')}.")
    found.append("Supplied means joined to a source by working links: connectivity, not pressure.")
    return found


def is_graph(value: object) -> bool:
    return hasattr(value, "is_multigraph") and not isinstance(value, type)


def _origin_of(parts: NetworkParts, name: str, files: tuple[Path, ...]) -> Origin:
    warnings, assumptions = (
        notes_of("input", dict.fromkeys(notes)) for notes in (parts.warnings, parts.assumptions)
    )
    return Origin(
        name,
        files,
        parts.demand_unit,
        tuple(parts.out_of_service),
        parts.crs,
        warnings,
        assumptions,
        parts.epanet,
        parts.demand_at,
    )
