"""The result of `schedule_repairs`, and how it describes itself."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from netrel.analysis.link_words import link_in_words
from netrel.analysis.model import Layout
from netrel.core.formatting import counted, percent, quantity, some_of
from netrel.core.notes import notes_of
from netrel.network import Id
from netrel.report.summary import Action, Chart, Column, Layer, NetworkMap, Series, Summary, Table
from netrel.results.base import Json, Result

_DONE = Column("hours", "Done (h)", "number", "When the repair is finished, in hours from now.", urgent="low")
_CREW = Column("crew", "Crew", "count", urgent="neither")
_CUT_OFF_FOR = Column(
    "hours", "Cut off for (h)", "number", "When the node has supply again, in hours from now."
)
_STEP_COLUMNS = (
    Column("step", "Step", "count", "Its place in the order of starting.", urgent="low"),
    Column("link", "Link", "link"),
    _CREW,
    Column("start_hours", "Start (h)"),
    Column("repair_hours", "Repair (h)", in_terminal=False),
    _DONE,
    Column("unserved", "Unserved after", "probability", "The share of demand that is still cut off."),
    Column("needed", "Needed", "text", "Whether a customer or a tank gets supply back through it."),
    Column("restored", "Supplied again", "nodes", "The demand nodes that this repair brings back.", False),
)
_STEPS_SHOWN = 12


@dataclass(frozen=True)
class Repair:
    """One step of a `RepairSchedule`."""

    link: Id
    """The broken link."""
    crew: int
    """The crew that repairs it, counted from 1."""
    start_hours: float
    """When the repair starts, in hours from now."""
    repair_hours: float
    """How long it takes."""
    hours: float
    """When it is finished."""
    unserved: float
    """The share of demand that is cut off after it."""
    needed: bool
    """Whether this link brings supply back to a customer or to a tank, now or after later repairs."""
    restored: tuple[Id, ...]
    """The demand nodes that it brings back."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class RepairSchedule(Result):
    """The result of `schedule_repairs`. Its JSON has `nodes`, each with `id`, `demand` and `hours`."""

    steps: tuple[Repair, ...]
    """Every broken link, in the order in which the repairs are finished."""
    unserved_hours: Json[float]
    """The unserved share of demand, integrated over time: the average wait, weighted by demand."""
    optimal: Json[bool]
    """Whether no schedule has fewer `unserved_hours`. False where a heuristic made it."""
    crews: Json[int]
    """How many crews work at once."""
    unserved: Json[float]
    """The share of demand that is cut off now."""
    dry_hours: Mapping[Id, float]
    """For each demand node that is cut off now, the hours until it has supply, the longest first."""
    shortest_first_hours: Json[float]
    """The `unserved_hours` of doing the shortest repair first."""
    hours_on_tanks: Json[float]
    """Until when some demand has supply from tanks alone, although other sources normally reach it."""
    unserved_hours_without_tanks: Json[float | None]
    """The `unserved_hours` of this schedule if the tanks were empty. None without tanks and other sources."""
    total_demand: Json[float]
    """All demand, in `demand_unit`."""
    demand_unit: Json[str | None]
    """`L/s` for an EPANET model, and None where demands are plain weights."""

    _layout: Layout

    @property
    def dry(self) -> list[Id]:
        """The demand nodes that are cut off now."""
        return list(self.dry_hours)

    def _json_fields(self) -> dict[str, Any]:
        return {
            "dry": self.dry,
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
        as_started = sorted(self.steps, key=lambda step: (step.start_hours, step.crew))
        number = {step.link: place for place, step in enumerate(as_started, 1)}
        steps = [
            {"step": number[step.link], **vars(step), "needed": "yes" if step.needed else "no"}
            for step in self.steps
        ]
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
                *([("Cut off", some_of(self.dry, 8))] if self.dry_hours else []),
            ],
            assumptions=self.assumptions,
            warnings=self.warnings,
            tables=[
                Table("steps", "Repairs, as they are finished", _STEP_COLUMNS, steps, _STEPS_SHOWN),
                Table(
                    "nodes",
                    "Cut off now",
                    [Column("id", "Node", "node"), demand, _CUT_OFF_FOR],
                    self._node_rows(),
                    0,
                ),
            ],
            charts=[self._chart()] if self.steps else [],
            map=NetworkMap(network, link_layers, [Layer(_CUT_OFF_FOR, self.dry_hours)]),
            actions=[self._action(step) for step in as_started],
            terminal_actions=0,
            rests_on=[note for note in notes_of("result", self.assumptions) if note.subject == "supply"],
        )

    def _action(self, step: Repair) -> Action:
        link = self._layout.links[self._layout.link_index[step.link]]
        when = (
            f"Crew {step.crew} works from hour {quantity(step.start_hours)} to hour {quantity(step.hours)}."
        )
        gain = (
            "It opens the way for a later repair, or refills a tank."
            if step.needed
            else "Nobody waits for it."
        )
        if step.restored:
            gain = f"It brings back {counted(len(step.restored), 'demand node')}."
        return Action(f"Repair {link_in_words(link)}.", f"{when} {gain}", [step.link])

    def _headline(self) -> list[str]:
        if not self.dry_hours and self.hours_on_tanks:
            return [
                "No demand node is cut off now, but only while the tanks last.",
                f"The other sources are back after {quantity(self.hours_on_tanks)} h.",
            ]
        if not self.dry_hours:
            return ["No demand node is cut off, so the order of the repairs makes no difference to supply."]
        amount = f"{quantity(self.unserved * self.total_demand)} of {quantity(self.total_demand)}"
        amount += f" {self.demand_unit}" if self.demand_unit else ""
        wait = max(self.dry_hours.values())
        needed, longest = sum(step.needed and step.hours <= wait for step in self.steps), quantity(wait)
        return [
            f"Cut off now: {counted(len(self.dry_hours), 'demand node')}, "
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
            y_kind="probability",
        )
