"""Where a budget buys the most reliability."""

from __future__ import annotations

from typing import Unpack

from netrel.analysis.model import prepare
from netrel.core.errors import InputError
from netrel.core.inputs import NetworkLike
from netrel.core.options.parsed import Options
from netrel.core.options.plans import ReinforceKeywords, ReinforceOptions
from netrel.core.public import public
from netrel.design.evaluation.choice import with_evaluator
from netrel.design.evaluation.evaluator import Change, PlanEvaluator
from netrel.design.outcome import Outcome, falling
from netrel.design.plan import costed, design_options, plan_fields
from netrel.design.reinforce.budget import Budget
from netrel.design.reinforce.empty_tanks import hidden_by_tanks
from netrel.design.reinforce.result import Reinforcement, Upgrade, effect_in_words
from netrel.design.reinforce.search import Purchase, Reinforcer

DEFAULT_FACTOR = 0.1


@public(ReinforceOptions)
def reinforce(
    network: NetworkLike, budget: float | str, **options: Unpack[ReinforceKeywords]
) -> Reinforcement:
    """Choose the links to upgrade or to twin within a budget.

    The search is a heuristic. It never ends worse than the plan that takes the links likeliest to fail first.

    Parameters
    ----------
    network : NetworkLike
        A file, a graph, a table or a `Network`.
    budget : float | str
        What to spend, such as `"$2,000,000"`, `"2M"` or `"5km"`. A bare number is money if links have a
        `cost` or a `cost_per_m`, otherwise metres, and without lengths a number of links.

    Returns
    -------
    Reinforcement
        The steps in order, with the failure after each, and the obvious plan beside them.

    Raises
    ------
    InputError
        If the budget is money and no link has a price, or is a length and no link has one.
    LimitError
        If the method that was asked for cannot finish within the limits.

    Examples
    --------
    >>> result = reinforce("example:town", "0.5km", rate=0.1)
    >>> result.total_cost <= 500, result.final.failure < result.baseline_final.failure < result.failure
    (True, True)
    """
    parsed = design_options("reinforce", options, ReinforceOptions, budget=budget)
    factor, model = factor_of(parsed), prepare(network, parsed)
    q, funds = model.link_q, Budget(model, parsed.budget)
    change = Change(model, q, q * (q if factor is None else factor), lays_twins=factor is None)
    improvable, costs = change.q_with < q, funds.costs
    eligible = improvable & ~costs.unknown

    def search(evaluator: PlanEvaluator) -> Reinforcement:
        reinforcer = Reinforcer(evaluator, eligible, costs.values, funds.amount)
        before, steps = _steps(reinforcer, reinforcer.best())
        _, baseline = _steps(reinforcer, reinforcer.baseline(steps[-1].total_cost if steps else 0.0))
        warnings = funds.warnings(improvable)
        if not steps and not evaluator.cut_short:
            warnings.append(funds.why_nothing_is_bought(eligible))
        if not evaluator.cut_short:
            plan = evaluator.plan(model.link_index[step.link] for step in steps)
            affordable = eligible & (costs.values <= funds.amount)
            warnings += hidden_by_tanks(change, evaluator.settings, plan, affordable)
        return Reinforcement(
            **plan_fields(evaluator, before, steps, warnings, [effect_in_words(factor), funds.assumption]),
            budget=funds.amount,
            factor=factor,
            twin=factor is None,
            baseline=baseline,
            _unit=costs.unit,
            _search="a heuristic: the links and pairs that gain most for their cost, improved by exchanges",
        )

    return with_evaluator(change, search)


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


def _steps(reinforcer: Reinforcer, purchases: list[Purchase]) -> tuple[Outcome, tuple[Upgrade, ...]]:
    evaluator = reinforcer.evaluator
    ids, order = evaluator.change.model.link_ids, [link for purchase in purchases for link in purchase]
    partner = {one: ids[other] for both in purchases if len(both) == 2 for one, other in (both, both[::-1])}
    before, *outcomes = falling(evaluator.outcomes(evaluator.prefixes(order), "Evaluating the steps"))
    fields = costed(outcomes, reinforcer.cost[order])
    return before, tuple(
        Upgrade(**own, link=ids[link], partner=partner.get(link))
        for own, link in zip(fields, order, strict=False)
    )
