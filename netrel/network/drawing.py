"""What a network's drawing says about its data: drawn lengths, and ends that nearly meet."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csgraph
from scipy.spatial import KDTree

from netrel.core.formatting import quantity, some_of
from netrel.geo.coordinate_systems import CoordinateSystem, Floats, coordinate_system_of
from netrel.network.parts import Attributes, Id, Link

# Gaps that count as near misses, as shares of the median drawn link.
_ACROSS_PIECES, _WITHIN_A_PIECE = 0.1, 0.02
_NEIGHBOURS = 24
_MOST_CUTS = 200


class NearMiss(NamedTuple):
    node: Id  # a dead end, a node without links, or a node beside another piece
    other_node: Id | None
    other_link: Id | None  # where the node is beside the middle of a link
    gap: float | None  # in metres where the map's unit is known; None where only the ids are alike


def pieces_of(count: int, ends: np.ndarray) -> np.ndarray:
    """The number of each node's connected piece, whatever the direction of the links."""
    joined = coo_array((np.ones(len(ends), bool), ends.T), shape=(count, count))
    return csgraph.connected_components(joined, directed=False)[1]


def ends_of(nodes: Mapping[Id, Attributes], links: Sequence[Link]) -> np.ndarray:
    index = {node: position for position, node in enumerate(nodes)}
    return np.array([(index[link.start], index[link.end]) for link in links], np.int32).reshape(-1, 2)


class Drawing:
    """The links whose two ends are placed, as straight strokes."""

    def __init__(self, nodes: Mapping[Id, Attributes], links: Sequence[Link], crs: str | None) -> None:
        self._ids, self._links, self.ends = list(nodes), links, ends_of(nodes, links)
        self.piece = pieces_of(len(nodes), self.ends)
        places = [(data.get("x", np.nan), data.get("y", np.nan)) for data in nodes.values()]
        paths = [
            (places[start], *link.attributes.get("vertices", ()), places[end])
            for link, (start, end) in zip(links, self.ends.tolist(), strict=True)
        ]
        points = np.array([*places, *(point for path in paths for point in path)], float).reshape(-1, 2)
        points[~(np.abs(points) < 1e15).all(axis=1)] = np.nan
        surface = coordinate_system_of(crs)
        if surface and not surface.holds(points[~np.isnan(points[:, 0])]):
            surface = None
        self.in_metres = surface is not None
        self._places, points = np.split((surface or CoordinateSystem()).in_space(points), [len(places)])
        owner = np.repeat(np.arange(len(links)), [len(path) for path in paths])
        spans = np.linalg.norm(np.diff(points, axis=0), axis=1)
        within = owner[1:] == owner[:-1]
        # NaN for a link that is not drawn.
        self.lengths = np.bincount(owner[1:][within], spans[within], len(links)).astype(float)
        strokes = np.flatnonzero(within & (spans > 0))
        self._from, self._to, self._owner = points[strokes], points[strokes + 1], owner[strokes]

    def near_misses(self) -> list[NearMiss]:
        """Loose ends that lie on or beside a link which they are not joined to. The closest first."""
        drawn = self.lengths[self.lengths > 0]
        if not len(drawn):
            return []
        usual = float(np.median(drawn))
        degree = np.bincount(self.ends.ravel(), minlength=len(self._ids))
        off_main = self.piece != np.bincount(self.piece).argmax()
        loose = np.flatnonzero(((degree < 2) | off_main) & ~np.isnan(self._places[:, 0]))
        if not len(loose):
            return []
        strokes = self._nearby_strokes(self._places[loose], usual)
        gaps = _distances(self._places[loose, None], self._from[strokes], self._to[strokes])
        links = self._owner[strokes]
        apart = self.piece[self.ends[links, 0]] != self.piece[loose, None]
        beside = (degree[loose, None] == 1) & (gaps <= _WITHIN_A_PIECE * usual)
        close = np.where(apart, gaps <= _ACROSS_PIECES * usual, beside)
        close &= (self.ends[links] != loose[:, None, None]).all(axis=2)
        found: dict[frozenset, NearMiss] = {}
        neighbours = self._neighbours() if close.any() else []
        for row in np.flatnonzero(close.any(axis=1)):
            node = int(loose[row])
            # A short stub is always close to the pipes that it hangs from.
            near = {
                node,
                *neighbours[node],
                *(far for step in neighbours[node][:9] for far in neighbours[step][:9]),
            }
            for gap, link in sorted(zip(gaps[row, close[row]], links[row, close[row]], strict=True)):
                if self._is_slip(node, link, gap, near):
                    miss = self._miss(node, link, gap, usual)
                    found.setdefault(frozenset([miss.node, miss.other_node]), miss)
                    break
        return sorted(found.values(), key=lambda miss: miss.gap or 0)

    def _is_slip(self, node: int, link: int, gap: float, near: set[int]) -> bool:
        """Whether the gap is small beside the distance to any end of the link that is joined close by."""
        joined = [end for end in self.ends[link] if end in near]
        return all(np.linalg.norm(self._places[end] - self._places[node]) > 10 * gap for end in joined)

    def _neighbours(self) -> list[list[int]]:
        neighbours: list[list[int]] = [[] for _ in self._ids]
        for start, end in self.ends.tolist():
            neighbours[start].append(end)
            neighbours[end].append(start)
        return neighbours

    def _nearby_strokes(self, places: Floats, usual: float) -> np.ndarray:
        """For each place, the strokes of the nearest of the marks that are set along all strokes."""
        along = self._to - self._from
        spans = np.linalg.norm(along, axis=1)
        spacing = max(usual / 4, spans.mean() / 8)
        cuts = np.clip(np.ceil(spans / spacing), 1, _MOST_CUTS).astype(int)
        stroke = np.repeat(np.arange(len(cuts)), cuts)
        share = (np.arange(len(stroke)) - np.repeat(np.cumsum(cuts) - cuts, cuts) + 0.5) / cuts[stroke]
        marks = self._from[stroke] + share[:, None] * along[stroke]
        # Many marks at one spot, as where unplaced nodes are left at 0, 0, would make the search quadratic.
        marks, first = np.unique(marks, axis=0, return_index=True)
        stroke = stroke[first]
        nearest = KDTree(marks, balanced_tree=False).query(places, min(_NEIGHBOURS, len(marks)))[1]
        return stroke[nearest.reshape(len(places), -1)]

    def _miss(self, node: int, link: int, gap: float, usual: float) -> NearMiss:
        to_ends = np.linalg.norm(self._places[self.ends[link]] - self._places[node], axis=1)
        if to_ends.min() <= max(2 * gap, _WITHIN_A_PIECE * usual):
            other = self._ids[self.ends[link, to_ends.argmin()]]
            return NearMiss(self._ids[node], other, None, float(to_ends.min()))
        return NearMiss(self._ids[node], None, self._links[link].id, float(gap))


def _distances(point: Floats, start: Floats, end: Floats) -> Floats:
    along = end - start
    share = ((point - start) * along).sum(axis=-1) / np.maximum((along * along).sum(axis=-1), 1e-300)
    return np.linalg.norm(start + np.clip(share, 0, 1)[..., None] * along - point, axis=-1)


def near_miss_warning(misses: Sequence[NearMiss], in_metres: bool) -> str:
    unit = " m" if in_metres else ""
    pairs = [
        f"{node} and {f'link {link}' if other is None else other} ({quantity(round(gap or 0, 3))}{unit})"
        for node, other, link, gap in misses
    ]
    return (
        f"Near misses ({len(misses):,}), close on the map but not joined: {some_of(pairs, 3)}. "
        "Join them in the file if they meet (in GeoJSON, --snap joins close ends)."
    )
