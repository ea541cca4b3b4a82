"""Rare failures, against Gilbert's recursion, brute force and the exact engine."""

from fractions import Fraction
from math import comb

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netrel
from netrel.engine.rare import estimate
from tests.support import cases


def gilbert(nodes, q):
    """The probability that a complete graph is not connected (Gilbert, "Random Graphs")."""
    q, connected = Fraction(q), {1: 1}
    for n in range(2, nodes + 1):
        connected[n] = 1 - sum(comb(n - 1, k - 1) * connected[k] * q ** (k * (n - k)) for k in range(1, n))
    return float(1 - connected[nodes])


def assert_close(result, truth):
    low, high = result.interval
    assert result.failure == pytest.approx(truth, rel=0.05, abs=0)
    assert high - low <= result.failure / 10


def test_auto_finds_the_failure_of_a_complete_graph_that_no_sample_meets():
    result = netrel.analyze(nx.complete_graph(20), q=0.3, terminals="all")
    assert_close(result, gilbert(20, 0.3))
    # Each link is in the cuts of two nodes, so criticalities average 2 in 20.
    assert sum(result.criticality.values()) / 190 == pytest.approx(0.1, rel=0.02)


@pytest.mark.parametrize(
    ("graph", "q", "terminals", "truth"),
    [
        (nx.complete_graph(26), 0.5, "all", gilbert(26, 0.5)),
        (nx.complete_graph(20), 0.3, [0, 1], 2 * 0.3**19),
        (nx.hypercube_graph(7), 0.05, [(0,) * 7, (1,) * 7], 2 * 0.05**7),
        (nx.complete_graph(12), 1e-9, "all", gilbert(12, 1e-9)),
    ],
)
def test_the_relative_error_stays_small(graph, q, terminals, truth):
    assert_close(netrel.analyze(graph, q=q, terminals=terminals, method="rare"), truth)


@pytest.mark.parametrize("listed", [1, 400])
@settings(max_examples=10)
@given(cases(max_links=6), st.sampled_from(["demand", "all", "any"]))
def test_both_parts_match_brute_force(listed, case, criterion):
    failure, outage, by_link, _ = case.brute_force(criterion)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(estimate, "_LISTED_CUTS", listed)
        result = netrel.analyze(case.network(), criterion=criterion, method="rare", threads=1)
    assert result.failure == pytest.approx(failure, rel=0.06, abs=0)
    for node, demand in enumerate(case.demand):
        assert not demand or result.outage[node] == pytest.approx(outage[node], abs=0.08)
    for link, (*_, q) in enumerate(case.links):
        assert q * result.birnbaum[link] == pytest.approx(q * by_link[link], abs=0.08 * failure)


def test_intervals_cover_where_splitting_carries_much_of_the_failure(monkeypatch):
    monkeypatch.setattr(estimate, "_LISTED_CUTS", 3)
    monkeypatch.setattr(estimate, "_GOAL", 0.2)
    network, truth = netrel.read(nx.complete_graph(6)), gilbert(6, 0.1)
    asked = {"q": 0.1, "terminals": "all", "method": "rare", "samples": 2000, "threads": 1}
    intervals = [netrel.analyze(network, seed=seed, **asked).interval for seed in range(60)]
    assert sum(low <= truth <= high for low, high in intervals) >= 53


def test_threads_change_no_digit():
    asked = {"q": 0.2, "terminals": "all", "method": "rare", "samples": 2000}
    one, two = (netrel.analyze(nx.complete_graph(7), threads=threads, **asked) for threads in (1, 2))
    assert (one.failure, one.interval) == (two.failure, two.interval)


def test_a_failure_that_can_happen_is_never_0():
    tiny = netrel.analyze(nx.complete_graph(5), q=1e-100, terminals="all", method="rare")
    hurried = netrel.analyze(nx.complete_graph(20), q=0.3, terminals="all", time_limit=1e-6)
    for result in (tiny, hurried):
        assert 0 < result.failure <= result.interval[1]
        assert result.warnings
