"""A network with its probabilities, as the arrays that the engine takes. Every analysis starts here."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, fields
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from netrel.analysis.terminals import between, terminals_of
from netrel.core.errors import InputError, check_number
from netrel.core.formatting import counted, failure_name, quantity, some_of
from netrel.core.inputs import NetworkLike
from netrel.core.notes import Note, notes_of
from netrel.core.options.parsed import Options
from netrel.core.options.pressure import required_pressure
from netrel.engine.connectivity import reachable
from netrel.engine.criteria import solver_of
from netrel.engine.elimination.order import EliminationOrder
from netrel.engine.segments import Segments, SegmentSolver, segments_of
from netrel.engine.solution import Settings
from netrel.engine.solver import Solver
from netrel.engine.topology import Floats, Topology
from netrel.io.read import read
from netrel.io.valves import Valves, read_valves
from netrel.network import Id, Link, Network, supply_assumptions
from netrel.probabilities.link_data import LinkData
from netrel.probabilities.links import LinkProbabilities, link_probabilities
from netrel.results.by_link import ByLink, Value

_ORDERS_KEPT = 4


@dataclass(frozen=True, eq=False)
class Layout:
    """Who is joined to whom and who needs supply: all of a model but its probabilities."""

    network: Network
    node_ids: list[Id]
    links: list[Link]
    topology: Topology
    node_q: Floats
    demand: Floats  # in the network's unit; 0 for nodes that no source ever reaches
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]
    terminals: tuple[Id, ...]  # where the question is whether they are joined; the first is the source

    @cached_property
    def link_ids(self) -> list[Id]:
        return [link.id for link in self.links]

    @cached_property
    def link_data(self) -> LinkData:
        """Kept, so that a sweep collects the attributes once for all its points."""
        return LinkData(self.links, self.network.origin.out_of_service)

    @cached_property
    def link_index(self) -> dict[Id, int]:
        return {link: index for index, link in enumerate(self.link_ids)}

    @cached_property
    def node_index(self) -> dict[Id, int]:
        return {node: index for index, node in enumerate(self.node_ids)}

    @cached_property
    def _turned(self) -> dict[Id, Id]:
        return {
            (end, start, *key[2:]): key
            for key, start, end, attributes in self.links
            if isinstance(key, tuple) and key[:2] == (start, end) and not attributes.get("one_way")
        }

    def by_link(self, ids: Iterable[Id], values: Iterable[Value]) -> dict[Id, Value]:
        """A result's mapping, in which a two-way edge of a graph is found by either order of its ends."""
        items = zip(ids, values, strict=True)
        return ByLink(items, self._turned) if self._turned else dict(items)

    @property
    def total_demand(self) -> float:
        return float(self.demand.sum())

    @property
    def rests_on(self) -> list[str]:
        """The assumptions that could most change the advice, in a manager's words."""
        return [note for note in notes_of("input", self.assumptions) if note.subject == "supply"]

    def link_values(self, attribute: str) -> Floats:
        """A numeric attribute of every link, NaN where it is absent."""
        return np.array([link.attributes.get(attribute, np.nan) for link in self.links], float)

    def split_at_valves(self, options: Options) -> tuple[Segments, Valves]:
        """The segments under `options.valves`, and the valves with what reading them noted."""
        valves = read_valves(options.valves, self.network, self.links, **options.table_reading)
        return segments_of(self.topology, valves.at_start, valves.at_end), valves

    def describe(self) -> str:
        """What was read, in one line."""
        length = np.nansum(self.link_values("length_m"))
        unit = self.network.origin.demand_unit
        size = f"{counted(len(self.node_ids), 'node')}, {counted(len(self.links), 'link')}"
        size += f" ({quantity(length / 1000)} km)" if length else ""
        if self.terminals:
            return f"{size}, {counted(len(self.terminals), 'terminal')}"
        return (
            size
            + f", {counted(int(self.topology.is_source.sum()), 'source')}"
            + f", {counted(int(np.count_nonzero(self.demand)), 'demand node')}"
            + (f" ({quantity(self.total_demand)} {unit})" if unit else "")
        )


@dataclass(frozen=True, eq=False)
class Model(Layout):
    options: Options
    probabilities: LinkProbabilities
    input_files: tuple[Path, ...]
    segments: Segments | None = None  # with isolation valves

    @property
    def pressure(self) -> float | None:
        """The metres for full delivery, where the model is judged by pressure."""
        return required_pressure(self.options.pressure)

    @property
    def link_q(self) -> Floats:
        return self.probabilities.q

    @property
    def rests_on(self) -> list[str]:
        # A table of links and an option may each give some of the probabilities.
        origins = list(self.probabilities.assumptions[: 1 + (self.options.links is not None)])
        if (records := self.options.records) is not None:
            name = Path(records).name if isinstance(records, str | PathLike) else "the records"
            origins = [f"Break rates are learned from {name}."]
        return [*origins, *super().rests_on]

    @property
    def failure_name(self) -> str:
        """What `failure` means here, to begin a sentence or label an axis."""
        if self.terminals:
            return "The probability that the terminals are not all joined"
        if self.options.criterion == "any":
            return "The probability that no demand node is supplied"
        return failure_name(self.options.criterion)

    @property
    def notes(self) -> dict[str, Any]:
        """The keywords that every Result takes."""
        return {"warnings": self.warnings, "assumptions": self.assumptions, "input_files": self.input_files}

    @property
    def settings(self) -> Settings:
        return Settings(**{setting.name: getattr(self.options, setting.name) for setting in fields(Settings)})

    def solver(self, settings: Settings | None = None) -> Solver:
        """An engine for this model. Keep it: later solutions reuse the work of the first."""
        if self.segments is not None:
            order = self.order_of(self.segments.topology)
            return SegmentSolver(self.segments, order, self.demand, settings or self.settings)
        return solver_of(self.order_of(self.topology), self.demand, settings or self.settings)

    def order_of(self, topology: Topology) -> EliminationOrder:
        """The compiled order, shared by all analyses of the same network and topology."""
        kept = self.network.compiled
        order = kept.pop(topology.fingerprint, None) or EliminationOrder(topology)
        kept[topology.fingerprint] = order
        for stale in list(kept)[:-_ORDERS_KEPT]:
            kept.pop(stale, None)
        return order


def prepare(network: NetworkLike, options: Options) -> Model:
    """Read whatever stands for a network, and give its links their probabilities."""
    return model_of(read_apart(network, options), options)


def read_apart(network: NetworkLike, options: Options) -> Network:
    """A network that the caller does not hold, so that no later edit reaches a result."""
    found = read(network, **options.reading)
    return found.snapshot() if found is network else found


def model_of(
    network: Network, options: Options, layout: Layout | None = None, pinned_by: str = "--links table"
) -> Model:
    """The model of a network that has been read already: the reading options are not applied again."""
    layout = layout or layout_of(network, options)
    probabilities = link_probabilities(layout.link_data, options, pinned_by)
    parts = {part.name: getattr(layout, part.name) for part in fields(Layout)}
    parts["warnings"] += notes_of("probabilities", probabilities.warnings)
    parts["assumptions"] = notes_of("probabilities", probabilities.assumptions) + layout.assumptions
    files = network.origin.files + probabilities.files
    if options.valves is not None:
        parts["segments"], valves = layout.split_at_valves(options)
        parts["warnings"] += notes_of("input", valves.warnings)
        parts["assumptions"] += notes_of("input", valves.assumptions)
        files += valves.files
    return Model(**parts, options=options, probabilities=probabilities, input_files=files)


def topology_of(network: Network, links: list[Link]) -> Topology:
    nodes = network.nodes
    index = {node: position for position, node in enumerate(nodes)}
    return Topology(
        start=np.array([index[link.start] for link in links], np.int64),
        end=np.array([index[link.end] for link in links], np.int64),
        one_way=np.array([bool(link.attributes.get("one_way")) for link in links], bool),
        link_can_fail=np.ones(len(links), bool),
        is_source=np.array([bool(data.get("source")) for data in nodes.values()], bool),
        node_can_fail=np.array([bool(data.get("q")) for data in nodes.values()], bool),
    )


def layout_of(network: Network, options: Options | None = None) -> Layout:
    if terminals := terminals_of(network, options or Options()):
        network = between(network, terminals)
    name, nodes, links = network.origin.name, network.nodes, network.links
    node_ids = list(nodes)
    topology = topology_of(network, links)
    if not topology.is_source.any():
        raise InputError(f"{name} has no source. Name one with --source, or mark them in a --nodes table.")
    node_q = _checked("q", node_ids, [data.get("q", 0.0) for data in nodes.values()], 1.0)
    demands = network.demands
    demand = _checked("demand", node_ids, [demands.get(node, 0.0) for node in node_ids], np.inf)
    if not demand.any():
        raise InputError(f"{name} has no demand node. Name one with --demand, or give a --nodes table.")

    warnings = list(network.origin.warnings)
    stranded = np.flatnonzero((demand > 0) & ~reachable(topology))
    named = some_of([node_ids[node] for node in stranded], 10)
    if len(stranded) and terminals:
        warnings.append(
            f"The terminals are never all joined, so the failure is 1: even with every link working, "
            f"{terminals[0]} does not reach {named}."
        )
    elif len(stranded):
        demand[stranded] = 0.0
        if not demand.any():
            raise InputError(
                f"{name}: no source reaches any demand node ({named}), even with every link working. "
                "Check the sources and the direction of one-way links; `netrel info` shows the pieces."
            )
        warnings.append(
            f"No source reaches {counted(len(stranded), 'demand node')} even with every link working; "
            f"left out of the figures: {named}."
        )
    assumptions = (
        *network.origin.assumptions,
        *(_of_terminals(terminals, topology) or _of_supply(network)),
    )
    return Layout(
        network,
        node_ids,
        links,
        topology,
        node_q,
        demand,
        notes_of("input", warnings),
        notes_of("input", assumptions),
        terminals,
    )


def _of_terminals(terminals: tuple[Id, ...], topology: Topology) -> list[str]:
    if not terminals:
        return []
    which = "All nodes" if len(terminals) == topology.node_count else f"The terminals {some_of(terminals)}"
    how = f"reached from {terminals[0]}, along the one-way links" if topology.one_way.any() else "joined"
    return [Note(f"{which} must be {how}. Sources and demands play no part.", "input", "supply")]


def _of_supply(network: Network) -> list[str]:
    *others, meaning = supply_assumptions(network)
    if network.origin.epanet is not None:
        meaning = (
            "This is connectivity, not pressure. Real losses can be far larger: analyze with --pressure 14."
        )
    return [*others, Note(meaning, "input", "supply")]


def _checked(attribute: str, node_ids: list[Id], values: list[Any], high: float) -> Floats:
    # Users may edit `network.graph` after it was read.
    for node, value in zip(node_ids, values, strict=True):
        if type(value) is not float or not 0 <= value < high:
            check_number(f"The {attribute} of node {node!r}", value, 0, high)
    return np.array(values, float)
