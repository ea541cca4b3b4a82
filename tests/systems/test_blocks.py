"""Reference values are Nojima and Sugito's formulas at their settings: 100 damages on 200 km, 1 km parts."""

import math
import pickle
from fractions import Fraction

import numpy as np
import pytest
from pytest import approx
from scipy import integrate, special, stats

from netrel import InputError, LimitError
from netrel.systems.blocks.block import (
    RatePosterior,
    k_out_of_n,
    parallel,
    parallel_series,
    series,
    series_parallel,
)

RATE = RatePosterior(100, 200)
PIPE = RATE.component(1)


def printed(text):
    """A published figure, good to one unit of its last digit."""
    return approx(float(text), abs=10.0 ** -len(text.partition(".")[2]))


def all_printed(texts):
    return [printed(text) for text in texts.split()]


def component_density(r, length, a=101, b=200):
    """Equation (13)."""
    logs = a * math.log(b / length) + (b / length - 1) * math.log(r) + (a - 1) * math.log(-math.log(r))
    return math.exp(logs - math.lgamma(a))


def test_posterior_of_the_rate():
    found = [RATE.mean(), RATE.std(), RATE.pdf(0.5), *RATE.ppf([0.05, 0.5, 0.95]), RATE.mode()]
    assert found == all_printed("0.505000 0.050249 7.972199 0.425286 0.503334 0.590396 0.500000")
    thin = RatePosterior(7, 0.529)
    assert [thin.mean(), thin.std(), *thin.interval(0.9)] == all_printed("15.1229 5.3467 7.5252 24.8547")


@pytest.mark.parametrize(("prior", "mean"), [("flat", 4 / 10), ("Jeffreys", 3.5 / 10), ((2, 4), 5 / 14)])
def test_priors_and_updating(prior, mean):
    assert RatePosterior(3, 10, prior).mean() == approx(mean)
    first = RatePosterior(1, 4, prior)
    assert first.update(2, 6).stats() == approx(RatePosterior(3, 10, prior).stats())
    assert (first.damages, first.length_km) == (1, 4)


@pytest.mark.parametrize(
    ("damages", "length", "chances"),
    [
        (100, 200, "0.604265 0.303636 0.077042 0.013160"),
        (10, 20, "0.584679 0.306261 0.087503 0.018056"),
        (1, 2, "0.444444 0.296296 0.148148 0.065844"),
    ],
)
def test_forecast_of_damage_counts(damages, length, chances):
    rate = RatePosterior(damages, length)
    assert list(rate.forecast(1).pmf(range(4))) == all_printed(chances)
    assert rate.forecast(3).stats() == approx((3 * rate.mean(), 3 * rate.mean() * (1 + 3 / length)))


def test_the_printed_mode_is_the_plug_in_estimate():
    assert [PIPE.mode(), PIPE.plug_in()] == all_printed("0.605009 0.606531")
    thin = RatePosterior(5, 10).component(1)
    found = [thin.mode(), thin.plug_in(), thin.mean(), thin.std()]
    assert found == all_printed("0.573753 0.606531 0.564474 0.127543")
    assert thin.pdf(thin.mode()) > max(thin.pdf(thin.mode() + np.array([-1e-4, 1e-4])))


def test_modes_at_the_ends():
    assert RatePosterior(7, 0.529).component(1).mode() == 0
    assert RatePosterior(0, 2).component(1).mode() == 1
    with pytest.raises(InputError, match="no single peak"):
        RatePosterior(0, 1).component(1).mode()


# Exact mean, sd, 5% and 95% points; density at y; first-order mean and sd; the Beta fit's p and q.
SYSTEMS = [
    (PIPE, 0.60, "0.604265 0.030232 0.554108 0.653583 12.9835 0.603506 0.030326 156.424 102.768"),
    (
        series(PIPE, count=4),
        0.13,
        "0.135326 0.026931 0.094271 0.182475 15.0283 0.132655 0.026663 21.336 139.504",
    ),
    (
        parallel(PIPE, count=4),
        0.98,
        "0.974611 0.007765 0.960471 0.985599 50.8517 0.975286 0.007561 410.218 10.395",
    ),
    (
        series_parallel(PIPE, 3, 4),
        0.77,
        "0.771719 0.046956 0.689821 0.843798 8.3507 0.773030 0.047164 60.199 17.675",
    ),
    (
        parallel_series(PIPE, 3, 4),
        0.35,
        "0.351644 0.059785 0.256989 0.453609 6.6077 0.347508 0.060176 21.413 40.205",
    ),
    (
        series_parallel(PIPE, 2, 6),
        0.36,
        "0.361888 0.060740 0.264473 0.464389 6.4919 0.358363 0.061353 21.533 38.554",
    ),
    (
        parallel_series(PIPE, 6, 2),
        0.93,
        "0.931850 0.023294 0.889270 0.964669 16.4128 0.933954 0.022815 109.747 7.761",
    ),
    (
        k_out_of_n(PIPE, 4, 12),
        0.99,
        "0.984021 0.009081 0.966644 0.994815 56.5716 0.985690 0.008062 212.954 3.092",
    ),
    (
        k_out_of_n(PIPE, 8, 12),
        0.45,
        "0.452203 0.084705 0.314666 0.593769 4.6054 0.448155 0.086542 14.351 17.671",
    ),
]


@pytest.mark.parametrize(("block", "y", "expected"), SYSTEMS, ids=[repr(row[0]) for row in SYSTEMS])
def test_reference_systems(block, y, expected):
    exact = [block.mean(), block.std(), *block.ppf([0.05, 0.95]), block.pdf(y)]
    assert [*exact, *block.first_order(), *block.beta_fit().args] == all_printed(expected)
    shares = np.array([1e-9, 0.3, 0.99])
    assert block.cdf(block.ppf(shares)) == approx(shares, rel=1e-8)
    assert block.sf(block.isf(shares)) == approx(shares, rel=1e-8)


def test_densities_equal_the_closed_forms():
    m, k, y = 3, 4, 0.55
    u = y ** (1 / k)
    stages = (
        component_density(1 - (1 - u) ** (1 / m), 1) * (1 - u) ** (1 / m - 1) * y ** (1 / k - 1) / (m * k)
    )
    chains = component_density(1 - (1 - y) ** (1 / m), k) * (1 - y) ** (1 / m - 1) / m
    x = special.betaincinv(8, 5, y)
    assert series_parallel(PIPE, m, k).pdf(y) == approx(stages, rel=1e-9)
    assert parallel_series(PIPE, m, k).pdf(y) == approx(chains, rel=1e-9)
    assert k_out_of_n(PIPE, 8, 12).pdf(y) == approx(
        component_density(x, 1) / stats.beta.pdf(x, 8, 5), rel=1e-9
    )


def test_two_classes():
    ductile, cast = RatePosterior(101, 199.7).component(1), RatePosterior(62, 60.56).component(1)
    for block, expected in (
        (series(ductile, cast), "0.212024 0.029786 0.214105 0.029778"),
        (parallel(ductile, cast), "0.741364 0.026985 0.743062 0.026840"),
    ):
        assert [*block.first_order(), block.mean(), block.std()] == all_printed(expected)
        assert block.rvs(20_000, random_state=0).mean() == approx(block.mean(), abs=1e-3)
        with pytest.raises(InputError, match="depends on 2 rates"):
            block.ppf(0.5)


def test_sensitivities_of_one_class_add_before_they_are_squared():
    shared = series(PIPE, PIPE, PIPE, PIPE)
    apart = series(*(RatePosterior(100, 200).component(1) for _ in range(4)))
    assert shared.first_order().sd == approx(2 * apart.first_order().sd)
    assert [shared.mean(), apart.mean()] == all_printed("0.135326 0.133325")


def test_too_many_rates_name_the_alternative():
    with pytest.raises(LimitError, match="first_order"):
        series(*(RatePosterior(1, 2).component(1) for _ in range(7))).mean()


def largest_gap(block, moments):
    y = block.ppf(np.linspace(0.002, 0.998, 250))
    return np.abs(block.cdf(y) - block.beta_fit(moments).cdf(y)).max()


def test_the_beta_fit_is_close_except_in_pure_series_and_parallel():
    shapes = [(2, 6), (3, 4), (4, 3), (6, 2)]
    grids = [build(PIPE, m, k) for build in (series_parallel, parallel_series) for m, k in shapes]
    gaps = [largest_gap(block, "first-order") for block in grids]
    assert [min(gaps), max(gaps)] == all_printed("0.006 0.05")
    assert max(largest_gap(block, "exact") for block in grids) < 0.02
    pure = [largest_gap(build(PIPE, count=12), "first-order") for build in (series, parallel)]
    assert pure == all_printed("0.10 0.12")


def test_counts_beyond_the_range_of_a_factorial():
    pipe = RatePosterior(1056, 1679.05).component(1)
    assert pipe.pdf(0.53) == approx(component_density(0.53, 1, 1057, 1679.05), rel=1e-9)


def test_no_damage_is_valid_and_no_length_is_not():
    rate = RatePosterior(0, 4)
    assert rate.mean() == 0.25
    assert rate.component(1).pdf([0, 0.5, 1]) == approx([0, 0.5, 4])  # 4 r^3
    assert RatePosterior(0, 0, prior=(2, 4)).mean() == 0.5
    for damages, length in ((0, 0), (3, 0), (-1, 2), (1.5, 2), (1, math.nan)):
        with pytest.raises(InputError):
            RatePosterior(damages, length)


def test_zero_length_is_a_point_mass_at_one():
    joint = RATE.component(0)
    for block in (joint, parallel(joint, PIPE), k_out_of_n(joint, 2, 3)):
        assert (block.mean(), block.var(), block.ppf(0.01), block.first_order()) == (1, 0, 1, (1, 0))
        assert list(block.cdf([0.999, 1])) == [0, 1]
        assert list(block.pdf([0.5, 1])) == [0, math.inf]
    assert series(joint, PIPE).pdf(0.6) == approx(PIPE.pdf(0.6))
    assert RATE.forecast(0).pmf(0) == 1


def test_infinite_densities_do_not_spoil_the_moments():
    pipe = RatePosterior(1, 2).component(1)
    chain, bank = series(pipe, count=4), parallel(pipe, count=4)
    assert list(chain.pdf([0, 1])) == [math.inf, 0]
    assert list(bank.pdf([0, 1])) == [0, math.inf]
    assert chain.mean() == approx((2 / 6) ** 2, rel=1e-12)
    fails = sum(math.comb(4, j) * (-1) ** j * (2 / (2 + j)) ** 2 for j in range(5))
    assert bank.mean() == approx(1 - fails, rel=1e-12)
    assert parallel(pipe, count=2).pdf(1) == approx(2)  # as many in parallel as damages + 1


def test_the_spread_survives_near_one():
    def moment(power):  # E[(1 - r)^power], in exact arithmetic
        return sum(
            math.comb(power, j) * (-1) ** j * Fraction(10**6, 10**6 + j) ** 3 for j in range(power + 1)
        )

    bank = parallel(RatePosterior(2, 1e6).component(1), count=4)
    assert bank.var() == approx(float(moment(8) - moment(4) ** 2), rel=1e-8, abs=0)


def test_the_variance_does_not_cancel_under_long_records():
    pipe = RatePosterior(5 * 10**11, 1e12).component(1)
    assert pipe.std() == approx(math.exp(-0.5) * math.sqrt(0.5e-12), rel=1e-6)


def test_a_tiny_mean_keeps_its_digits():
    assert series(PIPE, count=400).mean() == approx(3.0**-101, rel=1e-8, abs=0)


def test_first_order_fails_on_thin_records():
    pipe = RatePosterior(0, 0.061).component(1)
    assert (pipe.first_order().mean, pipe.mean()) == (approx(7.6e-8, abs=1e-9), printed("0.057493"))
    vote = k_out_of_n(RatePosterior(0, 1).component(1), 5, 12)
    assert vote.first_order().sd == printed("1.076")
    with pytest.raises(InputError, match="No Beta"):
        vote.beta_fit()
    assert vote.beta_fit("exact").mean() == approx(8 / 13)  # r is uniform


def test_behaves_like_a_frozen_distribution():
    block = k_out_of_n(RatePosterior(5, 10).component(1), 2, 3)
    assert block.support() == (0, 1)
    assert list(block.cdf([-1, 2])) == [0, 1]
    assert np.isnan(block.ppf(2))
    assert block.pdf(np.full((2, 3), 0.5)).shape == (2, 3)
    assert block.moment(2) == approx(block.var() + block.mean() ** 2)
    y = np.linspace(0, 1, 2001)
    assert block.entropy() == approx(integrate.simpson(special.entr(block.pdf(y)), x=y), abs=1e-4)
    assert stats.kstest(block.rvs(500, random_state=1), block.cdf).pvalue > 0.01
    assert pickle.loads(pickle.dumps(block)).median() == block.median()


def test_bad_blocks():
    for build in (series, lambda: series(4), lambda: series(PIPE, count=0), lambda: k_out_of_n(PIPE, 5, 4)):
        with pytest.raises(InputError):
            build()
