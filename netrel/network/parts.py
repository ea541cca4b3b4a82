"""Checked nodes and links, from a table or from the records of a graph. Every reader ends here."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from netrel.core.errors import InputError, suggest
from netrel.core.formatting import counted, some_of
from netrel.core.notes import Notes, option_unused, still_true
from netrel.core.options.parsed import Options
from netrel.network import attributes as known
from netrel.network.columns.fields import ColumnOption, Field, Matcher, column_mapping, name_key
from netrel.network.columns.grid import Grid, records_grid
from netrel.network.columns.table import InputTable, table_of
from netrel.network.columns.values import as_text, composed
from netrel.network.columns.where import Condition, conditions_of, kept_rows
from netrel.network.repeats import copy_ids, link_counts, reversed_rows
from netrel.network.spoilt_ids import NULLS, warn_of_spoilt_ids
from netrel.network.states import links_out_of_service, nodes_out_of_service

Id = Hashable
Attributes = dict[str, Any]
Points = tuple[tuple[float, float], ...]


class Link(NamedTuple):
    """One link. A one-way link carries supply from `start` to `end` only."""

    id: Id
    """Its name, which no other link of the network has."""
    start: Id
    """The node at one end."""
    end: Id
    """The node at the other end."""
    attributes: Attributes
    """Such as `q` and `length_m`: `Network` lists them. Later analyses see edits to them."""


@dataclass
class NetworkParts(Notes):
    """What a reader found."""

    nodes: dict[Id, Attributes] = field(default_factory=dict)
    links: list[Link] = field(default_factory=list)
    out_of_service: list[Id] = field(default_factory=list)
    demand_unit: str | None = None
    crs: str | None = None
    epanet: str | None = None
    demand_at: str | None = None

    def take_notes(self, table: InputTable) -> None:
        self.warnings += table.warnings
        self.assumptions += table.assumptions


@dataclass(frozen=True)
class Reading:
    """The options that say how to understand names and lengths, and the tables read under them."""

    column: ColumnOption = None
    length_unit: str | None = None
    tables: list[InputTable] = field(default_factory=list)
    options: Options = field(default_factory=Options)  # all the reading options

    @cached_property
    def conditions(self) -> tuple[Condition, ...]:
        return conditions_of(self.options.where)

    def kept(self, name: str, records: Sequence[Mapping], notes: Notes) -> list[int]:
        """The positions of the records that `--where` keeps, such as the properties of a layer's features."""
        keys = list({key: None for record in records for key in record}) if self.conditions else []
        matcher = self.matcher((*known.LINK_TABLE, *known.NODE_TABLE))

        def cells_of(column: str) -> list[Any] | None:
            position = matcher.position_of(column, list(map(str, keys)))
            return None if position is None else [record.get(keys[position]) for record in records]

        return kept_rows(name, len(records), self.conditions, cells_of, notes)

    def matcher(self, fields: Sequence[Field]) -> Matcher:
        return Matcher(fields, self.column, self.length_unit)

    def checked(self, grid: Grid, matcher: Matcher) -> InputTable:
        self.tables.append(table_of(grid, matcher, self.conditions))
        return self.tables[-1]

    def table(
        self, name: str, records: Sequence[Mapping], fields: Sequence[Field], where: Callable[[int], str]
    ) -> InputTable:
        """One row for each record: the caller has left out those that are not `kept`."""
        matcher = self.matcher(fields)
        grid = records_grid(name, records, where, matcher)
        self.tables.append(table_of(grid, matcher, self.conditions, filtered=True))
        return self.tables[-1]

    def idle_options(self, parts: NetworkParts) -> tuple[str, ...]:
        """Warnings of the options that did nothing."""
        titles = [title for table in self.tables for title in table.grid.header]
        network_fields = (*known.LINK_TABLE, *known.NODE_TABLE)
        found = []
        for ours, theirs in column_mapping(self.column):
            if not Matcher(network_fields).knows(ours):
                near = suggest(ours, [expected.name for expected in network_fields])
                why = f"{ours!r} is none of netrel's columns for links or nodes.{near}"
            else:
                why = f"no column {theirs!r} was read.{suggest(theirs, titles)}"
            found.append(option_unused(f"--column {ours}={theirs}", why))
        if self.length_unit:
            found.append(
                option_unused(f"--length-unit {self.length_unit}", "it has no length that lacks a unit.")
            )
        for condition in self.conditions:
            why = f"it has no column {condition.column!r}.{suggest(condition.column, titles)}"
            found.append(option_unused(condition.option, why))
        if (demand_at := self.options.given.get("demand_at")) not in (None, parts.demand_at):
            if parts.demand_at:
                raise InputError(
                    f"The network holds the demands of --demand-at {parts.demand_at} already. "
                    f"For --demand-at {demand_at}, start from the EPANET model.",
                    kind="option",
                )
            found.append(option_unused(f"--demand-at {demand_at}", "only EPANET models have patterns."))
        return still_true(found, parts.assumptions)


def link_attributes(table: InputTable, notes: Notes) -> list[Attributes]:
    """Each row's attributes, under netrel's names."""
    records = table.records(without=("id", "from", "to", *(state.name for state in known.LINK_STATES)))
    _read_states(table, records)
    if "material" in table.values:
        for record in records:
            if record.get("material", "").casefold() in NULLS:
                del record["material"]
    if "kind" in table.values or "valve_type" in table.values:
        for record in records:
            if (kind := record.get("kind", "").upper()) in known.VALVE_TYPES:
                record.update(kind="valve", valve_type=kind)
            elif kind in ("CV", "CVPIPE", "DIRECTED"):  # as EPANET and Gephi put it
                del record["kind"]
                record.setdefault("one_way", True)
            if "valve_type" in record:
                record.update(kind=record.get("kind", "valve"), valve_type=record["valve_type"].upper())
        _tidy_kinds(table, records, known.LINK_KINDS, notes)
    if "q_sd" in table.values:
        _refuse_impossible_spread(table, records)
    return records


def _read_states(table: InputTable, records: list[Attributes]) -> None:
    """Columns that give a link's direction or kind in other words."""
    for record, two_way in zip(records, table.values.get("two_way", ()), strict=False):
        if two_way is not None:
            record.setdefault("one_way", not two_way)
    for name in ("initial_status", "status"):
        for record, status in zip(records, table.values.get(name, ()), strict=False):
            if status and status.upper() == "CV":
                record["one_way"] = True
    for record, pump_type in zip(records, table.values.get("pump_type", ()), strict=False):
        if pump_type and pump_type.upper() in ("HEAD", "POWER"):
            record.setdefault("kind", "pump")


def _refuse_impossible_spread(table: InputTable, records: list[Attributes]) -> None:
    for position, record in enumerate(records):
        q, q_sd = record.get("q", 0.5), record.get("q_sd")
        if q_sd and q_sd**2 >= q * (1 - q):
            raise InputError(
                f"{table.place(position)}: q_sd {q_sd:g} is impossible for "
                f"{f'a q of {q:g}' if 'q' in record else 'any q'}: it must be below "
                f"sqrt(q * (1 - q)) = {math.sqrt(q * (1 - q)):.4g}. Lower it or leave it out."
            )


def node_attributes(table: InputTable, notes: Notes) -> list[Attributes]:
    records = table.records(without=("id", *(state.name for state in known.NODE_STATES)))
    if "kind" in table.values:
        for record in records:
            if record.get("kind", "").lower() == "source":
                del record["kind"]
                record.setdefault("source", True)
        _tidy_kinds(table, records, known.NODE_KINDS, notes)
    for position, record in enumerate(records):
        if ("x" in record) != ("y" in record):
            notes.warnings.append(f"{table.place(position)}: x and y are not both given; neither was read.")
            for incomplete in (other for other in records if ("x" in other) != ("y" in other)):
                incomplete.pop("x" if "x" in incomplete else "y")
            break
    stores = [record for record in records if record.get("kind") in ("reservoir", "tank")]
    if stores and "source" not in table.values:
        notes.assumptions.append(f"{table.name}: reservoirs and tanks ({len(stores)}) were taken as sources.")
        for record in stores:
            record["source"] = True
    for row in nodes_out_of_service(table, notes):
        records[row].update(source=False, demand=0.0)
    return records


def _tidy_kinds(table: InputTable, records: list[Attributes], kinds: Sequence[str], notes: Notes) -> None:
    others: dict[str, None] = {}
    for record in records:
        if "kind" in record:
            kind = record.pop("kind")
            if kind.lower() in kinds:
                record["kind"] = kind.lower()
            else:
                others[kind] = None
    # A column that is only called "type" often means something else.
    if others and name_key(table.columns.get("kind")) != "type":
        notes.assumptions.append(f"{table.name}: kind {some_of(list(others))} counts as {kinds[0]}.")


def coordinate_system(table: InputTable) -> str | None:
    """Columns that are called longitude and latitude say what x and y are."""
    if not name_key(table.columns.get("y", "")).startswith("lat"):
        return None
    return "EPSG:4326" if all(abs(y) <= 90 for y in table.values["y"] if y is not None) else None


def link_ids(table: InputTable, notes: Notes, *, strict: bool) -> list[Id]:
    """The table's ids, and by default the row number from 1. Unless `strict`, repeats mean "not ids"."""
    numbers: list[Id] = [str(position + 1) for position in table.positions]
    if "id" not in table.values:
        return numbers
    given, title = table.values["id"], table.columns["id"]
    if not strict:
        given = list(map(as_text, given))
    ids = [number if key is None else key for key, number in zip(given, numbers, strict=True)]
    if strict and not name_key(title).endswith("name"):
        table.refuse_repeats(ids, "link")
    elif len(set(ids)) < len(ids):
        notes.warnings.append(f"{table.name}: {title!r} repeats, so links are numbered from 1 in file order.")
        return numbers
    return ids


def add_links(parts: NetworkParts, table: InputTable, links: list[Link], *, named: bool = False) -> None:
    """Add a table's links, one a row, and their ends. Those that can carry nothing are put out of service.

    `named` says that the links have ids of the user's, although the table has no column of them.
    """
    if "kind" in table.values or "valve_type" in table.values or "pump_type" in table.values:
        _direct_pumps(table, links, parts)
    ids = [link.id for link in links]
    pumps = {row for row, link in enumerate(links) if link.attributes.get("kind") == "pump"}
    left_out = links_out_of_service(table, ids, pumps, parts)
    counts = link_counts(table, ids, parts)
    left_out |= {row for row, count in counts.items() if not count}
    repeated = reversed_rows(table, links, parts, named=named or "id" in table.values)
    if loops := [row for row, link in enumerate(links) if link.start == link.end]:
        parts.warnings.append(
            f"{table.name}: left out {counted(len(loops), 'link')} with both ends at one node: "
            f"{some_of([ids[row] for row in loops])}."
        )
    left_out.update(loops)
    ends = [node for link in links for node in (link.start, link.end)]
    parts.nodes.update({node: {} for node in ends if node not in parts.nodes})
    warn_of_spoilt_ids(table.name, parts.nodes, parts)
    parts.out_of_service += [ids[row] for row in sorted(left_out - repeated)]
    parts.links += _with_copies(table, links, counts | dict.fromkeys(left_out | repeated, 0))


def apply_states(parts: NetworkParts, table: InputTable, named: Callable[[Any], Collection[Id]]) -> None:
    """Apply the status and count columns of a `--links` table. `named` gives the links of an id."""
    if not (states := {state.name for state in known.LINK_STATES} & table.values.keys()):
        return
    ids = table.values["id"]
    pumps = {link.id for link in parts.links if link.attributes.get("kind") == "pump"}
    pump_rows = {row for row, key in enumerate(ids) if pumps.intersection(named(key))}
    by_row = link_counts(table, ids, parts) | dict.fromkeys(
        links_out_of_service(table, ids, pump_rows, parts), 0
    )
    count_of = {}
    if any(table.columns[name] in table.settled for name in states):
        # The rows were chosen by their status, so the others are links that do not count.
        kept = {link for key in ids for link in named(key)}
        count_of = {link: 0 for key in table.dropped for link in named(key) if link not in kept}
    count_of |= {link: count for row, count in by_row.items() for link in named(ids[row])}
    counts = {row: count_of[link.id] for row, link in enumerate(parts.links) if link.id in count_of}
    parts.out_of_service += [parts.links[row].id for row, count in counts.items() if not count]
    parts.links = _with_copies(table, parts.links, counts)


def _with_copies(table: InputTable, links: list[Link], counts: Mapping[int, int]) -> list[Link]:
    """The links, with those at the positions in `counts` as that many equal links, which may be none."""
    if not counts:
        return links
    taken, found = {link.id for link in links}, []
    for row, link in enumerate(links):
        if row not in counts:
            found.append(link)
        elif counts[row]:
            data = {"part_of": link.id} | link.attributes
            data.pop(table.columns["count"], None)  # a graph keeps its other attributes
            ids = copy_ids(link.id, counts[row], taken)
            found += [Link(key, link.start, link.end, dict(data)) for key in ids]
    return found


def _direct_pumps(table: InputTable, links: list[Link], notes: Notes) -> None:
    """WNTR's exports leave it to the reader to know which links are one-way. Other tables must say."""
    pumps = [
        link
        for link in links
        if link.attributes.get("kind") == "pump" or link.attributes.get("valve_type") in ("PRV", "PSV")
    ]
    if name_key(table.columns.get("from", "")) == "startnodename":
        for link in pumps:
            link.attributes["one_way"] = True
    elif unsaid := [link.id for link in pumps if "one_way" not in link.attributes]:
        notes.warnings.append(
            f"{table.name}: pressure valves and pumps count as two-way unless one_way says yes: "
            f"{some_of(unsaid)}."
        )


def table_parts(table: InputTable) -> NetworkParts:
    """The network of a link table."""
    parts = NetworkParts()
    parts.take_notes(table)
    if not len(table):
        raise InputError(f"{table.name} has a header but no links.")
    ids, records = link_ids(table, parts, strict=True), link_attributes(table, parts)
    used = set(ids)
    first_spelling: dict[str, str] = {}
    starts, ends = (
        [
            first_spelling.setdefault(composed(node), node)
            if type(node) is str and not node.isascii()
            else node
            for node in table.values[side]
        ]
        for side in ("from", "to")
    )
    add_links(parts, table, list(map(Link, ids, starts, ends, records)))
    parts.out_of_service += [key for key in dict.fromkeys(table.dropped) if key not in used]
    return parts


def points_of(value: Any) -> Points | None:
    """Pairs of finite coordinates, without any heights. None if that is not what `value` holds."""
    try:
        if any(isinstance(point, str) for point in value):
            return None
        points = tuple([(float(point[0]), float(point[1])) for point in value])
    except (TypeError, ValueError, LookupError, OverflowError):
        return None
    return points if math.isfinite(sum(map(sum, points))) else None
