"""`netrel info`, and the bundled examples."""

import runpy

import networkx as nx
import pytest
from hypothesis import given

import netrel
from netrel.io.examples import FOLDER, catalogue
from netrel.io.read import read_links
from tests.io.sample import ESSENCE, TEXTS, essence
from tests.support import cases


def street_grid():
    graph = nx.grid_2d_graph(5, 5)
    nx.set_edge_attributes(graph, 100.0, "length_m")
    for (column, row), data in graph.nodes(data=True):
        data.update(x=100.0 * column, y=100.0 * row, source=column == row == 0)
    return graph


@given(cases())
def test_pieces_and_unreached_demand_agree_with_a_search(case):
    graph = case.network().graph
    nx.set_node_attributes(graph, 1.0, "demand")
    found = netrel.info(graph)
    assert set(found.unreached) == set(graph) - case.supplied()
    sizes = sorted(map(len, nx.weakly_connected_components(graph)), reverse=True)
    assert [piece["node_count"] for piece in found.pieces] == sizes
    assert sum(piece["link_count"] for piece in found.pieces) == len(case.links)


def test_needs_no_source_and_no_lengths(cli, saved):
    found = cli("info", saved("from,to\na,b\nc,d\n"), "--json").json
    assert (found["sources"], found["length_m"], found["demand"], len(found["pieces"])) == ([], None, 4, 2)
    assert "There is no source" in " ".join(found["warnings"])


@pytest.mark.parametrize(
    ("joined_to", "place", "expected"),
    [
        ((3, 3), (201, 200), [("end", (2, 2), None, 1)]),
        ((3, 3), (250, 201), [("end", None, ((2, 2), (3, 2)), 1)]),
        ("island", (405, 400), [("end", (4, 4), None, 5)]),
        ((3, 3), (250, 250), []),
        ((2, 2), (200.5, 200.5), []),
    ],
)
def test_near_misses(joined_to, place, expected):
    graph = street_grid()
    graph.add_node("end", x=place[0], y=place[1])
    graph.add_edge("end", joined_to, length_m=100)
    assert [tuple(miss.values()) for miss in netrel.info(graph).near_misses] == expected


def test_ids_that_nearly_match(saved):
    found = netrel.info(saved("from,to\nS,J-1\nJ-1,1-12\nj01,11-2\n11-2,-5\n-5,5\n"))
    assert [(miss["node"], miss["other_node"]) for miss in found.near_misses] == [("j01", "J-1")]


@pytest.mark.parametrize(
    ("length", "reason"),
    [(0, "zero"), (None, "missing"), (100_000, "1,000 times the median"), (3000, "drawn 100 m"), (130, None)],
)
def test_odd_lengths(length, reason):
    graph = street_grid()
    graph.edges[(1, 1), (1, 2)].update(id="odd", length_m=length)
    found = netrel.info(graph).odd_lengths
    assert [(row["id"], reason in row["reason"]) for row in found] == ([("odd", True)] if reason else [])


def test_lengths_in_another_unit_than_the_map_are_noticed():
    graph = street_grid()
    for _, data in graph.nodes(data=True):
        data.update(lon=data.pop("x") / 111_200 * 0.3048, lat=data.pop("y") / 111_200 * 0.3048)
    assert netrel.info(graph).warnings == (
        "Lengths are 3.28 times those on the map. Check the unit of length.",
    )


def test_its_tables_are_a_network_again(cli, saved, tmp_path):
    outcome = cli("info", saved(TEXTS["net.gml"]), "--out", tmp_path / "out")
    assert "4 nodes and 5 links" in outcome.out
    assert essence(netrel.read(tmp_path / "out/links.csv", nodes=tmp_path / "out/nodes.csv")) == ESSENCE


def test_refuses_options_of_analyses(cli):
    assert "cannot honour --rate" in cli("info", "example:town", "--rate", 1).err


@pytest.mark.parametrize("name", [name for name, entry in catalogue().items() if entry.kind == "network"])
def test_example_networks_are_clean(name):
    found = netrel.info(f"example:{name}")
    assert found.sources and not found.warnings


def test_the_town_is_what_its_generator_makes():
    for name, text in runpy.run_path(str(FOLDER / "make_town.py"))["make_files"]().items():
        assert (FOLDER / name).read_text() == text


def test_the_towns_tables_fit_it():
    town = netrel.read("example:town", links="example:town-damaged")
    candidates, _ = read_links("example:town-candidates", town)
    assert all(link.start in town.nodes and link.end in town.nodes for link in candidates)
    ends = {link.id: link[1:3] for link in town.links}
    valves = [line.split(",") for line in (FOLDER / "town-valves.csv").read_text().split()[1:]]
    assert len(valves) > 200
    assert all(node in ends[link] for link, node in valves)


def test_examples_are_listed_and_written_but_never_over_an_edit(cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert all(f"example:{name} " in cli("examples").out for name in ("town", "yamada"))
    assert [entry["name"] for entry in cli("examples", "--json").json["examples"]] == list(catalogue())
    assert not list(tmp_path.iterdir())
    assert "--nodes yamada-nodes.csv" in cli("examples", "yamada").out
    assert netrel.read("yamada.csv", nodes="yamada-nodes.csv").links == netrel.read("example:yamada").links
    (tmp_path / "town.inp").write_text("my edits")
    assert (cli("examples", "town").status, (tmp_path / "town.inp").read_text()) == (2, "my edits")
    assert "Did you mean 'town'" in cli("examples", "twon").err
