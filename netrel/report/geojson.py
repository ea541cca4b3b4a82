"""A Summary's map as GeoJSON: a line for each link and a point for each node, with their figures."""

import json
import re
from collections.abc import Hashable, Mapping
from typing import Any

from netrel.core.json_values import json_ready
from netrel.geo.coordinate_systems import is_on_earth
from netrel.network import Network
from netrel.report.figures import figures_of
from netrel.report.geometry import bends, coordinates, has_coordinates
from netrel.report.summary import Layer, Summary

_LINK_ATTRIBUTES = ("kind", "length_m", "diameter_mm", "material")


def geojson_text(summary: Summary, network: Network) -> str:
    """Coordinates are the file's own. What it does not place has a null geometry, never a guessed one."""
    placed = has_coordinates(network)
    place = {node: coordinates(data) if placed else None for node, data in network.nodes.items()}
    features = []
    for link, properties in zip(network.links, link_properties(summary, network), strict=True):
        path = [_pair(point) for point in (place[link.start], *bends(link), place[link.end])]
        whole = {"part_of": str(link.attributes["part_of"])} if "part_of" in link.attributes else {}
        features.append(_feature("LineString", None if None in path else path, properties | whole))
    for point, properties in zip(place.values(), node_properties(summary, network), strict=True):
        features.append(_feature("Point", _pair(point), properties))
    lines = ",\n".join(features)
    return f'{{"type": "FeatureCollection",{_crs_member(network.origin.crs)} "features": [\n{lines}\n]}}\n'


def link_properties(summary: Summary, network: Network) -> list[dict[str, Any]]:
    figures, rows = figures_of(summary, "link"), []
    for key, start, end, data in network.links:
        # A GIS field has one type, so ids are text even where Python's were numbers or tuples.
        own: dict[str, Any] = {"element": "link", "id": str(key), "from": str(start), "to": str(end)}
        own["one_way"] = bool(data.get("one_way"))
        own |= {name: data[name] for name in _LINK_ATTRIBUTES if name in data}
        rows.append(_with_figures(key, own, figures))
    return rows


def node_properties(summary: Summary, network: Network) -> list[dict[str, Any]]:
    figures, demands, rows = figures_of(summary, "node"), network.demands, []
    for node, data in network.nodes.items():
        own = {"element": "node", "id": str(node), "source": bool(data.get("source"))}
        own |= {"demand": demands.get(node, 0.0)} | ({"kind": data["kind"]} if "kind" in data else {})
        rows.append(_with_figures(node, own, figures))
    return rows


def _with_figures(item: Hashable, own: Mapping[str, Any], figures: list[Layer]) -> dict[str, Any]:
    values = {layer.column.key: layer.values.get(item) for layer in figures if layer.column.key not in own}
    return json_ready({**own, **values})


def _pair(point: complex | None) -> list[float] | None:
    return None if point is None else [point.real, point.imag]


def _feature(shape: str, points: Any, properties: Mapping[str, Any]) -> str:
    geometry = None if points is None else {"type": shape, "coordinates": points}
    return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})


def _crs_member(crs: str | None) -> str:
    """RFC 7946 dropped this member, but QGIS and GDAL still read it, and it saves users a step."""
    if not is_on_earth(crs) or crs == "EPSG:4326":
        return ""
    name = re.sub(r"^EPSG:(\d+)$", r"urn:ogc:def:crs:EPSG::\1", str(crs))
    return f' "crs": {json.dumps({"type": "name", "properties": {"name": name}})},'
