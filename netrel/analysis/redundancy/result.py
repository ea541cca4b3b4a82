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
from netrel.report.summary import Chart, Column, Layer, NetworkMap, Series, Summary, Table
from netrel.results.base import Result

_TAIL = (0.01, 0.1, 0.5)
_MOST_STATES_IN_JSON = 64  # for each node
_LABELS = {
    "entropy": "Entropy R_E",
    "ziha": "Ziha R_Z",
    "cornell": "Cornell R_R",
    "reliability": "Reliability",
    "failure": "Failure",
}
_FAILURES = {"demand": "Expected unserved demand", "all": "Chance that at least one demand node is cut off"}
_READINGS = {
    "entropy": "1 is most redundant",
    "ziha": "the entropy given survival",
    "cornell": "0 is most redundant",
}
_NODE_ENTROPY = Column(
    "entropy",
    _LABELS["entropy"],
    "number",
    "How evenly damage spreads over its states. Read it beside the outage.",
)
_OUTAGE = Column("outage", "Outage", "probability", "The chance that the node is cut off from every source.")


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
    """An index that is undefined is None, and `undefined` holds the reason under its name."""

    entropy: float | None  # R_E
    ziha: float | None  # R_Z
    cornell: float | None  # R_R
    index_intervals: Mapping[str, Interval | None]
    undefined: Mapping[str, str]
    states: tuple[float, ...]  # undamaged; then damaged with 0, 1, ... and all demand nodes cut off
    reliability: float  # the chance that at least one demand node is supplied
    reliability_interval: Interval

    criterion: str
    failure: float  # as `analyze` defines it
    method: str  # of every figure here
    interval: Interval
    samples: int | None

    loss_distribution: tuple[dict[str, Any], ...]  # the `probability` of losing `more_than` a share of demand

    # By demand node, the most exposed first.
    node_entropy: Mapping[Id, float | None]
    node_entropy_interval: Mapping[Id, Interval | None]
    node_reliability: Mapping[Id, float]
    outage: Mapping[Id, float]

    candidates: tuple[dict[str, Any], ...] | None  # the lowest failure first

    _model: Model
    _node_states: NodeStates

    @property
    def loss_tail(self) -> dict[float, float]:
        """The chances of losing more than 0.01, 0.1 and 0.5 of the demand."""
        return {row["more_than"]: row["probability"] for row in self._tail_rows()}

    def node_states(self, node: Id) -> list[float]:
        """The chances that a demand node is supplied with 0, 1, ... n components failed, then cut off."""
        found = IdFinder(self._row_of, "demand node").find(node, "node_states")
        return self._node_states.of(self._row_of[found])

    @cached_property
    def _row_of(self) -> dict[Id, int]:
        return {
            self._model.node_ids[node]: row for row, node in enumerate(np.flatnonzero(self._model.demand))
        }

    def _tail_rows(self) -> list[dict[str, Any]]:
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
        names = (
            *("entropy", "ziha", "cornell", "index_intervals", "undefined", "reliability"),
            *("reliability_interval", "criterion", "failure", "method", "interval", "samples", "states"),
        )
        nodes = self._node_rows()
        if self._node_states.components + 2 <= _MOST_STATES_IN_JSON:
            nodes = [{**row, "states": self._node_states.of(self._row_of[row["id"]])} for row in nodes]
        return {
            **{name: getattr(self, name) for name in names},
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
            charts=self._charts(),
            map=NetworkMap(
                network,
                [Layer(Column("entropy_change", "Change in entropy R_E"), changes)] if changes else [],
                [Layer(_NODE_ENTROPY, self.node_entropy), Layer(_OUTAGE, self.outage)],
            ),
        )

    def _headline(self) -> list[str]:
        about = "about " if self.samples else ""
        index = "undefined" if self.entropy is None else f"{about}{self.entropy:.3f}"
        tail = [f"more than {percent(level)}: {self._probability_in_words(level)}" for level in _TAIL]
        return [
            f"Redundancy R_E: {index}, at a reliability of {self._reliability_in_words()} "
            "(at least one demand node supplied).",
            f"{_FAILURES[self.criterion]}: {about}{percent(self.failure)}.",
            f"Chance that the share of demand lost is {'; '.join(tail)}.",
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

    def _ends(self, key: str, kind: Any) -> list[Column]:
        """The columns of a 95% interval, which an exact result does without."""
        ends = (("low", "Lower end"), ("high", "Upper end")) if self.samples else ()
        return [Column(f"{key}_{end}", label, kind, "Of the 95% interval.", False) for end, label in ends]

    def _node_table(self) -> Table:
        columns = [
            Column("id", "Node", "node"),
            _NODE_ENTROPY,
            *self._ends("entropy", "number"),
            Column("reliability", "Reliability", "probability", "The chance that it is supplied.", False),
            _OUTAGE,
            Column("demand", "Demand", meaning="What the node draws."),
        ]
        rows = [row | _split("entropy", row["entropy_interval"]) for row in self._node_rows()]
        return Table("nodes", "Most exposed nodes", columns, rows)

    def _candidate_tables(self) -> list[Table]:
        if self.candidates is None:
            return []
        columns = [
            Column("id", "Link", "link"),
            Column("q", "Failure chance", "probability", in_terminal=False),
        ]
        for name in COMPARED:
            label, shown = _LABELS[name], name in ("entropy", "failure")
            kind: Any = "number" if name in _READINGS else "probability"
            columns.append(Column(name, label, kind, "With this link laid.", shown or name == "reliability"))
            columns.append(Column(f"{name}_change", "Change", "number", f"Of {label}, by this link.", shown))
            if self.samples:
                meaning = f"The standard error of the change of {label}."
                columns.append(Column(f"{name}_change_error", "Error", "number", meaning, False))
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
        return Table("states", "States", columns, rows, len(rows) if len(rows) <= 10 else 0)

    def _loss_table(self) -> Table:
        columns = [
            Column("more_than", "Share of demand lost, more than", "probability"),
            Column("probability", "Probability", "probability"),
            *self._ends("probability", "probability"),
        ]
        rows = [row | _split("probability", row["interval"]) for row in self.loss_distribution]
        return Table("loss", "Distribution of the loss", columns, rows, 0)

    def _charts(self) -> list[Chart]:
        rows = [row for row in self.loss_distribution if row["probability"]]
        if not rows:
            return []
        levels, probabilities = ([row[key] for row in rows] for key in ("more_than", "probability"))
        low, high = ([row["interval"][end] for row in rows] if self.samples else None for end in (0, 1))
        curve = Series("Chance of losing more", levels, probabilities, "line", low, high)
        return [Chart("How much demand may be lost", "Share of demand", curve.label, [curve], log_y=True)]


def _split(key: str, interval: Interval | None) -> dict[str, float | None]:
    low, high = interval or (None, None)
    return {f"{key}_low": low, f"{key}_high": high}
