"""Which links can be retired with the least harm."""

from __future__ import annotations

import math
from itertools import pairwise
from typing import Any, Unpack

import numpy as np

from netrel.analysis.model import Model, prepare
from netrel.core.errors import InputError
from netrel.core.inputs import NetworkLike
from netrel.core.options.parsed import Options
from netrel.core.options.plans import PruneKeywords
from netrel.core.public import public
from netrel.design.assembly import costed, plan_fields
from netrel.design.costs import Costs, costs_of
from netrel.design.evaluation.choice import with_evaluator
from netrel.design.evaluation.evaluator import Change, PlanEvaluator
from netrel.design.outcome import lower
from netrel.design.plan import design_options
from netrel.design.prune.pressure import PressureGuard, pressure_guard
from netrel.design.prune.removals import Removals, RemovalState
from netrel.design.prune.result import KeptLink, Pruning, Removal
from netrel.design.prune.search import Pruner
from netrel.engine.topology import Flags
from netrel.network.ids import LinkFinder


@public(PruneKeywords)
def prune(network: NetworkLike, **options: Unpack[PruneKeywords]) -> Pruning:
    """Remove links in `remove` steps, or for as long as the failure stays within `max_failure`.

    No step cuts off a demand node, parts a tank from its reservoirs, or takes a pump or a link of `keep`.
    In an EPANET model every removal must also pass a check of the pressures, unless `pressure` is "off".
    The rule `loss` goes by the rise in failure, and `birnbaum` is the published one. Both are heuristics.

    Parameters
    ----------
    network : NetworkLike
        A file, a graph, a table or a `Network`.

    Returns
    -------
    Pruning
        The steps in order, with the failure after each, and the links that were kept for pressure.

    Raises
    ------
    InputError
        If neither `remove` nor `max_failure` is given, or if a `pressure` is given that cannot be checked.
    LimitError
        If the method that was asked for cannot finish within the limits.

    References
    ----------
    Y. Yamada, H. Iemura and S. Noda, "Importance Analysis for Aseismic Diagnosis of Lifeline Systems".

    Examples
    --------
    >>> result = prune("example:yamada", q=0.1, remove=2)
    >>> result.removed, round(result.final.failure, 4)
    (['7', '8'], 0.025)
    """
    parsed = design_options("prune", options, PruneKeywords)
    (most_steps, limit), rule = limits_of(parsed), parsed.rule
    model = prepare(network, parsed)
    is_pump = np.array([kind == "pump" for kind in model.link_data.values("kind")], bool)
    protected = kept_links(model, parsed.keep) | is_pump
    costs = costs_of(model.link_data, ~protected)
    by_cost = rule == "loss" and costs.basis == "cost"
    with pressure_guard(model) as guard:
        removals = Removals(model, protected, costs.values, guard.keeps_nodes)

        def search(evaluator: PlanEvaluator) -> Pruning:
            guard.refusals.clear()
            pruner = Pruner(evaluator, removals, most_steps, limit, by_cost, guard)
            return _pruning(model, pruner, rule, costs)

        return with_evaluator(Change(model, model.link_q, np.ones(len(model.links))), search)


def limits_of(options: Options) -> tuple[float, float]:
    """The most steps and the most failure."""
    if options.remove is None and options.max_failure is None:
        raise InputError("prune needs to know when to stop. Give --remove N, --max-failure F, or both.")
    return options.given.get("remove", math.inf), options.given.get("max_failure", math.inf)


def kept_links(model: Model, keep: Any) -> Flags:
    if keep is None:
        return np.zeros(len(model.links), bool)
    kept = set(LinkFinder(model.links, model.network.origin.out_of_service).find_all(keep, "--keep"))
    return np.array([link in kept for link in model.link_ids], bool)


def _pruning(model: Model, pruner: Pruner, rule: str, costs: Costs) -> Pruning:
    removals, plan = pruner.removals, list[int]()
    if not lower(pruner.max_failure, pruner.outcomes([])[0].failure):
        plan = pruner.by_loss() if rule == "loss" else pruner.by_birnbaum()
    before, *outcomes = pruner.outcomes(plan)
    del plan[len(outcomes) :]
    taken = [
        list(dict.fromkeys([link, *np.flatnonzero(after & ~gone).tolist()]))
        for link, (gone, after) in zip(plan, pairwise(removals.along(plan)), strict=True)
    ]
    fields = costed(outcomes, (costs.values[links].sum() for links in taken))
    steps = tuple(
        Removal(**own, removed=tuple(model.link_ids[link] for link in links))
        for own, links in zip(fields, taken, strict=True)
    )

    data, guard, last = model.link_data, pruner.guard, removals.state(plan)
    assumptions = [*guard.assumptions]
    warnings = [*guard.warnings, *_why_it_stopped(pruner, last, len(plan), before.failure)]
    if guard.keeps_nodes and removals.serving_nothing.any():
        assumptions.append(
            f"What serves no demand in the model is kept, since it may serve hydrants or customers whom the "
            f"model lacks: {data.named(removals.serving_nothing)}."
        )
    if pruner.by_cost and (unpriced := costs.unknown & removals.start.open).any():
        warnings.append(f"No cost is given for {data.named(unpriced)}, so removing them saves nothing.")
    if plan and removals.idle.any():
        assumptions.append(f"Step 1 takes what serves no demand as it is: {data.named(removals.idle)}.")
    search = "a heuristic: the least Birnbaum importance first"
    if rule == "loss":
        per_cost = " for the cost saved" if pruner.by_cost else ""
        search = f"a heuristic: the least rise in failure{per_cost} first, improved by swaps"
    shared = plan_fields(pruner.evaluator, before, steps, warnings, assumptions)
    return Pruning(
        **shared, **_of_pressure(model, guard, last.gone), _unit=costs.unit, rule=rule, _search=search
    )


def _of_pressure(model: Model, guard: PressureGuard, gone: Flags) -> dict[str, Any]:
    if guard.check is None:
        return {}
    kept = [KeptLink(model.link_ids[n], *refusal) for n, refusal in guard.refusals.items() if not gone[n]]
    return {
        "pressure": guard.pressure,
        "intact": float(guard.check.intact),
        "intact_after": guard.check.shortfall(gone),
        "kept_for_pressure": tuple(kept),
    }


def _why_it_stopped(pruner: Pruner, last: RemovalState, steps: int, before: float) -> list[str]:
    if lower(pruner.max_failure, before):
        return [f"The failure is {before:.4g} as it is, above --max-failure {pruner.max_failure:g}."]
    if pruner.evaluator.cut_short or steps == pruner.most_steps or (steps and pruner.most_steps == math.inf):
        return []
    refused = pruner.guard.refusals
    untried = (link for link in np.flatnonzero(last.open).tolist() if link not in refused)
    if pruner.max_failure < math.inf and any(pruner.removals.without([link], last) for link in untried):
        reason = f"the next would pass --max-failure {pruner.max_failure:g}"
    else:
        reason = "every link that is left is needed by a demand node or a tank, or is kept"
        reason += ", some of them for pressure" if refused else ""
    if not steps:
        return [f"No link can be removed: {reason}."]
    return [f"Only {steps:,} of the {pruner.most_steps:,} steps were possible: {reason}."]
