"""The result of a sweep: its rows and its curves."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from heapq import nlargest
from itertools import islice
from typing import TYPE_CHECKING, Any

from netrel.analysis.everyday.figures import HOURS, duration, hours_per_year
from netrel.core.errors import InputError, LimitError
from netrel.core.formatting import counted, percent, some_of
from netrel.core.options.engine import Criterion
from netrel.report.summary import Chart, Column, Series, Summary, Table
from netrel.results.base import Json, Result
from netrel.sweeps.measures import COLUMNS
from netrel.sweeps.point import Outcome
from netrel.sweeps.points import Points, Row

if TYPE_CHECKING:
    import pandas as pd


_MOST_CURVES, _MOST_LINKS, _MOST_WARNINGS, _TERMINAL_ROWS = 8, 12, 10, 25
_UNITS = {
    "q": "failure probability of a link",
    "rate": "breaks per km",
    "pgv": "cm/s",
    "correlation_length": "m",
    "pressure": "m",
    "hours": "h",
    "remove": "steps",
    "default_repair_hours": "h",
}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Sweep(Result):
    """The result of `sweep`. Its JSON also has `command`, which ran at each point, and the `varied` names."""

    criterion: Json[Criterion]
    """What counts as failure."""
    resumed: Json[int]
    """How many points an earlier run had finished."""

    _points: Points
    _outcomes: Mapping[int, Outcome]
    _read: Sequence[str]  # each network, in words
    _failure_name: str
    _rests_on: Sequence[str]

    @cached_property
    def rows(self) -> list[Row]:
        """For each point: `network`, each varied name, `failure`, `method`, `interval` and `error`.

        A varied name is that of its option, such as `q`, `budget` or `hours`.

        Plans add `steps` and `cost`, a recovery `unserved_hours`, and `everyday` adds `hours_per_year` and
        `interruptions_per_year`. With `importance` or `measure`, there are also `links`, the most critical
        first, with `id`, `q` and the measures that were asked for. Those of an analysis are `birnbaum`,
        `criticality`, `twin_gain`, `diagnostic`, `risk_achievement`, `risk_reduction`, `fussell_vesely`,
        `variance_birnbaum`, `variance_share` and `variance_fussell_vesely`. Those of a recovery are
        `barlow_proschan`, `sequential`, `variance_barlow_proschan` and `variance_sequential`.
        """
        rows = []
        for point, outcome in sorted(self._outcomes.items()):
            rows.append(self._points.row(point, outcome))
            if links := outcome.get("links"):
                rows[-1]["links"] = [
                    dict(zip(links, v, strict=True)) for v in zip(*links.values(), strict=True)
                ]
        return rows

    def raise_if_all_failed(self) -> None:
        """Raise the first point's error if no point succeeded, as the command line does."""
        if all(outcome["failure"] is None for outcome in self._outcomes.values()):
            first = self._outcomes[min(self._outcomes)]
            error = LimitError if first["error_kind"] == "limit" else InputError
            raise error(
                f"Every point of the sweep failed. The first: {first['error']}", kind=first["error_kind"]
            )

    def to_frame(self, table: str | None = None) -> pd.DataFrame:
        """The rows, or with "importance" every link at every point."""
        if table != "importance" or not self._points.measures:
            return super().to_frame(table)
        import pandas as pd

        return pd.DataFrame(
            self._points.importance_rows(self._outcomes), columns=self._points.importance_header
        )

    def _json_fields(self) -> dict[str, Any]:
        return {"command": self._points.command, "varied": list(self._points.grid), "rows": self.rows}

    def _extra_files(self) -> dict[str, str]:
        return self._points.csv_files(self._outcomes)

    def summary(self) -> Summary:
        points, done = self._points, [row for row in self.rows if row["failure"] is not None]
        columns = [
            Column("network", "Network", "text", in_terminal=len(points.networks) > 1),
            *(
                Column(name, name, "count" if type(values[0]) is int else "number")
                for name, values in points.grid.items()
            ),
            Column("failure", "Failure", "probability", f"{self._failure_name}.", not points.everyday),
            Column("method", "Method", "text"),
            Column(
                "interval", "Interval", "probability", "How sure the failure is.", self._approximate(done)
            ),
            *points.extra_columns,
            Column("error", "Error", "text", "Why the point failed.", False),
        ]
        headline = f"None of the {counted(len(points), 'point')} succeeded."
        if done:
            low, high = (percent(end(row["failure"] for row in done)) for end in (min, max))
            about = "about " if self._approximate(done) else ""
            span = f"runs from {about}{low} to {high}" if low != high else f"is {about}{low}"
            headline = f"{self._failure_name} {span} over {counted(len(done), 'point')}."
        if done and points.everyday:
            low, high = (duration(end(row[HOURS.key] for row in done)) for end in (min, max))
            headline = f"The time without supply runs from {about}{low} to {high} a year."
        several = len(points.networks) > 1
        facts = [
            ("Read", f"{name}: {text}" if several else text)
            for name, text in islice(zip(points.networks, self._read, strict=True), _MOST_CURVES)
        ]
        varied = (f"{name} ({counted(len(values), 'value')})" for name, values in points.grid.items())
        facts.append(("Varied", "; ".join(varied)))
        if self.resumed:
            facts.append(("Resumed", f"{counted(self.resumed, 'point')} had been finished before"))
        return Summary(
            title=f"Sweep of {some_of(points.networks)}",
            headline=[headline],
            facts=facts,
            rests_on=self._rests_on,
            assumptions=self.assumptions,
            warnings=self.warnings,
            tables=[Table("sweep", "Points", columns, self.rows, _TERMINAL_ROWS)],
            charts=[self._curves(done), *self._importance_charts(done)] if done else [],
        )

    @staticmethod
    def _approximate(rows: list[Row]) -> bool:
        return any(row["method"] in ("sampled", "cut-bound") for row in rows)

    def _grouped(self, rows: list[Row]) -> tuple[str, dict[str, list[Row]]]:
        """The name with the most values, and the rows along it for each setting of the others."""
        grid, curves = self._points.grid, dict[str, list[Row]]()
        along = max(grid, key=lambda name: len(grid[name]))
        for row in rows:
            label = [row["network"]] if len(self._points.networks) > 1 else []
            label += [f"{name} = {row[name]:.10g}" for name in grid if name != along]
            curves.setdefault(", ".join(label) or "Failure", []).append(row)
        return along, {label: sorted(curve, key=lambda row: row[along]) for label, curve in curves.items()}

    def _curves(self, rows: list[Row]) -> Chart:
        along, curves = self._grouped(rows)
        series, scale = [], hours_per_year(1.0) if self._points.everyday else 1.0
        for label, curve in list(curves.items())[:_MOST_CURVES]:
            x, y = [row[along] for row in curve], [scale * row["failure"] for row in curve]
            low = high = None
            if any(row["method"] == "sampled" for row in curve):
                low, high = ([scale * row["interval"][end] for row in curve] for end in (0, 1))
            series.append(Series(label, x, y, "line" if len(x) > 1 else "points", low, high))
        log_x = _evenly_spaced_in_logs(self._points.grid[along])
        return Chart(
            f"Failure against {along}",
            _axis_label(along),
            HOURS.label if self._points.everyday else self._failure_name,
            series,
            y_kind="number" if self._points.everyday else "probability",
            log_x=log_x,
            log_y=log_x and all(row["failure"] > 0 for row in rows),
            caption=f"The first {_MOST_CURVES} of {len(curves):,} curves."
            if len(curves) > _MOST_CURVES
            else "",
        )

    def _importance_charts(self, rows: list[Row]) -> list[Chart]:
        """Each measure against the varied option, after the main one against the system's failure."""
        if not (measures := self._points.measures):
            return []
        along, curves = self._grouped(rows)
        label, curve = next(iter(curves.items()))
        of_curve = f" For {label}." if len(curves) > 1 else ""
        main = "criticality" if "criticality" in measures else measures[0]
        axes = [(main, "failure"), *((measure, along) for measure in measures)]
        charts = (self._importance_chart(curve, COLUMNS[measure], x, of_curve) for measure, x in axes)
        return [chart for chart in charts if chart.series]

    def _importance_chart(self, curve: list[Row], measure: Column, along: str, of_curve: str) -> Chart:
        curve = sorted(curve, key=lambda row: row[along])
        by_point = [
            {str(link["id"]): link[measure.key] for link in row["links"] if link[measure.key] is not None}
            for row in curve
        ]
        # The leaders at every point, so that a change of rank shows.
        ranked = [nlargest(_MOST_LINKS + 1, at, key=at.__getitem__) for at in by_point]
        leaders = list(
            dict.fromkeys(at[rank] for rank in range(_MOST_LINKS + 1) for at in ranked if rank < len(at))
        )
        shown = leaders if len(leaders) <= _MOST_LINKS else leaders[:_MOST_CURVES]
        series = []
        for link in shown:
            x, y = zip(
                *((row[along], at[link]) for row, at in zip(curve, by_point, strict=True) if link in at),
                strict=True,
            )
            series.append(Series(link, x, y, "line" if len(x) > 1 else "points"))
        by_failure = along == "failure"
        return Chart(
            "Importance against system failure" if by_failure else f"{measure.label} against {along}",
            self._failure_name if by_failure else _axis_label(along),
            measure.label,
            series,
            log_x=_evenly_spaced_in_logs([row[along] for row in curve]),
            caption=("Every link." if shown is leaders else "The links that lead at some point.") + of_curve,
            x_kind="probability" if by_failure else "number",
            y_kind=measure.kind,
        )


def _axis_label(name: str) -> str:
    return f"{name} ({_UNITS[name]})" if name in _UNITS else name


def warnings_of(points: Points, outcomes: Mapping[int, Outcome]) -> tuple[str, ...]:
    def place(point: int) -> str:
        shown = islice(points.place(point).items(), len(points.networks) == 1, None)
        return ", ".join(
            f"{name} = {value if isinstance(value, str) else format(value, '.10g')}" for name, value in shown
        )

    ordered = sorted(outcomes.items())
    found = [
        f"The point {place(point)} failed: {outcome['error']}"
        for point, outcome in ordered
        if "error" in outcome
    ]
    failures = len(found)
    uses = Counter(warning for _, outcome in ordered for warning in set(outcome.get("warnings", ())))
    for point, outcome in ordered:
        for warning in outcome.get("warnings", ()):
            if count := uses.pop(warning, 0):
                more = f" and {counted(count - 1, 'other point')}" if count > 1 else ""
                found.append(
                    warning if count == len(ordered) - failures else f"At {place(point)}{more}: {warning}"
                )
    if len(found) > _MOST_WARNINGS:
        left_out = len(found) - _MOST_WARNINGS
        found[_MOST_WARNINGS:] = [
            f"And {counted(left_out, 'more warning')}; {counted(failures, 'point')} failed in all."
        ]
    return tuple(found)


def assumptions_of(outcomes: Mapping[int, Outcome]) -> tuple[str, ...]:
    """Those of the first point. One that does not hold at every point says so."""
    lists = [outcome["assumptions"] for _, outcome in sorted(outcomes.items()) if "assumptions" in outcome]
    return tuple(
        text if all(text in other for other in lists) else f"At the first point: {text}"
        for text in (lists[0] if lists else ())
    )


def _evenly_spaced_in_logs(values: Sequence[float]) -> bool:
    """Whether a logarithmic axis shows these values better than a linear one."""
    ordered = sorted(values)
    if len(ordered) < 3 or ordered[0] <= 0 or ordered[-1] < 20 * ordered[0]:
        return False
    middle, ends = ordered[len(ordered) // 2], (ordered[0], ordered[-1])
    return abs(middle - math.sqrt(math.prod(ends))) < abs(middle - sum(ends) / 2)
