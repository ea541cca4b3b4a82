"""Draws a Chart on matplotlib axes. The page and `.plot()` both use it, so they show the same picture."""

import math
import textwrap
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.legend import Legend
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter
from numpy.typing import NDArray

from netrel.report.cells import cell_text, printable, round_text
from netrel.report.scales import CATEGORY_COLOURS
from netrel.report.summary import Chart, Kind, Series

Floats = NDArray[np.float64]

# Without these, matplotlib would typeset an id such as $x_1$, or fail on it.
LITERAL: dict[str, Any] = {"parse_math": False, "usetex": False}

_MOST_NAMES = 30
_MOST_MARKERS = 25
_DASHES = ("-", "--", "-.", ":")
_MARKERS = "osD^vPX"


@dataclass(frozen=True)
class Drawn:
    legend: list[tuple[Any, str]]  # empty where one series needs none
    marks: list[tuple[float, float, list[str]]]  # where each value is on the axes, and its figures
    notes: list[str]  # what was left out


def names_of(chart: Chart) -> list[str]:
    """The categories of a chart whose x values are names, as many as can be read."""
    return _all_names(chart)[:_MOST_NAMES]


def _all_names(chart: Chart) -> list[str]:
    if not any(isinstance(x, str) for series in chart.series for x in series.x):
        return []
    return list(dict.fromkeys(str(x) for series in chart.series for x in series.x))


def lies_down(chart: Chart) -> bool:
    """Whether the categories run down the page, where names of any length can be read."""
    names = names_of(chart)
    separate = all(series.style in ("bars", "points") for series in chart.series)
    return bool(names) and separate and not all(name.isdigit() and len(name) < 3 for name in names)


def draw_chart(ax: Axes, chart: Chart) -> Drawn:
    return _Painter(ax, chart).draw()


def add_legend(owner: Any, entries: list[tuple[Any, str]], **style: Any) -> Legend:
    """A legend of literal labels on axes or a figure. matplotlib would drop one that starts with _."""
    legend = owner.legend([handle for handle, _ in entries], ["x"] * len(entries), **style)
    for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
        text.set(text=printable(label), **LITERAL)
    return legend


def wrapped(text: str, width: int, lines: int = 3) -> str:
    return "\n".join(textwrap.wrap(printable(text), width, max_lines=lines, placeholder="…"))


class _Painter:
    def __init__(self, ax: Axes, chart: Chart) -> None:
        self._ax, self._chart = ax, chart
        self._names, self._down = names_of(chart), lies_down(chart)
        xs = _joined([] if self._names else [series.x for series in chart.series])
        ys = _joined([series.y for series in chart.series])
        self._log_x, self._log_y = chart.log_x and (xs > 0).any(), chart.log_y and (ys > 0).any()
        self._hidden = self._log_x * np.count_nonzero(xs <= 0) + self._log_y * np.count_nonzero(ys <= 0)
        self._xs, self._ys = xs, ys
        # These would hide one another at the same x, so they stand side by side.
        self._abreast = [
            rank
            for rank, series in enumerate(chart.series)
            if series.style == "bars" or (series.style == "points" and self._shares_a_name(rank))
        ]

    def _shares_a_name(self, rank: int) -> bool:
        others = {x for at, series in enumerate(self._chart.series) if at != rank for x in series.x}
        return self._down and not others.isdisjoint(self._chart.series[rank].x)

    def draw(self) -> Drawn:
        ax, chart = self._ax, self._chart
        if self._log_x:
            ax.set_xscale("log", nonpositive="mask")
        if self._log_y:
            (ax.set_xscale if self._down else ax.set_yscale)("log")
        legend, marks = [], []
        for rank, series in enumerate(chart.series):
            x, y, low, high, labels = self._values(series)
            if len(y):
                x = x + self._shift(rank)
                legend.append((self._draw(rank, series, x, y, low, high), series.label))
                marks += self._marks(series, x, y, low, high, labels)
        self._dress()
        notes = []
        if len(self._names) < (count := len(_all_names(chart))):
            notes.append(f"The first {len(self._names)} of {count:,} are shown.")
        if self._hidden:
            notes.append("Values of zero are left out, as a logarithmic axis has no place for them.")
        return Drawn(legend if len(chart.series) > 1 else [], marks, notes)

    def _values(self, series: Series) -> tuple[Floats, Floats, Floats, Floats, list[str]]:
        y = _floats(series.y)
        low, high = (y if end is None else _floats(end) for end in (series.low, series.high))
        if self._log_y:
            y = np.where(y > 0, y, np.nan)
        if not self._names:
            return _floats(series.x), y, low, high, [cell_text(x, self._chart.x_kind) for x in series.x]
        kept = [at for at, name in enumerate(series.x) if str(name) in self._names]
        labels = [str(series.x[at]) for at in kept]
        return _floats([self._names.index(name) for name in labels]), y[kept], low[kept], high[kept], labels

    @property
    def _width(self) -> float:
        gaps = np.diff(np.unique(self._xs))
        return 0.72 * (gaps.min() if len(gaps) else 1) / max(len(self._abreast), 1)

    def _shift(self, rank: int) -> float:
        if rank not in self._abreast:
            return 0.0
        return (self._abreast.index(rank) - (len(self._abreast) - 1) / 2) * self._width

    def _draw(self, rank: int, series: Series, x: Floats, y: Floats, low: Floats, high: Floats) -> Artist:
        ax, style = self._ax, series.style
        turn, shade = divmod(rank, len(CATEGORY_COLOURS))
        colour, marker = CATEGORY_COLOURS[shade], _MARKERS[rank % len(_MARKERS)]
        ranged = series.low is not None or series.high is not None
        if style == "histogram":
            alone = sum(other.style == "histogram" for other in self._chart.series) == 1
            bins: dict[str, Any] = {"align": "edge", "edgecolor": "white", "linewidth": 0.5 * (len(y) < 80)}
            return ax.bar(x[:-1], y, np.diff(x), color=colour, alpha=0.8 if alone else 0.5, **bins)[0]
        if style in ("bars", "points"):
            if ranged:
                ink = "#27313d" if style == "bars" else colour
                (ax.hlines if self._down else ax.vlines)(x, low, high, color=ink, linewidth=1.4, zorder=3)
            if style == "bars":
                return (ax.barh if self._down else ax.bar)(x, y, self._width, color=colour)[0]
            size = 6 if len(y) < 100 else 3
            return ax.plot(*self._placed(x, y), marker, color=colour, markersize=size, zorder=4)[0]
        if ranged:
            step: Any = "post" if style == "steps" else None
            ax.fill_between(x, low, high, step=step, color=colour, alpha=0.16, linewidth=0)
        # Two points are a reference line, such as a mean, and not two measurements.
        marked = len(y) <= _MOST_MARKERS and (len(y) != 2 or (x[0] != x[1] and y[0] != y[1]))
        return ax.plot(
            *(x, y),
            color=colour,
            linewidth=1.9,
            linestyle=_DASHES[turn % len(_DASHES)],
            drawstyle="steps-post" if style == "steps" else "default",
            marker=marker if marked else "",
            markersize=4.5,
        )[0]

    def _placed(self, x: Any, y: Any) -> tuple[Any, Any]:
        return (y, x) if self._down else (x, y)

    def _marks(
        self, series: Series, x: Floats, y: Floats, low: Floats, high: Floats, labels: list[str]
    ) -> list[tuple[float, float, list[str]]]:
        marks = []
        if series.style == "histogram":
            labels = [cell_text(edges, self._chart.x_kind) for edges in pairwise(x)]
            x = (x[:-1] + x[1:]) / 2
        for at in np.flatnonzero(np.isfinite(x + y)):
            value = cell_text(y[at], self._chart.y_kind)
            if low[at] < high[at]:
                value += f" ({cell_text((low[at], high[at]), self._chart.y_kind)})"
            marks.append((*self._placed(x[at], y[at]), [series.label, labels[at], value]))
        return marks

    def _dress(self) -> None:
        ax, chart = self._ax, self._chart
        x_axis, y_axis = self._placed(ax.xaxis, ax.yaxis)
        for axis, label in ((x_axis, chart.x_label), (y_axis, chart.y_label)):
            axis.set_label_text(wrapped(label, 60 if axis is ax.xaxis else 40), **LITERAL)
        self._start_at_zero()
        _tick_numbers(y_axis, self._ys, chart.y_kind)
        if self._names:
            width = 26 if self._down else max(60 // len(self._names), 4)
            x_axis.set_ticks(range(len(self._names)), [wrapped(n, width, 2) for n in self._names], **LITERAL)
            x_axis.set_tick_params(length=0, pad=6)
        else:
            _tick_numbers(x_axis, self._xs, chart.x_kind)
        if self._down:
            ax.set_ylim(len(self._names) - 0.4, -0.6)
        ax.spines[["top", "right"]].set_visible(False)
        ax.set_axisbelow(True)
        y_axis.grid(True, color="#e3e7ec", linewidth=0.8)

    def _start_at_zero(self) -> None:
        """Show zero where that costs at most half of the axis, or where a trifle would look like a leap."""
        ys, ax = self._ys, self._ax
        if not self._log_y and len(ys) and ys.min() > 0 and not 0.5 < ys.min() / ys.max() < 0.99:
            top = max((ax.get_xlim() if self._down else ax.get_ylim())[1], 1.05 * ys.max())
            (ax.set_xlim if self._down else ax.set_ylim)(0, top)


def _floats(values: Any) -> Floats:
    found = np.array(values, float)  # None becomes NaN
    return np.where(np.isfinite(found), found, np.nan)


def _joined(lists: list[Any]) -> Floats:
    values = np.concatenate([np.empty(0), *map(_floats, lists)])
    return values[~np.isnan(values)]


def _tick_numbers(axis: Axis, values: Floats, kind: Kind) -> None:
    """Plain numbers as in the tables: no offset or power of ten in a corner, where readers miss it."""
    axis.set_major_formatter(FuncFormatter(lambda value, _: round_text(value, kind)))
    if axis.get_scale() == "log":
        low, high = sorted(axis.get_view_interval())
        decades = math.log10(high / low)
        digits = (1,) if decades > 2.5 else (1, 2, 5) if decades > 1 else (1, 1.5, 2, 3, 5, 7)
        axis.set_major_locator(LogLocator(subs=digits, numticks=8))
        axis.set_minor_formatter(NullFormatter())
    else:
        whole = len(values) > 1 and np.ptp(values) > 1 and bool((values % 1 == 0).all())
        axis.set_major_locator(MaxNLocator(6, steps=[1, 2, 5, 10], integer=whole))
