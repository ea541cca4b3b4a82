"""Hours and interruptions a year, against the Markov chain of breaks and repairs."""

import itertools

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netrel
from netrel.analysis.everyday.figures import duration
from netrel.errors import InputError
from tests.support import cases

YEAR = 8760


def markov_chain(breaks_a_year, repair_hours, loss):
    """Hours and interruptions a year for each entry of `loss(failed)`, from the chain's transitions."""
    states = list(itertools.product((0, 1), repeat=len(repair_hours)))
    number = {state: index for index, state in enumerate(states)}
    flow = np.zeros((len(states),) * 2)
    for state, (item, hours) in itertools.product(states, enumerate(repair_hours)):
        after = (*state[:item], 1 - state[item], *state[item + 1 :])
        flow[number[state], number[after]] = YEAR / hours if state[item] else breaks_a_year[item]
    balance = (flow - np.diag(flow.sum(axis=1))).T
    balance[0] = 1
    steady = np.linalg.solve(balance, np.eye(len(states))[0])
    losses = np.array([loss({item for item, down in enumerate(state) if down}) for state in states], float)
    rises = np.maximum(losses[None] - losses[:, None], 0)
    return YEAR * steady @ losses, np.einsum("a,ab,abn->n", steady, flow, rises)


def figures(result, nodes):
    found = result.to_dict()
    rows = [*({row["id"]: row for row in found["nodes"]}[node] for node in nodes), found]
    return [[row[key] for row in rows] for key in ("hours_per_year", "interruptions_per_year")]


@settings(max_examples=30)
@given(
    cases(max_links=6, max_failing_nodes=1, probabilities=st.floats(0.01, 0.6)),
    st.sampled_from(["demand", "all"]),
)
def test_every_node_matches_the_markov_chain(case, criterion):
    count, failing = len(case.links), [node for node, q in enumerate(case.node_q) if q]
    hours = [3.0 + 20 * link for link in range(count)] + [12.0] * len(failing)
    shares = [link[3] for link in case.links] + [case.node_q[node] for node in failing]
    nodes = range(len(case.demand))

    def loss(failed):
        supplied = case.supplied(failed, {failing[item - count] for item in failed if item >= count})
        return [*(node not in supplied for node in nodes), case.loss(supplied, criterion)]

    rates = [YEAR * share / (1 - share) / time for share, time in zip(shares, hours, strict=True)]
    links = [{"id": link, "repair_hours": hours[link]} for link in range(count)]
    result = netrel.analyze(
        case.network(), everyday=True, links=links, default_repair_hours=12, criterion=criterion
    )
    for found, expected in zip(figures(result, nodes), markov_chain(rates, hours, loss), strict=True):
        assert found == pytest.approx(expected, rel=1e-7, abs=1e-7)


def test_yamadas_network_at_two_breaks_a_year():
    links = [{"id": link, "length_m": 1000} for link in range(1, 12)]
    result = netrel.analyze("example:yamada", links=links, everyday=True, rate=2, default_repair_hours=48)
    assert figures(result, []) == [[pytest.approx(2.0921977)], [pytest.approx(0.08787125)]]
    assert "2.09 hours a year" in result.summary().headline[0]


def test_with_valves_a_segment_is_out_while_any_member_is():
    ends = {"a": "sx", "b": "xy", "c": "sy", "d": "yz"}
    rates, hours = [20, 30, 10, 40], [100, 10, 50, 200]
    rows = [
        {"id": link, "from": u, "to": v, "length_m": 1000, "rate": rate, "repair_hours": time}
        for (link, (u, v)), rate, time in zip(ends.items(), rates, hours, strict=True)
    ]
    valves = [{"link": link, "node": node} for link, node in ("as", "cs", "by", "cy")]

    def loss(failed):  # the segments are a, b and x; c; and d, y and z
        first, second, third = bool(failed & {0, 1}), 2 in failed, 3 in failed
        far = third or (first and second)
        return [first, far, far, (first + 2 * far) / 3]

    result = netrel.analyze(rows, source="s", demand=list("xyz"), valves=valves, everyday=True)
    for found, expected in zip(figures(result, "xyz"), markov_chain(rates, hours, loss), strict=True):
        assert found == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("method", ["exact", "bounded"])
def test_rare_outages_keep_their_relative_accuracy(method):
    graph, share = nx.MultiGraph([(0, 1)] * 3 + [(1, 2)] * 3), 1e-5
    result = netrel.analyze(graph, source=0, demand=[1, 2], q=share, everyday=True, method=method)
    hours, interruptions = figures(result, [1, 2])
    assert hours == pytest.approx([YEAR * share**3 * cuts for cuts in (1, 2, 1.5)], rel=1e-4, abs=0)
    assert interruptions == pytest.approx([3 / 8 * value for value in hours], rel=1e-4, abs=0)


def test_a_reinforced_link_is_as_a_slower_one_or_as_two():
    link = {"from": "s", "to": "t", "length_m": 1000}
    options = {"source": "s", "everyday": True, "rate": 50}
    twinned, two, stronger, one = (
        np.array(figures(netrel.analyze(rows, **options), "t"))
        for rows in (
            [link | {"twins": 1}],
            [link | {"id": "a"}, link | {"id": "b"}],
            [link | {"q_factor": 0.1}],
            [link],
        )
    )
    assert twinned == pytest.approx(two)
    assert stronger == pytest.approx(0.1 * one)


def test_sampled_figures_come_near_the_exact_ones():
    options = {"everyday": True, "q": 0.1}
    exact = netrel.analyze("example:yamada", **options)
    sampled = netrel.analyze("example:yamada", method="sampled", samples=200_000, **options)
    assert np.array(figures(sampled, "26")) == pytest.approx(np.array(figures(exact, "26")), rel=0.08)
    assert "about" in sampled.summary().headline[0]


def test_the_spread_of_a_yearly_rate_reaches_hours_and_interruptions():
    from scipy.stats import gamma

    records = [{"length_km": 50, "years": 4, "damages": 39}]
    link = {"from": "s", "to": "t", "length_m": 2000}
    result = netrel.analyze([link], source="s", records=records, everyday=True, uncertainty=True)
    spread, breaks = result.to_dict()["uncertainty"], gamma(40, scale=2 / 200)
    for key, each in (("hours_per_year", 8), ("interruptions_per_year", 1)):
        expected = [breaks.mean(), breaks.std(), breaks.ppf(0.05), breaks.ppf(0.95)]
        found = [spread[key][name] / each for name in ("mean", "sd", "q05", "q95")]
        assert found == pytest.approx(expected, rel=0.01)
    assert spread["first_order_sd"] == pytest.approx(breaks.std() * 8 / YEAR, rel=0.001)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"hazard": "ala", "pgv": 30}, "one earthquake"),
        ({"records": "kobe-1995"}, "rates per year"),
        ({"records": "example:town-breaks", "years": 2}, "--years"),
        ({"correlation": 0.3}, "independently"),
        ({"method": "cut-bound"}, "cut-bound"),
        ({"default_repair_hours": 0}, "above 0"),
        ({"links": [{"id": "P-3", "repair_hours": 0}]}, "P-3"),
        ({"everyday": False, "default_repair_hours": 4}, "without --everyday"),
    ],
)
def test_what_cannot_be_honoured_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        netrel.analyze("example:town", **{"everyday": True, **options})


def test_durations_take_the_unit_that_suits_them():
    hours = (0, 1, 2.5, 0.25, 1 / 7200)
    assert list(map(duration, hours)) == ["0 hours", "1 hour", "2.5 hours", "15 minutes", "0.5 seconds"]
