"""The result of `redundancy`, and how it describes itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from netrel.analysis.model import Model
from netrel.analysis.redundancy.figures import COMPARED, Interval
from netrel.core.formatting import certainty, percent
from netrel.engine.damage.counting import ByNode
from netrel.engine.topology import Flags
from netrel.network import Id
from netrel.network.ids import IdFinder
from netrel.report.summary import Action, Chart, Column, Kind, Layer, NetworkMap, Series, Summary, Table
from netrel.results.base import Json, Result
from netrel.results.rows import CandidateRow, LossRow

_TAIL = (0.01, 0.1, 0.5)
_MOST_STATES_IN_JSON = 64  # for each node
INDEX_COLUMNS = {
    "entropy": Column(
        "entropy", "Entropy R_E", "number", "How evenly damage spreads; 1 is most redundant.", urgent="low"
    ),
    "ziha": Column(
        "ziha", "Ziha R_Z", "number", "The entropy of the states in which some demand is supplied."
    ),
    "cornell": Column("cornell", "Cornell R_R", "number", "The probability of total failure, given damage."),
}
_LABELS = {name: column.label for name, column in INDEX_COLUMNS.items()} | {
    "reliability": "Reliability",
    "failure": "Failure",
}
_READINGS = {
    "entropy": "1 is most redundant",
    "ziha": "the entropy given survival",
    "cornell": "0 is most redundant",
}
_LOSING_MORE = "Probability of losing more"
_NODE_ENTROPY = INDEX_COLUMNS["entropy"]
_OUTAGE = Column(
    "outage", "Outage", "probability", "The probability that the node is cut off from every source."
)


class NodeStates(NamedTuple):
    """Arrays have a row for each demand node."""

    components: int
    undamaged: float
    reached: Flags  # with nothing failed
    damaged: ByNode

    def of(self, row: int) -> list[float]:
        least, supplied, unsupplied = self.damaged
        states = np.zeros(self.components + 2)
        states[least : least + supplied.shape[1]], states[-1] = supplied[row], unsupplied[row]
        states[0 if self.reached[row] else -1] += self.undamaged
        return np.minimum(states, 1.0).tolist()


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Redundancy(Result):
    """The redundancy indices of a network and of its demand nodes, beside their reliability.

    In JSON, `nodes` has a row for each demand node with its `id`, `entropy`, `entropy_interval`,
    `reliability`, `outage` and `demand`, and up to 62 links its `states`.
    """

    entropy: Json[float | None]
    """R_E, the entropy of the damaged states. 1 is most redundant."""
    ziha: Json[float | None]
    """R_Z, the entropy of the states in which some demand node is supplied."""
    cornell: Json[float | None]
    """R_R, the probability that no demand node is supplied, given some damage. 0 is most redundant."""
    index_intervals: Json[Mapping[str, Interval | None]]
    """The 95% interval of `entropy`, `ziha` and `cornell`, which has no width where they are exact."""
    undefined: Json[Mapping[str, str]]
    """By the name of each index that is None, the reason."""
    states: Json[tuple[float, ...]]
    """The probabilities of no damage, and then of damage with 0, 1, ... and all demand nodes cut off."""
    reliability: Json[float]
    """The probability that at least one demand node is supplied."""
    reliability_interval: Json[Interval]
    """Its 95% interval."""

    criterion: Json[str]
    """What `failure` means."""
    failure: Json[float]
    """The failure as `analyze` defines it."""
    method: Json[str]
    """How `failure` was found: `exact`, `sampled`, or if too rare for the samples as in `analyze`."""
    interval: Json[Interval]
    """The interval of `failure`."""
    samples: Json[int | None]
    """The number of damaged scenarios that were drawn, or None where all were visited."""

    loss_distribution: Json[tuple[LossRow, ...]]
    """The `probability` of losing `more_than` a share of the demand, with its `interval`."""

    node_entropy: Mapping[Id, float | None]
    """By demand node, its own R_E. The most exposed node comes first, here and in the next three."""
    node_entropy_interval: Mapping[Id, Interval | None]
    """By demand node, the 95% interval of its R_E."""
    node_reliability: Mapping[Id, float]
    """By demand node, the probability that it is supplied."""
    outage: Mapping[Id, float]
    """By demand node, the probability that it is cut off."""

    candidates: tuple[CandidateRow, ...] | None
    """A row for each candidate, the lowest failure first, or None where none were given.

    It has the link's `id` and `q`, and with the link laid `method`, `interval`, `reliability_interval`,
    `index_intervals`, `entropy`, `ziha`, `cornell`, `reliability` and `failure`. The last five have their
    `entropy_change`, `ziha_change`, `cornell_change`, `reliability_change` and `failure_change`, whose
    standard errors are `entropy_change_error`, `ziha_change_error`, `cornell_change_error`,
    `reliability_change_error` and `failure_change_error`.
    """

    _model: Model
    _node_states: NodeStates

    @property
    def loss_tail(self) -> dict[float, float]:
        """The `probability` of losing `more_than` 0.01, 0.1 and 0.5 of the demand. In JSON, rows of those."""
        return {row["more_than"]: row["probability"] for row in self._tail_rows()}

    def node_states(self, node: Id) -> list[float]:
        """For a demand node, the probabilities of supply with 0, 1, ... n failures, and then of none."""
        found = IdFinder(self._row_of, "demand node").find(node, "node_states")
        return self._node_states.of(self._row_of[found])

    @cached_property
    def _row_of(self) -> dict[Id, int]:
        return {
            self._model.node_ids[node]: row for row, node in enumerate(np.flatnonzero(self._model.demand))
        }

    def _tail_rows(self) -> list[LossRow]:
        return [row for row in self.loss_distribution if row["more_than"] in _TAIL]

    def _node_rows(self) -> list[dict[str, Any]]:
        demand, index = self._model.demand.tolist(), self._model.node_index
        return [
            {
                "id": node,
                "entropy": entropy,
                "entropy_interval": self.node_entropy_interval[node],
                "reliability": self.node_reliability[node],
                "outage": self.outage[node],
                "demand": demand[index[node]],
            }
            for node, entropy in self.node_entropy.items()
        ]

    def _json_fields(self) -> dict[str, Any]:
        nodes = self._node_rows()
        if self._node_states.components + 2 <= _MOST_STATES_IN_JSON:
            nodes = [{**row, "states": self._node_states.of(self._row_of[row["id"]])} for row in nodes]
        return {
            "loss_tail": self._tail_rows(),
            "loss_distribution": self.loss_distribution,
            "nodes": nodes,
            **({} if self.candidates is None else {"candidates": self.candidates}),
        }

    def summary(self) -> Summary:
        network = self._model.network
        how = certainty(self.method, self.interval)
        if self.samples:
            how += f" for failure ({self.samples:,} damaged scenarios)"
        changes = {row["id"]: row["entropy_change"] for row in self.candidates or ()}
        return Summary(
            title=f"Redundancy of {network.origin.name}",
            headline=self._headline(),
            facts=[
                ("Read", self._model.describe() + (", with the candidates" if self.candidates else "")),
                ("Method", how),
                *((_LABELS[name], self._index_in_words(name)) for name in _READINGS),
            ],
            assumptions=self.assumptions,
            warnings=self.warnings,
            tables=[self._node_table(), *self._candidate_tables(), self._state_table(), self._loss_table()],
            charts=loss_chart({_LOSING_MORE: self}),
            map=NetworkMap(
                network,
                [
                    Layer(
                        Column(
                            "entropy_change", "Change in entropy R_E", meaning="By laying this link alone."
                        ),
                        changes,
                    )
                ]
                if changes
                else [],
                [Layer(_NODE_ENTROPY, self.node_entropy), Layer(_OUTAGE, self.outage)],
            ),
            actions=[
                Action(
                    f"Consider laying {row['id']}.",
                    f"Alone, it lowers the failure by {'about ' * bool(self.samples)}"
                    f"{percent(-row['failure_change'])}.",
                    [row["id"]],
                )
                for row in (self.candidates or ())[:3]
                if row["failure_change"] < 0
            ],
            terminal_actions=0,
            rests_on=self._model.rests_on,
        )

    def _headline(self) -> list[str]:
        about = "about " if self.samples else ""
        index = "undefined" if self.entropy is None else f"{about}{self.entropy:.3f}"
        one = "other terminal reached" if self._model.terminals else "demand node supplied"
        tail = [f"over {percent(level)}: {self._probability_in_words(level)}" for level in _TAIL]
        return [
            f"Redundancy R_E: {index}, at a reliability of {self._reliability_in_words()} "
            f"(at least one {one}).",
            f"{self._model.failure_name}: {about}{percent(self.failure)}.",
            *([] if self._model.terminals else [f"Probability that the demand lost is {'; '.join(tail)}."]),
        ]

    def _reliability_in_words(self) -> str:
        if not self.samples:
            return percent(self.reliability)
        # Samples that all kept some supply do not show that it is certain.
        unsure = self.reliability > 0.9995
        shown = percent(min(self.reliability_interval[0], 0.9999) if unsure else self.reliability)
        return shown if shown.startswith("over") else f"{'at least' if unsure else 'about'} {shown}"

    def _probability_in_words(self, level: float) -> str:
        row = next(row for row in self.loss_distribution if row["more_than"] == level)
        if not self.samples:
            return percent(row["probability"])
        return (
            f"about {percent(row['probability'])}"
            if row["probability"]
            else f"under {percent(row['interval'][1])}"
        )

    def _index_in_words(self, name: str) -> str:
        if (interval := self.index_intervals[name]) is None:
            return f"undefined: {self.undefined[name]}"
        span = f" (95% interval {interval[0]:.4g} to {interval[1]:.4g})" if self.samples else ""
        return f"{getattr(self, name):.4g}{span}; {_READINGS[name]}"

    def _ends(self, key: str, kind: Kind) -> list[Column]:
        """The columns of a 95% interval, which an exact result does without."""
        ends = (("low", "Lower end"), ("high", "Upper end")) if self.samples else ()
        return [Column(f"{key}_{end}", label, kind, "Of the 95% interval.", False) for end, label in ends]

    def _node_table(self) -> Table:
        columns = [
            Column("id", "Node", "node"),
            _NODE_ENTROPY,
            *self._ends("entropy", "number"),
            Column(
                "reliability", "Reliability", "probability", "The probability that it is supplied.", False
            ),
            _OUTAGE,
            Column("demand", "Demand", meaning="What the node draws.", urgent="neither"),
        ]
        rows: list[dict[str, Any]] = [
            row | _split("entropy", row["entropy_interval"]) for row in self._node_rows()
        ]
        demand = self._model.network.demands
        rows.sort(key=lambda row: -self.outage[row["id"]] * demand.get(row["id"], 0.0))
        return Table("nodes", "Most exposed nodes", columns, rows, 0 if self.candidates else 5)

    def _candidate_tables(self) -> list[Table]:
        if self.candidates is None:
            return []
        columns = [
            Column("id", "Link", "link"),
            Column("q", "Failure probability", "probability", in_terminal=False),
        ]
        for name in COMPARED:
            label, shown = _LABELS[name], name in ("entropy", "failure")
            short = label.split()[-1]
            kind: Kind = "number" if name in _READINGS else "probability"
            columns.append(Column(name, label, kind, "With this link laid.", shown or name == "reliability"))
            columns.append(Column(f"{name}_change", f"{short} change", kind, "By laying this link.", shown))
            if self.samples:
                meaning = f"The standard error of the change of {label}."
                columns.append(Column(f"{name}_change_error", f"{short} error", kind, meaning, False))
        columns += [
            Column("method", "Method", "text", in_terminal=False),
            *self._ends("failure", "probability"),
        ]
        rows = [row | _split("failure", row["interval"]) for row in self.candidates]
        return [Table("candidates", "Each candidate alone", columns, rows, 10)]

    def _state_table(self) -> Table:
        columns = [
            Column("state", "State", "text"),
            Column("cut_off", "Demand nodes cut off", "count"),
            Column("probability", "Probability", "probability"),
        ]
        names = ["undamaged", *["damaged"] * (len(self.states) - 2), "failed"]
        cut_off = [int(np.count_nonzero(~self._node_states.reached)), *range(len(self.states) - 1)]
        rows = [
            {"state": name, "cut_off": count, "probability": probability}
            for name, count, probability in zip(names, cut_off, self.states, strict=True)
        ]
        return Table("states", "States", columns, rows, 0)

    def _loss_table(self) -> Table:
        columns = [
            Column("more_than", "Share of demand lost, more than", "probability"),
            Column("probability", "Probability", "probability"),
            *self._ends("probability", "probability"),
        ]
        rows = [row | _split("probability", row["interval"]) for row in self.loss_distribution]
        return Table("loss", "Distribution of the loss", columns, rows, 0)


def loss_chart(results: Mapping[str, Redundancy]) -> list[Chart]:
    """A curve for each result that can lose anything, under its name."""
    curves = []
    for name, result in results.items():
        if rows := [row for row in result.loss_distribution if row["probability"]]:
            levels, probabilities = ([row[key] for row in rows] for key in ("more_than", "probability"))
            low, high = ([row["interval"][end] for row in rows] if result.samples else None for end in (0, 1))
            curves.append(Series(name, levels, probabilities, "line", low, high))
    axes = ("Share of demand", _LOSING_MORE)
    chart = Chart(
        "How much demand may be lost", *axes, curves, log_y=True, x_kind="probability", y_kind="probability"
    )
    return [chart] if curves else []


def _split(key: str, interval: Interval | None) -> dict[str, float | None]:
    low, high = interval or (None, None)
    return {f"{key}_low": low, f"{key}_high": high}
