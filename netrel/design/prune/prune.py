"""Which links can be retired with the least harm."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, Unpack

import numpy as np

from netrel.analysis.model import Model, prepare
from netrel.core.errors import InputError
from netrel.core.formatting import counted
from netrel.core.inputs import NetworkLike
from netrel.core.options.parsed import Options
from netrel.core.options.plans import PruneKeywords
from netrel.core.public import public
from netrel.design.costs import Costs, cost_in_words, costs_of
from netrel.design.evaluator import PlanEvaluator, lower, with_evaluator
from netrel.design.plan import Plan, Step, costed, design_options, plan_fields, with_q
from netrel.design.prune.removals import Removals, RemovalState
from netrel.design.prune.search import Pruner
from netrel.engine.topology import Flags
from netrel.network import Id, Network
from netrel.network.ids import IdFinder
from netrel.report.summary import Column


@dataclass(frozen=True)
class Removal(Step):
    removed: tuple[Id, ...]  # the chosen link, and then those that it leaves useless


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Pruning(Plan[Removal]):
    """A step's `cost` is what it saves."""

    rule: str

    _TITLE = "Links to retire from"
    _COST_VERB = "saved"
    _LINK_COLUMNS = (Column("removed", "Removed", "links", "The chosen link, and those it leaves useless."),)

    @property
    def removed(self) -> list[Id]:
        return [link for step in self.steps for link in step.removed]

    def _json_fields(self) -> dict[str, Any]:
        return {"rule": self.rule, **super()._json_fields()}

    def _links_of(self, step: Removal) -> Sequence[Id]:
        return step.removed

    def _headline(self) -> list[str]:
        if not self.steps:
            return ["No link is removed.", self._change_in_words()]
        saving = f", which saves {cost_in_words(self.total_cost, self.cost_basis)}"
        return [
            f"Remove {counted(len(self.removed), 'link')} in {counted(len(self.steps), 'step')}"
            f"{'' if self.cost_basis == 'links' else saving}.",
            self._change_in_words(),
        ]

    def _carried_out(self) -> Network:
        model, gone = self._model, set(self.removed)
        network = model.network
        links = [with_q(link, q) for link, q in zip(model.links, model.link_q, strict=True)]
        kept = [link for link in links if link.id not in gone]
        orphans = {node for link in links for node in link[1:3]} - {n for link in kept for n in link[1:3]}
        orphans -= {*network.sources, *network.demands}
        nodes = {node: data for node, data in network.nodes.items() if node not in orphans}
        return network.changed(nodes, kept, out_of_service=(*network.origin.out_of_service, *self.removed))


@public(PruneKeywords)
def prune(network: NetworkLike, **options: Unpack[PruneKeywords]) -> Pruning:
    """Remove links in `remove` steps, or for as long as the failure stays within `max_failure`.

    No step cuts off a demand node, parts a tank from its reservoirs, or takes a pump or a link of `keep`.
    The rule `loss` goes by the rise in failure; `birnbaum` is that of Yamada, Iemura and Noda,
    "Importance Analysis for Aseismic Diagnosis of Lifeline Systems". Both are heuristics.

    >>> result = prune("example:yamada", q=0.1, remove=2)
    >>> result.removed, round(result.final.failure, 4)
    (['7', '8'], 0.025)
    """
    parsed = design_options("prune", options, PruneKeywords)
    (most_steps, limit), rule = limits_of(parsed), parsed.rule
    model = prepare(network, parsed)
    is_pump = np.array([kind == "pump" for kind in model.link_data.values("kind")], bool)
    protected = kept_links(model, parsed.keep) | is_pump
    costs = costs_of(model.links, ~protected)
    removals = Removals(model, protected, costs.values)

    def search(evaluator: PlanEvaluator) -> Pruning:
        pruner = Pruner(
            evaluator, removals, most_steps, limit, by_cost=rule == "loss" and costs.basis == "cost"
        )
        return _pruning(model, pruner, rule, costs)

    return with_evaluator(model, model.link_q, np.ones(len(model.links)), search)


def limits_of(options: Options) -> tuple[float, float]:
    """The most steps and the most failure."""
    if options.remove is None and options.max_failure is None:
        raise InputError("prune needs to know when to stop. Give --remove N, --max-failure F, or both.")
    return options.given.get("remove", math.inf), options.given.get("max_failure", math.inf)


def kept_links(model: Model, keep: Any) -> Flags:
    finder = IdFinder([*model.link_ids, *model.network.origin.out_of_service], "link")
    if keep is None:
        keep = []
    elif isinstance(keep, str) or not isinstance(keep, Iterable) or _is_one_id(keep, model):
        keep = [keep]
    kept = {finder.find(link, "--keep") for link in keep}
    return np.array([link in kept for link in model.link_ids], bool)


def _is_one_id(keep: Any, model: Model) -> bool:
    """The links of a graph without ids are named by tuples."""
    return isinstance(keep, tuple) and keep in model.link_ids


def _pruning(model: Model, pruner: Pruner, rule: str, costs: Costs) -> Pruning:
    removals = pruner.removals
    if lower(pruner.max_failure, pruner.evaluator.failure(removals.start.gone)):
        plan = []
    else:
        plan = pruner.by_loss() if rule == "loss" else pruner.by_birnbaum()
    before, *outcomes = pruner.outcomes(plan)
    states = removals.along(plan)
    taken = [
        list(dict.fromkeys([link, *np.flatnonzero(after.gone & ~state.gone).tolist()]))
        for link, (state, after) in zip(plan, pairwise(states), strict=True)
    ]
    fields = costed(outcomes, (costs.values[links].sum() for links in taken))
    steps = tuple(
        Removal(**own, removed=tuple(model.link_ids[link] for link in links))
        for own, links in zip(fields, taken, strict=True)
    )

    data, assumptions = model.link_data, []
    warnings = _why_it_stopped(pruner, states[-1], len(plan), before.failure)
    if pruner.by_cost and (unpriced := costs.unknown & removals.start.open).any():
        warnings.append(f"No cost is given for {data.named(unpriced)}, so removing them saves nothing.")
    if plan and removals.idle.any():
        assumptions.append(f"Step 1 takes what serves no demand as it is: {data.named(removals.idle)}.")
    search = "a heuristic: the least Birnbaum importance first"
    if rule == "loss":
        per_cost = " for the cost saved" if pruner.by_cost else ""
        search = f"a heuristic: the least rise in failure{per_cost} first, improved by swaps"
    shared = plan_fields(model, pruner.evaluator, before, warnings, assumptions)
    return Pruning(**shared, steps=steps, cost_basis=costs.basis, rule=rule, _search=search)


def _why_it_stopped(pruner: Pruner, last: RemovalState, steps: int, before: float) -> list[str]:
    if lower(pruner.max_failure, before):
        return [f"The failure is {before:.4g} as it is, above --max-failure {pruner.max_failure:g}."]
    if steps == pruner.most_steps or (steps and pruner.most_steps == math.inf):
        return []
    if any(pruner.removals.without([link], last) for link in np.flatnonzero(last.open).tolist()):
        reason = f"the next would pass --max-failure {pruner.max_failure:g}"
    else:
        reason = "every link that is left is needed by a demand node or a tank, or is kept"
    if not steps:
        return [f"No link can be removed: {reason}."]
    return [f"Only {steps:,} of the {pruner.most_steps:,} steps were possible: {reason}."]
