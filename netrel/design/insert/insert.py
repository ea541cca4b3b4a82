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
from netrel.design.assembly import costed, plan_fields
from netrel.design.costs import costs_of
from netrel.design.evaluation.choice import with_evaluator
from netrel.design.evaluation.evaluator import Change, PlanEvaluator
from netrel.design.insert.search import MOST_FOR_OPTIMUM, backward, improved_greedy, optimum
from netrel.design.outcome import falling
from netrel.design.plan import Plan, Step, design_options, links_with_q
from netrel.network import Id, Network
from netrel.report.summary import Column

_SEARCHES = {
    backward: "a heuristic: with all laid, the least Birnbaum importance goes last",
    optimum: "the least sum of failure over the steps, among all orders",
    improved_greedy: "a heuristic: the backward and forward greedy orders, improved by moving links",
}


@dataclass(frozen=True)
class Addition(Step):
    """A step of `insert`."""

    added: Id
    """The candidate that is laid."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Insertion(Plan[Addition]):
    """The result of `insert`. Every failure counts all the demand that the candidates make reachable."""

    rule: str
    """`best` or `backward`."""

    _candidates: int

    _TITLE = "Order of new links for"
    _COST_VERB = "spent"
    _LINK_COLUMNS = (Column("added", "Added", "link", "The new link."),)

    @property
    def order(self) -> list[Id]:
        """The ids of the candidates, in the order in which to lay them."""
        return [step.added for step in self.steps]

    @property
    def failure_sum(self) -> float:
        """The sum of the failure over the steps, which the order is chosen to keep low."""
        return math.fsum(step.failure for step in self.steps)

    def _json_fields(self) -> dict[str, Any]:
        return {"rule": self.rule, "failure_sum": self.failure_sum, **super()._json_fields()}

    def _links_of(self, step: Addition) -> Sequence[Id]:
        return [step.added]

    def _verb(self) -> str:
        return "Lay"

    def _rests_on(self) -> list[str]:
        by_paths = "The order goes by who stays connected. Costs and pressures do not affect it."
        return [*super()._rests_on(), by_paths]

    def _headline(self) -> list[str]:
        amount = self._unit.words(self.total_cost)
        total = {"cost": f" The cost is {amount} in all.", "length_m": f" They are {amount} long in all."}
        return [
            f"Lay {counted(len(self.steps), 'link')} in this order: {some_of(self.order, MOST_FOR_OPTIMUM)}.",
            self._change_in_words() + total.get(self.cost_basis, ""),
        ]

    def _read(self) -> str:
        present = replace(self._model, links=self._model.links[: -self._candidates])
        return f"{present.describe()}; {counted(self._candidates, 'candidate')}"

    def _carried_out(self) -> Network:
        links, laid = links_with_q(self._model), set(self.order)
        old, new = links[: -self._candidates], links[-self._candidates :]
        return self._model.network.changed(links=[*old, *(link for link in new if link.id in laid)])


@public(InsertOptions)
def insert(network: NetworkLike, candidates: TableLike, **options: Unpack[InsertKeywords]) -> Insertion:
    """Order new links so that the sum of the failure over the steps is low.

    The rule `best` is optimal for up to 10 candidates, and a heuristic beyond. The rule `backward` is the
    published one.

    Parameters
    ----------
    network : NetworkLike
        A file, a graph, a table or a `Network`.
    candidates : TableLike
        A table of the new links, with `from` and `to`, and a `length_m` or a `q`.

    Returns
    -------
    Insertion
        The steps in order, with the failure after each.

    Raises
    ------
    InputError
        If a candidate has the id of a link in service, or names a node that makes no sense.
    LimitError
        If the method that was asked for cannot finish within the limits.

    References
    ----------
    Y. Yamada, H. Iemura and S. Noda, "Importance Analysis for Aseismic Diagnosis of Lifeline Systems".

    Examples
    --------
    >>> new = [{"id": "a", "from": "2", "to": "5"}, {"id": "b", "from": "1", "to": "6"}]
    >>> insert("example:yamada", new, q=0.1).order
    ['b', 'a']
    """
    parsed = design_options("insert", options, InsertKeywords)
    (model, count), rule = model_with_candidates(network, candidates, parsed), parsed.rule
    is_new = np.arange(len(model.links)) >= len(model.links) - count
    costs, warnings = costs_of(model.link_data, is_new), []
    if (unpriced := costs.unknown & is_new).any():
        warnings.append(f"No {costs.basis} is given for {model.link_data.named(unpriced)}: shown as 0.")
    find_order = backward if rule == "backward" else optimum
    if rule == "best" and count > MOST_FOR_OPTIMUM:
        find_order = improved_greedy
        warnings.append(
            f"With more than {MOST_FOR_OPTIMUM} candidates the order is a heuristic: a better one may exist."
        )

    def search(evaluator: PlanEvaluator) -> Insertion:
        search_by = find_order
        if search_by is optimum and not evaluator.has_time(2**count):
            search_by = improved_greedy
        order = search_by(evaluator, np.flatnonzero(is_new).tolist())
        before, *outcomes = falling(evaluator.outcomes(evaluator.prefixes(order), "Evaluating the steps"))
        fields = costed(outcomes, costs.values[order])
        steps = [Addition(**own, added=model.link_ids[n]) for own, n in zip(fields, order, strict=False)]
        return Insertion(
            **plan_fields(evaluator, before, steps, warnings, ()),
            optimal=search_by is optimum and not evaluator.sampled,
            rule=rule,
            _candidates=count,
            _unit=costs.unit,
            _search=_SEARCHES[search_by],
        )

    return with_evaluator(Change(model, np.where(is_new, 1.0, model.link_q), model.link_q), search)
