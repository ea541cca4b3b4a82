"""Adds a layer of points to a network that has been read: customers, sources or valves."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from netrel.core.errors import InputError
from netrel.core.formatting import counted, quantity, some_of
from netrel.geo.coordinate_systems import LONGITUDE_LATITUDE, CoordinateSystem
from netrel.io.gis.coordinates import Frame, in_frame, looks_like_degrees
from netrel.io.gis.layer import MapLayer, as_ids, positions_of
from netrel.io.gis.points import FAR_M, Feet, Point, say_how_far, tie
from netrel.io.gis.recognise import is_from_layer
from netrel.network import roles
from netrel.network.columns.table import InputTable
from netrel.network.drawing import Drawing, end_of
from netrel.network.parts import Id, Link, NetworkParts, Reading, node_attributes

_FAR_VALVE_M = 10.0
_ELSEWHERE_M = 1000.0


class PointLayer:
    """A table's rows with their places on a network's map: from its layer, or else from its x and y."""

    def __init__(
        self, table: InputTable, layer: MapLayer | None, parts: NetworkParts, reading: Reading
    ) -> None:
        self._table, self._parts, self._snap = table, parts, reading.options.snap
        rows = list(table.positions)
        if layer is None:
            self._layer = MapLayer(table.grid, np.full(len(table), None))
            given = np.array([table.values["x"], table.values["y"]], float).T
            given[np.isnan(given).any(axis=1)] = np.nan
        else:
            self._layer = MapLayer(table.grid, layer.geometry[rows], layer.crs, is_geojson=layer.is_geojson)
            given = positions_of(self._layer.geometry)
        self._ids = as_ids(table.values.get("id", [None] * len(table)))
        self._labels = self._ids
        if layer and (not any(self._ids) or len(set(self._ids)) == 1 < len(table)):
            serial = (layer.serial_numbers() or ("", [None] * layer.grid.count))[1]
            self._labels = [serial[row] for row in rows]

        drawing = Drawing(parts.nodes, parts.links, parts.crs)
        self._paths, self._surface, crs = drawing.paths, drawing.surface, parts.crs
        if not drawing.in_metres and looks_like_degrees(drawing.paths):
            self._surface, crs = CoordinateSystem(curved=True), LONGITUDE_LATITUDE
        self._places = in_frame(self._layer, given, Frame(crs, self._surface), reading, parts)
        self._is_placed: np.ndarray = np.asarray((np.abs(self._places) < 1e15).all(axis=1))
        if self._surface.curved:
            self._is_placed[self._is_placed] = (
                np.abs(self._surface.degrees(self._places[self._is_placed])) <= [360, 90]
            ).all(axis=1)
        self._is_elsewhere = ~np.isnan(given[:, 0]) & ~self._is_placed

    def _obstacle(self) -> str | None:
        """Why the points cannot be placed on the network."""
        layer, name = self._layer, self._table.name
        if not self._is_placed.any() and not self._is_elsewhere.any():
            held = (
                f"It holds {layer.shapes(~layer.is_empty)}." if not layer.is_empty.all() else "All are empty."
            )
            return f"{name} has no points. {held} Give one point a row; for polygons, export their centroids."
        if not (self._paths.points != self._paths.points[:1]).any():
            return (
                f"{name} places its rows on a map, but the network has no coordinates. "
                "Name the network's own ids in it, or give the nodes an x and a y."
            )
        flatten = self._surface.plane_around(self._paths.points)
        network, points = flatten(self._paths.points), flatten(self._places[self._is_placed])
        low, high = network.min(axis=0), network.max(axis=0)
        gap = np.hypot(*(points - np.clip(points, low, high)).T).min(initial=math.inf)
        if gap > max(_ELSEWHERE_M, math.dist(low, high)):
            nearest = f" (the nearest by {quantity(gap / 1000)} km)" if gap < 1e9 else ""
            return (
                f"{name}: every point is far from every link{nearest}, starting with {layer.grid.where(0)}. "
                "The layers are probably in different coordinate systems. Give each its .prj, or pass --crs."
            )
        return None

    def _placed(self, rows: Sequence[int], noun: str) -> list[int]:
        if obstacle := self._obstacle():
            raise InputError(obstacle)
        if lost := [row for row in rows if not self._is_placed[row]]:
            self._parts.warnings.append(
                f"{self._table.name}: left out {counted(len(lost), noun)} without one point on the map: "
                f"{some_of([self._label(row, with_place=True) for row in lost], 3)}. Give each a point, or "
                "delete it."
            )
        return [row for row in rows if self._is_placed[row]]

    def labels(self) -> list[str]:
        return list(map(self._label, range(len(self._table))))

    def _label(self, row: int, with_place: bool = False) -> str:
        label, where = self._labels[row], self._table.grid.where(row)
        return where if label is None else f"{label} ({where})" if with_place else label

    def _tie(self, rows: list[int], records: Sequence[dict]) -> list[Id]:
        places, where = list(zip(*self._places.T.tolist(), strict=True)), self._table.grid.where
        points = [Point(self._labels[row], places[row], records[row], where(row)) for row in rows]
        links = len(self._parts.links)
        nodes = (
            tie(self._table.name, points, self._paths, self._surface, self._snap, self._parts)
            if points
            else []
        )
        if len(self._parts.links) > links:
            self._parts.assumptions.append(
                f"Links were split at the points of {self._table.name}, into ID/1, ID/2."
            )
            roles.leave_hydraulics(self._parts, f"{self._table.name} splits links")
        return nodes

    def add_as_sources(self) -> list[Id]:
        self._parts.take_notes(self._table)
        rows = self._placed(range(len(self._table)), "source")
        return self._tie(rows, [{}] * len(self._table))

    def add_as_nodes(self) -> None:
        """A row that names a node is joined to it as in a table. Any other joins the nearest link."""
        table, parts = self._table, self._parts
        named = roles.nodes_named(parts, self._ids)
        if any(node is not None for node in named):
            if self._obstacle():
                return roles.join_nodes(parts, table)
            named = self._unless_far(named)
            if None not in named:
                return roles.join_nodes(parts, table)
        parts.take_notes(table)
        records = node_attributes(table, parts)
        for record in records:
            for axis in "xy":
                record.pop(axis, None)
        if not any(record.keys() & {"source", "demand", "q"} for record in records):
            has_demands = any(data.get("demand") for data in parts.nodes.values())
            (parts.warnings if has_demands else parts.assumptions).append(
                f"{table.name} gives no demand and no source, so each point is one customer of weight 1. "
                "For other weights pass --column demand=THEIRS; for a layer of sources, --source LAYER."
            )
            records = [{**record, "demand": 1.0} for record in records]
        elif parts.demand_unit and any(record.get("demand") for record in records):
            parts.warnings.append(
                f"{table.name}: the points' demands were added to the network's own, as {parts.demand_unit}."
            )
        for node, record in zip(named, records, strict=True):
            if node is not None:
                parts.nodes[node].update(record)
        self._tie(self._placed([row for row, node in enumerate(named) if node is None], "row"), records)
        return None

    def _unless_far(self, named: list[Id | None]) -> list[Id | None]:
        """Meter 7 is not node 7. The ids name nodes only if most of their points lie at those nodes."""
        nodes = self._parts.nodes
        rows = [
            row
            for row, node in enumerate(named)
            if node is not None and self._is_placed[row] and "x" in nodes[node]
        ]
        own = np.array([(nodes[named[row]]["x"], nodes[named[row]]["y"]) for row in rows]).reshape(-1, 2)
        gaps = np.linalg.norm(
            self._surface.in_space(own) - self._surface.in_space(self._places[rows]), axis=1
        )
        given = [node for node in named if node is not None]
        is_node_table = None not in named and not is_from_layer(self._parts.assumptions)
        if not is_node_table and (len(set(given)) < len(given) or (rows and np.median(gaps) > 1.0)):
            self._parts.assumptions.append(
                f"{self._table.name}: some ids are also those of nodes, which lie elsewhere. Its points "
                "went by position."
            )
            return [None] * len(named)
        if far := [named[row] for row, gap in zip(rows, gaps.tolist(), strict=True) if gap > FAR_M]:
            self._parts.warnings.append(
                f"{self._table.name}: points were matched to nodes by id, but lie far from them: "
                f"{some_of(far)}. "
                "If the ids mean something else, remove them to match by position."
            )
        return named

    def place_valves(self, rows: Sequence[int]) -> dict[int, tuple[int, int]]:
        """For each of these rows that has a place: the position of a link, and the valve's end of it."""
        parts, name = self._parts, self._table.name
        self._labels = (
            self._labels if len(set(self._labels)) == len(self._labels) else [None] * len(self._labels)
        )
        if not (rows := self._placed(rows, "valve")):
            return {}
        feet, old = Feet(parts, self._paths, self._surface, self._places[rows], 0.0), set(parts.nodes)
        ends = dict(zip(rows, feet.cut([self._labels[row] for row in rows]), strict=True))
        for node in parts.nodes.keys() - old:
            parts.nodes[node]["is_valve"] = True
        if len(parts.nodes) > len(old):
            roles.leave_hydraulics(parts, f"{name} splits links")
        say_how_far(name, "valve", list(map(self._label, rows)), feet.gap, feet.far(_FAR_VALVE_M), parts)

        at_node: dict[Id, list[int]] = defaultdict(list)
        for row, (position, side) in ends.items():
            at_node[end_of(parts.links[position], side)].append(row)
        legs: dict[Id, list[tuple[int, int]]] = defaultdict(list)
        for position, link in enumerate(parts.links):
            for side in (0, 1):
                if end_of(link, side) in at_node:
                    legs[end_of(link, side)].append((position, side))
        guessed = []
        for node, own in legs.items():
            if len(own) > 2:
                own = _branches_first(own, parts.links)
                ends |= {row: own[number % len(own)] for number, row in enumerate(at_node[node])}
                guessed += at_node[node] if len(at_node[node]) < len(own) else []
        if guessed:
            listed = [f"{self._label(row)} on {parts.links[ends[row][0]].id}" for row in guessed]
            parts.warnings.append(
                f"{name}: {counted(len(guessed), 'valve')} right on a junction, where the map does not say "
                "which "
                f"link is closed, went to the branch or the thinnest: {some_of(listed, 3)}. Move each onto "
                "its link."
            )
        return ends


def _branches_first(legs: list[tuple[int, int]], links: list[Link]) -> list[tuple[int, int]]:
    wholes = [links[link].attributes.get("part_of", links[link].id) for link, _ in legs]
    ranks = [
        (wholes.count(whole), links[link].attributes.get("diameter_mm", math.inf))
        for (link, _), whole in zip(legs, wholes, strict=True)
    ]
    return [leg for _, leg in sorted(zip(ranks, legs, strict=True))]
