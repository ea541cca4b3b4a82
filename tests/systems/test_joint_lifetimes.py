"""Lifetimes from a joint density that the user gives."""

import math

import numpy as np
import pytest
from scipy import special, stats

from netrel import InputError, LimitError
from netrel.systems import lifetime

STRUCTURES = ("series", "parallel", "standby")


def downton(x, y, rho=0.5):
    bessel = 2 * np.sqrt(rho * x * y) / (1 - rho)
    return np.exp(bessel - (x + y) / (1 - rho)) * special.i0e(bessel) / (1 - rho)


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize(
    ("density", "known"),
    [
        (downton, {"margin": "exponential"}),
        (stats.multivariate_normal([1, 2], [[4, 3], [3, 9]]), {"mean": [1, 2], "sd": [2, 3]}),
    ],
)
def test_quadrature_agrees_with_the_closed_forms(structure, density, known):
    found, expected = lifetime(structure, density=density), lifetime(structure, rho=0.5, **known)
    for name in ("cdf", "sf", "pdf", "hazard"):
        assert getattr(found, name)([0.2, 1, 12]) == pytest.approx(getattr(expected, name)([0.2, 1, 12]))
    assert found.mean() == pytest.approx(expected.mean())
    assert found.method == "integrated"


def test_a_bounded_support():
    series, parallel, standby = (
        lifetime(one, density=lambda x, y: np.ones_like(x), support=(0, 1)) for one in STRUCTURES
    )
    assert (series.cdf(0.5), parallel.cdf(0.5), standby.cdf(1.5)) == pytest.approx((0.75, 0.25, 0.875))
    assert (parallel.ppf(0.09), parallel.var(), standby.sf(3)) == pytest.approx((0.3, 1 / 18, 0))
    assert stats.kstest(parallel.rvs(5000, random_state=0), lambda t: t**2).pvalue > 0.01


def test_a_function_that_reduces_its_arguments_is_called_point_by_point():
    system = lifetime("parallel", density=lambda x, y: 1.5 * np.maximum.reduce((x, y), None), support=(0, 1))
    assert system.cdf(0.5) == pytest.approx(0.125)


def test_a_heavy_tail_is_followed_and_its_infinite_variance_refused():
    system = lifetime("series", density=lambda x, y: 3.75 * (1 + x + y) ** -3.5)
    assert (system.sf(1e4), system.mean()) == pytest.approx((20001**-1.5, 1), rel=1e-4)
    with pytest.raises(LimitError, match="variance may be infinite"):
        system.var()


def test_a_function_of_plain_numbers_in_large_units():
    def density(x, y):
        return math.exp(-x / 1e4 - y / 3e4) / 3e8

    assert lifetime("series", density=density).sf(7500) == pytest.approx(math.exp(-1))


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"density": lambda x, y: 2, "support": (0, 1)}, "integrates to 2, not 1"),
        ({"density": lambda x, y: x - y, "support": (0, 1)}, "negative at"),
        ({"density": 3}, "function of x and y"),
        ({"density": downton, "rho": 0.5}, "Leave out rho"),
        ({"density": downton, "support": (1, 0)}, "support must be"),
        ({"support": (0, 1)}, "without density"),
    ],
)
def test_refusals(arguments, said):
    with pytest.raises(InputError, match=said):
        lifetime("series", **arguments)
