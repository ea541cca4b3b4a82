import csv
import json
from dataclasses import replace

import networkx as nx
import pytest

import netrel
from netrel.report.html.tables import table_data
from netrel.report.scales import positions_in
from netrel.report.summary import Column, NetworkMap, Summary, Table
from tests.report.samples import FORMULA, LINKS, PLACES, SCRIPT, TITLE, Shown, awkward_network
from tests.support import shared_file


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def geojson_of(network, folder):
    Shown(content=Summary("Title", ["Answer."], map=NetworkMap(network))).write(folder)
    return json.loads((folder / "results.geojson").read_text())


def test_the_files(awkward_folder):
    names = {"links.csv", "nodes.csv", "cuts.csv", "result.json", "results.geojson", "report.html"}
    assert {path.name for path in awkward_folder.iterdir()} == names
    assert json.loads((awkward_folder / "result.json").read_text())["title"] == TITLE


def test_the_same_result_gives_the_same_page(awkward_folder, tmp_path):
    Shown().write(tmp_path / "new" / "folder")
    assert (tmp_path / "new/folder/report.html").read_bytes() == (awkward_folder / "report.html").read_bytes()


def test_csv_keeps_every_digit_and_runs_no_formula(awkward_folder):
    rows = rows_of(awkward_folder / "links.csv")
    assert rows[2] == {"id": "'" + FORMULA, "criticality": "0.1000002", "q": "0.02"}
    assert rows[-1]["criticality"] == ""


def test_csv_lists_can_be_split_and_intervals_stay_numbers(awkward_folder):
    rows = rows_of(awkward_folder / "cuts.csv")
    lists = list(csv.reader((row["links"] for row in rows[:3]), skipinitialspace=True))
    assert lists == [["P-10", FORMULA, SCRIPT], [], ["gone, 0"]]
    assert [(row["interval_low"], row["interval_high"]) for row in rows[:2]] == [("0.1", "0.2"), ("", "")]


def test_an_input_is_never_overwritten(tmp_path):
    (tmp_path / "nodes.csv").write_text("mine")
    with pytest.raises(netrel.InputError, match="is an input"):
        Shown(input_files=(tmp_path / "nodes.csv",)).write(tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_a_users_own_table_is_kept_and_an_earlier_result_replaced(tmp_path):
    result = Shown(content=replace(Shown().content, charts=()))
    (tmp_path / "links.csv").write_text("id,material\nP-1,PVC\n")
    with pytest.raises(netrel.InputError, match="not an earlier result"):
        result.write(tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["links.csv"]
    (tmp_path / "result.json").write_text("{}")
    result.write(tmp_path)
    assert len(rows_of(tmp_path / "links.csv")) == len(LINKS)


def test_geojson_has_the_files_coordinates_and_the_figures(awkward_folder):
    features = json.loads((awkward_folder / "results.geojson").read_text())["features"]
    by_id = {feature["properties"]["id"]: feature for feature in features}
    assert len(features) == len(LINKS) + len(PLACES)
    assert by_id[SCRIPT]["geometry"] == {"type": "LineString", "coordinates": [[100, 0], [200, 0]]}
    assert by_id[SCRIPT]["properties"].items() >= {"criticality": 0.5, "q": 0.01, "one_way": True}.items()
    assert by_id["水"]["geometry"] == {"type": "Point", "coordinates": [0, 100]}
    assert by_id["水"]["properties"]["outage"] == 0.3


def test_geojson_keeps_bends_and_the_coordinate_system(tmp_path):
    network = awkward_network().changed(crs="EPSG:27700")
    network.links[0].attributes["vertices"] = [(50, -20)]
    document = geojson_of(network, tmp_path)
    assert document["crs"]["properties"]["name"] == "urn:ogc:def:crs:EPSG::27700"
    assert document["features"][0]["geometry"]["coordinates"] == [[0, 0], [50, -20], [100, 0]]


def test_geojson_invents_no_positions(tmp_path):
    features = geojson_of(netrel.Network(nx.path_graph(3), sources=[0]), tmp_path)["features"]
    assert [feature["geometry"] for feature in features] == [None] * 5


def test_the_page_holds_the_first_rows_of_a_huge_table():
    table = Table("cuts", "Cuts", [Column("links", "Links", "links")], [{"links": ["a"]}] * 10_500)
    data = table_data(table, positions_in(None))
    assert (len(data["columns"][0]["text"]), data["total"]) == (10_000, 10_500)
    assert table_data(replace(table, rows=[]), positions_in(None))["columns"] == [{"text": []}]


def test_net6_fits_in_a_mail(tmp_path):
    netrel.analyze(netrel.read(shared_file("networks/Net6.inp")), rate=0.1).write(tmp_path)
    assert (tmp_path / "report.html").stat().st_size < 5e6
