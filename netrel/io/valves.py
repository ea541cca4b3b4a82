"""Reads isolation valves: a table of `link` and `node`, or the TCV links of an EPANET model."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.core.errors import InputError
from netrel.core.formatting import counted, some_of
from netrel.io.tables.read import read_table
from netrel.network import Link, Network
from netrel.network.columns.fields import Field
from netrel.network.ids import IdFinder

_FIELDS = (
    Field("link", "id", ("link_id", "link_name", "pipe", "pipe_id", "pipe_name"), required=True),
    Field("node", "id", ("node_id", "node_name", "junction", "junction_id"), required=True),
)
_RULE = "A break shuts its whole segment between isolation valves"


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
        valves = _valve_table(source, network, links, reading)
    if one_way := sum(1 for link in links if link.attributes.get("one_way")):
        rule = f"Valves are assumed at both ends of {counted(one_way, 'one-way link')}."
        valves = valves._replace(assumptions=(*valves.assumptions, rule))
    return valves


def valve_rows(source: Any, network: Network, **reading: Any) -> str | list[dict[str, Any]]:
    """The same valves in a form that needs no file."""
    if _is_tcv(source):
        return "tcv"
    links = network.links
    valves = _valve_table(source, network, links, reading)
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


def _valve_table(source: Any, network: Network, links: list[Link], reading: dict[str, Any]) -> Valves:
    table = read_table(source, _FIELDS, what="valve table", **reading)
    position = {link.id: index for index, link in enumerate(links)}
    link_finder = IdFinder([*position, *network.origin.out_of_service], "link")
    at_start, at_end = np.zeros((2, len(links)), bool)
    closed = []
    for row in table.rows:
        key = link_finder.find(row["link"], row.place)
        if key not in position:
            closed.append(key)
            continue
        link = links[position[key]]
        node = IdFinder((link.start, link.end), "node").get(row["node"])
        if node is None:
            raise row.error(
                f"node {row['node']!r} is not an end of link {key!r}, which joins {link.start!r} and "
                f"{link.end!r}. Name the end that the valve is beside."
            )
        at_start[position[key]] |= node == link.start
        at_end[position[key]] |= node == link.end
    assumptions = [*table.assumptions, f"{_RULE}, of which there are {int(at_start.sum() + at_end.sum()):,}."]
    if closed:
        assumptions.append(f"Valves on links that are out of service change nothing: {some_of(closed)}.")
    warnings = list(table.warnings)
    if not len(table):
        warnings.append(f"{table.name} lists no valve, so one break shuts all that is joined to it.")
    return Valves(at_start, at_end, tuple(assumptions), tuple(warnings), table.files)
