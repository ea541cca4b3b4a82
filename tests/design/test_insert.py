import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

import netrel
from netrel.analysis.model import prepare
from netrel.core.options.parsed import Options
from netrel.design.evaluation.evaluator import Change, PlanEvaluator
from netrel.design.insert import search as insert_search
from tests.design.plans import Oracle, assert_reads_back, random_case, table
from tests.support import corner_to_corner

OLD = table("a s m .1; b m d .2")
ENDS = {"source": "s", "demand": "d"}


def split(case, old):
    """The first links as a network, which need not reach every demand, and the rest as candidates."""
    rows = [
        {"id": f"c{n}", "from": u, "to": v, "one_way": w, "q": q} for n, (u, v, w, q) in enumerate(case.links)
    ]
    return replace(case, links=case.links[:old]).network(), rows[old:]


def in_order(case):
    network = case.network()
    return network.changed(links=sorted(network.links))


def places(result):
    return [int(link[1:]) for link in result.order]


@pytest.mark.parametrize("seed", range(12))
def test_both_rules_against_every_order(seed):
    case, criterion = random_case(seed, links=9, one_way=0.2), ("demand", "all")[seed % 2]
    oracle, new = Oracle(case, criterion), range(4, 9)
    subsets = (frozenset(laid) for count in range(6) for laid in itertools.combinations(new, count))
    failure = {laid: oracle.without(set(new) - laid) for laid in subsets}

    def along(order):
        return [failure[frozenset(order[:count])] for count in range(6)]

    best, backward = (
        netrel.insert(*split(case, 4), rule=r, criterion=criterion) for r in ("best", "backward")
    )
    for result in (best, backward):
        assert [result.failure, *(step.failure for step in result.steps)] == pytest.approx(
            along(places(result))
        )
    assert best.failure_sum == pytest.approx(min(sum(along(o)[1:]) for o in itertools.permutations(new)))
    assert best.optimal and not backward.optimal
    order = places(backward)
    for count in range(1, 6):
        importance = [oracle.birnbaum(link, order[count:]) for link in order[:count]]
        assert importance[-1] == pytest.approx(min(importance), abs=1e-13)


@pytest.mark.parametrize("seed", range(3))
def test_beyond_ten_it_is_a_heuristic_that_beats_both_greedy_orders(seed):
    case = random_case(seed, nodes=8, links=16)
    result = netrel.insert(*split(case, 5))
    assert not result.optimal and "heuristic" in result.warnings[-1]
    model, new = prepare(in_order(case), Options()), list(range(5, 16))
    evaluator = PlanEvaluator(
        Change(model, np.where(np.arange(16) < 5, model.link_q, 1), model.link_q), model.settings
    )
    backward, forward, optimum = (
        math.fsum(evaluator.failures(list(evaluator.prefixes(rule(evaluator, new)))[1:]))
        for rule in (insert_search.backward, insert_search.forward, insert_search.optimum)
    )
    assert optimum - 1e-12 <= result.failure_sum <= min(backward, forward, 1.01 * optimum) + 1e-12


@pytest.mark.parametrize("roughness", [1e-2, 0.9])
def test_screening_by_loose_bounds_keeps_the_optimum(monkeypatch, roughness):
    monkeypatch.setattr("netrel.design.evaluation.on_tape.ROUGH_TOLERANCE", roughness)
    old, random = corner_to_corner(4), np.random.default_rng(3)
    ends = [random.choice(len(old.nodes), 2, replace=False) for _ in range(5)]
    nodes = list(old.nodes)
    new = [{"id": f"new{n}", "from": nodes[a], "to": nodes[b]} for n, (a, b) in enumerate(ends)]
    exact, bounded = (netrel.insert(old, new, q=0.05, method=method) for method in ("exact", "bounded"))
    assert bounded.failure_sum == pytest.approx(exact.failure_sum, rel=2e-4)


def test_the_summary_counts_the_candidates_apart_and_names_their_cost():
    old = [{"id": "old", "from": "s", "to": "d", "q": 0.1}]
    summary = netrel.insert(old, [{**old[0], "id": "new", "cost": 700}], source="s").summary()
    assert summary.facts[0] == ("Read", "2 nodes, 1 link, 1 source, 1 demand node; 1 candidate")
    assert summary.headline[1].endswith("The cost is 700 in all.")


def test_a_move_is_the_best_of_all_single_moves():
    model, order = prepare(in_order(random_case(1)), Options()), [7, 3, 9, 5, 4, 8, 6]
    evaluator = PlanEvaluator(
        Change(model, np.where(np.arange(10) < 3, model.link_q, 1), model.link_q), model.settings
    )
    for _ in range(3):
        rests = ((link, [other for other in order if other != link]) for link in order)
        moves = [[*rest[:at], link, *rest[at:]] for link, rest in rests for at in range(7)]
        order = insert_search._best_move(evaluator, order)
        assert insert_search._total(evaluator, order) == pytest.approx(
            min(insert_search._total(evaluator, m) for m in moves)
        )


def test_new_demand_counts_from_the_start(tmp_path):
    nodes = [{"id": "s", "source": True}, {"id": "d", "demand": 1}, {"id": "farm", "demand": 3}]
    result = netrel.insert(OLD, table("lane d farm .5"), nodes=nodes)
    assert result.failure == pytest.approx((0.28 + 3) / 4)
    assert result.final.failure == pytest.approx((0.28 + 3 * 0.64) / 4)
    assert not result.warnings
    assert_reads_back(result, tmp_path)


def test_a_node_table_may_hold_only_the_new_nodes(tmp_path):
    new, nodes = [{"id": "lane", "from": "J-15", "to": "farm", "length_m": 90}], [{"id": "farm", "demand": 2}]
    result = netrel.insert("example:town", new, nodes=nodes)
    assert result.final.failure < result.failure - 0.04
    assert_reads_back(result, tmp_path)


def test_a_new_source():
    result = netrel.insert(OLD, table("bore well d .5"), source=["s", "well"], demand="d")
    assert (result.failure, result.final.failure) == pytest.approx((0.28, 0.14))


def test_a_route_may_pass_a_new_junction():
    result = netrel.insert(OLD, table("x s j .01; weak s m .9; y j d .01"), **ENDS)
    assert result.order == ["x", "y", "weak"]
    assert "row 1" in result.warnings[0] and "'j'" in result.warnings[0]


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("x,s,d,0.1\ny,s,dd,0.1", r"new\.csv.*3.*no node 'dd'.*Did you mean 'd'"),
        ("x,u,v,0.1\ny,v,u,0.1", r"new\.csv.*2.*no node 'u'"),
        ("x,s,d,0.1\nb,s,d,0.1", r"new\.csv.*3.*already has a link 'b'"),
        ("x,s,d,0.1\nx,s,d,0.1", r"new\.csv.*3"),
        ("x,s,d,7", r"new\.csv.*2"),
    ],
)
def test_a_bad_candidate_is_named_by_its_row(tmp_path, rows, message):
    (tmp_path / "new.csv").write_text(f"id,from,to,q\n{rows}\n")
    with pytest.raises(netrel.InputError, match=message):
        netrel.insert(OLD, tmp_path / "new.csv", **ENDS)


@pytest.mark.parametrize("no_id", [{}, {"id": ""}])
def test_row_numbers_give_way_to_the_networks_ids(no_id):
    result = netrel.insert("example:yamada", [{**no_id, "from": "1", "to": "6"}], q=0.1)
    assert result.order == ["new-1"]


def test_a_candidates_own_q_wins_over_the_options(tmp_path):
    result = netrel.insert(OLD, table("x s d .01"), q=0.5, **ENDS)
    assert (result.failure, result.final.failure) == pytest.approx((0.75, 0.0075))
    assert "The candidates table gives the q of 1 link." in result.assumptions
    assert_reads_back(result, tmp_path)
    assert_reads_back(result, tmp_path, q=0.5)


def test_removed_links_can_be_laid_again():
    network = random_case(2).network()
    pruned = netrel.prune(network, remove=2)
    again = {k.id: {"id": k.id, "from": k.start, "to": k.end, **k.attributes} for k in network.links}
    result = netrel.insert(pruned.network, [again[link] for link in pruned.removed])
    assert (result.failure, result.final.failure) == pytest.approx((pruned.final.failure, pruned.failure))


def test_a_column_mapping_for_one_table_draws_no_warning():
    new, nodes = [{"id": "x", "A": "s", "to": "d", "q": 0.1}], [{"id": "d", "draw": 2}]
    result = netrel.insert(OLD, new, nodes=nodes, source="s", column=["from=A", "demand=draw", "cost=EUR"])
    assert [text.split()[1] for text in result.warnings] == ["cost=EUR"]
