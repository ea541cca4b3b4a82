import json
import pickle
from copy import deepcopy

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netrel
from tests.support import SHARED, cases, shared_file

REFERENCE = SHARED / "reference" / "networks.json"
REFERENCES = json.loads(REFERENCE.read_text()) if REFERENCE.exists() else {"none": None}


@pytest.mark.parametrize("name", REFERENCES)
def test_public_networks_match_an_independent_program(name, tmp_path):
    path = shared_file(f"networks/{name}")
    if name == "BWSN_Network_1.inp":
        # That program overlooks a control which closes this valve for good.
        text = path.read_text().replace("LINK VALVE-180 Closed At Time 0.000000", "")
        (path := tmp_path / name).write_text(text)
    expected, result = REFERENCES[name], netrel.analyze(path, demand_at="base")
    assert result.method != "sampled"
    low, high = result.interval
    assert high - low <= 1e-4 * result.failure
    error = expected["error"] + high - low + 1e-12
    assert result.failure == pytest.approx(expected["failure"], abs=error)
    for node, outage in expected.get("outage", {}).items():
        assert result.outage[node] == pytest.approx(outage, abs=error)
    for link, birnbaum in expected.get("birnbaum", {}).items():
        assert result.birnbaum[link] == pytest.approx(birnbaum, abs=1e-9 + 10 * error)


@pytest.mark.parametrize(
    ("links", "birnbaum", "criticality", "diagnostic"),
    [
        (["1", "6"], 0.108171, 0.472884, 0.525596),
        (["2", "5"], 0.098613, 0.431100, 0.487990),
        (["3", "4"], 0.019152, 0.083724, 0.175352),
        (["11"], 0.011278, 0.049305, 0.144375),
        (["9", "10"], 0.009462, 0.041366, 0.137230),
        (["7", "8"], 0.000860, 0.003761, 0.103385),
    ],
)
def test_importances_of_the_published_network(links, birnbaum, criticality, diagnostic):
    result = netrel.analyze("example:yamada", q=0.1)
    assert result.failure == pytest.approx(0.022874644, abs=5e-10)
    for link in links:
        found = result.birnbaum[link], result.criticality[link], result.diagnostic[link]
        assert found == pytest.approx((birnbaum, criticality, diagnostic), abs=5e-7)


def test_equally_critical_links_keep_the_order_of_the_file():
    ranked = list(netrel.analyze("example:yamada", q=0.1).criticality)
    assert ranked == ["1", "6", "2", "5", "3", "4", "11", "9", "10", "7", "8"]


@given(cases(max_links=6, max_failing_nodes=1), st.sampled_from(["demand", "all"]))
def test_each_measure_follows_its_definition(case, criterion):
    result = netrel.analyze(case.network(), criterion=criterion)
    failure, outage, _, by_node = case.brute_force(criterion)
    assert result.unserved_demand == pytest.approx(np.dot(case.demand, outage), abs=1e-12)
    assert result.node_birnbaum == pytest.approx(by_node, abs=1e-12)
    start, end, one_way, q = case.links[0]

    def failure_with(new_q):
        changed = deepcopy(case)
        changed.links[0] = (start, end, one_way, new_q)
        return changed.brute_force(criterion)[0]

    failed, working = failure_with(1.0), failure_with(0.0)
    assert result.twin_gain[0] == pytest.approx(failure - failure_with(q * q), abs=1e-12)
    if failure == 0:
        assert result.criticality[0] is result.diagnostic[0] is result.risk_achievement[0] is None
        return
    assert result.criticality[0] == pytest.approx(1 - working / failure, abs=1e-9)
    assert result.diagnostic[0] == pytest.approx(q * failed / failure, abs=1e-9)
    assert result.risk_achievement[0] == pytest.approx(failed / failure, rel=1e-6)
    assert result.risk_reduction[0] == (pytest.approx(failure / working, rel=1e-3) if working else None)


def test_demand_that_no_source_reaches_is_named_and_left_out():
    graph = nx.Graph([("well", "farm"), ("island", "jetty")])
    network = netrel.Network(graph, sources=["well"], demands={"farm": 1, "island": 9})
    for criterion in ("demand", "all"):
        result = netrel.analyze(network, q=0.25, criterion=criterion)
        assert (result.failure, result.unserved_demand, result.outage["island"]) == (0.25, 0.25, 1)
        assert "island" in result.warnings[0]


def test_no_more_than_all_demand_is_unserved():
    result = netrel.analyze("example:town", q=1)
    assert result.unserved_demand == result.total_demand


def test_a_failure_too_rare_for_the_samples_is_bounded_below_by_a_cut():
    network = netrel.Network(nx.star_graph(4), sources=[0])
    for criterion, least in (("demand", "2.5e-10"), ("all", "1e-09")):
        result = netrel.analyze(network, q=1e-9, method="sampled", samples=64, criterion=criterion)
        assert f"at least {least}." in result.warnings[0]


def test_an_option_that_the_method_has_no_use_for_is_named():
    result = netrel.analyze("example:yamada", q=0.1, method="exact", samples=10)
    assert result.warnings == ("--samples has no effect under --method exact.",)


def test_a_second_analysis_reuses_the_order():
    network = netrel.read("example:town")
    netrel.analyze(network, rate=0.1)
    (order,) = network.compiled.values()
    again = netrel.analyze(network, rate=0.5)
    assert list(network.compiled.values()) == [order]
    assert again.failure == netrel.analyze("example:town", rate=0.5).failure


def test_a_result_can_be_pickled():
    result = netrel.analyze("example:town")
    assert pickle.loads(pickle.dumps(result)).to_dict() == result.to_dict()


def test_json_has_the_documented_fields(cli, tmp_path):
    (tmp_path / "nodes.csv").write_text("id,q\n4,0.2\n")
    found = cli("analyze", "example:yamada", "--q", 0.1, "--nodes", tmp_path / "nodes.csv", "--json").json
    assert {"schema", "warnings", "criterion", "method", "interval", "unserved_demand", "demand_unit"} < {
        *found
    }
    nodes = {row["id"]: row for row in found["nodes"]}
    assert (len(nodes), nodes["6"]["outage"], nodes["6"]["q"]) == (6, pytest.approx(found["failure"]), 0)
    assert nodes["4"]["criticality"] == pytest.approx(0.2 * nodes["4"]["birnbaum"] / found["failure"])
    assert "birnbaum" not in nodes["6"]
    assert {"id", "q", "birnbaum", "criticality", "twin_gain"} < {*found["links"][0]}


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["--q", "1.5"], "--q"),
        (["--q", "nan"], "--q"),
        (["--q", "0.1", "--rate", "1"], "exclude"),
        (["--source", "J-1x"], "J-1"),
        (["--method", "quick"], "bounded"),
    ],
)
def test_bad_options_exit_with_status_2(cli, arguments, named):
    outcome = cli("analyze", "example:town", *arguments)
    assert (outcome.status, outcome.out) == (2, "")
    assert named in outcome.err


@given(cases(), st.data())
def test_supplied_equals_a_plain_search(case, data):
    links = data.draw(st.sets(st.integers(0, len(case.links) - 1)))
    nodes = data.draw(st.sets(st.integers(0, len(case.demand) - 1), max_size=1))
    assert netrel.supplied(case.network(), links, nodes) == case.supplied(links, nodes)


def test_supplied_knows_a_two_way_link_by_its_ends_in_either_order():
    assert netrel.supplied(nx.path_graph(4), [(2, 1)], None, source=[0]) == {0, 1}
    with pytest.raises(netrel.InputError, match="no link"):
        netrel.supplied(nx.path_graph(4, nx.DiGraph), [(2, 1)], source=[0])


def test_supplied_takes_many_scenarios_at_once():
    network = netrel.read("example:town")
    failed = np.random.default_rng(0).random((70, len(network.links))) < 0.05
    for flags, wet in zip(failed, netrel.supplied(network, failed), strict=True):
        ids = [link.id for link, down in zip(network.links, flags, strict=True) if down]
        assert netrel.supplied(network, ids) == {n for n, up in zip(network.nodes, wet, strict=True) if up}
    with pytest.raises(netrel.InputError, match="columns"):
        netrel.supplied(network, failed[:, 1:])
    with pytest.raises(netrel.InputError, match="no link 'P-x'"):
        netrel.supplied(network, ["P-x"])


@pytest.mark.parametrize("options", [{}, {"valves": "example:town-valves"}, {"criterion": "all"}])
def test_analyze_gives_its_failure_without_tanks_too(options):
    other = netrel.analyze("example:town", no_tanks=True, **options)
    result = netrel.analyze("example:town", **options)
    assert result.without_tanks["failure"] == pytest.approx(other.failure, rel=0.01)
    assert result.to_dict()["without_tanks"].keys() == {"failure", "method", "interval"}
    assert other.without_tanks is None
