"""Finds the order of the repairs: first for supply, and then for the day when the tanks are empty."""

from typing import NamedTuple

import numpy as np

from netrel.core.errors import LimitError
from netrel.core.formatting import counted
from netrel.core.options.parsed import Options
from netrel.engine.runtime import Deadline, memory_budget
from netrel.engine.scheduling.exact import best_order, exact_cost
from netrel.engine.scheduling.graph import (
    Damage,
    RepairGraph,
    loss_of,
    needed_jobs,
    new_supply_times,
    repair_graph,
)
from netrel.engine.scheduling.search import good_order
from netrel.engine.scheduling.ties import best_of_equals
from netrel.engine.topology import Floats, Ints

_ALWAYS_OPTIMAL = 12  # repairs, for one crew
_QUICK_STEPS = 2e8
_HOPELESS_STEPS_A_SECOND = 1e9


class Urgent(NamedTuple):
    jobs: Ints  # those that bring supply to someone, in order
    optimal: bool
    warnings: list[str]


def urgent_repairs(damage: Damage, without_tanks: Damage | None, hours: Floats, options: Options) -> Urgent:
    deadline, crews = Deadline(options.time_limit), options.crews
    graph, _, kept = repair_graph(damage, hours)
    order, optimal, warnings = _search(graph, options, deadline)
    first = kept[_without_needless([graph], order, crews)]
    if without_tanks is None:
        return Urgent(first, optimal, warnings)

    # The other repairs are ordered as if those were done, and then the ties among all of them are broken.
    rest = np.setdiff1d(np.arange(len(hours)), first)
    later, _, of_rest = repair_graph(without_tanks._replace(broken=without_tanks.broken[rest]), hours[rest])
    then = rest[of_rest[_search(later, options.but(method="auto"), deadline).jobs]]
    useful = np.union1d(kept, repair_graph(without_tanks, hours)[2])
    graphs = [repair_graph(each, hours, useful)[0] for each in (damage, without_tanks)]
    order = useful.searchsorted(list(dict.fromkeys([*first, *then, *useful])))
    order = best_of_equals(graphs[0], graphs[1], order, crews, deadline)
    return Urgent(useful[_without_needless(graphs, order, crews)], optimal, warnings)


def _search(graph: RepairGraph, options: Options, deadline: Deadline) -> Urgent:
    """An order of all the graph's jobs."""
    jobs, crews = len(graph.hours), options.crews
    if not graph.weight.any():
        return Urgent(np.arange(jobs), True, [])
    steps, memory = exact_cost(graph, crews)
    forced = options.method == "exact"
    affordable = steps <= (_HOPELESS_STEPS_A_SECOND * options.time_limit if forced else _QUICK_STEPS)
    promised = crews == 1 and jobs <= _ALWAYS_OPTIMAL
    fits = memory <= memory_budget(options.memory_limit)
    if (promised or (affordable and fits)) and (order := best_order(graph, crews, deadline)) is not None:
        return Urgent(order, True, [])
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
    return Urgent(order, False, warnings)


def _without_needless(graphs: list[RepairGraph], order: Ints, crews: int) -> Ints:
    """The jobs that bring supply in any of the graphs. Putting the others last delays none of these."""
    needed, crews = np.ones(len(order), bool), min(crews, len(order))
    while len(order):
        found = np.zeros(len(order), bool)
        for graph in graphs:
            loss_of(graph, supply_times := new_supply_times(graph, crews), order, crews)
            found |= needed_jobs(graph, supply_times) & needed
        if (found == needed).all():
            break
        needed = found
        order = np.concatenate([order[needed[order]], order[~needed[order]]])
    return order[needed[order]]
