"""Makes nodes of the ends of a map's lines, by their names or by their positions."""

import itertools
import math
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from netrel.core.errors import InputError
from netrel.core.formatting import counted, quantity, some_of
from netrel.geo.coordinate_systems import CoordinateSystem
from netrel.network.drawing import pieces_of
from netrel.network.parts import Attributes, Id, NetworkParts, Points

Position = tuple[float, float]

_ROUNDING_M = 1e-6
_MOST_PAIRS = 50  # of close ends, for each end


class Line(NamedTuple):
    id: Id
    row: int
    start: str | None
    end: str | None
    path: Points


class Point(NamedTuple):
    id: str | None
    position: Position | None
    data: Attributes
    where: str


def join(
    name: str,
    lines: list[Line],
    points: list[Point],
    surface: CoordinateSystem,
    reach: float,
    parts: NetworkParts,
) -> list[Line]:
    """Fill `parts.nodes`, and return the lines with both ends named and drawn from start to end."""
    named = {end for line in lines for end in (line.start, line.end) if end is not None}
    placed: dict[str | None, Position] = {
        point.id: point.position for point in points if point.id in named and point.position
    }
    if far := _far_from_their_lines(lines, placed):
        parts.warnings.append(
            f"{name}: points were matched to the lines' nodes by id, but lie far from those lines: "
            f"{some_of(far)}. If the ids mean something else, remove them to match by position."
        )
    lines = _oriented(lines, placed) if named else lines
    loose = [point for point in points if point.id not in named]
    node_of_point: dict[str, str] = {}
    if loose or any(None in (line.start, line.end) for line in lines):
        lines, node_of_point = _by_position(name, lines, loose, surface, reach)
    for line in lines:
        for node, side in ((line.start, 0), (line.end, -1)):
            data = parts.nodes.setdefault(node, {})
            if line.path and not data:
                data["x"], data["y"] = line.path[side]
    _add_points(name, points, node_of_point, named, parts, reach)
    return lines


def _far_from_their_lines(lines: list[Line], placed: dict[str | None, Position]) -> list[str | None]:
    near: dict[str | None, bool] = {}
    for line in lines:
        for node in (line.start, line.end):
            if line.path and node in placed and not near.get(node):
                gap = min(math.dist(placed[node], line.path[side]) for side in (0, -1))
                near[node] = 2 * gap <= math.dist(line.path[0], line.path[-1])
    return [node for node, is_near in near.items() if not is_near]


def _oriented(lines: list[Line], placed: dict[str | None, Position]) -> list[Line]:
    """Lines are often drawn against their from and to. A node lies where most of its lines end."""
    votes: dict[str | None, Counter[Position]] = defaultdict(Counter)
    for line in lines:
        for node in (line.start, line.end) if line.path else ():
            votes[node][line.path[0]] += 1
            votes[node][line.path[-1]] += 1
    votes.pop(None, None)
    for node, counts in votes.items():
        (best, most), (_, second) = [*counts.most_common(2), ((0.0, 0.0), 0)][:2]
        if most > second:
            placed.setdefault(node, best)

    def misfit(line: Line, first: Position, last: Position) -> float:
        pairs = ((line.start, first), (line.end, last))
        return sum(math.dist(placed[node], position) for node, position in pairs if node in placed)

    return [
        line._replace(path=line.path[::-1])
        if line.path and misfit(line, line.path[-1], line.path[0]) < misfit(line, line.path[0], line.path[-1])
        else line
        for line in lines
    ]


def _by_position(
    name: str, lines: list[Line], points: list[Point], surface: CoordinateSystem, reach: float
) -> tuple[list[Line], dict[str, str]]:
    """Names every end, and finds the node of each point that has one, by the point's `where`."""
    ends = [
        (node, line.path[side])
        for line in lines
        if line.path
        for node, side in ((line.start, 0), (line.end, -1))
    ]
    spots = {position: index for index, position in enumerate(dict.fromkeys(spot for _, spot in ends))}
    if not spots:
        return lines, {}
    tree = KDTree(surface.in_space(np.array(list(spots))))
    group = _groups(name, tree, reach)
    names: dict[int, str] = {}
    at_spot: dict[int, str] = {}
    for node, position in ends:
        if node is not None:
            names.setdefault(group[spots[position]], node)
            at_spot.setdefault(spots[position], node)

    points_placed = [point for point in points if point.position]
    spot_of_point = {}
    if points_placed:
        gaps, nearest = tree.query(surface.in_space(np.array([point.position for point in points_placed])))
        uses = Counter(point.id for point in points)
        for point, gap, spot in zip(points_placed, gaps, nearest.tolist(), strict=True):
            if gap <= reach + _ROUNDING_M:
                spot_of_point[point.where] = spot
                if point.id is not None and uses[point.id] == 1:
                    names.setdefault(group[spot], point.id)

    taken = {*(point.id for point in points), *(end for line in lines for end in (line.start, line.end))}
    fresh = (key for number in itertools.count(1) if (key := f"N{number}") not in taken)
    for number in group:
        if number not in names:
            names[number] = next(fresh)

    def node_at(spot: int) -> str:
        return at_spot.get(spot) or names[group[spot]]

    joined = [
        line._replace(
            start=line.start or node_at(spots[line.path[0]]), end=line.end or node_at(spots[line.path[-1]])
        )
        for line in lines
    ]
    return joined, {where: node_at(spot) for where, spot in spot_of_point.items()}


def _groups(name: str, tree: KDTree, reach: float) -> list[int]:
    """Ends within reach of one another, directly or through other ends, share a number."""
    radius = reach + _ROUNDING_M
    if tree.count_neighbors(tree, radius) > _MOST_PAIRS * tree.n:
        raise InputError(
            f"{name}: dozens of line ends lie within {reach:g} m of each end. Pass a smaller --snap."
        )
    return pieces_of(tree.n, tree.query_pairs(radius, output_type="ndarray").astype(np.int32)).tolist()


def _add_points(
    name: str,
    points: list[Point],
    node_of_point: dict[str, str],
    named: set[str],
    parts: NetworkParts,
    reach: float,
) -> None:
    """Demands at one node add up. A source or a demand that is at no line's end stays a node of its own."""
    astray, idle = [], 0
    for point in points:
        node = point.id if point.id in named else node_of_point.get(point.where)
        if node is None:
            if not any(map(point.data.get, ("source", "demand", "q"))):
                idle += 1
                continue
            node = point.where if point.id is None or point.id in parts.nodes else point.id
            astray.append(node)
        data = parts.nodes.setdefault(node, {})
        together = {
            "demand": data.get("demand", 0) + point.data.get("demand", 0),
            "source": data.get("source") or point.data.get("source"),
            "q": data.get("q", 0) + point.data.get("q", 0) * (1 - data.get("q", 0)),
        }
        data.update(point.data | {key: value for key, value in together.items() if value})
        if point.id not in (None, node):
            data.setdefault("label", point.id)
        if point.position:
            data["x"], data["y"] = point.position
    if astray:
        parts.warnings.append(
            f"{name}: no line ends within {quantity(reach)} m of {counted(len(astray), 'point')} "
            "with a source, "
            f"a demand or a q: {some_of(astray)}. Move them to a line's end, or pass a larger --snap."
        )
    if idle:
        parts.assumptions.append(
            f"{name}: left out {counted(idle, 'point')} at no line's end and with no role."
        )
