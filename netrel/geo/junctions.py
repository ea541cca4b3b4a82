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
_MOST_SHORT = 12  # snaps of short line in one place; more may form a true loop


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
    gaps = [(close, np.hypot(*(index.flat[spots[close[:, 0]]] - index.flat[spots[close[:, 1]]]).T))]

    # A stop is a place on a path. Its number is that of its spot, or follows on from those of the spots.
    lengths = np.column_stack([np.zeros(len(drawn)), index.lengths[drawn]]).ravel()
    stops, count = [(spot_of[drawn].ravel(), np.repeat(drawn, 2), lengths)], len(spots)
    if rule != "ends":
        free = np.unique(spot_of[drawn][is_free[drawn]])
        if (near := index.near(paths.points[spots[free]], snap)) is None:
            return None
        touches = _touches(near._replace(point=free[near.point]), index, spots, spot_of, reach)
        feet = count + np.arange(len(touches.point))
        stops.append((feet, touches.path, touches.along))
        gaps.append((np.column_stack([touches.point, feet]), touches.gap))
        count += len(feet)
    if rule == "crossing":
        crossings = index.crossings()
        stops.append((count + crossings.point, crossings.path, crossings.along))
    number, path, along = map(np.concatenate, zip(*stops, strict=True))
    rank = np.ones(len(number), int)  # 0 for a start, 1 for a cut and 2 for an end
    rank[: 2 * len(drawn)] = np.tile([0, 2], len(drawn))
    order = np.lexsort((along, rank, path))
    number, path, along, rank = number[order], path[order], along[order], rank[order]

    on_one_path = rank[1:] != 0
    stretches = np.column_stack([number[:-1], number[1:]])[on_one_path], np.diff(along)[on_one_path]
    pairs, widths = map(np.concatenate, zip(*gaps, strict=True))
    junction = _closed(number.max() + 1, pairs, widths, *stretches, reach)[number]
    path, along, junction, rank = _needed(path, along, junction, rank, reach)
    at_ends, is_cut = np.full((paths.count, 2), -1), rank == 1
    at_ends[drawn] = junction[~is_cut].reshape(-1, 2)
    return Junctions(at_ends, path[is_cut], along[is_cut], junction[is_cut])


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


def _closed(count: int, pairs: Ints, gaps: Floats, stretches: Ints, lengths: Floats, reach: float) -> Ints:
    """The junction of each stop, once the gaps between these pairs are closed.

    A gap stays open where a few short stretches of line span it already. Closing it would fold them away,
    with their length, and one of them may be a pump or a valve.
    """
    same = min(reach, SAME_PLACE_M)
    place = pieces_of(count, np.concatenate([pairs[gaps <= same], stretches[lengths <= same]]))
    is_short = (lengths > same) & (lengths <= 2 * reach)
    short, pairs, gaps = place[stretches[is_short]], place[pairs[gaps > same]], gaps[gaps > same]
    cluster = pieces_of(count, np.concatenate([short, pairs]))
    is_few = np.bincount(cluster[short[:, 0]], lengths[is_short], count) <= _MOST_SHORT * reach
    # Kruskal's algorithm takes the stretches first, and then the gaps from the narrowest.
    edges = np.sort(np.concatenate([short, pairs[np.argsort(gaps, kind="stable")]]), axis=1)
    first = np.unique(edges @ [count, 1], return_index=True)[1]
    tree = csgraph.minimum_spanning_tree(
        coo_array((first + 1.0, edges[first].T.astype(np.int32)), (count, count))
    )
    taken = np.union1d(tree.data.astype(int) - 1, first[~is_few[cluster[edges[first, 0]]]])
    return pieces_of(count, edges[taken[taken >= len(short)]])[place]


def _needed(
    path: Ints, along: Floats, junction: Ints, rank: Ints, reach: float
) -> tuple[Ints, Floats, Ints, Ints]:
    """The ends, and the cuts at which something meets."""
    # A run of close stops at one junction needs one cut, and none where it reaches an end of the path.
    again = (junction[1:] == junction[:-1]) & (rank[1:] != 0) & (np.diff(along) <= 2 * reach)
    opens, is_cut = np.concatenate([[True], ~again]), rank == 1
    run = np.cumsum(opens) - 1
    meets = np.bincount(junction[opens])[junction] > 1
    kept = ~is_cut | (opens & meets & (np.bincount(run, ~is_cut)[run] == 0))
    path, along, junction, rank = path[kept], along[kept], junction[kept], rank[kept]

    # A ring is cut at its middle. As a link from a node to itself it would be left out, with its customers.
    rings = np.flatnonzero((junction[1:] == junction[:-1]) & (rank[1:] != 0) & (np.diff(along) > 4 * reach))
    return (
        np.insert(path, rings + 1, path[rings]),
        np.insert(along, rings + 1, (along[rings] + along[rings + 1]) / 2),
        np.insert(junction, rings + 1, junction.max() + 1 + np.arange(len(rings))),
        np.insert(rank, rings + 1, 1),
    )
