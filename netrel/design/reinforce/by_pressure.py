"""Chooses reinforcements by the water that is delivered, and sets the plan by connectivity beside them."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from netrel.analysis.everyday.figures import hours_per_year, outages_per_year
from netrel.design.evaluation.evaluator import PlanEvaluator
from netrel.design.outcome import Outcome
from netrel.design.reinforce.result import ConnectivityPlan
from netrel.design.reinforce.search import Purchase, Reinforcer, order_of
from netrel.engine.runtime import Deadline
from netrel.engine.solution import Solution
from netrel.engine.topology import Flags

if TYPE_CHECKING:
    from netrel.analysis.pressure.estimator import Estimate
    from netrel.analysis.pressure.study import PressureStudy

_EMPTY = np.empty(0)


class Route(NamedTuple):
    """Purchases, with the outcome before the first link and after each."""

    purchases: list[Purchase]
    outcomes: list[Outcome]


class Comparison(NamedTuple):
    plan: Route
    baseline: Route
    connectivity_plan: ConnectivityPlan
    connectivity: Outcome  # before the first step
    unbalanced: int
    warnings: list[str]


def by_pressure(study: PressureStudy, reinforcer: Reinforcer) -> Comparison:
    """A link's importance is that by connectivity, plus what its closure alone keeps from those still joined.

    That misses links which matter only in pairs, so a rival plan that proves better takes its place.
    """
    evaluator = reinforcer.evaluator
    by_paths = reinforcer.best()
    excess = np.maximum(np.nan_to_num(study.link_excess), 0.0)
    with evaluator.adding(excess):
        by_water = reinforcer.best()
    rivals = [by_water, by_paths, reinforcer.baseline(reinforcer.cost[order_of(by_water)].sum())]

    known = [evaluator.outcomes(evaluator.prefixes(order_of(r)), "Evaluating the steps") for r in rivals]
    plans = [list(evaluator.prefixes(order_of(r)[: len(k) - 1])) for r, k in zip(rivals, known, strict=True)]
    estimates = _estimates(study, evaluator, plans, known)
    best = 0
    for rival in (1, 2):
        if study.difference(estimates[rival][-1], estimates[best][-1])[1][1] < 0:
            best = rival

    def route(rival: int) -> Route:
        steps = zip(estimates[rival], known[rival], plans[rival], strict=True)
        return Route(rivals[rival], [_outcome(study, evaluator, *step) for step in steps])

    links = order_of(by_paths)[: len(known[1]) - 1]
    difference, interval = study.difference(estimates[1][-1], estimates[best][-1])
    other = ConnectivityPlan(
        **vars(route(1).outcomes[-1]),
        links=tuple(study.model.link_ids[link] for link in links),
        total_cost=float(reinforcer.cost[links].sum()),
        difference=difference,
        difference_interval=interval,
    )
    last = estimates[best][-1]
    return Comparison(
        route(best), route(2), other, known[0][0], last.unbalanced, [*study.warnings, *last.warnings]
    )


def _estimates(
    study: PressureStudy, evaluator: PlanEvaluator, plans: list[list[Flags]], known: list[list[Outcome]]
) -> list[list[Estimate]]:
    """For every step of every rival, all from the same scenarios."""
    distinct = {
        plan.tobytes(): (
            evaluator.q(plan),
            Solution(own.failure, own.interval, own.method, _EMPTY, _EMPTY, _EMPTY),
        )
        for steps, outcomes in zip(plans, known, strict=True)
        for plan, own in zip(steps, outcomes, strict=True)
    }
    link_qs, solutions = zip(*distinct.values(), strict=True)
    deadline = study.deadline
    if deadline.remaining < deadline.seconds / 4:
        deadline = Deadline(deadline.seconds / 4)
    found = dict(zip(distinct, study.sample(link_qs, solutions, deadline)[0], strict=True))
    return [[found[plan.tobytes()] for plan in steps] for steps in plans]


def _outcome(
    study: PressureStudy, evaluator: PlanEvaluator, found: Estimate, by_paths: Outcome, plan: Flags
) -> Outcome:
    low, high = map(float, found.interval)
    outcome = Outcome(float(found.failure), found.method, (low, high))
    if by_paths.hours_per_year is None:
        return outcome
    if (times := by_paths.interruptions_per_year) is not None:
        # An outage that halves a node's water counts as half an interruption.
        outages = outages_per_year(study.model, evaluator.q(plan))[0] * (
            1 + plan * evaluator.change.lays_twins
        )
        times += float(np.nan_to_num(study.link_excess) @ outages)
    return replace(outcome, hours_per_year=hours_per_year(outcome.failure), interruptions_per_year=times)
