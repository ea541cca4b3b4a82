import heapq
import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netrel
from netrel import InputError, LimitError, schedule_repairs
from tests.support import cases

HOURS = st.sampled_from([0.0, 1.0, 2.0, 3.5, 7.0, 11.0])


def finishing_times(hours, order, crews):
    free, done = [0.0] * crews, {}
    for link in order:
        done[link] = free[0] + hours[link]
        heapq.heapreplace(free, done[link])
    return done


def area(unserved, done):
    """`unserved` takes the set of links that are still broken."""
    times = sorted({0.0, *done.values()})
    return sum(
        (later - now) * unserved(frozenset(link for link, end in done.items() if end > now))
        for now, later in itertools.pairwise(times)
    )


def check_against_exhaustive_search(plan, unserved, hours, crews):
    known = {
        frozenset(broken): unserved(set(broken))
        for size in range(len(hours) + 1)
        for broken in itertools.combinations(hours, size)
    }
    best = min(
        area(known.get, finishing_times(hours, order, crews)) for order in itertools.permutations(hours)
    )
    assert plan.optimal
    assert plan.unserved_hours == pytest.approx(best)
    assert area(known.get, {step.link: step.hours for step in plan.steps}) == pytest.approx(best)
    broken = frozenset(hours)
    assert plan.unserved == pytest.approx(known[broken])
    assert known[frozenset(step.link for step in plan.steps if not step.needed)] == 0
    free = dict.fromkeys(range(1, crews + 1), 0.0)
    for step in plan.steps:
        broken -= {step.link}
        assert step.unserved == pytest.approx(known[broken])
        assert (step.start_hours, step.hours) == (free[step.crew], free[step.crew] + hours[step.link])
        free[step.crew] = step.hours
    assert not broken
    assert [step.hours for step in plan.steps] == sorted(step.hours for step in plan.steps)


@st.composite
def damages(draw):
    case = draw(cases(max_nodes=7, max_links=8))
    links = draw(st.permutations(range(len(case.links))))[: draw(st.sampled_from([6, 5, 3]))]
    return case, {link: draw(HOURS) for link in links}


@given(damages(), st.integers(1, 3))
def test_a_schedule_equals_exhaustive_search(damage, crews):
    case, hours = damage
    plan = schedule_repairs(case.network(), hours, crews=crews)
    check_against_exhaustive_search(plan, lambda down: case.loss(case.supplied(down), "demand"), hours, crews)
    wet = case.supplied(set(hours))
    assert set(plan.dry) == {node for node, weight in enumerate(case.demand) if weight and node not in wet}
    assert sorted(plan.dry) == sorted(node for step in plan.steps for node in step.restored)


@given(damages(), st.integers(1, 2), st.randoms(use_true_random=False))
def test_with_valves_a_segment_waits_for_all_of_its_repairs(damage, crews, random):
    case, hours = damage
    network = case.network()
    ends = [(index, node) for index, link in enumerate(case.links) for node in link[:2]]
    valves = [{"link": link, "node": node} for link, node in random.sample(ends, len(ends) // 2 + 1)]

    def unserved(broken):
        return case.loss(netrel.supplied(network, broken, valves=valves), "demand")

    plan = schedule_repairs(network, hours, crews=crews, valves=valves)
    check_against_exhaustive_search(plan, unserved, hours, crews)


def village_and_city(houses):
    """Three long repairs in a row bring back the city, and each short one a single house."""
    graph = nx.Graph()
    nx.add_path(graph, ["works", "a", "b", "city"])
    graph.add_edges_from(("works", house) for house in range(houses))
    demands = {"city": 1000.0, **dict.fromkeys(range(houses), 1.0)}
    network = netrel.Network(graph, sources=["works"], demands=demands)
    return network, {link.id: 1.0 if isinstance(link.end, int) else 5.0 for link in network.links}


@pytest.mark.parametrize("crews", [1, 3])
def test_the_heuristic_sees_repairs_that_only_help_together_and_says_that_it_is_one(crews):
    network, hours = village_and_city(27)
    plan = schedule_repairs(network, hours, crews=crews)
    city = 15 / crews
    houses = sum(city + 1 + house // crews for house in range(27))
    assert plan.unserved_hours == pytest.approx((1000 * city + houses) / 1027)
    assert plan.dry_hours["city"] == city
    assert not plan.optimal
    assert "heuristic" in plan.warnings[0]


def test_twelve_repairs_by_one_crew_are_optimal_under_any_memory_limit():
    assert schedule_repairs(*village_and_city(9), memory_limit=1e-3).optimal


def test_limits():
    network, hours = village_and_city(50)
    with pytest.raises(LimitError, match="Leave out --method"):
        schedule_repairs(network, hours, method="exact")
    hurried = schedule_repairs(network, hours, time_limit=1e-9)
    assert "time limit" in hurried.warnings[-1]
    assert hurried.unserved_hours < hurried.shortest_first_hours
    assert schedule_repairs(network, hours, crews=10**9).unserved_hours == pytest.approx(5050 / 1050)


def test_a_repair_time_is_the_lists_or_the_networks_or_the_default():
    damaged = [{"id": "1", "repair_hours": 2}, {"id": "2"}, {"id": "3"}]
    links = [{"id": "1", "repair_hours": 9}, {"id": "2", "repair_hours": 5}]
    plan = schedule_repairs("example:yamada", damaged, links=links)
    assert {step.link: step.repair_hours for step in plan.steps} == {"1": 2, "2": 5, "3": 8}
    assert "8 h each is assumed" in plan.warnings[0]
    plan = schedule_repairs("example:yamada", np.array([1, 2]), default_repair_hours=3)
    assert (plan.unserved_hours, plan.warnings) == (3, ())


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,repair_hours\n1,2\n99,3\n", "line 3: the network has no link '99'"),
        ("id,repair_hours\n1,2\n2,-3\n", "line 3: repair_hours must be a number of at least 0"),
        ("id,repair_hours\n1,soon\n", "line 2: repair_hours must be a number"),
        ("id,repair_hours\n1,1e300\n", "line 2: repair_hours must be at most"),
        ("id,repair_hours\n1,2\n1,3\n", "line 3: duplicate link id 1"),
        ("repair_hours\n2\n", "no column 'id'"),
    ],
)
def test_a_bad_row_is_named(tmp_path, cli, text, message):
    (tmp_path / "broken.csv").write_text(text)
    outcome = cli("restore", "example:yamada", "--damaged", tmp_path / "broken.csv")
    assert outcome.status == 2
    assert "broken.csv" in outcome.err
    assert message in outcome.err


def test_times_in_an_unread_column_are_pointed_out(tmp_path):
    (tmp_path / "broken.csv").write_text("Pipe;Days\n1;2,5\n2;4\n")
    assert "not read: Days" in schedule_repairs("example:yamada", tmp_path / "broken.csv").warnings[0]
    plan = schedule_repairs("example:yamada", tmp_path / "broken.csv", column=["repair_hours=Days"])
    assert plan.unserved_hours == 2.5


def test_a_column_mapping_for_the_list_draws_no_warning_from_the_network():
    pipe, broken = [{"id": "a", "from": "s", "to": "d"}], [{"id": "a", "takes": 3}]
    plan = schedule_repairs(pipe, broken, source="s", column="repair_hours=takes")
    assert (plan.unserved_hours, plan.warnings) == (3, ())


def test_no_damage_and_damage_to_a_link_out_of_service(tmp_path):
    links = [
        {"id": "main", "from": "s", "to": "t", "in_service": True},
        {"id": "old", "from": "s", "to": "t", "in_service": False},
    ]
    for damaged, said in (({}, "no broken link"), ({"old": 3}, "left out of the schedule: old")):
        plan = schedule_repairs(links, damaged, source=["s"])
        assert (plan.steps, plan.unserved_hours, plan.dry) == ((), 0, [])
        assert said in plan.warnings[-1]
        assert plan.write(tmp_path / said[:2])


@pytest.mark.parametrize(
    "options", [{"q": 0.1}, {"criterion": "all"}, {"method": "sampled"}, {"crews": 0}, {"crews": 1.5}]
)
def test_options_that_cannot_be_honoured_are_refused(options):
    with pytest.raises(InputError, match=f"--{next(iter(options))}"):
        schedule_repairs("example:yamada", ["1"], **options)


def test_the_command(cli, tmp_path):
    line = ("restore", "example:town", "--damaged", "example:town-damaged")
    one, two = cli(*line, "--json").json, cli(*line, "--crews", 2, "--json", "--out", tmp_path).json
    assert (one["crews"], len(one["steps"]), one["steps"][-1]["unserved"]) == (1, 18, 0)
    assert two["unserved_hours"] < one["unserved_hours"] < one["shortest_first_hours"]
    assert {"steps.csv", "nodes.csv", "report.html"} <= {path.name for path in tmp_path.iterdir()}
    assert one["dry"][0] in cli(*line).out
    for wrong in (
        line[:2],
        (*line, "--hours", 5),
        (*line, "--top", 5),
        (*line[:2], "--hours", 5, "--crews", 2),
    ):
        assert cli(*wrong).status == 2
