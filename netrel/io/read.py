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
from netrel.core.notes import option_unused, still_true
from netrel.core.options.parsed import Options
from netrel.core.options.read import ReadKeywords
from netrel.core.public import public
from netrel.io.examples import find_example, is_example
from netrel.io.formats import file_parts, grid_parts
from netrel.io.gis.recognise import crs_of, is_from_layer, layer_path
from netrel.io.gis.side_tables import SideTables
from netrel.io.tables.read import read_table
from netrel.io.text import check_encoding, read_file
from netrel.io.valves import fit_valves
from netrel.network import Network, is_graph, roles
from netrel.network import attributes as known
from netrel.network.columns.fields import check_length_unit, column_mapping
from netrel.network.columns.grid import python_grid
from netrel.network.columns.table import InputTable
from netrel.network.drawing import LENGTHS, check_lengths
from netrel.network.from_networkx import networkx_parts
from netrel.network.ids import IdFinder
from netrel.network.parts import Link, NetworkParts, Reading, link_attributes, link_ids

__all__ = ["read", "read_links"]


@public(ReadKeywords)
def read(network: NetworkLike, **options: Unpack[ReadKeywords]) -> Network:
    """Read a network, to inspect it or to analyse it several times.

    `nodes` and `links` are tables that are joined onto it. `source` replaces its sources, and `demand`
    counts only the nodes named. `valves` cuts its links where valves are drawn or stand closed; an
    analysis shuts segments only if it is given `valves` too.

    Parameters
    ----------
    network
        A path, `example:NAME`, a link table, a GeoDataFrame of lines, a networkx graph or a WNTR model.
        A file's format is told from its content.

    Returns
    -------
    Network
        Its `origin` holds the warnings and the assumptions of the reading.

    Raises
    ------
    InputError
        If a file cannot be read or could mean two things, or an option does not apply to it.
    LimitError
        If a file is larger than netrel reads.

    Examples
    --------
    >>> read("example:yamada", demand=["4", "6"]).demands
    {'4': 1.0, '6': 1.0}
    """
    parsed = Options.parse("read", options, ReadKeywords)
    if isinstance(network, Network) and parsed.given.keys() <= {"encoding"}:
        return network
    column_mapping(parsed.column)
    if parsed.encoding:
        check_encoding(parsed.encoding)
    reading = Reading(parsed.column, check_length_unit(parsed.length_unit), options=parsed)
    with _collector_paused():
        own_nodes = find_example(str(network), "network").nodes if is_example(network) else None
        name, files, parts = _parts_of(network, reading)
        if own_nodes:
            roles.join_nodes(parts, read_table(own_nodes, known.NODE_TABLE))
            files += (own_nodes,)
        _apply_options(
            parts, name, SideTables(network, reading), parsed, is_new=not isinstance(network, Network)
        )
    files += tuple(path.absolute() for table in reading.tables for path in table.files)
    result = Network._owning(parts, name, tuple(dict.fromkeys(files)))
    if isinstance(network, Network):
        result.compiled = network.compiled
    return result


def _apply_options(
    parts: NetworkParts, name: str, tables: SideTables, options: Options, is_new: bool
) -> None:
    """Points and valves come before `--links`, which may name the parts that they make."""
    reading = tables.reading
    if options.layer is not None and not tables.is_in_layers:
        raise InputError(
            f"--layer applies to files that hold layers, and {name} is none. Leave it out.", kind="option"
        )
    if options.crs is not None and parts.crs is None:
        from netrel.io.gis.coordinates import option_crs

        parts.crs = option_crs(reading, name, parts)
    is_layer = is_new and is_from_layer(parts.assumptions)
    has_points = tables.join_nodes(parts)
    if options.no_tanks:
        roles.leave_out_tanks(parts)
    if options.source is not None:
        sources, tied = tables.sources(parts)
        roles.set_sources(parts, sources, "--source")
        has_points |= tied
    if options.demand is not None:
        roles.set_demands(parts, options.demand, "--demand")
    if options.valves is not None:
        fit_valves(parts, options.valves, tables)
    if options.links is not None:
        grid, _ = tables.open(options.links, known.LINKS_OPTION, "--links", "links table", "lines")
        roles.join_links(parts, reading.checked(grid, reading.matcher(known.LINKS_OPTION)))

    for option, is_honoured in (("snap", is_layer or has_points), ("junctions", is_layer)):
        if option in options.given and not is_honoured:
            raise InputError(
                f"--{option} applies only while a map layer is read. Leave it out.", kind="option"
            )
    parts.warnings += reading.idle_options(parts)
    if options.crs is not None:
        idle = option_unused(f"--crs {options.crs}", "every file names its own coordinate system.")
        parts.warnings += still_true([idle], parts.assumptions)
    is_measured = is_layer and not any("length_m" in table.values for table in reading.tables)
    if (is_new or options.links is not None or options.nodes is not None) and not is_measured:
        parts.warnings = [note for note in parts.warnings if getattr(note, "subject", "") != LENGTHS]
        parts.warnings += filter(None, [check_lengths(parts.nodes, parts.links, parts.crs).warning])


def _parts_of(network: Any, reading: Reading) -> tuple[str, tuple[Path, ...], NetworkParts]:
    if isinstance(network, str | os.PathLike):
        progress.report(f"Reading {network}")
        if found := layer_path(network):
            from netrel.io.gis.opening import dataset_parts

            return found.path.absolute().name, (), dataset_parts(found, reading)
        file = read_file(network)
        name = file.name if is_example(network) else file.path.name
        return name, (file.path.absolute(),), file_parts(file, reading)
    if isinstance(network, Network):
        return network.origin.name, network.origin.files, network._parts()
    if is_graph(network):
        return "network", (), networkx_parts(network, reading)
    if hasattr(network, "junction_name_list"):
        from netrel.io.epanet.wntr_model import wntr_parts

        return Path(network.name or "WNTR model").name, (), wntr_parts(network, reading.options.demand_at)
    if isinstance(network, list | tuple) or hasattr(network, "columns"):
        grid = python_grid(network, "The link table", reading.matcher(known.LINK_TABLE))
        return "network", (), grid_parts(grid, reading, crs_of(network))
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
            if gc.get_count()[0] > 100_000 and not gc.get_freeze_count():
                gc.freeze()  # and back, which makes them all old without searching them
                gc.unfreeze()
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
