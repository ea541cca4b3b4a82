"""`cut_sets`, the measures built on cuts, and what they add to `analyze`."""

import itertools
import math
import pickle
from collections import Counter

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

import netrel
from netrel.analysis.cuts import model as cut_model
from tests.engine.test_cuts import brute_force_cuts, everyone
from tests.support import cases, corner_to_corner, shared_file

PUBLISHED_CUTS = [
    *({1, 2}, {5, 6}, {1, 4, 9}, {3, 4, 11}, {3, 6, 10}),
    *({1, 6, 9, 10}, {2, 3, 7, 11}, {4, 5, 8, 11}, {2, 5, 7, 8, 11}),
]


def members(case, cut):
    return (*sorted(cut.links), *(len(case.links) + node for node in sorted(cut.nodes)))


def chances(case):
    return [link[3] for link in case.links] + case.node_q


def chance_of_any(cuts, q):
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


@given(cases(), st.none() | st.integers(1, 3), st.none() | st.integers(1, 4), st.booleans())
def test_lists_equal_brute_force(case, max_order, top, seems_large):
    every, q = brute_force_cuts(case), chances(case)
    allowed = [cut for cut in every if len(cut) <= (max_order or 99)]
    with pytest.MonkeyPatch.context() as patch:
        if seems_large:
            patch.setattr(cut_model.CutSearch, "all_if_few", lambda *_: None)
        result = netrel.cut_sets(case.network(), max_order=max_order, top=top)
    found = {members(case, cut): cut.demand_lost for cut in result.cuts}
    expected = sorted((math.prod(q[member] for member in cut) for cut in allowed), reverse=True)[:top]
    assert len(found) == result.count
    assert found.items() <= {cut: every[cut] for cut in allowed}.items()
    assert [cut.probability for cut in result.cuts] == approx(expected, rel=1e-9, abs=0)
    assert result.complete == (len(found) == len(every))
    counted = netrel.cut_sets(case.network(), max_order=max_order, count=True)
    assert (counted.count, counted.complete) == (len(allowed), len(allowed) == len(every))
    streamed = netrel.iter_cut_sets(case.network(), max_order=max_order)
    assert sorted(members(case, cut) for cut in streamed) == sorted(allowed)


@given(cases(max_links=6))
def test_exact_fussell_vesely_equals_brute_force(case):
    every, q = brute_force_cuts(case), chances(case)
    failure = chance_of_any(every, q)
    result = netrel.cut_sets(case.network(), criterion="all")
    of_nodes = {len(case.links) + node: value for node, value in result.node_fussell_vesely.items()}
    assert result.importance_method == "exact"
    for member, value in {**result.fussell_vesely, **of_nodes}.items():
        involved = chance_of_any([cut for cut in every if member in cut], q)
        assert value == (approx(involved / failure) if failure else None)


@given(cases())
def test_the_cut_formula_and_its_birnbaum_equal_their_definitions(case):
    every, q = brute_force_cuts(case), chances(case)
    result = netrel.analyze(case.network(), method="cut-bound")
    true_failure, outage, *_ = case.brute_force("all")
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
    assert [(cut.links, cut.demand_lost) for cut in result.cuts] == [(("spur",), 1), (("main",), 4)]
    assert [cut.importance for cut in result.cuts] == approx([1 / 3, 2 / 3])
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
        "Most probable of these: link spur (chance 20%, cuts off 10% of the demand).",
        "Largest expected loss of these: link main (chance 10%, cuts off all demand).",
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
    top = netrel.cut_sets("example:town", top=5).cuts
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
