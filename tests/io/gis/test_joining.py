import itertools
import math
import random

import networkx as nx
import pandas as pd
import pytest
import shapely

import netrel
from tests.io.gis.layers import EAST, FORMATS, NORTH, UTM, ends, lengths, line, point, save, warned


def read(lines, points=None, **options):
    """A frame of shapely's geometries is a layer too, and the quickest to make."""
    tables = {
        name: pd.DataFrame(rows)
        for name, rows in (("nodes", points), ("valves", options.pop("valves", None)))
        if rows
    }
    return netrel.read(pd.DataFrame(lines), crs=UTM, **tables, **options)


def graph_of(network):
    return nx.MultiGraph([(link.start, link.end, link.attributes) for link in network.links])


@pytest.mark.parametrize("seed", range(8))
def test_crossing_lines_give_the_graph_that_geos_finds(seed):
    chance = random.Random(seed)
    paths = [[(chance.uniform(0, 900), chance.uniform(0, 900)) for _ in range(2)] for _ in range(12)]
    lines = [line(*path) for path in paths]
    network = read(lines, junctions="crossing", snap=0)
    noded = shapely.get_parts(shapely.union_all([row["geometry"] for row in lines]))
    assert sorted(link.attributes["length_m"] for link in network.links) == pytest.approx(
        sorted(shapely.length(noded))
    )
    assert len(network.nodes) == len({piece.coords[end] for piece in noded for end in (0, -1)})


@pytest.mark.parametrize("seed", range(12))
def test_touching_joins_what_a_search_of_all_pairs_joins_and_keeps_the_length(seed):
    chance, snap = random.Random(seed), 4
    lines = []
    for number in range(25):
        path = [(chance.uniform(0, 200), chance.uniform(0, 200))]
        for _ in range(chance.choice([1, 2, 12])):
            path.append((path[-1][0] + chance.uniform(-5, 20), path[-1][1] + chance.uniform(-20, 20)))
        lines.append(line(*path, id=str(number)))
    touching = nx.empty_graph(row["id"] for row in lines)
    for one, other in itertools.permutations(lines, 2):
        if one["geometry"].boundary.distance(other["geometry"]) <= snap:
            touching.add_edge(one["id"], other["id"])
    network = read(lines, snap=snap)
    wholes = [(link.attributes.get("part_of", link.id), link.start) for link in network.links]
    pieces = {
        frozenset(key for key, start in wholes if start in nodes)
        for nodes in nx.connected_components(graph_of(network))
    }
    gone = set(network.origin.out_of_service)
    assert pieces == {frozenset(piece - gone) for piece in nx.connected_components(touching)}
    if not gone:
        assert sum(lengths(network).values()) == pytest.approx(
            sum(row["geometry"].length for row in lines), abs=0.1
        )


def test_parts_keep_their_bends_and_direction_and_share_q_and_cost():
    main = line((0, 0), (60, 0), (60, 40), (160, 40), id="main", q=0.5, cost=20, one_way=True)
    network = read([main, line((60, 0), (60, -9), id="a", q=0), line((110, 90), (110, 40), id="b", q=0)])
    first, second, third = network.links[:3]
    assert lengths(network) == {"main/1": 60, "main/2": 90, "main/3": 50, "a": 9, "b": 50}
    assert [link.attributes.get("vertices") for link in (first, second, third)] == [
        None,
        ((EAST + 60, NORTH + 40),),
        None,
    ]
    assert (first.end, second.end, second.attributes["one_way"]) == (second.start, third.start, True)
    assert math.prod(1 - link.attributes["q"] for link in network.links) == pytest.approx(0.5)
    assert second.attributes["cost"] == pytest.approx(9)
    assert netrel.supplied(network, ["main"], source="N1") == {"N1"}
    joined = netrel.read(network, links=[{"id": "main/3", "cost": 1}, {"id": "main", "cost": 200}])
    assert [link.attributes["cost"] for link in joined.links[:3]] == pytest.approx([60, 90, 1])


def test_rings_and_short_lines_are_kept():
    square = [(0, 0), (99, 0), (99, 99), (0, 99)]
    assert nx.cycle_basis(nx.Graph(graph_of(read([line(*square, (0, 0))], [point(99, 9, demand=1)]))))
    lollipop = read([line((-50, 0), *square, (0, 0.3), id="p")], snap=0.5)
    assert (len(lollipop.nodes), len(lollipop.links), warned(lollipop)) == (3, 3, "")
    pump = line((50, 0), (50.2, 0), id="pump", kind="pump", one_way=True)
    network = read([line((0, 0), (50, 0)), pump, line((50.2, 0), (99, 0))], snap=1)
    assert list(ends(network).values()) == [("N1", "N2"), ("N2", "N3"), ("N3", "N4")]


@pytest.mark.parametrize("kind", FORMATS)
def test_a_line_drawn_twice_counts_once_and_a_stale_length_is_warned_of(kind, tmp_path):
    lines = [
        line((0, 0), (100, 0), id="a", length_m=300.0),
        line((100, 0), (300, 0), id="b", length_m=300.0),
        line((300, 0), (300, 50), (350, 50), id="c", length_m=100.0),
        line((350, 50), (300, 50), (300, 20), (300, 0), id="again", length_m=100.0),
        line((300, 0), (350, 0), (350, 50), id="other way", length_m=100.0),
        line((310, 0), (330, 0), id="patch", length_m=20.0),
    ]
    network = netrel.read(save(tmp_path / f"mains.{kind}", lines))
    assert network.origin.out_of_service == ("again", "patch")
    twice, stale = network.origin.warnings
    assert "again on c, patch on other way/2" in twice
    assert "cut from: a, b." in stale


def test_lines_that_are_meant_to_lie_together_stay():
    there, back = line((0, 0), (90, 0), one_way=True), line((90, 0), (0, 0), one_way=True)
    assert len(read([there, back]).links) == 2
    double = read([line((0, 0), (90, 0), id="d", count=2), line((30, 0), (30, 20), id="spur", count=1)])
    assert list(ends(double)) == ["d#1/1", "d#1/2", "d#2/1", "d#2/2", "spur"]
    assert netrel.supplied(double, ["d"], source="N1") == {"N1"}


def test_points_at_one_place_add_up_and_far_ones_are_warned_of():
    points = [
        point(30, 5, id="a", demand=1),
        point(30, -9, id="b", demand=2),
        point(60, 400, id="farm", demand=4),
    ]
    network = read(
        [line((0, 0), (90, 0), id="main")], [*points, {"geometry": None, "id": "lost", "demand": 8}]
    )
    assert network.demands == {"a": 3, "farm": 4}
    assert "farm (400 m)" in warned(network)
    assert "lost (row 4)" in warned(network)
    assert "by 9 m at the median and 400 m at most" in " ".join(network.origin.assumptions)
    assert netrel.read(network, source="b").sources == ["a"]


def test_points_without_a_demand_are_one_customer_each():
    assert read([line((0, 0), (90, 0))], [point(9, 1), point(9, 2), point(90, 3)]).demands == {
        "N2": 1,
        "N3": 2,
    }


def test_an_id_names_a_node_only_where_the_point_lies_at_it():
    lines = [
        line((0, 0), (90, 0), **{"from": "1", "to": "2"}),
        line((90, 0), (190, 0), **{"from": "2", "to": "3"}),
    ]
    assert read(lines, [point(90, 0, id=2, demand=5), point(120, 3, id=7, demand=1)]).demands == {
        "2": 5,
        "7": 1,
    }
    serial = read(lines, [point(120, 3, id=1, demand=5), point(150, 3, id=2, demand=1)])
    assert sorted(serial.nodes[node]["x"] - EAST for node in serial.demands) == [120, 150]


def test_a_table_of_x_and_y_is_a_layer_of_points_on_any_drawn_network():
    links = [{"id": "p", "from": "S", "to": "A", "length_m": 500}]
    places = [{"id": "S", "x": 0, "y": 0, "source": True}, {"id": "A", "x": 100, "y": 0}]
    network = netrel.read(links, nodes=[places, [{"id": "m", "x": 20, "y": 3, "demand": 2}]])
    assert (lengths(network), network.demands) == ({"p/1": 100, "p/2": 400}, {"m": 2})
    with pytest.raises(netrel.InputError, match="the network has no coordinates"):
        netrel.read(links, nodes=pd.DataFrame([point(0, 0, demand=1)]))


def test_valves_on_a_map_may_be_stuck_closed_or_gone():
    ring = [line((0, 0), (300, 0), id="near"), line((0, 0), (0, 50), (300, 50), (300, 0), id="far")]

    def wet(broken, **state):
        valves = [point(1, 0), point(0, 1), point(200, 0.5, **state)]
        network = read(ring, [point(0, 0, id="S", source=True), point(300, 0, id="A", demand=1)])
        return "A" in netrel.supplied(network, broken, valves=pd.DataFrame(valves))

    assert wet(["near/2"], status="open")
    assert wet(["near/2"], NormallyOpen=0)
    assert not wet(["near/2"], operable="no")
    assert not wet(["near/2"], status="Abandoned")

    def open_through(**state):
        network = read(
            [line((0, 0), (90, 0))],
            [point(0, 0, source=True), point(90, 0, id="A", demand=1)],
            valves=[point(40, 0, **state)],
        )
        return not netrel.info(network).unreached

    assert open_through(status="Open")
    assert not open_through(status="CLOSED")
    assert not open_through(normal_position="0")


def test_a_valve_right_on_a_tee_closes_the_branch_and_says_so():
    lines = [line((0, 0), (90, 0), id="main"), line((40, 0), (40, 30), id="spur")]
    network = read(lines, valves=[point(40, 0, id="v")])
    assert "v on spur" in warned(network)
    assert warned(read(lines, valves=[point(40, 0.5)], snap=2)) == ""


def test_a_valve_table_may_name_the_whole_of_a_split_link():
    network = read([line((0, 0), (90, 0), id="main"), line((40, 0), (40, 30), id="spur")], source="N1")
    assert netrel.supplied(network, ["spur"], valves=[{"link": "main", "node": "N1"}]) == {"N1"}
    with pytest.raises(netrel.InputError, match="main/1 or main/2"):
        netrel.supplied(network, valves=[{"link": "main", "node": "N3"}])
