import copy
import json
import pickle

import networkx as nx
import pytest
from hypothesis import given, settings

import netrel
from tests.support import cases

ROWS = [{"id": "a", "from": "S", "to": "A", "q": 0.1}, {"id": "b", "from": "B", "to": "A", "q": 0.2}]


@pytest.fixture
def network():
    return netrel.read(ROWS, source="S", demand="B")


def essence(network):
    return {link.id: (link.start, link.end, {"one_way": False} | link.attributes) for link in network.links}


@settings(max_examples=25)
@given(cases())
def test_networkx_finds_the_supplied_nodes_and_the_graph_reads_back(case):
    network = case.network()
    graph = network.to_networkx()
    reached = set(network.sources).union(*(nx.descendants(graph, source) for source in network.sources))
    assert reached == set(netrel.supplied(network, failed_links=[]))
    again = netrel.Network(graph)
    assert (essence(again), again.sources, again.demands) == (
        essence(network),
        network.sources,
        network.demands,
    )


def test_the_town_reads_back_to_the_same_failure(tmp_path):
    town = netrel.read("example:town", no_tanks=True)
    graph, failure = town.to_networkx(), netrel.analyze(town, rate=0.1).failure
    assert town.demands.keys() <= nx.descendants(graph, "RESERVOIR")
    for *_, data in graph.edges(data=True):
        data.pop("vertices", None)
    nx.write_graphml(graph, tmp_path / "town.graphml")
    (tmp_path / "town.json").write_text(json.dumps(nx.node_link_data(graph, edges="links")))
    for source in (graph, tmp_path / "town.graphml", tmp_path / "town.json"):
        again = netrel.read(source)
        assert (len(again.links), again.origin.warnings) == (len(town.links), ())
        assert netrel.analyze(again, rate=0.1).failure == pytest.approx(failure, rel=1e-9)
    assert netrel.Network(graph).origin.demand_unit == "L/s"


def test_an_edit_to_one_arc_of_a_pair_is_honoured_or_refused(network):
    graph = network.to_networkx()
    graph.edges["A", "S", "a"]["cost"] = 5
    graph.remove_edge("B", "A", "b")
    again = netrel.Network(graph)
    assert essence(again) == {
        "a": ("S", "A", {"q": 0.1, "cost": 5, "one_way": False}),
        "b": ("A", "B", {"q": 0.2, "one_way": True}),
    }
    assert "one arc is missing" in again.origin.warnings[0]
    graph.edges["A", "S", "a"]["q"] = 0.5
    with pytest.raises(netrel.InputError, match="link a differ in q"):
        netrel.Network(graph)
    assert network.links[0].attributes == {"q": 0.1}


def test_attributes_may_be_edited_through_any_door_at_any_time(network):
    link, node = network.links[0].attributes, network.nodes["A"]
    graph = network.graph
    link["q"], node["q"] = 0.5, 0.5
    graph.edges["B", "A", "b"]["q"] = 0.5
    assert netrel.analyze(network).failure == pytest.approx(0.875)
    graph.add_edge("S", "B", q=0.5)
    assert netrel.analyze(network).failure == pytest.approx(0.4375)


@pytest.mark.parametrize(
    "edit",
    [
        lambda network: network.links.append(network.links[0]),
        lambda network: network.links.pop(),
        lambda network: network.links.__setitem__(0, None),
        lambda network: network.nodes.update(C={}),
        lambda network: network.nodes.__delitem__("A"),
    ],
)
def test_an_edit_that_would_be_lost_is_refused(network, edit):
    with pytest.raises(netrel.InputError, match=r"network\.graph"):
        edit(network)


def test_copies_of_the_links_and_nodes_are_plain(network):
    for duplicate in (copy.copy, copy.deepcopy, lambda value: pickle.loads(pickle.dumps(value))):
        assert (type(duplicate(network.links)), type(duplicate(network.nodes))) == (list, dict)
    demands = network.demands
    with pytest.warns(netrel.NetrelWarning, match="changes a copy"):
        demands["A"] = 2
    assert (demands, network.demands) == ({"B": 1, "A": 2}, {"B": 1})


def test_a_snapshot_is_independent_and_checks_edits(network):
    before = network.snapshot()
    network.graph.edges["S", "A", "a"].update(q=1, in_service=False, colour="red")
    network.graph.remove_node("B")
    assert (essence(before), before.compiled is network.compiled) == (essence(netrel.read(ROWS)), True)
    assert [note.subject for note in network.snapshot().origin.warnings] == ["in_service"]
    network.links[0].attributes["one_way"] = "no"
    with pytest.raises(netrel.InputError, match="one_way of link 'a'"):
        network.snapshot()


@pytest.mark.python_wording
def test_a_reliability_is_not_passed_over_in_silence():
    graph = nx.Graph([(0, 1, {"reliability": 0.9, "length_m": 1})])
    with pytest.warns(netrel.NetrelWarning, match="'reliability' was not read") as caught:
        netrel.Network(graph, sources=[0])
    assert caught[0].filename == __file__
    with pytest.warns(netrel.NetrelWarning, match="'reliability' was not read"):
        netrel.analyze(graph, source=0)


def test_defaults_and_the_crs_are_read_from_a_graph_and_its_files(tmp_path):
    graph = nx.Graph(crs="EPSG:3347", edge_default={"q": 0.25}, node_default={"demand": 2.0})
    graph.add_edges_from([("a", "b", {"q": 0.5}), ("b", "c", {"q": float("nan")}), ("c", "d")])
    graph.nodes["a"]["demand"] = 1.0
    nx.write_graphml(graph, tmp_path / "graphml")
    nx.write_gml(graph, tmp_path / "gml")
    (tmp_path / "json").write_text(json.dumps(nx.node_link_data(graph, edges="links")))
    for source in (graph, nx.read_graphml(tmp_path / "graphml"), *tmp_path.iterdir()):
        network = netrel.read(source)
        assert [link.attributes.get("q") for link in network.links] == [0.5, None, 0.25]
        assert (list(network.demands.values()), network.origin.crs) == ([1, 2, 2, 2], "EPSG:3347")
