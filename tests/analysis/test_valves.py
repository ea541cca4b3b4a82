import itertools
import math
from pathlib import Path

import networkx as nx
import pytest
from hypothesis import given
from hypothesis import strategies as st

import netrel
from tests.support import cases, shared_file


@st.composite
def valved_cases(draw):
    case = draw(cases(max_links=6, max_failing_nodes=1))
    ends = [(link, node) for link, (u, v, *_) in enumerate(case.links) for node in (u, v)]
    return case, [end for end in ends if draw(st.booleans())]


def supplied_after_closing(case, valves, broken_links, broken_nodes):
    """Spread each break until valves stop it, as a crew would."""
    links, nodes = set(broken_links), set(broken_nodes)
    for _ in range(len(case.links) + 1):
        for link, (u, v, one_way, _) in enumerate(case.links):
            for node in (u, v):
                if not one_way and (link, node) not in valves and (link in links or node in nodes):
                    links.add(link)
                    nodes.add(node)
    return case.supplied(links, nodes)


def rows(valves):
    return [{"link": link, "node": node} for link, node in valves]


@given(valved_cases(), st.sampled_from(["demand", "all"]), st.sampled_from(["exact", "bounded", "sampled"]))
def test_results_equal_brute_force(valved, criterion, method):
    case, valves = valved
    failing = [node for node, q in enumerate(case.node_q) if q]
    q = [link[3] for link in case.links] + [case.node_q[node] for node in failing]
    count = len(case.links)
    failure, outage, birnbaum = 0.0, dict.fromkeys(range(len(case.demand)), 0.0), [0.0] * len(q)
    for state in itertools.product((False, True), repeat=len(q)):
        links, nodes = itertools.compress(range(count), state), itertools.compress(failing, state[count:])
        wet = supplied_after_closing(case, valves, links, nodes)
        factors = [p if down else 1 - p for p, down in zip(q, state, strict=True)]
        loss = case.loss(wet, criterion)
        failure += math.prod(factors) * loss
        for node in outage.keys() - wet:
            outage[node] += math.prod(factors)
        for item, down in enumerate(state):
            birnbaum[item] += (loss if down else -loss) * math.prod(factors[:item] + factors[item + 1 :])

    result = netrel.analyze(case.network(), valves=rows(valves), criterion=criterion, method=method)
    error = {"exact": 1e-12, "bounded": 1e-3, "sampled": 0.01}[method]
    assert result.failure == pytest.approx(failure, abs=error)
    assert result.outage == pytest.approx(outage, abs=error)
    assert result.birnbaum == pytest.approx(dict(enumerate(birnbaum[:count])), abs=error)
    assert result.node_birnbaum == pytest.approx(dict(zip(failing, birnbaum[count:], strict=True)), abs=error)


@given(valved_cases())
def test_each_segment_names_its_valves_and_the_demand_that_it_cuts_off(valved):
    case, valves = valved
    for segment in netrel.analyze(case.network(), valves=rows(valves)).segments:
        links, nodes = segment["links"], segment["nodes"]
        wet = supplied_after_closing(case, valves, links[:1], nodes[:1])
        assert netrel.supplied(case.network(), links[:1], nodes[:1], valves=rows(valves)) == wet
        assert segment["demand_inside"] == sum(case.demand[node] for node in nodes)
        lost = segment["demand_inside"] + segment["demand_beyond"]
        assert lost == pytest.approx(case.loss(wet, "demand") * sum(case.demand))
        ends = {(link, node) for link, (u, v, *_) in enumerate(case.links) for node in (u, v)}
        border = {(link, node) for link, node in ends if (link in links) != (node in nodes)}
        assert {(valve["link"], valve["node"]) for valve in segment["valves"]} == border


@pytest.mark.parametrize("seed", range(3))
def test_segments_equal_wntrs(seed):
    wntr = pytest.importorskip("wntr")
    pandas = pytest.importorskip("pandas")
    path = Path(wntr.__file__).parent / "library" / "networks" / "Net3.inp"
    model = wntr.network.WaterNetworkModel(str(path))
    layer = wntr.network.generate_valve_layer(model, "random", 30 + 40 * seed, seed=seed)
    result = netrel.analyze(path, valves=layer)

    one_way = [link for link in result.network.links if link.attributes.get("one_way")]
    assumed = pandas.DataFrame(rows((link.id, end) for link in one_way for end in (link.start, link.end)))
    layer = pandas.concat([layer, assumed]).drop_duplicates().reset_index(drop=True)
    of_node, of_link, _ = wntr.metrics.valve_segments(model.to_graph(), layer)
    expected = {
        (frozenset(of_link.index[of_link == number]), frozenset(of_node.index[of_node == number]))
        for number in {*of_node, *of_link}
    }
    assert {(frozenset(row["links"]), frozenset(row["nodes"])) for row in result.segments} == expected


def test_net3_matches_an_independent_program(cli):
    files = shared_file("networks/Net3.inp"), "--valves", shared_file("networks/Net3_valves.csv")
    found = cli("analyze", *files, "--rate", 0.1, "--demand-at", "base", "--json").json
    assert (len(found["segments"]), found["failure"]) == (27, pytest.approx(0.8082638059, abs=5e-11))
    assert found["links"][0]["twin_gain"] is None


def test_throttle_valves_can_stand_for_isolation_valves(tmp_path):
    (tmp_path / "line.inp").write_text(
        "[RESERVOIRS]\nR 10\n[JUNCTIONS]\nA 0 1\nB 0 0\nC 0 3\n"
        "[PIPES]\nP1 R A 1000 100 100\nP2 B C 2000 100 100\n[VALVES]\nV A B 100 TCV 0\n[OPTIONS]\nUnits LPS\n"
    )
    result = netrel.analyze(tmp_path / "line.inp", valves="tcv", rate=0.1)
    assert len(result.segments) == 2
    assert (result.outage["A"], result.outage["B"]) == pytest.approx((-math.expm1(-0.1), -math.expm1(-0.3)))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("link,node\na,0\nc,0\n", "line 3: the network has no link 'c'"),
        ("link,node\na,2\n", "line 2: node '2' is not an end of link 'a'"),
        ("link,valve\na,2\n", "no column 'node'"),
    ],
)
def test_a_bad_valve_is_named_with_its_row(tmp_path, table, message):
    network = netrel.Network(nx.Graph([(0, 1, {"id": "a"}), (1, 2, {"id": "b"})]), sources=[0])
    (tmp_path / "valves.csv").write_text(table)
    with pytest.raises(netrel.InputError, match=message):
        netrel.analyze(network, q=0.1, valves=tmp_path / "valves.csv")
    with pytest.raises(netrel.InputError, match="no TCV"):
        netrel.analyze(network, q=0.1, valves="tcv")
