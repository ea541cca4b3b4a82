"""Where a network's nodes and links are drawn, in a plane with equal units on both axes."""

import math
from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from netrel.core.formatting import counted
from netrel.network import Attributes, Link, Network

_BOW = 0.12  # between parallel links, as a share of their length
_STRAY = 20  # times as far from the middle as 95% of the nodes


@dataclass(frozen=True)
class Geometry:
    """A point is x + iy. Both lists are in the network's order."""

    points: list[complex]
    paths: list[list[complex]]  # from a link's start to its end
    frame: tuple[complex, complex]  # the lower left corner and the size of what is shown at first
    note: str  # says so where positions were computed, or lie outside the frame

    @property
    def spacing(self) -> float:
        """The usual distance between neighbouring nodes, which sets how large they can be drawn."""
        lengths = [length for path in self.paths if (length := abs(path[-1] - path[0]))]
        return float(np.median(lengths)) if lengths else abs(self.frame[1])


def coordinates(node: Attributes) -> complex | None:
    return _point(node.get("x"), node.get("y"))


def bends(link: Link) -> list[complex]:
    points = (_point(*vertex[:2]) for vertex in link.attributes.get("vertices", ()))
    return [point for point in points if point is not None]


def _point(x: Any, y: Any) -> complex | None:
    try:
        point = complex(float(x), float(y))
    except (TypeError, ValueError):
        return None
    return point if math.isfinite(abs(point)) else None


def has_coordinates(network: Network) -> bool:
    """Whether the file places the nodes. Exports that leave all of them at one spot do not."""
    return len({coordinates(node) for node in network.nodes.values()} - {None}) > 1


def geometry_of(network: Network) -> Geometry:
    nodes, links = network.nodes, network.links
    index = {node: position for position, node in enumerate(nodes)}
    ends = np.array([(index[link.start], index[link.end]) for link in links], np.int64).reshape(-1, 2)
    placed = has_coordinates(network)
    found = [coordinates(node) if placed else None for node in nodes.values()]
    points = np.array([math.nan if point is None else point for point in found], complex)
    project = _Projection(points, placed and _is_geographic(network.origin.crs))
    points = project(points)
    note = ""
    if missing := found.count(None):
        from netrel.report.layout import complete_positions

        points = complete_positions(points, ends[:, 0], ends[:, 1])
        note = (
            f"Positions are estimated for {counted(missing, 'node')} without coordinates."
            if placed
            else "The network has no coordinates, so this is a computed diagram and not a map."
        )
    listed = points.tolist()
    paths = [
        [listed[start], *(map(project, bends(link)) if placed else ()), listed[end]]
        for link, (start, end) in zip(links, ends.tolist(), strict=True)
    ]
    _part_parallel_paths(paths)
    strays = _strays(points)
    if strays.any():
        note += f" Out of view, far from the rest: {counted(int(strays.sum()), 'node')}."
    kept = [path for path, is_stray in zip(paths, strays[ends].any(axis=1), strict=True) if not is_stray]
    shown = np.array([*points[~strays], *(point for path in kept for point in path[1:-1])])
    return Geometry(listed, paths, _frame(shown), note.strip())


def _strays(points: Any) -> Any:
    """The few nodes, often left at 0, 0, that would shrink all the others to a speck."""
    distance = np.abs(points - complex(np.median(points.real), np.median(points.imag)))
    reach = np.quantile(distance, 0.95, method="lower")
    return distance > (_STRAY * reach if reach and len(points) > 10 else np.inf)


def _frame(points: Any) -> tuple[complex, complex]:
    corner = complex(points.real.min(), points.imag.min())
    size = complex(np.ptp(points.real), np.ptp(points.imag))
    least = max(size.real, size.imag) / 20 or 1.0  # a straight line has no height
    padded = complex(max(size.real, least), max(size.imag, least))
    return corner - (padded - size) / 2, padded


def _is_geographic(crs: str | None) -> bool:
    if crs is None or crs == "EPSG:4326":
        return crs is not None
    import pyproj

    try:
        return pyproj.CRS(crs).is_geographic
    except pyproj.exceptions.CRSError:
        return False


class _Projection:
    """Shrinks degrees of longitude to their length at the network's latitude; else changes nothing."""

    def __init__(self, points: Any, geographic: bool) -> None:
        self._geographic = geographic
        if geographic:
            known = points[~np.isnan(points)]
            self._shrink = math.cos(math.radians((known.imag.min() + known.imag.max()) / 2))
            # Cut the globe in the widest gap, so that a network across the date line stays whole.
            longitudes = np.sort(known.real % 360)
            gaps = np.diff(longitudes, append=longitudes[0] + 360)
            self._cut = float(longitudes[gaps.argmax()] + gaps.max() / 2)

    def __call__(self, point: Any) -> Any:
        if not self._geographic:
            return point
        return (point.real - self._cut) % 360 * self._shrink + 1j * point.imag


def _part_parallel_paths(paths: list[list[complex]]) -> None:
    """Bow straight links that join the same two places, so that none hides another."""
    between = defaultdict(list)
    for path in paths:
        if len(path) == 2:
            between[frozenset(path)].append(path)
    for group in between.values():
        if len(group) > 1:
            start, end = group[0]
            for rank, path in enumerate(group):
                aside = (end - start) * 1j * _BOW * (rank - (len(group) - 1) / 2)
                path[1:1] = [path[0] + (path[1] - path[0]) * share + aside for share in (0.2, 0.8)]
