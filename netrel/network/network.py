"""The one network model: nodes and links with their attributes, and its networkx graphs."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Unpack

from netrel.core.errors import InputError
from netrel.core.formatting import counted
from netrel.core.notes import notes_of
from netrel.core.options.parsed import Options
from netrel.core.options.reading import WhereKeyword
from netrel.core.public import public
from netrel.network.edits import CopiedDict, CopiedList, FixedDict, FixedList, check_edits, names_in
from netrel.network.from_networkx import networkx_parts
from netrel.network.parts import Attributes, Id, Link, NetworkParts, Reading
from netrel.network.repeats import ARC
from netrel.network.roles import set_demands, set_sources
from netrel.network.spoilt_ids import SPELLINGS, spellings_warning

if TYPE_CHECKING:
    import networkx as nx


@dataclass(frozen=True)
class Origin:
    """What reading a network found out, beside its nodes and links."""

    name: str = "network"
    """The file's name, or the example's."""
    files: tuple[Path, ...] = ()
    """Every file that was read. Output never overwrites one."""
    demand_unit: str | None = None
    """The unit of the demands: "L/s" for an EPANET model, and None for plain weights."""
    out_of_service: tuple[Id, ...] = ()
    """The links that are in the file but not in the network."""
    crs: str | None = None
    """The coordinate system of `x` and `y`, where the file says: "EPSG:4326" for longitude and latitude."""
    warnings: tuple[str, ...] = ()
    """What may have been read wrongly. Every result repeats them."""
    assumptions: tuple[str, ...] = ()
    """How the file was understood."""
    epanet: str | None = field(default=None, repr=False)
    """The text of the hydraulic model, where there is one."""
    demand_at: str | None = None
    """Which demands were taken from an EPANET model: "mean", "base", "peak" or "HH:MM". Otherwise None."""


class Network:
    """A lifeline network, from any networkx graph or from `netrel.read`.

    A node may have the attributes `source`, `demand`, `q`, `x`, `y`, `kind` (junction, reservoir or tank)
    and `label`. A link may have `one_way`, `kind` (pipe, pump or valve; a pipe if absent), `valve_type`,
    `q`, `rate`, `q_sd`, `length_m`, `diameter_mm`, `material`, `installed`, `cost`, `cost_per_m`,
    `repair_hours`, `pgv_cm_s`, `pgd_cm`, `pgd_probability` and `vertices` (the bends between its ends).
    netrel adds `pinned` (the attributes that came from a `links` table, and so win over the options),
    `q_factor` and `twins` (from a reinforcement), and `part_of` and `part_share` (for the links that one row
    or feature became). An attribute whose value is not known is absent.

    Later analyses see edits to the attributes in `nodes` and `links`, and any edit to `graph`. Results that
    exist already do not.

    Examples
    --------
    >>> import networkx as nx
    >>> network = Network(nx.path_graph("abc"), sources=["a"], demands={"c": 2.5})
    >>> network.demands
    {'c': 2.5}
    >>> network.links[0].attributes["q"] = 0.1
    """

    origin: Origin
    """The files, units and notes from reading."""

    @public(WhereKeyword)
    def __init__(
        self,
        graph: nx.Graph[Any],
        sources: Id | Iterable[Id] | None = None,
        demands: Mapping[Any, float] | Iterable[Id] | None = None,
        **options: Unpack[WhereKeyword],
    ) -> None:
        """Check and copy a networkx graph. The graph is never changed.

        Parameters
        ----------
        graph : networkx.Graph
            Of any of the four kinds. A directed edge is one-way unless its `one_way` says otherwise. A link's
            id is its `id` attribute, or else its key where keys are names, or else `(u, v)` or `(u, v, key)`.
        sources : node or iterable of nodes, optional
            Replaces the node attribute `source`.
        demands : mapping or iterable of nodes, optional
            Replaces the node attribute `demand`. A mapping gives the weights.

        Raises
        ------
        InputError
            If an attribute has a value that cannot be, or a node is not in the graph.
        """
        if not is_graph(graph):
            raise InputError(
                f"Network takes a networkx graph, not {type(graph).__name__}. For files, use netrel.read."
            )
        reading = Reading(options=Options.parse("Network", options, WhereKeyword))
        parts = networkx_parts(graph, reading)
        parts.warnings += reading.idle_options(parts)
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
        copy = self.snapshot()
        origin = copy.origin
        return NetworkParts(
            list(origin.warnings),
            list(origin.assumptions),
            copy._nodes,
            copy._links,
            list(origin.out_of_service),
            origin.demand_unit,
            origin.crs,
            origin.epanet,
            origin.demand_at,
        )

    def _fill(self, nodes: dict[Id, Attributes], links: list[Link], origin: Origin) -> None:
        self.origin = origin
        self._nodes, self._links = nodes, links
        self._graph: nx.MultiDiGraph[Any] | None = None
        self._names_as_read = names_in(nodes.values()), names_in([link.attributes for link in links])
        # Elimination orders by topology, shared with the networks that are derived from this one.
        self.compiled: dict[Hashable, Any] = {}

    @property
    def graph(self) -> nx.MultiDiGraph[Any]:
        """The network itself, to edit: a MultiDiGraph with one edge for each link, keyed by the link's id.

        An edge carries supply both ways unless its `one_way` is true. networkx's algorithms do not know
        that, so give them `to_networkx()`.
        """
        # Built on first use, since that takes longer than reading the file.
        if self._graph is None:
            import networkx as nx

            graph = nx.MultiDiGraph(keyed_by_id=True)
            graph.add_nodes_from(self._nodes)
            graph.add_edges_from((start, end, key, {}) for key, start, end, _ in self._links)
            # networkx would copy the attributes, and an edit to a dict that was handed out would be lost.
            graph._node.update(self._nodes)
            for key, start, end, data in self._links:
                data.setdefault("one_way", False)
                graph._adj[start][end][key] = data
            self._graph = graph
        return self._graph

    def to_networkx(self) -> nx.MultiDiGraph[Any]:
        """Return a copy as a graph whose paths are those that supply can take.

        Returns
        -------
        networkx.MultiDiGraph
            A one-way link is one arc, and a two-way link is two, whose `netrel_arc` is "forward" or
            "reverse". Arcs have the link's attributes, and its id as their key and as `id`. `Network` reads
            such a pair as one link again.

        Examples
        --------
        >>> import networkx as nx
        >>> graph = Network(nx.path_graph("abc"), sources=["c"]).to_networkx()
        >>> sorted(nx.descendants(graph, "c")), len(Network(graph).links)
        (['a', 'b'], 2)
        """
        import networkx as nx

        own = {"crs": self.origin.crs, "demand_unit": self.origin.demand_unit}
        graph = nx.MultiDiGraph(keyed_by_id=True, **{name: value for name, value in own.items() if value})
        graph.add_nodes_from((node, {"source": False} | data) for node, data in self.nodes.items())
        for key, start, end, attributes in self.links:
            data: Attributes = {"one_way": False, **attributes, "id": key}
            if data["one_way"]:
                graph.add_edges_from([(start, end, key, data)])
                continue
            back = data | ({"vertices": data["vertices"][::-1]} if "vertices" in data else {})
            graph.add_edges_from(
                [(start, end, key, data | {ARC: "forward"}), (end, start, key, back | {ARC: "reverse"})]
            )
        return graph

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
        copy.compiled, copy._names_as_read = self.compiled, self._names_as_read
        return copy

    def snapshot(self) -> Network:
        """Return a copy that later edits to this network do not reach. It shares the compiled orders.

        Raises
        ------
        InputError
            If an edit has left a `source` or a `one_way` that is neither true nor false.
        """
        copy = self.changed()
        nodes, links, as_read = copy._nodes, copy._links, self._names_as_read
        notes = check_edits("node", list(nodes), list(nodes.values()), as_read[0])
        notes += check_edits("link", [link[0] for link in links], [link[3] for link in links], as_read[1])
        _refuse_huge_demands(self.origin.name, nodes)
        if notes:
            copy.origin = replace(copy.origin, warnings=tuple(dict.fromkeys((*self.origin.warnings, *notes))))
        return copy

    @property
    def nodes(self) -> dict[Id, Attributes]:
        """Every node's attributes, in file order. To add or remove a node, edit `graph`."""
        return FixedDict(self._nodes if self._graph is None else self._graph.nodes(data=True))

    @property
    def links(self) -> list[Link]:
        """The links in service, in file order. To add or remove a link, edit `graph`."""
        if self._graph is None:
            return FixedList(self._links)
        position = {link[:3]: index for index, link in enumerate(self._links)}
        edges = list(self._graph.edges(keys=True, data=True))
        # Edges that a user adds without a key all get networkx's key 0.
        uses = Counter(key for _, _, key, _ in edges)
        links = [
            Link(key if uses[key] == 1 or (key, u, v) in position else (u, v, key), u, v, data)
            for u, v, key, data in edges
        ]
        return FixedList(sorted(links, key=lambda link: position.get(link[:3], len(position))))

    @property
    def sources(self) -> list[Id]:
        """The nodes whose `source` is true."""
        return CopiedList(node for node, data in self.nodes.items() if data.get("source"))

    @property
    def demands(self) -> dict[Id, float]:
        """The positive demands. Where no node has one, every node that is not a source has weight 1."""
        nodes = self.nodes.items()
        given = {node: demand for node, data in nodes if (demand := data.get("demand"))}
        # A node that `is_valve` is only the place where a valve cuts a pipe.
        others = (node for node, data in nodes if not (data.get("source") or data.get("is_valve")))
        return CopiedDict(given or dict.fromkeys(others, 1.0))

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


def _refuse_huge_demands(name: str, nodes: Mapping[Id, Attributes]) -> None:
    demands = {
        node: demand for node, data in nodes.items() if isinstance(demand := data.get("demand"), float)
    }
    if math.isinf(sum(demands.values())):
        largest = max(demands, key=demands.__getitem__)
        raise InputError(
            f"{name}: the demands are too large to add up (that of node {largest} is {demands[largest]:g}). "
            "Give them in a larger unit."
        )


def _origin_of(parts: NetworkParts, name: str, files: tuple[Path, ...]) -> Origin:
    """With the checks that every network gets, whatever it was read from."""
    _refuse_huge_demands(name, parts.nodes)
    warnings, assumptions = (
        notes_of("input", dict.fromkeys(notes)) for notes in (parts.warnings, parts.assumptions)
    )
    ends = (node for link in parts.links for node in (link.start, link.end))
    alike = spellings_warning(parts.nodes, ends, declared=parts.demand_at is not None)
    warnings = (*(note for note in warnings if note.subject != SPELLINGS), *filter(None, [alike]))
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
