"""One made-up town, drawn as a utility would draw it, beside its link table from plain arithmetic."""

import itertools
import math
import random

import pytest
import shapely
from pyogrio.raw import read

import netrel
from tests.io.gis.layers import FORMATS, UTM, line, point, reprojected, save

WIDTH, BLOCK, STREETS = 400, 100, 3
RANDOM = random.Random(7)
# Lanes end on the middle of streets. A meter is (x, street, metres from the main, demand).
LANES = [(x, street) for street in range(STREETS - 1) for x in (30 + 10 * street, 200, 370 - 10 * street)]
METERS = [
    (x, street, RANDOM.choice([-8, 6]), RANDOM.randint(1, 9))
    for street in range(STREETS)
    for x in (70, 110, 110, 290, WIDTH)
]
VALVES = [(90, street) for street in range(STREETS)] + [(250, street) for street in range(STREETS)]

MAINS = [line((0, BLOCK * n), (WIDTH, BLOCK * n), id=f"street{n}", status="Active") for n in range(STREETS)]
MAINS += [line((x, BLOCK * n), (x, BLOCK * (n + 1)), id=f"lane{x}-{n}", status="Active") for x, n in LANES]
MAINS += [line((70, -9), (70, 2 * BLOCK), id="old", status="Abandoned")]
CUSTOMERS = [
    point(x, BLOCK * n + off, id=f"m{at}", demand=float(use)) for at, (x, n, off, use) in enumerate(METERS)
]
WORKS = [point(-3, 0, id="works")]
GATES = [point(x, BLOCK * n + 0.4, id=f"v{x}-{n}") for x, n in VALVES]


@pytest.fixture(scope="module")
def expected():
    links = [{"id": f"lane{x}-{n}", "from": (x, n), "to": (x, n + 1), "length_m": BLOCK} for x, n in LANES]
    for street in range(STREETS):
        stops = {0, WIDTH, *(x for x, n in LANES if street in (n, n + 1))}
        stops |= {x for x, n, *_ in (*METERS, *VALVES) if n == street}
        for x, to in itertools.pairwise(sorted(stops)):
            links.append({"id": f"{x}-{street}", "from": (x, street), "to": (to, street), "length_m": to - x})
    demand = {}
    for x, street, _, use in METERS:
        demand[x, street] = demand.get((x, street), 0) + use
    valves = [{"link": f"{x}-{street}", "node": (x, street)} for x, street in VALVES]
    options = {"source": [(0, 0)], "demand": demand, "rate": 0.2}
    return netrel.analyze(links, **options), netrel.analyze(links, valves=valves, **options)


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_gives_the_failure_of_the_link_table(kind, expected, tmp_path):
    named = {"mains": MAINS, "nodes": CUSTOMERS, "source": WORKS, "valves": GATES}
    layers = {name: save(tmp_path / f"{name}.{kind}", features) for name, features in named.items()}
    mains, valves = layers.pop("mains"), layers.pop("valves")
    result = netrel.analyze(mains, **layers, rate=0.2)
    assert result.failure == pytest.approx(expected[0].failure, rel=1e-6)
    assert [("old" in warning) for warning in result.warnings] == [True]
    assert result.network.sources == ["works"]
    valved = netrel.analyze(mains, **layers, valves=valves, rate=0.2, where="status=active")
    assert (valved.failure, valved.warnings) == (pytest.approx(expected[1].failure, rel=1e-6), ())


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "+proj=utm +zone=33 +datum=WGS84 +units=us-ft"])
def test_layers_may_differ_in_their_coordinate_systems(crs, expected, tmp_path):
    town = tmp_path / "town.gpkg"
    save(town, reprojected(MAINS, crs), crs, "mains")
    save(town, reprojected(CUSTOMERS, "EPSG:3035"), "EPSG:3035", "meters")
    save(town, reprojected(GATES, "EPSG:4326"), "EPSG:4326", "valves")
    save(town, WORKS, UTM, "works")
    result = netrel.analyze(town, nodes="meters", source="works", valves=f"{town}:valves", rate=0.2)
    # UTM shortens lines by 0.04% here.
    assert result.failure == pytest.approx(expected[1].failure, rel=5e-4)


def layer_of(path, name):
    about, _, shapes, fields = read(path, layer=name)
    rows = [dict(zip(about["fields"], cells, strict=True)) for cells in zip(*fields, strict=True)]
    return about["crs"], rows, shapely.from_wkb(shapes)


def test_results_come_back_under_the_layers_own_ids(tmp_path):
    layers = save(tmp_path / "mains.shp", MAINS[:-1]), save(tmp_path / "meters.shp", CUSTOMERS)
    network = netrel.read(layers[0], nodes=[layers[1]], source=save(tmp_path / "works.shp", WORKS))
    result = netrel.analyze(network, rate=0.001)
    result.write(tmp_path / "out")
    crs, links, shapes = layer_of(tmp_path / "out" / "results.gpkg", "links")
    assert (crs, [row["id"] for row in links]) == (UTM, [main["id"] for main in MAINS[:-1]])
    for row, shape, main in zip(links, shapes, MAINS, strict=False):
        assert shape.equals(main["geometry"])
        assert row["length_m"] == pytest.approx(shape.length)
        assert row["q"] == pytest.approx(-math.expm1(-0.001 * shape.length / 1000))
    street = links[0]
    unbreakable = netrel.analyze(network, rate=0.001, links=[{"id": "street0", "q": 0}])
    assert street["criticality"] == pytest.approx(1 - unbreakable.failure / result.failure, rel=1e-3)
    assert street["birnbaum"] * street["q"] / result.failure == pytest.approx(street["criticality"], rel=1e-3)

    _, points, shapes = layer_of(tmp_path / "out" / "results.gpkg", "points")
    by_id = {row["id"]: (row, shape) for row, shape in zip(points, shapes, strict=True)}
    for meter in CUSTOMERS:
        row, shape = by_id[meter["id"]]
        assert (row["demand"], shape, row["outage"]) == (
            meter["demand"],
            meter["geometry"],
            result.outage[row["node"]],
        )

    with pytest.raises(netrel.InputError, match="is an input"):
        netrel.info(tmp_path / "out" / "results.gpkg", layer="links").write(tmp_path / "out")


def test_the_checks_near_misses_are_a_layer_and_name_their_snap(tmp_path):
    lines = [
        line((0, 0), (400, 0)),
        line((100, 0.37), (100, 90)),
        line((102, 90), (200, 90)),
        line((0, 300), (99, 300)),
    ]
    customers = [point(0, 0, source=True), point(150, 95, demand=4.0), point(300, 0, demand=1.0)]
    files = save(tmp_path / "mains.gpkg", lines), save(tmp_path / "meters.gpkg", customers)
    found = netrel.info(files[0], nodes=files[1])
    by_stranded = {(piece["stranded"], piece["snap"]) for piece in found.pieces}
    assert by_stranded == {(0, None), (0, 0.37), (4, 2)}
    assert len(netrel.info(files[0], snap=2).pieces) == 2
    found.write(tmp_path / "out")
    _, misses, places = layer_of(tmp_path / "out" / "results.gpkg", "near_misses")
    assert [(round(row["gap"], 3), row["snap"]) for row in misses] == [(0.37, 0.37), (2, 2)]
    assert places[0] == point(100, 0.37)["geometry"]


def test_points_are_tied_to_the_mains_that_exist_and_not_to_candidates(tmp_path):
    mains = save(tmp_path / "mains.shp", [line((0, 0), (0, 100), (100, 100), (100, 0), id="loop")])
    meters = save(tmp_path / "meters.shp", [point(60, 2, id="m", demand=1.0)])
    candidates = [{"id": "short", "from": "N1", "to": "m", "length_m": 100}]
    plan = netrel.insert(mains, candidates, nodes=meters, source="N1", rate=1)
    assert {link.id for link in plan.network.links} == {"loop/1", "loop/2", "short"}
