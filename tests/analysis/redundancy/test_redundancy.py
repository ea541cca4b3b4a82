import itertools
import math
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netrel
from netrel.systems.entropy import redundancy_indices
from tests.support import Case, cases, shared_file

INDICES = ("entropy", "ziha", "cornell")
COMPARED = (*INDICES, "reliability", "failure")
TYPE_1_NEAR = [0.149392, 0.345566, 0.287765, 0.073960, 0.006843, 0, 0.136473], 0.7129
TYPE_1_FAR = [0.149392, 0.345566, 0.255791, 0.029584, 0, 0, 0.219666], 0.6662
TYPE_1 = [0.149392, 0.601357, 0.105934, 0.043271, 0.100046], 0.6549
NEW = [{"id": name, "from": "S", "to": name[-1]} for name in ("S-C", "S-B", "S-A")]


@pytest.mark.parametrize(
    ("name", "nodes", "states", "entropy"),
    [
        ("basic", "A", [0.6561, 0.2187, 0.0243, 0.0009, 0, 0.1], 0.5280),
        ("basic", "BC", [0.6561, 0.2187, 0.0081, 0, 0, 0.1171], 0.4616),
        ("1", "AC", *TYPE_1_NEAR),
        ("1", "B", *TYPE_1_FAR),
        ("2", "AB", *TYPE_1_NEAR),
        ("2", "C", *TYPE_1_FAR),
        ("3", "A", [0.149392, 0.345566, 0.287765, 0.103544, 0.013686, 0, 0.100046], 0.7295),
        ("3", "BC", [0.149392, 0.345566, 0.223817, 0.029584, 0, 0, 0.251640], 0.6666),
    ],
)
def test_table_6(name, nodes, states, entropy):
    result = netrel.redundancy(f"example:hoshiya-{name}")
    for node in nodes:
        assert result.node_states(node) == pytest.approx(states, abs=1e-6)
        assert result.node_entropy[node] == pytest.approx(entropy, abs=5e-5)
        assert result.node_reliability[node] == pytest.approx(1 - states[-1], abs=1e-6)


@pytest.mark.parametrize(
    ("name", "states", "entropy"),
    [
        ("basic", [0.6561, 0.2187, 0.0162, 0.0090, 0.1], 0.6393),
        ("1", *TYPE_1),
        ("2", *TYPE_1),
        ("3", [0.149392, 0.537410, 0.123116, 0.090037, 0.100046], 0.7641),
    ],
)
def test_table_7(cli, name, states, entropy):
    found = cli("redundancy", f"example:hoshiya-{name}", "--json").json
    assert found["states"] == pytest.approx(states, abs=1e-6)
    assert found["entropy"] == pytest.approx(entropy, abs=5e-5)
    assert found["reliability"] == pytest.approx(1 - states[-1], abs=1e-6)
    assert (found["method"], found["interval"]) == ("exact", [found["failure"]] * 2)


def brute_force(case):
    """The system's states, each demand node's, and the probability of each loss."""
    failing = [node for node, q in enumerate(case.node_q) if q]
    needy = [node for node, weight in enumerate(case.demand) if weight]
    q, count = [link[3] for link in case.links] + [case.node_q[node] for node in failing], len(case.links)
    states, by_node, losses = np.zeros(len(needy) + 2), {node: np.zeros(len(q) + 2) for node in needy}, []
    for down in itertools.product((False, True), repeat=len(q)):
        probability = math.prod(p if failed else 1 - p for p, failed in zip(q, down, strict=True))
        supplied = case.supplied(
            set(np.flatnonzero(down[:count])), set(itertools.compress(failing, down[count:]))
        )
        states[1 + len(set(needy) - supplied) if any(down) else 0] += probability
        for node in needy:
            by_node[node][sum(down) if node in supplied else -1] += probability
        losses.append((case.loss(supplied, "demand"), probability))
    return states, by_node, losses


@settings(max_examples=30)
@given(cases(max_links=7), st.sampled_from(["demand", "all", "any"]))
def test_exact_results_match_brute_force(case, criterion):
    states, by_node, losses = brute_force(case)
    result, expected = netrel.redundancy(case.network(), criterion=criterion), redundancy_indices(states)
    assert result.states == pytest.approx(states, rel=1e-9, abs=0)
    assert result.failure == pytest.approx(case.brute_force(criterion)[0], rel=1e-9, abs=0)
    assert [getattr(result, name) for name in INDICES] == pytest.approx(
        [getattr(expected, name) for name in INDICES]
    )
    for node, own in by_node.items():
        assert result.node_states(node) == pytest.approx(own, rel=1e-9, abs=0)
        assert result.node_entropy[node] == pytest.approx(redundancy_indices(own).entropy)
    for row in result.loss_distribution:
        beyond = sum(probability for loss, probability in losses if loss > row["more_than"] + 1e-12)
        assert row["probability"] == pytest.approx(beyond, rel=1e-9, abs=0)


@settings(max_examples=30)
@given(cases(max_links=7), st.permutations(range(6)), st.integers(2, 4))
def test_terminals_match_brute_force(case, nodes, count):
    first, *others = terminals = [node for node in nodes if node < len(case.demand)][:count]
    asked = replace(case, sources=[first], demand=[float(node in others) for node in range(len(case.demand))])
    result = netrel.redundancy(case.network(), terminals=terminals)
    assert result.failure == pytest.approx(asked.brute_force("all")[0])
    assert result.reliability == pytest.approx(1 - asked.brute_force("any")[0])
    if asked.supplied() >= set(others):
        assert result.states == pytest.approx(brute_force(asked)[0])


def test_a_failure_that_no_sample_meets_is_not_reported_as_zero():
    network = netrel.Network(nx.grid_2d_graph(5, 5), sources=[(0, 0)], demands=[(4, 4)])
    new = [{"id": "new", "from": (0, 0), "to": (4, 4)}]
    result = netrel.redundancy(network, q=1e-6, samples=1000, candidates=new)
    assert (result.failure, result.samples) == (pytest.approx(2.000004e-12, rel=1e-6, abs=0), 1000)
    assert result.candidates[0]["failure"] == pytest.approx(2.000004e-18, rel=1e-3, abs=0)


def test_many_chunks_match_the_elimination_engine():
    network = netrel.Network(nx.grid_2d_graph(3, 5), sources=[(0, 0)])
    result, other = netrel.redundancy(network, q=0.2), netrel.analyze(network, q=0.2)
    assert result.method == "exact"
    assert result.failure == pytest.approx(other.failure, rel=1e-10)
    assert result.outage == pytest.approx({node: other.outage[node] for node in result.outage}, rel=1e-10)


def test_a_loss_of_exactly_a_tenth_is_not_more_than_a_tenth():
    result = netrel.redundancy(netrel.Network(nx.star_graph(10), sources=[0]), q=0.5)
    assert result.loss_tail == pytest.approx({0.01: 1023 / 1024, 0.1: 1013 / 1024, 0.5: 386 / 1024})


def estimates(result):
    """Every figure that has an interval, with it."""
    found = {name: (getattr(result, name), result.index_intervals[name]) for name in INDICES}
    found["failure"] = result.failure, result.interval
    found["reliability"] = result.reliability, result.reliability_interval
    found |= {
        row["more_than"]: (row["probability"], row["interval"]) for row in result.loss_distribution[::20]
    }
    return found | {
        ("node", node): (value, result.node_entropy_interval[node])
        for node, value in result.node_entropy.items()
    }


@pytest.mark.parametrize("q", [1e-9, 1e-3, 0.3, 0.9])
def test_sampled_intervals_hold_the_exact_values(q):
    network = netrel.Network(nx.grid_2d_graph(3, 3), sources=[(0, 0)])
    exact = estimates(netrel.redundancy(network, q=q))
    runs = [
        estimates(netrel.redundancy(network, q=q, method="sampled", samples=2000, seed=n)) for n in range(40)
    ]
    for name, (truth, _) in exact.items():
        assert sum(run[name][1][0] <= truth <= run[name][1][1] for run in runs) >= 34, name
    if q == 0.3:  # the intervals are not merely wide
        values, intervals = zip(*(run["entropy"] for run in runs), strict=True)
        assert np.diff(intervals).mean() < 2 * 3.92 * np.std(values)


def test_samples_are_spent_on_damage_and_failing_nodes_count():
    links = [(0, 1, False, 3e-9), (1, 2, True, 0.0), (0, 2, False, 1e-9), (2, 3, False, 2e-9)]
    network = Case(links, [0], [0, 1.0, 1.0, 2.0], [0, 0, 4e-9, 0]).network()
    exact, sampled = netrel.redundancy(network), netrel.redundancy(network, method="sampled")
    assert (sampled.method, sampled.samples) == ("sampled", 100_000)
    assert sampled.states == pytest.approx(exact.states, rel=0.03, abs=1e-15)
    assert sampled.node_states(3) == pytest.approx(exact.node_states(3), rel=0.03, abs=1e-15)


def test_threads_change_no_digit():
    one, three = (netrel.redundancy("example:town", samples=70_000, threads=n).to_dict() for n in (1, 3))
    assert one == three


def test_net6_agrees_with_the_bounded_engine():
    network = netrel.read(shared_file("networks/Net6.inp"))
    result, bounded = netrel.redundancy(network, samples=20_000), netrel.analyze(network)
    assert result.method == "sampled"
    assert result.interval[0] <= bounded.failure <= result.interval[1]
    assert result.outage == pytest.approx({node: bounded.outage[node] for node in result.outage}, abs=0.015)


def test_candidates_give_the_three_types_of_the_paper():
    result = netrel.redundancy("example:hoshiya-basic", q=0.3163, candidates=NEW)
    before = netrel.redundancy("example:hoshiya-basic", q=0.3163)
    assert (result.states, result.node_entropy) == (before.states, before.node_entropy)
    assert [row["id"] for row in result.candidates] == ["S-C", "S-B", "S-A"]
    for number, row in enumerate(result.candidates, 1):
        after = netrel.redundancy(f"example:hoshiya-{number}")
        for name in COMPARED:
            assert row[name] == pytest.approx(getattr(after, name))
            assert row[f"{name}_change"] == pytest.approx(getattr(after, name) - getattr(before, name))


def test_the_errors_of_sampled_changes_match_their_spread():
    options = {"q": 0.2, "candidates": NEW[:1]}
    exact = netrel.redundancy("example:hoshiya-basic", **options).candidates[0]
    network = netrel.read("example:hoshiya-basic")
    rows = [
        netrel.redundancy(network, method="sampled", samples=2000, seed=n, **options).candidates[0]
        for n in range(40)
    ]
    for name in COMPARED:
        scores = [
            (row[f"{name}_change"] - exact[f"{name}_change"]) / row[f"{name}_change_error"] for row in rows
        ]
        assert abs(np.mean(scores)) < 0.6 < np.std(scores) < 1.5, name


def test_demand_that_only_a_candidate_reaches_counts_throughout():
    graph = nx.Graph([("S", "A")])
    graph.add_node("B")
    network = netrel.Network(graph, sources=["S"], demands=["B"])
    result = netrel.redundancy(network, q=0.1, candidates=[{"id": "new", "from": "A", "to": "B"}])
    assert (result.failure, result.reliability, result.ziha) == (1, 0, None)
    assert result.node_states("B") == [0, 0, 1]
    assert result.candidates[0]["failure"] == pytest.approx(0.19)
    assert result.candidates[0]["ziha_change"] is None


def test_valves():
    # Link 1 lies in one segment with the source; links 2 and 3 in one with A; link 4 with B and C.
    valves = [{"link": "1", "node": "A"}, {"link": "2", "node": "B"}, {"link": "3", "node": "C"}]
    result = netrel.redundancy("example:hoshiya-basic", valves=valves)
    assert result.states == pytest.approx([0.9**4, 0, 0, 0.9**3 * 0.1, 1 - 0.9**3])
    assert result.node_states("A") == pytest.approx([0.9**4, 0.9**3 * 0.1, 0, 0, 0, 1 - 0.9**3])
    town = {"network": "example:town", "valves": "example:town-valves"}
    low, high = netrel.redundancy(**town, samples=20_000).interval
    assert low <= netrel.analyze(**town).failure <= high


@pytest.mark.parametrize("method", ["auto", "sampled"])
@pytest.mark.parametrize(("q", "undefined"), [(0, {"entropy", "cornell"}), (1, {"ziha"})])
def test_an_undefined_index_is_null_with_its_reason(cli, q, undefined, method):
    arguments = ("redundancy", "example:hoshiya-1", "--q", q, "--method", method)
    found = cli(*arguments, "--json").json
    assert {name for name in INDICES if found[name] is None} == set(found["undefined"]) == undefined
    assert {row["entropy"] for row in found["nodes"]} == {0 if q else None}
    assert all(reason in cli(*arguments).out for reason in found["undefined"].values())


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--method", "exact"], 3, "--method sampled"),
        (["--memory-limit", "0.01"], 3, "--memory-limit"),
        (["--method", "bounded"], 2, "cannot honour --method bounded"),
        (["--tolerance", "0.1"], 2, "cannot honour --tolerance"),
        (["--correlation", "0.1"], 2, "cannot honour --correlation"),
        (["--valves", "example:town-valves", "--candidates", "example:town-candidates"], 2, "two runs"),
    ],
)
def test_refusals(cli, arguments, status, message):
    outcome = cli("redundancy", "example:town", *arguments)
    assert outcome.status == status
    assert message in outcome.err


def test_a_network_without_links():
    result = netrel.redundancy(netrel.Network(nx.empty_graph(1), sources=[0], demands=[0]))
    assert (result.states, result.entropy, result.node_entropy) == ((1, 0, 0), None, {0: None})


def test_too_few_samples_are_warned_of():
    assert "met only once" in netrel.redundancy("example:town", samples=20, rate=2).warnings[-1]
    hurried = netrel.redundancy("example:town", candidates="example:town-candidates", time_limit=1e-6)
    assert f"at {hurried.samples:,} of 100,000" in hurried.warnings[-1]
    assert all(row["failure_change"] <= 1e-15 for row in hurried.candidates)


def test_the_output_folder(cli, tmp_path):
    arguments = ("--candidates", "example:town-candidates", "--samples", 2000, "--out", tmp_path)
    assert "Each candidate alone" in cli("redundancy", "example:town", *arguments).out
    assert {"nodes.csv", "candidates.csv", "states.csv", "loss.csv", "report.html"} <= {
        path.name for path in tmp_path.iterdir()
    }


@pytest.mark.parametrize(("samples", "words"), [(100, "at least 9"), (20_000, "at least 99.98")])
def test_samples_never_claim_a_reliability_of_100_percent(samples, words):
    links = [{"from": "S", "to": str(node), "q": 0.1} for node in range(12)]
    found = netrel.redundancy(links, source="S", method="sampled", samples=samples)
    assert f"at a reliability of {words}" in found.summary().headline[0]
