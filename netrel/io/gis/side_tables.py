"""Opens what `--nodes`, `--links`, `--source` and `--valves` name: a table, or a layer of a map."""

from __future__ import annotations

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from netrel.core.errors import InputError
from netrel.core.options.parsed import Options
from netrel.core.options.reading import RoleKeywords
from netrel.io.gis.recognise import LayerPath, crs_of, geojson_in, geometry_column, is_from_layer, layer_path
from netrel.io.json_files import is_json, json_grid, parse_json
from netrel.io.tables.delimited import csv_grid
from netrel.io.tables.workbooks import is_workbook, workbook_grid
from netrel.io.text import read_file
from netrel.network import attributes as known
from netrel.network import roles
from netrel.network.columns.fields import Field
from netrel.network.columns.grid import Grid, python_grid
from netrel.network.columns.values import as_text
from netrel.network.ids import IdFinder
from netrel.network.parts import NetworkParts, Reading

if TYPE_CHECKING:
    from netrel.io.gis.layer import MapLayer
    from netrel.io.gis.side_layers import PointLayer


class SideTables:
    """`network` is what the network was read from: a bare name is one of its layers."""

    def __init__(self, network: Any, reading: Reading) -> None:
        self.reading, self._home = reading, layer_path(network)
        self.is_in_layers = self._home is not None

    def layer_path(self, source: Any) -> LayerPath | None:
        if self._home and isinstance(source, str) and source and not os.path.exists(source):
            is_bare = not any(mark in source for mark in ":/\\|") and not Path(source).suffix
            if is_bare:
                return self._home._replace(layer=source)
        return layer_path(source)

    def _is_points(self, name: Any) -> bool:
        """Whether what `--source` names, being no node, is a file or a layer."""
        if not isinstance(name, str | os.PathLike):
            return hasattr(name, "columns")
        if (found := self.layer_path(name)) and found.layer and not layer_path(name):
            from netrel.io.gis.gdal import layer_names

            return found.layer.casefold() in map(str.casefold, layer_names(found))
        return bool(found) or (os.path.isfile(name) and bool(Path(name).suffix))

    def open(
        self,
        source: Any,
        fields: Sequence[Field],
        option: str,
        what: str,
        shape: Literal["lines", "points"] = "points",
    ) -> tuple[Grid, MapLayer | None]:
        """The cells, and the layer where they come with geometries."""
        matcher, encoding = self.reading.matcher(fields), self.reading.options.encoding
        if found := self.layer_path(source):
            from netrel.io.gis.gdal import read_layer

            layer = read_layer(found, shape, matcher, encoding, f"{option} {found.name}:")[0]
            return layer.grid, layer
        if not isinstance(source, str | os.PathLike):
            grid = python_grid(source, f"The {what}", matcher)
        elif is_workbook(file := read_file(source)):
            grid = workbook_grid(file, matcher)
        elif not is_json(text := file.text(encoding)):
            grid = csv_grid(text, matcher)
        else:
            if shape == "points" and '"Point"' in text.content.replace("MultiPoint", "Point"):
                from netrel.io.gis.geojson import geojson_layers

                if document := geojson_in(parse_json(text)):
                    layer = geojson_layers(text, document, self.reading, matcher)[1]
                    return layer.grid, layer
            grid = json_grid(text)
        if shape == "lines" or (position := geometry_column(grid)) is None:
            return grid, None
        from netrel.io.gis.drawn_tables import drawn_table

        return grid, drawn_table(grid, position, crs_of(source))

    def join_nodes(self, parts: NetworkParts) -> bool:
        """Apply each table of `--nodes`. Says whether any went by position."""
        reading, by_position = self.reading, False
        for source in _listed(reading.options.nodes):
            grid, layer = self.open(source, known.NODE_TABLE, "--nodes", "node table")
            if layer is None and not self._has_only_places(grid, parts):
                roles.join_nodes(parts, reading.checked(grid, reading.matcher(known.NODE_TABLE)))
            else:
                self._points(grid, layer, parts).add_as_nodes()
                by_position = True
        return by_position

    def _has_only_places(self, grid: Grid, parts: NetworkParts) -> bool:
        """Whether a table gives an x and a y for rows that a drawn network does not know by id."""
        matcher = self.reading.matcher(known.NODE_TABLE)
        at_id, *axes = (matcher.position_of(name, grid.header) for name in ("id", "x", "y"))
        if None in axes or not any("x" in data for data in parts.nodes.values()):
            return False
        if at_id is None or is_from_layer(parts.assumptions):
            return True
        return all(node is None for node in roles.nodes_named(parts, list(map(as_text, grid.columns[at_id]))))

    def sources(self, parts: NetworkParts) -> tuple[list[Any], bool]:
        """The names of `--source`, each layer replaced by its points' nodes; and whether there was one."""
        names, finder, by_position = [], IdFinder(parts.nodes, "node"), False
        for name in roles.names_in(parts, self.reading.options.source):
            if (hasattr(name, "columns") or finder.get(name) is None) and self._is_points(name):
                grid, layer = self.open(name, known.NODE_TABLE, "--source", "layer of sources")
                if layer is None and not self._has_only_places(grid, parts):
                    raise InputError(
                        f"--source takes a node or a layer of points. Give {grid.name} as --nodes."
                    )
                names += self._points(grid, layer, parts).add_as_sources()
                by_position = True
            else:
                names.append(name)
        return names, by_position

    def _points(self, grid: Grid, layer: MapLayer | None, parts: NetworkParts) -> PointLayer:
        from netrel.io.gis.points import POINT_FIELDS
        from netrel.io.gis.side_layers import PointLayer

        table = self.reading.checked(layer.grid if layer else grid, self.reading.matcher(POINT_FIELDS))
        return PointLayer(table, layer, parts, self.reading)


def _listed(tables: Any) -> list[Any]:
    """A list of dicts is one table."""
    is_several = (
        isinstance(tables, list | tuple) and tables and not any(isinstance(t, Mapping) for t in tables)
    )
    return list(tables) if is_several else [] if tables is None else [tables]


def before_and_after(network: Any, options: Options) -> tuple[dict[str, Any], dict[str, Any]]:
    """The reading options to apply before new links are added to a network, and those to apply after.

    A table may name the new links and nodes. A point must be tied to a link that exists.
    """
    tables, after = SideTables(network, Reading(options.column, options=options)), options.of(RoleKeywords)
    before = {name: value for name, value in options.reading.items() if name not in after}
    if any(map(tables._is_points, roles.names_in(NetworkParts(), after.get("source", ())))):
        before["source"] = after.pop("source")
    for source in _listed(after.pop("nodes", None)):
        is_drawn = (
            not isinstance(source, Iterator)
            and tables.open(source, known.NODE_TABLE, "--nodes", "node table")[1]
        )
        (before if is_drawn else after).setdefault("nodes", []).append(source)
    return before, after
