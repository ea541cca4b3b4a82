"""Ties points, such as meters and sources, to the nearest place on a link."""

import re
from collections import Counter, defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from netrel.core.formatting import counted, quantity, some_of
from netrel.geo.coordinate_systems import CoordinateSystem, Floats
from netrel.geo.junctions import SAME_PLACE_M
from netrel.geo.line_index import ROUNDING_M, LineIndex
from netrel.geo.paths import Ints, Paths
from netrel.io.gis.recognise import is_from_layer
from netrel.io.gis.splitting import fresh_nodes, split
from netrel.network import attributes as known
from netrel.network.drawing import end_of
from netrel.network.parts import Attributes, Id, Link, NetworkParts

Position = tuple[float, float]

POINT_FIELDS = tuple(replace(expected, required=False) for expected in known.NODE_TABLE)
FAR_M = 50.0  # longer than most service lines
_FAR_SHARE = 0.05  # of the median line, in networks of long lines
_NUMBERED = re.compile(r"N[0-9]+")


class Point(NamedTuple):
    id: str | None
    position: Position | None
    data: Attributes
    where: str

    @property
    def has_role(self) -> bool:
        return any(map(self.data.get, ("source", "demand", "q")))


class Feet:
    """The nearest place on a link for each of some points. `cut` makes nodes of them."""

    def __init__(
        self, parts: NetworkParts, paths: Paths, surface: CoordinateSystem, positions: Floats, snap: float
    ) -> None:
        self._parts = parts
        self._index = index = LineIndex(paths, surface)
        _, self.link, self.along, self.gap = index.nearest(positions)
        self.usual = float(np.median(index.lengths[index.paths.drawn]))
        self._tolerance = min(SAME_PLACE_M, self.usual / 1000) + ROUNDING_M
        rest = index.lengths[self.link] - self.along
        tip = np.where(self.along <= rest, index.paths.first[self.link], index.paths.first[self.link + 1] - 1)
        at_end = np.hypot(*(index.flatten(positions) - index.flat[tip]).T) <= snap + ROUNDING_M
        at_end |= np.minimum(self.along, rest) <= self._tolerance
        at_end |= np.array(
            [parts.links[at].attributes.get("kind", "pipe") != "pipe" for at in self.link.tolist()], bool
        )
        self.side: Ints = np.where(at_end, self.along > rest, -1)  # 0 at the start, 1 at the end, -1 between

    def far(self, metres: float) -> float:
        return max(metres, _FAR_SHARE * self.usual * metres / FAR_M)

    def keep(self, chosen: np.ndarray) -> None:
        self.link, self.along, self.gap, self.side = (
            a[chosen] for a in (self.link, self.along, self.gap, self.side)
        )

    def cut(self, names: list[str | None]) -> list[tuple[int, int]]:
        """For each point, the position of a link and which of its ends is the point's node.

        A new node takes the first of its points' names that is free.
        """
        parts, index = self._parts, self._index
        inner = np.flatnonzero(self.side < 0)
        inner = inner[np.lexsort((self.along[inner], self.link[inner]))]
        path, along = self.link[inner], self.along[inner]
        is_new = (np.diff(path, prepend=-1) != 0) | (np.diff(along, prepend=0) > self._tolerance)
        cut_of = np.cumsum(is_new) - 1
        path, along = path[is_new], along[is_new]
        nodes: list[Id] = [None] * len(path)
        taken = set(map(str, parts.nodes))
        for point, cut in sorted(zip(inner.tolist(), cut_of.tolist(), strict=True)):
            if nodes[cut] is None and names[point] is not None and names[point] not in taken:
                nodes[cut] = names[point]
                taken.add(str(names[point]))
        fresh = fresh_nodes(taken, set(names))
        nodes = [next(fresh) if node is None else node for node in nodes]
        for node, (x, y) in zip(nodes, index.positions(path, along).tolist(), strict=True):
            parts.nodes[node] = {"x": x, "y": y}
        first = np.arange(len(parts.links) + 1)
        first += np.searchsorted(path, first)  # of each link's parts
        parts.links = split(parts.links, index, path, along, nodes)
        link = np.where(self.side == 1, first[self.link + 1] - 1, first[self.link])
        link[inner] += cut_of - np.searchsorted(path, self.link[inner]) + 1
        return list(zip(link.tolist(), (self.side == 1).astype(int).tolist(), strict=True))


def say_how_far(
    name: str, noun: str, labels: list[str], gaps: Floats, far: float, parts: NetworkParts
) -> None:
    unit = "m" if parts.crs or is_from_layer(parts.assumptions) else "map units"
    median, most = (quantity(round(float(gap), 2)) for gap in (np.median(gaps), gaps.max()))
    parts.assumptions.append(
        f"{name}: {counted(len(gaps), noun)} moved to the nearest place on a link, "
        f"by {median} {unit} at the median and {most} {unit} at most."
    )
    if distant := sorted(np.flatnonzero(gaps > far).tolist(), key=lambda at: -gaps[at]):
        listed = some_of([f"{labels[at]} ({quantity(gaps[at])} {unit})" for at in distant], 3)
        parts.warnings.append(
            f"{name}: {counted(len(distant), noun)} far from every link, and tied to the nearest all the "
            f"same: {listed}. Move them, draw their main, or leave them out with --where."
        )


def tie(
    name: str,
    points: list[Point],
    paths: Paths,
    surface: CoordinateSystem,
    snap: float,
    parts: NetworkParts,
    *,
    near_only: bool = False,
) -> list[Id | None]:
    """Gives each point's role to its node, and returns the nodes. With `near_only`, far points get None."""
    feet = Feet(parts, paths, surface, np.array([point.position for point in points]), snap)
    far = feet.far(FAR_M)
    chosen = feet.gap < far if near_only else np.ones(len(points), bool)
    feet.keep(chosen)
    if not (tied := [points[at] for at in np.flatnonzero(chosen).tolist()]):
        return [None] * len(points)
    uses = Counter(point.id for point in points)
    names = [point.id if uses[point.id] == 1 else None for point in tied]
    old = set(parts.nodes)
    nodes = [end_of(parts.links[link], side) for link, side in feet.cut(names)]
    if is_from_layer(parts.assumptions):
        nodes = _with_points_names(nodes, names, old, parts)
    add_points(parts, list(zip(tied, nodes, strict=True)))
    say_how_far(name, "point", [point.id or point.where for point in tied], feet.gap, far, parts)
    found = iter(nodes)
    return [next(found) if is_tied else None for is_tied in chosen.tolist()]


def _with_points_names(
    nodes: list[Id], names: list[str | None], old: set[Id], parts: NetworkParts
) -> list[Id]:
    """A node that netrel only numbered takes the name of its first point. The number stays as its label."""
    renamed: dict[Id, Id] = {}
    for node, name in zip(nodes, names, strict=True):
        is_unnamed = node in old and _NUMBERED.fullmatch(str(node)) and parts.nodes[node].keys() == {"x", "y"}
        if is_unnamed and name is not None and name not in parts.nodes:
            renamed[node], parts.nodes[node]["label"] = name, node
    if renamed:
        parts.nodes = {renamed.get(node, node): data for node, data in parts.nodes.items()}
        parts.links = [
            Link(
                link.id, renamed.get(link.start, link.start), renamed.get(link.end, link.end), link.attributes
            )
            if link.start in renamed or link.end in renamed
            else link
            for link in parts.links
        ]
    return [renamed.get(node, node) for node in nodes]


def add_points(parts: NetworkParts, pairs: list[tuple[Point, Id]], *, moves_nodes: bool = False) -> None:
    """Demands at one node add up. A node lists its points as `tied_points`, unless it is its one point."""
    counts = Counter(node for _, node in pairs) if moves_nodes else Counter()
    tied: dict[Id, list[tuple]] = defaultdict(list)
    for (key, position, given, where), node in pairs:
        data = parts.nodes.setdefault(node, {})
        if "demand" in data or "source" in data or "q" in data:
            together = {
                "demand": data.get("demand", 0) + given.get("demand", 0),
                "source": data.get("source") or given.get("source"),
                "q": data.get("q", 0) + given.get("q", 0) * (1 - data.get("q", 0)),
            }
            data.update(given | {name: value for name, value in together.items() if value})
        else:
            data.update(given)
        if is_other := key not in (None, node):
            data.setdefault("label", key)
        if position and moves_nodes:
            data["x"], data["y"] = position
        if position and (not moves_nodes or is_other or counts[node] > 1):
            tied[node].append((key or where, *position, given.get("demand")))
    for node, points in tied.items():
        data = parts.nodes[node]
        data["tied_points"] = (*data.get("tied_points", ()), *points)
