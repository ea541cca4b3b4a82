"""Tables with a column of geometries: CSV or a workbook with WKT, and GeoDataFrames."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import shapely

from netrel.core.errors import InputError
from netrel.core.limits import MAX_DEPTH, too_deep
from netrel.io.gis.layer import MapLayer
from netrel.io.text import read_text
from netrel.network.columns.grid import Grid
from netrel.network.columns.values import as_text, shown

_SRID = re.compile(r"(?i)SRID=(\d+);")


def drawn_table(grid: Grid, position: int, crs: str | None = None) -> MapLayer:
    """`position` is that of the column of geometries, and `crs` a GeoDataFrame's."""
    cells = grid.columns[position]
    geometry = np.full(len(cells), None, object)
    srid, texts = None, {}
    for row, cell in enumerate(cells):
        if isinstance(cell, shapely.Geometry):
            geometry[row] = cell
        elif text := as_text(cell):
            if found := _SRID.match(text):  # as PostGIS writes it
                srid, text = found[1], text[found.end() :]
            if text.upper().count("COLLECTION") > MAX_DEPTH:
                raise too_deep(grid.name)
            texts[row] = text
    if texts:
        with np.errstate(all="ignore"):
            try:
                geometry[list(texts)] = shapely.from_wkt(np.array(list(texts.values()), object), "ignore")
            except NotImplementedError:
                raise InputError(
                    f"{grid.name} holds curves. Export it as a GeoPackage, or with straight segments."
                ) from None
    for row, text in texts.items():
        if geometry[row] is None and text.casefold() not in ("null", "none", "nan"):
            raise InputError(
                f"{grid.name}, {grid.where(row)}: {grid.header[position]} is not a whole WKT geometry: "
                f"{shown(text)}. A spreadsheet cuts long cells short; export the layer again."
            )
    others = [at for at in range(len(grid.header)) if at != position]
    header, columns = [grid.header[at] for at in others], [grid.columns[at] for at in others]
    # No row of a layer holds units, and none may be dropped as if it did.
    grid = replace(grid, header=header, columns=columns, from_file=False)
    if crs is not None:
        return MapLayer(grid, geometry, crs)
    if srid is None and (beside := _projection_file(grid.files)):
        return MapLayer(replace(grid, files=(*grid.files, beside)), geometry, read_text(beside).content)
    return MapLayer(grid, geometry, srid and f"EPSG:{srid}")


def _projection_file(files: tuple[Path, ...]) -> Path | None:
    return next((beside for path in files if (beside := path.with_suffix(".prj")).is_file()), None)
