"""Columns that change who is supplied, in every form that a table or a graph can take."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import netrel

ENDS = [("a", "S", "A"), ("b", "A", "B"), ("c", "S", "B")]
FORMS = ["rows", "frame", "csv", "xlsx", "graph", "graphml", "gml", "node-link", "geojson", "links"]


@pytest.fixture
def read(tmp_path):
    """A triangle with more columns, each a list of three cells."""

    def build(columns, form="rows", **options):
        cells = [{title: column[row] for title, column in columns.items()} for row in range(3)]
        rows = [{"id": key, "from": u, "to": v} | more for (key, u, v), more in zip(ENDS, cells, strict=True)]
        graph = nx.Graph([(u, v, {"id": key} | more) for (key, u, v), more in zip(ENDS, cells, strict=True)])
        line = {"type": "LineString", "coordinates": [[0, 0], [0.01, 0]]}
        path = tmp_path / f"net.{form}"
        if form == "links":
            return netrel.read(
                [dict(zip(("id", "from", "to"), e, strict=True)) for e in ENDS], links=rows, **options
            )
        source = {
            "rows": lambda: rows,
            "frame": lambda: pd.DataFrame(rows).convert_dtypes(),
            "graph": lambda: graph,
            "csv": lambda: pd.DataFrame(rows).to_csv(path, sep=";", index=False),
            "xlsx": lambda: pd.DataFrame(rows).to_excel(path, index=False),
            "graphml": lambda: nx.write_graphml(graph, path),
            "gml": lambda: nx.write_gml(graph, path),
            "node-link": lambda: path.write_text(json.dumps(nx.node_link_data(graph, edges="links"))),
            "geojson": lambda: path.write_text(
                json.dumps([{"type": "Feature", "properties": row, "geometry": line} for row in rows])
            ),
        }[form]()
        return netrel.read(path if path.exists() else source, **options)

    return build


def ids(network):
    return " ".join(sorted(link.id for link in network.links))


def said(network):
    return " ".join(network.origin.warnings)


@pytest.mark.parametrize("form", FORMS)
def test_status_count_switch_and_where_in_every_form(read, form):
    network = read({"STATUS": ["Active", "open", "ABANDONED"], "Circuits": [2, 1, 3]}, form)
    assert (ids(network), network.origin.out_of_service) == ("a#1 a#2 b", ("c",))
    assert "'STATUS'" in said(network)
    assert "'Circuits'" in said(network)
    again = netrel.Network(network.to_networkx())
    assert ids(again) == ids(netrel.Network(network.graph)) == "a#1 a#2 b"
    with pytest.raises(netrel.InputError, match="--where Closed="):
        read({"Closed": [True, False, True]}, form)
    network = read({"Closed": [True, False, True]}, form, where="closed=YES")
    assert (ids(network), network.origin.out_of_service) == ("a c", ("b",))


@pytest.mark.parametrize(
    ("title", "cells"),
    [
        ("Life Cycle Status", ["In Service", "Existing", "Abandoned in place"]),
        ("LIFECYCLES", ["ACT", None, "ABN"]),
        ("pipe_status", ["Open", "CV", "shut"]),
        ("status", [1, 1.0, 0]),
        ("Status", [True, "yes", False]),
        ("State", ["operational", "live", "Planned 2030"]),
        ("initial_status", ["Open", "Active", "Closed"]),
        ("Under Construction", ["f", "f", "t"]),
        ("is_abandoned", [None, 0, "x"]),
    ],
)
def test_spellings_of_out_of_service(read, title, cells):
    network = read({title: cells})
    assert (ids(network), [title in text for text in network.origin.warnings]) == ("a b", [True])


@pytest.mark.parametrize(
    ("columns", "warning"),
    [
        ({"status": ["open", "Lined", "To be abandoned"]}, "'Lined', 'To be abandoned'"),
        ({"ASSETSTAT": ["Good", "Good", "Abandoned"]}, "--where ASSETSTAT!=Abandoned"),
        ({"Situation": ["Planned", "ok", "ok"]}, "--where Situation!=Planned"),
        ({"built": ["yes", "yes", "no"]}, "--where built!=no"),
        ({"count": [1, 2, 4000]}, "'count' was not read"),
        ({"parallel": ["yes", "no", "no"]}, "'parallel' was not read"),
        ({"state": ["ON", "QC", "NO"]}, ""),
        ({"closed": [True, True, True], "num_parallel": [1, 0.5, None]}, ""),
        ({"status": ["closed", "open", "open"], "in_service": [1, 1, 1]}, ""),
        ({"c_factor": [100, 120, 130], "installed": [0, "?", "1/2/65"]}, ""),
    ],
)
def test_what_is_not_applied_is_named_and_sound_columns_are_quiet(read, columns, warning):
    network = read(columns)
    assert (ids(network), [warning in text for text in network.origin.warnings]) == (
        "a b c",
        [True] * bool(warning),
    )


@pytest.mark.parametrize(
    ("cells", "where"), [([None, "x", None], "open=no"), (["closed", "Open", "closed"], "open!=open")]
)
def test_other_ways_to_mark_a_switch(read, cells, where):
    with pytest.raises(netrel.InputError, match="--where"):
        read({"open": cells})
    assert ids(read({"open": cells}, where=where)) == "a c"


def test_parallel_links_fail_independently_and_go_by_the_rows_id(read):
    network = read({"count": [3, 0, 1]}, links=[{"id": "a", "q": 0.5}], source="S", demand="A")
    assert netrel.analyze(network, q=0.1).failure == pytest.approx(0.125)


def test_a_retired_node_is_no_source(read):
    nodes = [{"id": "S", "source": 1, "status": "Active"}, {"id": "B", "source": 1, "status": "Retired"}]
    network = read({}, nodes=nodes)
    assert (network.sources, "1 node out of service" in said(network)) == (["S"], True)


@pytest.mark.parametrize(
    ("where", "kept"),
    [
        ("MATERIAL=ci, Pvc", "a b"),
        ("material!=ci", "b c"),
        ("material=", "c"),
        (["diameter_mm=150", "Pipe Material!=PVC"], "a"),
        ({"diameter_mm": [150, 200], "material": "ci"}, "a"),
    ],
)
def test_where_keeps_the_rows_that_match(read, where, kept):
    network = read({"Pipe Material": ["CI", "PVC", None], "diameter_mm": [150, "150.0", 200]}, where=where)
    assert (ids(network), said(network)) == (kept, "")


def test_where_settles_a_status_and_spares_the_rows_that_it_drops(read, saved):
    network = read(
        {"status": ["active", "proposed", "x"], "q": [0, 0, "gone"]}, where="status=active,proposed"
    )
    assert (ids(network), "count as working" in said(network)) == ("a b", True)
    table = saved("from,to,zone,q\nS,A,n,0\nA,B,s,0\nB,C,s,7\n")
    with pytest.raises(netrel.InputError, match="line 4: q"):
        netrel.read(table, where="zone=s")
    assert ids(netrel.read(table, where=["zone=s", "q=0"], links=[{"id": 1, "cost": 1}])) == "2"


def test_where_reaches_other_tables_and_the_nodes_of_a_graph(read):
    records = [{"length_km": 10, "damages": 1, "event": "a"}, {"length_km": 10, "damages": 9, "event": "b"}]
    network = read({"length_m": [100, 100, 100]}, source="S")
    chosen = netrel.analyze(network, records=records, where="event=a")
    assert chosen.failure == netrel.analyze(network, records=records[:1]).failure
    assert not [text for text in chosen.warnings if "--where" in text]
    graph = nx.path_graph(3)
    nx.set_node_attributes(graph, {0: "n", 1: "n", 2: "s"}, "zone")
    assert [link.id for link in netrel.Network(graph, where="zone=N").links] == [(0, 1)]


def test_a_where_that_cannot_be_meant_is_refused_or_warned_of(read):
    columns = {"zone": ["north", "north", "south"]}
    for where, message in {"zone": "COLUMN=A,B", "zone>=3": "COLUMN=A,B", "zone=east": "'south'"}.items():
        with pytest.raises(netrel.InputError, match=message):
            read(columns, where=where)
    assert "Did you mean 'zone'" in said(read(columns, where="zoen=north"))
    assert "Did you mean 'south'" in said(read(columns, where="zone!=soutth"))


@pytest.mark.parametrize(
    ("title", "cells", "years"),
    [
        ("installed", [23835, "1965.0", "03/04/1965"], [1965] * 3),
        ("Install Date", [pd.Timestamp("1965-04-03"), "19650403", -149904000000], [1965] * 3),
        ("YEAR_LAID", [9999, "1960-1970", "2001-02-03T10:00:00+1900"], [None, None, 2001]),
    ],
)
def test_the_year_laid(read, title, cells, years):
    assert [link.attributes.get("installed") for link in read({title: cells}).links] == years


def test_a_cost_for_each_metre(read):
    for title in ("cost_per_m", "Cost ($/m)", "Cost per metre (EUR)"):
        assert read({title: ["$5", 5, 5]}).links[0].attributes == {"cost_per_m": 5}
    assert "convert it" in said(read({"cost_per_ft": [5, 5, 5]}))


@pytest.mark.parametrize("empty", [float("nan"), np.float32("nan"), pd.NA, pd.NaT])
@pytest.mark.parametrize("form", ["rows", "graph"])
def test_nan_and_na_are_empty_cells(read, form, empty):
    titles = ("q", "material", "one_way", "status", "count", "length_m", "installed")
    network = read({title: [empty] * 3 for title in titles}, form)
    assert (ids(network), said(network)) == ("a b c", "")
    assert not {"q", "material", "length_m", "installed"} & network.links[0].attributes.keys()


BOTH_WAYS = [("S", "A"), ("A", "S"), ("A", "B"), ("B", "A")]


def test_edges_that_are_all_listed_both_ways_count_once(saved):
    rows = [{"source": u, "target": v} for u, v in BOTH_WAYS]
    for source in (rows, saved(json.dumps({"links": rows})), saved("\n".join(map(" ".join, BOTH_WAYS)), "e")):
        network = netrel.read(source)
        assert ([link[1:3] for link in network.links], "direction" in said(network)) == (BOTH_WAYS[::2], True)
    named = netrel.read([row | {"id": number} for number, row in enumerate(rows)])
    assert (len(named.links), "both count" in said(named)) == (4, True)
    for source in ([row | {"one_way": True} for row in rows], nx.DiGraph(BOTH_WAYS), [*rows, rows[0]]):
        network = netrel.read(source)
        assert (len(network.links) >= 4, said(network)) == (True, "")


@pytest.mark.parametrize(
    ("one", "other", "warned"),
    [
        ("Mill", "MILL", True),
        ("Mill", "Mill ", True),
        ("Old Mill", "Old\u00a0 Mill", True),
        ("J-01", "j1", True),
        ("Mill", "\uff2d\uff49\uff4c\uff4c", True),
        ("Mill", "<b>Mill</b>", True),
        (7, "7", True),
        ("1-12", "11-2", False),
        ("J10", "J1", False),
        ("J101", "J11", False),
        (-1, 1, False),
        ("1.05", "1.5", False),
    ],
)
def test_two_spellings_of_a_node_reach_every_command(one, other, warned):
    graph = nx.Graph([("S", one), (other, "T"), ("S", "T")])
    result = netrel.analyze(graph, source="S", q=0.1)
    assert [note.subject for note in result.warnings] == ["id-spellings"] * warned
