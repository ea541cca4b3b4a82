"""What `fault_tree` returns, and how it reads."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import compress
from typing import Any

from netrel.core.errors import InputError
from netrel.core.formatting import counted, percent, some_of
from netrel.core.options.faulttree import LogicName
from netrel.io.write import csv_text
from netrel.numerics.quadrature import Floats
from netrel.report.summary import Chart, Column, Series, Summary, Table, TreeNode
from netrel.results.base import Json, Result
from netrel.systems.faulttrees.findings import Effect, FuzzySets
from netrel.systems.faulttrees.tree import Tree

NEEDS_EXPONENT = (
    "a q needs the calculated failure probability 10^-n. "
    "For 1e-6, write exponent = 6 above the first [table], or pass --exponent 6."
)

_LOGICS = {
    "hard": "hard: AND is the minimum and OR the maximum",
    "soft": "soft: AND is the product and OR its complement, gate by gate",
    "probability": "probability: exact, also with shared events",
    "fuzzy": "fuzzy: hard gates on sizes and weights, composed with the rules",
}
_EFFECT_FIELDS = ("event", "aspect", "rating", "lower", "higher", "swing")
_FUZZY_FIELDS = ("grades", "factor", "size", "grid", "matrix", "top_event", "relation", "rule_strengths")
_CUT_COLUMNS = (
    Column("events", "Events", "text", "Together they cause the top event, and no part of them does."),
    Column("order", "Order", "count", "The number of events.", in_terminal=False),
)
_EXPONENT_COLUMNS = (
    Column("n", "Exponent n"),
    Column("probability", "Failure probability", "probability", "10 to the power of -n, and at most 1."),
    Column("grade", "Grade", "number", "How well the exponent fits the ratings. Not a probability."),
)
_FACTOR = Column("factor", "Factor", "count", "How many times the calculated failure probability.")
_BARS = 15


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FaultTreeResult(Result):
    """The top event of a fault tree, its minimal cut sets, and the ratings that move it.

    Under the fuzzy logic the JSON also has `empty`, which says whether all grades are 0, and the `grades`,
    `factor`, `size`, `grid`, `top_event`, `relation`, `matrix` and `rule_strengths` that `fuzzy` describes.
    """

    name: str
    """The name of the file or the example."""
    logic: Json[LogicName]
    """How the gates were evaluated."""
    top: Json[float | None]
    """The top event's value. Under the fuzzy logic it is the failure probability of the highest grade, and
    None where the result is empty or no exponent was given."""
    values: Json[Mapping[str, float | None]]
    """The same for every event and gate, by name."""
    ratings: Mapping[str, str]
    """By event, its rating as text."""
    cuts: Json[tuple[tuple[str, ...], ...]]
    """The minimal cut sets as names of events, the highest value first."""
    cut_values: Json[tuple[float | None, ...]]
    """For each cut set, what the top event would be if it were the only one."""
    cut_count: Json[int | None]
    """The number of minimal cut sets, listed or not. None where they were skipped or passed a limit."""
    sensitivity: tuple[Effect, ...]
    """The effect of moving each rating by one step, the largest first.

    Each has the `event`, the `aspect` that was moved, its `rating`, the top event one step `lower` and
    `higher`, and the `swing`. Under the probability logic the JSON adds `birnbaum` and `criticality`.
    """
    birnbaum: Mapping[str, float] | None
    """Under the probability logic, each event's Birnbaum importance."""
    fuzzy: FuzzySets | None
    """Under the fuzzy logic, every stage of the result.

    These are the `top_event` by size and weight along the `grid`, the `relation` of the rules, their
    composition `matrix`, the `rule_strengths`, the chosen `size`, the `grades` of 1, 10, 100, ... times the
    calculated failure probability, and the `factor` of the highest grade.
    """
    links: tuple[str, ...]
    """The links that the tree describes, for which `write` adds a table of q."""
    nodes: tuple[str, ...]
    """The same for nodes."""
    _tree: Tree

    @property
    def q(self) -> float:
        """`top`, for use as the failure probability of a link or node."""
        if self._is_relative:
            raise InputError(f"{self.name}: {NEEDS_EXPONENT}")
        if self.top is None:
            raise InputError(f"{self.name}: the fuzzy result is empty, so it gives no q. Review the ratings.")
        return self.top

    @property
    def complete(self) -> bool:
        """Whether `cuts` holds every minimal cut set."""
        return len(self.cuts) == self.cut_count

    @property
    def exponent(self) -> dict[float, float] | None:
        """Under the fuzzy logic, the `grade` of each exponent `n` of the failure probability 10^-n."""
        if self.fuzzy is None or self._is_relative:
            return None
        return dict(zip(self.fuzzy.exponents, self.fuzzy.grades, strict=True))

    @property
    def _is_relative(self) -> bool:
        """Whether a fuzzy result has no calculated failure probability to widen."""
        return self.fuzzy is not None and not self.fuzzy.exponents

    def _json_fields(self) -> dict[str, Any]:
        fields: dict[str, Any] = {"complete": self.complete, "sensitivity": self._effect_rows()}
        if self.fuzzy:
            fields["exponent"] = [{"n": n, "grade": grade} for n, grade in (self.exponent or {}).items()]
            fields["empty"] = self.fuzzy.factor is None
            fields |= {name: getattr(self.fuzzy, name) for name in _FUZZY_FIELDS}
        return fields

    def _q_tables(self) -> dict[str, tuple[str, ...]]:
        targets = {"link": self.links, "node": self.nodes}
        return {kind: ids for kind, ids in targets.items() if ids and self.top is not None}

    def _extra_files(self) -> dict[str, str]:
        return {
            f"{kind}_q.csv": csv_text(("id", "q"), [(one, self.top) for one in ids])
            for kind, ids in self._q_tables().items()
        }

    def summary(self) -> Summary:
        return Summary(
            title=f"Fault tree: {self.name}",
            headline=[self._answer(), self._largest_effect()],
            facts=list(self._facts()),
            assumptions=self.assumptions,
            warnings=self.warnings,
            tables=[self._cut_table(), self._effect_table(), *self._fuzzy_tables()],
            charts=list(self._charts()),
            tree=list(self._boxes()),
        )

    def _answer(self) -> str:
        event = f"The top event, {self._tree.top},"
        if self.fuzzy and self.fuzzy.factor is None:
            cause = "the ratings that AND gates join do not overlap, or no rule covers their weight"
            if self.fuzzy.matrix.any():
                cause = f"no cut set reaches the size {self.fuzzy.size:g}"
            return f"{event} has an empty fuzzy result, and so no failure probability: {cause}."
        if self.fuzzy and self._is_relative:
            peak = self.fuzzy.top_event == self.fuzzy.top_event.max()
            size, weight = (_span(list(compress(self.fuzzy.grid, peak.any(axis)))) for axis in (1, 0))
            return (
                f"{event} has its highest grade, {self.fuzzy.top_event.max():g}, at a size of {size} and a "
                f"weight of {weight}. The rules make the failure probability {self.fuzzy.factor:,.0f} times "
                "the calculated one, which --exponent would give."
            )
        if self.fuzzy:
            return (
                f"{event} has the failure probability {self._text(self.top)} with the highest grade, "
                f"{max(self.fuzzy.grades):g}; the calculated one was {percent(self.fuzzy.probabilities[0])}."
            )
        return f"{event} has the {'probability' if self._is_probability else 'value'} {self._text(self.top)}."

    @property
    def _is_probability(self) -> bool:
        return self.logic in ("probability", "fuzzy")

    def _text(self, value: float | None) -> str:
        """Three digits, or as many as tell the value from 1."""
        if value is None:
            return "empty"
        if self._is_probability:
            return percent(value)
        digits = math.ceil(-math.log10(1 - value)) + 1 if 0.999 < value < 1 else 3
        return f"{value:.{digits}g}"

    def _largest_effect(self) -> str:
        first = self.sensitivity[0]
        if not first.swing:
            return "No single rating moves the result by going one step up or down."
        equals = [_named(effect) for effect in self.sensitivity[1:] if effect.rank == first.rank]
        lower, higher = self._text(first.lower), self._text(first.higher)
        outcome = f"one step lower gives {lower}, and one step higher {higher}"
        if self._is_relative:
            outcome = f"one step changes a grade by {first.swing:.3g}"
        elif self.fuzzy and first.lower == first.higher == self.top:
            outcome = f"one step changes a grade by {first.swing:.3g}, but not the failure probability"
        ties = f" Level with it: {some_of(equals)}." if equals else ""
        return f"The rating of {_named(first)} moves the result most: {outcome}.{ties}"

    def _facts(self) -> Iterator[tuple[str, str]]:
        tree = self._tree
        sizes = f"{counted(len(tree.events), 'event')} and {counted(len(tree.gates), 'gate')}"
        yield "Tree", sizes + (f", {len(tree.shared):,} of them shared" if tree.shared else "")
        yield "Logic", _LOGICS[self.logic]
        if self.fuzzy and self.fuzzy.size is not None:
            yield "Size row", f"{self.fuzzy.size:g}"
        if self.cut_count is not None:
            which = "fewest events" if self.fuzzy else "highest value"
            listed = "" if self.complete else f"; the {len(self.cuts):,} of {which} are listed (--max-cuts)"
            yield "Cut sets", f"{self.cut_count:,} minimal{listed}"
        for kind, ids in self._q_tables().items():
            yield f"q of {kind}s", f"{some_of(ids)}: --out writes {kind}_q.csv, a table for --{kind}s"

    def _cut_table(self) -> Table:
        rows = [
            {"events": ", ".join(cut), "order": len(cut), "value": value}
            for cut, value in zip(self.cuts, self.cut_values, strict=True)
        ]
        value = self._value_column("value", "Value", "What the top event would be with only this cut set.")
        return Table("cuts", "Minimal cut sets", [*_CUT_COLUMNS, value], rows, terminal_rows=10)

    def _value_column(self, key: str, label: str, meaning: str) -> Column:
        return Column(
            key, label, "probability" if self._is_probability else "number", meaning, not self._is_relative
        )

    def _effect_rows(self) -> list[dict[str, Any]]:
        rows = [{name: getattr(effect, name) for name in _EFFECT_FIELDS} for effect in self.sensitivity]
        for row in rows if self.birnbaum else ():
            row["birnbaum"] = birnbaum = (self.birnbaum or {})[row["event"]]
            row["criticality"] = birnbaum * (self.values[row["event"]] or 0) / self.top if self.top else None
        return rows

    def _effect_table(self) -> Table:
        moved = "any grade" if self.fuzzy else "the top event"
        columns = [
            Column("event", "Event", "text"),
            *([Column("aspect", "Aspect", "text")] if self.fuzzy else []),
            Column("rating", "Rating", "text"),
            self._value_column("lower", "Step lower", "The top event with this rating one step lower."),
            self._value_column("higher", "Step higher", "The top event with this rating one step higher."),
            Column("swing", "Swing", "number", f"The largest change of {moved} by either step."),
        ]
        if self.birnbaum:
            columns += [
                Column(
                    "birnbaum", "Birnbaum", "number", "The top event with this event, less without.", False
                ),
                Column(
                    "criticality", "Criticality", "number", "The share that goes if this event does.", False
                ),
            ]
        numbers = "halves or doubles" if self.logic == "probability" else "moves by the spacing of the terms"
        note = "In one step a word becomes the next term" + (
            "." if self.fuzzy else f", and a number {numbers}."
        )
        return Table("sensitivity", "What moves the result", columns, self._effect_rows(), note=note)

    def _steps(self, sets: FuzzySets) -> list[str]:
        return [f"n = {n:g}" for n in sets.exponents] or [f"x {10**j:,}" for j in range(len(sets.grades))]

    def _fuzzy_tables(self) -> list[Table]:
        if not (sets := self.fuzzy):
            return []
        columns = list(_EXPONENT_COLUMNS)
        values = [sets.exponents, sets.probabilities, sets.grades]
        if self._is_relative:
            columns[:2], values[:2] = [_FACTOR], [tuple(10**j for j in range(len(sets.grades)))]
        rows = [dict(zip((c.key for c in columns), row, strict=True)) for row in zip(*values, strict=True)]
        weights = [f"w = {weight:g}" for weight in sets.grid]
        return [
            Table("exponent", "Fuzzy failure probability", columns, rows, terminal_rows=len(rows)),
            _by_size("matrix", "Grades of each exponent, by size", self._steps(sets), sets.grid, sets.matrix),
            _by_size(
                "top_event", "Grades of the top event, by size and weight", weights, sets.grid, sets.top_event
            ),
        ]

    def _charts(self) -> Iterator[Chart]:
        if self.fuzzy:
            bars = Series("Grade", self._steps(self.fuzzy), self.fuzzy.grades, "bars")
            axis = "Times the calculated probability" if self._is_relative else "Exponent of 10^-n"
            yield Chart("Fuzzy failure probability", axis, "Grade", [bars])
        effects = self.sensitivity[:_BARS]
        bars = Series("Swing", [_named(one) for one in effects], [one.swing for one in effects], "bars")
        yield Chart("What moves the result", "Event", "Largest change by one step", [bars])

    def _boxes(self) -> Iterator[TreeNode]:
        for name, gate in reversed(list(self._tree.gates.items())):
            yield TreeNode(
                name, gate.label, "" if self._is_relative else self._text(self.values[name]), gate.inputs
            )
        for name, rating in self.ratings.items():
            yield TreeNode(name, None, rating)


def _by_size(name: str, title: str, labels: list[str], sizes: tuple[float, ...], grades: Floats) -> Table:
    columns = [Column("size", "Size"), *(Column(label.replace(" ", ""), label) for label in labels)]
    rows = [
        dict(zip((column.key for column in columns), (size, *row), strict=True))
        for size, row in zip(sizes, grades.tolist(), strict=True)
    ]
    return Table(name, title, columns, rows, terminal_rows=0)


def _span(points: list[float]) -> str:
    return f"{points[0]:g}" + f" to {points[-1]:g}" * (len(points) > 1)


def _named(effect: Effect) -> str:
    return effect.event if effect.aspect == "value" else f"{effect.event} ({effect.aspect})"
