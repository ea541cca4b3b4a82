"""Files as other programs save them."""

import json

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import netrel

ROWS = {"source": ["S", "A"], "target": ["A", "B"], "q": [0.1, 0.2]}


def arcs(network):
    return [(link.start, link.end, bool(link.attributes.get("one_way"))) for link in network.links]


def street_map():
    graph = nx.MultiDiGraph(crs="epsg:4326")
    for start, end, one_way, length in [
        (1, 2, False, 50),
        (2, 1, False, 50),
        (2, 3, True, 9),
        (3, 2, True, 9),
    ]:
        graph.add_edge(start, end, osmid=7, oneway=one_way, length=length)
    return graph


def test_a_two_way_street_of_osmnx_is_one_link(tmp_path):
    nx.write_graphml(street_map(), tmp_path / "streets.graphml")
    nx.to_pandas_edgelist(street_map()).to_csv(tmp_path / "streets.csv")
    for network in (street_map(), tmp_path / "streets.graphml", tmp_path / "streets.csv"):
        found = [(str(start), str(end), one_way) for start, end, one_way in arcs(netrel.read(network))]
        assert found == [("1", "2", False), ("2", "3", True), ("3", "2", True)]
    assert netrel.read(tmp_path / "streets.graphml").origin.crs == "EPSG:4326"


def test_an_undirected_graph_does_not_keep_the_direction_of_a_one_way_link(tmp_path):
    graph = nx.Graph()
    graph.add_nodes_from("AS")
    graph.add_edge("S", "A", one_way=True)
    nx.write_gml(graph, tmp_path / "doubt.gml")
    for network in (graph, tmp_path / "doubt.gml"):
        assert "Check the direction" in netrel.read(network).origin.warnings[0]
    graph.edges["S", "A"].update({"from": "S", "to": "A"})
    nx.write_graphml(graph, tmp_path / "said.graphml")
    for network in map(netrel.read, (graph, tmp_path / "said.graphml")):
        assert (arcs(network), network.origin.warnings) == ([("S", "A", True)], ())


def test_yed_edges_run_as_their_arrowheads_show(saved):
    heads = [("none", "none"), ("none", "standard"), ("delta", "none"), ("delta", "delta")]
    nodes = "".join(
        f'<node id="{key}"><data><y:NodeLabel>{key.upper()}<y:LabelModel/></y:NodeLabel></data></node>'
        for key in "ab"
    )
    edges = "".join(
        f'<edge source="a" target="b"><data key="g"><y:Arrows source="{start}" target="{end}"/></data></edge>'
        for start, end in heads
    )
    graphml = saved(f'<graphml><graph edgedefault="directed">{nodes}{edges}</graph></graphml>')
    edges = "".join(
        f'edge [ source 0 target 1 graphics [ sourceArrow "{start}" targetArrow "{end}" ] ]\n'
        for start, end in heads
    )
    gml = f'Creator "yFiles" graph [ directed 1 node [ id 0 label "a" ] node [ id 1 label "b" ] {edges} ]'
    expected = [("a", "b", False), ("a", "b", True), ("b", "a", True), ("a", "b", False)]
    assert arcs(netrel.read(graphml)) == arcs(netrel.read(saved(gml, "yed.gml"))) == expected
    by_label = netrel.read(graphml, source="A", nodes=[{"id": "B", "demand": 2}])
    assert (by_label.sources, by_label.demands) == (["a"], {"b": 2})


@pytest.mark.parametrize("form", ["graphml", "gml"])
def test_igraph_names_are_the_ids(tmp_path, form):
    igraph = pytest.importorskip("igraph")
    rows = [("S", "A", "p1", "CI"), ("A", "B", "p2", None)]
    igraph.Graph.TupleList(rows, directed=True, edge_attrs=["name", "material"]).write(tmp_path / "g", form)
    links = netrel.read(tmp_path / "g").links
    assert [(link.start, link.end, link.id, link.attributes.get("material")) for link in links] == rows


@pytest.mark.parametrize(
    "write", [pd.DataFrame.to_csv, pd.DataFrame.to_json, lambda frame: frame.to_json(orient="table")]
)
def test_a_pandas_index_gives_the_ids(saved, write):
    frame = pd.DataFrame(ROWS, index=["p1", "p2"])
    if write not in (pd.DataFrame.to_csv, pd.DataFrame.to_json):
        frame = frame.rename_axis("id")
    assert netrel.read(saved(write(frame))).links == netrel.read(frame).links


def test_ids_in_a_json_table_are_text(saved):
    frame = pd.DataFrame({"from": [1], "to": [2]})
    for orient in ("records", "split", "columns"):
        assert list(netrel.read(saved(frame.to_json(orient=orient))).nodes) == ["1", "2"]


def test_a_workbook_is_read_as_it_is_shown(tmp_path):
    book = openpyxl.Workbook()
    for row in (["from", "to", "q (%)"], [7, "a", 0.05], [7, "b", 5]):
        book.active.append(row)
    for cell, form in {"A2": "000", "C2": "0.0%", "C3": '0"%"'}.items():
        book.active[cell].number_format = form
    book.save(tmp_path / "pipes.xlsx")
    links = netrel.read(tmp_path / "pipes.xlsx").links
    assert [(link.start, link.attributes["q"]) for link in links] == [("007", 0.05), ("7", 0.05)]


def test_wntr_layers(saved):
    def layer(name, *features):
        point = {"type": "Point", "coordinates": [0, 0]}
        rows = [{"type": "Feature", "properties": row, "geometry": point} for row in features]
        return saved(json.dumps({"type": "FeatureCollection", "features": rows}), name)

    pump = {"start_node_name": "R", "end_node_name": "7", "pump_type": "HEAD", "initial_status": "Closed"}
    network = netrel.read(layer("pumps", pump), nodes=layer("junctions", {"name": 7, "base_demand": 0.5}))
    assert (arcs(network), network.demands) == ([("R", "7", True)], {"7": 0.5})


def test_an_option_that_changes_nothing_is_warned_of():
    warnings = netrel.info("example:town", column=["q=risk", "colour=c"], length_unit="ft").warnings
    assert [text.partition(" changed nothing")[0] for text in warnings] == [
        "--column q=risk",
        "--column colour=c",
        "--length-unit ft",
    ]
    assert netrel.info("example:yamada", no_tanks=True).warnings[0].startswith("--no-tanks changed nothing")


def test_an_option_that_serves_another_table_is_not():
    records = [{"km": 10, "n": 1}]
    network = [{"from": "S", "to": "A", "length_m": 100}]
    result = netrel.analyze(network, source="S", records=records, column=["length_km=km", "damages=n"])
    assert not [text for text in result.warnings if "--column" in text]
