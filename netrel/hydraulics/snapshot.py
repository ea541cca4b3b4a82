"""The model that EPANET is given: the user's hydraulics at time 0, with the network as it now is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from netrel.core.formatting import counted, some_of
from netrel.engine.connectivity import reachable
from netrel.engine.topology import Flags, Floats, Topology
from netrel.hydraulics.errors import NoHydraulics
from netrel.io.epanet.reader import junction_demands, units_of
from netrel.io.epanet.rewrite import LINK_SECTIONS, NODE_SECTIONS, Draft, has_check_valve
from netrel.io.epanet.text import keyword
from netrel.network import Id, Link, Network

# Rules first act after time 0, and demands are written into [JUNCTIONS].
_SECTIONS = (
    *NODE_SECTIONS,
    *LINK_SECTIONS,
    *("EMITTERS", "LEAKAGE", "STATUS", "PATTERNS", "CURVES", "CONTROLS", "TIMES", "OPTIONS"),
)
_OPTIONS = ("UNIT", "PRES", "HEADL", "SPEC", "VISC", "EMIT", "BACK", "CHECKFREQ", "MAXCHECK", "DAMPLIMIT")
_PROBE = 0.01  # L/s drawn by a node that counts but has no demand, to find whether it would get water


class Supply(Protocol):
    """A network with its arrays, such as a `Layout` or a `Model`."""

    @property
    def network(self) -> Network: ...
    @property
    def node_ids(self) -> list[Id]: ...
    @property
    def links(self) -> list[Link]: ...
    @property
    def topology(self) -> Topology: ...
    @property
    def demand(self) -> Floats: ...


@dataclass(frozen=True, eq=False)
class Snapshot:
    """Arrays are by the network's nodes and links. What no source ever reaches is not in the text."""

    text: str
    node_names: list[str]  # in the text
    link_names: list[str]
    draws: Floats  # in the file's unit of flow; negative at a well
    has_fixed_head: Flags
    metres: float  # in the file's unit of head
    controlled_links: Flags  # named by a control or a rule
    controlled_nodes: Flags
    assumptions: tuple[str, ...]


def snapshot_of(supply: Supply) -> Snapshot:
    origin, topology, node_ids = supply.network.origin, supply.topology, supply.node_ids
    if origin.epanet is None:
        raise NoHydraulics(
            f"{origin.name} has no hydraulic model: pressure needs the elevations, heads and roughness of "
            "an EPANET .inp file.",
            "no-model",
        )
    draft = Draft(origin.epanet)
    notes: list[str] = []
    _refuse_strangers(supply, draft)
    links_named, nodes_named = draft.controlled()
    units = units_of(draft.file)
    is_junction = _among(node_ids, {row[0] for _, row in draft.rows("JUNCTIONS")})
    draws = _draws(supply, draft, is_junction, units.flow, notes)

    # A piece without a source would make EPANET's equations singular.
    supplied = reachable(topology)
    is_kept = supplied[topology.start] & supplied[topology.end]
    kept = [link for link, keep in zip(supply.links, is_kept.tolist(), strict=True) if keep]
    joined = {node for link in kept for node in (link.start, link.end)}
    draft.remove(draft.links.keys() - {link.id for link in kept}, draft.nodes - joined)
    draws[~_among(node_ids, joined)] = 0.0
    if not (draws > 0).any():
        raise NoHydraulics(f"No junction of {origin.name} draws water, so none can fall short.")

    has_fixed_head = topology.is_source & ~is_junction
    _write_nodes(draft, dict(zip(node_ids, draws.tolist(), strict=True)), set(supply.network.sources))
    if edited := _write_pipes(draft, kept, units.length, units.diameter):
        notes.append(
            f"EPANET was given the length, diameter or direction that the network now has for "
            f"{counted(len(edited), 'pipe')}: {some_of(edited)}."
        )
    _keep_hydraulic_settings(draft)
    link_ids = [link.id for link in supply.links]
    return Snapshot(
        draft.text_of(_SECTIONS),
        [draft.legal(str(node)) for node in node_ids],
        [draft.legal(str(link)) for link in link_ids],
        draws,
        has_fixed_head,
        units.length,
        _among(link_ids, links_named),
        _among(node_ids, nodes_named),
        tuple(notes),
    )


def _among(ids: Sequence[Id], chosen: set[str] | set[Id]) -> Flags:
    return np.array([key in chosen for key in ids], bool)


def _refuse_strangers(supply: Supply, draft: Draft) -> None:
    new = [link.id for link in supply.links if {*draft.links.get(link.id, ())} != {link.start, link.end}]  # type: ignore[call-overload]
    if new:
        raise NoHydraulics(
            f"The EPANET model behind {supply.network.origin.name} lacks {counted(len(new), 'link')} of the "
            f"network, or has other ends for them: {some_of(new)}. Add them to the .inp file, and read that."
        )


def _draws(supply: Supply, draft: Draft, is_junction: Flags, litres: float, notes: list[str]) -> Floats:
    """What each node takes out of the pipes, which is not always what it counts for."""
    network, is_source = supply.network, supply.topology.is_source
    nodes = network.nodes
    filed = junction_demands(draft.file, network.origin.demand_at or "mean")
    in_file = np.array([filed.get(node, 0.0) for node in supply.node_ids])
    is_well = is_source & is_junction
    # A well may stand idle at the time that was asked for, but a source needs an inflow at some time.
    if is_well.any():
        means = junction_demands(draft.file, "base" if network.origin.demand_at == "base" else "mean")
        if headless := [n for n in np.array(supply.node_ids, object)[is_well] if means.get(n, 0.0) >= 0]:
            raise NoHydraulics(
                f"A source needs a head or an inflow, and the EPANET model has neither for "
                f"{some_of(headless)}. Make it a reservoir in the .inp file."
            )
    uncounted = np.array(["demand" not in data for data in nodes.values()]) & (in_file > 0) & ~is_source
    if network.origin.demand_unit and not uncounted.any():
        draws = np.where(is_source, np.minimum(in_file, 0.0), supply.demand / litres)
        if edited := int(((draws > 0) & ~np.isclose(draws, in_file, rtol=1e-6, atol=0)).sum()):
            notes.append(
                f"The demands of {counted(edited, 'node')} are not the file's, and are drawn as L/s."
            )
        return draws
    draws = np.where(is_source, np.minimum(in_file, 0.0), np.maximum(in_file, 0.0))
    if (draws > 0).any():
        notes.append("Every junction draws the demand that the EPANET model gives it, counted or not.")
        if (probed := (supply.demand > 0) & (draws == 0) & ~is_source).any():
            draws[probed] = _PROBE / litres
            notes.append(f"A node that is counted but has no demand there draws {_PROBE} L/s.")
    return draws


def _write_nodes(draft: Draft, draws: dict[Id, float], sources: set[Id]) -> None:
    """Give junctions their demands. A tank or reservoir that is no source becomes a junction at its floor."""
    constant = draft.new_id("constant")
    draft.add("PATTERNS", [constant, "1"])
    for line, row in draft.rows("JUNCTIONS"):
        draft.replace(line, [row[0], row[1] if len(row) > 1 else "0", repr(draws[row[0]]), constant])
    emptied = set()
    for line, row in draft.rows("RESERVOIRS", "TANKS"):
        if row[0] not in sources:
            draft.drop(line)
            draft.add("JUNCTIONS", [*row[:2], repr(draws[row[0]]), constant])
            emptied.add(row[0])
    for line, row in draft.rows("CONTROLS"):
        on_empty_tank = len(row) > 7 and row[5] in emptied
        if keyword(row[-1], "DISABLED") or (on_empty_tank and not keyword(row[6], "BELOW")):
            draft.drop(line)
        elif on_empty_tank:
            draft.replace(line, [*row[:3], "AT", "TIME", "0"])


def _write_pipes(draft: Draft, links: list[Link], metres: float, millimetres: float) -> list[Id]:
    """Carry over what a table or the user has changed since the file was read. Returns the pipes changed."""
    by_id, edited = {link.id: link for link in links}, []
    for line, row in draft.rows("PIPES"):
        link, new = by_id[row[0]], list(row)
        for column, name, unit in ((3, "length_m", metres), (4, "diameter_mm", millimetres)):
            value = link.attributes.get(name, 0.0) / unit
            if value and column < len(row) and not math.isclose(value, float(row[column]), rel_tol=1e-9):
                new[column] = repr(float(value))
        one_way = bool(link.attributes.get("one_way"))
        if len(row) > 5 and (one_way != has_check_valve(row) or (one_way and link.start != row[1])):
            loss = row[6] if len(row) > 6 and not row[6][:1].isalpha() else "0"
            new = [row[0], str(link.start), str(link.end), *new[3:6], loss, "CV" if one_way else "OPEN"]
        if new != row:
            draft.replace(line, new)
            edited.append(link.id)
    return edited


def _keep_hydraulic_settings(draft: Draft) -> None:
    """The other settings are netrel's to choose, or would have EPANET read or write files."""
    for line, row in draft.rows("OPTIONS"):
        if not keyword(row[0], *_OPTIONS) or (keyword(row[0], "PRESSURE") and len(row) != 2):
            draft.drop(line)
    for line, row in draft.rows("TIMES"):
        if not keyword(row[0], "PATT", "START"):
            draft.drop(line)
