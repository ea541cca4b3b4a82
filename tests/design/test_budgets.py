"""Budgets and prices as people give them, and what a plan says of its own worth."""

import networkx as nx
import pytest

import netrel
from netrel.design.evaluation.sampled import SampledEvaluator
from tests.support import shared_file

STREET = [
    {"id": "a", "from": "works", "to": "mill", "length_m": 1000, "repair_hours": 10},
    {"id": "b", "from": "mill", "to": "school", "length_m": 500, "repair_hours": 4},
]
PRICES = [{"id": "a", "cost_per_m": 1500}, {"id": "b", "cost_per_m": 400}]


def reinforced(budget, **options):
    return netrel.reinforce(STREET, budget, source="works", rate=0.2, **options)


@pytest.mark.parametrize(
    "budget", ["$1,500,000", "1.5M", "1500k", "€1.500.000", "1 500 000", "1.5 million EUR", "$1.5m", 1.5e6]
)
def test_money_as_it_is_typed(budget):
    plan = reinforced(budget, links=PRICES)
    assert (plan.budget, plan.cost_basis, plan.links, plan.total_cost) == (1.5e6, "cost", ["a"], 1.5e6)


@pytest.mark.parametrize("budget", ["1km", "1 km", "1000m", "1,000 metres", "0.63 miles", "3281 ft"])
@pytest.mark.parametrize("links", [None, PRICES])
def test_a_length_stays_a_length_where_links_have_prices(budget, links):
    plan = reinforced(budget, links=links)
    assert (plan.cost_basis, plan.links, plan.total_cost) == ("length_m", ["a"], 1000)


@pytest.mark.parametrize(
    ("budget", "message"),
    [
        ("$500", "no link has a price"),
        ("2 furlongs", "no unit"),
        ("1,5M", "only one way"),
        ("-3", "--budget"),
    ],
)
def test_a_budget_that_cannot_be_taken(budget, message):
    with pytest.raises(netrel.InputError, match=message):
        reinforced(budget)


def test_a_bare_number_says_its_unit_and_when_it_buys_everything():
    assert "No link has a cost, so the budget is in metres of pipe." in reinforced(600).assumptions
    assert not reinforced(600).warnings
    (warning,) = reinforced(500_000).warnings
    assert "buys the whole network (1.5 km)" in warning and "taken as metres" in warning


def test_an_everyday_plan_saves_hours_by_the_closed_form():
    def hours(*factors):
        a, b = (x / (8760 + x) for x in (0.2 * 10, 0.1 * 4))
        a, b = a * factors[0], b * factors[1]
        return 8760 * (a + 1 - (1 - a) * (1 - b)) / 2

    rows = reinforced("2M", links=PRICES, everyday=True).savings
    assert [(row["step"], row["links"], row["total_cost"]) for row in rows] == [
        (0, (), 0),
        (1, ("a",), 1.5e6),
        (2, ("b",), 1.7e6),
    ]
    expected = [hours(1, 1), hours(0.1, 1), hours(0.1, 0.1)]
    assert [row["hours_per_year"] for row in rows] == pytest.approx(expected, rel=1e-3)
    assert rows[1]["hours_saved_per_cost"] == pytest.approx((expected[0] - expected[1]) / 1.5e6, rel=1e-3)


def test_a_plan_names_the_main_that_a_tank_hides():
    graph = nx.Graph()
    graph.add_edge("works", "town", id="main", q=0.3, length_m=100)
    graph.add_edge("tank", "town", id="riser", q=0.001, length_m=100)
    graph.add_edge("town", "farm", id="lane", q=0.05, length_m=100)
    graph.add_nodes_from([("works", {"kind": "reservoir"}), ("tank", {"kind": "tank"})])
    plan = netrel.reinforce(graph, 100)
    assert plan.links == ["lane"]
    assert ["reinforcing main alone" in note for note in plan.warnings if note.subject == "--no-tanks"] == [
        True
    ]
    assert not any(note.subject == "--no-tanks" for note in netrel.reinforce(graph, 200).warnings)


def test_c_towns_tanks_hide_its_reservoirs_main():
    plan = netrel.reinforce(shared_file("networks/CTOWN.inp"), 2000, rate=0.1)
    assert any(note.subject == "--no-tanks" for note in plan.warnings)


def test_a_plan_where_failure_is_all_but_certain_means_little():
    plan = netrel.reinforce("example:town", 100, rate=5, criterion="all")
    assert any("means little" in warning for warning in plan.warnings)


@pytest.mark.parametrize(
    "make",
    [
        lambda **options: netrel.prune("example:yamada", remove=3, **options),
        lambda **options: netrel.reinforce("example:yamada", 6, **options),
    ],
)
def test_a_sampled_plan_returns_its_steps_so_far_at_the_time_limit(make, monkeypatch):
    options = {"q": 0.3, "method": "sampled", "samples": 500}
    whole, has_time = make(**options), SampledEvaluator.has_time

    def running_out(self, failures=0, importances=1):
        if failures:
            self._seconds = dict.fromkeys(self._seconds, 1e9)
        return has_time(self, failures, importances)

    monkeypatch.setattr(SampledEvaluator, "has_time", running_out)
    short = make(**options)
    assert 0 < len(short.steps) < len(whole.steps)
    assert any("plan so far" in warning for warning in short.warnings)
