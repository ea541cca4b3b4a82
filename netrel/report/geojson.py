"""A Summary's map as GeoJSON: a line for each link and a point for each node, with their figures."""

import json
import re
from collections.abc import Hashable, Mapping
from typing import Any

from netrel.core.json_values import json_ready
from netrel.network import Network
from netrel.report.figures import figures_of
from netrel.report.geometry import bends, coordinates, has_coordinates
from netrel.report.summary import Layer, Summary

_LINK_ATTRIBUTES = ("kind", "length_m", "diameter_mm", "material")


def geojson_text(summary: Summary, network: Network) -> str:
    """Coordinates are the file's own. What it does not place has a null geometry, never a guessed one."""
    nodes, demands, placed = network.nodes, network.demands, has_coordinates(network)
    place = {node: coordinates(data) if placed else None for node, data in nodes.items()}
    features = []

    figures = figures_of(summary, "link")
    for link in network.links:
        own = {"element": "link", "id": link.id, "from": link.start, "to": link.end}
        own["one_way"] = bool(link.attributes.get("one_way"))
        own |= {name: link.attributes[name] for name in _LINK_ATTRIBUTES if name in link.attributes}
        path = [_pair(point) for point in (place[link.start], *bends(link), place[link.end])]
        features.append(_feature("LineString", None if None in path else path, link.id, own, figures))

    figures = figures_of(summary, "node")
    for node, data in nodes.items():
        own = {"element": "node", "id": node, "source": bool(data.get("source"))}
        own["demand"] = demands.get(node, 0.0)
        own |= {"kind": data["kind"]} if "kind" in data else {}
        features.append(_feature("Point", _pair(place[node]), node, own, figures))

    lines = ",\n".join(features)
    return f'{{"type": "FeatureCollection",{_crs_member(network.origin.crs)} "features": [\n{lines}\n]}}\n'


def _pair(point: complex | None) -> list[float] | None:
    return None if point is None else [point.real, point.imag]


def _feature(shape: str, points: Any, item: Hashable, own: Mapping[str, Any], figures: list[Layer]) -> str:
    values = {layer.column.key: layer.values.get(item) for layer in figures if layer.column.key not in own}
    # A GIS field has one type, so ids are text even where Python's were numbers or tuples.
    ids = {name: str(own[name]) for name in ("id", "from", "to") if name in own}
    geometry = None if points is None else {"type": shape, "coordinates": points}
    properties = json_ready({**own, **ids, **values})
    return json.dumps({"type": "Feature", "properties": properties, "geometry": geometry})


def _crs_member(crs: str | None) -> str:
    """RFC 7946 dropped this member, but QGIS and GDAL still read it, and it saves users a step."""
    if crs in (None, "EPSG:4326"):
        return ""
    name = re.sub(r"^EPSG:(\d+)$", r"urn:ogc:def:crs:EPSG::\1", str(crs))
    return f' "crs": {json.dumps({"type": "name", "properties": {"name": name}})},'
