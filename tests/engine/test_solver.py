import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netrel
from netrel.analysis.model import model_of
from netrel.core.options.parsed import Options
from netrel.engine.elimination.bounds import Problem
from netrel.engine.solution import Detail
from tests.support import cases, corner_to_corner, dodecahedron

CRITERIA = st.sampled_from(["demand", "all"])


def solve(network, detail=Detail.IMPORTANCE, **options):
    model = model_of(network, Options(**options))
    return model.solver().solve(model.link_q, model.node_q, detail), model


def errors(case, criterion, solution, model):
    """The largest errors of failure, of an outage and of a Birnbaum importance."""
    failure, outage, by_link, by_node = case.brute_force(criterion)
    birnbaum = [solution.link_birnbaum[model.link_index[link]] - value for link, value in enumerate(by_link)]
    birnbaum += [solution.node_birnbaum[node] - value for node, value in by_node.items()]
    return abs(solution.failure - failure), np.abs(solution.outage - outage).max(), np.abs(birnbaum).max()


def mixed_grid(side, seed):
    """Wide enough for states to be skipped, with one-way links, failing nodes and q of 0 and 1."""
    random = np.random.default_rng(seed)
    graph = nx.MultiDiGraph()
    for u, v in nx.grid_2d_graph(side, side).edges:
        q = random.choice([0.0, 1.0, random.uniform(0.001, 0.1)], p=[0.08, 0.02, 0.9])
        graph.add_edge(u, v, q=q, one_way=bool(random.random() < 0.15))
    for node in graph:
        graph.nodes[node].update(demand=float(random.integers(3)), q=0.02 * (random.random() < 0.1))
    return netrel.Network(graph, sources=[(0, 0)])


@settings(max_examples=200)
@given(cases(), CRITERIA)
def test_exact_equals_brute_force(case, criterion):
    solution, model = solve(case.network(), criterion=criterion)
    assert solution.method == "exact"
    assert solution.interval == (solution.failure, solution.failure)
    assert max(errors(case, criterion, solution, model)) < 1e-12


@given(cases(), CRITERIA, st.sampled_from([0.5, 1e-2, 1e-4]))
def test_bounds_hold_the_brute_force_value(case, criterion, tolerance):
    solution, model = solve(case.network(), criterion=criterion, method="bounded", tolerance=tolerance)
    low, high = solution.interval
    assert low <= min(case.brute_force(criterion)[0], 1.0) <= high <= low + tolerance * solution.failure
    _, outage, birnbaum = errors(case, criterion, solution, model)
    assert outage <= high - low + 1e-14
    assert birnbaum <= 10 * (high - low) + 2e-12


@pytest.mark.parametrize("criterion", ["demand", "all"])
@pytest.mark.parametrize("seed", range(6))
def test_bounds_hold_where_states_are_skipped(criterion, seed):
    network = mixed_grid(5, seed)
    exact, _ = solve(network, criterion=criterion, method="exact")
    bounded, _ = solve(network, criterion=criterion, method="bounded", tolerance=1e-3)
    low, high = bounded.interval
    assert low <= exact.failure <= high <= low + 1e-3 * bounded.failure
    assert np.abs(bounded.outage - exact.outage).max() <= high - low
    assert np.abs(bounded.link_birnbaum - exact.link_birnbaum).max() <= 10 * (high - low)
    assert np.abs(bounded.node_birnbaum - exact.node_birnbaum).max() <= 10 * (high - low)


@pytest.mark.parametrize(
    ("network", "at_a_tenth", "at_a_millionth"),
    [
        (corner_to_corner(3), 2.749782859e-2, 2.000008000e-12),
        (corner_to_corner(4), 2.495365042e-2, 2.000004000e-12),
        (corner_to_corner(5), 2.444341049e-2, 2.000004000e-12),
        (corner_to_corner(6), 2.435500471e-2, 2.000004000e-12),
        (dodecahedron(), 2.879601253e-3, 2.000006000e-18),
    ],
)
def test_published_probabilities_hold_to_nine_digits(network, at_a_tenth, at_a_millionth):
    for q, expected in ((0.1, at_a_tenth), (1e-6, at_a_millionth)):
        for criterion in ("demand", "all"):
            solution, _ = solve(network, q=q, method="exact", criterion=criterion)
            assert solution.failure == pytest.approx(expected, rel=5e-10, abs=0)


def test_bounds_reach_a_failure_far_too_rare_to_sample():
    solution, _ = solve(corner_to_corner(14), q=1e-6)
    assert solution.method == "bounded"
    assert solution.failure == pytest.approx(2.000004e-12, rel=1e-4, abs=0)


def test_importance_keeps_its_digits_when_failure_is_almost_certain():
    solution, _ = solve(netrel.Network(nx.path_graph(81), sources=[0]), q=0.5, criterion="all")
    assert solution.link_birnbaum == pytest.approx(0.5**79, rel=1e-12, abs=0)


@given(cases(), CRITERIA)
def test_samples_agree_with_brute_force(case, criterion):
    solution, model = solve(case.network(), criterion=criterion, method="sampled", samples=20_000)
    assert solution.method == "sampled"
    assert max(errors(case, criterion, solution, model)) < 5 * 0.5 / 20_000**0.5


@given(cases(max_nodes=9, max_links=12, probabilities=st.sampled_from([0.0, 0.0, 1.0])), CRITERIA)
def test_one_certain_scenario_is_sampled_without_error(case, criterion):
    exact, _ = solve(case.network(), criterion=criterion)
    sampled, _ = solve(case.network(), criterion=criterion, method="sampled", samples=3)
    for name in ("failure", "outage", "link_birnbaum", "node_birnbaum"):
        assert getattr(sampled, name) == pytest.approx(getattr(exact, name), abs=1e-12)


@pytest.mark.parametrize(("q", "criterion"), [(0.2, "demand"), (0.2, "all"), (0.02, "demand")])
def test_confidence_intervals_cover_at_the_stated_rate(q, criterion):
    network = netrel.Network(nx.grid_2d_graph(3, 4), sources=[(0, 0)])
    truth = solve(network, q=q, criterion=criterion)[0].failure
    options = {"q": q, "criterion": criterion, "method": "sampled", "samples": 1000}
    intervals = [solve(network, Detail.FAILURE, seed=seed, **options)[0].interval for seed in range(400)]
    covered = np.mean([low <= truth <= high for low, high in intervals])
    assert 0.92 <= covered <= (0.99 if q == 0.2 else 1)


def test_no_failed_sample_still_gives_a_positive_upper_end():
    solution, _ = solve(corner_to_corner(3), q=1e-6, method="sampled", samples=1000)
    assert solution.failure == 0
    assert solution.interval == pytest.approx((0, 1 - 0.025 ** (1 / 1000)))


@pytest.mark.parametrize("method", ["bounded", "sampled"])
def test_threads_change_no_digit(method):
    def solutions(threads):
        model = model_of(mixed_grid(6, 1), Options(method=method, threads=threads, samples=40_000))
        scaled = [(model.link_q**power, model.node_q) for power in (3, 1, 2, 0.7, 1.5, 0.9, 4)]
        return [
            (found.failure, found.interval, found.outage.tolist(), found.link_birnbaum.tolist())
            for found in model.solver().solve_many(scaled)
        ]

    assert solutions(1) == solutions(3)


def test_a_kept_recording_gives_valid_bounds_for_other_probabilities():
    network = mixed_grid(6, 2)
    exact, bounded = (model_of(network, Options(method=method)) for method in ("exact", "bounded"))
    scaled = [(np.roll(exact.link_q, shift) ** (1 + shift % 3), exact.node_q) for shift in range(12)]
    pairs = zip(exact.solver().solve_many(scaled), bounded.solver().solve_many(scaled), strict=True)
    for truth, found in pairs:
        low, high = found.interval
        assert low <= truth.failure <= high <= low + 1e-4 * found.failure


def test_auto_samples_a_network_too_wide_for_bounds():
    solution, _ = solve(netrel.Network(nx.complete_graph(80), sources=[0]), Detail.FAILURE, q=0.95)
    assert solution.method == "sampled"
    assert solution.failure > 0.95**79


@pytest.mark.parametrize(
    ("side", "options", "named"),
    [
        (25, {"method": "exact"}, "--method bounded"),
        (10, {"method": "exact", "memory_limit": 1}, "--memory-limit"),
        (10, {"method": "exact", "time_limit": 0.01}, "--time-limit"),
        (25, {"method": "bounded", "time_limit": 0.05}, "--method sampled"),
    ],
)
def test_a_chosen_method_stops_at_a_limit_and_names_the_alternative(side, options, named):
    with pytest.raises(netrel.LimitError, match=named):
        solve(corner_to_corner(side), q=0.2, **options)


def test_the_try_that_is_held_counts_against_the_memory_limit(monkeypatch):
    tries, record = [], Problem.record

    def watched(problem, threshold, limits):
        tries.append((limits.memory, record(problem, threshold, limits)))
        return tries[-1][1]

    monkeypatch.setattr(Problem, "record", watched)
    solve(corner_to_corner(6), q=0.1, method="bounded", memory_limit=64)
    assert tries[1][0] + tries[0][1].bytes == tries[0][0] == 64 * 2**20


def test_an_earlier_analysis_changes_no_digit_of_a_later_one():
    used = netrel.read("example:town")
    solve(used, rate=0.001)
    for rate in np.linspace(0.5, 1, 8):
        assert solve(used, rate=rate)[0].failure == solve(netrel.read("example:town"), rate=rate)[0].failure
