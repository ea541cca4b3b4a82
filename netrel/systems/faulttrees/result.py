"""What `fault_tree` returns, and how it reads."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from netrel.core.errors import InputError
from netrel.core.formatting import counted, some_of
from netrel.io.write import csv_text
from netrel.report.summary import Chart, Column, Series, Summary, Table, TreeNode
from netrel.results.base import Result
from netrel.systems.faulttrees.findings import Effect, FuzzySets
from netrel.systems.faulttrees.tree import Tree

_LOGICS = {
    "hard": "hard: AND is the minimum and OR the maximum",
    "soft": "soft: AND is the product and OR its complement, gate by gate",
    "probability": "probability: exact, also with shared events",
    "fuzzy": "fuzzy: hard gates on sizes and weights, composed with the rules",
}
_EFFECT_FIELDS = ("event", "aspect", "rating", "lower", "higher", "swing")
_FUZZY_FIELDS = ("size", "grid", "matrix", "top_event", "relation", "rule_strengths")
_CUT_COLUMNS = (
    Column("events", "Events", "text", "Together they cause the top event, and no part of them does."),
    Column("order", "Order", "count", "The number of events.", in_terminal=False),
    Column("value", "Value", "probability", "What the top event would be if this were its only cut set."),
)
_EXPONENT_COLUMNS = (
    Column("n", "Exponent n"),
    Column("probability", "Failure probability", "probability", "10 to the power of -n, and at most 1."),
    Column("grade", "Grade", "number", "How well the exponent fits the ratings. Not a probability."),
)
_BARS = 15


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class FaultTreeResult(Result):
    """`top` is the top event's value: under the fuzzy logic a failure probability, or None if empty."""

    name: str
    logic: str
    top: float | None
    values: Mapping[str, float | None]  # of every event and gate
    ratings: Mapping[str, str]  # of every event
    cuts: tuple[tuple[str, ...], ...]  # minimal cut sets, the highest value first
    cut_values: tuple[float | None, ...]
    cut_count: int | None  # of all minimal cut sets, listed or not; None where they were not sought
    sensitivity: tuple[Effect, ...]  # the rating that moves the result most comes first
    birnbaum: Mapping[str, float] | None  # under the probability logic
    fuzzy: FuzzySets | None
    links: tuple[str, ...]  # those that the tree describes, for which `write` adds a table of q
    nodes: tuple[str, ...]
    _tree: Tree

    @property
    def q(self) -> float:
        """`top`, for use as the failure probability of a link or node."""
        if self.top is None:
            raise InputError(f"{self.name}: the fuzzy result is empty, so it gives no q. Review the ratings.")
        return self.top

    @property
    def complete(self) -> bool:
        """Whether `cuts` holds every minimal cut set."""
        return len(self.cuts) == self.cut_count

    @property
    def exponent(self) -> dict[float, float] | None:
        """Under the fuzzy logic, the grade of each exponent n of the failure probability 10^-n."""
        return dict(zip(self.fuzzy.exponents, self.fuzzy.grades, strict=True)) if self.fuzzy else None

    def _json_fields(self) -> dict[str, Any]:
        names = ("logic", "top", "cuts", "cut_values", "cut_count", "complete", "values")
        fields = {name: getattr(self, name) for name in names} | {"sensitivity": self._effect_rows()}
        if self.fuzzy:
            fields["exponent"] = [{"n": n, "grade": grade} for n, grade in (self.exponent or {}).items()]
            fields["empty"] = self.top is None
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
        if self.top is None and self.fuzzy:
            cause = "the ratings that AND gates join do not overlap, or no rule covers their weight"
            if self.fuzzy.matrix.any():
                cause = f"no cut set reaches the size {self.fuzzy.size:g}"
            return f"{event} has an empty fuzzy result, and so no failure probability: {cause}."
        if self.fuzzy:
            return (
                f"{event} has the failure probability {self.top:.3g} with the highest grade, "
                f"{max(self.fuzzy.grades):g}; the calculated one was {self.fuzzy.probabilities[0]:.3g}."
            )
        return (
            f"{event} has the {'probability' if self.logic == 'probability' else 'value'} {_text(self.top)}."
        )

    def _largest_effect(self) -> str:
        first = self.sensitivity[0]
        if not first.swing:
            return "No single rating moves the result by going one step up or down."
        equals = [_named(effect) for effect in self.sensitivity[1:] if effect.rank == first.rank]
        outcome = f"one step lower gives {_text(first.lower)}, and one step higher {_text(first.higher)}"
        if self.fuzzy and first.lower == first.higher == self.top:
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
        return Table("cuts", "Minimal cut sets", _CUT_COLUMNS, rows, terminal_rows=10)

    def _effect_rows(self) -> list[dict[str, Any]]:
        rows = [{name: getattr(effect, name) for name in _EFFECT_FIELDS} for effect in self.sensitivity]
        for row in rows if self.birnbaum else ():
            row["birnbaum"] = slope = (self.birnbaum or {})[row["event"]]
            row["criticality"] = slope * (self.values[row["event"]] or 0) / self.top if self.top else None
        return rows

    def _effect_table(self) -> Table:
        moved = "any grade" if self.fuzzy else "the top event"
        columns = [
            Column("event", "Event", "text"),
            *([Column("aspect", "Aspect", "text")] if self.fuzzy else []),
            Column("rating", "Rating", "text"),
            Column("lower", "Step lower", "probability", "The top event with this rating one step lower."),
            Column("higher", "Step higher", "probability", "The top event with this rating one step higher."),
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

    def _fuzzy_tables(self) -> list[Table]:
        if not (sets := self.fuzzy):
            return []
        rows = [
            {"n": n, "probability": probability, "grade": grade}
            for n, probability, grade in zip(sets.exponents, sets.probabilities, sets.grades, strict=True)
        ]
        columns = [Column("size", "Size"), *(Column(f"n={n:g}", f"n = {n:g}") for n in sets.exponents)]
        matrix = [
            dict(zip((column.key for column in columns), (size, *row), strict=True))
            for size, row in zip(sets.grid, sets.matrix.tolist(), strict=True)
        ]
        return [
            Table("exponent", "Fuzzy failure probability", _EXPONENT_COLUMNS, rows, terminal_rows=len(rows)),
            Table("matrix", "Grades of each exponent, by size", columns, matrix, terminal_rows=0),
        ]

    def _charts(self) -> Iterator[Chart]:
        if self.fuzzy:
            labels = [f"n = {n:g}" for n in self.fuzzy.exponents]
            bars = Series("Grade", labels, self.fuzzy.grades, "bars")
            yield Chart("Fuzzy failure probability", "Exponent of 10^-n", "Grade", [bars])
        effects = self.sensitivity[:_BARS]
        bars = Series("Swing", [_named(one) for one in effects], [one.swing for one in effects], "bars")
        yield Chart("What moves the result", "Event", "Largest change by one step", [bars])

    def _boxes(self) -> Iterator[TreeNode]:
        for name, gate in reversed(list(self._tree.gates.items())):
            yield TreeNode(name, gate.label, _text(self.values[name]), gate.inputs)
        for name, rating in self.ratings.items():
            yield TreeNode(name, None, rating)


def _named(effect: Effect) -> str:
    return effect.event if effect.aspect == "value" else f"{effect.event} ({effect.aspect})"


def _text(value: float | None) -> str:
    """Three digits, or as many as tell the value from 1."""
    if value is None:
        return "empty"
    digits = math.ceil(-math.log10(1 - value)) + 1 if 0.999 < value < 1 else 3
    return f"{value:.{digits}g}"
