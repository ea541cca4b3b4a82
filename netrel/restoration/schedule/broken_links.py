"""Reads the list of broken links, and gives a repair time to the links that have none."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from netrel.analysis.model import Layout
from netrel.core.errors import InputError, check_number
from netrel.core.formatting import counted, some_of
from netrel.core.options.repairs import DEFAULT_REPAIR_HOURS, LONGEST_HOURS
from netrel.engine.topology import Floats, Ints
from netrel.io.tables.read import read_table
from netrel.network.attributes import LINK_ID
from netrel.network.columns.fields import Field
from netrel.network.columns.table import InputTable
from netrel.network.ids import LinkFinder

_HOURS_NAMES = (
    "repair_time_h repair_time_hours repair_h repair_hrs repair_time_hrs duration_h duration_hours hours"
)
_FIELDS = (
    replace(LINK_ID, required=True),
    Field("repair_hours", aliases=tuple(_HOURS_NAMES.split())),
)


class Broken(NamedTuple):
    links: Ints
    hours: Floats
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]
    files: tuple[Path, ...]


def own_repair_hours(layout: Layout) -> Floats:
    """The network's repair times, NaN where a link has none."""
    for link in layout.links:
        # Users may edit `network.graph` after it was read.
        if (hours := link.attributes.get("repair_hours")) is not None:
            check_number(f"The repair_hours of link {link.id!r}", hours, 0, LONGEST_HOURS)
    return layout.link_values("repair_hours")


def read_broken(source: Any, layout: Layout, default_hours: float | None, **reading: Any) -> Broken:
    """A repair time is the list's, or else the network's, or else the default."""
    table = read_table(_as_table(source), _FIELDS, what="list of broken links", **reading)
    finder = LinkFinder(layout.links, layout.network.origin.out_of_service)
    # A main that was split is one repair, whose hours its parts share.
    named = [(row, *part) for row in table.rows for part in finder.find(row["id"], row.place).items()]
    table.refuse_repeats([finder.name(row["id"], row.place) for row in table.rows], "link")
    ids = [key for _, key, _ in named]
    if len(set(ids)) < len(ids):
        raise InputError(f"{table.name} names both a whole link and one of its parts. Leave out one of them.")
    warnings, assumptions = list(table.warnings), list(table.assumptions)
    if closed := [key for key in ids if key not in layout.link_index]:
        warnings.append(
            f"{table.name} lists {counted(len(closed), 'link')} out of service, whose repair would supply "
            f"no one; left out of the schedule: {some_of(closed, 10)}."
        )
    if not ids:
        warnings.append(f"{table.name} lists no broken link.")
    rows = [row for row, key, _ in named if key in layout.link_index]
    shares = np.array([share for _, key, share in named if key in layout.link_index], float)
    for row in rows:
        if row.get("repair_hours", 0) > LONGEST_HOURS:
            raise row.error(f"repair_hours must be at most {LONGEST_HOURS:g}, not {row['repair_hours']:g}.")
    links = np.array([layout.link_index[key] for key in ids if key in layout.link_index], np.int64)
    listed = np.array([row.get("repair_hours", np.nan) for row in rows], float)
    hours = np.where(np.isnan(listed), own_repair_hours(layout)[links], listed)

    missing = np.isnan(hours)
    if from_network := int(np.sum(np.isnan(listed) & ~missing)):
        assumptions.append(f"The network gives the repair time of {counted(from_network, 'broken link')}.")
    if np.isnan(listed).any():
        warnings += _unread_columns(table)
    if missing.any():
        hours[missing] = taken = DEFAULT_REPAIR_HOURS if default_hours is None else default_hours
        lacking = some_of([layout.link_ids[link] for link in links[missing]])
        said = f"{table.name} gives no repair_hours for {lacking}: {taken:g} h each is assumed."
        if default_hours is None:
            warnings.append(f"{said} Fill in the column, or pass --default-repair-hours.")
        else:
            assumptions.append(said)
    elif default_hours is not None:
        warnings.append("--default-repair-hours has no effect: every broken link has a repair time.")
    return Broken(links, hours * shares, tuple(warnings), tuple(assumptions), table.files)


def _unread_columns(table: InputTable) -> list[str]:
    if "repair_hours" in table.columns or not (others := list(table.rows[0].others)):
        return []
    return [
        f"{table.name} has no column repair_hours, and these were not read: {some_of(others)}. "
        "If one holds the hours, pass --column repair_hours=THEIRS."
    ]


def _as_table(source: Any) -> Any:
    """Python callers may also give hours by id, or only the ids."""
    if isinstance(source, str | PathLike) or hasattr(source, "columns"):
        return source
    if hasattr(source, "items"):
        return [{"id": key, "repair_hours": hours} for key, hours in source.items()]
    if not isinstance(source, Iterable):
        raise InputError(
            f"damaged must be a table, a mapping from link ids to hours or a list of ids, not {source!r}."
        )
    items = sorted(source, key=str) if isinstance(source, set | frozenset) else source
    return [item if isinstance(item, Mapping) else {"id": item} for item in items]
