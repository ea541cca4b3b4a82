"""Normal and exponential components, against Nagao's tables, closed forms and simulation."""

import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from netrel import InputError
from netrel.systems import lifetime

STRUCTURES = ("series", "parallel", "standby")
# At z = 1. Series F, f, h; parallel F, f, h; standby F, f; and the parallel mean and variance.
NORMAL = {
    -0.5: "0.996218 0.020148 5.326802 0.686472 0.463794 1.479273 0.841345 0.241971 0.690988 0.522535",
    0: "0.974829 0.076780 3.050271 0.707861 0.407162 1.393725 0.760250 0.219696 0.564190 0.681690",
    0.5: "0.937486 0.136400 2.181901 0.745204 0.347542 1.363998 0.718149 0.194970 0.398942 0.840845",
    0.9: "0.884510 0.198064 1.714984 0.798180 0.285877 1.416495 0.696021 0.179421 0.178412 0.968169",
}
# At z = 1. F, f and h of each structure.
EXPONENTIAL = {
    0: "0.864665 0.270671 2.000000 0.399576 0.465088 0.774600 0.264241 0.367879 0.500000",
    0.25: "0.828651 0.275319 1.606778 0.435590 0.460440 0.815789 0.297542 0.378082 0.538227",
    0.5: "0.787777 0.290107 1.366994 0.476464 0.445651 0.851234 0.334857 0.370358 0.556810",
    0.9: "0.698460 0.334580 1.109572 0.565781 0.401179 0.923909 0.385213 0.315488 0.513167",
    0.99: "0.652898 0.357487 1.029917 0.611343 0.378272 0.973282 0.392705 0.304410 0.501256",
}


def three(margin, rho, **options):
    return [lifetime(structure, margin=margin, rho=rho, **options) for structure in STRUCTURES]


def at_one(systems):
    return [function(1) for system in systems for function in (system.cdf, system.pdf, system.hazard)]


def printed(*values):
    return pytest.approx([float(value) for value in values], abs=1e-6)


def closely(value, rel=1e-7):
    return pytest.approx(value, rel=rel, abs=0)


@pytest.mark.parametrize("rho", NORMAL)
def test_the_normal_table(rho):
    series, parallel, standby = systems = three("normal", rho)
    assert [*at_one(systems)[:8], parallel.mean(), parallel.var()] == printed(*NORMAL[rho].split())
    assert (series.mean(), series.var()) == closely((-parallel.mean(), 1 - (1 - rho) / math.pi))
    assert (standby.mean(), standby.var()) == closely((0, 2 * (1 + rho)))
    z, shape = np.linspace(-3, 3, 7), math.sqrt((1 - rho) / (1 + rho))
    assert series.pdf(z) == closely(stats.skewnorm.pdf(z, -shape))


@pytest.mark.parametrize("rho", EXPONENTIAL)
def test_the_exponential_table(rho):
    systems, d = three("exponential", rho), math.sqrt(1 - rho)
    assert at_one(systems) == printed(*EXPONENTIAL[rho].split())
    moments = [moment for system in systems for moment in (system.mean(), system.var())]
    expected = [1 - d / 2, 1 - d / 2 - d * d / 4, 1 + d / 2, 1 + d / 2 - d * d / 4, 2, 2 * (1 + rho)]
    assert moments == closely(expected)


def test_the_shapes_of_the_exponential_densities():
    series, *others = (np.diff(system.pdf(np.linspace(0, 8, 60))) for system in three("exponential", 0.5))
    assert (series < 0).all()
    assert [np.count_nonzero(np.diff(np.sign(slopes))) for slopes in others] == [1, 1]


def test_unequal_margins():
    series, parallel, standby = three("normal", 0.5, mean=[10, 12], sd=[2, 3])
    assert [parallel.mean(), parallel.var(), parallel.cdf(10)] == printed(12.343494, 7.070794, 0.191484)
    assert [series.mean(), series.var(), series.cdf(10)] == printed(9.656506, 4.319253, 0.561008)
    assert (standby.mean(), standby.var()) == closely((22, 19))
    systems = three("exponential", 0.5, mean=[1, 2])
    found = [*(system.cdf(1) for system in systems), systems[1].mean()]
    assert found == printed(0.709643, 0.315947, 0.213354, 2.170820)


def test_equal_margins_scale_the_standard_tables():
    found = [
        system.cdf(t) for system, t in zip(three("normal", 0.5, mean=10, sd=2), (12, 12, 22), strict=True)
    ]
    assert found == printed(0.937486, 0.745204, 0.718149)


def test_three_components():
    normal, exponential = three("normal", 0.5, n=3), three("exponential", 0.5, n=3)
    assert [system.cdf(1) for system in normal] == printed(0.966203, 0.677780, 0.658454)
    assert [system.cdf(0) for system in normal] == closely([0.75, 0.25, 0.5])
    assert [system.cdf(1) for system in exponential] == printed(0.847007, 0.380038, 0.165832)
    assert [lifetime("k-out-of-n", "exponential", 0.5, k=2, n=3).cdf(1)] == printed(0.669317)
    assert (normal[2].var(), exponential[2].var()) == closely((6, 6))


@pytest.mark.parametrize(("margin", "one"), [("normal", stats.norm), ("exponential", stats.expon)])
def test_series_and_parallel_add_up_to_the_margins(margin, one):
    series, parallel, _ = three(margin, 0.7)
    z = np.array([1e-7, 0.3, 2, 9, 30])
    for name in ("cdf", "sf", "pdf"):
        assert getattr(series, name)(z) + getattr(parallel, name)(z) == closely(2 * getattr(one, name)(z))


@pytest.mark.parametrize(("rho", "z"), [(0.99, 4), (0.99, 50), (0.9999, 2), (0.5, 30), (1 - 1e-6, 1)])
def test_the_exponential_series_where_the_bessel_function_overflows_or_the_mixture_is_long(rho, z):
    density = 2 * math.exp(-z) * stats.ncx2.sf(2 * z / (1 - rho), 2, 2 * rho * z / (1 - rho))
    overlap = math.exp(-2 * z / (1 + rho**0.5)) * special.i0e(2 * z * rho**0.5 / (1 - rho))
    series = lifetime("series", "exponential", rho)
    assert (series.pdf(z), series.sf(z)) == closely((density, density - overlap), 1e-6)


def test_tails_keep_their_digits():
    assert lifetime("parallel", "normal", -0.5).cdf(-6) == closely(6.7132456e-35)
    assert lifetime("series", "normal", -0.5).sf(6) == closely(6.7132456e-35)
    series, parallel, standby = three("exponential", 0.5)
    assert series.sf(30) == closely(1.2690642e-16)
    assert (parallel.cdf(1e-8), standby.cdf(1e-8)) == closely((2e-16, 1e-16))
    assert list(series.hazard([10, 100])) == printed(1.208026, 1.176321)
    assert series.sf(1e4) == 0 and series.hazard(1e4) == closely(2 / (1 + 0.5**0.5), 1e-4)


@pytest.mark.parametrize(("margin", "one"), [("normal", stats.norm), ("exponential", stats.expon)])
def test_full_correlation_is_one_component(margin, one):
    z = np.array([0.1, 1, 5])
    for system, scale in zip(three(margin, 1), (1, 1, 2), strict=True):
        assert system.cdf(z) == closely(one.cdf(z, scale=scale))
        assert system.pdf(z) == closely(one.pdf(z, scale=scale))


def test_opposed_normal_components():
    series, parallel, standby = three("normal", -1)
    z = np.array([-1, 0.5, 3])
    assert parallel.cdf(z) == closely(stats.halfnorm.cdf(z))
    assert series.pdf(-z) == closely(stats.halfnorm.pdf(z))
    assert list(standby.cdf([-1e-9, 0, 1])) == [0, 1, 1]
    assert (standby.var(), standby.ppf(0.3), standby.rvs()) == (0, 0, 0)
    with pytest.raises(InputError, match="no density"):
        standby.pdf(0)


@pytest.mark.parametrize("rho", [0, 1e-20])
def test_exponential_standby_without_correlation_is_a_gamma(rho):
    z = np.array([1e-6, 1, 40])
    assert lifetime("standby", "exponential", rho).pdf(z) == closely(stats.gamma.pdf(z, 2))


def test_unequal_standby_keeps_its_digits_near_full_correlation():
    system, z = lifetime("standby", "exponential", 1 - 1e-13, mean=[1, 20, 3]), np.array([1, 24, 300])
    assert system.sf(z) == closely(np.exp(-z / 24))


def test_identical_twins_in_a_correlation_matrix_count_once():
    twins, pair = (
        lifetime("series", rho=[[1, 1, 0.2], [1, 1, 0.2], [0.2, 0.2, 1]]),
        lifetime("series", rho=0.2),
    )
    assert twins.pdf([0, 4]) == closely(pair.pdf([0, 4]), 1e-2)


def simulated(margin, rho, means, count=100_000):
    rng, n = np.random.default_rng(1), len(means)
    if margin == "normal":
        return rng.multivariate_normal(means, np.where(np.eye(n), 1, rho), count)
    stages = rng.geometric(1 - rho, (count, 1))
    return rng.gamma(stages, 1 - rho, (count, n)) * means


@pytest.mark.parametrize("k", [None, 3])
@pytest.mark.parametrize(("margin", "rho"), [("normal", 0.6), ("normal", -0.2), ("exponential", 0.6)])
def test_unequal_components_against_simulation(margin, rho, k):
    means = [1, 1.5, 2, 3]
    system = lifetime("k-out-of-n" if k else "standby", margin, rho, k=k, mean=means)
    lives = simulated(margin, rho, means)
    lives = np.sort(lives)[:, -k] if k else lives.sum(axis=1)
    levels = [0.1, 0.5, 0.9]
    times = np.quantile(lives, levels)
    assert system.cdf(times) == pytest.approx(levels, abs=0.006)
    assert np.mean(system.rvs(100_000, 2)[:, None] <= times, axis=0) == pytest.approx(levels, abs=0.009)
    assert integrate.fixed_quad(system.pdf, times[0], times[2], n=8)[0] == pytest.approx(0.8, abs=0.006)
    assert system.cdf(system.ppf(levels)) == pytest.approx(levels, abs=1e-5)


def test_a_correlation_matrix_against_the_orthant_formula():
    matrix = [[1, 0.8, -0.3], [0.8, 1, 0.1], [-0.3, 0.1, 1]]
    parallel = lifetime("parallel", rho=matrix)
    assert parallel.method == "sampled"
    assert parallel.cdf(0) == pytest.approx(1 / 8 + np.arcsin([0.8, -0.3, 0.1]).sum() / 4 / np.pi, abs=1e-3)


def test_the_far_tail_under_a_correlation_matrix():
    parallel, pair = (
        lifetime("parallel", rho=[[1, -0.5, 0], [-0.5, 1, 0], [0, 0, 1]]),
        lifetime("parallel", rho=-0.5),
    )
    assert parallel.cdf(-6) == closely(pair.cdf(-6) * stats.norm.cdf(-6), 1e-2)
    density = pair.pdf(-6) * stats.norm.cdf(-6) + pair.cdf(-6) * stats.norm.pdf(-6)
    assert parallel.pdf(-6) == closely(density, 1e-2)


@pytest.mark.parametrize("structure", STRUCTURES)
@pytest.mark.parametrize("margin", ["normal", "exponential"])
def test_quantiles_arrays_and_ends(structure, margin):
    system = lifetime(structure, margin, 0.5)
    levels = np.array([[1e-12, 0.2], [0.7, 0.999]])
    assert system.cdf(system.ppf(levels)) == closely(levels)
    assert system.sf(system.isf(1e-12)) == closely(1e-12)
    assert list(system.ppf([0, 1])) == [-math.inf if margin == "normal" else 0, math.inf]
    assert list(system.cdf([-math.inf, -1e300, 1e300, math.inf])) == pytest.approx([0, 0, 1, 1])
    assert isinstance(system.pdf(1), float) and math.isnan(system.sf(math.nan))
    assert system.cdf([]).shape == (0,)
    assert (system.rvs((2, 3), random_state=1) == system.rvs((2, 3), random_state=1)).all()
    assert system.cdf(system.median()) == closely(0.5)


@pytest.mark.parametrize(
    ("arguments", "said"),
    [
        ({"margin": "exponential", "rho": -0.1}, 'negative rho .* margin="normal"'),
        ({"rho": 1.5}, "from -1 to 1"),
        ({"rho": -0.6, "n": 3}, "least is -1/2"),
        ({"rho": [[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]]}, "negative eigenvalue"),
        ({"margin": "weibull"}, "normal, exponential"),
        ({"structure": "bridge"}, "series, parallel, standby"),
        ({"margin": "exponential", "sd": 2}, "Leave out sd"),
        ({"sd": 0}, "above 0"),
        ({"mean": [1, 2, 3], "n": 2}, "3 by mean, 2 by n"),
        ({"k": 2}, "k-out-of-n"),
        ({"structure": "k-out-of-n", "k": 3}, "k cannot be 3"),
    ],
)
def test_refusals(arguments, said):
    with pytest.raises(InputError, match=said):
        lifetime(**{"structure": "series"} | arguments)
