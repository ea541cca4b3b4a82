"""One layer of a map, whatever format it came from: a table, and a geometry for each row."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import shapely
from shapely import GeometryType

from netrel.core.formatting import some_of
from netrel.core.notes import Notes
from netrel.geo.coordinate_systems import Floats
from netrel.io.graphs.records import file_id
from netrel.network.columns.fields import Field, name_key
from netrel.network.columns.grid import Grid
from netrel.network.columns.table import InputTable
from netrel.network.parts import Points, Reading

LINE_TYPES = (GeometryType.LINESTRING, GeometryType.LINEARRING, GeometryType.MULTILINESTRING)
_SERIAL_NUMBERS = ("objectid", "fid", "ogcfid", "gid", "globalid")


@dataclass(frozen=True)
class MapLayer:
    grid: Grid
    geometry: np.ndarray  # of shapely's objects; None for a feature without one
    crs: str | None = None  # as the file writes it
    feature_ids: Sequence[Any] = ()  # the file's own numbers or names for its features, where it has them
    is_geojson: bool = False

    @property
    def name(self) -> str:
        return self.grid.name

    @property
    def is_line(self) -> np.ndarray:
        return np.isin(shapely.get_type_id(self.geometry), LINE_TYPES)

    @property
    def is_point(self) -> np.ndarray:
        is_one = shapely.get_num_coordinates(self.geometry) == 1
        return is_one & np.isin(
            shapely.get_type_id(self.geometry), (GeometryType.POINT, GeometryType.MULTIPOINT)
        )

    @property
    def is_empty(self) -> np.ndarray:
        return shapely.get_num_coordinates(self.geometry) == 0

    def only(self, chosen: np.ndarray) -> MapLayer:
        """The chosen features, without the columns that only the others fill."""
        if chosen.all():
            return self
        rows = np.flatnonzero(chosen).tolist()
        grid = grid_rows(self.grid, rows)
        filled = [at for at, column in enumerate(grid.columns) if any(c not in (None, "") for c in column)]
        grid.header, grid.columns = [grid.header[at] for at in filled], [grid.columns[at] for at in filled]
        ids = [self.feature_ids[row] for row in rows] if self.feature_ids else ()
        return replace(self, grid=grid, geometry=self.geometry[rows], feature_ids=ids)

    def shapes(self, chosen: np.ndarray) -> str:
        """Such as "Polygon (2), from feature 7"."""
        kinds = Counter(shape.geom_type for shape in self.geometry[chosen])
        counts = some_of([f"{kind} ({count:,})" for kind, count in kinds.items()])
        return f"{counts}, from {self.grid.where(int(chosen.argmax()))}"

    def table(self, fields: Sequence[Field], reading: Reading, notes: Notes) -> InputTable:
        """The rows that `--where` keeps. Their geometries are `geometry[table.positions]`."""
        table = reading.checked(self.grid, reading.matcher(fields))
        notes.warnings += table.warnings
        notes.assumptions += table.assumptions
        return table

    def serial_numbers(self) -> tuple[str, list[str | None]] | None:
        """The name and the values of the numbers by which a GIS tells the features apart."""
        columns = dict(
            zip(
                map(name_key, self.grid.header),
                zip(self.grid.header, self.grid.columns, strict=True),
                strict=True,
            )
        )
        found = [("id", self.feature_ids)] * self.is_geojson + [
            columns[n] for n in _SERIAL_NUMBERS if n in columns
        ]
        for title, cells in found:
            ids = as_ids(cells)
            if any(ids) and len(set(ids) - {None}) == len(ids) - ids.count(None):
                return title, ids
        return None


def as_ids(cells: Sequence[Any]) -> list[str | None]:
    """Text, which most are already."""
    return [
        str(cell)
        if type(cell) is int
        else cell.strip() or None
        if type(cell) is str and cell.isascii()
        else file_id(cell)
        for cell in cells
    ]


def grid_rows(grid: Grid, rows: Sequence[int]) -> Grid:
    columns: list[Sequence[Any]] = [column and [column[row] for row in rows] for column in grid.columns]
    return replace(grid, columns=columns, count=len(rows), where=lambda row: grid.where(rows[row]))


def table_rows(table: InputTable, rows: Sequence[int]) -> InputTable:
    values = {name: [column[row] for row in rows] for name, column in table.values.items()}
    positions = [table.positions[row] for row in rows]
    return replace(table, grid=grid_rows(table.grid, rows), values=values, positions=positions)


def positions_of(points: np.ndarray) -> Floats:
    """NaN for a geometry that is not one point."""
    found = np.full((len(points), 2), np.nan)
    is_one = shapely.get_num_coordinates(points) == 1
    found[is_one] = shapely.get_coordinates(points[is_one])
    found[~(np.abs(found) < 1e15).all(axis=1)] = np.nan
    return found


def parts_of(lines: np.ndarray) -> list[list[Points]]:
    """The parts of each line. One that starts where the last ended continues it."""
    parts, feature = shapely.get_parts(lines, return_index=True)
    points = list(zip(*shapely.get_coordinates(parts).T.tolist(), strict=True))
    found: list[list[Any]] = [[] for _ in lines]
    start = 0
    for owner, size in zip(feature.tolist(), shapely.get_num_coordinates(parts).tolist(), strict=True):
        path, paths = points[start : start + size], found[owner]
        start += size
        if paths and path and paths[-1][-1] == path[0]:
            paths[-1] += path[1:]
        elif size > 1:
            paths.append(path)
    return [list(map(tuple, paths)) for paths in found]
