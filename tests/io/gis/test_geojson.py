import math

import pytest

import netrel
from tests.io.sample import collection, feature

UTM = "urn:ogc:def:crs:EPSG::32653"


def line(*path, **properties):
    return feature("LineString", path, **properties)


@pytest.fixture
def read(saved):
    return lambda features, crs=UTM, **options: netrel.read(saved(collection(features, crs)), **options)


def ends(network):
    return [link[1:3] for link in network.links]


def warned(network):
    return " ".join(network.origin.warnings)


@pytest.mark.parametrize(
    ("path", "crs", "options", "metres"),
    [
        # A degree of the equator, and the quarter meridian, of the WGS 84 ellipsoid.
        ([(0, 0), (1, 0)], None, {}, 6378137 * math.pi / 180),
        ([(179.5, 0, 12), (-179.5, 0, 15)], "urn:ogc:def:crs:OGC:1.3:CRS84", {}, 6378137 * math.pi / 180),
        ([(5, 0), (5, 45), (5, 90)], "EPSG:4326", {}, 10_001_965.729),
        ([(0, 0), ("30", "40"), (30, 50)], UTM, {}, 60),
        ([(0, 0), (3937, 0)], "EPSG:2263", {}, 1200),
        # Web Mercator at 60 degrees north, where it doubles lengths.
        ([(0, 8399737.89), (100, 8399737.89)], "EPSG:3857", {}, 50 / math.sqrt(1 - 0.00669438 * 0.75)),
        ([(5000, 0), (6000, 0)], None, {"length_unit": "ft"}, 304.8),
    ],
)
def test_lengths_come_from_the_geometry(read, path, crs, options, metres):
    assert read([line(*path)], crs, **options).links[0].attributes["length_m"] == pytest.approx(
        metres, rel=1e-7
    )


def test_a_given_length_wins_and_a_pump_gets_none(read):
    lines = [line((0, 0), (9, 0), length_m=7), line((9, 0), (14, 0), length_m=None)]
    network = read([*lines, line((14, 0), (20, 0), kind="pump")])
    assert [link.attributes.get("length_m") for link in network.links] == [7, 5, None]


def test_guessed_coordinates_are_warned_of_and_impossible_ones_refused(read):
    assert "taken as m" in warned(read([line((5000, 0), (6000, 0))], None))
    assert "a typical line is" in warned(read([line((0, 0), (10, 0))], None))
    with pytest.raises(netrel.InputError, match="latitude before longitude"):
        read([line((34.5, 135.0), (34.6, 135.1))], None)
    with pytest.raises(netrel.InputError, match="do not fit EPSG:4326"):
        read([line((5000, 0), (6000, 0))], "EPSG:4326")


@pytest.mark.parametrize(("crs", "unit"), [(UTM, 1), ("EPSG:2263", 3.2808), (None, 1 / 111_250)])
def test_snap_is_in_metres(read, crs, unit):
    lines = [line((0, 0), (100 * unit, 0)), line((100.5 * unit, 0), (200 * unit, 0))]
    apart = read(lines, crs, snap=0.45)
    assert len(apart.nodes) == 4
    assert "N2 and N3 (0.5 m)" in warned(apart)
    joined = read(lines, crs, snap=0.55)
    assert (ends(joined), warned(joined)) == ([("N1", "N2"), ("N2", "N3")], "")


def test_an_end_on_the_middle_of_a_line_meets_it_or_is_warned_of(read):
    lines = [line((0, 0), (900, 0), id="main"), line((450, 0), (450, 60)), line((450, 60), (450, 99))]
    assert ends(read(lines))[:3] == [("N1", "N3"), ("N3", "N2"), ("N3", "N4")]
    said = warned(read(lines, junctions="ends"))
    assert "N3 and link main (0 m). If they meet, pass --junctions touching" in said


def test_names_win_over_positions_and_fill_in_for_them(read):
    named = [
        line((0, 0), (9, 0), **{"from": "a", "to": "b"}),
        line((9, 0), (20, 0), **{"from": "c", "to": 4}),
    ]
    assert ends(read([*named, line((20, 0), (0, 0))])) == [("a", "b"), ("c", "4"), ("4", "a")]
    assert ends(read([line((0, 0), (9, 0), source="survey")])) == [("N1", "N2")]


def test_lines_drawn_backwards_keep_their_direction_and_their_nodes_places(read):
    backwards = line((20, 0), (15, 2), (12, 1), (9, 0), source="b", target="c", one_way=True)
    network = read([backwards, line((0, 0), (9, 0), source="a", target="b")])
    assert {node: data["x"] for node, data in network.nodes.items()} == {"a": 0, "b": 9, "c": 20}
    assert network.links[0][1:3] == ("b", "c")
    assert network.links[0].attributes["vertices"] == ((12, 1), (15, 2))


def test_points_name_nodes_and_their_demands_add_up(read):
    points = [
        feature("Point", (0, 0), name="Works", type="Reservoir"),
        feature("Point", (100, 0.5), demand=2),
        feature("MultiPoint", [(100, -0.5)], demand=3),
        feature("Point", (100, 50), name="Farm", demand=7),
        feature("Point", (50, 9), name="Hydrant"),
    ]
    network = read([line((0, 0), (100, 0)), *points], snap=1)
    assert (network.sources, network.demands) == (["Works"], {"N1": 5, "Farm": 7})
    assert "1 point with a source, a demand or a q: Farm" in warned(network)


def test_a_points_serial_number_is_not_taken_for_a_node(read):
    lines = [line((0, 0), (9, 0), source=1, target=2), line((9, 0), (30, 0), source=2, target=3)]
    assert read([*lines, feature("Point", (30, 0), source=True) | {"id": "1"}]).sources == ["3"]
    assert "far from those lines: 1" in warned(read([*lines, feature("Point", (30, 0), id=1, source=True)]))


def test_separate_parts_share_out_their_feature(read):
    parts = [[(0, 0), (10, 0)], [(10, 0), (30, 0)], [(0, 50), (10, 50)]]
    first, second = read([feature("MultiLineString", parts, id="m", q=0.2, cost=8)]).links
    assert (first.id, first.attributes["length_m"], first.attributes["cost"]) == ("m/1", 30, 6)
    assert (1 - first.attributes["q"]) * (1 - second.attributes["q"]) == pytest.approx(0.8)


def test_the_map_that_netrel_writes_reads_back(saved):
    from netrel.report.geojson import geojson_text

    found = netrel.info("example:town")
    again = netrel.read(saved(geojson_text(found.summary(), found.network)))
    assert (again.sources, again.demands) == (found.sources, found.network.demands)
    for ours, theirs in zip(found.network.links, again.links, strict=True):
        assert ours[:3] == theirs[:3]
        assert ours.attributes.get("length_m") == theirs.attributes.get("length_m")


def test_refusals(read):
    with pytest.raises(netrel.InputError, match="feature 2: the coordinates"):
        read([line((0, 0), (1, 1)), line((0, 0), ("x", 1))])
    with pytest.raises(netrel.InputError, match="none of its features is a line"):
        read([feature("Polygon", [])])
    with pytest.raises(netrel.InputError, match="smaller --snap"):
        read([line((x, 0), (x + 1, 0)) for x in range(200)], snap=1000)
    with pytest.raises(netrel.InputError, match="only while a map layer is read"):
        netrel.read("example:town", snap=1)
