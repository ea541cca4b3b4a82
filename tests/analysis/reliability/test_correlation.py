import itertools
import math

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad
from scipy.special import ndtr, ndtri, owens_t

import netrel
from tests.support import Case, cases, shared_file

Q = 0.8413447461  # the normal distribution at 1
MEASURES = ("birnbaum", "criticality", "diagnostic", "risk_achievement", "twin_gain")
BRIDGE = Case(
    [(0, 1, False, 0.1), (0, 2, False, 0.3), (1, 2, True, 0.2), (1, 3, False, 0.05), (2, 3, False, 0.4)],
    [0],
    [0, 1, 0, 2.5],
    [0, 0, 0.1, 0],
)


def pair(structure, q=Q):
    links = [(0, 1, False, q), (0, 1, False, q) if structure == "parallel" else (1, 2, False, q)]
    return Case(links, [0], [0, structure == "parallel", structure == "series"], [0, 0, 0])


def network_of(case):
    case.demand = [float(weight) for weight in case.demand]
    return case.network()


def placed(case, places, metres_a_unit=1.0):
    network = network_of(case)
    for node, (x, y) in enumerate(places):
        network.graph.nodes[node].update(x=x, y=y)
    for start, end, data in network.graph.edges(data=True):
        data["length_m"] = metres_a_unit * math.dist(places[start], places[end])
    return network


def states_of(count):
    return np.array(list(itertools.product((False, True), repeat=count)))


def one_factor_chances(q, rho):
    """Of every state of the links, by a fine trapezoid rule, or by the order of the q at rho = 1."""
    if rho == 1:
        edges = np.unique([0, *q, 1])
        weights, given = np.diff(edges), 1.0 * (edges[:-1, None] < np.array(q))
    else:
        factor = np.linspace(-9, 9, 601)
        weights = np.exp(-(factor**2) / 2) * 0.03 / math.sqrt(2 * math.pi)
        given = ndtr((ndtri(q) - math.sqrt(rho) * factor[:, None]) / math.sqrt(1 - rho))
    return np.where(states_of(len(q))[:, None], given, 1 - given).prod(axis=2) @ weights


def by_definition(case, chances, criterion="demand", wet_of=None):
    """Failure, outages and measures, from the chance of every state of the links."""
    wet_of, count = wet_of or case.supplied, len(case.links)
    failing = [node for node, q in enumerate(case.node_q) if q]
    states, loss, dry = states_of(count), np.zeros(2**count), np.zeros((2**count, len(case.demand)))
    for down in states_of(len(failing)):
        nodes = {node for node, failed in zip(failing, down, strict=True) if failed}
        chance = math.prod(case.node_q[node] if node in nodes else 1 - case.node_q[node] for node in failing)
        for index, state in enumerate(states):
            wet = wet_of(set(np.flatnonzero(state).tolist()), nodes)
            loss[index] += chance * case.loss(wet, criterion)
            dry[index] += [chance * (node not in wet) for node in range(len(case.demand))]
    failure, bits, numbers = chances @ loss, 1 << np.arange(count)[::-1], np.arange(2**count)[:, None]
    failed, working = chances @ loss[numbers | bits], chances @ loss[numbers & ~bits]
    with np.errstate(all="ignore"):
        return {
            "failure": failure,
            "outage": chances @ dry,
            "birnbaum": failed - working,
            "criticality": 1 - working / failure,
            "diagnostic": chances * loss @ states / failure,
            "risk_achievement": failed / failure,
            "risk_reduction": failure / working,
        }


def assert_agrees(result, expected, within, names=MEASURES[:4]):
    assert result.failure == pytest.approx(expected["failure"], abs=within)
    for name in ("outage", *(names if expected["failure"] > 1e-9 else ["birnbaum"])):
        found = [getattr(result, name)[key] for key in range(len(expected[name]))]
        assert found == pytest.approx(expected[name], abs=3 * within, rel=5 * within), name


def holds(result, value):
    return result.interval[0] <= value <= result.interval[1]


@pytest.mark.parametrize(
    ("rho", "series", "parallel"),
    [(0, 0.974829, 0.707861), (0.5, 0.937486, 0.745204), (0.9, 0.884510, 0.798180), (1, Q, Q)],
)
def test_two_links_match_the_bivariate_normal(rho, series, parallel):
    for structure, expected in (("series", series), ("parallel", parallel)):
        result = netrel.analyze(network_of(pair(structure)), correlation=rho)
        assert result.failure == pytest.approx(expected, abs=1e-6)
        assert result.method == ("exact" if rho in (0, 1) else "integrated")
        assert list(result.q.values()) == [Q, Q]
        assert result.independent["failure"] == pytest.approx(
            Q**2 if structure == "parallel" else 2 * Q - Q**2
        )


@pytest.mark.parametrize("rho", [1e-300, 1e-9, 0.05, 0.6, 0.99, 0.999999, 1 - 1e-15])
@pytest.mark.parametrize("q", [1e-12, 1e-4, 0.5, 0.999])
def test_the_interval_holds_the_truth_at_any_correlation(q, rho):
    z, c = ndtri(q), math.sqrt((1 - rho) / (1 + rho))
    series = q + 2 * owens_t(z, c)
    # Unlike q - 2 T, this form keeps its digits in the tail.
    rise = quad(lambda a: math.exp(-(z**2) / (1 + math.sin(a))), 0, math.asin(rho), epsabs=0, epsrel=1e-13)
    for structure, truth in (("series", series), ("parallel", q**2 + rise[0] / (2 * math.pi))):
        result = netrel.analyze(network_of(pair(structure, q)), correlation=rho)
        assert holds(result, truth)
        assert result.interval[1] - result.interval[0] < 1e-7 * truth


def test_three_links_match_the_published_values():
    for ends, expected in (([(0, 1), (1, 2), (2, 3)], 0.966203), ([(0, 3)] * 3, 0.677780)):
        case = Case([(*link, False, Q) for link in ends], [0], [0, 0, 0, 1], [0] * 4)
        assert netrel.analyze(network_of(case), correlation=0.5).failure == pytest.approx(expected, abs=1e-6)


def test_no_correlation_is_the_independent_result():
    plain, zero = (
        netrel.analyze("example:yamada", q=0.1),
        netrel.analyze("example:yamada", q=0.1, correlation=0),
    )
    assert (zero.failure, zero.method, zero.criticality) == (plain.failure, "exact", plain.criticality)
    assert plain.independent is None


@settings(max_examples=20)
@given(cases(max_links=6), st.sampled_from([0.2, 0.95, 1]), st.sampled_from(["demand", "all"]))
def test_every_figure_matches_its_definition(case, rho, criterion):
    expected = by_definition(case, one_factor_chances([link[3] for link in case.links], rho), criterion)
    result = netrel.analyze(case.network(), correlation=rho, criterion=criterion, threads=1)
    assert_agrees(result, expected, 1e-7)
    for link, factor in result.risk_reduction.items():
        assert factor is None or 1 / factor == pytest.approx(1 / expected["risk_reduction"][link], abs=1e-7)


@pytest.mark.parametrize(("method", "within"), [("auto", 1e-7), ("sampled", 3e-3)])
def test_twins_and_nodes_gain_what_changing_the_network_gains(method, within):
    result = netrel.analyze(network_of(BRIDGE), correlation=0.6, method=method, samples=40_000)

    def gain(links=BRIDGE.links, node_q=BRIDGE.node_q):
        before, after = (network_of(case) for case in (BRIDGE, Case(links, [0], BRIDGE.demand, node_q)))
        return (
            netrel.analyze(before, correlation=0.6).failure - netrel.analyze(after, correlation=0.6).failure
        )

    for index, link in enumerate(BRIDGE.links):
        assert result.twin_gain[index] == pytest.approx(gain([*BRIDGE.links, link]), abs=within)
    assert result.node_criticality[2] * result.failure == pytest.approx(gain(node_q=[0] * 4), abs=within)


@pytest.mark.parametrize("criterion", ["demand", "all"])
@pytest.mark.parametrize("rho", [0.6, 1])
def test_sampling_agrees_with_the_definitions(rho, criterion):
    expected = by_definition(BRIDGE, one_factor_chances([link[3] for link in BRIDGE.links], rho), criterion)
    result = netrel.analyze(network_of(BRIDGE), correlation=rho, criterion=criterion, method="sampled")
    assert (result.method, result.independent["method"]) == ("sampled", "exact")
    assert_agrees(result, expected, 8e-3)


VALVES = [{"link": 0, "node": 0}, {"link": 1, "node": 0}, {"link": 3, "node": 3}, {"link": 4, "node": 3}]


@pytest.mark.parametrize(("method", "within"), [("auto", 1e-7), ("sampled", 8e-3)])
def test_valves(method, within):
    network = network_of(BRIDGE)

    def wet_of(links, nodes):
        # The one-way link is a segment of its own; the others go with their inner node.
        shut = nodes | {node for node, inside in ((1, {0, 3}), (2, {1, 4})) if links & inside}
        return BRIDGE.supplied(links, shut)

    chances = one_factor_chances([link[3] for link in BRIDGE.links], 0.6)
    result = netrel.analyze(network, correlation=0.6, valves=VALVES, method=method)
    expected = by_definition(BRIDGE, chances, wet_of=wet_of)
    assert_agrees(result, expected, within)
    assert set(result.twin_gain.values()) == {None}
    segment = next(row for row in result.segments if row["nodes"] == [1])
    assert segment["q"] == pytest.approx(chances @ states_of(5)[:, [0, 3]].any(axis=1), abs=within)
    mended = by_definition(BRIDGE, chances, wet_of=lambda links, nodes: wet_of(links - {0, 3}, nodes))
    assert segment["criticality"] == pytest.approx(
        1 - mended["failure"] / expected["failure"], abs=4 * within
    )


def test_bounded_solutions_count_in_the_interval():
    network = netrel.Network(nx.grid_2d_graph(10, 10), sources=[(0, 0)])
    result = netrel.analyze(network, q=0.001, correlation=0.05, tolerance=1e-2)
    closer = netrel.analyze(network, q=0.001, correlation=0.05, tolerance=1e-3)
    assert (result.method, result.independent["method"]) == ("integrated", "bounded")
    assert holds(result, closer.failure)
    assert closer.interval[1] - closer.interval[0] <= 1e-3 * closer.failure


def test_a_dense_network_is_sampled_unless_told_otherwise():
    network = netrel.Network(nx.complete_graph(70), sources=[0], demands=[1])
    options = {"q": 0.9, "correlation": 0.3, "samples": 640}
    assert netrel.analyze(network, **options).method == "sampled"
    with pytest.raises(netrel.LimitError, match="--method sampled"):
        netrel.analyze(network, method="integrated", **options)


def test_limits():
    with pytest.raises(netrel.LimitError, match="--time-limit"):
        netrel.analyze("example:town", correlation=0.3, method="integrated", time_limit=1e-4)
    with pytest.raises(netrel.LimitError, match="--memory-limit"):
        netrel.analyze("example:town", correlation_length=500, memory_limit=0.5)
    hurried = netrel.analyze("example:town", correlation=0.3, time_limit=1e-4)
    assert hurried.samples < 100_000
    assert any("time limit" in warning for warning in hurried.warnings)


def test_ky4_is_integrated_and_sampling_agrees():
    network = netrel.read(shared_file("networks/ky4.inp"))
    result = netrel.analyze(network, correlation=0.3)
    assert result.method == "integrated"
    assert result.interval[1] - result.interval[0] <= 1e-4 * result.failure
    assert holds(netrel.analyze(network, correlation=0.3, method="sampled", samples=6400), result.failure)


PLACES = [(0, 0), (3, 4), (3, -4), (9, 0)]


@pytest.mark.parametrize("criterion", ["demand", "all"])
def test_distance_matches_a_dense_normal_distribution(criterion):
    middles = np.array([np.add(PLACES[start], PLACES[end]) / 2 for start, end, *_ in BRIDGE.links]) * 100
    matrix = np.exp(-np.linalg.norm(middles[:, None] - middles, axis=2) / 700)
    normal = np.random.default_rng(1).multivariate_normal(np.zeros(5), matrix, 500_000)
    numbers = (normal < ndtri([link[3] for link in BRIDGE.links])) @ (1 << np.arange(5)[::-1])
    expected = by_definition(BRIDGE, np.bincount(numbers, minlength=32) / len(numbers), criterion)
    result = netrel.analyze(placed(BRIDGE, PLACES, 100), correlation_length=700, criterion=criterion)
    assert result.method == "sampled"
    assert_agrees(result, expected, 8e-3)
    assert set(result.twin_gain.values()) == {None}


@pytest.mark.parametrize(("length", "rho"), [(1e-300, 0), (1e12, 1)])
def test_distance_tends_to_independence_and_to_full_correlation(length, rho):
    network = netrel.read("example:town")
    limit = netrel.analyze(network, rate=1, correlation=rho)
    result = netrel.analyze(network, rate=1, correlation_length=length, samples=6400, seed=1)
    assert limit.method == "exact"
    assert holds(result, limit.failure)
    assert result.birnbaum == pytest.approx(limit.birnbaum, abs=0.03)
    assert result.criticality == pytest.approx(limit.criticality, abs=0.03)


def test_neither_threads_nor_the_unit_of_coordinates_matter():
    def failure(scale, **options):
        network = placed(BRIDGE, np.multiply(PLACES, scale).tolist(), 100 / scale)
        result = netrel.analyze(network, correlation_length=700, samples=40_000, **options)
        return result.failure, result.birnbaum

    assert failure(1, threads=1) == failure(1, threads=3) == failure(1024) != failure(1, seed=1)


def test_a_network_without_links():
    network = netrel.Network(nx.empty_graph(1), sources=[0], demands=[0])
    assert netrel.analyze(network, correlation=0.3).failure == 0


def test_certain_links_need_no_sampling():
    result = netrel.analyze(placed(BRIDGE, PLACES), q=0, correlation_length=5)
    assert (result.method, result.failure) == ("exact", 0)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--correlation", "-0.2"], "cannot be negative"),
        (["--correlation", "0.2", "--correlation-length", "9"], "exclude one another"),
        (["--correlation", "0.2", "--method", "exact"], "use --method integrated"),
        (["--correlation", "0.2", "--method", "bounded"], "use --method integrated"),
        (["--correlation", "0.2", "--method", "cut-bound"], "independent links"),
        (["--correlation", "0.2", "--records", "kobe-1995", "--uncertainty"], "fail independently"),
        (["--correlation", "0.2", "--draws", "9"], "without --uncertainty"),
        (["--correlation-length", "9", "--method", "exact"], "use --method sampled"),
        (["--correlation-length", "9", "--method", "integrated"], "for --correlation only"),
    ],
)
def test_refusals(cli, arguments, message):
    outcome = cli("analyze", "example:town", *arguments)
    assert outcome.status == 2
    assert message in outcome.err


def test_the_independent_result_stands_beside(cli):
    plain = cli("analyze", "example:hoshiya-1", "--json").json
    found = cli("analyze", "example:hoshiya-1", "--correlation", 0.5, "--json").json
    assert (found["correlation"], found["cuts"]) == (0.5, None)
    assert found["independent"] == {name: plain[name] for name in ("failure", "method", "interval")}
    outages = {row["id"]: row["outage"] for row in plain["nodes"]}
    assert {row["id"]: row["independent_outage"] for row in found["nodes"]} == outages
    assert (
        "independently, failure would be 16.4%"
        in cli("analyze", "example:hoshiya-1", "--correlation", 0.5).out
    )
