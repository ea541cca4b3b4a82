"""Tells map layers from other files and tables, without loading the libraries that read them."""

import os
import re
import zipfile
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from netrel.core.notes import Note
from netrel.io.examples import is_example
from netrel.network.columns.grid import Grid

SHAPEFILE, GEOPACKAGE = b"\x00\x00\x27\x0a", b"SQLite format 3\x00"
GEOJSON_TYPES = ("FeatureCollection", "Feature", "GeometryCollection", "LineString", "MultiLineString")
FROM_LAYER = "map-layer"  # the subject of the assumption that says how a layer's lines were joined

_ZIPPED = (".shp", ".dbf", ".gpkg", ".gdbtable")
_WKT = re.compile(
    r"(?i)\s*(SRID=\d+;)?\s*(MULTI|COMPOUND)?(LINESTRING|POINT|POLYGON|CURVE) ?Z?M? ?(\(|EMPTY)"
)
# FILE:LAYER, and the ways of QGIS and ArcGIS.
_WITH_LAYER = re.compile(r"(.+?)\|layername=([^|]+)|(.+)[:/\\]([^:/\\]+)")


class LayerPath(NamedTuple):
    """Where GDAL is to find a layer."""

    path: Path
    name: str  # of the file, for messages
    layer: str | None = None


def is_from_layer(assumptions: Iterable[str]) -> bool:
    return any(isinstance(note, Note) and note.subject == FROM_LAYER for note in assumptions)


def head_of(path: Path) -> bytes:
    with path.open("rb") as stream:
        return stream.read(64)


def is_geodatabase(path: Path) -> bool:
    return (path / "a00000001.gdbtable").is_file()


def is_layer_file(path: Path) -> bool:
    return path.is_file() and path.suffix.lower() in (".shp", ".gpkg")


def _is_dataset(path: Path) -> bool:
    with suppress(OSError, ValueError, zipfile.BadZipFile):
        if path.is_dir():
            return is_geodatabase(path) or any(map(is_layer_file, path.iterdir()))
        if not path.is_file():
            return False
        if (head := head_of(path)).startswith(b"PK\x03\x04"):
            with zipfile.ZipFile(path) as archive:
                return any(member.lower().endswith(_ZIPPED) for member in archive.namelist())
        return head.startswith((SHAPEFILE, GEOPACKAGE)) or (path.suffix.lower() == ".dbf" and b"\0" in head)
    return False


def layer_path(source: object) -> LayerPath | None:
    """None for what is no shapefile, GeoPackage or File Geodatabase, nor a zip or a folder of such."""
    if not isinstance(source, str | os.PathLike) or is_example(source) or not (name := os.fspath(source)):
        return None
    if _is_dataset(path := Path(os.path.expanduser(name))):
        return LayerPath(path, name)
    if not os.path.exists(path) and (split := _WITH_LAYER.fullmatch(name)):
        name, layer = (part for part in split.groups() if part)
        path = Path(os.path.expanduser(name))
        # A mistyped file in a folder of shapefiles is a missing file.
        if _is_dataset(path) and (
            path.is_file() or is_geodatabase(path) or os.fspath(source)[len(name)] in ":|"
        ):
            return LayerPath(path, name, layer)
    return None


def geojson_in(document: Any) -> dict[str, Any] | None:
    """The document itself, or a sequence of features as a collection. None for other JSON."""
    if isinstance(document, list) and any(
        isinstance(r, dict) and r.get("type") == "Feature" for r in document
    ):
        return {"type": "FeatureCollection", "features": document}
    return document if isinstance(document, dict) and document.get("type") in GEOJSON_TYPES else None


def geometry_column(grid: Grid) -> int | None:
    """The position of the first column that holds WKT or shapely's geometries, whatever it is called."""
    for position, column in enumerate(grid.columns):
        cells = [cell for cell in column[:100] if cell is not None and cell != ""]
        drawn = sum(hasattr(cell, "geom_type") or bool(_WKT.match(str(cell))) for cell in cells)
        if drawn and 2 * drawn >= len(cells):  # a spoilt cell among them is then refused by its line
            return position
    return None


def crs_of(frame: Any) -> str | None:
    """That of a GeoDataFrame."""
    crs: Any = getattr(frame, "crs", None)
    if not hasattr(crs, "to_wkt"):
        return None
    return ":".join(code) if (code := crs.to_authority()) else crs.to_wkt()
