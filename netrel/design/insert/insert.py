"""In what order to lay new links."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

from netrel.analysis.candidates import model_with_candidates
from netrel.core.formatting import counted, some_of
from netrel.core.inputs import NetworkLike, TableLike
from netrel.core.options.plans import InsertKeywords, InsertOptions
from netrel.core.public import public
from netrel.design.costs import cost_in_words, costs_of
from netrel.design.evaluator import PlanEvaluator, falling, with_evaluator
from netrel.design.insert.search import MOST_FOR_OPTIMUM, backward, improved_greedy, optimum, prefixes
from netrel.design.plan import Plan, Step, costed, design_options, plan_fields, with_q
from netrel.network import Id, Network
from netrel.report.summary import Column

_SEARCHES = {
    backward: "a heuristic: with all laid, the least Birnbaum importance goes last",
    optimum: "the least sum of failure over the steps, among all orders",
    improved_greedy: "a heuristic: the backward and forward greedy orders, improved by moving links",
}


@dataclass(frozen=True)
class Addition(Step):
    added: Id


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Insertion(Plan[Addition]):
    """Every failure counts all the demand that is reachable once every candidate is laid."""

    rule: str

    _TITLE = "Order of new links for"
    _COST_VERB = "spent"
    _LINK_COLUMNS = (Column("added", "Added", "link"),)

    @property
    def order(self) -> list[Id]:
        return [step.added for step in self.steps]

    @property
    def failure_sum(self) -> float:
        """Over the steps: what the order is chosen to keep low."""
        return math.fsum(step.failure for step in self.steps)

    def _json_fields(self) -> dict[str, Any]:
        return {"rule": self.rule, "failure_sum": self.failure_sum, **super()._json_fields()}

    def _links_of(self, step: Addition) -> Sequence[Id]:
        return [step.added]

    def _headline(self) -> list[str]:
        amount = cost_in_words(self.total_cost, self.cost_basis)
        total = {"cost": f" The cost is {amount} in all.", "length_m": f" They are {amount} long in all."}
        return [
            f"Lay {counted(len(self.steps), 'link')} in this order: {some_of(self.order, MOST_FOR_OPTIMUM)}.",
            self._change_in_words() + total.get(self.cost_basis, ""),
        ]

    def _read(self) -> str:
        present = replace(self._model, links=self._model.links[: -len(self.steps)])
        return f"{present.describe()}; {counted(len(self.steps), 'candidate')}"

    def _carried_out(self) -> Network:
        model = self._model
        return model.network.changed(links=map(with_q, model.links, model.link_q))


@public(InsertOptions)
def insert(network: NetworkLike, candidates: TableLike, **options: Unpack[InsertKeywords]) -> Insertion:
    """Order the links of the table `candidates` so that the sum of the failure over the steps is low.

    The rule `best` is optimal for up to 10 candidates, and a heuristic beyond. `backward` is that of
    Yamada, Iemura and Noda, "Importance Analysis for Aseismic Diagnosis of Lifeline Systems".

    >>> new = [{"id": "a", "from": "2", "to": "5"}, {"id": "b", "from": "1", "to": "6"}]
    >>> insert("example:yamada", new, q=0.1).order
    ['b', 'a']
    """
    parsed = design_options("insert", options, InsertKeywords)
    (model, count), rule = model_with_candidates(network, candidates, parsed), parsed.rule
    is_new = np.arange(len(model.links)) >= len(model.links) - count
    costs, warnings = costs_of(model.links, is_new), []
    if (unpriced := costs.unknown & is_new).any():
        warnings.append(f"No {costs.basis} is given for {model.link_data.named(unpriced)}: shown as 0.")
    find_order = backward if rule == "backward" else optimum
    if rule == "best" and count > MOST_FOR_OPTIMUM:
        find_order = improved_greedy
        warnings.append(
            f"With more than {MOST_FOR_OPTIMUM} candidates the order is a heuristic: a better one may exist."
        )

    def search(evaluator: PlanEvaluator) -> Insertion:
        order = find_order(evaluator, np.flatnonzero(is_new).tolist())
        before, *outcomes = falling(evaluator.outcomes(prefixes(evaluator, order), "Evaluating the steps"))
        fields = costed(outcomes, costs.values[order])
        return Insertion(
            **plan_fields(model, evaluator, before, warnings, ()),
            steps=tuple(
                Addition(**own, added=model.link_ids[n]) for own, n in zip(fields, order, strict=True)
            ),
            cost_basis=costs.basis,
            optimal=find_order is optimum and not evaluator.sampled,
            rule=rule,
            _search=_SEARCHES[find_order],
        )

    return with_evaluator(model, np.where(is_new, 1.0, model.link_q), model.link_q, search)
