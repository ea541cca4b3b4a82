"""What `--everyday` adds to the result of `analyze`."""

from dataclasses import replace

import numpy as np

from netrel.analysis.everyday.figures import (
    HOURS,
    INTERRUPTIONS,
    headline,
    hours_per_year,
    interruptions_per_year,
    is_everyday,
    outages_per_year,
)
from netrel.analysis.model import Model
from netrel.analysis.sections import Section
from netrel.core.formatting import counted, quantity
from netrel.engine.frequency import outage_derivative
from netrel.engine.solution import Solution
from netrel.engine.solver import Solver
from netrel.engine.topology import Floats
from netrel.probabilities.everyday import HOURS_A_YEAR, default_repair_hours
from netrel.report.summary import Column, Layer

_BREAKS = Column("breaks_per_year", "Breaks a year", meaning="How often it goes out of service.")


def node_interruptions(model: Model, solver: Solver, solution: Solution) -> Floats:
    """Each node's interruptions a year. `solution` is the solver's latest, at the model's probabilities."""
    if solution.is_rare:  # such estimates share no scenarios, so their difference would be noise
        failure = solution.failure or 1.0
        return solution.outage * (interruptions_per_year(model, solution) / failure)
    if solution.method == "sampled":
        solver = model.solver(replace(model.settings, method="sampled", samples=solution.samples))
    return outage_derivative(solver, solution, (model.link_q, model.node_q), outages_per_year(model))


def everyday_section(
    model: Model, solver: Solver, solution: Solution, by_node: Floats | None = None
) -> Section:
    """Empty without `everyday`. `by_node` gives the interruptions where pressure counts too."""
    if not is_everyday(model):
        return Section()
    by_node = node_interruptions(model, solver, solution) if by_node is None else by_node
    interruptions, breaks = interruptions_per_year(model, solution), outages_per_year(model)[0]
    criterion = "terminals" if model.terminals else model.options.criterion
    about = "about " if solution.method == "sampled" else ""
    return Section(
        json_fields={HOURS.key: hours_per_year(solution.failure), INTERRUPTIONS.key: interruptions},
        link_layers=[Layer(_BREAKS, dict(zip(model.link_ids, breaks.tolist(), strict=True)))],
        node_layers=[
            Layer(column, dict(zip(model.node_ids, values.tolist(), strict=True)))
            for column, values in ((HOURS, HOURS_A_YEAR * solution.outage), (INTERRUPTIONS, by_node))
        ],
        headline=[headline(criterion, solution.failure, interruptions, about)],
        facts=[("Breaks", f"{quantity(float(breaks.sum()))} expected a year")],
        assumptions=_assumptions(model),
        warnings=_warnings(model, solution),
    )


def _assumptions(model: Model) -> list[str]:
    if not (failing := int(np.count_nonzero(model.node_q))):
        return []
    hours = default_repair_hours(model.options)
    return [f"The q of {counted(failing, 'node')} is a share of the time, in outages of {hours:g} h each."]


def _warnings(model: Model, solution: Solution) -> list[str]:
    found = []
    if solution.method == "sampled":
        found.append(
            "The interruptions are estimated from samples, and a single node's figures are rough where "
            "it is seldom cut off."
            + " Each node's interruptions are taken to last as long as the system's."
            * solution.is_rare
        )
    lacking = np.isnan(model.link_data.numbers("repair_hours")) & (model.link_q > 0)
    if not lacking.any() and not model.node_q.any():
        found += model.options.no_effect(["default_repair_hours"], "where every link has its repair_hours")
    return found
