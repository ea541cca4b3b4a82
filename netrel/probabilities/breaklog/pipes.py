"""The pipes that a log speaks of, from a table of them or from a network."""

from __future__ import annotations

import os
import re
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core.errors import InputError
from netrel.core.formatting import counted, some_of
from netrel.core.notes import Notes
from netrel.core.options.declaration import declared, flag
from netrel.core.options.gis import GisKeywords
from netrel.io.examples import find_example, is_example
from netrel.io.read import read
from netrel.io.tables.read import read_table
from netrel.network import Network, is_graph
from netrel.network.attributes import LINK_ATTRIBUTES, LINK_ID, LINK_SERVICE
from netrel.network.columns.fields import Field
from netrel.network.columns.table import InputTable
from netrel.network.columns.values import composed
from netrel.network.states import links_out_of_service
from netrel.numerics.gamma import Floats
from netrel.probabilities.breaklog.dates import read_dates
from netrel.probabilities.link_data import LinkData

MAIN_NAMES = ("main_id", "watermain_id", "wat_main_id", "pipe_no", "pipe_number", "asset_no", "asset_number")
_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx")


def _field(name: str, *aliases: str, **changes: Any) -> Field:
    known = next(found for found in LINK_ATTRIBUTES if found.name == name)
    return replace(known, aliases=tuple(dict.fromkeys((*known.aliases, *aliases))), **changes)


_FIELDS = (
    replace(LINK_ID, aliases=(*LINK_ID.aliases, *MAIN_NAMES), required=True),
    _field("length_m", "shape_length", "shape_leng", "shape_len"),
    _field("material"),
    _field("diameter_mm", "pipe_size", "nominal_diameter"),
    _field("installed", kind="text"),
    Field("kind", "text", ("link_type",)),
    *LINK_SERVICE,
)


@dataclass(frozen=True, eq=False)
class Pipes:
    """Whole pipes: the parts of a split main count as one."""

    name: str
    ids: Sequence[Hashable]
    length_km: Floats  # 0 where it is not known
    material: Sequence[str]  # as typed; "" where it is not known
    diameter_mm: Floats  # NaN or 0 where it is not known
    laid: Floats  # a year with its fraction; -inf where it is not known, and inf for a pipe yet to be laid
    parts: dict[Hashable, int] = field(default_factory=dict)  # the pipe of each link of a network
    facilities: Sequence[Hashable] = ()  # the ids of pumps and valves
    notes: Notes = field(default_factory=Notes)
    files: tuple[Path, ...] = ()
    network: Network | None = None

    def __len__(self) -> int:
        return len(self.ids)

    @cached_property
    def _by_name(self) -> dict[str, int]:
        named = (*self.parts.items(), *((key, index) for index, key in enumerate(self.ids)))
        return {composed(key): index for key, index in named}

    @cached_property
    def _by_loose_name(self) -> dict[str, int]:
        found: dict[str, int] = {}
        for name, index in self._by_name.items():
            key = _loosely(name)
            found[key] = index if found.get(key, index) == index else -1
        return found

    def find(self, names: Sequence[Hashable]) -> tuple[NDArray[np.int64], list[int]]:
        """Each name's pipe, or -1, and the positions of the names that match only in another spelling."""
        texts = ["" if name is None else composed(name) for name in names]
        found = np.array([self._by_name.get(text, -1) for text in texts], np.int64)
        missed = [position for position in np.flatnonzero(found < 0).tolist() if texts[position]]
        found[missed] = [self._by_loose_name.get(_loosely(texts[position]), -1) for position in missed]
        return found, [position for position in missed if found[position] >= 0]


def _loosely(name: str) -> str:
    """Without what typing and spreadsheets change: letter case, spaces, leading zeros and a last ".0"."""
    text = "".join(name.casefold().split())
    return number[1] if (number := re.fullmatch(r"0*(\d+)(?:[.,]0)?", text)) else text


def pipes_of_links(data: LinkData, name: str = "the network") -> Pipes:
    links = np.flatnonzero(data.is_pipe)
    wholes: dict[Hashable, int] = {}
    chosen = [data.links[index] for index in links.tolist()]
    pipe = [wholes.setdefault(link.attributes.get("part_of", link.id), len(wholes)) for link in chosen]
    first = links[np.unique(np.array(pipe, np.int64), return_index=True)[1]]
    spellings, material = data.materials()
    laid = np.nan_to_num(data.numbers("installed"), nan=-np.inf)
    laid[[bool(new) for new in data.values("is_new")]] = np.inf
    return Pipes(
        name,
        list(wholes),
        np.bincount(pipe, np.nan_to_num(data.length_km[links]), len(wholes)).astype(float),
        [spellings[code] for code in material[first].tolist()],
        data.numbers("diameter_mm")[first],
        laid[first],
        parts={link.id: index for link, index in zip(chosen, pipe, strict=True)},
        facilities=[data.links[index].id for index in np.flatnonzero(~data.is_pipe).tolist()],
    )


def read_pipes(source: Any, date_order: str | None = None, **reading: Any) -> Pipes:
    """From a table, or from anything that `read` takes."""
    if _is_network(source):
        try:
            return _pipes_of_network(source, reading)
        except InputError:
            if not _may_be_either(source):
                raise
    refuse_layer_options(reading)
    return _pipes_of_table(read_table(source, _FIELDS, what="table of pipes", **reading), date_order)


def refuse_layer_options(given: Iterable[str]) -> None:
    for name in declared(GisKeywords).keys() & set(given):
        raise InputError(f"{flag(name)} applies only to a map layer in --pipes. Leave it out.", kind="option")


def _is_network(source: Any) -> bool:
    if is_example(source):
        return find_example(str(source)).kind == "network"
    if isinstance(source, str | os.PathLike):
        return Path(source).suffix.lower() not in _TABLE_SUFFIXES
    return isinstance(source, Network) or is_graph(source) or hasattr(source, "junction_name_list")


def _may_be_either(source: Any) -> bool:
    is_file = isinstance(source, str | os.PathLike) and os.path.isfile(source)
    return is_file and Path(source).suffix.lower() in ("", ".json", ".dat", ".tab")


def _pipes_of_network(source: Any, reading: dict[str, Any]) -> Pipes:
    network = read(source, **reading)
    origin = network.origin
    notes = Notes(list(origin.warnings), list(origin.assumptions))
    pipes = pipes_of_links(LinkData(network.links), origin.name)
    return replace(pipes, notes=notes, files=origin.files, network=network)


def _pipes_of_table(table: InputTable, date_order: str | None) -> Pipes:
    if not len(table):
        raise InputError(f"{table.name} has no pipes. Give each a row with its id and length_m.")
    if "length_m" not in table.columns:
        raise InputError(
            f"{table.name} has no column 'length_m'. Its columns are {some_of(table.grid.header, 12)}. "
            "The header row must name it; or pass --column length_m=THEIRS."
        )
    ids, notes = table.values["id"], Notes(list(table.warnings), list(table.assumptions))
    table.refuse_repeats(ids, "pipe")

    def column(name: str) -> list[Any]:
        return table.values.get(name, [None] * len(table))

    dates = column("installed")
    moments = read_dates(dates, date_order, table.place, year_will_do=True)
    if unread := [row for row, moment in enumerate(moments) if dates[row] and not moment]:
        notes.warnings.append(
            f"{table.name}: {counted(len(unread), 'cell')} of {table.columns['installed']!r} with no date, "
            f"taken as empty ({table.grid.where(unread[0])} has {dates[unread[0]]!r})."
        )
    is_pipe = [(kind or "").casefold() not in ("pump", "valve") for kind in column("kind")]
    gone = links_out_of_service(table, ids, (), notes)  # nothing says how long these were in the ground
    rows = [row for row, pipe in enumerate(is_pipe) if pipe and row not in gone]
    materials = column("material")
    return Pipes(
        table.name,
        [ids[row] for row in rows],
        np.nan_to_num(np.array(column("length_m"), float))[rows] / 1000,
        [materials[row] or "" for row in rows],
        np.array(column("diameter_mm"), float)[rows],
        np.array([moment.year if moment else -np.inf for moment in moments])[rows],
        facilities=[key for key, pipe in zip(ids, is_pipe, strict=True) if not pipe],
        notes=notes,
        files=table.files,
    )
