"""Schedules where tanks hide a break, against every order of the repairs."""

import heapq
import itertools
import random

import networkx as nx
import pytest

import netrel
from tests.support import shared_file


def town(seed):
    chance = random.Random(seed)
    graph = nx.connected_watts_strogatz_graph(8, 2 + 2 * (seed % 2), 0.4, seed=seed)
    graph.nodes[0].update(kind="reservoir", source=True)
    graph.nodes[4].update(kind="tank", source=True)
    for node in (1, 2, 3, 5, 6, 7):
        graph.nodes[node]["demand"] = chance.choice([1, 2])
    edges = list(graph.edges)
    return graph, {edge: chance.choice([1, 2]) for edge in [*graph.edges(0), *chance.sample(edges, 3)][:5]}


def loss(graph, sources, hours, order, crews):
    free, done = [0] * crews, {}
    for edge in order:
        done[edge] = free[0] + hours[edge]
        heapq.heapreplace(free, done[edge])
    total = 0
    for before, time in itertools.pairwise([0, *sorted(done.values())]):
        working = nx.restricted_view(graph, [], [edge for edge in done if done[edge] >= time])
        supplied = set().union(*(nx.node_connected_component(working, source) for source in sources))
        total += (time - before) * sum(
            d for node, d in graph.nodes(data="demand") if d and node not in supplied
        )
    return total / sum(d or 0 for _, d in graph.nodes(data="demand"))


@pytest.mark.parametrize("seed", range(8))
def test_of_equal_schedules_the_best_without_tanks_is_taken(seed):
    (graph, hours), crews = town(seed), 1 + (seed % 3 == 0)
    best = min(
        (round(loss(graph, [0, 4], hours, order, crews), 9), loss(graph, [0], hours, order, crews))
        for order in itertools.permutations(hours)
    )
    plan = netrel.schedule_repairs(graph, hours, crews=crews)
    assert (plan.unserved_hours, plan.unserved_hours_without_tanks) == pytest.approx(best, abs=1e-8)


def test_a_repair_that_only_refills_a_tank_is_needed():
    graph = nx.Graph([("works", "town"), ("town", "tank"), ("town", "field")])
    graph.add_nodes_from(
        [("works", {"kind": "reservoir"}), ("tank", {"kind": "tank"}), ("town", {"demand": 1})]
    )
    plan = netrel.schedule_repairs(graph, {("field", "town"): 1, ("tank", "town"): 5})
    assert [(step.link, step.needed) for step in plan.steps] == [
        (("town", "tank"), True),
        (("town", "field"), False),
    ]
    assert (plan.hours_on_tanks, plan.warnings) == (0, ())


def test_c_town_repairs_the_main_of_its_reservoir():
    plan = netrel.schedule_repairs(shared_file("networks/CTOWN.inp"), {"P316": 10, "P310": 6, "P1000": 1})
    assert {"P316", "P310"} <= {step.link for step in plan.steps if step.needed}
    assert plan.hours_on_tanks >= 16
    assert any("lives on its tanks" in warning for warning in plan.warnings)
