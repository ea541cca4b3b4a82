import numpy as np
import pytest

from netrel.core.errors import LimitError
from netrel.engine.correlation.spatial import fit_field
from netrel.engine.runtime import Deadline


def villages(count):
    """Clusters of very different sizes, with some points that coincide."""
    random = np.random.default_rng(count)
    village = random.integers(4, size=count)
    points = 5000 * random.random((4, 2))[village] + 5.0 ** (village[:, None] + 1) * random.normal(
        size=(count, 2)
    )
    points[: count // 10] = points[-1]
    return points


@pytest.mark.parametrize("length", [1e-3, 30, 2000, 1e15])
@pytest.mark.parametrize(("count", "within"), [(1, 1e-5), (2, 1e-5), (100, 1e-4), (600, 0.02)])
def test_correlations_are_those_asked_for_and_variances_are_one(count, within, length):
    points = villages(count)
    field = fit_field(points, length, Deadline(600))
    drawn, _ = field.correlations(np.arange(count))
    ordered = points[field.order]
    errors = np.abs(drawn - np.exp(-np.linalg.norm(ordered[:, None] - ordered, axis=2) / length))
    assert sorted(field.order) == list(range(count))
    assert errors.diagonal().max() < 1e-5
    assert field.largest_error <= errors.max() + 1e-6 < within


def test_draws_and_their_conditional_distributions():
    field, random = fit_field(villages(150), 500, Deadline(600)), np.random.default_rng(0)
    draws = [field.draw_with_conditional(random) for _ in range(400)]
    values = np.hstack([values for values, _ in draws])
    assert np.cov(values) == pytest.approx(field.correlations(np.arange(150))[1], abs=0.04)
    surprises = np.hstack([(values - mean) / sd for values, (mean, sd) in draws])
    assert surprises.std(axis=1) == pytest.approx(1, abs=0.03)
    assert np.abs((surprises @ values.T / values.shape[1])[~np.eye(150, dtype=bool)]).max() < 0.04
    assert np.array_equal(field.draw(np.random.default_rng(0)), draws[0][0])


def test_the_time_limit_stops_the_fit():
    with pytest.raises(LimitError, match="--time-limit"):
        fit_field(villages(200), 500, Deadline(0))
