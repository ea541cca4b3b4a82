"""Reads isolation valves: a table of `link` and `node`, a layer of points, or an EPANET model's TCV links.

Valves come in two steps. `fit_valves` changes the network while it is read, where valves cut a link or stand
closed. `read_valves` then says at which ends of its links the valves are.
"""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.core.errors import InputError
from netrel.core.formatting import counted, some_of
from netrel.core.notes import Notes
from netrel.io.examples import resolve
from netrel.io.gis.side_tables import SideTables
from netrel.io.tables.read import read_table
from netrel.io.valve_states import STATE_FIELDS, valve_states
from netrel.network import Id, Link, Network, roles
from netrel.network.attributes import NODE_ATTRIBUTES
from netrel.network.columns.fields import Field
from netrel.network.columns.table import InputTable, table_of
from netrel.network.drawing import end_of
from netrel.network.ids import IdFinder, LinkFinder
from netrel.network.parts import NetworkParts

_ENDS = (
    Field("link", "id", ("link_id", "link_name", "pipe", "pipe_id", "pipe_name"), required=True),
    Field("node", "id", ("node_id", "node_name", "junction", "junction_id"), required=True),
)
_FIELDS = (*_ENDS, *STATE_FIELDS)
_POINT_FIELDS = (
    Field("id", "id", ("valve_id", "valve", "valve_no", "asset_id", "facility_id", "name")),
    *(field for field in NODE_ATTRIBUTES if field.name in ("x", "y")),
    *STATE_FIELDS,
)
_MARKS = ("valve_at_start", "valve_at_end")  # on the links of a network whose valves came from a map
_RULE = "A break shuts its whole segment between isolation valves"


End = tuple[int, int]  # the position of a link, and 0 for its start or 1 for its end


class Valves(NamedTuple):
    at_start: NDArray[np.bool_]  # by link
    at_end: NDArray[np.bool_]
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...] = ()
    files: tuple[Path, ...] = ()


def read_valves(source: Any, network: Network, links: list[Link], **reading: Any) -> Valves:
    if _is_tcv(source):
        valves = _throttle_valves(network, links)
    else:
        valves = _listed_valves(source, network, links, reading)
    if one_way := sum(1 for link in links if link.attributes.get("one_way")):
        rule = f"Valves are assumed at both ends of {counted(one_way, 'one-way link')}."
        valves = valves._replace(assumptions=(*valves.assumptions, rule))
    return valves


def valve_rows(source: Any, network: Network, **reading: Any) -> str | list[dict[str, Any]]:
    """The same valves in a form that needs no file."""
    if _is_tcv(source):
        return "tcv"
    links = network.links
    valves = _listed_valves(source, network, links, reading)
    return [
        {"link": link.id, "node": node}
        for link, *flags in zip(links, valves.at_start, valves.at_end, strict=True)
        for node, has_valve in zip((link.start, link.end), flags, strict=True)
        if has_valve
    ]


def _is_tcv(source: Any) -> bool:
    return isinstance(source, str) and source.casefold() == "tcv"


def _throttle_valves(network: Network, links: list[Link]) -> Valves:
    is_valve = np.array([str(link.attributes.get("valve_type")).upper() == "TCV" for link in links], bool)
    if not is_valve.any():
        raise InputError(
            f"--valves tcv: {network.origin.name} has no TCV link in service. "
            "Give a table of valves, with the columns link and node."
        )
    rule = f"{_RULE}: the {counted(int(is_valve.sum()), 'TCV link')}, each closing at its start node."
    return Valves(is_valve, np.zeros(len(links), bool), (rule,))


def _listed_valves(source: Any, network: Network, links: list[Link], reading: dict[str, Any]) -> Valves:
    at = np.array([[bool(link.attributes.get(mark)) for link in links] for mark in _MARKS], bool)
    notes, files = Notes(), tuple[Path, ...]()
    if not at.any():
        table = read_table(source, _FIELDS, what="valve table", **reading)
        notes, files = Notes(list(table.warnings), list(table.assumptions)), table.files
        working, closed = _ends_in(table, links, network.origin.out_of_service, notes)
        for link, side in (*working, *closed):
            at[side, link] = True
        if any(
            not str(end_of(links[link], side)).startswith(f"{_whole(links[link])} at ")
            for link, side in closed
        ):
            raise InputError(
                f"{table.name} has closed valves, and can be read only once. Give a file or a list."
            )
        if not len(table):
            notes.warnings.append(
                f"{table.name} lists no valve, so one break shuts all that is joined to it."
            )
    notes.assumptions.append(f"{_RULE}, of which there are {int(at.sum()):,}.")
    return Valves(at[0], at[1], tuple(notes.assumptions), tuple(notes.warnings), files)


def _whole(link: Link) -> Id:
    return link.attributes.get("part_of", link.id)


def _ends_in(
    table: InputTable, links: list[Link], out_of_service: Sequence[Id], notes: Notes
) -> tuple[list[End], list[End]]:
    """The ends at which a table has valves that work, and valves that stand closed."""
    position, finder = {link.id: at for at, link in enumerate(links)}, LinkFinder(links, out_of_service)
    states = valve_states(table, [f"{row['link']} at {row['node']}" for row in table.rows], notes)
    working: list[End] = []
    closed: list[End] = []
    idle = []
    for row, state in zip(table.rows, states, strict=True):
        if state == "absent":
            continue
        named = [position[key] for key in finder.find(row["link"], row.place) if key in position]
        if not named:
            idle.append(finder.name(row["link"], row.place))
            continue
        ends = [
            (link, side)
            for link in named
            for side in (0, 1)
            for node in [IdFinder([end_of(links[link], side)], "node")]
            if node.get(row["node"]) is not None or node.get(f"{_whole(links[link])} at {row['node']}")
        ]
        if not ends:
            raise row.error(
                f"node {row['node']!r} is not an end of link {finder.name(row['link'], row.place)!r}, "
                "which joins "
                f"{links[named[0]].start!r} and {links[named[-1]].end!r}. Name the end that the valve is "
                "beside."
            )
        if len({side for _, side in ends}) > 1:
            raise row.error(
                f"node {row['node']!r} lies between two parts of link {row['link']!r}. "
                "Name the part that has the valve: "
                f"{' or '.join(str(links[link].id) for link, _ in ends[:2])}."
            )
        if state != "stuck":
            (closed if state == "closed" else working).extend(ends)
    if idle:
        notes.assumptions.append(f"Valves on links that are out of service change nothing: {some_of(idle)}.")
    return working, closed


def fit_valves(parts: NetworkParts, source: Any, tables: SideTables) -> None:
    """Cut the links at valves that are drawn as points, and part them at valves that stand closed."""
    for link in parts.links:
        for mark in _MARKS:
            link.attributes.pop(mark, None)
    if _is_tcv(source) or _is_read_once(source):
        return
    reading = tables.reading
    grid, layer = tables.open(source, (*_ENDS, *_POINT_FIELDS), "--valves", "valve table")
    has_places = reading.matcher(_POINT_FIELDS[1:3]).score(grid.header) == 2
    if reading.matcher(_ENDS).score(grid.header) < 4 and (layer or has_places):
        from netrel.io.gis.side_layers import PointLayer

        table = reading.checked(layer.grid if layer else grid, reading.matcher(_POINT_FIELDS))
        parts.take_notes(table)
        points = PointLayer(table, layer, parts, reading)
        states = valve_states(table, points.labels(), parts)
        ends = points.place_valves(
            [row for row, state in enumerate(states) if state in ("working", "closed")]
        )
        working, closed = (
            [ends[row] for row in ends if states[row] == wanted] for wanted in ("working", "closed")
        )
    elif tables.layer_path(source):
        table = reading.checked(grid, reading.matcher(_FIELDS))
        parts.take_notes(table)
        working, closed = _ends_in(table, parts.links, parts.out_of_service, parts)
    else:
        # `read_valves` reads the table again, and then says what there is to say.
        table = table_of(grid, reading.matcher(_FIELDS), reading.conditions)
        if len(table.values) > len(_ENDS):
            _part_at(parts, _ends_in(table, parts.links, parts.out_of_service, Notes())[1], table.name)
        return
    if not working and not closed:
        raise InputError(f"{table.name} has no valve that can be turned. Leave --valves out.")
    for position, side in (*working, *closed):
        parts.links[position].attributes[_MARKS[side]] = True
    _part_at(parts, closed, table.name)


def _is_read_once(source: Any) -> bool:
    if isinstance(source, str | os.PathLike):
        return (path := resolve(source)).is_fifo() or path.is_char_device()
    return isinstance(source, Iterator)


def _part_at(parts: NetworkParts, closed: list[End], name: str) -> None:
    """The link ends at a node of its own. It still holds water from its other end, and can still break."""
    for position, side in closed:
        link = parts.links[position]
        node = end_of(link, side)
        if not str(node).startswith(f"{_whole(link)} at "):
            place = {axis: value for axis, value in parts.nodes[node].items() if axis in ("x", "y")}
            parts.nodes[own := f"{_whole(link)} at {node}"] = place | {"is_valve": True}
            parts.links[position] = link._replace(end=own) if side else link._replace(start=own)
            roles.leave_hydraulics(parts, f"{name} has closed valves")
