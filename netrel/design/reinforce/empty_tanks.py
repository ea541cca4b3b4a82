"""Tanks that never run dry hide the mains that fill them. This finds the one that a plan most neglects."""

from dataclasses import replace

import numpy as np

from netrel.analysis.everyday.figures import duration, hours_per_year, is_everyday
from netrel.analysis.tanks import without_tanks
from netrel.core.formatting import percent, some_of
from netrel.core.notes import Note
from netrel.design.evaluation.evaluator import Change
from netrel.design.ranking import smallest_first
from netrel.engine.solution import Settings
from netrel.engine.topology import Flags

# A quick look settles most cases, since a bounded importance is far closer than its guarantee.
_TOLERANCES, _SAMPLES = (0.3, 0.01), 4096
_NEAR = 0.3  # of the plan's saving: a link that comes this near gets the closer look
_SHARE_OF_THE_TIME = 0.03  # for each of three analyses


def hidden_by_tanks(
    change: Change, settings: Settings, plan: Flags, affordable: Flags, least: float = 0.0
) -> list[str]:
    """A warning if, without tanks, a link that was passed over would save more than the whole plan.

    The plan counts as saving at `least` so much.
    """
    if (model := without_tanks(change.model)) is None or not (affordable & ~plan).any():
        return []
    # A network is harder to solve without its tanks, so the method that was asked for may not reach.
    method = "sampled" if settings.method == "sampled" else "auto"
    seconds = _SHARE_OF_THE_TIME * settings.time_limit
    quick, close = (
        model.solver(replace(settings, method=method, tolerance=t, samples=_SAMPLES, time_limit=seconds))
        for t in _TOLERANCES
    )
    fall, passed_over = change.q_without - change.q_with, affordable & ~plan
    alone = fall * quick.solve(change.q_without, model.node_q).link_birnbaum
    if alone[passed_over].max() <= _NEAR * alone[plan].sum():
        return []
    planned_q = np.where(plan, change.q_with, change.q_without)
    alone, after = (fall * close.solve(q, model.node_q).link_birnbaum for q in (change.q_without, planned_q))
    # The trapezoid rule on the gradient is far more precise than the difference of two rough failures.
    whole = max(float((alone + after)[plan].sum()) / 2, least)
    better = list(smallest_first(-alone, passed_over & (alone > whole)))
    if not better:
        return []

    def saving(share: float) -> str:
        return f"{duration(hours_per_year(share))} a year" if is_everyday(model) else percent(share, 2)

    first, *others = (model.link_ids[link] for link in better)
    also = f" The same holds for {some_of(others, 8)}." if others else ""
    text = (
        f"This plan rests on tanks that never run dry. Without them, reinforcing {first} alone would save "
        f"more than the whole plan ({saving(alone[better[0]])} against {saving(whole)}).{also} "
        "Compare the plan under --no-tanks."
    )
    return [Note(text, subject="--no-tanks")]
