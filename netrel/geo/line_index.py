"""Finds the places on lines that lie near given points, and the places where lines cross."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
import shapely

from netrel.geo.coordinate_systems import EARTH_RADIUS_M, CoordinateSystem, Floats
from netrel.geo.paths import Ints, Paths

ROUNDING_M = 1e-6
_STROKES = 8  # in one entry of the search tree, so that a long line costs no more than many short ones
_MOST_BOW_M = 0.25
_MOST_NEAR = 100  # entries for each point, on average


class Places(NamedTuple):
    """Places on lines, each found for one point."""

    point: Ints
    path: Ints
    along: Floats  # metres from the path's start
    gap: Floats  # metres from the point

    def taken(self, chosen: np.ndarray) -> Places:
        return Places._make(column[chosen] for column in self)

    def nearest_on_each_path(self) -> Places:
        ranked = self.taken(np.lexsort((self.gap, self.path, self.point)))
        return ranked.taken(
            (np.diff(ranked.point, prepend=-1) != 0) | (np.diff(ranked.path, prepend=-1) != 0)
        )


class LineIndex:
    """Points come and go in the map's own coordinates. Distances are metres in a plane around the paths."""

    def __init__(self, paths: Paths, surface: CoordinateSystem, *, ends_apart: bool = False) -> None:
        self.paths, self.flatten = paths, surface.plane_around(paths.points)
        self.flat = self.flatten(paths.points)
        is_stroke = np.diff(paths.owner) == 0
        steps = np.hypot(*np.diff(self.flat, axis=0).T) * is_stroke
        self.lengths = np.bincount(paths.owner[1:], steps, paths.count).astype(float)
        self._run = np.concatenate([[0.0], np.cumsum(steps)])  # to each point, over all paths
        self._wraps = surface.curved and surface.to_degrees is None

        strokes = np.flatnonzero(is_stroke)
        owner = paths.owner[strokes]
        number = strokes - paths.first[owner]
        opens = number % _STROKES == 0
        if ends_apart:  # so that an end can be found to touch its own line
            opens |= (number == 1) | (strokes == paths.first[owner + 1] - 2)
        self._starts = strokes[opens]
        sizes = np.diff(np.flatnonzero(opens), append=len(strokes)) + 1
        entry = np.repeat(np.arange(len(sizes)), sizes)
        members = self._starts[entry] + np.arange(len(entry)) - (np.cumsum(sizes) - sizes)[entry]
        self._entries = shapely.linestrings(
            self.flat[members], indices=entry, out=np.empty(len(sizes), object)
        )
        self._tree = shapely.STRtree(self._entries)

        # A stroke that is straight in longitude and latitude bows in the plane, by 2 cm over 1 km.
        self._bow = np.zeros(len(sizes))
        if surface.curved and len(strokes):
            slope = np.abs(np.tan(np.radians(surface.degrees(paths.points[self._starts])[:, 1])))
            longest = np.maximum.reduceat(steps[strokes], np.flatnonzero(opens))
            self._bow = np.minimum(longest**2 * slope / (7 * EARTH_RADIUS_M), _MOST_BOW_M)

    def _places(self, points: np.ndarray, point: Ints, entry: Ints) -> Places:
        lines, start = self._entries[entry], self._starts[entry]
        path = self.paths.owner[start]
        along = self._run[start] - self._run[self.paths.first[path]]
        along += np.nan_to_num(shapely.line_locate_point(lines, points[point]))
        return Places(point, path, along, shapely.distance(lines, points[point]))

    def nearest(self, positions: Floats) -> Places:
        """One place for each point, in their order."""
        flat = self.flatten(positions)
        # Neighbours are searched for one after another, which keeps the tree in the processor's cache.
        strip = np.argsort(np.argsort(flat[:, 0])) // int(math.sqrt(len(flat)) * 4 + 1)
        order = np.lexsort((flat[:, 1], strip))
        points = shapely.points(flat[order])
        found = self._places(points, *self._tree.query_nearest(points, all_matches=False))
        return found._replace(point=order).taken(np.argsort(order))

    def near(self, positions: Floats, reach: float) -> Places | None:
        """All places within reach, some on the same path. None where the lines are too dense for that."""
        points, reach = shapely.points(self.flatten(positions)), reach + ROUNDING_M
        found, total, done = [np.empty((2, 0), np.intp)], 0, 0
        while done < len(points):
            batch = points[done : done + min(done + 16, 4096)]
            pairs = self._tree.query(batch, "dwithin", reach + self._bow.max(initial=0))
            pairs[0] += done
            found.append(pairs)
            done, total = done + len(batch), total + pairs.shape[1]
            if total > _MOST_NEAR * (done + 100):
                return None
        point, entry = np.concatenate(found, axis=1)
        places = self._places(points, point, entry)
        return places.taken(places.gap <= reach + self._bow[entry])

    def crossings(self) -> Places:
        """Two places for each point where one path meets another."""
        pairs = self._tree.query(self._entries, "intersects")
        owners = self.paths.owner[self._starts[pairs]]
        one, other = pairs[:, owners[0] < owners[1]]
        met = shapely.intersection(self._entries[one], self._entries[other])
        pieces, pair = shapely.get_parts(met, return_index=True)
        # Lines that run together meet where that begins and ends, which are ends or bends of theirs.
        flat, piece = shapely.get_coordinates(pieces, return_index=True)
        entries = np.concatenate([one[pair[piece]], other[pair[piece]]])
        return self._places(shapely.points(flat), np.tile(np.arange(len(flat)), 2), entries)

    def points_before(self, path: Ints, along: Floats) -> Ints:
        """The number of the first point of `paths.points` that is not before each place. Never a start."""
        first = self.paths.first
        found = np.searchsorted(self._run, self._run[first[path]] + along)
        return np.clip(found, first[path] + 1, first[path + 1] - 1)

    def positions(self, path: Ints, along: Floats) -> Floats:
        after, points = self.points_before(path, along), self.paths.points
        past = self._run[self.paths.first[path]] + along - self._run[after - 1]
        share = past / np.maximum(self._run[after] - self._run[after - 1], 1e-300)
        stroke = points[after] - points[after - 1]
        if self._wraps:
            stroke[:, 0] -= 360 * np.round(stroke[:, 0] / 360)
        return points[after - 1] + np.clip(share, 0, 1)[:, None] * stroke
