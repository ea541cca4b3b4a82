import io

import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure

import netrel
from netrel.report.html.charts import picture_of
from netrel.report.scales import NEUTRAL, RAMPS
from netrel.report.summary import Chart, Series, Summary, TreeNode
from netrel.report.tree import BOX_HEIGHT, BOX_WIDTH, draw_tree
from tests.report.samples import LINKS, MATHS, SCRIPT, Shown


def drawn(result, show=None):
    ax = Figure().add_subplot()
    assert result.plot(ax, show=show) is ax
    ax.figure.savefig(io.BytesIO(), format="svg")
    return ax


def charted(*series, **options):
    return drawn(Shown(content=Summary("Title", [], charts=[Chart("Chart", "x", "y", series, **options)])))


@pytest.mark.filterwarnings("ignore:Glyph")
def test_the_map_draws_the_most_critical_link_last_and_darkest():
    ax = drawn(Shown())
    lines = ax.collections[0]
    colours = [to_hex(colour) for colour in lines.get_colors()]
    assert (len(colours), colours[0], colours[-1]) == (len(LINKS), NEUTRAL, RAMPS["link"][-1])
    assert lines.get_segments()[-1].tolist() == [[100, 0], [200, 0]]
    assert ax.get_legend().get_window_extent().x1 <= ax.bbox.x1 + 1


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("show", ["q", "failure probability"])
def test_a_measure_is_picked_by_key_or_label(show):
    assert drawn(Shown(), show).get_legend().get_texts()[0].get_text() == "Links: Failure probability"


def test_labels_are_never_typeset_or_dropped():
    legend = drawn(Shown(), "Curves").get_legend()
    assert [text.get_text() for text in legend.get_texts()] == [SCRIPT, MATHS, "_hidden"]
    assert MATHS in [text.get_text() for text in drawn(Shown(), "tree").texts]


def test_a_missing_picture_is_refused():
    with pytest.raises(netrel.InputError, match="Did you mean 'criticality'"):
        Shown().plot(show="criticalty")
    with pytest.raises(netrel.InputError, match="no picture"):
        Shown(content=Summary("Title", [])).plot()


def test_histograms_and_bars_have_their_heights():
    bins = charted(Series("s", [0, 1, 3], [5, 7], "histogram")).patches
    assert [(bar.get_x(), bar.get_width(), bar.get_height()) for bar in bins] == [(0, 1, 5), (1, 2, 7)]
    assert [bar.get_width() for bar in charted(Series("s", ["one", "two"], [4, 2], "bars")).patches] == [4, 2]


def test_a_trifling_change_looks_flat():
    assert charted(Series("s", [0, 1], [0.01, 0.0100001])).get_ylim()[0] == 0


def test_a_chart_says_what_it_leaves_out():
    assert "zero are left out" in charted(Series("s", [1, 2, 3], [0, 1e-3, 1]), log_y=True).get_title()
    names = [f"P{number}" for number in range(40)]
    assert "first 30 of 40" in charted(Series("s", names, range(40), "bars")).get_title()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("y", [[], [0, 0], [None, np.inf], [1e-300, 1e-300]])
def test_charts_without_a_range_still_draw(y):
    chart = Chart("Chart", "x", "y", [Series("s", [0, 1][: len(y)], y)], log_y=True)
    assert picture_of(chart, "name").svg.startswith("<svg")


@pytest.mark.parametrize("seed", range(5))
def test_no_two_boxes_of_a_tree_overlap(seed):
    random = np.random.default_rng(seed)
    gates = [
        TreeNode(str(at), "OR", "", [str(child) for child in at + 1 + random.choice(12, 3, replace=False)])
        for at in range(4 * seed + 1)
    ]
    boxes = draw_tree(gates + [TreeNode(str(at), None, "") for at in range(len(gates), 40)]).boxes
    for at, box in enumerate(boxes):
        assert all(
            abs(box.x - other.x) >= BOX_WIDTH or abs(box.y - other.y) >= BOX_HEIGHT for other in boxes[:at]
        )
