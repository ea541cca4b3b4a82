import itertools

import networkx as nx
import pytest

import netrel
from tests.design.plans import (
    Oracle,
    all_supplied,
    assert_reads_back,
    random_case,
    table,
    useful_links,
    with_attributes,
)
from tests.support import corner_to_corner, shared_file

CRITERIA = ("demand", "all")
RULES = ("loss", "birnbaum")


@pytest.mark.parametrize("seed", range(16))
def test_the_published_rule_follows_its_definition(seed):
    case, criterion = random_case(seed, with_demand=0.6), CRITERIA[seed % 2]
    oracle, gone = Oracle(case, criterion), set()
    result = netrel.prune(case.network(), remove=99, rule="birnbaum", criterion=criterion)
    for step in result.steps:
        allowed = [link for link in range(10) if link not in gone and all_supplied(case, {*gone, link})]
        least = min(oracle.birnbaum(link, gone) for link in allowed)
        assert oracle.birnbaum(step.removed[0], gone) == pytest.approx(least, abs=1e-13)
        assert {*gone, *step.removed} == set(range(10)) - useful_links(case, {*gone, step.removed[0]})
        gone.update(step.removed)
    assert not any(all_supplied(case, {*gone, link}) for link in set(range(10)) - gone)
    assert f"Only {len(result.steps)} of the 99 steps" in result.warnings[-1]


@pytest.mark.parametrize("seed", range(24))
def test_every_failure_is_true_and_loss_is_never_behind(seed):
    case, criterion = random_case(seed, one_way=0.3, with_demand=0.6), CRITERIA[seed % 2]
    oracle, last = Oracle(case, criterion), {}
    for rule in RULES:
        result, gone = netrel.prune(case.network(), remove=1 + seed % 6, rule=rule, criterion=criterion), []
        assert result.failure == pytest.approx(oracle.without([]))
        for step in result.steps:
            assert not set(step.removed[1:]) & useful_links(case, {*gone, step.removed[0]})
            gone += step.removed
            assert all_supplied(case, gone) and len(set(gone)) == len(gone)
            assert step.failure == pytest.approx(oracle.without(gone), rel=1e-11)
            assert (step.method, step.interval) == ("exact", (step.failure, step.failure))
        last[rule] = result.final.failure
    assert last["loss"] <= last["birnbaum"] * (1 + 1e-11)


@pytest.mark.parametrize("seed", range(12))
def test_loss_against_every_set_of_three(seed):
    case, criterion = random_case(seed), CRITERIA[seed % 2]
    oracle = Oracle(case, criterion)
    sets = [gone for gone in itertools.combinations(range(10), 3) if all_supplied(case, gone)]
    result = netrel.prune(case.network(), remove=3, criterion=criterion)
    assert len(result.removed) == 3
    assert result.final.failure <= 1.01 * min(map(oracle.without, sets))
    one_swap_away = [gone for gone in sets if len(set(gone) & set(result.removed)) == 2]
    assert result.final.failure <= min(map(oracle.without, one_swap_away)) + 1e-12


@pytest.mark.parametrize("seed", range(12))
def test_with_costs_a_step_has_the_least_rise_for_all_that_it_saves(seed):
    case, cost = random_case(seed, with_demand=0.7), [1 + (7 * link + seed) % 10 for link in range(10)]
    oracle, idle = Oracle(case, "demand"), set(range(10)) - useful_links(case)

    def rise_per_cost(link):
        saved = sum(cost[other] for other in set(range(10)) - useful_links(case, [link]) - idle)
        return (oracle.without([link]) - oracle.without([])) / saved

    step = netrel.prune(with_attributes(case, cost=cost), remove=1 + bool(idle)).steps[-1]
    allowed = [link for link in useful_links(case) if all_supplied(case, [link])]
    assert rise_per_cost(step.removed[0]) == pytest.approx(min(map(rise_per_cost, allowed)))
    assert step.cost == sum(cost[link] for link in step.removed)


@pytest.mark.parametrize("rule", RULES)
def test_max_failure_stops_just_in_time(rule):
    network = random_case(3).network()
    third = netrel.prune(network, remove=3, rule=rule).final.failure
    result = netrel.prune(network, max_failure=third, rule=rule)
    assert len(result.steps) == 3 and not result.warnings
    both = netrel.prune(network, remove=5, max_failure=third, rule=rule)
    assert len(both.steps) == 3 and "would pass --max-failure" in both.warnings[0]
    none = netrel.prune(network, max_failure=result.failure / 2, rule=rule)
    assert none.steps == () and none.final.failure == none.failure and "as it is" in none.warnings[0]


TANK_TOWN = table(
    "pump R a 0 kind=pump one_way=yes; fill1 a b .1; fill2 a b .2; riser b T .1 one_way=yes;"
    "main T d .1; spare T d .3; stub d x .1; tip x y .1; island u v .1"
)
TANK_NODES = [{"id": "R", "kind": "reservoir"}, {"id": "T", "kind": "tank"}, {"id": "d", "demand": 1}]


@pytest.mark.parametrize("rule", RULES)
@pytest.mark.parametrize("options", [{}, {"no_tanks": True}, {"source": "T"}])
def test_a_tank_keeps_its_feed(rule, options):
    result = netrel.prune(TANK_TOWN, nodes=TANK_NODES, remove=9, rule=rule, **options)
    left = {link.id for link in result.network.links}
    assert result.steps[0].removed == ("stub", "tip")
    assert {"pump", "riser", "island"} <= left and left & {"fill1", "fill2"} and left & {"main", "spare"}


@pytest.mark.parametrize("rule", RULES)
def test_kept_links_and_pumps_stay_in_use(rule):
    links = table(
        "main s d .01; in s a .4; pump a b 0 kind=pump; out b d .4; stub d x .1; tip x y .1; b s d .2"
    )
    result = netrel.prune(links, source="s", demand="d", remove=9, rule=rule, keep=["tip", "b"])
    assert result.removed == ["main"]


def test_a_link_that_always_fails_is_no_way_round():
    result = netrel.prune(
        table("good s d .1; dead s d 1"), source="s", remove=2, rule="birnbaum", keep="dead"
    )
    assert result.steps == ()


def test_keep_takes_ids_of_any_type():
    network = corner_to_corner(3)
    first = netrel.prune(network, q=0.1, remove=1).removed[0]
    for keep in (first, [first]):
        assert first not in netrel.prune(network, q=0.1, remove=9, keep=keep).removed


@pytest.mark.parametrize("options", [{"rate": 0.3}, {"records": "kobe-1995", "no_tanks": True}])
def test_the_written_network_reads_back(tmp_path, options):
    result = netrel.prune("example:town", remove=6, **options)
    assert_reads_back(result, tmp_path)
    assert set(result.removed) <= set(netrel.read(tmp_path / "network.json").origin.out_of_service)
    with pytest.raises(netrel.InputError, match="is an input"):
        netrel.prune(tmp_path / "network.json", remove=1).write(tmp_path)


def test_bounded_steps_hold_the_true_failure():
    network = netrel.Network(nx.grid_2d_graph(5, 5), sources=[(0, 0)])
    result, gone = netrel.prune(network, q=0.02, remove=6, method="bounded"), set()
    for step in result.steps:
        gone.update(step.removed)
        fresh = netrel.analyze(network.changed(links=[k for k in network.links if k.id not in gone]), q=0.02)
        assert step.method == "bounded" and step.interval[0] <= fresh.failure <= step.interval[1]


def test_a_real_network_keeps_its_pumps_demands_and_tank_feeds(tmp_path):
    network = netrel.read(shared_file("networks/Net3.inp"))
    result = netrel.prune(network, remove=999)
    assert not assert_reads_back(result, tmp_path).warnings
    graph = nx.DiGraph()
    for _, start, end, data in result.network.links:
        graph.add_edges_from([(start, end)] + [(end, start)] * (not data.get("one_way")))
    assert {"1", "2", "3"} <= nx.descendants(graph, "River") | nx.descendants(graph, "Lake")
    assert {"10", "335"} <= {link.id for link in result.network.links}
