"""Makes nodes of the ends of a map's lines, by their names or by their positions."""

import math
from collections import Counter, defaultdict
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from netrel.core.errors import InputError
from netrel.core.formatting import counted, some_of
from netrel.core.options.parsed import Options
from netrel.geo.coordinate_systems import CoordinateSystem
from netrel.geo.junctions import Junctions, find_junctions
from netrel.geo.line_index import ROUNDING_M, LineIndex
from netrel.geo.paths import Paths
from netrel.io.gis.points import Point, Position
from netrel.io.gis.splitting import fresh_nodes, split
from netrel.network.parts import Id, Link, NetworkParts, Points


class Line(NamedTuple):
    link: Link  # an end without a name is None
    path: Points
    drawn_as: tuple[int, int]  # the row and the part of its geometry, which the copies of a `count` share


def join(
    name: str,
    lines: list[Line],
    points: list[Point],
    surface: CoordinateSystem,
    options: Options,
    parts: NetworkParts,
) -> list[Id | None]:
    """Fill the nodes and links of `parts`. Returns for each point the node that it names or lies at."""
    named = set(parts.nodes)
    placed: dict[Id, Position] = {
        point.id: point.position for point in points if point.id in named and point.position
    }
    if far := _far_from_their_lines(lines, placed):
        parts.warnings.append(
            f"{name}: points were matched to the lines' nodes by id, but lie far from those lines: "
            f"{some_of(far)}. If the ids mean something else, remove them to match by position."
        )
    lines = _oriented(lines, placed) if named else lines
    for link, path, drawn_as in lines:
        if len(path) > 2:
            link.attributes["vertices"] = path[1:-1]
        if link.start is None and link.end is None:
            link.attributes["drawn_as"] = drawn_as
    nodes: list[Id | None] = [point.id if point.id in named else None for point in points]
    is_free = np.array([(link.start is None, link.end is None) for link, _, _ in lines])
    links = [line.link for line in lines]
    if (is_free.any() or None in nodes or options.junctions == "crossing") and any(
        line.path for line in lines
    ):
        index = LineIndex(Paths.of([line.path for line in lines]), surface, ends_apart=True)
        if (found := find_junctions(index, is_free, options.snap, options.junctions)) is None:
            raise InputError(
                f"{name}: dozens of lines lie within {options.snap:g} m of each end. Pass a smaller --snap."
            )
        links, cut_nodes = _named(links, index, found, points, nodes, options.snap)
        _place_ends(links, lines, parts)
        for node, (x, y) in zip(cut_nodes, index.positions(found.path, found.along).tolist(), strict=True):
            parts.nodes.setdefault(node, {}).update(x=x, y=y)
        links = split(links, index, found.path, found.along, cut_nodes)
        if cut := len(np.unique(found.path)):
            parts.assumptions.append(
                f"{name}: split {counted(cut, 'line')} where others meet them, into ID/1, ID/2."
            )
    else:
        _place_ends(links, lines, parts)
    parts.links = [link for link in links if link.start != link.end]
    if loops := [link.id for link in links if link.start == link.end]:
        parts.out_of_service += loops
        parts.warnings.append(
            f"{name}: left out {counted(len(loops), 'link')} with both ends at one node: {some_of(loops)}."
        )
    return nodes


def _place_ends(links: list[Link], lines: list[Line], parts: NetworkParts) -> None:
    for link, line in zip(links, lines, strict=True):
        for node, side in ((link.start, 0), (link.end, -1)):
            data = parts.nodes.setdefault(node, {})
            if line.path and not data:
                data["x"], data["y"] = line.path[side]


def _named(
    links: list[Link],
    index: LineIndex,
    found: Junctions,
    points: list[Point],
    nodes: list[Id | None],
    snap: float,
) -> tuple[list[Link], list[Id]]:
    """The links with both ends named, and the nodes of the cuts. Fills in the `nodes` of points at an end.

    A junction goes by the name that a line gives it, or else by that of a point there, or else as N1, N2.
    """
    paths = index.paths
    drawn = np.flatnonzero(paths.drawn)
    tips = np.column_stack([paths.first[drawn], paths.first[drawn + 1] - 1]).ravel()
    junctions = found.at_ends[drawn].ravel().tolist()
    given = [end for link in drawn.tolist() for end in links[link][1:3]]
    names: dict[int, Id] = {}
    for junction, node in zip(junctions, given, strict=True):
        if node is not None:
            names.setdefault(junction, node)

    tip_of_point = {}
    if loose := [at for at, point in enumerate(points) if nodes[at] is None and point.position]:
        places = index.flatten(np.array([points[at].position for at in loose]))
        gaps, nearest = KDTree(index.flat[tips]).query(places)
        uses = Counter(point.id for point in points)
        for at, gap, tip in zip(loose, gaps.tolist(), nearest.tolist(), strict=True):
            if gap <= snap + ROUNDING_M:
                tip_of_point[at] = tip
                if points[at].id is not None and uses[points[at].id] == 1:
                    names.setdefault(junctions[tip], points[at].id)

    fresh = fresh_nodes({point.id for point in points}, {end for link in links for end in link[1:3]})
    for junction in (*junctions, *found.at_cuts.tolist()):
        if junction not in names:
            names[junction] = next(fresh)
    ends = [node or names[junction] for node, junction in zip(given, junctions, strict=True)]
    for at, tip in tip_of_point.items():
        nodes[at] = ends[tip]
    links = list(links)
    for link, start, end in zip(drawn.tolist(), ends[::2], ends[1::2], strict=True):
        links[link] = Link(links[link].id, start, end, links[link].attributes)
    return links, [names[junction] for junction in found.at_cuts.tolist()]


def _far_from_their_lines(lines: list[Line], placed: dict[Id, Position]) -> list[Id]:
    near: dict[Id, bool] = {}
    for line in lines:
        for node in (line.link.start, line.link.end):
            if line.path and node in placed and not near.get(node):
                gap = min(math.dist(placed[node], line.path[side]) for side in (0, -1))
                near[node] = 2 * gap <= math.dist(line.path[0], line.path[-1])
    return [node for node, is_near in near.items() if not is_near]


def _oriented(lines: list[Line], placed: dict[Id, Position]) -> list[Line]:
    """Lines are often drawn against their from and to. A node lies where most of its lines end."""
    votes: dict[Id, Counter[Position]] = defaultdict(Counter)
    for line in lines:
        for node in (line.link.start, line.link.end) if line.path else ():
            votes[node][line.path[0]] += 1
            votes[node][line.path[-1]] += 1
    votes.pop(None, None)
    for node, counts in votes.items():
        (best, most), (_, second) = [*counts.most_common(2), ((0.0, 0.0), 0)][:2]
        if most > second:
            placed.setdefault(node, best)

    def misfit(line: Line, first: Position, last: Position) -> float:
        pairs = ((line.link.start, first), (line.link.end, last))
        return sum(math.dist(placed[node], position) for node, position in pairs if node in placed)

    return [
        line._replace(path=line.path[::-1])
        if line.path and misfit(line, line.path[-1], line.path[0]) < misfit(line, line.path[0], line.path[-1])
        else line
        for line in lines
    ]
