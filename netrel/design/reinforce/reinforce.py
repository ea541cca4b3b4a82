"""Where a budget buys the most reliability."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Unpack

from netrel.analysis.model import Model, prepare
from netrel.core.errors import InputError
from netrel.core.inputs import NetworkLike
from netrel.core.options.parsed import Options
from netrel.core.options.plans import ReinforceKeywords, ReinforceOptions
from netrel.core.public import public
from netrel.design.assembly import costed, plan_fields
from netrel.design.costs import Costs
from netrel.design.evaluation.choice import with_evaluator
from netrel.design.evaluation.evaluator import Change, PlanEvaluator
from netrel.design.outcome import falling
from netrel.design.plan import design_options
from netrel.design.reinforce.budget import Budget
from netrel.design.reinforce.by_pressure import Route, by_pressure
from netrel.design.reinforce.empty_tanks import hidden_by_tanks
from netrel.design.reinforce.result import Reinforcement, Upgrade, effect_in_words
from netrel.design.reinforce.search import Purchase, Reinforcer, order_of

if TYPE_CHECKING:
    from netrel.analysis.pressure.study import PressureStudy

DEFAULT_FACTOR = 0.1

_OF_PRESSURE = ("connectivity", "connectivity_plan", "unbalanced")
_TWINS_CARRY_NO_MORE = (
    "A twin only stands in for its link: the water that it could carry on top is not counted."
)


@public(ReinforceOptions)
def reinforce(
    network: NetworkLike, budget: float | str, **options: Unpack[ReinforceKeywords]
) -> Reinforcement:
    """Choose the links to upgrade or to twin within a budget.

    The search is a heuristic. It never ends worse than the plan that takes the links likeliest to fail first.
    With `pressure` it goes by the water that is delivered, and is compared with the plan by connectivity.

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
        If the budget is money and no link has a price, or is a length and no link has one, or if
        `pressure` is given and EPANET cannot solve the network.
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
    funds = Budget(model, parsed.budget)
    if model.pressure is None:
        return _reinforced(model, funds, factor, None)
    from netrel.analysis.pressure.study import PressureStudy

    with PressureStudy(model, model.pressure) as study:
        return _reinforced(study.model, funds, factor, study)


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


def _reinforced(
    model: Model, funds: Budget, factor: float | None, study: PressureStudy | None
) -> Reinforcement:
    q, costs = model.link_q, funds.costs
    change = Change(model, q, q * (q if factor is None else factor), lays_twins=factor is None)
    improvable = change.q_with < q
    eligible = improvable & ~costs.unknown

    def search(evaluator: PlanEvaluator) -> Reinforcement:
        reinforcer = Reinforcer(evaluator, eligible, costs.values, funds.amount)
        warnings, assumptions = funds.warnings(improvable), [effect_in_words(factor), funds.assumption]
        of_pressure: dict[str, Any] = {}
        if study is None:
            route = _route(evaluator, reinforcer.best())
            baseline = _route(evaluator, reinforcer.baseline(costs.values[order_of(route.purchases)].sum()))
        else:
            found = by_pressure(study, reinforcer)
            route, baseline = found.plan, found.baseline
            warnings += found.warnings
            assumptions += [*study.assumptions, *([_TWINS_CARRY_NO_MORE] if factor is None else [])]
            of_pressure = {name: getattr(found, name) for name in _OF_PRESSURE}
            of_pressure |= {"pressure": model.pressure, "intact": float(study.intact)}
        before, steps = route.outcomes[0], _steps(model, costs, route)
        if not evaluator.cut_short:
            plan = evaluator.plan(order_of(route.purchases))
            saved = before.failure - route.outcomes[-1].failure if study else 0.0
            warnings += [] if steps else [funds.why_nothing_is_bought(eligible)]
            affordable = eligible & (costs.values <= funds.amount)
            warnings += hidden_by_tanks(change, evaluator.settings, plan, affordable, saved)
        return Reinforcement(
            **plan_fields(evaluator, before, steps, warnings, assumptions),
            **of_pressure,
            budget=funds.amount,
            factor=factor,
            twin=factor is None,
            baseline=_steps(model, costs, baseline),
            _unit=costs.unit,
            _search="a heuristic: the links and pairs that gain most for their cost, improved by exchanges",
        )

    return with_evaluator(change, search)


def _route(evaluator: PlanEvaluator, purchases: list[Purchase]) -> Route:
    plans = evaluator.prefixes(order_of(purchases))
    return Route(purchases, falling(evaluator.outcomes(plans, "Evaluating the steps")))


def _steps(model: Model, costs: Costs, route: Route) -> tuple[Upgrade, ...]:
    ids, order = model.link_ids, order_of(route.purchases)
    pairs = (both for both in route.purchases if len(both) == 2)
    partner = {one: ids[other] for both in pairs for one, other in (both, both[::-1])}
    return tuple(
        Upgrade(**own, link=ids[link], partner=partner.get(link))
        for own, link in zip(costed(route.outcomes[1:], costs.values[order]), order, strict=False)
    )
