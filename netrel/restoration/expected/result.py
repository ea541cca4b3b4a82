"""The result of `restore`, and how it describes itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from netrel.analysis.importance import Q
from netrel.analysis.model import Model
from netrel.core.formatting import certainty, in_brackets, percent, quantity
from netrel.network import Id
from netrel.report.summary import Chart, Column, Layer, NetworkMap, Series, Summary, Table
from netrel.results.base import Result

_LINK = Column("id", "Link", "link")
_LINK_MEASURES = (
    Column(
        "barlow_proschan", "Barlow-Proschan", "number", "The share of the recovery that its repair brings."
    ),
    Column(
        "sequential",
        "Sequential",
        "number",
        "The share of the recovery that links of its cuts bring while it is still broken.",
    ),
    Column(
        "variance_barlow_proschan",
        "Barlow-Proschan (variance)",
        "number",
        "The same share, weighted by how strongly doubt about its q moves the failure.",
        False,
    ),
    Column(
        "variance_sequential",
        "Sequential (variance)",
        "number",
        "The variance that links of its cuts bring, weighted by its own.",
        False,
    ),
    Q,
    Column("repair_hours", "Mean repair (h)"),
)
_CURVE_COLUMNS = (
    Column("hours", "Hours"),
    Column("failure", "Failure", "probability"),
    Column("method", "Method", "text"),
    Column("low", "From", "probability", "The lower end of the interval.", False),
    Column("high", "To", "probability", "The upper end of the interval.", False),
)
_CHECKLIST_COLUMNS = (
    _LINK,
    Column(
        "fussell_vesely", "Fussell-Vesely", "number", "Its part in the cuts that could explain an outage."
    ),
    Column("q", "Still broken", "probability", "The chance that it is broken at that time."),
)
_DRY_FOR = Column("hours", "Dry for (h)", "number", "The expected hours without supply within the period.")
_CHARTED_LINKS = 10

Share = Mapping[Id, float | None]


@dataclass(frozen=True)
class CurvePoint:
    hours: float
    failure: float
    method: str
    interval: tuple[float, float]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Restoration(Result):
    """Mappings are keyed by the user's ids, most important first. None is undefined or not computed."""

    criterion: str
    hours: float
    curve: tuple[CurvePoint, ...]

    method: str  # of the two integrals: "integrated" or "sampled"
    unserved_hours: float  # of the expected unserved share of demand, under either criterion
    unserved_hours_interval: tuple[float, float]
    failure_hours: float  # of `failure`
    failure_hours_interval: tuple[float, float]
    recovered: float  # N, the sum of what all repairs take off `failure`
    dry_hours: Mapping[Id, float]  # expected, for each demand node

    q: Mapping[Id, float]  # at time 0
    repair_hours: Mapping[Id, float]
    barlow_proschan: Share
    sequential: Share
    variance_barlow_proschan: Share
    variance_sequential: Share
    cuts_complete: bool  # or else the sequential measures are lower bounds

    checklist_at: float
    checklist: Mapping[Id, float]  # the links to inspect, in order, with their Fussell-Vesely importance
    checklist_method: str  # "exact", or the estimates "cut-bound" and "weighted"

    _model: Model
    _q_then: Mapping[Id, float]
    _outline: tuple[list[float], list[float]]

    def _json_fields(self) -> dict[str, Any]:
        names = (
            *("criterion", "hours", "method", "unserved_hours", "unserved_hours_interval", "failure_hours"),
            *("failure_hours_interval", "recovered", "cuts_complete", "checklist_at", "checklist_method"),
        )
        return {
            **{name: getattr(self, name) for name in names},
            "curve": [vars(point) for point in self.curve],
            "links": self._link_rows(),
            "checklist": self._checklist_rows(),
            "nodes": self._node_rows(),
        }

    def _link_rows(self) -> list[dict[str, Any]]:
        measures = {column.key: getattr(self, column.key) for column in _LINK_MEASURES}
        return [{"id": link, **{key: values[link] for key, values in measures.items()}} for link in self.q]

    def _checklist_rows(self) -> list[dict[str, Any]]:
        items = self.checklist.items()
        return [{"id": link, "fussell_vesely": value, "q": self._q_then[link]} for link, value in items]

    def _node_rows(self) -> list[dict[str, Any]]:
        demand, index = self._model.demand, self._model.node_index
        items = self.dry_hours.items()
        return [{"id": node, "demand": float(demand[index[node]]), "hours": hours} for node, hours in items]

    def summary(self) -> Summary:
        network = self._model.network
        unit = in_brackets(network.origin.demand_unit)
        varies = any(value is not None for value in self.variance_barlow_proschan.values())
        measures = [
            replace(column, in_terminal=column.in_terminal or varies) for column in _LINK_MEASURES[:4]
        ]
        others = [replace(column, in_terminal=not varies) for column in _LINK_MEASURES[4:]]
        curve = [{**vars(point), "low": point.interval[0], "high": point.interval[1]} for point in self.curve]
        estimate = "" if self.checklist_method == "exact" else " (an estimate from cut sets)"
        inspect = f"What to inspect after an outage at {self.checklist_at:g} h{estimate}"
        node_columns = [Column("id", "Node", "node"), _DRY_FOR, Column("demand", f"Demand{unit}")]
        layers = [
            Layer(column, getattr(self, column.key)) for column in (*measures[: 4 if varies else 2], *others)
        ]
        return Summary(
            title=f"Restoration of {network.origin.name}",
            headline=self._headline(),
            facts=[
                ("Read", self._model.describe()),
                ("Curve", self._milestones()),
                ("Method", self._how_sure()),
            ],
            assumptions=self.assumptions,
            warnings=self.warnings,
            tables=[
                Table(
                    "links", "Links that decide the recovery", [_LINK, *measures, *others], self._link_rows()
                ),
                Table("checklist", inspect, _CHECKLIST_COLUMNS, self._checklist_rows()),
                Table("nodes", "Longest without supply", node_columns, self._node_rows(), 3),
                Table("curve", "Failure over time", _CURVE_COLUMNS, curve, 0),
            ],
            charts=self._charts(),
            map=NetworkMap(network, layers, [Layer(_DRY_FOR, self.dry_hours)]),
        )

    @property
    def _subject(self) -> str:
        return (
            "Expected unserved demand" if self.criterion == "demand" else "Chance that some demand is cut off"
        )

    def _headline(self) -> list[str]:
        about = "about " if self.method == "sampled" else ""
        first, last = (about + percent(point.failure) for point in (self.curve[0], self.curve[-1]))
        lines = [
            f"{self._subject}: {first} at first, and {last} after {self.hours:g} h.",
            f"Expected unserved hours: {about}{quantity(self.unserved_hours)}, the average time without "
            "supply, weighted by demand.",
        ]
        if self.criterion == "all":
            lines.append(f"Expected hours with some demand cut off: {about}{quantity(self.failure_hours)}.")
        return lines

    def _milestones(self) -> str:
        last = len(self.curve) - 1
        shown = [self.curve[place] for place in sorted({last * sixths // 6 for sixths in (0, 1, 2, 3, 4, 6)})]
        return "; ".join(f"{percent(point.failure)} at {point.hours:.4g} h" for point in shown)

    def _how_sure(self) -> str:
        methods = " or ".join(dict.fromkeys(point.method for point in self.curve))
        low, high = self.unserved_hours_interval
        if self.method == "integrated" and high - low <= 1e-6 * high:
            return f"the curve is {methods}; unserved hours are integrated numerically, to six digits"
        return f"the curve is {methods}; unserved hours are {certainty(self.method, (low, high))}"

    def _charts(self) -> list[Chart]:
        line = Series("Failure", *self._outline)
        charts = [Chart("Failure over time", "Hours after the event", self._subject, [line])]
        top = [
            (str(link), value) for link, value in list(self.barlow_proschan.items())[:_CHARTED_LINKS] if value
        ]
        if top:
            measure = _LINK_MEASURES[0]
            bars = Series(measure.label, [link for link, _ in top], [value for _, value in top], "bars")
            title = "Links that decide the recovery"
            charts.append(Chart(title, "Link", measure.label, [bars], caption=measure.meaning))
        return charts
