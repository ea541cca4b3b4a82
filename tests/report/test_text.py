"""Cells, the terminal and notebooks."""

from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from netrel.core.formatting import certainty
from netrel.report.cells import cell_text
from netrel.report.figures import telling_columns
from netrel.report.summary import Action, Column, Summary, Table
from netrel.report.terminal import print_summary
from tests.report.samples import LINKS, TITLE, Shown, awkward_summary


@pytest.mark.parametrize(
    ("value", "kind", "text"),
    [
        (0.99996, "probability", "99.996%"),
        (1e-18, "probability", "1e-16%"),
        (-0.0, "number", "0"),
        (np.nan, "number", "-"),
        (np.int64(12345), "count", "12,345"),
        ((0.12341, 0.12348), "probability", "12.34% to 12.35%"),
        ((0, 1), "link", "(0, 1)"),
        (list("abcdefghij"), "links", "a, b, c, d, e, f, g, h and 2 more"),
    ],
)
def test_cells(value, kind, text):
    assert cell_text(value, kind) == text


@pytest.mark.parametrize(
    ("interval", "text"),
    [
        ((0.0237479, 0.0237541), "2.374% to 2.376%"),
        ((0.1, 0.3), "10% to 30%"),
        ((0.5 - 1e-15, 0.5 + 1e-15), "49.99999% to 50.00001%"),
        ((0.0, 3.681e-6), "0% to 0.000369%"),
        ((9.14e-7, 9.2e-7), "0.0000914% to 0.000092%"),
        ((2e-18, 3e-18), "2e-16% to 3e-16%"),
    ],
)
def test_a_printed_interval_holds_the_computed_one(interval, text):
    assert certainty("bounded", interval).endswith(f"from {text}")


def test_the_terminal_shows_markup_and_escapes_as_text(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "120")
    print_summary(awkward_summary())
    shown = capsys.readouterr().out
    assert all(text in shown for text in (TITLE, r"\x1b[2J", *(link[0] for link in LINKS)))
    assert "\x1b" not in shown


def printed(summary, capsys, **how):
    print_summary(summary, **how)
    return " ".join(capsys.readouterr().out.split())


def test_the_terminal_says_what_it_holds_back_and_holds_back_no_warning(capsys):
    share = Column("share", "Criticality", "probability", "What would go.", plain="Share of the loss")
    table = Table("links", "Links", [Column("id", "Link", "link"), share], [{"id": "a", "share": 0.25}])
    summary = Summary(
        "Title",
        ["Finding."],
        assumptions=["Tanks are full.", "Pumps work."],
        warnings=[f"Doubt {number}." for number in range(40)],
        tables=[table, replace(table, title="Others", terminal_rows=0)],
        actions=[Action("Replace a.", "It saves most.")],
        rests_on=["The rate is a guess."],
    )
    brief, full = printed(summary, capsys), printed(summary, capsys, details=True)
    assert "Finding. 1. Replace a. Rests on The rate is a guess. Links Link Share of the loss a 25%" in brief
    assert brief.endswith("Add --details for 2 assumptions and 1 more table.")
    assert all(warning in brief for warning in summary.warnings)
    for more in (
        "It saves most.",
        "Pumps work.",
        "Others",
        "Share of the loss (Criticality): What would go.",
    ):
        assert more in full
        assert more not in brief


def test_a_column_of_zeros_is_left_out_unless_zeros_are_the_answer():
    link, some, none = (
        Column("id", "Link", "link"),
        Column("some", "Some"),
        Column("none", "None", "probability"),
    )
    rows = [{"id": 0, "some": 1.0, "none": 0.0}, {"id": 0, "some": 0.0, "none": None}]
    assert telling_columns([link, some, none], rows) == [link, some]
    assert telling_columns([link, none], rows) == [link, none]
    assert telling_columns([link, some, none], rows[:1]) == [link, some, none]


def test_a_notebook_shows_text_and_the_first_rows():
    root = ElementTree.fromstring(Shown()._repr_html_().replace("<details open>", "<details>"))
    assert not {"script", "img", "style"} & {element.tag for element in root.iter()}
    assert root.find("p").text == TITLE
    links, _, cuts = root.iter("tbody")
    assert [row[0].text for row in links] == [link[0] for link in LINKS]
    assert len(cuts) == 5
