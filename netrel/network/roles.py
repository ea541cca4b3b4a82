"""What options and side tables change in a network: sources, demands, and joined attributes."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from netrel.core.errors import InputError, check_number, suggest
from netrel.core.formatting import counted, some_of
from netrel.core.notes import option_unused
from netrel.network.columns.table import InputTable
from netrel.network.ids import IdFinder, LinkFinder, shared
from netrel.network.parts import (
    Attributes,
    Id,
    NetworkParts,
    apply_states,
    coordinate_system,
    link_attributes,
    node_attributes,
)


def names_in(parts: NetworkParts, given: Any) -> list[Any]:
    """One id or several, as a list."""
    single = isinstance(given, str) or not isinstance(given, Iterable) or hasattr(given, "columns")
    return [given] if single or (isinstance(given, tuple) and _holds(parts, given)) else list(given)


def _find_nodes(parts: NetworkParts, given: Any, option: str) -> list[Id]:
    """A graph file's label, or the id of a point, stands for its node if no other node has it."""
    finder, found = IdFinder(parts.nodes, "node"), []
    for name in names_in(parts, given):
        node = finder.get(name)
        if node is None:
            labelled = [key for key, data in parts.nodes.items() if str(name) in _other_names(data)]
            if len(labelled) > 1:
                raise InputError(
                    f"{option}: {len(labelled)} nodes are called {name!r}. Pick {some_of(labelled)}."
                )
            if not labelled:
                names = [*parts.nodes, *(data["label"] for data in parts.nodes.values() if "label" in data)]
                raise InputError(
                    f"{option}: the network has no node {name!r}.{suggest(name, names)}", kind="unknown-id"
                )
            node = labelled[0]
        found.append(node)
    if not found:
        raise InputError(f"{option} names no node. Name one, or leave it out.")
    return found


def _other_names(data: Mapping[str, Any]) -> list[str]:
    names = [data[name] for name in ("label", "gml_id") if name in data]
    return list(map(str, (*names, *(point[0] for point in data.get("tied_points", ())))))


def _holds(parts: NetworkParts, node: tuple) -> bool:
    try:
        return node in parts.nodes
    except TypeError:
        return False


def set_sources(parts: NetworkParts, given: Any, option: str) -> None:
    chosen = _find_nodes(parts, given, option)
    for data in parts.nodes.values():
        data.pop("source", None)
    for node in chosen:
        parts.nodes[node]["source"] = True


def set_demands(parts: NetworkParts, given: Any, option: str) -> None:
    """Count only these nodes: with the weights of a mapping, or else their own, or else 1."""
    chosen = _find_nodes(parts, given, option)
    if isinstance(given, Mapping):
        values = (check_number(f"The demand of {node!r}", value) for node, value in given.items())
        weights = dict(zip(chosen, values, strict=True))
        if not any(weights.values()):
            raise InputError(f"{option}: every demand is 0. Give at least one node a positive demand.")
    else:
        weights = {node: parts.nodes[node].get("demand") or 1.0 for node in chosen}
        lacking = [node for node in weights if not parts.nodes[node].get("demand")]
        if lacking and (parts.demand_unit or len(lacking) < len(weights)):
            parts.assumptions.append(
                f"Without a demand of their own, and so of weight 1: {some_of(lacking)}."
            )
        if len(lacking) == len(weights):
            parts.demand_unit = None
    for data in parts.nodes.values():
        data.pop("demand", None)
    for node, weight in weights.items():
        parts.nodes[node]["demand"] = weight


def leave_out_tanks(parts: NetworkParts) -> None:
    tanks = [data for data in parts.nodes.values() if data.get("kind") == "tank"]
    if not tanks:
        parts.warnings.append(option_unused("--no-tanks", "none of its nodes is a tank."))
        return
    for data in tanks:
        data.pop("source", None)
    parts.assumptions.append(f"Tanks do not count as sources: {counted(len(tanks), 'tank')} left out.")


def nodes_named(parts: NetworkParts, given: Sequence[Any]) -> list[Id | None]:
    """The node of each id, or None. A table may use labels throughout."""
    finder = IdFinder(parts.nodes, "node")
    found = [None if key is None else finder.get(key) for key in given]
    if all(node is None for node in found):
        labels = Counter(str(data["label"]) for data in parts.nodes.values() if "label" in data)
        by_label = {str(data["label"]): node for node, data in parts.nodes.items() if "label" in data}
        found = [by_label[str(key)] if labels[str(key)] == 1 else None for key in given]
    return found


def leave_hydraulics(parts: NetworkParts, why: str) -> None:
    """The text of an EPANET model must not outlive a change to its links."""
    if parts.epanet is not None:
        parts.epanet = None
        parts.assumptions.append(
            f"{why}, so the hydraulic model no longer fits and pressure cannot be checked."
        )


def join_nodes(parts: NetworkParts, table: InputTable) -> None:
    """A filled cell replaces the file's value. A node that the network lacks is added, with a warning."""
    _refuse_nothing_to_join(table, "source, demand, q, x or y")
    parts.take_notes(table)
    given = table.values["id"]
    found = nodes_named(parts, given)
    new = [key for key, node in zip(given, found, strict=True) if node is None]
    if len(new) == len(given):
        IdFinder(parts.nodes, "node").find(new[0], table.place(0))
    ids = [key if node is None else node for key, node in zip(given, found, strict=True)]
    table.refuse_repeats(ids, "node")
    if new:
        parts.warnings.append(
            f"{table.place(found.index(None))}: no link ends at {counted(len(new), 'node')} of this table: "
            f"{some_of(new)}.{suggest(new[0], parts.nodes)}"
        )
    for node, attributes in zip(ids, node_attributes(table, parts), strict=True):
        parts.nodes.setdefault(node, {}).update(attributes)
    if "y" in table.values:
        parts.crs = coordinate_system(table) or parts.crs


def join_links(parts: NetworkParts, table: InputTable) -> None:
    _refuse_nothing_to_join(table, "q, rate, length_m, material or another attribute")
    parts.take_notes(table)
    by_id = {link.id: link.attributes for link in parts.links}
    finder = LinkFinder(parts.links, parts.out_of_service)
    names = [finder.name(key, table.place(position)) for position, key in enumerate(table.values["id"])]
    table.refuse_repeats(names, "link")
    rows = zip(names, link_attributes(table, parts), strict=True)
    # A row for one part wins over the row for the whole, wherever it stands.
    for name, attributes in sorted(rows, key=lambda row: row[0] in by_id):
        for key, share in finder.find(name, table.name).items():
            if key in by_id and attributes:
                _pin(by_id[key], shared(attributes, share))
    apply_states(parts, table, finder.get)


def _pin(data: Attributes, attributes: Attributes) -> None:
    pinned = frozenset(data.get("pinned", ())).union(attributes)
    if "rate" in attributes and "q" not in attributes:
        data.pop("q", None)
        pinned -= {"q"}
    data.update(attributes, pinned=pinned)


def _refuse_nothing_to_join(table: InputTable, expected: str) -> None:
    if not len(table):
        raise InputError(f"{table.name} has no rows.")
    if len(table.values) == 1:
        raise InputError(
            " ".join((f"{table.name} has ids but no column for {expected}.", *table.warnings))
            + " Its columns are "
            + some_of(list(map(repr, table.grid.header)), 12)
            + "; --column OURS=THEIRS maps one."
        )
