"""The result of `restore`, and how it describes itself."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from netrel.analysis.importance import Q
from netrel.analysis.link_words import link_in_words
from netrel.analysis.model import Model
from netrel.core.formatting import certainty, in_brackets, percent, quantity
from netrel.core.options.engine import Criterion
from netrel.network import Id
from netrel.report.summary import Action, Chart, Column, Layer, NetworkMap, Series, Summary, Table
from netrel.results.base import Json, Result

_LINK = Column("id", "Link", "link")
_LINK_MEASURES = (
    Column(
        "barlow_proschan",
        "Barlow-Proschan",
        "probability",
        "The share of the recovery that its repair brings.",
        plain="Share of the recovery",
    ),
    Column(
        "sequential",
        "Sequential",
        "probability",
        "The share of the recovery that links of its cuts bring while it is still broken.",
        plain="Share via its partners",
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
    Column("variance", "Variance", "number", "Of the failure, from uncertain probabilities, to first order."),
    Column("method", "Method", "text"),
    Column("low", "From", "probability", "The lower end of the interval.", False),
    Column("high", "To", "probability", "The upper end of the interval.", False),
)
_CHECKLIST_COLUMNS = (
    _LINK,
    Column(
        "fussell_vesely",
        "Fussell-Vesely",
        "probability",
        "Its part in the cuts that could explain an outage.",
        plain="Likely cause",
    ),
    Column("q", "Still broken", "probability", "The probability that it is broken at that time."),
)
_CUT_OFF_FOR = Column(
    "hours", "Cut off for (h)", "number", "The expected hours without supply within the period."
)
_CHARTED_LINKS, _ACTIONS = 10, 3

Share = Mapping[Id, float | None]


@dataclass(frozen=True)
class CurvePoint:
    """One time of the recovery."""

    hours: float
    """The time since the event."""
    failure: float
    """The mean failure at that time."""
    method: str
    """How it was computed."""
    interval: tuple[float, float]
    """The error of that computation."""
    variance: float = 0.0
    """The variance of the failure from uncertain probabilities (`records` or `q_sd`), to first order."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Restoration(Result):
    """The result of `restore`.

    Mappings are keyed by your own ids, the most important first. None is undefined or not computed.
    In the JSON, `links` has a row for each link with its `id` and the measures below, `checklist` has rows of
    `id`, `fussell_vesely` and `q`, and `nodes` has rows of `id`, `demand` and `hours`.
    """

    criterion: Json[Criterion]
    """What counts as failure."""
    hours: Json[float]
    """The length of the period."""
    curve: tuple[CurvePoint, ...]
    """The failure at evenly spaced times."""
    method: Json[str]
    """How the two integrals were computed: `integrated` or `sampled`."""
    unserved_hours: Json[float]
    """The expected unserved share of demand, integrated over the period, under any criterion."""
    unserved_hours_interval: Json[tuple[float, float]]
    """Its error."""
    failure_hours: Json[float]
    """The failure, integrated over the period."""
    failure_hours_interval: Json[tuple[float, float]]
    """Its error."""
    recovered: Json[float]
    """What all repairs together take off the failure."""
    dry_hours: Mapping[Id, float]
    """By demand node, the expected hours without supply."""

    q: Mapping[Id, float]
    """By link, the probability that it is broken at time 0."""
    repair_hours: Mapping[Id, float]
    """By link, its mean repair time."""
    barlow_proschan: Share
    """By link, the share of the recovery that its repair brings."""
    sequential: Share
    """By link, the share of the recovery that links of its cuts bring while it is still broken."""
    variance_barlow_proschan: Share
    """The variance form of `barlow_proschan`, where probabilities are uncertain."""
    variance_sequential: Share
    """The variance form of `sequential`, where probabilities are uncertain."""
    cuts_complete: Json[bool]
    """Whether all cuts were listed. Otherwise the sequential measures are lower bounds."""

    checklist_at: Json[float]
    """The time for which the checklist holds."""
    checklist: Mapping[Id, float]
    """The links to inspect after an outage, in order, with their Fussell-Vesely importance."""
    checklist_method: Json[str]
    """`exact`, or one of the estimates `cut-bound` and `weighted`."""

    _model: Model
    _q_then: Mapping[Id, float]
    _outline: tuple[list[float], list[float]]

    def _json_fields(self) -> dict[str, Any]:
        return {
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
        node_columns = [Column("id", "Node", "node"), _CUT_OFF_FOR, Column("demand", f"Demand{unit}")]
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
                Table("checklist", inspect, _CHECKLIST_COLUMNS, self._checklist_rows(), 0),
                Table("nodes", "Longest without supply", node_columns, self._node_rows(), 0),
                Table("curve", "Failure over time", _CURVE_COLUMNS, curve, 0),
            ],
            charts=self._charts(),
            map=NetworkMap(network, layers, [Layer(_CUT_OFF_FOR, self.dry_hours)]),
            actions=self._actions(),
            terminal_actions=0,
            rests_on=[self.assumptions[0], *self._model.rests_on],
        )

    def _actions(self) -> list[Action]:
        model = self._model
        return [
            Action(
                f"Be ready to repair {link_in_words(model.links[model.link_index[link]])}.",
                f"Its repair is expected to bring {percent(share)} of the recovery.",
                [link],
            )
            for link, share in list(self.barlow_proschan.items())[:_ACTIONS]
            if share
        ]

    def _headline(self) -> list[str]:
        about = "about " if self.method == "sampled" else ""
        first, last = (about + percent(point.failure) for point in (self.curve[0], self.curve[-1]))
        lines = [
            f"{self._model.failure_name}: {first} at first, and {last} after {self.hours:g} h.",
            f"Expected unserved hours: {about}{quantity(self.unserved_hours)}, the average time without "
            "supply, weighted by demand.",
        ]
        if self.criterion != "demand":
            which = "some" if self.criterion == "all" else "all"
            lines.append(
                f"Expected hours with {which} demand cut off: {about}{quantity(self.failure_hours)}."
            )
        if self.curve[0].variance:
            first, last = (percent(math.sqrt(point.variance)) for point in (self.curve[0], self.curve[-1]))
            lines.append(f"The curve's standard deviation is about {first} at first, and {last} at the end.")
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
        series, caption = [Series("Mean", *self._outline)], ""
        if self.curve[0].variance:
            hours, mean = [point.hours for point in self.curve], [point.failure for point in self.curve]
            sd = [math.sqrt(point.variance) for point in self.curve]
            low, high = (
                [min(max(m + side * s, 0), 1) for m, s in zip(mean, sd, strict=True)] for side in (-1, 1)
            )
            series = [Series("Mean", hours, mean, "line", low, high)]
            caption = "The band reaches one standard deviation to either side, to first order."
        name = self._model.failure_name
        charts = [
            Chart(
                "Failure over time",
                "Hours after the event",
                name,
                series,
                caption=caption,
                y_kind="probability",
            )
        ]
        top = [
            (str(link), value) for link, value in list(self.barlow_proschan.items())[:_CHARTED_LINKS] if value
        ]
        if top:
            measure = _LINK_MEASURES[0]
            bars = Series(measure.label, [link for link, _ in top], [value for _, value in top], "bars")
            title = "Links that decide the recovery"
            charts.append(
                Chart(title, "Link", measure.label, [bars], caption=measure.meaning, y_kind="probability")
            )
        return charts
