"""GeoJSON, as a layer of lines and a layer of points."""

from collections import Counter
from typing import Any, NamedTuple

import numpy as np
import shapely

from netrel.core.errors import InputError
from netrel.core.formatting import some_of
from netrel.geo.paths import Paths
from netrel.io.gis.layer import MapLayer
from netrel.io.json_files import objects_in
from netrel.io.text import Text
from netrel.network import attributes as known
from netrel.network.columns.fields import Matcher
from netrel.network.columns.grid import records_grid
from netrel.network.columns.values import shown
from netrel.network.parts import Points, Reading, points_of

_MOST_COLUMNS = 100  # that are kept without being asked for; OpenStreetMap's exports have thousands
_ROLES = Matcher([field for field in known.NODE_ATTRIBUTES if field.name in ("source", "demand")])


class _Feature(NamedTuple):
    number: int
    id: Any
    properties: dict[str, Any]
    paths: list[Points]  # a point is one path of one position


def geojson_layers(
    text: Text, document: dict[str, Any], reading: Reading, for_points: Matcher
) -> tuple[MapLayer, MapLayer]:
    """The lines and the points. A feature without a geometry is a line if it names two ends."""
    name, lines, points = text.name, list[_Feature](), list[_Feature]()
    skipped, first_skipped = Counter[str](), 0
    ends = reading.matcher(known.LINK_ENDS)
    for number, feature in enumerate(_features(name, document), 1):
        geometry, properties = feature.get("geometry") or {}, feature.get("properties") or {}
        if not isinstance(geometry, dict) or not isinstance(properties, dict):
            raise InputError(f"{name}, feature {number}: geometry and properties must be objects or null.")
        shape, coordinates = geometry.get("type"), geometry.get("coordinates")
        if shape == "MultiPoint" and isinstance(coordinates, list) and len(coordinates) == 1:
            shape, coordinates = "Point", coordinates[0]
        if shape not in ("LineString", "MultiLineString", "Point", None):
            skipped[str(shape)[:30]] += 1
            first_skipped = first_skipped or number
            continue
        paths = _paths(shape, coordinates, f"{name}, feature {number}") if shape and coordinates else []
        filled = (title for title, value in properties.items() if value is not None)
        is_line = shape != "Point" if shape else ends.score(filled) == 4
        if shape == "Point" and properties.get("start_node_name") and properties.get("end_node_name"):
            is_line, paths = True, []  # WNTR draws pumps and valves as points
        if isinstance(properties.get("name"), list):  # OSMnx, of a street that changes its name
            properties["name"] = ", ".join(map(str, properties["name"]))
        (lines if is_line else points).append(_Feature(number, feature.get("id"), properties, paths))
    if lines and not any(point.paths for point in points) and ends.score(lines[0].properties) < 4:
        # Among lines alone, a feature without a geometry is a line that has lost it.
        lines = sorted([*lines, *(point for point in points if not _has_role(point))])
        points = list(filter(_has_role, points))

    crs = _crs(document)
    layers = (
        _layer(text, lines, _lines(lines), crs, reading.matcher(known.LINK_TABLE), reading),
        _layer(text, points, _points(points), crs, for_points, reading),
    )
    if skipped:
        kinds = some_of([f"{shape} ({count:,})" for shape, count in skipped.items()])
        for layer in layers:
            layer.grid.warnings.append(
                f"{name}: only lines and points are read; skipped {kinds}, from feature {first_skipped}."
            )
    return layers


def _has_role(point: _Feature) -> bool:
    return _ROLES.score(title for title, value in point.properties.items() if value) > 0


def _features(name: str, document: dict[str, Any]) -> list[dict[str, Any]]:
    if document["type"] == "FeatureCollection":
        return objects_in(name, document, "features")
    if document["type"] == "GeometryCollection":
        return [{"geometry": geometry} for geometry in objects_in(name, document, "geometries")]
    return [document if document["type"] == "Feature" else {"geometry": document}]


def _paths(shape: str, coordinates: Any, place: str) -> list[Points]:
    nested = {"Point": [[coordinates]], "LineString": [coordinates]}.get(shape, coordinates)
    paths = []
    for part in nested if isinstance(nested, list) else [None]:
        path = points_of(part)
        if (
            not path
            or len(path) < (1 if shape == "Point" else 2)
            or max(map(max, path)) > 1e15
            or min(map(min, path)) < -1e15
        ):
            wanted = "a pair of numbers" if shape == "Point" else "two or more pairs of numbers"
            raise InputError(f"{place}: the coordinates of a {shape} must be {wanted}, not {shown(part)}.")
        paths.append(path)
    return paths


def _lines(features: list[_Feature]) -> np.ndarray:
    found = np.full(len(features), None, object)
    paths = Paths.of([path for feature in features for path in feature.paths])
    if paths.count:
        owner = np.repeat(np.arange(len(features)), [len(feature.paths) for feature in features])
        shapely.multilinestrings(
            shapely.linestrings(paths.points, indices=paths.owner), indices=owner, out=found
        )
    return found


def _points(features: list[_Feature]) -> np.ndarray:
    found = np.full(len(features), None, object)
    if placed := [row for row, feature in enumerate(features) if feature.paths]:
        found[placed] = shapely.points([features[row].paths[0][0] for row in placed])
    return found


def _layer(
    text: Text,
    features: list[_Feature],
    geometry: np.ndarray,
    crs: str | None,
    matcher: Matcher,
    reading: Reading,
) -> MapLayer:
    records, numbers = [f.properties for f in features], [f.number for f in features]
    grid = records_grid(text.name, records, lambda row: f"feature {numbers[row]}", matcher)
    tested = {matcher.position_of(condition.column, grid.header) for condition in reading.conditions}
    for position, title in enumerate(grid.header):
        if not grid.columns[position] and (position < _MOST_COLUMNS or position in tested):
            grid.columns[position] = [record.get(title) for record in records]
    # A GIS gives all features all properties, so that points carry those of the lines, empty.
    filled = [
        at for at, column in enumerate(grid.columns) if not column or any(c is not None for c in column)
    ]
    grid.header, grid.columns = [grid.header[at] for at in filled], [grid.columns[at] for at in filled]
    grid.files, grid.warnings = (text.path,), list(text.warnings)
    return MapLayer(grid, geometry, crs, [feature.id for feature in features], is_geojson=True)


def _crs(document: dict[str, Any]) -> str | None:
    stated = document.get("crs")
    details = stated.get("properties") if isinstance(stated, dict) else {"name": stated}
    if not isinstance(details, dict):
        return None
    named = details.get("name") or (details.get("code") and f"EPSG:{details['code']}")
    return str(named) if named else None
