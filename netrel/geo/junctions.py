"""Decides where drawn lines meet: at their ends, where an end touches a line, and where lines cross."""

from typing import NamedTuple

import numpy as np
from scipy.sparse import coo_array, csgraph
from scipy.spatial import KDTree

from netrel.geo.coordinate_systems import Floats
from netrel.geo.line_index import ROUNDING_M, LineIndex, Places
from netrel.geo.paths import Ints

SAME_PLACE_M = 0.01
_MOST_PAIRS = 50  # of close ends, for each end


class Junctions(NamedTuple):
    """Junctions are numbered in the order of the ends, and then of the cuts."""

    at_ends: Ints  # for each path, at its start and its end; -1 where it is not drawn
    path: Ints  # the cuts, in order of path and place
    along: Floats
    at_cuts: Ints


def pieces_of(count: int, pairs: np.ndarray) -> Ints:
    """The number of the connected piece of each of `count` things, of which these pairs are joined."""
    joined = coo_array((np.ones(len(pairs), bool), pairs.T.astype(np.int32)), shape=(count, count))
    return csgraph.connected_components(joined, directed=False)[1].astype(np.intp)


def find_junctions(index: LineIndex, is_free: np.ndarray, snap: float, rule: str) -> Junctions | None:
    """`is_free` says of each path's two ends whether they may touch a line. None if `snap` is too large."""
    paths, reach = index.paths, snap + ROUNDING_M
    drawn = np.flatnonzero(paths.drawn)
    tips = np.column_stack([paths.first[drawn], paths.first[drawn + 1] - 1]).ravel()
    # Ends at one position are one spot. Spots are numbered as they first appear.
    _, first, inverse = np.unique(paths.points[tips] @ [1, 1j], return_index=True, return_inverse=True)
    spot_of = np.full((paths.count, 2), -1)
    spot_of[drawn] = np.argsort(np.argsort(first))[inverse].reshape(-1, 2)
    spots = tips[np.sort(first)]

    tree = KDTree(index.flat[spots])
    if tree.count_neighbors(tree, reach) > _MOST_PAIRS * tree.n:
        return None
    close = tree.query_pairs(reach, output_type="ndarray")
    # A line shorter than the snap joins its own ends already, and may be a pump or have a q.
    own = np.sort(spot_of[drawn[index.lengths[drawn] > SAME_PLACE_M]], axis=1)
    close = close[~np.isin(close @ [len(spots), 1], own @ [len(spots), 1])]

    # A stop is a place on a path, tied to a spot or to a crossing, which are numbered on from the spots.
    lengths = np.column_stack([np.zeros(len(drawn)), index.lengths[drawn]]).ravel()
    stops = [(spot_of[drawn].ravel(), np.repeat(drawn, 2), lengths)]
    if rule != "ends":
        free = np.unique(spot_of[drawn][is_free[drawn]])
        if (near := index.near(paths.points[spots[free]], snap)) is None:
            return None
        stops.append(_touches(near._replace(point=free[near.point]), index, spots, spot_of, reach)[:3])
    if rule == "crossing":
        crossings = index.crossings()
        stops.append((crossings.point + len(spots), crossings.path, crossings.along))
    tie, path, along = map(np.concatenate, zip(*stops, strict=True))
    return _settled(tie, path, along, close, drawn, paths.count, reach)


def _touches(near: Places, index: LineIndex, spots: Ints, spot_of: Ints, reach: float) -> Places:
    """Leaves out what is only the meeting of two ends."""
    touching = np.ones(len(near.point), bool)
    for side, along in enumerate((near.along, index.lengths[near.path] - near.along)):
        apart = index.flat[spots[near.point]] - index.flat[spots[spot_of[near.path, side]]]
        touching &= (np.hypot(*apart.T) > reach) | (along > 2 * reach)
    return near.taken(touching & ((near.gap <= reach) | _is_inside(near, index))).nearest_on_each_path()


def _is_inside(near: Places, index: LineIndex) -> np.ndarray:
    """The allowance for a bowed stroke does not reach beyond a line's end."""
    return (near.along > SAME_PLACE_M) & (near.along < index.lengths[near.path] - SAME_PLACE_M)


def _settled(
    tie: Ints, path: Ints, along: Floats, close: Ints, drawn: Ints, count: int, reach: float
) -> Junctions:
    """Merges the stops that lie together. The first stops are the two ends of each drawn path."""
    rank = np.ones(len(tie), int)  # 0 for a start, 1 for a cut and 2 for an end
    rank[: 2 * len(drawn)] = np.tile([0, 2], len(drawn))
    order = np.lexsort((along, rank, path))
    tie, path, along, rank = tie[order], path[order], along[order], rank[order]
    is_cut, step = rank == 1, np.diff(along)
    tolerance = np.where(is_cut[:-1] & is_cut[1:], reach, min(reach, SAME_PLACE_M))
    together = (is_cut[:-1] | is_cut[1:]) & (step <= tolerance)
    pairs = np.concatenate([close, np.column_stack([tie[:-1], tie[1:]])[together]])
    junction = pieces_of(tie.max() + 1, pairs)[tie]

    # A run of close stops at one junction needs one cut, and none where it reaches an end of the path.
    again = (junction[1:] == junction[:-1]) & (rank[1:] != 0) & (step <= 2 * reach)
    run = np.concatenate([[0], np.cumsum(~again)])
    kept = ~is_cut | (np.concatenate([[True], ~again]) & (np.bincount(run, ~is_cut)[run] == 0))
    path, along, junction, rank = path[kept], along[kept], junction[kept], rank[kept]

    # A ring is cut at its middle. As a link from a node to itself it would be left out, with its customers.
    rings = np.flatnonzero((junction[1:] == junction[:-1]) & (rank[1:] != 0) & (np.diff(along) > 4 * reach))
    path, rank = np.insert(path, rings + 1, path[rings]), np.insert(rank, rings + 1, 1)
    along = np.insert(along, rings + 1, (along[rings] + along[rings + 1]) / 2)
    junction = np.insert(junction, rings + 1, junction.max() + 1 + np.arange(len(rings)))

    at_ends, is_cut = np.full((count, 2), -1), rank == 1
    at_ends[drawn] = junction[~is_cut].reshape(-1, 2)
    return Junctions(at_ends, path[is_cut], along[is_cut], junction[is_cut])
