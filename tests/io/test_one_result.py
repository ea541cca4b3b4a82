"""One network gives one result, whatever its format, encoding and dialect."""

import json
import math

import pandas as pd
import pytest

import netrel
from tests.io import sample
from tests.io.sample import ESSENCE, LINK_ROWS, NODE_ROWS, TEXTS, essence, table_text
from tests.support import Case, shared_file


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "cp932"]
)
@pytest.mark.parametrize("name", TEXTS)
def test_every_format_in_every_encoding_under_any_name(saved, name, encoding):
    text = TEXTS[name].replace("\n", "\r\n")
    assert essence(netrel.read(saved(text, "export.dat", encoding))) == ESSENCE


@pytest.mark.parametrize("name", TEXTS)
def test_every_format_gives_the_failure_of_brute_force(saved, name):
    index = list(sample.NODES).index
    links = [(index(u), index(v), cv, -math.expm1(-length / 1e4)) for _, u, v, length, cv in sample.LINKS]
    expected = Case(links, [0], [data[1] for data in sample.NODES.values()], [0] * 4).brute_force()[0]
    assert netrel.analyze(saved(TEXTS[name], name), rate=0.1).failure == pytest.approx(expected, rel=1e-12)


DIALECTS = {
    "plain": table_text,
    "tabs": lambda rows: table_text(rows, "\t"),
    "bars": lambda rows: table_text(rows, "|"),
    "spaces": lambda rows: table_text(rows, " "),
    "semicolons": lambda rows: table_text(rows, ";"),
    "decimal commas": lambda rows: table_text(
        [row[:-2] if rows is NODE_ROWS else row for row in rows], ";", ","
    ),
    "quoted decimal commas": lambda rows: table_text(
        [row[:3] if rows is NODE_ROWS else row for row in rows], ",", ","
    ),
    "sep line": lambda rows: "sep=;\n" + table_text(rows, ";"),
    "titles and gaps": lambda rows: table_text(
        [["Survey of 2020, east"], [], rows[0], [""] * 5, *rows[1:], []]
    ),
    "shouted header": lambda rows: table_text([[f" {name.upper()} " for name in rows[0]], *rows[1:]]),
    "stray spaces": lambda rows: table_text(rows).replace(",", " , "),
    "old Mac lines": lambda rows: table_text(rows).replace("\r\n", "\r"),
    "yes and no": lambda rows: table_text(rows).replace("True", "Yes").replace("False", "n"),
    "one and empty": lambda rows: table_text(rows).replace("True", "1").replace("False", ""),
    "trailing commas": lambda rows: table_text([[*row, "", ""] for row in rows]),
    "records": lambda rows: table_text([[*row, "remark, with\nlines"] for row in rows]),
    "workbook": lambda rows: sample.workbook(data=[["Title"], [], *rows]),
}


@pytest.mark.parametrize("dialect", DIALECTS)
def test_every_dialect_of_tables(saved, dialect):
    links, nodes = (
        saved(DIALECTS[dialect](rows), name) for name, rows in (("l", LINK_ROWS), ("n", NODE_ROWS))
    )
    assert essence(netrel.read(links, nodes=nodes)) == ESSENCE


def test_one_workbook_holds_both_tables(saved):
    book = saved(sample.workbook(nodes=NODE_ROWS, pipes=LINK_ROWS), "both.xlsx")
    assert essence(netrel.read(book, nodes=book)) == ESSENCE


def test_python_objects_and_json_records(saved):
    links, nodes = (pd.DataFrame(rows[1:], columns=rows[0]) for rows in (LINK_ROWS, NODE_ROWS))
    assert essence(netrel.read(links, nodes=nodes.set_index("id"))) == ESSENCE
    assert essence(netrel.read(links.to_dict("records"), nodes=nodes)) == ESSENCE
    assert essence(netrel.read(saved(json.dumps(links.to_dict("records"))), nodes=nodes)) == ESSENCE
    assert essence(netrel.read(sample.graph())) == ESSENCE


@pytest.mark.parametrize(
    ("header", "metres", "options"),
    [
        ("Pipe ID,source,target,length_km,check_valve", 1000, {}),
        ("name,start_node_name,end_node_name,Length (ft),one-way", 0.3048, {}),
        ("name,bus0,bus1,length,directed", 1000, {"length_unit": "km"}),
        (
            "Nr,von,nach,Strecke,one_way",
            1000,
            {"column": ["id=Nr", "from=von", "to=nach", "length_km=Strecke"]},
        ),
    ],
)
def test_other_names_and_units(saved, header, metres, options):
    rows = [[*row[:3], row[3] / metres, row[4]] for row in LINK_ROWS[1:]]
    links, nodes = saved(header + "\n" + table_text(rows)), saved(table_text(NODE_ROWS), "nodes.csv")
    network = netrel.read(links, nodes=nodes, **options)
    assert (essence(network), network.origin.warnings) == (ESSENCE, ())


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1252", ["Réservoir"]),
        ("cp1252", ["Müller", "Größe", "Ø150", "São_João"]),
        ("cp932", ["配水池"]),
        ("cp932", ["神戸", "ポンプ場", "東灘区1"]),
        ("gbk", ["水厂", "泵站", "中山路", "水源"]),
        ("gbk", ["北京", "东城", "管道"]),
        ("big5", ["淨水場", "中山路", "加壓站"]),
        ("cp949", ["배수지", "정수장", "서울"]),
        ("euc_jp", ["配水池", "ポンプ場", "こうべ"]),
        ("cp1251", ["Насосная", "Резервуар", "Задвижка"]),
        ("cp1250", ["Łódź", "Gdańsk", "Wałbrzych"]),
    ],
)
def test_code_pages_are_told_apart_and_named(saved, encoding, names):
    path = saved("from,to\n" + "".join(f"S,{name}\n" for name in names), encoding=encoding)
    guessed, told = netrel.read(path), netrel.read(path, encoding=encoding)
    assert list(guessed.nodes) == list(told.nodes) == ["S", *names]
    assert "--encoding" in guessed.origin.warnings[0]
    assert not told.origin.warnings


def test_utf8_with_a_stray_legacy_byte_keeps_its_names(saved):
    network = netrel.read(saved("from,to\n配水池,Müller\n".encode() + b"M\xc3\xbcller,S\xfcd\n"))
    assert list(network.nodes) == ["配水池", "Müller", "Süd"]


@pytest.mark.parametrize(
    ("name", "options", "nodes", "links"),
    [
        ("networks/Kdl.gml", [], 754, 899),
        ("networks/Cogentco.graphml", [], 197, 245),
        ("networks/ky4_pipes.geojson", [], 964, 1156),
        ("networks/scigrid_lines.csv", ["--length-unit", "km"], 585, 961),
    ],
)
def test_public_files(cli, name, options, nodes, links):
    found = cli("info", shared_file(name), *options, "--json").json
    assert (found["node_count"], found["link_count"]) == (nodes, links)
    if options:
        rows = pd.read_csv(shared_file(name))
        circuits = rows["num_parallel"].astype(int).clip(lower=1) if "num_parallel" in rows else 1
        assert found["length_m"] == pytest.approx((rows["length"] * circuits).sum() * 1000)
