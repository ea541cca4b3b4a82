import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import integrate, stats

import netrel
from netrel import InputError, restore
from tests.support import Case, cases, corner_to_corner

YAMADA = [{"id": link, "q": 0.3, "q_sd": 0.15, "repair_hours": link} for link in range(1, 12)]
PUBLISHED = {
    "barlow_proschan": (0.31145, 0.12546, 0.17422, 0.0033737, 0.018542),
    "variance_barlow_proschan": (0.39795, 0.099449, 0.21702, 0.00014255, 0.0051898),
    "sequential": (0.15623, 0.29609, 0.31716, 0.12290, 0.21391),
    "variance_sequential": (4.7601e-5, 1.1084e-4, 1.4212e-4, 9.0265e-5, 1.0231e-4),
}


def with_means(means):
    return [{"id": link, "repair_hours": mean} for link, mean in enumerate(means)]


def side_by_side(*q):
    return Case([(0, 1, False, chance) for chance in q], [0], [0.0, 1.0], [0.0, 0.0]).network()


def test_the_reference_values_of_the_model_network():
    result = restore("example:yamada", 5, links=YAMADA)
    assert result.recovered == pytest.approx(0.21771816, rel=1e-7)
    assert result.curve[0].failure == pytest.approx(0.234562572)
    for measure, values in PUBLISHED.items():
        found = [getattr(result, measure)[link] for link in ("1", "2", "6", "7", "11")]
        assert found == pytest.approx(values, rel=1e-4)
    assert (result.cuts_complete, result.warnings) == (True, ())


@settings(max_examples=40)
@given(
    cases(),
    st.lists(st.sampled_from([0.0, 0.05, 1.0, 6.0, 500.0]), min_size=8, max_size=8),
    st.sampled_from([("exponential", None), ("lognormal", 1.5), ("weibull", 0.3), ("weibull", 2.0)]),
    st.sampled_from([0.5, 24.0, 1e5]),
    st.sampled_from(["demand", "all"]),
)
def test_the_repairs_add_up_to_the_fall_of_the_curve(case, means, law, hours, criterion):
    options = {"distribution": law[0], "repair_cv": law[1], "criterion": criterion, "points": 2, "top": 0}
    result = restore(case.network(), hours, links=with_means(means[: len(case.links)]), **options)
    first, last = (point.failure for point in result.curve)
    assert first == pytest.approx(case.brute_force(criterion)[0])
    assert result.recovered == pytest.approx(first - last, rel=1e-6, abs=1e-13)
    assert set(result.variance_barlow_proschan.values()) == set(result.variance_sequential.values()) == {None}
    assert not any("tolerance" in warning for warning in result.warnings)


def by_enumeration(loss, q, means, hours):
    """Unserved hours, and the two measures times N. `loss` is the unserved share with these links broken."""
    states = np.array(list(itertools.product((0, 1), repeat=len(q))))
    broken = [frozenset(np.flatnonzero(state).tolist()) for state in states]
    losses = dict(zip(broken, map(loss, broken), strict=True))
    cuts = [cut for cut in broken if losses[cut] and not any(losses[cut - {link}] for link in cut)]
    values, links = np.array(list(losses.values())), range(len(q))

    def g(now, fixed):
        now = np.array([fixed.get(link, now[link]) for link in links])
        return np.where(states, now, 1 - now).prod(axis=1) @ values

    def integrand(time):
        now = q * np.exp(-time / means)
        w = now / means
        plain = [(g(now, {i: 1}) - g(now, {i: 0})) * w[i] for i in links]
        partners = [{j for cut in cuts if i in cut for j in cut} - {i} for i in links]
        joint = [
            sum((g(now, {i: 1, j: 1}) - g(now, {i: 1, j: 0})) * now[i] * w[j] for j in partners[i])
            for i in links
        ]
        return np.array([g(now, {}), *plain, *joint])

    nodes, weights = np.polynomial.legendre.leggauss(20)
    found = weights @ [integrand(hours * (1 + node) / 2) for node in nodes] * hours / 2
    return found[0], found[1 : 1 + len(q)], found[1 + len(q) :]


@settings(max_examples=20)
@given(
    cases(max_nodes=4, max_links=5, max_failing_nodes=0, probabilities=st.floats(0.05, 0.9)), st.booleans()
)
def test_the_measures_equal_enumeration_with_and_without_valves(case, with_valves):
    network, count = case.network(), len(case.links)
    ends = [{"link": index, "node": node} for index, link in enumerate(case.links) for node in link[:2]]
    valves = [end for place, end in enumerate(ends) if place % 4] if with_valves else None
    means = 2.0 + np.arange(count)

    def loss(broken):
        wet = netrel.supplied(network, broken, valves=valves) if valves else case.supplied(broken)
        return case.loss(wet, "demand")

    unserved, plain, joint = by_enumeration(loss, np.array([link[3] for link in case.links]), means, 6.0)
    result = restore(network, 6, links=with_means(means), valves=valves, points=2)
    assert result.unserved_hours == pytest.approx(unserved)
    assert result.unserved_hours_interval[0] <= unserved <= result.unserved_hours_interval[1]
    for measure, expected in ((result.barlow_proschan, plain), (result.sequential, joint)):
        found = [(measure[link] or 0) * result.recovered for link in range(count)]
        assert found == pytest.approx(expected, rel=1e-4, abs=1e-12)


@pytest.mark.parametrize(
    ("options", "law"),
    [
        ({}, stats.expon()),
        ({"distribution": "lognormal"}, stats.lognorm(math.sqrt(math.log(1.25)))),
        ({"distribution": "Weibull", "repair_cv": math.sqrt(5)}, stats.weibull_min(0.5)),
        ({"distribution": stats.gamma(3, loc=2)}, stats.gamma(3, loc=2)),
        ({"distribution": stats.Uniform(a=1, b=3)}, stats.uniform(1, 2)),
    ],
)
def test_a_distribution_is_stretched_to_each_links_mean(options, law):
    def failure(time):
        return 0.5 * law.sf(time * law.mean() / 4) * 0.8 * law.sf(time * law.mean() / 7)

    result = restore(side_by_side(0.5, 0.8), 12, links=with_means([4, 7]), points=5, **options)
    assert [point.hours for point in result.curve] == [0, 3, 6, 9, 12]
    assert [point.failure for point in result.curve] == pytest.approx([failure(t) for t in range(0, 13, 3)])
    expected = integrate.quad(failure, 0, 12, points=[1.6, 2, 2.8, 3.5, 6])[0]
    assert result.unserved_hours == pytest.approx(expected, rel=1e-4)
    assert result.dry_hours == {1: pytest.approx(result.unserved_hours)}


def test_a_discrete_distribution_serves_as_it_is_and_ties_are_shared():
    result = restore(side_by_side(0.5, 0.8), 3, distribution=stats.randint(1, 5), points=4)
    assert [point.failure for point in result.curve] == pytest.approx(
        [0.4 * (n / 4) ** 2 for n in (4, 3, 2, 1)]
    )
    assert result.unserved_hours == pytest.approx(0.4 * (16 + 9 + 4) / 16)
    assert result.recovered == pytest.approx(0.4 * 15 / 16)
    assert result.barlow_proschan == pytest.approx({0: 0.5, 1: 0.5})


@pytest.mark.parametrize("hours", [1e3, 1e12])
def test_a_long_period_misses_neither_quick_nor_slow_repairs(hours):
    result = restore(side_by_side(0.5, 0.8), hours, links=with_means([0.01, 20]))
    assert result.unserved_hours == pytest.approx(0.4 / 100.05, rel=1e-5)
    assert result.barlow_proschan == pytest.approx({0: 100 / 100.05, 1: 0.05 / 100.05}, rel=1e-4)


def test_the_default_repair_time_is_stated():
    for given_hours, mean in ((None, 8), (3, 3)):
        result = restore(side_by_side(0.5), 10, default_repair_hours=given_hours)
        assert result.unserved_hours == pytest.approx(0.5 * mean * -math.expm1(-10 / mean))
        assert f"taken as {mean} h" in result.assumptions[1]


def test_under_all_the_unserved_hours_are_still_those_of_the_demand():
    case = Case([(0, 1, False, 0.5), (0, 2, False, 0.5)], [0], [0.0, 1.0, 3.0], [0.0] * 3)
    result = restore(case.network(), 1000, criterion="all")
    assert (result.unserved_hours, result.failure_hours) == pytest.approx((0.5 * 8, 8 - 0.25 * 4))


def test_the_checklist_is_that_of_the_cuts_at_the_chosen_time():
    then = [{"id": link, "q": 0.3 * math.exp(-4 / link), "q_sd": 0} for link in range(1, 12)]
    expected = netrel.cut_sets("example:yamada", links=then)
    result = restore("example:yamada", 5, links=YAMADA, checklist_at=4, top=0)
    assert result.checklist == pytest.approx(expected.fussell_vesely)
    assert (next(iter(result.checklist)), result.checklist_method) == ("6", "exact")


@pytest.mark.parametrize("method", ["bounded", "sampled"])
def test_an_approximate_method_holds_the_exact_values_in_its_intervals(method):
    network, options = corner_to_corner(4), {"q": 0.3, "points": 4, "top": 1}
    exact = restore(network, 12, **options)
    rough = restore(network, 12, method=method, samples=10_000 if method == "sampled" else None, **options)
    for point, truth in zip(rough.curve, exact.curve, strict=True):
        assert point.method == method
        assert point.interval[0] <= truth.failure <= point.interval[1]
    assert rough.unserved_hours_interval[0] <= exact.unserved_hours <= rough.unserved_hours_interval[1]
    assert rough.barlow_proschan == pytest.approx(exact.barlow_proschan, abs=0.01)
    assert (rough.method == "sampled") == (method == "sampled")


def test_a_large_network_says_what_its_sequential_importances_leave_out():
    result = restore("example:town", 24, top=2, points=2)
    assert sum(bool(value) for value in result.sequential.values()) == 2
    assert None in result.sequential.values()
    assert not result.cuts_complete
    assert "Raise --top" in result.warnings[0]
    assert "lower bounds" in result.warnings[1]


def test_past_the_time_limit_the_curve_stands_and_the_rest_is_named():
    network = netrel.read("example:yamada", links=YAMADA)
    full = restore(network, 5, top=0)
    hurried = restore(network, 5, time_limit=1e-9, tolerance=1e-12)
    assert hurried.curve == full.curve
    assert set(hurried.sequential.values()) == {None}
    assert "missed the --tolerance" in hurried.warnings[0]
    assert "Raise --time-limit" in hurried.warnings[1]


def test_a_hurried_sampled_curve_meets_the_same_scenarios_at_every_time():
    options = {"q": 0.3, "method": "sampled", "points": 3, "top": 0}
    result = restore("example:yamada", 1e-9, samples=10**9, time_limit=1e-9, **options)
    assert len({(point.failure, point.interval) for point in result.curve}) == 1
    assert sum("of 1,000,000,000 scenarios" in text for text in result.warnings) == 2


def test_where_nothing_breaks_the_importances_are_undefined(tmp_path):
    result = restore(side_by_side(0.0), 5)
    assert (result.unserved_hours, result.barlow_proschan, result.checklist) == (0, {0: None}, {})
    assert result.write(tmp_path)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"hours": -1}, "--hours must be a number above 0"),
        ({"distribution": "gaussian"}, "exponential, lognormal, weibull"),
        ({"distribution": stats.gamma}, "one scipy distribution"),
        ({"distribution": stats.gamma(-1)}, "invalid parameters"),
        ({"distribution": stats.pareto(0.5), "default_repair_hours": 3}, "finite mean"),
        ({"repair_cv": 0.5}, "no effect"),
        ({"checklist_at": -2}, "--checklist-at"),
        ({"points": 1}, "--points"),
        ({"method": "cut-bound"}, "cannot honour"),
        ({"correlation": 0.5}, "cannot honour"),
        ({"links": [{"id": "1", "repair_hours": -1}]}, "row 1: repair_hours"),
    ],
)
def test_bad_input_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        restore("example:yamada", **{"hours": 5, **options})


def test_the_command(cli, tmp_path):
    line = ("restore", "example:yamada", "--hours", 12, "--distribution", "weibull", "--repair-cv", 1)
    found = cli(*line, "--points", 3, "--checklist-at", 8, "--json", "--out", tmp_path).json
    assert [list(point) for point in found["curve"]] == [
        ["hours", "failure", "method", "interval", "variance"]
    ] * 3
    assert found["curve"][2]["failure"] == pytest.approx(
        netrel.analyze(line[1], q=0.1 * math.exp(-1.5)).failure
    )
    assert {"id", *PUBLISHED} <= set(found["links"][0])
    assert found["checklist"][0]["q"] == pytest.approx(0.1 / math.e)
    assert {"curve.csv", "links.csv", "checklist.csv"} <= {path.name for path in tmp_path.iterdir()}
    assert "Expected unserved hours" in cli(*line).out


def test_the_variance_of_the_curve_is_that_of_two_links_in_series():
    links = [
        {"from": "s", "to": "a", "q": 0.2, "q_sd": 0.05, "repair_hours": 2},
        {"from": "a", "to": "t", "q": 0.3, "q_sd": 0.1, "repair_hours": 5},
    ]
    for point in netrel.restore(links, 6, source="s", demand="t", points=4).curve:
        first, second = (np.exp(-point.hours / mean) for mean in (2, 5))
        expected = ((1 - 0.3 * second) * 0.05 * first) ** 2 + ((1 - 0.2 * first) * 0.1 * second) ** 2
        assert point.variance == pytest.approx(expected)
