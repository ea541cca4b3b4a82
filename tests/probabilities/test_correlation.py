import networkx as nx
import numpy as np
import pytest

import netrel
from netrel.core.notes import Notes
from netrel.probabilities.midpoints import midpoints


def chain(places, lengths=(), **first_link):
    graph = nx.path_graph(len(places))
    for node, place in enumerate(places):
        graph.nodes[node].update(zip("xy", place, strict=False))
    for start, length in enumerate(lengths):
        graph.edges[start, start + 1]["length_m"] = length
    network = netrel.Network(graph, sources=[0])
    next(iter(network.graph[0][1].values())).update(first_link)
    return network


def located(network):
    notes = Notes()
    return midpoints(network, network.links, np.ones(len(network.links), bool), notes), notes


def test_coordinates_are_scaled_by_the_usual_link():
    points, notes = located(chain([(step, 0) for step in range(6)], [30, 30, 30, 30, 9000]))
    assert points[:, 0] == pytest.approx([15, 45, 75, 105, 135])
    assert notes.assumptions == ["By the links' lengths, a unit of the coordinates is 30 m."]
    assert not notes.warnings


def test_the_midpoint_lies_on_a_bent_link():
    points, _ = located(chain([(0, 0), (2, 6), (2, 8)], [8, 2], vertices=[(0, 6)]))
    assert points.tolist() == [[0, 4], [2, 7]]


def test_degrees_are_told_by_the_lengths():
    # At 60 degrees north, a degree of longitude is half as long as one of latitude.
    points, notes = located(chain([(10, 60), (10.02, 60), (10.02, 60.01)], [1112, 1112]))
    assert np.linalg.norm(points[0] - points[1]) == pytest.approx(556 * 2**0.5, rel=1e-3)
    assert "longitude and latitude" in notes.assumptions[0]


def test_a_known_coordinate_system_needs_no_lengths():
    points, notes = located(chain([(179.99, 0), (-179.99, 0), (-179.97, 0)]).changed(crs="EPSG:4326"))
    assert np.linalg.norm(points[0] - points[1]) == pytest.approx(2224, rel=1e-3)
    assert not notes.warnings


@pytest.mark.parametrize(
    ("network", "doubt"),
    [
        (chain([(0, 0), (4, 0), (8, 0)]), "takes them as metres"),
        (chain([(0, 0), (4, 0), ()], [4, 4]), "missing at an end of 1 link"),
        (chain([(step, 0) for step in range(5)], [1, 10, 100, 1000]), "not to scale"),
    ],
)
def test_doubtful_places_are_warned_of(network, doubt):
    assert doubt in located(network)[1].warnings[0]


def test_a_few_links_without_coordinates_take_the_nearest():
    points, notes = located(chain([*((step, 0) for step in range(11)), (), ()], [1] * 12))
    assert points[-3:, 0].tolist() == [9.5, 10, 10]
    assert "2 links" in notes.warnings[0]


@pytest.mark.parametrize("places", [[(), (), ()], [(0, 0)] * 3, [(0, 0), (1, 1), (), ()]])
def test_missing_coordinates_are_refused(places):
    with pytest.raises(netrel.InputError, match=r"needs coordinates.*--nodes table"):
        netrel.analyze(chain(places), q=0.1, correlation_length=100)
