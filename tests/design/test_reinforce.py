import itertools

import numpy as np
import pytest

import netrel
from netrel.design.reinforce.knapsack import pack
from tests.design.plans import Oracle, assert_reads_back, random_case, table, with_attributes

ENDS = {"source": "s", "demand": "d"}


@pytest.mark.parametrize("seed", range(18))
def test_against_every_affordable_set(seed):
    case, criterion = random_case(seed, links=9, one_way=0.2, with_demand=0.7), ("demand", "all")[seed % 2]
    options = ({}, {"factor": 0.0}, {"twin": True})[seed % 3]
    oracle, cost = Oracle(case, criterion), np.random.default_rng(seed).integers(1, 9, 9).tolist()
    better = oracle.q * (oracle.q if options.get("twin") else options.get("factor", 0.1))

    def failure(links):
        return oracle.failure({link: better[link] for link in links})

    result = netrel.reinforce(with_attributes(case, cost=cost), 12, criterion=criterion, **options)
    for steps in (result.steps, result.baseline):
        links = [step.link for step in steps]
        for count, step in enumerate(steps, 1):
            assert step.failure == pytest.approx(failure(links[:count]), abs=1e-14)
            assert step.cost == cost[step.link]
            assert step.total_cost == sum(cost[link] for link in links[:count]) <= 12
    sets = (links for count in range(10) for links in itertools.combinations(range(9), count))
    least = min(failure(links) for links in sets if sum(cost[link] for link in links) <= 12)
    assert result.final.failure <= min(1.01 * least, result.baseline_final.failure) + 1e-14
    obvious = [oracle.q[step.link] for step in result.baseline]
    assert obvious == sorted(obvious, reverse=True) and obvious[0] == oracle.q.max()


@pytest.mark.parametrize("decoys", [0, 300])
def test_a_pair_that_only_pays_together(decoys):
    links = table("main s d .5 cost=9; near s m .2 cost=1; far m d .5 cost=9; x s j 1 cost=1; y j d 1 cost=1")
    for n in range(decoys):
        links += table(f"in{n} s n{n} .5 cost=1; out{n} n{n} d .999 cost=9")
    result = netrel.reinforce(links, 2, **ENDS)
    assert [(step.link, step.partner) for step in result.steps] == [("x", "y"), ("y", "x")]
    assert result.steps[0].failure == pytest.approx(result.failure)
    assert result.final.failure == pytest.approx(0.19 * result.failure)


def test_a_cheap_link_does_not_crowd_out_a_better_one():
    result = netrel.reinforce(table("cheap s m .02 cost=1; dear m d .1 cost=10"), 10, **ENDS)
    assert result.links == ["dear"]


def test_no_money_goes_where_it_does_nothing():
    links = table("a s d .1 cost=1; b s d .1 cost=1; stub d x .9 cost=1")
    assert netrel.reinforce(links, 99, **ENDS).links == ["a", "b"]
    assert netrel.reinforce(links, 99, factor=0, **ENDS).links == ["a"]
    assert "lowers the failure" in netrel.reinforce(links, 99, factor=1, **ENDS).warnings[0]
    assert "cheapest link takes 1" in netrel.reinforce(links, 0.5, **ENDS).warnings[0]


def test_free_links_and_a_budget_met_to_the_last_digit():
    links = table("a s m .1 cost=0.1; b m n .1 cost=0.2; c n d .1 cost=0")
    assert netrel.reinforce(links, 0, **ENDS).links == ["c"]
    assert netrel.reinforce(links, 0.3, **ENDS).links == ["c", "a", "b"]


def test_costs_and_lengths_are_never_mixed():
    result = netrel.reinforce(table("a s m .1 cost=5 length_m=900; b m d .3 length_m=1"), 9, **ENDS)
    assert (result.links, result.cost_basis) == (["a"], "cost") and "1 link (b)" in result.warnings[0]
    result = netrel.reinforce(table("a s m .1 length_m=900; b m d .3 length_m=1"), 9, **ENDS)
    assert (result.links, result.cost_basis) == (["b"], "length_m")
    result = netrel.reinforce(table("a s m .1; b m d .3"), 1, **ENDS)
    assert (result.links, result.cost_basis) == (["b"], "links") and "number of links" in result.warnings[0]


@pytest.mark.parametrize("options", [{"factor": 0.2}, {"twin": True}])
def test_the_written_network_reads_back(tmp_path, options):
    result = netrel.reinforce("example:town", 100, rate=0.4, **options)
    assert_reads_back(result, tmp_path)
    assert_reads_back(result, tmp_path, rate=0.4)


def test_with_valves_a_pipe_counts_for_its_whole_segment(tmp_path):
    links, valves = table("main s d .1; stub d x .3"), [{"link": "main", "node": "s"}]
    result = netrel.reinforce(links, 1, valves=valves, **ENDS)
    assert result.links == ["stub"] and result.final.failure == pytest.approx(1 - 0.9 * 0.97)
    assert_reads_back(result, tmp_path, valves=valves)


@pytest.mark.parametrize("seed", range(10))
def test_the_knapsack_is_optimal_on_few_items(seed):
    value, cost = np.random.default_rng(seed).uniform(0, 1, (2, 12))
    chosen, every = pack(value, cost, np.arange(12), 2.5), np.arange(2**12)[:, None] >> np.arange(12) & 1
    assert cost[chosen].sum() <= 2.5
    assert value[chosen].sum() == pytest.approx((every @ value)[every @ cost <= 2.5].max())
