"""The main analysis: who loses supply, how likely that is, and which links matter."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np

from netrel.analysis import importance
from netrel.analysis.cuts.bound import cut_bound
from netrel.analysis.cuts.tables import cut_section
from netrel.analysis.everyday.section import everyday_section
from netrel.analysis.importance import BIRNBAUM, CRITICALITY, TWIN_GAIN, defined, largest_first
from netrel.analysis.model import Model, prepare
from netrel.analysis.pressure.section import by_pressure
from netrel.analysis.reliability.correlation import correlation_section, is_dependent, solve_dependent
from netrel.analysis.reliability.result import Analysis
from netrel.analysis.sections import Section
from netrel.analysis.segments import segment_section
from netrel.analysis.uncertainty.propagation import Uncertainty, check_draws, propagate
from netrel.analysis.uncertainty.section import records_section, uncertainty_section
from netrel.core.inputs import NetworkLike
from netrel.core.notes import Note, notes_of
from netrel.core.options.analyze import AnalyzeKeywords
from netrel.core.options.parsed import Options
from netrel.core.public import public
from netrel.engine.solution import Solution
from netrel.engine.topology import Floats
from netrel.network import Id
from netrel.report.summary import Column

_ALMOST_CERTAIN = 0.999
_RARE = Note(
    "Plain scenarios seldom fail here, so only failing ones were sampled, and weighted: through the "
    "likeliest cuts, and by splitting. The outages of nodes without demand, and the importances of links "
    "that never fail, are then lower bounds.",
    "accuracy",
)
_UNUSED_BY = {
    "exact": ("tolerance", "samples"),
    "bounded": ("samples",),
    "sampled": ("tolerance",),
    "rare": ("tolerance",),
}


@public(AnalyzeKeywords)
def analyze(network: NetworkLike, **options: Unpack[AnalyzeKeywords]) -> Analysis:
    """The system's failure, every node's outage and every link's importance, in one run of the engine.

    Parameters
    ----------
    network : NetworkLike
        A file, `example:NAME`, a networkx graph, or anything else that `netrel.read` takes.

    Returns
    -------
    Analysis
        The `failure` with its `method` and `interval`, and mappings such as `outage` and `birnbaum`.

    Raises
    ------
    InputError
        If the network or an option is wrong, or an option cannot be honoured.
    LimitError
        If the method that was asked for does not fit the time or memory limit.

    Examples
    --------
    >>> result = analyze("example:yamada", q=0.1)
    >>> result.method, round(result.failure, 6), round(result.birnbaum["1"], 6)
    ('exact', 0.022875, 0.108171)
    >>> round(analyze("example:yamada", q=0.1, all_terminal=True).reliability, 4)
    0.9509

    References
    ----------
    Yamada, Iemura and Noda, "Importance Analysis for Aseismic Diagnosis of Lifeline Systems".
    """
    model = prepare(network, Options.parse("analyze", options, AnalyzeKeywords))
    if model.pressure:
        return _pressure_analysis(model, model.pressure)
    if is_dependent(model.options):
        return _dependent_analysis(model)
    method = model.options.method
    idle = model.options.no_effect(_UNUSED_BY.get(method, ()), f"under --method {method}")
    draws = check_draws(model)
    solver = model.solver()
    solution = cut_bound(model) if method == "cut-bound" else solver.solve(model.link_q, model.node_q)
    sections = [everyday_section(model, solver, solution), cut_section(model), Section(warnings=idle)]
    if model.options.correlation == 0:
        sections.append(correlation_section(model, solution, solution))
    if model.segments is not None:
        sections.append(segment_section(model, model.segments, solution))
    spread = propagate(model, solver, solution, draws) if draws else None
    sections.append(uncertainty_section(model, spread) if spread else records_section(model))
    return _analysis(model, solution, sections, spread)


def _pressure_analysis(model: Model, pressure: float) -> Analysis:
    found = by_pressure(model, pressure)
    sections = [*found.sections, cut_section(model), records_section(model)]
    if model.segments is not None:
        sections.append(segment_section(model, model.segments, found.solution))
    return _analysis(found.model, found.solution, sections, None)


def _dependent_analysis(model: Model) -> Analysis:
    """Whatever multiplies the chances of links, as a cut's probability does, has no place here."""
    found = solve_dependent(model, model.options.uncertainty)
    sections = [found.section, records_section(model)]
    if model.segments is not None:
        sections.append(segment_section(model, model.segments, found.solution, found.of_segments))
    return _analysis(model, found.solution, sections, None, found.of_links)


def _analysis(
    model: Model,
    solution: Solution,
    sections: list[Section],
    spread: Uncertainty | None,
    of_links: dict[Column, Floats] | None = None,
) -> Analysis:
    of_links = of_links or importance.measures(model.link_q, solution.link_birnbaum, solution)
    if model.segments is not None:
        # A twin inside a segment is one more pipe that can shut it.
        of_links[TWIN_GAIN] = np.full(len(model.links), np.nan)
    failing = np.flatnonzero(model.topology.node_can_fail)
    of_nodes = importance.measures(model.node_q[failing], solution.node_birnbaum[failing], solution)
    del of_nodes[TWIN_GAIN]
    exposed = largest_first(np.sign(model.demand), solution.outage, model.demand)
    return Analysis(
        criterion=model.options.criterion,
        method=solution.method,
        failure=solution.failure,
        interval=None if solution.bounds_nothing else solution.interval,
        unserved_demand=float((model.demand * solution.outage).sum()),  # summed as the total is
        total_demand=model.total_demand,
        demand_unit=model.network.origin.demand_unit,
        samples=solution.samples or None,
        importance_samples=solution.importance_samples or None,
        outage=dict(
            zip([model.node_ids[n] for n in exposed], solution.outage[exposed].tolist(), strict=True)
        ),
        **_ranked(model, model.link_ids, of_links, ""),
        **_ranked(model, [model.node_ids[node] for node in failing], of_nodes, "node_"),
        terminals=model.terminals or None,
        uncertainty=spread,
        _model=model,
        _sections=tuple(sections),
        warnings=(
            *model.warnings,
            *notes_of("accuracy", (*solution.warnings, *_cautions(model, solution, sections))),
            *(warning for section in sections for warning in section.warnings),
        ),
        assumptions=(
            *model.assumptions,
            *([_RARE] if solution.is_rare else []),
            *(text for section in sections for text in section.assumptions),
        ),
        input_files=model.input_files,
    )


def _ranked(model: Model, ids: list[Id], measures: dict[Column, Floats], prefix: str) -> dict[str, Any]:
    """Each measure by id, most critical first."""
    order = largest_first(measures[CRITICALITY], measures[BIRNBAUM])
    ranked = [ids[position] for position in order]
    return {
        prefix + column.key: model.by_link(ranked, defined(values[order]))
        for column, values in measures.items()
    }


def _cautions(model: Model, solution: Solution, sections: list[Section]) -> list[str]:
    if solution.method == "sampled" and solution.failure == 0 and not (solution.is_rare or model.pressure):
        least = _loss_of_worst_cut(model, sections)
        known = f" One cut set alone makes the failure at least {least:.3g}." if least else ""
        return [
            "No scenario lost supply, so the failure is likely below the upper end of the interval, but "
            f"need not be 0.{known} Raise --samples, or use --method rare."
        ]
    several = np.count_nonzero(model.demand) > 1
    if (
        model.options.criterion == "all"
        and several
        and not model.terminals
        and solution.failure > _ALMOST_CERTAIN
    ):
        return [
            "Some node is almost certain to be cut off, so no one link makes much difference under this "
            "criterion. --criterion demand ranks links better."
        ]
    return []


def _loss_of_worst_cut(model: Model, sections: list[Section]) -> float:
    """A lower bound on the failure, from the cuts that the analysis shows."""
    cuts = [cut for section in sections for cut in section.json_fields.get("cuts") or ()]
    by_demand = model.options.criterion == "demand"
    shares = [cut["demand_lost"] / model.total_demand if by_demand else 1.0 for cut in cuts]
    return max((cut["probability"] * share for cut, share in zip(cuts, shares, strict=True)), default=0.0)
