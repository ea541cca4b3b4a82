"""Terminal reliability and the criterion `any`, against brute force."""

import itertools
import math
from dataclasses import replace

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netrel
from tests.support import Case, cases


def assert_matches(result, case, criterion):
    failure, outage, by_link, by_node = case.brute_force(criterion)
    assert result.failure == pytest.approx(failure, abs=1e-12)
    assert [result.outage[node] for node in range(len(outage))] == pytest.approx(outage, abs=1e-12)
    assert [result.birnbaum[link] for link in range(len(by_link))] == pytest.approx(by_link, abs=1e-12)
    assert dict(result.node_birnbaum) == pytest.approx(by_node, abs=1e-12)


@settings(max_examples=40)
@given(cases(max_links=7), st.data())
def test_terminals_match_brute_force(case, data):
    nodes = range(len(case.demand))
    terminals = data.draw(st.lists(st.sampled_from(nodes), min_size=2, unique=True))
    asked = replace(case, sources=terminals[:1], demand=[float(node in terminals[1:]) for node in nodes])
    assert_matches(netrel.analyze(case.network(), terminals=terminals), asked, "all")


@settings(max_examples=40)
@given(cases(max_links=7))
def test_any_matches_brute_force(case):
    assert_matches(netrel.analyze(case.network(), criterion="any"), case, "any")


def test_all_terminal_reliability_of_a_ring_from_a_bare_edge_table(cli, saved):
    ring = saved("from,to\n" + "".join(f"{n},{(n + 1) % 5}\n" for n in range(5)), "ring.csv")
    result = cli("analyze", ring, "--all-terminal", "--q", 0.1, "--json").json
    assert result["failure"] == pytest.approx(1 - 0.9**5 - 5 * 0.1 * 0.9**4)
    assert (result["criterion"], len(result["terminals"])) == ("all", 5)
    assert (
        "terminals are not all joined"
        in cli("analyze", ring, "--terminal", 0, "--terminal", 2, "--q", 0.1).out
    )


def test_terminals_that_are_never_joined_fail_for_certain():
    result = netrel.analyze(nx.Graph([(0, 1), (2, 3)]), terminals="all", q=0.1)
    assert (result.failure, result.method, result.reliability) == (1, "exact", 0)
    assert any("never all joined" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"terminals": [(0, 0), (9, 9)]}, r"no node \(9, 9\)"),
        ({"terminals": [(0, 0), (1, 1), (0, 0)]}, "twice"),
        ({"terminals": [(0, 0)]}, "at least two"),
        ({"terminals": (0, 0)}, "at least two"),
        ({"terminals": "all", "source": (0, 0)}, "Leave out --source"),
        ({"terminals": "all", "criterion": "demand"}, "Leave out --criterion"),
        ({"terminals": "all", "all_terminal": True}, "exclude"),
    ],
)
def test_wrong_terminals_are_refused(options, message):
    with pytest.raises(netrel.InputError, match=message):
        netrel.analyze(nx.grid_2d_graph(2, 2), q=0.1, **options)


FORK = Case(
    [(0, 1, False, 0.2), (1, 2, False, 0.3), (1, 3, True, 0.4), (0, 2, False, 0.5)],
    [0],
    [0, 0, 1, 2],
    [0] * 4,
)


@pytest.mark.parametrize(
    "valves", [None, [{"link": n, "node": end} for n in (0, 3) for end in FORK.links[n][:2]]]
)
@pytest.mark.parametrize(
    "options", [{}, {"method": "sampled"}, {"correlation": 1e-9}, {"correlation": 1e-9, "method": "sampled"}]
)
def test_any_under_each_method_and_with_valves(valves, options):
    network, truth = FORK.network(), 0.0
    for state in itertools.product((False, True), repeat=4):
        supplied = netrel.supplied(network, [link for link in range(4) if state[link]], valves=valves)
        chance = math.prod(
            link[3] if down else 1 - link[3] for link, down in zip(FORK.links, state, strict=True)
        )
        truth += chance * (not supplied & {2, 3})
    result = netrel.analyze(network, criterion="any", valves=valves, **options)
    plain = netrel.analyze(network, criterion="any", valves=valves)
    near = {"abs": 0.01 if result.method == "sampled" else 1e-6}
    assert result.failure == pytest.approx(truth, **near)
    assert dict(result.outage) == pytest.approx(dict(netrel.analyze(network, valves=valves).outage), **near)
    assert dict(result.birnbaum) == pytest.approx(dict(plain.birnbaum), **near)
