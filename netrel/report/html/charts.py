"""A Chart as inline SVG for the page, with the figures that hovering shows."""

import io
import math
import re
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import matplotlib.style
from markupsafe import Markup
from matplotlib.figure import Figure

from netrel.report.cells import printable
from netrel.report.plots.charts import add_legend, draw_chart, lies_down, names_of, wrapped
from netrel.report.summary import Chart

_INK = "#27313d"
_STYLE = {
    "svg.fonttype": "none",  # text stays text, in the reader's own fonts
    "font.size": 10,
    "axes.edgecolor": "#9aa4b1",
    "axes.labelpad": 7,
    **dict.fromkeys(("xtick.color", "ytick.color"), "#9aa4b1"),
    **dict.fromkeys(("text.color", "axes.labelcolor", "xtick.labelcolor", "ytick.labelcolor"), _INK),
}
_NARROW, _WIDE = (5.4, 3.3), (11.0, 3.7)  # inches
_CHARACTERS_AN_INCH = 11.5
_MOST_MARKS = 2000


@dataclass(frozen=True)
class Picture:
    title: str
    caption: str
    svg: Markup
    data: dict[str, Any]  # for the page's script


def chart_figures(charts: Sequence[Chart]) -> list[list[Picture]]:
    """Charts stand in pairs. Of an odd number the first has a row to itself, and a wide picture too."""
    figures = [[picture_of(chart, f"chart-{at}")] for at, chart in enumerate(charts)]
    if len(charts) % 2:
        figures[0].append(picture_of(charts[0], "wide-chart", _WIDE))
    return figures


def picture_of(chart: Chart, name: str, size: tuple[float, float] = _NARROW) -> Picture:
    """`name` keeps the ids inside this picture apart from those of the others on the page."""
    with matplotlib.style.context(["default", {**_STYLE, "svg.hashsalt": name}]), warnings.catch_warnings():
        # matplotlib only measures the text. The browser draws it, and has the glyphs.
        warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not support")
        figure = Figure(figsize=size, layout="constrained")
        ax = figure.add_subplot()
        drawn = draw_chart(ax, chart)
        height = size[1]
        if lies_down(chart):
            rows = sum(min(len(series.y), len(names_of(chart))) for series in chart.series)
            height = 0.8 + max(0.21 * len(names_of(chart)), 0.11 * rows, 0.9)
        figure.set_figheight(height + _legend_below(figure, drawn.legend))
        text = io.StringIO()
        figure.savefig(text, format="svg", metadata=dict.fromkeys(("Creator", "Date", "Format", "Type")))
    to_share = ax.transData + figure.transFigure.inverted()
    marks = []
    for x, y, figures in drawn.marks[:: math.ceil(len(drawn.marks) / _MOST_MARKS) or 1]:
        across, up = to_share.transform((x, y))
        if math.isfinite(across + up):
            marks.append([round(across, 4), round(1 - up, 4), *map(printable, figures)])
    data = {"labels": [printable(chart.x_label), printable(chart.y_label)], "marks": marks}
    return Picture(
        chart.title, " ".join([chart.caption, *drawn.notes]).strip(), _inline(text.getvalue()), data
    )


def _legend_below(figure: Figure, entries: list[tuple[Any, str]]) -> float:
    """Add the legend, and return the height that it needs in inches."""
    if not entries:
        return 0.0
    room = int(_CHARACTERS_AN_INCH * figure.get_figwidth())
    entries = [(handle, wrapped(label, room, 1)) for handle, label in entries]
    columns = max(room // (max(len(label) for _, label in entries) + 6), 1)
    add_legend(figure, entries, loc="outside lower center", ncols=columns, frameon=False, columnspacing=1.4)
    return 0.12 + 0.215 * math.ceil(len(entries) / columns)


def _inline(svg: str) -> Markup:
    """The bare element, without the style sheet and group ids that would reach into the rest of the page."""
    svg = re.sub(r"<style.*?</style>", "", svg[svg.index("<svg") :], flags=re.DOTALL)
    return Markup(re.sub(r'<g id="[^"]*"', "<g", svg))
