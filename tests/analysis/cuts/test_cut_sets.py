"""`cut_sets`, the measures built on cuts, and what they add to `analyze`."""

import itertools
import math
import pickle
from collections import Counter
from dataclasses import replace

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import netrel
from netrel.analysis.cuts import listing
from netrel.analysis.cuts import model as cut_model
from tests.engine.test_cuts import brute_force_cuts, everyone
from tests.support import cases, corner_to_corner, shared_file

PUBLISHED_CUTS = [
    *({1, 2}, {5, 6}, {1, 4, 9}, {3, 4, 11}, {3, 6, 10}),
    *({1, 6, 9, 10}, {2, 3, 7, 11}, {4, 5, 8, 11}, {2, 5, 7, 8, 11}),
]


def members(case, cut):
    return (*sorted(cut.links), *(len(case.links) + node for node in sorted(cut.nodes)))


def probabilities(case):
    return [link[3] for link in case.links] + case.node_q


def probability_of_any(cuts, q):
    used = sorted({member for cut in cuts for member in cut})
    total = 0.0
    for state in itertools.product((False, True), repeat=len(used)):
        failed = set(itertools.compress(used, state))
        if any(failed.issuperset(cut) for cut in cuts):
            total += math.prod(q[member] if member in failed else 1 - q[member] for member in used)
    return total


def by_formula(cuts, q):
    return 1 - math.prod(1 - math.prod(q[member] for member in cut) for cut in cuts)


def test_the_nine_published_cuts():
    result = netrel.cut_sets("example:yamada", q=0.1)
    assert (result.count, result.complete, result.importance_method) == (9, True, "exact")
    assert {frozenset(map(int, cut.links)) for cut in result.cuts} == set(map(frozenset, PUBLISHED_CUTS))
    for cut in result.cuts:
        assert cut.probability == approx(0.1**cut.order)
        assert cut.importance == approx(0.1**cut.order / 0.022874644)
    assert result.checklist == ["1", "6", "2", "5", "3", "4", "11", "9", "10", "7", "8"]


@pytest.mark.parametrize(
    ("links", "exact", "birnbaum_of_bound", "estimate"),
    [
        (["1", "6"], 0.480051, 0.108552, 0.479204),
        (["2", "5"], 0.441454, 0.099660, 0.436854),
        (["3", "4"], 0.090891, 0.020440, 0.090699),
        (["11"], 0.051940, 0.011813, 0.052280),
        (["9", "10"], 0.047651, 0.010748, 0.047532),
        (["7", "8"], 0.004765, 0.001075, 0.004754),
    ],
)
def test_the_published_importances(links, exact, birnbaum_of_bound, estimate):
    bound = netrel.analyze("example:yamada", q=0.1, method="cut-bound")
    estimated = netrel.cut_sets("example:yamada", q=0.1, method="cut-bound")
    assert estimated.importance_method == "cut-bound"
    for link in links:
        # Narrowing the list does not change what is known of the whole network.
        assert netrel.cut_sets("example:yamada", q=0.1, top=1).fussell_vesely[link] == approx(exact, abs=1e-6)
        assert estimated.fussell_vesely[link] == approx(estimate, abs=1e-6)
        assert bound.birnbaum[link] == approx(birnbaum_of_bound, abs=1e-6)
        assert bound.criticality[link] == approx(0.1 * birnbaum_of_bound / 0.023140249, abs=1e-5)


@pytest.mark.parametrize(("q", "bound"), [(0.1, 0.023140249), (0.3, 0.257377067)])
def test_the_published_bounds(q, bound):
    result = netrel.analyze("example:yamada", q=q, method="cut-bound")
    assert (result.method, result.criterion) == ("cut-bound", "all")
    assert result.interval == (0, result.failure) == approx((0, bound), abs=1e-9)


ORDERS = st.none() | st.integers(1, 3)
CRITERIA = st.sampled_from(["demand", "all", "any"])


@settings(max_examples=120)
@given(cases(), ORDERS, ORDERS, st.none() | st.integers(1, 4), CRITERIA, st.booleans())
def test_lists_equal_brute_force(case, min_order, max_order, top, criterion, seems_large):
    every, q = brute_force_cuts(case, one_is_enough=criterion == "any"), probabilities(case)
    max_order = max_order and max(max_order, min_order or 1)
    allowed = [cut for cut in every if (min_order or 1) <= len(cut) <= (max_order or 99)]
    asked = {"min_order": min_order, "max_order": max_order, "criterion": criterion}
    with pytest.MonkeyPatch.context() as patch:
        if seems_large:
            patch.setattr(cut_model.CutSearch, "all_if_few", lambda *_: None)
        result = netrel.cut_sets(case.network(), top=top, **asked)
    found = {members(case, cut): cut.demand_lost for cut in result}
    assert len(found) == result.count == len(result)
    assert found.items() <= {cut: every[cut] for cut in allowed}.items()
    by_loss = criterion == "demand"
    weights = [math.prod(q[member] for member in cut) * (every[cut] if by_loss else 1) for cut in allowed]
    ranked = [cut.expected_loss if by_loss else cut.probability for cut in result]
    assert ranked == approx(sorted(weights, reverse=True)[:top], rel=1e-9, abs=0)
    assert (result.complete, result.certain) == (len(found) == len(every), True)
    counted = netrel.cut_sets(case.network(), count=True, **asked)
    assert (counted.count, counted.complete) == (len(allowed), len(allowed) == len(every))
    streamed = netrel.iter_cut_sets(case.network(), **asked)
    assert sorted(members(case, cut) for cut in streamed) == sorted(allowed)


@given(cases(), st.permutations(range(6)), st.integers(2, 6))
def test_the_cuts_between_terminals_equal_brute_force(case, nodes, count):
    first, *others = terminals = [node for node in nodes if node < len(case.demand)][:count]
    asked = replace(case, sources=[first], demand=[float(node in others) for node in range(len(case.demand))])
    joined = asked.supplied() >= set(others)
    every, q = brute_force_cuts(asked) if joined else {}, probabilities(case)
    result = netrel.cut_sets(case.network(), terminals=terminals)
    assert sorted(members(case, cut) for cut in result) == sorted(every)
    assert ("not joined" in result.summary().headline[0]) == (not joined)
    bound = netrel.analyze(case.network(), terminals=terminals, method="cut-bound")
    assert bound.failure == approx(by_formula(every, q) if joined else 1)
    likeliest = sorted((math.prod(q[member] for member in cut) for cut in every), reverse=True)[:5]
    assert [row["probability"] for row in bound.cuts] == approx(likeliest)


@given(cases(max_links=6), st.sampled_from(["all", "any"]))
def test_exact_fussell_vesely_equals_brute_force(case, criterion):
    every, q = brute_force_cuts(case, one_is_enough=criterion == "any"), probabilities(case)
    failure = probability_of_any(every, q)
    result = netrel.cut_sets(case.network(), criterion=criterion, min_order=2)
    of_nodes = {len(case.links) + node: value for node, value in result.node_fussell_vesely.items()}
    assert result.importance_method == "exact"
    for member, value in {**result.fussell_vesely, **of_nodes}.items():
        involved = probability_of_any([cut for cut in every if member in cut], q)
        assert value == (approx(involved / failure) if failure else None)


@given(cases(), st.sampled_from(["all", "any"]))
def test_the_cut_formula_and_its_birnbaum_equal_their_definitions(case, criterion):
    every, q = brute_force_cuts(case, one_is_enough=criterion == "any"), probabilities(case)
    result = netrel.analyze(case.network(), method="cut-bound", criterion=criterion)
    true_failure, outage, *_ = case.brute_force(criterion)
    assert result.failure == approx(by_formula(every, q))
    assert result.failure >= true_failure - 1e-12
    assert result.outage == approx(dict(enumerate(outage)))
    of_nodes = {len(case.links) + node: value for node, value in result.node_birnbaum.items()}
    for member, value in {**result.birnbaum, **of_nodes}.items():
        failed, working = (by_formula(every, [*q[:member], state, *q[member + 1 :]]) for state in (1, 0))
        assert value == approx(failed - working, abs=1e-11)


def test_under_demand_a_cut_weighs_its_probability_times_the_demand_it_loses():
    graph = nx.Graph([("s", "a", {"id": "main", "q": 0.1}), ("a", "b", {"id": "spur", "q": 0.2})])
    result = netrel.cut_sets(netrel.Network(graph, sources=["s"], demands={"a": 3, "b": 1}))
    assert [(cut.links, cut.demand_lost) for cut in result.cuts] == [(("main",), 4), (("spur",), 1)]
    assert [cut.importance for cut in result.cuts] == approx([2 / 3, 1 / 3])
    assert result.checklist == ["main", "spur"]
    assert result.importance_method == "weighted"
    assert "estimate" in dict(result.summary().facts)["Importance"]


def test_a_large_network_gives_its_top_hundred_and_says_so():
    result = netrel.cut_sets(corner_to_corner(6), q=0.1)
    assert (result.count, result.complete, result.importance_method) == (100, False, "cut-bound")
    assert "top 100" in result.warnings[0]
    assert result.cuts[0].importance == approx(0.01 / 2.435500471e-2, rel=1e-4)
    assert [cut.order for cut in result.cuts[:7]] == [2, 2, 3, 3, 3, 3, 4]


def test_the_formula_over_an_incomplete_list_has_no_interval():
    result = netrel.analyze(corner_to_corner(7), q=0.01, method="cut-bound")
    assert result.interval is None
    assert "bounds nothing" in result.warnings[0]
    assert result.failure == approx(2e-4 + 4e-6, rel=1e-3)


def test_exact_refuses_to_estimate():
    with pytest.raises(netrel.LimitError, match="Leave out --method exact"):
        netrel.cut_sets(corner_to_corner(6), q=0.1, method="exact")
    with pytest.raises(netrel.InputError, match="--criterion all"):
        netrel.cut_sets(everyone(nx.path_graph(3)), q=0.1, method="exact")


def test_a_count_needs_no_probabilities():
    result = netrel.cut_sets(corner_to_corner(4), count=True)
    assert (result.count, result.complete, result.cuts) == (348, True, None)
    assert not any("probability" in text for text in result.assumptions)


def test_a_network_without_probabilities_lists_its_shortest_cuts_first():
    result = netrel.cut_sets(corner_to_corner(4))
    orders = [cut.order for cut in result]
    assert (len(result), result.complete, result.ranked_by, orders) == (348, True, "order", sorted(orders))
    assert {(cut.probability, cut.importance) for cut in result} == {(None, None)}
    assert (result.fussell_vesely, result.importance_method, result.warnings) == ({}, None, ())
    assert [cut.order for cut in netrel.cut_sets(corner_to_corner(7), top=7)] == [2, 2, 3, 3, 3, 3, 4]


def test_a_probability_that_only_some_links_have_is_not_dropped():
    graph = nx.Graph([("s", "a", {"q": 0.1}), ("a", "b")])
    with pytest.raises(netrel.InputError, match="Neither a probability nor a length"):
        netrel.cut_sets(graph, source="s")


def test_all_lists_every_cut():
    result = netrel.cut_sets(everyone(nx.cycle_graph(250)), all=True)
    assert (len(result), result.complete) == (math.comb(250, 2), True)


def test_a_result_without_cuts_is_still_an_answer():
    result = netrel.cut_sets("example:yamada", max_order=1)
    assert result and list(result) == []


@pytest.mark.parametrize("criterion", ["demand", "all"])
def test_importances_do_not_depend_on_what_is_listed(criterion):
    town = netrel.read("example:town")
    first, second = (
        netrel.cut_sets(town, criterion=criterion, **asked)
        for asked in ({"top": 3}, {"min_order": 2, "max_order": 2})
    )
    assert first.fussell_vesely == second.fussell_vesely
    if criterion == "demand":  # to first order it is the criticality, which needs no cuts
        link = first.checklist[0]
        assert first.fussell_vesely[link] == approx(netrel.analyze(town).criticality[link], rel=0.05)


def test_a_ranking_by_loss_finds_the_improbable_cut_that_loses_everything(monkeypatch):
    graph = nx.grid_2d_graph(9, 9)
    nx.set_edge_attributes(graph, 0.1, "q")
    graph.add_edge("s", (4, 4), id="trunk", q=1e-3)
    network = netrel.Network(graph, sources=["s"])
    result = netrel.cut_sets(network, top=1)
    assert (result.cuts[0].links, result.certain) == (("trunk",), True)
    monkeypatch.setattr(listing, "_PROOF_WORK_A_SECOND", 0)
    hurried = netrel.cut_sets(network, top=500)
    assert not hurried.certain
    assert hurried.warnings[0].kind == "accuracy"


@pytest.mark.parametrize(
    "valves", [None, [{"link": link, "node": node} for link, node in ("as", "bt", "cs", "ct")]]
)
def test_everyday_cuts_are_in_hours_and_interruptions(valves):
    pipes = {"a": ("s", "m", 10), "b": ("m", "t", 40), "c": ("s", "t", 20)}
    graph = nx.Graph(
        [(u, v, {"id": name, "length_m": 1000, "repair_hours": r}) for name, (u, v, r) in pipes.items()]
    )
    result = netrel.cut_sets(graph, source="s", demand="t", rate=3, everyday=True, valves=valves)
    # Each side is out for a share of the time, and breaks 3 times a year for each pipe while it is not.
    out = {name: 3 * hours / (8760 + 3 * hours) for name, (*_, hours) in pipes.items()}
    for cut, row in zip(result, result.to_dict()["cuts"], strict=True):
        side = set(cut.links) - {"c"}
        one, other = 1 - math.prod(1 - out[name] for name in side), out["c"]
        assert cut.hours_per_year == row["hours_per_year"] == approx(8760 * one * other)
        times = 3 * len(side) * (1 - one) * other + 3 * (1 - other) * one
        assert cut.interruptions_per_year == row["interruptions_per_year"] == approx(times)
    assert len(result) == (1 if valves else 2)


@pytest.mark.parametrize("valves", [None, "example:town-valves"])
def test_arrays_hold_the_same_cuts_without_weighing_them(valves, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(cut_model.CutModel, "fussell_vesely", None)
        result = netrel.cut_sets("example:town", max_order=2, valves=valves)
        first, members, lost, ids = result.to_arrays()
    spans = itertools.pairwise(first)
    found = {frozenset(ids[m] for m in members[a:b]): x for (a, b), x in zip(spans, lost, strict=True)}
    assert found == {frozenset(cut.segments or cut.links): cut.demand_lost for cut in result.cuts}
    assert pickle.loads(pickle.dumps(result)).cuts == result.cuts


def test_the_headline_names_the_most_probable_cut_and_the_costliest():
    graph = nx.Graph([("s", "a", {"id": "main", "q": 0.1}), ("a", "b", {"id": "spur", "q": 0.2})])
    result = netrel.cut_sets(netrel.Network(graph, sources=["s"], demands={"a": 9, "b": 1}))
    assert result.summary().headline[1:] == [
        "Largest expected loss of these: link main, cutting off all demand, with a probability of 10%.",
        "Most probable of these: link spur, cutting off 10% of the demand, with a probability of 20%.",
        "After an outage, inspect these links first: main, spur.",
    ]


@pytest.mark.parametrize("asked", [{"count": True, "max_order": 1}, {"top": 1}])
def test_an_option_that_the_request_has_no_use_for_is_named(asked):
    (warning,) = netrel.cut_sets("example:town", samples=10, **asked).warnings
    assert warning.startswith("--samples has no effect")


def test_the_generator_starts_on_a_list_that_never_ends():
    first = list(itertools.islice(netrel.iter_cut_sets(corner_to_corner(20), q=0.1), 50))
    assert len({cut.links for cut in first}) == 50


def test_analyze_shows_the_five_most_probable_cuts():
    rows = netrel.analyze("example:town").cuts
    top = netrel.cut_sets("example:town", top=5, criterion="all").cuts
    assert [(row["links"], row["probability"]) for row in rows] == [(c.links, c.probability) for c in top]


def test_analyze_says_when_its_cuts_are_not_certain(monkeypatch):
    for name in ("_LEAST_WORK", "_WORK_A_CUT"):
        monkeypatch.setattr(cut_model, name, 10)
    monkeypatch.setattr(cut_model, "_WORK_A_LINK", 0)
    result = netrel.analyze("example:town")
    assert result.to_dict()["cuts_certain"] is False
    assert any("may have missed" in warning for warning in result.warnings)


def test_with_valves_the_members_are_segments(tmp_path):
    # The source's own segment feeds the town by two others: one of two pipes, one of a single pipe.
    pipes = {"a1": ("s", "m"), "a2": ("m", "t"), "b": ("s", "t")}
    graph = nx.Graph([(*ends, {"id": name, "q": 0.1}) for name, ends in pipes.items()])
    (valves := tmp_path / "valves.csv").write_text("link,node\na1,s\na2,t\nb,s\nb,t\n")
    network = netrel.Network(graph, sources=["s"], demands=["t"])
    result = netrel.cut_sets(network, valves=valves)
    (cut,) = result.cuts
    assert (cut.order, set(cut.links), cut.probability) == (2, set(pipes), approx(0.19 * 0.1))
    assert result.fussell_vesely == approx({"b": 1, "a1": 0.1 / 0.19, "a2": 0.1 / 0.19})
    bound = netrel.analyze(network, valves=valves, method="cut-bound")
    assert bound.birnbaum == approx({"b": 0.19, "a1": 0.09, "a2": 0.09})
    assert bound.cuts[0]["segments"] == cut.segments


@pytest.mark.parametrize(
    ("name", "demand", "by_order"),
    [
        ("Net3", None, {1: 15, 2: 59, 3: 168}),
        ("Net3", ["225"], {1: 3, 2: 14, 3: 42}),
        ("CTOWN", None, {1: 151, 2: 473}),
        ("ky10", None, {1: 440}),
    ],
)
def test_counts_of_public_networks(name, demand, by_order):
    result = netrel.cut_sets(shared_file(f"networks/{name}.inp"), demand=demand, max_order=max(by_order))
    assert Counter(cut.order for cut in result.cuts) == by_order
    assert not result.complete


def test_every_cut_of_a_real_network_is_counted():
    # Visiting them all, which takes a minute, gives the same number.
    assert netrel.cut_sets(shared_file("networks/CTOWN.inp"), count=True).count == 43_449_562
