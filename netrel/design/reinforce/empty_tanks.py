"""Tanks that never run dry hide the mains that fill them. This finds the one that a plan most neglects."""

from dataclasses import replace

import numpy as np

from netrel.analysis.everyday.figures import duration, hours_per_year, is_everyday
from netrel.analysis.tanks import without_tanks
from netrel.core.errors import LimitError
from netrel.core.formatting import percent, some_of
from netrel.core.notes import Note
from netrel.design.evaluation.evaluator import Change
from netrel.design.ranking import smallest_first
from netrel.engine.solution import Detail, Settings
from netrel.engine.topology import Flags

_TOLERANCE, _SAMPLES = 0.05, 4096  # enough to tell which of two savings is larger
_SHARE_OF_THE_TIME = 0.05


def hidden_by_tanks(change: Change, settings: Settings, plan: Flags, affordable: Flags) -> list[str]:
    """A warning if, without tanks, a link that was passed over would save more than the whole plan."""
    if (model := without_tanks(change.model)) is None or not (affordable & ~plan).any():
        return []
    # A network is harder to solve without its tanks, so the method that was asked for may not reach.
    method = "sampled" if settings.method == "sampled" else "auto"
    seconds = _SHARE_OF_THE_TIME * settings.time_limit
    rough = replace(settings, method=method, tolerance=_TOLERANCE, samples=_SAMPLES, time_limit=seconds)
    solver, planned_q = model.solver(rough), np.where(plan, change.q_with, change.q_without)
    try:
        before, after = (
            solver.solve(q, model.node_q, Detail.IMPORTANCE) for q in (change.q_without, planned_q)
        )
    except LimitError:
        return [Note("The plan could not be checked without tanks. Try --no-tanks.", subject="--no-tanks")]
    fall = change.q_without - change.q_with
    alone = fall * before.link_birnbaum
    # The trapezoid rule on the gradient is far more precise than the difference of two rough failures.
    whole = float(fall[plan] @ (before.link_birnbaum + after.link_birnbaum)[plan]) / 2
    better = list(smallest_first(-alone, affordable & ~plan & (alone > whole)))
    if not better:
        return []

    def saving(share: float) -> str:
        return f"{duration(hours_per_year(share))} a year" if is_everyday(model) else percent(share, 2)

    first, *others = (model.link_ids[link] for link in better)
    also = f" So would {some_of(others)}." if others else ""
    text = (
        f"This plan rests on tanks that never run dry. Without them, reinforcing {first} alone would save "
        f"more than the whole plan ({saving(alone[better[0]])} against {saving(whole)}).{also} "
        "Compare the plan under --no-tanks."
    )
    return [Note(text, subject="--no-tanks")]
