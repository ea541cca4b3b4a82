"""Drives the page in headless Chromium, as a reader would."""

import re
from dataclasses import replace

import pytest

from netrel.report.summary import Action, Column, Table
from tests.report.samples import (
    FORMULA,
    IMAGE,
    LINKS,
    MARKUP,
    MATHS,
    PLACES,
    SCRIPT,
    TITLE,
    Shown,
    awkward_summary,
)

PAINTED = """(selector) => {
  const canvas = document.querySelector(selector);
  const copy = new OffscreenCanvas(canvas.width, canvas.height).getContext("2d");
  copy.drawImage(canvas, 0, 0);
  const pixels = new Uint32Array(copy.getImageData(0, 0, canvas.width, canvas.height).data.buffer);
  let count = 0, sum = 0;
  for (const pixel of pixels) if (pixel) [count, sum] = [count + 1, (sum + pixel) % 1e9];
  return { count, sum };
}"""


@pytest.fixture
def page(open_report, awkward_folder):
    return open_report(awkward_folder)


def first_cells(page, table):
    return page.locator(f"#table-{table} td:first-child").all_text_contents()


def on_screen(page, x, y):
    """Where a point of the sample network is while the whole of it, 200 by 100, is in view."""
    page.locator(".view").scroll_into_view_if_needed()
    box = page.locator(".view").bounding_box()
    scale = min((box["width"] - 76) / 200, (box["height"] - 76) / 100)
    return box["x"] + box["width"] / 2 + (x - 100) * scale, box["y"] + box["height"] / 2 - (y - 50) * scale


def pointed_at(page, x, y):
    # A scroll hides the tip, and its event comes only with the next frame.
    page.evaluate("new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))")
    page.mouse.move(x, y)
    return page.locator("#tip b").text_content() if page.locator("#tip").is_visible() else None


def test_users_text_stays_text(page):
    assert page.title() == page.locator("h1").text_content() == TITLE
    assert page.locator(".answer").text_content() == f"The answer is {SCRIPT}."
    assert page.locator(".basis li").text_content() == f"Assumed {SCRIPT}: set --rate."
    assert first_cells(page, "links") == [link[0] for link in LINKS]
    assert {SCRIPT, MATHS, "_hidden"} <= set(page.locator(".picture text").all_text_contents())
    assert {"</svg>", "<b>"} <= set(page.locator("#tree text").all_text_contents())
    assert (page.locator("img").count(), page.locator("script").count()) == (0, 2)


def test_sorting_uses_unrounded_values_and_keeps_blanks_last(page):
    heading = page.locator("#table-links th", has_text="Criticality")
    heading.click()
    assert first_cells(page, "links") == [SCRIPT, "P-10", FORMULA, "P-1", MATHS, MARKUP]
    heading.click()
    assert first_cells(page, "links") == [MATHS, "P-1", FORMULA, "P-10", SCRIPT, MARKUP]
    heading.click()
    assert first_cells(page, "links") == [link[0] for link in LINKS]


def test_search_puts_the_exact_id_first(page):
    for query, found in (("p-1", ["P-1", "P-10"]), ("</script>", [SCRIPT]), ("no such", [])):
        page.locator("#table-links input").fill(query)
        assert first_cells(page, "links") == found
    assert "No row matches" in page.locator("#table-links .status").text_content()


def test_paging_and_natural_order(page):
    page.locator("#table-cuts .next").click()
    assert page.locator("#table-cuts .status").text_content() == "Rows 11 to 20 of 40."
    page.locator("#table-cuts th").first.click()
    page.locator("#table-cuts select").select_option("25")
    assert first_cells(page, "cuts") == [f"gone, {number}" for number in range(25)]


def test_the_measure_switch_repaints_the_map_and_its_legend(page):
    before = page.evaluate(PAINTED, ".network")
    page.select_option("#link-measure", label="Failure probability")
    panel = page.locator('[data-element="link"]')
    assert panel.locator("li").all_text_contents() == ["4%(1)", "3%(2)", "2%(2)", "1%(1)"]
    assert panel.locator(".note").text_content() == "The chance that it fails."
    assert before["count"] > 1000
    assert page.evaluate(PAINTED, ".network") != before
    assert page.locator(".symbols li").all_text_contents() == [
        "1What to do, in order",
        "Source",
        "One-way link",
    ]


def test_hovering_gives_the_figures(page):
    assert pointed_at(page, *on_screen(page, *PLACES[IMAGE])) == f"Node {IMAGE}"
    assert pointed_at(page, *on_screen(page, 170, 0)) == f"Link {SCRIPT}"
    assert page.locator("#tip dd").all_text_contents() == ["50%", "1%"]
    assert pointed_at(page, *on_screen(page, 170, 60)) is None


def test_dragging_zooming_and_fitting(page):
    x, y = on_screen(page, 100, 0)
    page.mouse.move(x, y)
    page.mouse.down()
    page.mouse.move(x + 50, y - 80, steps=2)
    page.mouse.up()
    assert pointed_at(page, x + 51, y - 80) == "Node a"
    page.mouse.wheel(0, -300)
    page.locator(".view.zoomed").wait_for()
    assert pointed_at(page, x + 50, y - 80) == "Node a"
    page.get_by_text("Fit", exact=True).click()
    assert pointed_at(page, *on_screen(page, 100, 0)) == "Node a"


def test_a_row_is_found_on_the_map_and_leads_back(page):
    assert page.evaluate(PAINTED, ".marks")["count"] == 0
    page.locator("#table-links td", has_text="</script>").click()
    assert page.locator("#chosen b").text_content() == f"Link {SCRIPT}"
    assert 0 <= page.locator(".view").bounding_box()["y"] < 100
    one_link = page.evaluate(PAINTED, ".marks")["count"]
    page.locator("#chosen .back").click()
    assert page.evaluate("document.activeElement.cells[0].textContent") == SCRIPT

    page.locator("#table-cuts tbody tr").first.press("Enter")
    assert page.evaluate(PAINTED, ".marks")["count"] > 2 * one_link > 0
    assert page.locator("tr.chosen").count() == 1
    page.locator("#chosen .clear").click()
    assert page.evaluate(PAINTED, ".marks")["count"] == 0


def test_a_chart_gives_its_figures(page):
    bar = page.locator(".picture").first.locator('path[style*="fill: #0072b2"]').last
    bar.scroll_into_view_if_needed()
    box = bar.bounding_box()
    assert pointed_at(page, box["x"] + box["width"], box["y"] + box["height"] / 2) == "Share"
    assert page.locator("#tip dd").all_text_contents() == ["_hidden", "1"]


def test_a_phone_needs_no_sideways_scrolling(open_report, awkward_folder):
    page = open_report(awkward_folder, width=360)
    assert page.evaluate("document.documentElement.scrollWidth") <= 360


def test_the_page_opens_with_the_finding_what_to_do_and_what_that_rests_on(open_report, tmp_path):
    steps = [Action(f"Step {number}.", links=["P-10"]) for number in range(4, 9)]
    summary = awkward_summary()
    summary = replace(summary, actions=[*summary.actions, *steps], rests_on=[f"Rates are {IMAGE}."], tree=())
    Shown(content=replace(summary, charts=())).write(tmp_path)
    page = open_report(tmp_path)
    assert page.locator("header h2").all_text_contents() == ["What to do", "What this rests on", "Warning"]
    assert page.locator("#actions b").all_text_contents() == [a.text for a in summary.actions[:5]]
    assert "the first 5 of 8" in page.locator("#actions .note").text_content()
    assert page.locator("#rests-on li").all_text_contents() == [f"Rates are {IMAGE}."]
    assert page.locator("#map").bounding_box()["y"] < 850
    assert "Assumed" in page.locator("main > :last-child").text_content()
    assert page.locator("#actions li").nth(1).locator("button").count() == 0  # it is in no one place
    page.locator("#actions button").first.click()
    assert page.locator("#chosen b").text_content() == f"Replace {SCRIPT}."
    assert page.locator("#chosen .note").text_content() == f"It saves {IMAGE}."


def test_a_number_stands_beside_its_link_or_node_and_tells_its_action(page):
    x, y = on_screen(page, 150, 0)
    assert pointed_at(page, x, y - 21) == f"Replace {SCRIPT}."
    x, y = on_screen(page, *PLACES["水"])
    assert pointed_at(page, x, y - 21) == "Protect the node."


def test_a_table_too_wide_for_a_phone_or_a_sheet_shows_every_figure(open_report, tmp_path):
    columns = [Column(f"c{at}", f"Measure_number_{at}") for at in range(9)]
    table = Table("wide", "Wide", columns, [{column.key: 1 + row for column in columns} for row in range(2)])
    Shown(content=replace(awkward_summary(), tables=[table], charts=(), map=None)).write(tmp_path)
    rightmost = (
        "Math.max(...[...document.querySelectorAll('td, svg')].map(e => e.getBoundingClientRect().right))"
    )
    assert open_report(tmp_path, width=360).evaluate(rightmost) <= 360
    page = open_report(tmp_path, width=1400)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert page.locator(".stacked td").last.get_attribute("data-label") == "Measure_number_8"


def test_printing_draws_the_map(page):
    assert 1 <= len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 4
    assert page.evaluate(PAINTED, "canvas.printed")["count"] > 1000


def test_without_scripts_the_answer_and_first_rows_remain(browser, awkward_folder):
    page = browser.new_page(java_script_enabled=False)
    page.goto((awkward_folder / "report.html").as_uri())
    assert page.locator(".answer").is_visible()
    assert first_cells(page, "links") == [link[0] for link in LINKS]
    page.close()


def test_the_towns_report_from_the_command_line(cli, open_report, tmp_path):
    links = cli("analyze", "example:town", "--json", "--out", tmp_path).json["links"]
    page = open_report(tmp_path)
    assert "connectivity, not pressure" in page.locator("header").text_content()
    assert page.locator("main > section").first.get_attribute("id") == "map"
    assert first_cells(page, "links") == [link["id"] for link in links[:10]]
    page.locator("#table-links th", has_text="Loss if it fails").click()
    page.locator("#table-links tbody tr").first.click()
    highest = max(links, key=lambda link: link["birnbaum"])["id"]
    box = page.locator(".view").bounding_box()
    assert page.locator("#chosen b").text_content() == f"Link {highest}"
    assert pointed_at(page, box["x"] + box["width"] / 2, box["y"] + box["height"] / 2) == f"Link {highest}"
