"""What `--pressure` makes of `analyze`: the solution by delivered water, and what the result adds."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from netrel.analysis.everyday.figures import (
    duration,
    hours_per_year,
    is_everyday,
    outages_per_year,
    segment_outages_per_year,
)
from netrel.analysis.everyday.section import everyday_section, node_interruptions
from netrel.analysis.importance import defined, largest_first
from netrel.analysis.model import Model
from netrel.analysis.pressure.estimator import Estimate
from netrel.analysis.pressure.measures import importances, node_shortfalls
from netrel.analysis.pressure.study import PressureStudy
from netrel.analysis.sections import Section
from netrel.core.formatting import percent, quantity
from netrel.core.notes import Note
from netrel.engine.solution import Solution
from netrel.engine.solver import Solver
from netrel.engine.topology import Floats
from netrel.report.summary import Chart, Column, Layer, Series

SHORTFALL = Column(
    "outage",
    "Outage",
    "probability",
    "The expected share of the node's demand that is not delivered.",
    plain="Not delivered",
)
_LOSS_ALONE = Column(
    "loss_alone",
    "Loss alone",
    "probability",
    "The share of demand not delivered with only this link closed, less what falls short anyway.",
)
_BY_PRESSURE_ALONE = Column(
    "pressure_loss_alone",
    "Loss alone, by pressure",
    "probability",
    "The part of the loss alone that connectivity does not see, because the customers are still joined.",
    False,
)
_CUT_OFF = Column(
    "cut_off", "Cut off", "probability", "The probability that no path joins it to a source.", False
)
_LOW_PRESSURE = Column(
    "low_pressure",
    "Low pressure",
    "probability",
    "The expected share of its demand that is lost while it is still joined. Connectivity does not see this.",
)
_INTACT_PRESSURE = Column(
    "pressure_m", "Pressure (m)", "number", "Its pressure with nothing failed.", False, urgent="low"
)
_ESTIMATED = Note(
    "The interval is for the total. Each node's shortfall and each link's importance is a rougher estimate, "
    "from the single closures and the same samples.",
    "accuracy",
)
_CHARTED_LINKS = 10


@dataclass(frozen=True)
class PressureFindings:
    model: Model  # with the assumptions of pressure in place of that of connectivity
    solution: Solution
    sections: list[Section]


def by_pressure(model: Model, pressure: float) -> PressureFindings:
    with PressureStudy(model, pressure) as study:
        model = replace(study.model, assumptions=(*study.model.assumptions, *study.assumptions))
        solver = study.solver()
        connectivity = solver.solve(model.link_q, model.node_q)
        (found,), sampler = study.sample([model.link_q], [connectivity], study.deadline)
    hydraulics, closures = study.hydraulics, study.closures
    if (known := connectivity.segment_birnbaum) is None:
        known = study.components.values(connectivity.link_birnbaum, connectivity.node_birnbaum)
    birnbaum = importances(found, sampler, closures, study.intact, known)
    of_links, of_nodes = study.components.effects(birnbaum, model.link_q, model.node_q)
    solution = Solution(
        found.failure,
        found.interval,
        found.method,
        node_shortfalls(found, sampler, closures, hydraulics.intact.short, hydraulics.shares),
        of_links,
        of_nodes,
        found.samples,
        found.samples,
        (*study.warnings, *found.warnings),
        segment_birnbaum=None if model.segments is None else birnbaum,
    )
    sections = [_everyday(model, study, solver, connectivity, solution), _section(study, found, solution)]
    return PressureFindings(replace(model, options=study.options), solution, sections)


def _everyday(
    model: Model, study: PressureStudy, solver: Solver, connectivity: Solution, solution: Solution
) -> Section:
    """An outage that halves a node's water counts as half an interruption."""
    if not is_everyday(model):
        return Section()
    if model.segments is None:
        outages = study.components.values(*outages_per_year(model))
    else:
        outages = segment_outages_per_year(model)
    cut_off = node_interruptions(model, solver, connectivity) * (1 - study.hydraulics.intact.short)
    section = everyday_section(
        model, solver, solution, np.maximum(cut_off + study.closures.node_excess.T @ outages, 0.0)
    )
    # The single closures carry these figures, so only a sampled connectivity would make them rough.
    return replace(section, warnings=everyday_section(model, solver, connectivity, cut_off).warnings)


def _section(study: PressureStudy, found: Estimate, solution: Solution) -> Section:
    model, known, intact = study.model, found.connectivity, study.hydraulics.intact
    loss = study.loss_alone
    unseen = loss - study.closures.cut_off[study.components.of_link]
    is_junction = ~study.hydraulics.snapshot.has_fixed_head

    def of_links(column: Column, values: Floats) -> Layer:
        return Layer(column, model.by_link(model.link_ids, defined(values)))

    def of_nodes(column: Column, values: Floats) -> Layer:
        return Layer(column, dict(zip(model.node_ids, defined(values), strict=True)))

    metres = f"{quantity(study.hydraulics.pressure)} m"
    return Section(
        json_fields={
            "pressure": study.hydraulics.pressure,
            "intact": study.intact,
            "connectivity": {"failure": known.failure, "method": known.method, "interval": known.interval},
            "unbalanced": found.unbalanced,
        },
        link_layers=[of_links(_LOSS_ALONE, loss), of_links(_BY_PRESSURE_ALONE, np.maximum(unseen, 0.0))],
        node_layers=[
            of_nodes(_LOW_PRESSURE, solution.outage - known.outage),
            of_nodes(_CUT_OFF, known.outage),
            of_nodes(_INTACT_PRESSURE, np.where(is_junction, intact.pressure, np.nan)),
        ],
        headline=[_beside_connectivity(model, found, study.intact)],
        facts=[("Pressure", f"{metres} for full delivery; {_lowest_pressure(study)}")],
        charts=_charts(model, loss, unseen),
        assumptions=[_ESTIMATED] if found.samples else [],
    )


def _beside_connectivity(model: Model, found: Estimate, intact: float) -> str:
    def amount(share: float) -> str:
        return f"{duration(hours_per_year(share))} a year" if is_everyday(model) else percent(share)

    about = "about " if found.connectivity.method == "sampled" else ""
    anyway = f"{percent(intact)} falls short" if intact else "all is delivered"
    cut_off = about + amount(found.connectivity.failure)
    return f"Connectivity alone shows {cut_off}. With nothing failed, {anyway}."


def _lowest_pressure(study: PressureStudy) -> str:
    hydraulics = study.hydraulics
    node = int(np.where(hydraulics.snapshot.draws > 0, hydraulics.intact.pressure, np.inf).argmin())
    lowest = quantity(float(hydraulics.intact.pressure[node]))
    return f"intact, the lowest is {lowest} m, at {study.model.node_ids[node]}"


def _charts(model: Model, loss: Floats, unseen: Floats) -> list[Chart]:
    top = [link for link in largest_first(loss)[:_CHARTED_LINKS] if loss[link] > 0]
    names = [str(model.link_ids[link]) for link in top]
    series = [
        Series("Not delivered", names, loss[top].tolist(), "bars"),
        Series("Cut off", names, (loss - unseen)[top].tolist(), "bars"),
    ]
    caption = "Where the two differ, customers keep a path to a source but lose their pressure."
    title = "The worst links to lose alone"
    return [Chart(title, "Link", "Share of demand", series, caption=caption, y_kind="probability")][
        : len(top)
    ]
