import copy
import json

import networkx as nx
import pytest

import netrel
from tests.io import sample


@pytest.mark.parametrize("kind", [nx.Graph, nx.DiGraph, nx.MultiGraph, nx.MultiDiGraph])
def test_any_networkx_graph_is_read_and_never_changed(kind):
    graph, odd = kind(), frozenset("ab")
    graph.add_edges_from([((0, 0), 1, {"q": 0.1, "colour": "red"}), (1, odd, {"length_km": 2})])
    before = copy.deepcopy(graph)
    network = netrel.Network(graph, sources=[(0, 0)], demands={odd: 2})
    assert (network.sources, network.demands) == ([(0, 0)], {odd: 2})
    first, second = (link.attributes for link in network.links)
    assert first == {"q": 0.1, "colour": "red", "one_way": graph.is_directed()}
    assert second["length_m"] == 2000
    nx.set_edge_attributes(network.graph, 0.9, "q")
    assert [link.attributes["q"] for link in network.links] == [0.9, 0.9]
    assert nx.utils.graphs_equal(graph, before)


def test_a_networks_own_graph_reads_back():
    town = netrel.read("example:town")
    again = netrel.Network(town.graph)
    assert (again.nodes, {link.id: link for link in again.links}) == (
        town.nodes,
        {k.id: k for k in town.links},
    )


@pytest.mark.parametrize("bad", [-0.1, 2, float("inf"), "often", [0.1]])
def test_bad_attributes_name_their_link(bad):
    with pytest.raises(netrel.InputError, match=r"link \(0, 1\): q must be"):
        netrel.Network(nx.Graph([(0, 1, {"q": bad})]))


GML = """Creator "by hand" # a comment
graph [ directed {directed}
  node [ id 0 label "Hub &amp; Co" graphics [ x 1.5 y -2 ] ]
  node [ id 1 label "{label}" ] node [ id 2 label "Site" ]
  edge [ source 0 target 1 q 1.E-02 ] edge [ source 0 target 1 ]
  edge [ source 1 target 2 ]
]"""


def test_gml_keeps_parallel_edges_and_repeated_labels(saved):
    path = saved(GML.format(directed=0, label="Site"))
    network = netrel.read(path, source="Hub & Co")
    assert [link[:3] for link in network.links] == [("1", "0", "1"), ("2", "0", "1"), ("3", "1", "2")]
    assert network.nodes["0"] == {"x": 1.5, "y": -2, "label": "Hub & Co", "source": True}
    assert network.links[0].attributes == {"q": 0.01}
    with pytest.raises(netrel.InputError, match="2 nodes are called 'Site'"):
        netrel.read(path, source="Site")


def test_gml_goes_by_unique_labels_and_still_knows_the_ids(saved):
    found = netrel.info(saved(GML.format(directed=1, label="Mill")), source="1")
    assert (found.sources, found.one_way, found.unreached) == (["Mill"], ["1", "2", "3"], ["Hub & Co"])


GRAPHML = """<?xml version="1.0" encoding="{encoding}"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns" xmlns:y="urn:yed">
 <key id="k" for="edge" attr.name="q" attr.type="double"><default>0.25</default></key>
 <graph edgedefault="undirected">
  <edge id="a" source="池" target="n1"/>
  <edge id="b" source="池" target="n1" directed="true"><data key="k">0.5</data></edge>
  <node id="池"/>
  <node id="group"><graph><node id="n1"><data key="g"><y:ShapeNode>
   <y:Geometry x="3" y="4"/><y:NodeLabel>Mill</y:NodeLabel></y:ShapeNode></data></node></graph></node>
 </graph>
</graphml>"""


@pytest.mark.parametrize("encoding", ["UTF-8", "Shift_JIS", "GBK"])
def test_graphml_defaults_mixed_directions_groups_and_declared_encoding(saved, encoding):
    network = netrel.read(saved(GRAPHML.format(encoding=encoding), encoding=encoding))
    assert network.links == [("a", "池", "n1", {"q": 0.25}), ("b", "池", "n1", {"q": 0.5, "one_way": True})]
    assert (network.nodes["n1"], network.origin.warnings) == ({"x": 3, "y": 4, "label": "Mill"}, ())


@pytest.mark.parametrize(
    "write",
    [nx.generate_graphml, nx.generate_gml, lambda g: [json.dumps(nx.node_link_data(g, edges="links"))]],
)
def test_unnamed_parallel_edges_are_numbered(saved, write):
    network = netrel.read(saved("\n".join(write(nx.MultiGraph([(1, 2), (1, 2), (2, 3)])))))
    assert [link[:3] for link in network.links] == [("1", "1", "2"), ("2", "1", "2"), ("3", "2", "3")]
    assert not network.origin.warnings


def test_node_link_ends_may_be_positions(saved):
    document = {
        "nodes": [{"name": "a", "type": "source"}, {"name": "b"}],
        "links": [{"source": 1, "target": 0}],
    }
    network = netrel.read(saved(json.dumps(document)))
    assert (network.links, network.sources) == ([("1", "b", "a", {})], ["a"])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("graph [\nnode [ id 0 ]\nedge [ source 0 target 7 ] ]", "line 3: undefined node 7"),
        ("graph [\nnode [ id 0 ]\nnode [ id 0 ] edge [ source 0 target 0 ] ]", "line 3: duplicate node id 0"),
        ("graph [\nnode [ id 0 ]\nedge [ source 0", "line 3: the . of this edge is never closed"),
        ("graph [\nnode [ id 0\nnode [ id 1 ] ] ]", "line 3: this node is not directly in the graph"),
        ("graph [ ]\ngraph [ ]", "line 2: a second graph"),
        ("<graphml><graph>\n<hyperedge/></graph></graphml>", "line 2: hyperedges"),
        ("<graphml><graph>\n<node id='a'>", "line 2: not valid XML"),
        ("<kml></kml>", "XML of the kind <kml>"),
        (sample.TEXTS["net.graphml"].replace("350.25", "-3"), r"line \d+: length_m must be"),
        ('{"nodes": [],\n"links": [}', "line 2, column 11: not valid JSON"),
        ('{"nodes": [], "links": [{"source": "a"}]}', "link 1: the link needs both"),
        ('{"pipes": []}', "neither GeoJSON"),
    ],
    ids=range(12),
)
def test_errors_name_the_place_and_cause(saved, text, message):
    with pytest.raises(netrel.InputError, match=message):
        netrel.read(saved(text))
