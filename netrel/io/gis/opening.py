"""Opens whatever holds a layer: as the network, or as the points or the table that an option names."""

from typing import Any

from netrel.core.errors import InputError
from netrel.io.gis.drawn_tables import drawn_table
from netrel.io.gis.geojson import geojson_layers
from netrel.io.gis.layer import MapLayer
from netrel.io.gis.lines import layer_parts
from netrel.io.gis.points import POINT_FIELDS
from netrel.io.gis.recognise import LayerPath
from netrel.io.text import Text
from netrel.network import attributes as known
from netrel.network.columns.grid import Grid
from netrel.network.parts import NetworkParts, Reading


def dataset_parts(source: LayerPath, reading: Reading) -> NetworkParts:
    from netrel.io.gis.gdal import read_layer

    options = reading.options
    if source.layer and options.layer and source.layer != options.layer:
        raise InputError(
            f"--layer {options.layer} contradicts the layer {source.layer!r} in the path. Give one."
        )
    source = source._replace(layer=source.layer or options.layer)
    matcher = reading.matcher((*known.LINK_TABLE, *known.NODE_ATTRIBUTES))
    layer, points = read_layer(source, "lines", matcher, options.encoding, "--layer ")
    parts = _mixed_parts(layer, reading)
    if points and options.nodes is None and not any(data.get("demand") for data in parts.nodes.values()):
        parts.warnings.append(
            f"{source.name} also has points, which are read only where an option names them: "
            f"{', '.join(points[:8])}. Give the customers as --nodes LAYER."
        )
    return parts


def geojson_parts(text: Text, document: dict[str, Any], reading: Reading) -> NetworkParts:
    lines, points = geojson_layers(text, document, reading, reading.matcher(POINT_FIELDS))
    if not lines.grid.count:
        said = [f"{text.name} has no links: none of its features is a line.", *lines.grid.warnings[-1:]]
        raise InputError(" ".join([*said, "Export the layer of lines."]))
    return layer_parts(lines, points, reading)


def drawn_table_parts(grid: Grid, position: int, reading: Reading, crs: Any = None) -> NetworkParts:
    return _mixed_parts(drawn_table(grid, position, crs), reading)


def _mixed_parts(layer: MapLayer, reading: Reading) -> NetworkParts:
    is_point, is_empty = layer.is_point, layer.is_empty
    is_other = ~(layer.is_line | is_point | is_empty)
    names_ends = reading.matcher(known.LINK_ENDS).score(layer.grid.header) == 4
    if not layer.is_line.any() and not (names_ends and layer.grid.count):
        held = f"It holds {layer.shapes(~is_empty)}." if not is_empty.all() else "It holds no geometry."
        raise InputError(
            f"{layer.name} has no links: none of its features is a line. {held} "
            "Give the layer of lines as the network, and points as --nodes or --valves."
        )
    if names_ends and "start_node_name" in layer.grid.header:
        # WNTR draws pumps and valves as points.
        starts = layer.grid.columns[layer.grid.header.index("start_node_name")]
        is_point = is_point & [not start for start in starts]
    if is_other.any():
        layer.grid.warnings.append(
            f"{layer.name}: only lines and points are read; skipped {layer.shapes(is_other)}."
        )
    return layer_parts(layer.only(~is_point & ~is_other), layer.only(is_point), reading)
