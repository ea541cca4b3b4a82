"""A Summary's map as a GeoPackage, under the ids and in the coordinate system of the user's layer."""

import math
import tempfile
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from pyogrio.raw import write

from netrel.geo.coordinate_systems import is_on_earth
from netrel.network import Id, Link, Network
from netrel.network.drawing import Drawing
from netrel.report.geojson import link_properties, node_properties
from netrel.report.summary import Summary

Row = dict[str, Any]

_ADDED = ("length_m", "cost", "criticality", "twin_gain", "gain", "breaks")


def geopackage_bytes(summary: Summary, network: Network) -> bytes:
    """The layers are `links`, `parts`, `nodes`, `points` and `near_misses`; an empty one is left out."""
    nodes, links = network.nodes, network.links
    paths = Drawing(nodes, links, None).paths
    lines = np.full(len(links), None, object)
    if len(paths.points):
        shapely.linestrings(paths.points, indices=paths.owner, out=lines)
    rows, node_rows = link_properties(summary, network), node_properties(summary, network)
    members = _members(links)
    whole_lines = np.full(len(members), None, object)
    owner = np.repeat(np.arange(len(members)), list(map(len, members.values())))
    shapely.multilinestrings(
        lines[[at for group in members.values() for at in group]], indices=owner, out=whole_lines
    )
    is_part = np.array(["part_of" in link.attributes for link in links], bool)
    parts = [rows[at] | {"part_of": str(links[at].attributes["part_of"])} for at in np.flatnonzero(is_part)]
    points = [
        ({**row, "id": key, "node": row["id"], "demand": demand}, (x, y))
        for row, data in zip(node_rows, nodes.values(), strict=True)
        for key, x, y, demand in data.get("tied_points", ())
    ]
    misses = [row for table in summary.tables if table.name == "near_misses" for row in table.rows]
    layers: dict[str, tuple[Sequence[Mapping[str, Any]], np.ndarray, str]] = {
        "links": (
            whole_rows(summary, network),
            shapely.line_merge(whole_lines, directed=True),
            "MultiLineString",
        ),
        "parts": (parts, lines[is_part], "LineString"),
        "nodes": (node_rows, _points([(data.get("x"), data.get("y")) for data in nodes.values()]), "Point"),
        "points": ([row for row, _ in points], _points([place for _, place in points]), "Point"),
        "near_misses": (misses, _points([(row["x"], row["y"]) for row in misses]), "Point"),
    }
    crs = network.origin.crs if is_on_earth(network.origin.crs) else None
    with tempfile.TemporaryDirectory(prefix="netrel-") as scratch, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # of a layer without a coordinate system
        path = Path(scratch, "results.gpkg")
        for name, (records, geometry, kind) in layers.items():
            if records:
                _write_layer(path, name, records, geometry, kind, crs)
        return path.read_bytes()


def _members(links: Sequence[Link]) -> dict[Id, list[int]]:
    members: dict[Id, list[int]] = {}
    for position, link in enumerate(links):
        members.setdefault(link.attributes.get("part_of", link.id), []).append(position)
    return members


def whole_rows(summary: Summary, network: Network) -> list[Row]:
    """A row for each link of the user's file, in which the figures of its parts are rolled up."""
    links, rows = network.links, link_properties(summary, network)
    layers = summary.map.link_layers if summary.map else ()
    columns = [
        *(column for table in summary.tables for column in table.columns),
        *(la.column for la in layers),
    ]
    lowest = {column.key for column in columns if column.urgent == "low"}
    found = []
    for whole, group in _members(links).items():
        own = [rows[at] for at in group]
        if len(own) > 1:
            shares = [share for at in group if (share := links[at].attributes.get("part_share")) is not None]
            own = [_rolled_up(own, shares, lowest)]
        found.append(own[0] | {"id": str(whole), "parts": len(group)})
    return found


def _rolled_up(rows: list[Row], shares: list[float], lowest: set[str]) -> Row:
    """Without `shares` the links lie side by side, and the row is that of the one that matters most."""
    whole = {"from": rows[0]["from"], "to": rows[-1]["to"]}
    for key in dict.fromkeys(key for row in rows for key in row if key not in whole and key != "id"):
        values = [row[key] for row in rows if row.get(key) is not None]
        if not values or not all(isinstance(value, int | float) for value in values):
            whole[key] = ", ".join(dict.fromkeys(map(str, values))) or None
        elif shares and key in _ADDED:
            whole[key] = math.fsum(values)
        elif shares and key == "q":
            whole[key] = 1.0 if max(values) >= 1 else -math.expm1(math.fsum(math.log1p(-q) for q in values))
        elif shares and key == "birnbaum" and len(values) == len(shares):
            whole[key] = math.fsum(value * share for value, share in zip(values, shares, strict=True))
        else:
            whole[key] = min(values) if key in lowest else max(values)
    return {key: whole.get(key) for key in (*rows[0], *whole)}


def _points(places: Sequence[Sequence[Any]]) -> np.ndarray:
    coordinates = np.array(places, float).reshape(-1, 2)
    points = shapely.points(coordinates)
    points[~np.isfinite(coordinates).all(axis=1)] = None
    return points


def _write_layer(
    path: Path, name: str, rows: Sequence[Mapping[str, Any]], geometry: np.ndarray, kind: str, crs: str | None
) -> None:
    names = [key for key in dict.fromkeys(key for row in rows for key in row) if key != "element"]
    cells = [[row.get(key) for row in rows] for key in names]
    write(
        path,
        shapely.to_wkb(geometry),
        [
            _field(column, is_id=key in ("node", "other_node", "other_link"))
            for key, column in zip(names, cells, strict=True)
        ],
        names,
        field_mask=[np.array([cell is None for cell in column]) for column in cells],
        layer=name,
        driver="GPKG",
        geometry_type=kind,
        crs=crs,
        promote_to_multi=kind.startswith("Multi"),
        dataset_options={"VERSION": "1.2"},  # which older GIS programs open without a warning
    )


def _field(cells: list[Any], is_id: bool) -> np.ndarray:
    """A GIS field has one type."""
    types = set(map(type, cells)) - {type(None)}
    if is_id or not types <= {bool, int, float}:
        return np.array([None if cell is None else str(cell) for cell in cells], object)
    kind = bool if types == {bool} else np.int64 if types == {int} else float
    return np.array([cell or 0 for cell in cells], kind)
