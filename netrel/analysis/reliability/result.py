"""The result of `analyze`, and how it describes itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice
from typing import Any

from netrel.analysis import importance
from netrel.analysis.everyday.figures import duration, hours_per_year
from netrel.analysis.link_words import link_in_words
from netrel.analysis.model import Model
from netrel.analysis.pressure.section import SHORTFALL
from netrel.analysis.reliability.empty_tanks import failure_without_tanks
from netrel.analysis.sections import Section
from netrel.analysis.uncertainty.propagation import Uncertainty
from netrel.core.formatting import certainty, in_brackets, percent, quantity
from netrel.core.options.engine import Criterion
from netrel.network import Id, Network
from netrel.report.summary import Action, Chart, Column, Layer, NetworkMap, Series, Summary, Table
from netrel.results.base import Json, Result
from netrel.results.rows import CutRow, FailureRow, NetworkClassRow, SegmentRow

_NODE_MEASURES = (
    importance.CRITICALITY,
    importance.BIRNBAUM,
    importance.Q,
    importance.DIAGNOSTIC,
    importance.RISK_ACHIEVEMENT,
    importance.RISK_REDUCTION,
)
_LINK_MEASURES = (*_NODE_MEASURES[:3], importance.TWIN_GAIN, *_NODE_MEASURES[3:])
_LINK, _NODE = Column("id", "Link", "link"), Column("id", "Node", "node")
_OUTAGE = Column(
    "outage",
    "Outage",
    "probability",
    "The probability that the node is cut off from every source.",
    plain="Probability cut off",
)
_CHARTED_LINKS, _ACTIONS = 10, 3

Measure = Mapping[Id, float]
Ratio = Mapping[Id, float | None]


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Analysis(Result):
    """The result of `analyze`.

    Mappings are keyed by your own ids, the most exposed or most critical first. A value of None is undefined.
    In the JSON, `links` and `nodes` have a row for each, with its `id` and those measures. A node's row
    also has its `demand`, and `unserved`, which is its demand times its outage.
    `cuts_certain` is false where the short search may have missed a more probable cut. With valves,
    `segment_count` is the number of segments. `correlation` or `correlation_length` repeats that option.
    """

    criterion: Json[Criterion]
    """What counts as failure. It is `all` for terminals."""
    method: Json[str]
    """How `failure` was computed: `exact`, `bounded`, `integrated`, `sampled` or `cut-bound`."""
    failure: Json[float]
    """The expected share of demand that is cut off, or the probability of failure under another criterion."""
    interval: Json[tuple[float, float] | None]
    """Where the true failure lies: for certain if `bounded`, and with 95% confidence if `sampled`."""
    unserved_demand: Json[float]
    """The expected demand that is cut off, in `demand_unit`, under any criterion."""
    total_demand: Json[float]
    """All demand, without the nodes that no source ever reaches."""
    demand_unit: Json[str | None]
    """`L/s` for an EPANET model, and None where demands are plain weights."""
    samples: int | None
    """How many scenarios were drawn, if `sampled`."""
    importance_samples: int | None
    """How many of them the importances come from."""
    terminals: tuple[Id, ...] | None = None
    """The nodes that must be joined, where that is the question."""

    outage: Measure
    """By node, the probability that it is cut off from every source."""
    q: Measure
    """By link, the probability that it fails."""
    birnbaum: Measure
    """By link, how much higher the failure is with it failed than with it working."""
    criticality: Ratio
    """By link, the share of the failure that making it unbreakable would remove."""
    twin_gain: Ratio
    """By link, the fall in failure from laying an equal link beside it."""
    diagnostic: Ratio
    """By link, the probability that it has failed, given a loss of supply."""
    risk_achievement: Ratio
    """By link, the factor by which the failure rises if it fails."""
    risk_reduction: Ratio
    """By link, the factor by which the failure falls if it never fails."""

    node_q: Measure
    """As `q`, for the nodes that can fail."""
    node_birnbaum: Measure
    """As `birnbaum`, for the nodes that can fail."""
    node_criticality: Ratio
    """As `criticality`, for the nodes that can fail."""
    node_diagnostic: Ratio
    """As `diagnostic`, for the nodes that can fail."""
    node_risk_achievement: Ratio
    """As `risk_achievement`, for the nodes that can fail."""
    node_risk_reduction: Ratio
    """As `risk_reduction`, for the nodes that can fail."""

    uncertainty: Uncertainty | None = None
    """With `uncertainty`, the posterior distribution of `failure`."""

    _model: Model
    _sections: tuple[Section, ...]

    @property
    def reliability(self) -> float:
        """1 - `failure`."""
        return 1 - self.failure

    @cached_property
    def without_tanks(self) -> FailureRow | None:
        """The `failure`, `method` and `interval` once the tanks are empty, to 1%. Computed when first read.

        None unless the network has both tanks and other sources.
        """
        return failure_without_tanks(self._model)

    @cached_property
    def network(self) -> Network:
        """A copy of the network that was analysed. It keeps the compiled order, so it is quick to reuse."""
        return self._model.network.snapshot()

    @property
    def hours_per_year(self) -> float | None:
        """With `everyday`: the expected hours without supply in a year, weighted by demand."""
        return self._from_sections("hours_per_year")

    @property
    def interruptions_per_year(self) -> float | None:
        """With `everyday`: the expected interruptions in a year, weighted by demand."""
        return self._from_sections("interruptions_per_year")

    @property
    def node_hours_per_year(self) -> Measure | None:
        """With `everyday`: the same hours for each node."""
        return self._by_node("hours_per_year")

    @property
    def node_interruptions_per_year(self) -> Measure | None:
        """With `everyday`: the same interruptions for each node."""
        return self._by_node("interruptions_per_year")

    @property
    def pressure(self) -> float | None:
        """With `pressure`: the metres for full delivery. `failure` is then the share not delivered."""
        return self._model.pressure

    @property
    def intact(self) -> float | None:
        """With `pressure`: the share of demand that is not delivered with nothing failed."""
        return self._from_sections("intact")

    @property
    def connectivity(self) -> FailureRow | None:
        """With `pressure`: the `failure`, `method` and `interval` by connectivity alone."""
        return self._from_sections("connectivity")

    @property
    def unbalanced(self) -> int | None:
        """With `pressure`: how many scenarios EPANET could not solve. They widen the interval."""
        return self._from_sections("unbalanced")

    @property
    def loss_alone(self) -> Ratio | None:
        """With `pressure`: by link, the share not delivered with only that link closed, less `intact`.

        With `valves`, its whole segment is shut. A link's row also has `pressure_loss_alone`, the part
        that connectivity does not see. A node's row has `cut_off` and `low_pressure`, which add up to its
        outage, and `pressure_m`, its pressure with nothing failed.
        """
        layers = (layer for layer in self._link_layers() if layer.column.key == "loss_alone")
        return next((layer.values for layer in layers), None)

    @property
    def cuts(self) -> list[CutRow] | None:
        """The five most probable minimal cut sets, as rows. None where links fail together.

        A row's `expected_loss` is its probability times the demand that it cuts off.
        """
        return self._from_sections("cuts")

    @property
    def segments(self) -> list[SegmentRow] | None:
        """With `valves`: a row for each segment, most critical first. A valve is a `link` and a `node`."""
        return self._from_sections("segments")

    @property
    def classes(self) -> list[NetworkClassRow] | None:
        """With `records`: a row for each class, with its links, km, rate and expected breaks."""
        return self._from_sections("classes")

    @property
    def independent(self) -> FailureRow | None:
        """With a correlation: the `failure`, `method` and `interval` if links failed independently."""
        return self._from_sections("independent")

    def _from_sections(self, name: str) -> Any:
        return next((part.json_fields[name] for part in self._sections if name in part.json_fields), None)

    def _by_node(self, key: str) -> Measure | None:
        layers = (layer for section in self._sections for layer in section.node_layers)
        values = next((layer.values for layer in layers if layer.column.key == key), None)
        return None if values is None else {node: values[node] for node in self.outage}

    def _json_fields(self) -> dict[str, Any]:
        optional = (
            {name: getattr(self, name) for name in ("samples", "importance_samples")} if self.samples else {}
        )
        optional |= {"terminals": self.terminals} if self.terminals else {}
        optional |= {"without_tanks": self.without_tanks} if self.without_tanks else {}
        return {
            **optional,
            **{name: value for section in self._sections for name, value in section.json_fields.items()},
            "nodes": self._node_rows(),
            "links": _rows(self.q, self._link_layers()),
        }

    def _link_layers(self) -> list[Layer]:
        own = [Layer(column, getattr(self, column.key)) for column in _LINK_MEASURES]
        return own + [layer for section in self._sections for layer in section.link_layers]

    def _node_layers(self) -> list[Layer]:
        unit = in_brackets(self.demand_unit)
        given = self._model.network.demands
        demand = {node: given.get(node, 0.0) for node in self.outage}
        unserved = {node: demand[node] * outage for node, outage in self.outage.items()}
        return [
            Layer(SHORTFALL if self.pressure else _OUTAGE, self.outage),
            Layer(
                Column("demand", f"Demand{unit}", meaning="What the node draws.", urgent="neither"), demand
            ),
            Layer(
                Column("unserved", f"Expected loss{unit}", "number", "Its demand times its outage."), unserved
            ),
            *(layer for section in self._sections for layer in section.node_layers),
        ]

    def _failing_node_layers(self) -> list[Layer]:
        return [Layer(column, getattr(self, f"node_{column.key}")) for column in _NODE_MEASURES]

    def _node_rows(self) -> list[dict[str, Any]]:
        failing = {row["id"]: row for row in _rows(self.node_q, self._failing_node_layers())}
        return [
            {**row, "q": 0.0, **failing.get(row["id"], {})} for row in _rows(self.outage, self._node_layers())
        ]

    def summary(self) -> Summary:
        sections = self._sections
        link_layers, node_layers = self._link_layers(), self._node_layers()
        failing_layers = self._failing_node_layers() if self.node_q else []
        node_columns = [replace(layer.column, in_terminal=False) for layer in failing_layers]
        tables = [
            Table("links", "Most critical links", _columns(_LINK, link_layers), _rows(self.q, link_layers)),
            Table(
                "nodes",
                "Most exposed nodes",
                [
                    *_columns(_NODE, node_layers),
                    *(node_columns or [replace(importance.Q, in_terminal=False)]),
                ],
                sorted(self._node_rows(), key=lambda row: -row["unserved"]),
                3,
            ),
        ]
        if self.hours_per_year is not None:
            tables = [_without_shares_of_time(table) for table in tables]
            node_layers.sort(key=lambda layer: layer.column.key != "hours_per_year")  # the map opens on it
        if failing_layers:
            rows = _rows(self.node_q, failing_layers)
            tables.append(
                Table("failing_nodes", "Most critical nodes", _columns(_NODE, failing_layers), rows, 3)
            )
        headline = [*self._headline(), *(sentence for section in sections for sentence in section.headline)]
        return Summary(
            title=f"Reliability of {self._model.network.origin.name}",
            headline=[*headline, *self._once_the_tanks_are_empty(after_one=len(headline) == 1)],
            facts=[
                ("Read", self._model.describe()),
                ("Method", self._how_sure()),
                *(fact for section in sections for fact in section.facts),
            ],
            assumptions=self.assumptions,
            warnings=self.warnings,
            tables=[*tables, *(_in_terminal(table) for section in sections for table in section.tables)],
            charts=[*(chart for section in sections for chart in section.charts), *self._charts()],
            map=NetworkMap(self._model.network, link_layers, [*node_layers, *failing_layers[:2]]),
            actions=self._actions(),
            terminal_actions=0,
            rests_on=self._model.rests_on,
        )

    def _actions(self) -> list[Action]:
        model, loss = self._model, "expected loss" if self.criterion == "demand" else "failure"
        return [
            Action(
                f"Strengthen or back up {link_in_words(model.links[model.link_index[link]])}.",
                f"If it never failed, the {loss} would be {percent(share)} lower.",
                [link],
            )
            for link, share in islice(self.criticality.items(), _ACTIONS)
            if share
        ]

    def _headline(self) -> list[str]:
        if self.hours_per_year is not None:
            return []  # its section speaks in hours
        about = {"sampled": "about ", "cut-bound": "at most " if self.interval else "roughly "}
        failure = about.get(self.method, "") + percent(self.failure)
        unit = f" {self.demand_unit}" if self.demand_unit else ""
        amount = f" ({quantity(self.unserved_demand)} of {quantity(self.total_demand)}{unit})"
        amount = amount if unit or self.total_demand != 1 else ""
        if self.criterion == "demand":
            name = "demand not delivered" if self.pressure else "unserved demand"
            return [f"Expected {name}: {failure}{amount}."]
        if self.terminals:
            return [f"{self._model.failure_name}: {failure}."]
        name = (
            "at least one demand node is cut off" if self.criterion == "all" else "no demand node is supplied"
        )
        return [
            f"Probability that {name}: {failure}.",
            f"Expected unserved demand: {percent(self.unserved_demand / self.total_demand)}{amount}.",
        ]

    def _once_the_tanks_are_empty(self, after_one: bool) -> list[str]:
        if (other := self.without_tanks) is None:
            return []
        about = "" if other["method"] == "exact" else "about "
        loss = percent(other["failure"])
        if self.hours_per_year is not None:
            loss = f"{duration(hours_per_year(other['failure']))} a year"
        subject = "That" if after_one else "The first figure"
        return [f"{subject} counts on the tanks. Once they are empty, it is {about}{loss}."]

    def _how_sure(self) -> str:
        text = certainty(self.method, self.interval)
        if self.method == "exact":
            text += ": every combination of failures is counted, with no sampling error"
        if self.samples:
            text += f" ({self.samples:,} scenarios"
            fewer = self.importance_samples and self.importance_samples < self.samples
            text += f"; importances from {self.importance_samples:,})" if fewer else ")"
        return text

    def _charts(self) -> list[Chart]:
        top = [(str(link), value) for link, value in list(self.criticality.items())[:_CHARTED_LINKS] if value]
        if not top:
            return []
        bars = Series("Criticality", [link for link, _ in top], [value for _, value in top], "bars")
        return [
            Chart(
                "Most critical links",
                "Link",
                importance.CRITICALITY.full_label,
                [bars],
                caption=importance.CRITICALITY.meaning,
                y_kind="probability",
            )
        ]


def _without_shares_of_time(table: Table) -> Table:
    """Hours and interruptions say the same as these tiny percentages do, and better."""
    hidden = ("q", "outage", "unserved")
    columns = [
        replace(column, in_terminal=False) if column.key in hidden else column for column in table.columns
    ]
    return replace(table, columns=columns)


def _in_terminal(table: Table) -> Table:
    """The cuts mostly repeat the critical links, so they wait for --details."""
    return replace(table, terminal_rows=0) if table.name == "cuts" else table


def _columns(identity: Column, layers: list[Layer]) -> list[Column]:
    return [identity, *(layer.column for layer in layers)]


def _rows(ids: Mapping[Id, Any], layers: list[Layer]) -> list[dict[str, Any]]:
    keys = ["id", *(layer.column.key for layer in layers)]
    columns = [map(layer.values.get, ids) for layer in layers]
    return [dict(zip(keys, values, strict=True)) for values in zip(ids, *columns, strict=True)]
