"""Where a budget buys the most reliability."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any, Unpack

import numpy as np

from netrel.analysis.model import Model, prepare
from netrel.core.errors import InputError
from netrel.core.formatting import counted, percent
from netrel.core.inputs import NetworkLike
from netrel.core.options.parsed import Options
from netrel.core.options.plans import ReinforceKeywords, ReinforceOptions
from netrel.core.public import public
from netrel.design.costs import Costs, cost_in_words, costs_of
from netrel.design.evaluator import Outcome, PlanEvaluator, falling, with_evaluator
from netrel.design.insert.search import prefixes
from netrel.design.plan import Plan, Step, costed, design_options, plan_fields, step_rows, with_q
from netrel.design.reinforce.search import Purchase, Reinforcer
from netrel.engine.topology import Flags
from netrel.network import Id, Network
from netrel.report.summary import Chart, Column, Layer, Summary

DEFAULT_FACTOR = 0.1

_BASELINE = "Likeliest to fail first"


@dataclass(frozen=True)
class Upgrade(Step):
    link: Id
    partner: Id | None  # the next or previous step's link, where the two were chosen as a pair


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Reinforcement(Plan[Upgrade]):
    budget: float
    factor: float | None  # None with `twin`
    twin: bool
    baseline: tuple[Upgrade, ...]  # the obvious plan: the links likeliest to fail first

    _TITLE = "Links to reinforce in"
    _COST_VERB = "spent"
    _LINK_COLUMNS = (
        Column("link", "Link", "link"),
        Column("partner", "Paired with", "text", "The link together with which it pays best.", False),
    )

    @property
    def links(self) -> list[Id]:
        return [step.link for step in self.steps]

    @property
    def baseline_final(self) -> Outcome:
        last = self.baseline[-1] if self.baseline else self
        return Outcome(last.failure, last.method, last.interval)

    def _json_fields(self) -> dict[str, Any]:
        baseline = {
            **asdict(self.baseline_final),
            "total_cost": self.baseline[-1].total_cost if self.baseline else 0.0,
            "steps": step_rows(self.baseline),
        }
        own = {"budget": self.budget, "factor": self.factor, "twin": self.twin}
        return {**own, **super()._json_fields(), "baseline": baseline}

    def summary(self) -> Summary:
        summary = super().summary()
        return replace(
            summary, tables=[*summary.tables, self._table("baseline", _BASELINE, self.baseline, 0)]
        )

    def _links_of(self, step: Upgrade) -> Sequence[Id]:
        return [step.link]

    def _headline(self) -> list[str]:
        if not self.steps:
            return ["No link is reinforced.", self._change_in_words()]
        spent, budget = (cost_in_words(amount, self.cost_basis) for amount in (self.total_cost, self.budget))
        return [
            f"{'Twin' if self.twin else 'Upgrade'} {counted(len(self.steps), 'link')}, "
            f"for {spent} of a budget of {budget}.",
            self._change_in_words(),
            f"Taking the likeliest to fail first ({counted(len(self.baseline), 'link')}) would leave "
            f"{'about ' if self.method == 'sampled' else ''}{percent(self.baseline_final.failure)}.",
        ]

    def _chart(self) -> Chart:
        chart = super()._chart()
        return replace(chart, series=[*chart.series, self._series(_BASELINE, self.baseline)])

    def _layers(self) -> list[Layer]:
        ours = set(self.links)
        chosen_by = dict.fromkeys(self.links, "The plan")
        chosen_by |= {step.link: "Both" if step.link in ours else _BASELINE for step in self.baseline}
        return [*super()._layers(), Layer(Column("chosen_by", "Chosen by", "text"), chosen_by)]

    def _carried_out(self) -> Network:
        model, chosen = self._model, set(self.links)
        links = list(map(with_q, model.links, model.link_q))
        if self.factor is not None:
            factor = self.factor
            return model.network.changed(
                links=[
                    with_q(link, factor * link.attributes["q"], pin=True) if link.id in chosen else link
                    for link in links
                ]
            )
        used = set(map(str, (*model.link_ids, *model.network.origin.out_of_service)))
        for link in [link for link in links if link.id in chosen]:
            name = f"{link.id}-twin"
            while name in used:
                name += "-twin"
            used.add(name)
            links.append(link._replace(id=name))
        return model.network.changed(links=links)


@public(ReinforceOptions)
def reinforce(network: NetworkLike, budget: float, **options: Unpack[ReinforceKeywords]) -> Reinforcement:
    """Choose links to upgrade, which multiplies their q by `factor` (default 0.1), or to `twin`.

    A link costs its `cost`, or where no link has one, its length in metres. The search is a heuristic
    that never ends worse than `baseline`, the plan that takes the links likeliest to fail first.

    >>> result = reinforce("example:town", 500, rate=0.1)
    >>> result.total_cost <= 500, result.final.failure < result.baseline_final.failure < result.failure
    (True, True)
    """
    parsed = design_options("reinforce", options, ReinforceOptions, budget=budget)
    budget, factor = parsed.budget, factor_of(parsed)
    model = prepare(network, parsed)
    q = model.link_q
    reinforced = q * (q if factor is None else factor)
    improvable = reinforced < q
    costs = costs_of(model.links, np.ones(len(q), bool))

    def search(evaluator: PlanEvaluator) -> Reinforcement:
        reinforcer = Reinforcer(evaluator, improvable & ~costs.unknown, costs.values, budget)
        before, steps = _steps(model, reinforcer, reinforcer.best())
        _, baseline = _steps(model, reinforcer, [(link,) for link in reinforcer.likeliest_first()])
        warnings = _cost_warnings(model, costs, improvable) + (
            [] if steps else [_why_none(reinforcer, costs)]
        )
        effect = "A twin fails as often as its link, and independently of it."
        if factor is not None:
            effect = f"An upgrade multiplies a link's q by {factor:g}."
        by_length = ["No link has a cost, so the budget is in metres of pipe."]
        assumptions = [effect, *(by_length if costs.basis == "length_m" else ())]
        return Reinforcement(
            **plan_fields(model, evaluator, before, warnings, assumptions),
            steps=steps,
            cost_basis=costs.basis,
            budget=budget,
            factor=factor,
            twin=bool(parsed.twin),
            baseline=baseline,
            _search="a heuristic: the links and pairs that gain most for their cost, improved by exchanges",
        )

    return with_evaluator(model, q, reinforced, search)


def factor_of(options: Options) -> float | None:
    """What an upgrade multiplies q by. Twins have no factor."""
    if not options.twin:
        return DEFAULT_FACTOR if options.factor is None else options.factor
    if options.factor is not None:
        raise InputError("--twin and --factor exclude one another: a twin has the q of its link.")
    if options.valves is not None:
        raise InputError(
            "--twin cannot honour --valves, since a twin's own valves are not known. Leave one of them out."
        )
    return None


def _steps(
    model: Model, reinforcer: Reinforcer, purchases: list[Purchase]
) -> tuple[Outcome, tuple[Upgrade, ...]]:
    evaluator, ids = reinforcer.evaluator, model.link_ids
    order = [link for purchase in purchases for link in purchase]
    partner = {one: ids[other] for both in purchases if len(both) == 2 for one, other in (both, both[::-1])}
    before, *outcomes = falling(evaluator.outcomes(prefixes(evaluator, order), "Evaluating the steps"))
    fields = costed(outcomes, reinforcer.cost[order])
    return before, tuple(
        Upgrade(**own, link=ids[link], partner=partner.get(link))
        for own, link in zip(fields, order, strict=True)
    )


def _cost_warnings(model: Model, costs: Costs, improvable: Flags) -> list[str]:
    if costs.basis == "links":
        return ["No link has a cost or a length, so each costs 1 and the budget is a number of links."]
    if (unpriced := costs.unknown & improvable).any():
        return [
            f"No {costs.basis} is given for {model.link_data.named(unpriced)}, so they were not "
            "considered. Give every link that may be reinforced a cost in a --links table."
        ]
    return []


def _why_none(reinforcer: Reinforcer, costs: Costs) -> str:
    prices = costs.values[reinforcer.eligible]
    if len(prices) and prices.min() > reinforcer.budget:
        return f"The budget buys nothing: the cheapest link takes {cost_in_words(prices.min(), costs.basis)}."
    return "No reinforcement within the budget lowers the failure."
