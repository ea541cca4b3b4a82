"""Normal variables with the correlation exp(-distance / length), in memory that grows with their number.

Each is drawn given the nearest of those drawn before it, in an order from coarse to fine (Vecchia's
approximation). It is then divided by its exact standard deviation, so only the correlations are approximate.
"""

from functools import cached_property
from itertools import pairwise

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from netrel.core import progress
from netrel.core.errors import LimitError
from netrel.engine.correlation.fields import SCENARIOS, Conditional, Singles
from netrel.engine.jit import kernel, lean_kernel
from netrel.engine.runtime import Deadline
from netrel.engine.topology import Floats, Ints

_FEW_NEIGHBOURS, _MANY_NEIGHBOURS = 30, 60
TOLERATED_ERROR = 0.02  # of a correlation
_ALL_ARE_NEIGHBOURS = 100  # up to this many points, which makes the field exact
_NUGGET = 1e-10  # an independent share of the variance, so that points may coincide
_FINEST_LEVEL = 20
_POINTS_A_CHUNK = 256


class SpatialField:
    """Variable k belongs to the point `order[k]`."""

    def __init__(self, points: Floats, length: float, neighbours: int, deadline: Deadline) -> None:
        count = len(points)
        self.order = _coarse_to_fine(points)
        self._points, self._length = points[self.order], length
        self.is_exact = count <= _ALL_ARE_NEIGHBOURS
        self.neighbours = width = max(count - 1, 1) if self.is_exact else neighbours
        # A place without a neighbour names the first point, with a weight of 0.
        self._earlier, self._weights = np.zeros((count, width), np.int64), np.zeros((count, width))
        self._own_sd, variance = np.ones((2, count))
        tree = None
        for first, stop in pairwise(_chunk_edges(count)):
            progress.report("Fitting the correlation", first / count)
            if deadline.passed:
                raise LimitError(
                    f"Fitting --correlation-length to {count:,} links passed the --time-limit. Raise it."
                )
            if tree is None or tree.n < stop:
                tree = KDTree(self._points[: max(stop, first + first // 4)])
            self._regress(tree, first, stop)
            _variances(self._earlier, self._weights, self._own_sd, first, stop, variance)
        self._sd = np.sqrt(variance)
        self._prepare_draws()

    def _correlation(self, one: Floats, other: Floats) -> Floats:
        squares = sum((one[..., axis] - other[..., axis]) ** 2 for axis in range(one.shape[-1]))
        with np.errstate(over="ignore"):
            return (1 - _NUGGET) * np.exp(-np.sqrt(squares) / self._length)

    def _regress(self, tree: KDTree, first: int, stop: int) -> None:
        """Choose these points' neighbours, and find the best prediction of each point from them."""
        width, here = min(self._earlier.shape[1], stop - 1), self._points[first:stop]
        near = tree.query(here, min(2 * width + 2, tree.n))[1].reshape(len(here), -1)
        is_earlier = near < np.arange(first, stop)[:, None]
        chosen = np.argsort(~is_earlier, axis=1, kind="stable")[:, :width]
        used = np.take_along_axis(is_earlier, chosen, axis=1)
        near = np.take_along_axis(near, chosen, axis=1) * used
        places = self._points[near]
        among = self._correlation(places[:, :, None], places[:, None]) * (used[:, :, None] & used[:, None])
        among[:, range(width), range(width)] = 1.0
        towards = self._correlation(places, here[:, None]) * used
        weights = np.linalg.solve(among, towards[..., None])[..., 0]
        self._earlier[first:stop, :width], self._weights[first:stop, :width] = near, weights
        self._own_sd[first:stop] = np.sqrt(np.maximum(1 - (weights * towards).sum(axis=1), _NUGGET))

    def _prepare_draws(self) -> None:
        count, width = self._earlier.shape
        weights = self._weights * self._sd[self._earlier] / self._sd[:, None]
        own_sd = self._own_sd / self._sd
        weights[np.abs(weights) < 1e-20] = 0.0  # arithmetic near the smallest float is slow
        self._single_weights, self._single_sd = weights.astype(np.float32), own_sd.astype(np.float32)[:, None]
        # Times the variables, this matrix gives their independent noise. Its square is their precision.
        rows = np.repeat(np.arange(count), width + 1)
        columns = np.column_stack([self._earlier, np.arange(count)]).ravel()
        entries = (np.column_stack([-weights, np.ones(count)]) / own_sd[:, None]).ravel()
        precision = np.bincount(columns, entries**2, count)
        self._surprise = csr_array(
            ((entries / precision[columns]).astype(np.float32), (columns, rows)), (count, count)
        )
        self._given_rest_sd = (precision**-0.5).astype(np.float32)[:, None]

    def _from_noise(self, noise: Singles) -> Singles:
        values = noise * self._single_sd
        _add_predictions(self._earlier, self._single_weights, values)
        return values

    def draw(self, random: np.random.Generator) -> Singles:
        return self._from_noise(random.standard_normal((len(self.order), SCENARIOS), np.float32))

    def draw_with_conditional(self, random: np.random.Generator) -> tuple[Singles, Conditional]:
        noise = random.standard_normal((len(self.order), SCENARIOS), np.float32)
        values = self._from_noise(noise)
        return values, Conditional(values - self._surprise @ noise, self._given_rest_sd)

    def correlations(self, probes: Ints) -> tuple[Floats, Floats]:
        """Between every variable and each of a few: the correlation that is drawn, and the one asked for."""
        loadings = np.zeros((len(self.order), len(probes)), np.float32)
        loadings[probes, range(len(probes))] = 1.0
        _pass_back(self._earlier, self._single_weights, loadings)
        wanted = self._correlation(self._points[:, None], self._points[probes])
        return self._from_noise(loadings * self._single_sd).astype(float), wanted

    @cached_property
    def largest_error(self) -> float:
        """Of the correlations between every variable and 64 that are spread through the order."""
        drawn, wanted = self.correlations(np.linspace(0, len(self.order) - 1, SCENARIOS).astype(np.int64))
        return float(np.abs(drawn - wanted).max())


def fit_field(points: Floats, length: float, deadline: Deadline) -> SpatialField:
    """With more neighbours only where they are needed, since they double the work of every draw."""
    field = SpatialField(points, length, _FEW_NEIGHBOURS, deadline)
    if field.is_exact or field.largest_error <= TOLERATED_ERROR:
        return field
    return SpatialField(points, length, _MANY_NEIGHBOURS, deadline)


def _chunk_edges(count: int) -> list[int]:
    """Chunks so short that most of the points near a point, up to its chunk's end, come before it."""
    edges = [1]
    while edges[-1] < count:
        edges.append(min(edges[-1] + min(edges[-1] // 4 + 1, _POINTS_A_CHUNK), count))
    return edges


def _coarse_to_fine(points: Floats) -> Ints:
    """One point in each cell of a grid, then one in each empty cell of a finer grid, and so on."""
    count = len(points)
    unit = (points - points.min(axis=0)) / (np.ptp(points, axis=0).max() * (1 + 1e-9) or 1.0)
    level_of = np.full(count, 2 * _FINEST_LEVEL + 1)
    shuffled = np.random.default_rng(0).permutation(count)
    for level in range(2 * _FINEST_LEVEL + 1):
        scaled = unit * 2 ** (level / 2)
        cell = scaled.astype(np.int64) @ (1 << (_FINEST_LEVEL + 1) * np.arange(points.shape[1]))
        off_centre = np.square(scaled % 1 - 0.5).sum(axis=1)
        ranked = np.lexsort((off_centre, level_of >= level, cell))
        leaders = ranked[np.diff(cell[ranked], prepend=-1) != 0]
        level_of[leaders] = np.minimum(level_of[leaders], level)
        if len(leaders) == count:
            break
    return shuffled[np.argsort(level_of[shuffled], kind="stable")]


@kernel
def _variances(
    earlier: Ints, weights: Floats, own_sd: Floats, first: int, stop: int, variance: Floats
) -> None:
    """Trace each variable back to the independent noises that make it up. Few of them do."""
    loading, touched = np.zeros(stop), np.zeros(stop // 64 + 1, np.int64)
    for point in range(first, stop):
        loading[point], touched[point >> 6], total = 1.0, 1, 0.0
        for block in range(point >> 6, -1, -1):
            if not touched[block]:
                continue
            for source in range(min(64 * block + 63, point), 64 * block - 1, -1):
                share = loading[source]
                if abs(share) > 1e-12:
                    total += (share * own_sd[source]) ** 2
                    for place in range(earlier.shape[1]):
                        loading[earlier[source, place]] += share * weights[source, place]
                        touched[earlier[source, place] >> 6] = 1
                loading[source] = 0.0
            touched[block] = 0
        variance[point] = total


@kernel
def _add_predictions(earlier: Ints, weights: Singles, values: Singles) -> None:
    row = np.empty(values.shape[1], np.float32)
    for point in range(len(values)):
        for column in range(len(row)):
            row[column] = values[point, column]
        for place in range(earlier.shape[1]):
            weight, other = weights[point, place], values[earlier[point, place]]
            for column in range(len(row)):
                row[column] += weight * other[column]
        for column in range(len(row)):
            values[point, column] = row[column]


@lean_kernel
def _pass_back(earlier: Ints, weights: Singles, loadings: Singles) -> None:
    for point in range(len(loadings) - 1, 0, -1):
        for place in range(earlier.shape[1]):
            weight, other = weights[point, place], earlier[point, place]
            for column in range(loadings.shape[1]):
                loadings[other, column] += weight * loadings[point, column]
