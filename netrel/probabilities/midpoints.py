"""Where links lie, in metres, for a correlation that fades with distance."""

import math
from collections import defaultdict, deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from netrel.core.errors import InputError
from netrel.core.notes import Notes
from netrel.geo.coordinate_systems import CoordinateSystem, coordinate_system_of
from netrel.network import Id, Link, Network
from netrel.numerics.gamma import Floats
from netrel.probabilities.link_data import Flags, LinkData

_AS_DRAWN = (0.9, 1.6)  # the usual ratio of a link's length to its drawn length, where the unit is right
_MOST_UNPLACED = 0.1  # the share of links that may borrow a place from their neighbours
_OUT_OF_SCALE = 2.0  # between the quartiles of that ratio


def midpoints(network: Network, links: Sequence[Link], needed: Flags, notes: Notes) -> Floats:
    """The point halfway along each needed link, in Cartesian metres."""
    data, drawing = LinkData(links), _Drawing(network, links)
    name, placed = network.origin.name, drawing.ends_placed
    if len(np.unique(drawing.points, axis=0)) < 2:
        raise InputError(
            f"--correlation-length needs coordinates, and {name} has none that tell its nodes apart. "
            "Give x and y in the network file or a --nodes table, or use --correlation."
        )
    nowhere = needed & (placed == 0)
    if nowhere.sum() > _MOST_UNPLACED * needed.sum() or (nowhere & ~drawing.has_place).any():
        raise InputError(
            f"--correlation-length needs coordinates, and {name} has none at either end of "
            f"{data.named(nowhere)}. Give x and y in a --nodes table, or use --correlation."
        )
    if (loose := needed & (placed < 2)).any():
        notes.warnings.append(
            f"Coordinates are missing at an end of {data.named(loose)}, so the correlation places each "
            "at the nearest point that has them. Give x and y in a --nodes table."
        )
    surface = coordinate_system_of(network.origin.crs, drawing.points)
    if surface is None or not surface.holds(drawing.points):
        surface = _fitted_surface(drawing, 1000 * data.length_km, notes)
    return drawing.halfway(surface, needed)


class _Drawing:
    """The placed points of every link, one link after another."""

    def __init__(self, network: Network, links: Sequence[Link]) -> None:
        nodes = network.nodes
        given = _points([(data.get("x"), data.get("y")) for data in nodes.values()])
        places = {
            node: place for node, place in zip(nodes, given.tolist(), strict=True) if not math.isnan(place[0])
        }
        self.ends_placed = np.array([(link.start in places) + (link.end in places) for link in links], int)
        if len(places) < len(nodes):
            places = {node: places[near] for node, near in _nearest_placed(links, list(places)).items()}
        self.has_place = np.array([link.start in places for link in links], bool)
        paths = [
            (places[link.start], *link.attributes.get("vertices", ()), places[link.end]) if drawn else ()
            for link, drawn in zip(links, self.has_place, strict=True)
        ]
        points = _points([point for path in paths for point in path])
        owner = np.repeat(np.arange(len(links)), np.array([len(path) for path in paths], int))
        known = ~np.isnan(points[:, 0])
        self.points, self._owner = points[known], owner[known]

    def _steps(self, surface: CoordinateSystem) -> Floats:
        """The distance to each point from the one before it on its link."""
        spans = np.linalg.norm(np.diff(surface.in_space(self.points), axis=0), axis=1)
        return np.concatenate([[0.0], spans * (np.diff(self._owner) == 0)])

    def lengths(self, surface: CoordinateSystem) -> Floats:
        return np.bincount(self._owner, self._steps(surface), len(self.ends_placed)).astype(float)

    def halfway(self, surface: CoordinateSystem, chosen: Flags) -> Floats:
        points, along = surface.in_space(self.points), np.cumsum(self._steps(surface))
        first, stop = (
            np.searchsorted(self._owner, np.flatnonzero(chosen), side) for side in ("left", "right")
        )
        middle = (along[first] + along[stop - 1]) / 2
        after = np.clip(np.searchsorted(along, middle), first, stop - 1)
        before = np.maximum(after - 1, first)
        share = (middle - along[before]) / np.maximum(along[after] - along[before], 1e-300)
        return points[before] + share[:, None] * (points[after] - points[before])


def _points(pairs: Sequence[Sequence[Any]]) -> Floats:
    """Rows of x and y. Both are NaN where either is missing."""
    try:
        points = np.array([pair[:2] for pair in pairs], float).reshape(-1, 2)
    except (TypeError, ValueError):
        raise InputError("--correlation-length needs every x and y to be a number.") from None
    points[~(np.abs(points) < 1e100).all(axis=1)] = np.nan
    return points


def _nearest_placed(links: Sequence[Link], placed: list[Id]) -> dict[Id, Id]:
    """For each node that is joined to a placed one, the placed node that is fewest links away."""
    neighbours = defaultdict(list)
    for link in links:
        neighbours[link.start].append(link.end)
        neighbours[link.end].append(link.start)
    nearest, waiting = {node: node for node in placed}, deque(placed)
    while waiting:
        node = waiting.popleft()
        for other in neighbours[node]:
            if other not in nearest:
                nearest[other] = nearest[node]
                waiting.append(other)
    return nearest


def _fitted_surface(drawing: _Drawing, length_m: Floats, notes: Notes) -> CoordinateSystem:
    """The unit of the coordinates, from how long the links are drawn and how long they are."""

    def ratios(surface: CoordinateSystem) -> Floats:
        drawn = drawing.lengths(surface)
        known = (length_m > 0) & (drawn > 0) & (drawing.ends_placed == 2)
        return length_m[known] / drawn[known]

    found, globe = ratios(CoordinateSystem()), CoordinateSystem(curved=True)
    if not len(found):
        notes.warnings.append(
            "No link has a length to scale the coordinates by, so --correlation-length takes them as metres. "
            "Give a length_m if they are not."
        )
        return CoordinateSystem()
    on_globe = ratios(globe) if globe.holds(drawing.points) else found[:0]
    if len(on_globe) and _AS_DRAWN[0] < np.median(on_globe) < _AS_DRAWN[1]:
        notes.assumptions.append("By the links' lengths, the coordinates are longitude and latitude.")
        return globe
    low, usual, high = np.quantile(found, [0.25, 0.5, 0.75])
    notes.assumptions.append(f"By the links' lengths, a unit of the coordinates is {usual:.3g} m.")
    if high > _OUT_OF_SCALE * low:
        notes.warnings.append(
            f"The drawing is not to scale: for the middle half of the links a unit is "
            f"{low:.3g} to {high:.3g} m. The distances behind --correlation-length are as rough."
        )
    return CoordinateSystem(float(usual))
