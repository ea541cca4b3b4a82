"""Before an event: how supply is expected to come back, and which links decide that."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Unpack

import numpy as np

from netrel.analysis.cuts.measures import checklist
from netrel.analysis.importance import defined, largest_first
from netrel.analysis.model import Model, prepare
from netrel.core.errors import InputError
from netrel.core.inputs import NetworkLike
from netrel.core.options.parsed import Options
from netrel.core.options.restore import RestoreKeywords, RestoreOptions
from netrel.core.public import public
from netrel.engine.solution import Detail
from netrel.engine.topology import Floats
from netrel.network import Id
from netrel.restoration.expected.importance import ListedCuts, importances
from netrel.restoration.expected.integrals import Panel, Recovery, loss_hours
from netrel.restoration.expected.repair_times import repair_distribution, repair_times
from netrel.restoration.expected.result import CurvePoint, Restoration


@public(RestoreOptions)
def restore(network: NetworkLike, hours: float, **options: Unpack[RestoreKeywords]) -> Restoration:
    """The curve of `failure` over `hours` of repairs, the unserved hours, and each link's importance.

    Each damaged link is repaired after a random time whose mean is its `repair_hours`. For links that are
    known to be broken, see `schedule_repairs`.

    Parameters
    ----------
    network : NetworkLike
        Anything that `netrel.read` takes.

    Returns
    -------
    Restoration
        The `curve`, with its variance where the probabilities are uncertain, and the importances over time.

    Raises
    ------
    InputError
        If the network or an option is wrong, or an option cannot be honoured.
    LimitError
        If the method that was asked for does not fit the time or memory limit.

    Examples
    --------
    >>> links = [{"id": i, "q": 0.3, "repair_hours": i} for i in range(1, 12)]
    >>> result = restore("example:yamada", 5, links=links)
    >>> round(result.recovered, 6), round(result.barlow_proschan["1"], 5), round(result.sequential["1"], 5)
    (0.217718, 0.31145, 0.15623)

    References
    ----------
    Yamada, Iemura and Noda, "Importance Analysis for Aseismic Diagnosis of Lifeline Systems".
    """
    parsed = restore_options("restore", options, RestoreOptions, hours=hours)
    hours, checklist_at, points, top = parsed.hours, parsed.checklist_at, parsed.points, parsed.top
    distribution = repair_distribution(parsed.distribution, parsed.repair_cv)
    model = prepare(network, parsed)
    times = repair_times(model, distribution, parsed.default_repair_hours)

    recovery = Recovery(model, times)
    panels = recovery.panels(hours)
    grid = np.arange(points) * hours / (points - 1)
    grid[-1] = hours
    is_uncertain = bool(model.probabilities.q_sd.any())
    along = recovery.curve(grid, Detail.IMPORTANCE if is_uncertain else Detail.FAILURE)
    curve = [
        CurvePoint(
            time, at.failure, at.method, at.interval, recovery.variance(time, at) if is_uncertain else 0.0
        )
        for time, at in zip(grid.tolist(), along, strict=True)
    ]
    sampled = any(found.method == "sampled" for panel in panels for found in panel.solutions)
    listed = ListedCuts(recovery, model.link_q)
    q_then = recovery.q_at(checklist_at)
    listed_then = ListedCuts(recovery, q_then) if checklist_at else listed
    suspicion, checklist_method = listed_then.fussell_vesely()
    found = importances(recovery, panels, listed, top)

    ranked = largest_first(found.barlow_proschan)

    def by_link(values: Floats) -> dict[Id, Any]:
        return model.by_link([model.link_ids[link] for link in ranked], defined(values[ranked]))

    failure_hours, failure_hours_interval = loss_hours(panels, unserved=False)
    unserved_hours, unserved_hours_interval = loss_hours(panels, unserved=True)
    return Restoration(
        criterion=parsed.criterion,
        hours=hours,
        curve=tuple(curve),
        method="sampled" if sampled else "integrated",
        unserved_hours=unserved_hours,
        unserved_hours_interval=unserved_hours_interval,
        failure_hours=failure_hours,
        failure_hours_interval=failure_hours_interval,
        recovered=found.recovered,
        dry_hours=_dry_hours(model, panels),
        q=by_link(model.link_q),
        repair_hours=by_link(times.mean_hours),
        barlow_proschan=by_link(found.barlow_proschan),
        sequential=by_link(found.sequential),
        variance_barlow_proschan=by_link(found.variance_barlow_proschan),
        variance_sequential=by_link(found.variance_sequential),
        cuts_complete=listed.complete,
        checklist_at=checklist_at,
        checklist={model.link_ids[link]: float(suspicion[link]) for link in checklist(suspicion)},
        checklist_method=checklist_method,
        _model=model,
        _q_then=by_link(q_then),
        _outline=_outline(panels),
        warnings=(
            *model.warnings,
            *times.warnings,
            *recovery.warnings,
            *found.warnings,
            *_cautions(found.recovered, recovery.methods),
        ),
        assumptions=(*times.assumptions, *model.assumptions),
        input_files=model.input_files,
    )


def restore_options(command: str, options: Mapping[str, Any], keywords: type, **required: object) -> Options:
    parsed = Options.parse(command, options, keywords, **required)
    if parsed.method == "cut-bound":
        raise InputError(
            "restore cannot honour --method cut-bound: the importances of that bound do not add up to its "
            "fall. Give --criterion all for the value itself."
        )
    return parsed


def _dry_hours(model: Model, panels: list[Panel]) -> dict[Id, float]:
    hours = np.sum([p.span.time_weights @ [found.outage for found in p.solutions] for p in panels], axis=0)
    order = [node for node in largest_first(hours, model.demand) if model.demand[node] > 0]
    return {model.node_ids[node]: float(hours[node]) for node in order}


def _outline(panels: list[Panel]) -> tuple[list[float], list[float]]:
    """The failure at every node of the quadrature, which are close where it changes fast."""
    hours = np.concatenate([panel.span.hours for panel in panels])
    return hours.tolist(), np.concatenate([panel.losses[:, 0] for panel in panels]).tolist()


def _cautions(recovered: float, methods: set[str]) -> list[str]:
    if recovered == 0:
        return ["No repair in this period lowers the failure, so the importances are undefined."]
    if "sampled" in methods:
        return ["The importances are estimates from sampled scenarios. More --samples steady them."]
    return []
