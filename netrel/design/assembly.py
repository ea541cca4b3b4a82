"""Puts together the fields that the results of `prune`, `insert` and `reinforce` share."""

from collections.abc import Iterable, Sequence
from typing import Any

from netrel.core.formatting import counted, percent
from netrel.core.notes import Note
from netrel.design.evaluation.evaluator import PlanEvaluator
from netrel.design.outcome import Outcome
from netrel.design.plan import Step

_ALL_BUT_CERTAIN = 0.99


def costed(outcomes: Iterable[Outcome], costs: Iterable[float]) -> list[dict[str, Any]]:
    """The fields that every Step has, for as many steps as have an outcome."""
    fields, total = [], 0.0
    for outcome, cost in zip(outcomes, map(float, costs), strict=False):
        total += cost
        fields.append({**vars(outcome), "cost": cost, "total_cost": total})
    return fields


def plan_fields(
    evaluator: PlanEvaluator,
    before: Outcome,
    steps: Sequence[Step],
    warnings: Iterable[str],
    assumptions: Iterable[str],
) -> dict[str, Any]:
    """The keywords that every Plan takes."""
    model, doubts = evaluator.change.model, list[str]()
    if (least := min(before.failure, *(step.failure for step in steps[-1:]), 1.0)) >= _ALL_BUT_CERTAIN:
        remedy = "Check the probabilities" + (
            "." if model.options.criterion == "demand" or model.terminals else ", or use --criterion demand."
        )
        doubts.append(
            f"The failure is {percent(least)} or more with or without this plan. Where failure is all but "
            f"certain, a plan means little. {remedy}"
        )
    if evaluator.cut_short:
        doubts.append(
            f"The --time-limit of {model.settings.time_limit:g} s stopped the search, and this is the plan "
            f"so far, of {counted(len(steps), 'step')}. Raise --time-limit, or lower --samples."
        )
    if evaluator.sampled:
        same = "" if evaluator.settings.method == "rare" else ", all on the same random numbers"
        doubts.append(
            f"The plans were sampled{same}, so their ranking is approximate and the chosen plan's failure "
            "tends to be a little low. Raise --samples for a surer one."
        )
        doubts += list(evaluator.warnings)[:1]
    return {
        **vars(before),
        "steps": tuple(steps),
        "criterion": model.options.criterion,
        "warnings": (*model.warnings, *warnings, *(Note(text, "accuracy") for text in doubts)),
        "assumptions": (*model.assumptions, *assumptions),
        "input_files": model.input_files,
        "_model": model,
    }
