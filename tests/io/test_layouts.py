"""Edge lists without a header, and what a workbook hides."""

import zipfile
from pathlib import Path

import networkx as nx
import numpy as np
import openpyxl
import pytest

import netrel

HEADER = ["from", "to", "q"]


def edges(network):
    return [(link.start, link.end, link.attributes.get("q")) for link in network.links]


@pytest.mark.parametrize("delimiter", [" ", ",", "\t"])
@pytest.mark.parametrize("nodes", [(0, 1, 2), ("source", "x", "q"), ((0, 0), (0, 1), (1, 1))])
def test_what_networkx_writes_as_an_edge_list(tmp_path, nodes, delimiter):
    graph, path = nx.path_graph(nodes), tmp_path / "edges"
    nx.set_edge_attributes(graph, np.float64(0.25), "q")
    for data, options, q in ((True, {}, 0.25), (False, {}, None), (["q"], {"column": "q=3"}, 0.25)):
        nx.write_edgelist(graph, path, delimiter=delimiter, data=data)
        network = netrel.read(path, **options)
        assert (edges(network), network.origin.warnings) == (
            [(str(u), str(v), q) for u, v in graph.edges],
            (),
        )
    assert "column 3 was not read" in netrel.read(path).origin.warnings[0]


@pytest.mark.parametrize(
    "text",
    [
        "# from to q\n1 2 0.5\n2 3 0.5 # the last\n",
        "# edges from source to target\n% more\n\n# source target q\n1  2  .5\n\n2  3  5e-1",
        "# from to q\n7 1 2 0.5\n8 2 3 0.5\n",
        "```csv\nfrom,to,q\n1,2,0.5\n2,3,0.5\n```",
        "# from to q\n1;2;0,5\n2 3 0,5\n",
        "# from,to,q\n1,2,0.5\n2,3,0.5\n",
    ],
)
def test_a_comment_may_name_the_columns(saved, text):
    assert edges(netrel.read(saved(text))) == [("1", "2", 0.5), ("2", "3", 0.5)]


@pytest.mark.parametrize(
    "text",
    [
        "origin,destination\nS,A\nA,B\n",
        "a,b,weight\nS,A,1\nA,b,2\n",
        "P1,S,A\nP2,A,B\n",
        "0 1 1\n1 0 1\n1 1 0\n",
        "1 2 3\n2 3\n3\n",
        "1 2 {'q': open('x')}\n",
    ],
)
def test_other_text_is_no_edge_list(saved, text):
    with pytest.raises(netrel.InputError):
        netrel.read(saved(text))


def workbook(path, merged=(), hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(path / "book.xlsx")
    return path / "book.xlsx"


def test_a_merged_cell_serves_each_of_its_rows(tmp_path):
    rows = [["Survey"], [*HEADER, "length_m"], ["S", "A", 0.1, 5], [], [None, "B"], ["B", "C"]]
    network = netrel.read(workbook(tmp_path, ["A1:C1", "A3:A5", "C3:C5", "D3:D6"], pipes=rows))
    assert edges(network) == [("S", "A", 0.1), ("S", "B", 0.1), ("B", "C", None)]
    assert ["'length_m'" in text for text in network.origin.warnings] == [True]


def test_the_sheets_that_were_not_read_are_named(tmp_path):
    old, new = [[*HEADER, "cost"], ["S", "A", 0.5, 1]], [HEADER, ["S", "A", 0.1]]
    network = netrel.read(workbook(tmp_path, hidden=["Old"], Notes=[["See"]], Old=old, New=new))
    assert (edges(network), network.origin.warnings) == ([("S", "A", 0.1)], ())
    assert "'South'" in netrel.read(workbook(tmp_path, North=old, South=new)).origin.warnings[0]
    assert edges(netrel.read(workbook(tmp_path, hidden=["Old"], Notes=[["See"]], Old=old))) == [
        ("S", "A", 0.5)
    ]


def test_formulas_that_a_spreadsheet_worked_out_are_read(tmp_path):
    unsaved = Path(__file__).parent / "cases" / "unsaved_formulas.xlsx"
    with zipfile.ZipFile(unsaved) as given, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as book:
        for part in given.namelist():
            book.writestr(part, given.read(part).replace(b"C2/1000</f><v>0<", b"C2/1000</f><v>0.1<"))
    assert [q for *_, q in edges(netrel.read(tmp_path / "saved.xlsx"))] == [0.1, 0]
