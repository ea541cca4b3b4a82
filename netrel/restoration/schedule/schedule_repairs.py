"""After an event: who is dry now, and in which order the crews should repair the broken links."""

from __future__ import annotations

import heapq
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from netrel.analysis.model import Layout, layout_of
from netrel.core.errors import InputError, LimitError
from netrel.core.formatting import counted
from netrel.core.inputs import NetworkLike, TableLike
from netrel.core.options.parsed import Options
from netrel.core.options.restore import ScheduleKeywords, ScheduleOptions
from netrel.core.public import public
from netrel.engine.runtime import Deadline, memory_budget
from netrel.engine.scheduling.exact import best_order, exact_cost
from netrel.engine.scheduling.graph import (
    Damage,
    RepairGraph,
    behind_valves,
    loss_of,
    needed_jobs,
    new_supply_times,
    repair_graph,
)
from netrel.engine.scheduling.search import good_order
from netrel.engine.topology import Floats, Ints
from netrel.io.read import read
from netrel.restoration.schedule.broken_links import Broken, read_broken
from netrel.restoration.schedule.result import Repair, RepairSchedule

_ALWAYS_OPTIMAL = 12  # repairs, for one crew
_QUICK_STEPS = 2e8
_HOPELESS_STEPS_A_SECOND = 1e9


@public(ScheduleOptions)
def schedule_repairs(
    network: NetworkLike,
    damaged: TableLike | Mapping[Any, float] | Iterable[Hashable],
    **options: Unpack[ScheduleKeywords],
) -> RepairSchedule:
    """The schedule that minimises `unserved_hours`, the time integral of the unserved share of demand.

    `damaged` is a table with `id` and `repair_hours`, a mapping from ids to hours, or a list of ids.
    Everything else works. The result's `optimal` says whether the schedule is proven to be the best.

    >>> plan = schedule_repairs("example:yamada", {"1": 6, "2": 4, "7": 1})
    >>> [step.link for step in plan.steps], plan.unserved_hours, plan.optimal
    (['2', '7', '1'], 4.0, True)
    """
    parsed = Options.parse("restore --damaged", options, ScheduleKeywords)
    if parsed.method not in ("auto", "exact"):
        raise InputError(f"restore --damaged takes --method auto or exact, not {parsed.method}.")
    if parsed.criterion != "demand":
        raise InputError("restore --damaged minimises the unserved share of demand. Leave out --criterion.")
    crews, default_hours = parsed.crews, parsed.default_repair_hours
    layout = layout_of(read(network, **parsed.reading))
    broken = read_broken(damaged, layout, default_hours, **parsed.table_reading)
    damage, place = Damage(layout.topology, layout.demand, broken.links), np.arange(len(layout.node_ids))
    if parsed.valves is not None:
        segments, valves = layout.split_at_valves(parsed)
        damage, place = behind_valves(damage, segments), segments.of_node
        broken = broken._replace(
            warnings=broken.warnings + valves.warnings,
            assumptions=broken.assumptions + valves.assumptions,
            files=broken.files + valves.files,
        )

    graph, zone, kept = repair_graph(damage, broken.hours)
    order, optimal, warnings = _search(graph, crews, parsed)
    urgent = _without_needless(graph, order, crews)
    result = _schedule(layout, broken, graph, zone[place], kept, urgent, crews, optimal)
    return replace(result, warnings=(*result.warnings, *warnings))


def _search(graph: RepairGraph, crews: int, options: Options) -> tuple[Ints, bool, list[str]]:
    """An order of the graph's jobs, whether it is optimal, and any warnings."""
    jobs, deadline = len(graph.hours), Deadline(options.time_limit)
    if not graph.weight.any():
        return np.arange(jobs), True, []
    steps, memory = exact_cost(graph, crews)
    forced = options.method == "exact"
    affordable = steps <= (_HOPELESS_STEPS_A_SECOND * options.time_limit if forced else _QUICK_STEPS)
    promised = crews == 1 and jobs <= _ALWAYS_OPTIMAL
    fits = memory <= memory_budget(options.memory_limit)
    if (promised or (affordable and fits)) and (order := best_order(graph, crews, deadline)) is not None:
        return order, True, []
    if forced:
        limit = "--memory-limit" if affordable and not fits else f"--time-limit of {options.time_limit:g} s"
        raise LimitError(
            f"--method exact cannot search all schedules of {jobs:,} repairs by {counted(crews, 'crew')} "
            f"within the {limit}. Leave out --method for a heuristic schedule."
        )
    order, finished = good_order(graph, crews, options.seed, deadline)
    warnings = ["The schedule comes from a heuristic and may not be the best: there are too many to try all."]
    if not finished:
        warnings.append("The time limit stopped the search for a better schedule. Raise --time-limit.")
    return order, False, warnings


def _without_needless(graph: RepairGraph, order: Ints, crews: int) -> Ints:
    """The jobs that bring supply to someone. Putting the others last delays none of these."""
    needed = np.ones(len(order), bool)
    supply_times = new_supply_times(graph, min(crews, len(order)))
    while len(order):
        loss_of(graph, supply_times, order, len(supply_times.doing))
        if ((found := needed_jobs(graph, supply_times) & needed) == needed).all():
            break
        needed = found
        order = np.concatenate([order[needed[order]], order[~needed[order]]])
    return order[needed[order]]


def _assign(hours: Floats, order: list[int], crews: int) -> list[tuple[float, float, int, int]]:
    """The end, start, crew and job of each repair, as they finish."""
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
    layout: Layout,
    broken: Broken,
    graph: RepairGraph,
    zone: Ints,
    kept: Ints,
    urgent: Ints,
    crews: int,
    optimal: bool,
) -> RepairSchedule:
    first, shortest_first = kept[urgent].tolist(), np.argsort(broken.hours, kind="stable").tolist()
    needed = set(first)

    def outcome(order: list[int]) -> tuple[list[tuple[float, float, int, int]], Ints, Floats]:
        repairs = _assign(broken.hours, order, crews)
        step = _fed_in_step(graph, kept, [job for *_, job in repairs])[zone]
        return repairs, step, np.array([0.0, *(end for end, *_ in repairs)])[step]

    repairs, step, unsupplied_for = outcome([*first, *(job for job in shortest_first if job not in needed)])
    shares = layout.demand / layout.total_demand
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
        optimal=optimal,
        crews=crews,
        unserved=unserved[0],
        dry_hours={layout.node_ids[node]: float(unsupplied_for[node]) for node in unsupplied.tolist()},
        shortest_first_hours=float(shares @ outcome(shortest_first)[2]),
        total_demand=layout.total_demand,
        demand_unit=layout.network.origin.demand_unit,
        _layout=layout,
        warnings=(*layout.warnings, *broken.warnings),
        assumptions=(rules, *broken.assumptions, *layout.assumptions),
        input_files=layout.network.origin.files + broken.files,
    )
