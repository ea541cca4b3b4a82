"""After an event: who is dry now, and in which order the crews should repair the broken links."""

from __future__ import annotations

import heapq
from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Unpack

import numpy as np

from netrel.analysis.model import Layout, layout_of, read_apart
from netrel.analysis.tanks import tank_sources, with_sources, without_tanks
from netrel.core.errors import InputError
from netrel.core.formatting import percent, quantity
from netrel.core.inputs import NetworkLike, TableLike
from netrel.core.notes import Note
from netrel.core.options.parsed import Options
from netrel.core.options.restore import ScheduleKeywords, ScheduleOptions
from netrel.core.public import public
from netrel.engine.connectivity import reachable
from netrel.engine.scheduling.graph import (
    Damage,
    RepairGraph,
    behind_valves,
    loss_of,
    new_supply_times,
    repair_graph,
)
from netrel.engine.segments import Segments
from netrel.engine.topology import Floats, Ints
from netrel.restoration.schedule.broken_links import Broken, read_broken
from netrel.restoration.schedule.result import Repair, RepairSchedule
from netrel.restoration.schedule.search import Urgent, urgent_repairs

# As a share of the demand. It makes a tank worth rejoining to what fills it, but never before a customer.
_WEIGHT_OF_A_TANK = 1e-9

_Assignment = tuple[float, float, int, int]  # a repair's end, start, crew and job


@public(ScheduleOptions)
def schedule_repairs(
    network: NetworkLike,
    damaged: TableLike | Mapping[Any, float] | Iterable[Hashable],
    **options: Unpack[ScheduleKeywords],
) -> RepairSchedule:
    """The schedule that minimises `unserved_hours`, the time integral of the unserved share of demand.

    Everything but the damaged links works. Of schedules with the same loss, it takes the one that would be
    best if the tanks were empty.

    Parameters
    ----------
    network : NetworkLike
        Anything that `netrel.read` takes.

    Returns
    -------
    RepairSchedule
        Its `steps` are the repairs, and `optimal` says whether the schedule is proven to be the best.

    Raises
    ------
    InputError
        If a damaged link is unknown, or an option cannot be honoured.
    LimitError
        If the exact method was asked for and does not fit the limits.

    Examples
    --------
    >>> plan = schedule_repairs("example:yamada", {"1": 6, "2": 4, "7": 1})
    >>> [step.link for step in plan.steps], plan.unserved_hours, plan.optimal
    (['2', '7', '1'], 4.0, True)
    """
    parsed = Options.parse("restore --damaged", options, ScheduleKeywords)
    if parsed.method not in ("auto", "exact"):
        raise InputError(f"restore --damaged takes --method auto or exact, not {parsed.method}.")
    if parsed.criterion != "demand":
        raise InputError("restore --damaged minimises the unserved share of demand. Leave out --criterion.")
    layout = layout_of(read_apart(network, parsed))
    broken = read_broken(damaged, layout, parsed.default_repair_hours, **parsed.table_reading)
    segments = None
    if parsed.valves is not None:
        segments, valves = layout.split_at_valves(parsed)
        broken = broken._replace(
            warnings=broken.warnings + valves.warnings,
            assumptions=broken.assumptions + valves.assumptions,
            files=broken.files + valves.files,
        )
    supply, drained = _Supply(layout, layout.demand, broken, segments), None
    if (other := without_tanks(layout)) is not None:
        refilled = tank_sources(layout) & reachable(other.topology)
        drained = _Supply(
            other, other.demand + _WEIGHT_OF_A_TANK * other.total_demand * refilled, broken, segments
        )
    urgent = urgent_repairs(supply.damage, drained.damage if drained else None, broken.hours, parsed)
    return _schedule(supply, drained, broken, urgent, parsed.crews)


class _Supply:
    """When each node has supply again, from the sources of one layout."""

    def __init__(self, layout: Layout, weights: Floats, broken: Broken, segments: Segments | None) -> None:
        self.layout, self.shares = layout, layout.demand / layout.total_demand
        self.damage, place = Damage(layout.topology, weights, broken.links), np.arange(len(weights))
        if segments is not None:
            self.damage = behind_valves(self.damage, with_sources(segments, layout.topology.is_source))
            place = segments.of_node
        self._graph, zone, self._kept = repair_graph(self.damage, broken.hours)
        self._zone = zone[place]

    def after(self, repairs: list[_Assignment]) -> tuple[Ints, Floats]:
        """By node, after how many of these repairs and how many hours."""
        step = _fed_in_step(self._graph, self._kept, [job for *_, job in repairs])[self._zone]
        return step, np.array([0.0, *(end for end, *_ in repairs)])[step]


def _assign(hours: Floats, order: list[int], crews: int) -> list[_Assignment]:
    """The repairs, as they finish."""
    free = [(0.0, crew) for crew in range(1, min(crews, len(order)) + 1)]
    repairs = []
    for job in order:
        start, crew = free[0]
        repairs.append((start + float(hours[job]), start, crew, job))
        heapq.heapreplace(free, (repairs[-1][0], crew))
    return sorted(repairs, key=lambda repair: repair[0])


def _fed_in_step(graph: RepairGraph, kept: Ints, finishing: list[int]) -> Ints:
    """For each zone, the number of repairs after which it has supply."""
    if not len(kept):
        return np.zeros(len(graph.weight), np.int64)
    step = 1 + np.argsort(finishing)[kept]
    order, supply_times = np.argsort(step), new_supply_times(graph, 1)
    # One crew whose clock counts the steps.
    ticks = np.empty(len(kept))
    ticks[order] = np.diff(step[order], prepend=0)
    loss_of(graph._replace(hours=ticks), supply_times, order, 1)
    return supply_times.supplied_at.astype(np.int64)


def _schedule(
    supply: _Supply, drained: _Supply | None, broken: Broken, urgent: Urgent, crews: int
) -> RepairSchedule:
    layout, shares = supply.layout, supply.shares
    first, shortest_first = urgent.jobs.tolist(), np.argsort(broken.hours, kind="stable").tolist()
    needed = set(first)
    repairs = _assign(broken.hours, [*first, *(job for job in shortest_first if job not in needed)], crews)
    step, unsupplied_for = supply.after(repairs)
    on_tanks, without, warnings = 0.0, None, list(urgent.warnings)
    if drained is not None:
        last_step, waits = drained.after(repairs)
        without = float(drained.shares @ waits)
        if (on_a_tank := (waits > unsupplied_for) & (drained.shares > 0)).any():
            on_tanks, last = float(waits[on_a_tank].max()), repairs[last_step[on_a_tank].max() - 1][-1]
            link, share = layout.link_ids[broken.links[last]], round(float(shares[on_a_tank].sum()), 12)
            warnings.append(
                f"The network lives on its tanks for {quantity(on_tanks)} h, until {link} is repaired: "
                f"{percent(share)} of the demand has only tanks for some or all of that time. "
                "Check that they hold enough, or plan with --no-tanks."
            )
    unsupplied = np.flatnonzero((step > 0) & (shares > 0))
    restored: list[list[Any]] = [[] for _ in repairs]
    for node in unsupplied.tolist():
        restored[step[node] - 1].append(layout.node_ids[node])
    regained = np.bincount(step[unsupplied] - 1, shares[unsupplied], len(repairs) + 1)
    unserved = np.minimum(regained[::-1].cumsum()[::-1], 1.0).astype(float).tolist()
    steps = [
        Repair(
            link=layout.link_ids[broken.links[job]],
            crew=crew,
            start_hours=start,
            repair_hours=float(broken.hours[job]),
            hours=end,
            unserved=left,
            needed=job in needed,
            restored=tuple(nodes),
        )
        for (end, start, crew, job), left, nodes in zip(repairs, unserved[1:], restored, strict=True)
    ]
    unsupplied = unsupplied[np.lexsort((-shares[unsupplied], -unsupplied_for[unsupplied]))]
    rules = "Crews work round the clock, one to a link, and need no time to travel. All else works."
    return RepairSchedule(
        steps=tuple(steps),
        unserved_hours=float(shares @ unsupplied_for),
        optimal=urgent.optimal,
        hours_on_tanks=on_tanks,
        unserved_hours_without_tanks=without,
        crews=crews,
        unserved=unserved[0],
        dry_hours={layout.node_ids[node]: float(unsupplied_for[node]) for node in unsupplied.tolist()},
        shortest_first_hours=float(shares @ supply.after(_assign(broken.hours, shortest_first, crews))[1]),
        total_demand=layout.total_demand,
        demand_unit=layout.network.origin.demand_unit,
        _layout=layout,
        warnings=(*layout.warnings, *broken.warnings, *warnings),
        assumptions=(Note(rules, "result", "supply"), *broken.assumptions, *layout.assumptions),
        input_files=layout.network.origin.files + broken.files,
    )
