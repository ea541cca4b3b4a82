"""The result of `schedule_repairs`, and how it describes itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from netrel.analysis.model import Layout
from netrel.core.formatting import counted, percent, quantity, some_of
from netrel.network import Id
from netrel.report.summary import Chart, Column, Layer, NetworkMap, Series, Summary, Table
from netrel.results.base import Result

_DONE = Column("hours", "Done (h)", "number", "When the repair is finished, in hours from now.")
_CREW = Column("crew", "Crew", "count")
_DRY_FOR = Column("hours", "Dry for (h)", "number", "When the node has supply again, in hours from now.")
_STEP_COLUMNS = (
    Column("link", "Link", "link"),
    _CREW,
    Column("start_hours", "Start (h)"),
    Column("repair_hours", "Repair (h)", in_terminal=False),
    _DONE,
    Column("unserved", "Unserved after", "probability", "The share of demand that is still cut off."),
    Column("needed", "Needed", "text", "Whether someone gets supply back through this link.", False),
    Column("restored", "Supplied again", "nodes", "The demand nodes that this repair brings back.", False),
)
_STEPS_SHOWN = 12


@dataclass(frozen=True)
class Repair:
    link: Id
    crew: int  # from 1
    start_hours: float
    repair_hours: float
    hours: float  # when it is finished
    unserved: float  # the share of demand that is cut off after it
    needed: bool  # someone gets supply back through this link, now or after later repairs
    restored: tuple[Id, ...]  # the demand nodes that it brings back


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RepairSchedule(Result):
    steps: tuple[Repair, ...]  # every broken link, in the order in which they are finished
    unserved_hours: float
    optimal: bool  # False where a heuristic made the schedule
    crews: int
    unserved: float  # the share of demand that is cut off now
    dry_hours: Mapping[Id, float]  # the demand nodes that are dry now, longest wait first
    shortest_first_hours: float  # the `unserved_hours` of doing the shortest repair first
    total_demand: float
    demand_unit: str | None

    _layout: Layout

    @property
    def dry(self) -> list[Id]:
        """The demand nodes that are cut off now."""
        return list(self.dry_hours)

    def _json_fields(self) -> dict[str, Any]:
        names = ("unserved_hours", "optimal", "crews", "unserved", "shortest_first_hours", "total_demand")
        return {
            **{name: getattr(self, name) for name in (*names, "demand_unit", "dry")},
            "steps": [vars(step) for step in self.steps],
            "nodes": self._node_rows(),
        }

    def _node_rows(self) -> list[dict[str, Any]]:
        demand, index = self._layout.demand, self._layout.node_index
        return [
            {"id": node, "demand": float(demand[index[node]]), "hours": hours}
            for node, hours in self.dry_hours.items()
        ]

    def summary(self) -> Summary:
        network = self._layout.network
        demand = Column("demand", f"Demand ({self.demand_unit})" if self.demand_unit else "Demand")
        steps = [{**vars(step), "needed": "yes" if step.needed else "no"} for step in self.steps]
        method = "optimal: no schedule is better" if self.optimal else "heuristic: not proven to be the best"
        crews = {step.link: f"Crew {step.crew}" for step in self.steps}
        link_layers = [Layer(_DONE, {step.link: step.hours for step in self.steps})]
        if self.crews > 1:
            link_layers.append(Layer(Column("crew", "Crew", "text"), crews))
        return Summary(
            title=f"Repair schedule for {network.origin.name}",
            headline=self._headline(),
            facts=[
                ("Read", f"{self._layout.describe()}; {counted(len(self.steps), 'broken link')}"),
                ("Method", method),
                *([("Dry now", some_of(self.dry, 8))] if self.dry_hours else []),
            ],
            assumptions=self.assumptions,
            warnings=self.warnings,
            tables=[
                Table("steps", "Repairs, as they are finished", _STEP_COLUMNS, steps, _STEPS_SHOWN),
                Table(
                    "nodes", "Dry now", [Column("id", "Node", "node"), demand, _DRY_FOR], self._node_rows()
                ),
            ],
            charts=[self._chart()] if self.steps else [],
            map=NetworkMap(network, link_layers, [Layer(_DRY_FOR, self.dry_hours)]),
        )

    def _headline(self) -> list[str]:
        if not self.dry_hours:
            return ["No demand node is cut off, so the order of the repairs makes no difference to supply."]
        amount = f"{quantity(self.unserved * self.total_demand)} of {quantity(self.total_demand)}"
        amount += f" {self.demand_unit}" if self.demand_unit else ""
        needed, longest = sum(step.needed for step in self.steps), quantity(max(self.dry_hours.values()))
        return [
            f"Dry now: {counted(len(self.dry_hours), 'demand node')}, "
            f"with {percent(self.unserved)} of the demand ({amount}).",
            f"With {counted(self.crews, 'crew')}, all have supply after {longest} h "
            f"and {needed:,} of {counted(len(self.steps), 'repair')}.",
            f"Unserved hours: {quantity(self.unserved_hours)}, "
            f"against {quantity(self.shortest_first_hours)} with the shortest repair first.",
        ]

    def _chart(self) -> Chart:
        hours = [0.0, *(step.hours for step in self.steps)]
        unserved = [self.unserved, *(step.unserved for step in self.steps)]
        return Chart(
            "Unserved demand during the repairs",
            "Hours from now",
            "Unserved share of demand",
            [Series("Schedule", hours, unserved, "steps")],
            caption="The area under the line is the unserved hours.",
        )
