"""The result of a sweep: its rows, its CSV files and its curves."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product
from typing import TYPE_CHECKING, Any

from netrel.core.formatting import counted, failure_name, percent, some_of
from netrel.io.write import csv_text
from netrel.report.summary import Chart, Column, Series, Summary, Table
from netrel.results.base import Result
from netrel.sweeps.grid import OptionGrid
from netrel.sweeps.point import Outcome

if TYPE_CHECKING:
    import pandas as pd

Row = dict[str, Any]

_MEASURES = ("id", "q", "birnbaum", "criticality")
_MOST_CURVES, _MOST_WARNINGS, _TERMINAL_ROWS = 8, 10, 25
_UNITS = {
    "q": "failure chance of a link",
    "rate": "breaks per km",
    "pgv": "cm/s",
    "correlation_length": "m",
    "remove": "steps",
    "default_repair_hours": "h",
}
_OF_PLANS = (
    Column("steps", "Steps", "count", "The number of steps in the plan."),
    Column("cost", "Cost", "number", "What the plan costs, or saves."),
)
_OF_COMMAND = {
    "prune": _OF_PLANS,
    "reinforce": _OF_PLANS,
    "restore": (
        Column("unserved_hours", "Unserved hours", "number", "The unserved share, summed over time."),
    ),
}


@dataclass(frozen=True, eq=False)
class Points:
    """Every network with every combination of the varied values. The last name varies fastest."""

    networks: Sequence[str]
    grid: OptionGrid
    command: str
    importance: bool

    @cached_property
    def settings(self) -> list[Row]:
        return [dict(zip(self.grid, values, strict=True)) for values in product(*self.grid.values())]

    def __len__(self) -> int:
        return len(self.networks) * len(self.settings)

    def place(self, point: int) -> Row:
        network, setting = divmod(point, len(self.settings))
        return {"network": self.networks[network], **self.settings[setting]}

    @property
    def extra_columns(self) -> Sequence[Column]:
        return _OF_COMMAND.get(self.command, ())

    def row(self, point: int, outcome: Outcome) -> Row:
        names = ("failure", "method", "interval", *(column.key for column in self.extra_columns), "error")
        return self.place(point) | {name: outcome.get(name) for name in names}

    def importance_rows(self, outcomes: Mapping[int, Outcome]) -> Iterator[tuple[Any, ...]]:
        for point in sorted(outcomes):
            if links := outcomes[point].get("links"):
                place = (*self.place(point).values(), outcomes[point]["failure"], outcomes[point]["method"])
                yield from (
                    (*place, *link) for link in zip(*(links[name] for name in _MEASURES), strict=True)
                )

    @property
    def importance_header(self) -> list[str]:
        # A link's own q may differ from a q that is varied.
        return ["network", *self.grid, "failure", "method", "link", "link_q", *_MEASURES[2:]]

    def csv_files(self, outcomes: Mapping[int, Outcome]) -> dict[str, str]:
        extras = [column.key for column in self.extra_columns]
        header = [
            "network",
            *self.grid,
            "failure",
            "method",
            "interval_low",
            "interval_high",
            *extras,
            "error",
        ]
        rows = [self.row(point, outcomes[point]) for point in sorted(outcomes)]
        for row in rows:
            row["interval_low"], row["interval_high"] = row["interval"] or (None, None)
        files = {"sweep.csv": csv_text(header, ([row[name] for name in header] for row in rows))}
        if self.importance:
            files["importance.csv"] = csv_text(self.importance_header, self.importance_rows(outcomes))
        return files


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Sweep(Result):
    criterion: str
    resumed: int  # the points that an earlier run had finished

    _points: Points
    _outcomes: Mapping[int, Outcome]
    _read: Sequence[str]  # each network, in words

    @cached_property
    def rows(self) -> list[Row]:
        """For each point: `network`, each varied name, `failure`, `method`, `interval` and `error`.

        With `importance`, also `links`: `id`, `q`, `birnbaum` and `criticality`, most critical first.
        """
        rows = []
        for point, outcome in sorted(self._outcomes.items()):
            rows.append(self._points.row(point, outcome))
            if links := outcome.get("links"):
                rows[-1]["links"] = [
                    dict(zip(links, v, strict=True)) for v in zip(*links.values(), strict=True)
                ]
        return rows

    def to_frame(self, table: str | None = None) -> pd.DataFrame:
        """The rows, or with "importance" every link at every point."""
        if table != "importance" or not self._points.importance:
            return super().to_frame(table)
        import pandas as pd

        return pd.DataFrame(
            self._points.importance_rows(self._outcomes), columns=self._points.importance_header
        )

    def _json_fields(self) -> dict[str, Any]:
        points = self._points
        about = {"command": points.command, "criterion": self.criterion, "varied": list(points.grid)}
        return {**about, "resumed": self.resumed, "rows": self.rows}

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
            Column("failure", "Failure", "probability", f"{failure_name(self.criterion)}."),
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
            headline = f"{failure_name(self.criterion)} {span} over {counted(len(done), 'point')}."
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
            assumptions=self.assumptions,
            warnings=self.warnings,
            tables=[Table("sweep", "Points", columns, self.rows, _TERMINAL_ROWS)],
            charts=[self._curves(done), *self._importance_chart(done)] if done else [],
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
        series = []
        for label, curve in list(curves.items())[:_MOST_CURVES]:
            x, y = [row[along] for row in curve], [row["failure"] for row in curve]
            low = high = None
            if any(row["method"] == "sampled" for row in curve):
                low, high = zip(*(row["interval"] for row in curve), strict=True)
            series.append(Series(label, x, y, "line" if len(x) > 1 else "points", low, high))
        log_x = _evenly_spaced_in_logs(self._points.grid[along])
        return Chart(
            f"Failure against {along}",
            f"{along} ({_UNITS[along]})" if along in _UNITS else along,
            failure_name(self.criterion),
            series,
            log_x=log_x,
            log_y=log_x and all(row["failure"] > 0 for row in rows),
            caption=f"The first {_MOST_CURVES} of {len(curves):,} curves."
            if len(curves) > _MOST_CURVES
            else "",
        )

    def _importance_chart(self, rows: list[Row]) -> list[Chart]:
        if not self._points.importance:
            return []
        _, curves = self._grouped(rows)
        label, curve = next(iter(curves.items()))
        curve = sorted(curve, key=lambda row: row["failure"])
        by_point = [{str(link["id"]): link["criticality"] for link in row["links"]} for row in curve]
        # The leaders at every point, so that a change of rank shows.
        leaders = dict.fromkeys(
            list(at)[rank] for rank in range(_MOST_CURVES) for at in by_point if rank < len(at)
        )
        series = []
        for link in list(leaders)[:_MOST_CURVES]:
            pairs = [(row["failure"], at.get(link)) for row, at in zip(curve, by_point, strict=True)]
            if known := [pair for pair in pairs if pair[1] is not None]:
                x, y = zip(*known, strict=True)
                series.append(Series(link, x, y, "line" if known[1:] else "points"))
        caption = "The most critical links" + (f", for {label}." if len(curves) > 1 else ".")
        log_x = _evenly_spaced_in_logs([row["failure"] for row in curve])
        title = "Importance against system failure"
        chart = Chart(
            title, failure_name(self.criterion), "Criticality", series, log_x=log_x, caption=caption
        )
        return [chart] if series else []


def warnings_of(points: Points, outcomes: Mapping[int, Outcome]) -> tuple[str, ...]:
    def place(point: int) -> str:
        shown = islice(points.place(point).items(), len(points.networks) == 1, None)
        return ", ".join(f"{name} = {value}" for name, value in shown)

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
