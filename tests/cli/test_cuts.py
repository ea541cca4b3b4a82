"""`netrel cuts`: its JSON, its files and its limits."""

import csv

import networkx as nx
import pytest
from pytest import approx

from netrel.analysis.cuts import listing as cut_listing


def grid(folder, side):
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    path = folder / "grid.csv"
    path.write_text("from,to,q\n" + "".join(f"{u},{v},0.1\n" for u, v in graph.edges))
    return path, "--source", 0, "--demand", side * side - 1


def rows_of(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_json_of_a_list_and_of_a_count(cli):
    listed = cli("cuts", "example:yamada", "--q", 0.1, "--max-order", 2, "--json").json
    assert (listed["count"], listed["complete"]) == (2, False)
    first = {"links": ["1", "2"], "nodes": [], "probability": approx(0.01), "demand_lost": 1}
    assert {name: listed["cuts"][0][name] for name in first} == first
    assert listed["links"][0] == {"id": "1", "fussell_vesely": approx(0.480051, abs=1e-6)}
    counted = cli("cuts", "example:yamada", "--count", "--json").json
    assert (counted["count"], counted["complete"]) == (9, True)
    assert not {"cuts", "links"} & set(counted)


def test_a_bare_edge_list_gives_its_cuts(cli, tmp_path):
    nx.write_edgelist(
        nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 4)), path := tmp_path / "grid.txt", data=False
    )
    result = cli("cuts", path, "--terminal", 0, "--terminal", 15, "--out", tmp_path / "out", "--json").json
    assert result["count"] == len(result["cuts"]) == len(rows_of(tmp_path / "out" / "cuts.csv")) == 348
    assert (result["cuts"][0]["order"], result["cuts"][0]["probability"]) == (2, None)


def test_the_terminal_says_what_was_left_out(cli):
    assert "9 minimal cut sets in all" in cli("cuts", "example:yamada").out
    assert "not complete" in cli("cuts", "example:yamada", "--top", 2).out
    assert "5 minimal cut sets of order 3 or less" in cli("cuts", "example:yamada", "--max-order", 3).out


@pytest.mark.parametrize(
    "wrong",
    [
        ("--top", 0),
        ("--max-order", -1),
        ("--top", 3, "--count"),
        ("--min-order", 3, "--max-order", 2),
        ("--all", "--top", 3),
        ("--correlation", 0.5),
    ],
)
def test_refusals_name_the_option(cli, wrong):
    outcome = cli("cuts", "example:yamada", *wrong)
    assert outcome.status == 2
    assert wrong[0] in outcome.err


@pytest.mark.parametrize("narrowed", [("--top", 30), ("--max-order", 5)])
def test_out_writes_the_listed_cuts_most_probable_first(cli, tmp_path, narrowed):
    listed = cli("cuts", *grid(tmp_path, 7), *narrowed, "--out", tmp_path / "out", "--json").json["cuts"]
    rows = rows_of(tmp_path / "out" / "cuts.csv")
    assert [row["links"].split(", ") for row in rows] == [cut["links"] for cut in listed]
    assert [float(row["importance"]) for row in rows] == [cut["importance"] for cut in listed]
    assert (tmp_path / "out" / "report.html").exists()


def test_a_list_too_long_to_hold_is_whole_on_disk(cli, tmp_path, monkeypatch):
    arguments = ("cuts", *grid(tmp_path, 6), "--max-order", 8, "--json")
    whole = cli(*arguments).json
    monkeypatch.setattr(cut_listing, "_HELD_BESIDE_A_FILE", 50)
    result = cli(*arguments, "--out", tmp_path).json
    on_disk = {row["links"]: float(row["importance"]) for row in rows_of(tmp_path / "cuts.csv")}
    assert on_disk == approx({", ".join(cut["links"]): cut["importance"] for cut in whole["cuts"]})
    assert result["count"] == whole["count"] == len(on_disk)
    assert [cut["order"] for cut in result["cuts"]] == [cut["order"] for cut in whole["cuts"][:50]]
    assert result["links"][0]["fussell_vesely"] == approx(whole["links"][0]["fussell_vesely"])
    assert "cuts.csv" in result["warnings"][0]


@pytest.mark.parametrize("narrowed", [("--top", 10**9), ("--max-order", 30)])
def test_the_time_limit_keeps_what_was_written(cli, tmp_path, narrowed):
    outcome = cli("cuts", *grid(tmp_path, 9), *narrowed, "--time-limit", 0.01, "--out", tmp_path)
    rows = rows_of(tmp_path / "cuts.csv")
    assert outcome.status == 3
    assert f"after {len(rows):,} cut sets" in outcome.err
    assert narrowed[0] in outcome.err
    assert rows and all(float(row["probability"]) == approx(0.1 ** int(row["order"])) for row in rows)


@pytest.mark.parametrize(
    "asked",
    [
        ("--count", "--time-limit", 0.01),
        ("--all", "--memory-limit", 1),
        ("--max-order", 30, "--memory-limit", 1),
        ("--top", 10**9, "--memory-limit", 1),
    ],
)
def test_limits_end_with_status_3(cli, tmp_path, asked):
    outcome = cli("cuts", *grid(tmp_path, 9), *asked)
    assert (outcome.status, outcome.out) == (3, "")
    assert asked[-2] in outcome.err


def test_the_user_s_own_cuts_csv_is_not_overwritten(cli, tmp_path):
    (network := tmp_path / "cuts.csv").write_text(text := "from,to,q\na,b,0.1\n")
    assert cli("cuts", network, "--source", "a", "--out", tmp_path).status == 2
    assert cli("cuts", "example:yamada", "--out", tmp_path).status == 2
    assert network.read_text() == text


def test_ids_stay_text_in_a_file_cut_short(cli, tmp_path):
    path, *roles = grid(tmp_path, 9)
    lines = path.read_text().splitlines()
    path.write_text(
        "\n".join([f"id,{lines[0]}", *(f"=é{n},{line}" for n, line in enumerate(lines[1:]))]), "utf-8"
    )
    assert cli("cuts", path, *roles, "--max-order", 30, "--time-limit", 0.01, "--out", tmp_path).status == 3
    assert (tmp_path / "cuts.csv").read_text("utf-8").count("\ufeff") == 1
    assert all(row["links"].startswith("'=é") for row in rows_of(tmp_path / "cuts.csv"))
