"""Turns whatever stands for a network into a Network."""

import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Unpack

from netrel.core import progress
from netrel.core.errors import InputError
from netrel.core.inputs import NetworkLike
from netrel.core.options.parsed import Options
from netrel.core.options.reading import LengthKeyword, ReadingKeywords
from netrel.core.public import public
from netrel.io.examples import find_example, is_example
from netrel.io.formats import file_parts, refuse_snap
from netrel.io.tables.read import read_table
from netrel.io.text import check_encoding, read_file
from netrel.network import Network, is_graph, roles
from netrel.network import attributes as known
from netrel.network.columns.fields import check_length_unit, column_mapping
from netrel.network.columns.grid import python_grid
from netrel.network.columns.table import InputTable
from netrel.network.from_networkx import networkx_parts
from netrel.network.ids import IdFinder
from netrel.network.parts import Link, NetworkParts, Reading, link_attributes, link_ids, table_parts

__all__ = ["read", "read_links"]


@public(ReadingKeywords)
def read(network: NetworkLike, **options: Unpack[ReadingKeywords]) -> Network:
    """Read a network from a file, `example:NAME`, a link table, a networkx graph or a WNTR model.

    `nodes` and `links` are tables that are joined onto it. `source` replaces its sources, and `demand`
    counts only the nodes named. docs/tasks/formats.md describes every format and option.

    >>> read("example:yamada", demand=["4", "6"]).demands
    {'4': 1.0, '6': 1.0}
    """
    parsed = Options.parse("read", options, ReadingKeywords)
    if isinstance(network, Network) and parsed.given.keys() <= {"encoding"}:
        return network
    column_mapping(parsed.column)
    reading = Reading(parsed.column, check_length_unit(parsed.length_unit), options=parsed)
    tables = parsed.table_reading | parsed.of(LengthKeyword)
    if parsed.encoding:
        tables["encoding"] = check_encoding(parsed.encoding)
    with _collector_paused():
        own_nodes = find_example(str(network), "network").nodes if is_example(network) else None
        name, files, parts = _parts_of(network, reading, parsed.encoding, parsed.snap)
        if own_nodes:
            roles.join_nodes(parts, read_table(own_nodes, known.NODE_TABLE))
            files += (own_nodes,)
        if parsed.nodes is not None:
            table = read_table(parsed.nodes, known.NODE_TABLE, what="node table", **tables)
            roles.join_nodes(parts, table)
            reading.tables.append(table)
        if parsed.links is not None:
            table = read_table(parsed.links, known.LINKS_OPTION, what="links table", **tables)
            roles.join_links(parts, table)
            reading.tables.append(table)
    files += tuple(path.absolute() for table in reading.tables for path in table.files)
    parts.warnings += reading.idle_options(parts)
    if parsed.no_tanks:
        roles.leave_out_tanks(parts)
    if parsed.source is not None:
        roles.set_sources(parts, parsed.source, "--source")
    if parsed.demand is not None:
        roles.set_demands(parts, parsed.demand, "--demand")
    result = Network._owning(parts, name, tuple(dict.fromkeys(files)))
    if isinstance(network, Network):
        result.compiled = network.compiled
    return result


def _parts_of(
    network: Any, reading: Reading, encoding: str | None, snap: float | None
) -> tuple[str, tuple[Path, ...], NetworkParts]:
    if isinstance(network, str | os.PathLike):
        progress.report(f"Reading {network}")
        file = read_file(network)
        name = file.name if is_example(network) else file.path.name
        return name, (file.path.absolute(),), file_parts(file, reading, encoding, snap)
    refuse_snap(snap)
    if isinstance(network, Network):
        return network.origin.name, network.origin.files, network._parts()
    if is_graph(network):
        return "network", (), networkx_parts(network, reading)
    if hasattr(network, "junction_name_list"):
        from netrel.io.epanet.wntr_model import wntr_parts

        return Path(network.name or "WNTR model").name, (), wntr_parts(network, reading.options.demand_at)
    if isinstance(network, list | tuple) or hasattr(network, "columns"):
        matcher = reading.matcher(known.LINK_TABLE)
        grid = python_grid(network, "The link table", matcher)
        return "network", (), table_parts(reading.checked(grid, matcher))
    raise InputError(
        f"A network must be a path, a networkx graph, a WNTR model or a link table, "
        f"not {type(network).__name__}."
    )


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Reading makes millions of containers and no garbage; searching them over and over doubles its time."""
    enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if enabled:
            gc.enable()


def read_links(
    source: Any, network: Network | None = None, *, what: str = "link table", **reading: Any
) -> tuple[list[Link], InputTable]:
    """A link table's rows as Links, such as candidates for a network, whose own ids their ends then take.

    The table gives the place of link i as `table.place(i)`, and has the warnings and the files read.
    """
    table = read_table(
        source, (known.LINK_ID, *known.LINK_ENDS, *known.LINK_ATTRIBUTES), what=what, **reading
    )
    if not len(table):
        raise InputError(f"{table.name} has no links.")
    notes, finder = NetworkParts(), IdFinder(network.nodes if network else (), "node")
    starts, ends = (
        [given if (node := finder.get(given)) is None else node for given in table.values[side]]
        for side in ("from", "to")
    )
    links = list(map(Link, link_ids(table, notes, strict=True), starts, ends, link_attributes(table, notes)))
    for position, link in enumerate(links):
        if link.start == link.end:
            raise InputError(f"{table.place(position)}: link {link.id} starts and ends at {link.start}.")
    return links, table
