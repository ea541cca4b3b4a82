"""`analyze` with links that fail together: by one common cause, or by their distance from one another."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from netrel.analysis import importance
from netrel.analysis.model import Model
from netrel.analysis.sections import Section
from netrel.core.errors import InputError
from netrel.core.formatting import certainty, percent, quantity
from netrel.core.notes import Notes
from netrel.core.options.parsed import Options
from netrel.engine.any_supplied import as_one_demand, padded
from netrel.engine.connectivity import reachable
from netrel.engine.correlation.effects import Answer, Effects, System
from netrel.engine.correlation.fields import CommonFactor
from netrel.engine.correlation.integration import TooCostly, integrate
from netrel.engine.correlation.sampling import affordable_threads, sample_field
from netrel.engine.runtime import Deadline
from netrel.engine.solution import Detail, Settings, Solution
from netrel.engine.topology import Floats, Ints
from netrel.report.summary import Column, Layer

Measures = dict[Column, Floats]

_INDEPENDENT_OUTAGE = Column(
    "independent_outage", "If independent", "probability", "The outage if links failed independently."
)


@dataclass(frozen=True, eq=False)
class Dependent:
    solution: Solution
    of_links: Measures
    of_segments: Measures
    section: Section


def is_dependent(options: Options) -> bool:
    return bool(options.correlation or options.correlation_length)


def solve_dependent(model: Model, uncertainty: bool) -> Dependent:
    options, notes = model.options, Notes()
    _refuse_what_needs_independence(options, uncertainty)
    system = System(model.topology, model.segments, model.demand, model.link_q, model.node_q)
    settings, deadline = model.settings, Deadline(options.time_limit)
    is_uncertain = (model.link_q > 0) & (model.link_q < 1)
    points = None
    if options.correlation_length:
        from netrel.probabilities.midpoints import midpoints

        points = midpoints(model.network, model.links, is_uncertain, notes)
    # The comparison is as sure as it can be made quickly, even where the correlated result is sampled.
    beside = replace(settings, method="auto", time_limit=options.time_limit / 3)
    independent = model.solver(beside).solve(model.link_q, model.node_q, Detail.OUTAGE)

    def solve(system: System, settings: Settings) -> Answer:
        if points is not None and len(points):
            return _by_distance(
                system, points, np.flatnonzero(is_uncertain), options, settings, deadline, notes
            )
        return _by_common_cause(model, system, np.flatnonzero(is_uncertain), settings, deadline)

    if model.terminals and not reachable(model.topology)[model.demand > 0].all():
        settings = replace(settings, method="sampled")  # elimination leaves out what is never reached
    solution, effects = (
        _solve_any(system, settings, solve) if settings.criterion == "any" else solve(system, settings)
    )
    links, _, segments = system.parts
    of_links = _measures(effects.part(links)._replace(q=model.link_q), solution)
    if options.correlation_length:
        # A twin would share the link's midpoint, and so its fate.
        of_links[importance.TWIN_GAIN] = np.full(len(model.links), np.nan)
    section = correlation_section(model, solution, independent, notes)
    return Dependent(solution, of_links, _measures(effects.part(segments), solution), section)


def _solve_any(system: System, settings: Settings, solve: Callable[[System, Settings], Answer]) -> Answer:
    """The failure and the effects come from the restated network, and the outages from the real one."""
    network, demand = as_one_demand(system.network, system.demand)
    if (segments := system.segments) is None:
        turned = System(network, None, demand, *padded(network, system.link_q, system.node_q))
    else:
        topology, _ = as_one_demand(*system.solved)
        segments = replace(segments, of_node=np.append(segments.of_node, segments.count), topology=topology)
        turned = System(network, segments, demand, system.link_q, np.append(system.node_q, 0.0))
    settings = replace(settings, criterion="demand")
    (solution, effects), (by_node, _) = solve(turned, settings), solve(system, settings)
    sizes = len(system.link_q), len(system.node_q), system.segments.count if system.segments else 0
    own = np.concatenate(
        [(part.start or 0) + np.arange(size) for part, size in zip(turned.parts, sizes, strict=True)]
    )
    effects = Effects(*(values[own] for values in effects))
    warnings = [*solution.warnings, *by_node.warnings]
    if by_node.method == "sampled" != solution.method:
        warnings.append("The outages of the nodes are sampled, although the failure is not.")
    restated: dict[str, Any] = {"outage": by_node.outage, **system.birnbaums(effects)}
    return replace(solution, warnings=tuple(dict.fromkeys(warnings)), **restated), effects


def _refuse_what_needs_independence(options: Options, uncertainty: bool) -> None:
    given, method = "--correlation" if options.correlation else "--correlation-length", options.method
    if uncertainty:
        raise InputError(
            f"--uncertainty takes links to fail independently, so it cannot honour {given}. "
            "Leave one of them out."
        )
    if method in ("cut-bound", "rare"):
        raise InputError(
            f"--method {method} multiplies the probabilities of independent links, so it cannot honour "
            f"{given}. Leave out --method."
        )
    if method in ("exact", "bounded") and options.correlation != 1:
        way = "integrated numerically or sampled" if options.correlation else "sampled"
        other = "integrated" if options.correlation else "sampled"
        raise InputError(
            f"--method {method} cannot honour {given}, which has to be {way}. "
            f"Leave out --method, or use --method {other}."
        )


def _by_common_cause(
    model: Model, system: System, links: Ints, settings: Settings, deadline: Deadline
) -> Answer:
    rho = model.options.correlation or 1.0  # where no link is uncertain, every correlation gives the same
    if settings.method != "sampled":
        share = Deadline(deadline.remaining * 2 / 3) if settings.method == "auto" else deadline
        try:
            return integrate(system, model.order_of(system.solved[0]), rho, settings, share)
        except TooCostly:
            pass
    settings = replace(settings, threads=affordable_threads(system, settings))
    return sample_field(system, CommonFactor(len(links), rho), links, settings, deadline)


def _by_distance(
    system: System,
    points: Floats,
    links: Ints,
    options: Options,
    settings: Settings,
    deadline: Deadline,
    notes: Notes,
) -> Answer:
    from netrel.engine.correlation.spatial import TOLERATED_ERROR, fit_field

    assert options.correlation_length
    settings = replace(settings, threads=affordable_threads(system, settings))
    field = fit_field(points, options.correlation_length, deadline)
    if not field.is_exact:
        error = field.largest_error
        (notes.warnings if error > TOLERATED_ERROR else notes.assumptions).append(
            f"The correlation is approximated from {field.neighbours} neighbours of each link; "
            f"the largest error found in it is {error:.1g}."
        )
    return sample_field(system, field, links[field.order], settings, deadline)


def _measures(effects: Effects, solution: Solution) -> Measures:
    """Each keeps its meaning: one component is held failed or working, and the others fail as before."""
    failure, (low, high) = solution.failure or np.nan, solution.interval
    birnbaum = np.clip(effects.birnbaum, 0, 1)
    if_working = np.maximum(failure - effects.gain, 0.0)
    criticality = np.minimum(effects.gain / failure, 1.0)
    error = 1e-12 * failure + criticality * (high - low)
    return {
        importance.Q: effects.q,
        importance.BIRNBAUM: birnbaum,
        importance.CRITICALITY: criticality,
        importance.TWIN_GAIN: effects.twin_gain,
        importance.DIAGNOSTIC: np.minimum(effects.joint / failure, 1.0),
        importance.RISK_ACHIEVEMENT: np.minimum(if_working + birnbaum, 1.0) / failure,
        importance.RISK_REDUCTION: failure / np.where(if_working > error, if_working, np.nan),
    }


def correlation_section(
    model: Model, solution: Solution, independent: Solution, notes: Notes | None = None
) -> Section:
    """Names the dependence, and sets the independent result beside the correlated one."""
    rho, length, notes = model.options.correlation, model.options.correlation_length, notes or Notes()
    named: dict[str, Any]
    if length:
        named = {"correlation_length": length}
        how = f"exp(-distance / {quantity(length)} m) between the midpoints of links"
    else:
        named, how = {"correlation": rho}, f"{rho:.15g} between all links"
    about = "about " if independent.method == "sampled" else ""
    assumptions = [f"Link failures have a Gaussian copula with correlation {how}; each link keeps its own q."]
    if model.topology.node_can_fail.any():
        assumptions.append("Nodes fail independently of the links and of one another.")
    if is_dependent(model.options):
        named |= {"cuts": None, "cuts_certain": None}
        assumptions.append("Cut sets are left out, since their ranking holds for independent links only.")
    figures = {name: getattr(independent, name) for name in ("failure", "method", "interval")}
    outage = dict(zip(model.node_ids, independent.outage.tolist(), strict=True))
    own_warnings = () if independent is solution else independent.warnings
    return Section(
        json_fields={**named, "independent": figures},
        node_layers=[Layer(_INDEPENDENT_OUTAGE, outage)],
        headline=[f"If links failed independently, failure would be {about}{percent(independent.failure)}."],
        facts=[("If independent", certainty(independent.method, independent.interval))],
        assumptions=[*assumptions, *notes.assumptions],
        warnings=[*notes.warnings, *(f"For the independent result: {text}" for text in own_warnings)],
    )
