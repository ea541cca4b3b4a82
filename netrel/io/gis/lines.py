"""A layer of lines as a network."""

import math
from collections.abc import Hashable
from dataclasses import replace

from netrel.core.errors import InputError
from netrel.core.formatting import counted, some_of
from netrel.core.notes import Note, option_unused
from netrel.geo.junctions import SAME_PLACE_M
from netrel.geo.paths import Paths
from netrel.io.gis.coordinates import Frame, frame_of
from netrel.io.gis.drawn_twice import drop_drawn_twice
from netrel.io.gis.joining import Line, join
from netrel.io.gis.layer import MapLayer, as_ids, parts_of, positions_of, table_rows
from netrel.io.gis.near_misses import Gaps
from netrel.io.gis.points import POINT_FIELDS, Point, add_points, tie
from netrel.io.gis.recognise import FROM_LAYER
from netrel.io.gis.splitting import PartIds, part_of
from netrel.io.graphs.records import file_id
from netrel.network import attributes as known
from netrel.network.columns.table import InputTable
from netrel.network.drawing import Drawing
from netrel.network.parts import (
    Id,
    Link,
    NetworkParts,
    Points,
    Reading,
    add_links,
    link_attributes,
    node_attributes,
)

_LINE_FIELDS = tuple(replace(expected, required=False) for expected in known.LINK_TABLE)


def layer_parts(lines: MapLayer, points: MapLayer, reading: Reading) -> NetworkParts:
    """`points` are those that the same layer holds."""
    parts, name, options = NetworkParts(), lines.name, reading.options
    table = lines.table(_LINE_FIELDS, reading, parts)
    ids = _ids(lines, table, parts)
    drawn = parts_of(lines.geometry[list(table.positions)])
    paths = Paths.of([path for feature in drawn for path in feature])
    frame = frame_of(lines, paths, "length_m" in table.values, reading, parts)
    parts.crs = frame.crs
    found = _lines(table, ids, drawn, paths, frame, parts)

    unnamed = sum(line.link.start is None or line.link.end is None for line in found)
    where = {"ends": "their ends lie", "touching": "an end lies"}.get(
        options.junctions, "they cross, or an end lies"
    )
    said = (
        f"{counted(unnamed, 'line')} without from and to were joined where {where} within {options.snap:g} m"
    )
    said += "" if options.junctions == "ends" else " of another line"
    said = said if unnamed else "the lines were joined by their from and to"
    parts.assumptions.append(Note(f"{name}: {said}.", "input", FROM_LAYER))

    own = _points(points, unnamed < len(found), reading, parts)
    if not unnamed and not own and options.nodes is None and "snap" in options.given:
        parts.warnings.append(option_unused("--snap", "every line names its end nodes."))
    if not unnamed and options.given.get("junctions") in ("ends", "touching"):
        parts.warnings.append(option_unused("--junctions", "every line names its end nodes."))
    nodes = join(name, found, own, frame.surface, options, parts)
    drop_drawn_twice(name, frame.surface, max(options.snap, SAME_PLACE_M), parts)
    # Where no two lines share a node, `start` and `end` were probably not nodes.
    if unnamed or len(parts.links) * 2 == len(parts.nodes):
        gaps = Gaps(parts.nodes, parts.links, parts.crs)
        parts.warnings += [gaps.warning(bool(unnamed))] if gaps.misses else []
    _place_own_points(name, own, nodes, frame, options.snap if unnamed else None, parts)
    return parts


def _ids(layer: MapLayer, table: InputTable, parts: NetworkParts) -> list[Id]:
    """The user's ids, or else the numbers that the GIS shows, or else numbers from 1 in the whole file."""
    title, serial = layer.serial_numbers() or ("", [None] * layer.grid.count)
    defaults = [key or str(row + 1) for row, key in enumerate(serial)]
    if len(set(defaults)) < len(defaults):
        title, defaults = "", [str(row + 1) for row in range(len(defaults))]
    own = defaults
    if "id" in table.columns:
        given = dict(zip(table.positions, as_ids(table.values["id"]), strict=True))
        left_out = iter(table.dropped)
        own = [given[row] or key if row in given else str(next(left_out)) for row, key in enumerate(defaults)]
        if len({own[row] for row in table.positions}) < len(table):
            how = f"go by {title!r}" if title else "are numbered from 1 in file order"
            parts.warnings.append(f"{table.name}: {table.columns['id']!r} repeats, so links {how}.")
            own = defaults
    ids: list[Id] = [own[row] for row in table.positions]
    used = set(ids)
    parts.out_of_service += [key for key in dict.fromkeys(own) if key not in used]
    return ids


def _lines(
    table: InputTable,
    ids: list[Id],
    drawn: list[list[Points]],
    paths: Paths,
    frame: Frame,
    parts: NetworkParts,
) -> list[Line]:
    """The lines in service. A feature without end nodes that is drawn in separate parts gives one a part."""
    # A lone `source` says where the data came from.
    named = "from" in table.values and "to" in table.values
    starts, ends = (as_ids(table.values[side]) if named else [None] * len(table) for side in ("from", "to"))
    all_lengths = iter(paths.lengths(frame.surface).tolist())
    lengths = [[next(all_lengths) for _ in feature] for feature in drawn]
    links, rows, lost, measured = [], [], [], 0
    for row, data in enumerate(link_attributes(table, parts)):
        is_drawn = bool(lengths[row]) and not math.isnan(total := math.fsum(lengths[row]))
        if not is_drawn and None in (starts[row], ends[row]):
            lost.append(row)
            continue
        if is_drawn and "length_m" not in data and data.get("kind", "pipe") == "pipe":
            data["length_m"] = total
            measured += 1
        data["row"] = row
        # Until the lines are joined, each end without a name is a node of its own.
        links.append(Link(ids[row], starts[row] or 2 * row, ends[row] or 2 * row + 1, data))
        rows.append(row)
    if lost:
        said = f"{table.place(lost[0])}: the line has no coordinates and no end nodes"
        if not links:
            raise InputError(f"{said}. Add either.")
        parts.out_of_service += [ids[row] for row in lost]
        names = some_of([ids[row] for row in lost])
        parts.warnings.append(f"{said}. Left out for that: {names}. Draw each again, or delete it.")
    if measured:
        how = "as geodesics" if frame.surface.curved else "in the map's plane"
        parts.assumptions.append(f"{table.name}: lengths of {counted(measured, 'line')} were measured {how}.")
    parts.warnings += [frame.doubt] if frame.doubt and (measured or not named) else []

    kept = NetworkParts(parts.warnings, parts.assumptions, out_of_service=parts.out_of_service)
    add_links(kept, table_rows(table, rows) if lost else table, links)
    parts.nodes = {node: {} for node in kept.nodes if isinstance(node, str)}
    if not kept.links:
        raise InputError(" ".join([f"{table.name} has no line in service.", *parts.warnings[-1:]]))
    lines, divided, part_ids = [], [], PartIds(kept.links)
    for key, start, end, data in kept.links:
        row = data.pop("row")
        link = Link(key, _name(start), _name(end), data)
        if len(drawn[row]) > 1 and None in link[1:3]:
            divided.append(key)
            total = sum(lengths[row])
            for number, (path, length) in enumerate(zip(drawn[row], lengths[row], strict=True)):
                share = length / total if total else 1 / len(lengths[row])
                lines.append(
                    Line(part_of(link, part_ids.next(str(key)), None, None, share, ()), path, (row, number))
                )
        else:
            path = drawn[row][0] if len(drawn[row]) == 1 else tuple(p for part in drawn[row] for p in part)
            lines.append(Line(link, path, (row, 0)))
    if divided:
        parts.assumptions.append(
            f"{table.name}: {counted(len(divided), 'line')} in separate parts became a link for each part, "
            f"sharing out length, q and cost: {some_of(divided)}."
        )
    return lines


def _name(end: Hashable) -> str | None:
    return end if isinstance(end, str) else None


def _points(layer: MapLayer, lines_name_nodes: bool, reading: Reading, parts: NetworkParts) -> list[Point]:
    if not layer.grid.count:
        return []
    table = layer.table([field for field in POINT_FIELDS if field.name not in ("x", "y")], reading, parts)
    rows = list(table.positions)
    places = positions_of(layer.geometry[rows]).tolist()
    ids = as_ids(table.values.get("id", [None] * len(table)))
    if not any(ids) and layer.feature_ids:
        # Exports number their features, and point 3 is then not the node that lines call 3.
        ids = [file_id(layer.feature_ids[row]) for row in rows]
        ids = [
            None if lines_name_nodes and not math.isnan(x) and str(key).isdigit() else key
            for key, (x, _) in zip(ids, places, strict=True)
        ]
    return [
        Point(key, None if math.isnan(x) else (x, y), data, table.grid.where(row))
        for row, (key, (x, y), data) in enumerate(
            zip(ids, places, node_attributes(table, parts), strict=True)
        )
    ]


def _place_own_points(
    name: str,
    points: list[Point],
    nodes: list[Id | None],
    frame: Frame,
    snap: float | None,
    parts: NetworkParts,
) -> None:
    """`nodes` are those that the points name or lie at. With a `snap`, the others join a link close by."""
    pairs = list(zip(points, nodes, strict=True))
    add_points(parts, [(point, node) for point, node in pairs if node is not None], moves_nodes=True)
    others = [point for point, node in pairs if node is None]
    astray = [point for point in others if point.has_role]
    if idle := len(others) - len(astray):
        parts.assumptions.append(
            f"{name}: left out {counted(idle, 'point')} at no line's end and with no role."
        )
    if snap is not None and (placed := [point for point in astray if point.position]):
        tied = tie(
            name,
            placed,
            Drawing(parts.nodes, parts.links, None).paths,
            frame.surface,
            snap,
            parts,
            near_only=True,
        )
        astray = [point for point in astray if not point.position]
        astray += [point for point, node in zip(placed, tied, strict=True) if node is None]
    if astray:
        alone = [point.where if point.id is None or point.id in parts.nodes else point.id for point in astray]
        add_points(parts, list(zip(astray, alone, strict=True)), moves_nodes=True)
        parts.warnings.append(
            f"{name}: no line {'ends at' if snap is None else 'comes near'} "
            f"{counted(len(astray), 'point')} with a source, a demand or a q: "
            f"{some_of(alone)}. Move them to a line, or give them as --nodes to tie each to the nearest."
        )
