"""The points of a sweep, and the rows and CSV files that their outcomes make."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any

from netrel.analysis.everyday.figures import HOURS, INTERRUPTIONS
from netrel.io.write import csv_text
from netrel.report.summary import Column
from netrel.sweeps.grid import OptionGrid
from netrel.sweeps.point import Outcome

Row = dict[str, Any]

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
    measures: tuple[str, ...] = ()  # those that are recorded for every link
    everyday: bool = False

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
        return (*_OF_COMMAND.get(self.command, ()), *((HOURS, INTERRUPTIONS) if self.everyday else ()))

    def row(self, point: int, outcome: Outcome) -> Row:
        names = ("failure", "method", "interval", *(column.key for column in self.extra_columns), "error")
        return self.place(point) | {name: outcome.get(name) for name in names}

    def importance_rows(self, outcomes: Mapping[int, Outcome]) -> Iterator[tuple[Any, ...]]:
        for point in sorted(outcomes):
            if links := outcomes[point].get("links"):
                place = (*self.place(point).values(), outcomes[point]["failure"], outcomes[point]["method"])
                yield from (
                    (*place, *link)
                    for link in zip(*(links[name] for name in ("id", "q", *self.measures)), strict=True)
                )

    @property
    def importance_header(self) -> list[str]:
        # A link's own q may differ from a q that is varied.
        return ["network", *self.grid, "failure", "method", "link", "link_q", *self.measures]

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
        if self.measures:
            files["importance.csv"] = csv_text(self.importance_header, self.importance_rows(outcomes))
        return files
