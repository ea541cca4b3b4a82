"""Positions for nodes that have no coordinates. A position is a complex number, x + iy.

The method is sparse stress majorisation (Ortmann, Klimenta and Brandes, "A sparse stress model"),
started from pivot MDS (Brandes and Pich, "Eigensolver methods for progressive multidimensional
scaling of large data"). Both need distances to a few pivots only, so the cost is linear in the nodes.
"""

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import spsolve

Points = NDArray[np.complex128]
Indices = NDArray[np.int64]

_PIVOT_PAIRS = 300_000  # small networks get every node as a pivot, which is full stress
_FEWEST_PIVOTS = 30
_MOST_PIVOTS = 150
_ROUNDS = 80


def complete_positions(given: Points, start: Indices, end: Indices) -> Points:
    """Keep the given positions and compute those that are NaN. Give none, or two distinct at least."""
    missing = np.isnan(given)
    if not missing.any():
        return given
    if len(given) == 1:
        return np.zeros(1, complex)
    graph = _connected_graph(len(given), start, end)
    drawn = _stress_layout(graph)
    if missing.all():
        return drawn
    return _bent_onto(given, _aligned(drawn, given, start, end), graph)


def _connected_graph(count: int, start: Indices, end: Indices) -> sparse.csr_array:
    """Unit links, and longer unseen ones that hang the loose pieces off the edge of the largest."""
    links = sparse.csr_array((np.ones(len(start)), (start, end)), shape=(count, count))
    graph = sparse.csr_array((sparse.triu(links + links.T, 1) > 0).astype(float))
    pieces, piece_of = csgraph.connected_components(graph, directed=False)
    _, handles, sizes = np.unique(piece_of, return_index=True, return_counts=True)
    handles = handles[np.argsort(-sizes, kind="stable")]
    handles[0] = csgraph.breadth_first_order(graph, handles[0], directed=False)[0][-1]
    loose = np.arange(1, pieces)
    graph += sparse.csr_array((np.full(pieces - 1, 2.0), (handles[loose // 2], handles[loose])), graph.shape)
    return graph + graph.T


def _pivot_distances(graph: sparse.csr_array) -> tuple[Indices, NDArray[np.float64]]:
    """Pivots, each as far as can be from those before, and the distance of every node to each."""
    count = graph.shape[0]
    wanted = min(count, _MOST_PIVOTS, max(_FEWEST_PIVOTS, _PIVOT_PAIRS // count))
    pivots, distances = np.zeros(wanted, np.int64), np.empty((count, wanted))
    nearest = np.full(count, np.inf)
    for column in range(wanted):
        pivots[column] = nearest.argmax()
        distances[:, column] = csgraph.dijkstra(graph, indices=pivots[column])
        nearest = np.minimum(nearest, distances[:, column])
    return pivots, distances


def _pivot_mds(pivots: Indices, distances: NDArray[np.float64]) -> Points:
    centred = distances**2 - (distances**2).mean(axis=0)
    centred -= centred.mean(axis=1, keepdims=True)
    axes, weights, _ = np.linalg.svd(centred, full_matrices=False)
    points = axes[:, 0] * np.sqrt(weights[0]) + 1j * axes[:, 1] * np.sqrt(weights[1])
    points *= distances.sum() / np.abs(points[:, None] - points[pivots]).sum()
    # Twins have the same distance to every pivot, and would never part without a nudge.
    nudge = np.random.default_rng(0).normal(scale=0.1, size=(2, len(points)))
    return points + nudge[0] + 1j * nudge[1]


def _stress_layout(graph: sparse.csr_array) -> Points:
    pivots, distances = _pivot_distances(graph)
    points = _pivot_mds(pivots, distances)
    # A pivot speaks for the nodes nearest to it, though for fewer of them at close range.
    region = np.bincount(distances.argmin(axis=1), minlength=len(pivots))
    pivot_weight = np.minimum(region, distances) / np.maximum(distances, 1) ** 2
    links = graph.tocoo()
    gather = sparse.csr_array((links.data**-2, (links.row, np.arange(links.nnz))), (len(points), links.nnz))
    total_weight = pivot_weight.sum(axis=1) + gather.sum(axis=1)
    pivot_pull = (pivot_weight * distances).astype(np.float32)
    for _ in range(_ROUNDS):
        coarse = points.astype(np.complex64)
        apart = coarse[:, None] - coarse[pivots]
        wanted = (apart * (pivot_pull / (np.abs(apart) + 1e-6))).sum(axis=1)
        wanted = wanted + np.einsum("np,p->n", pivot_weight, points[pivots])
        along = points[links.row] - points[links.col]
        wanted += gather @ (points[links.col] + along * links.data / (np.abs(along) + 1e-6))
        points += 0.9 * (wanted / total_weight - points)  # a full step can oscillate
    return points


def _aligned(drawn: Points, given: Points, start: Indices, end: Indices) -> Points:
    """The drawing turned, mirrored and scaled to lie over the given positions."""
    known = ~np.isnan(given)
    target = given[known] - given[known].mean()
    drawn = drawn - drawn[known].mean()
    drawn = max(drawn, drawn.conj(), key=lambda side: abs(np.vdot(side[known], target)))
    lengths = np.abs(given[start] - given[end])
    lengths = lengths[lengths > 0]
    scale = np.median(lengths) if len(lengths) else np.abs(target).sum() / np.abs(drawn[known]).sum()
    return drawn * scale * np.exp(1j * np.angle(np.vdot(drawn[known], target))) + given[known].mean()


def _bent_onto(given: Points, drawn: Points, graph: sparse.csr_array) -> Points:
    """Move the known nodes to their places; every other node moves by the mean of its neighbours."""
    missing, known = np.flatnonzero(np.isnan(given)), np.flatnonzero(~np.isnan(given))
    rows = sparse.csr_array(csgraph.laplacian(graph))[missing]
    pull = -rows[:, known] @ (given[known] - drawn[known])
    points = given.copy()
    points[missing] = drawn[missing] + spsolve(rows[:, missing].tocsc().astype(complex), pull)
    return points
