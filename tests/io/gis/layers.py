"""Writes layers in every format, as GDAL does for a GIS. A feature is a dict with a `geometry`."""

import csv
import warnings
import zipfile

import numpy as np
import pyproj
import shapely
from pyogrio.raw import write

UTM, EAST, NORTH = "EPSG:32633", 500_000, 5_000_000
FORMATS = ("shp", "zip", "gpkg", "gdb", "csv", "geojson")
_DRIVERS = {"shp": "ESRI Shapefile", "gpkg": "GPKG", "gdb": "OpenFileGDB", "geojson": "GeoJSON"}


def line(*path, **cells):
    return {"geometry": shapely.LineString([(EAST + x, NORTH + y) for x, y in path]), **cells}


def point(x, y, **cells):
    return {"geometry": shapely.Point(EAST + x, NORTH + y), **cells}


def reprojected(features, crs):
    change = pyproj.Transformer.from_crs(UTM, crs, always_xy=True)

    def moved(points):
        return np.column_stack(change.transform(*points.T.tolist()))

    return [feature | {"geometry": shapely.transform(feature["geometry"], moved)} for feature in features]


def save(path, features, crs=UTM, layer=None, **how):
    """The path's suffix gives the format."""
    kind = path.suffix[1:]
    names = [name for name in dict.fromkeys(name for row in features for name in row) if name != "geometry"]
    if kind == "zip":
        save(path.with_suffix(".shp"), features, crs, **how)
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for part in [part for part in path.parent.glob(f"{path.stem}.*") if part != path]:
                archive.write(part, f"export/{part.name}")
                part.unlink()
    elif kind == "csv":
        with path.open("w", newline="", encoding="utf-8") as stream:
            rows = ([row["geometry"], *map(row.get, names)] for row in features)
            csv.writer(stream).writerows([["WKT", *names], *rows])
        if crs:
            path.with_suffix(".prj").write_text(pyproj.CRS(crs).to_wkt())
    else:
        shapes = [row["geometry"] for row in features]
        types = {shape.geom_type + " Z" * shape.has_z for shape in shapes if shape is not None}
        cells = [[row.get(name) for row in features] for name in names]
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of names that a shapefile cuts short
            write(
                path,
                shapely.to_wkb(np.array(shapes, object)),
                list(map(_field, cells)),
                names,
                field_mask=[np.array([cell is None for cell in column]) for column in cells],
                driver=_DRIVERS[kind],
                layer=layer,
                crs=crs,
                geometry_type=max(types, key=len),
                **how,
            )
    return path


def _field(cells):
    kind = type(next(cell for cell in cells if cell is not None))
    return (
        np.array(cells, object)
        if kind is str
        else np.array([c or 0 for c in cells], {int: "int32"}.get(kind, kind))
    )


def ends(network):
    return {link.id: (link.start, link.end) for link in network.links}


def lengths(network):
    return {link.id: round(link.attributes["length_m"], 3) for link in network.links}


def warned(network):
    return " ".join(network.origin.warnings)
