"""Chooses how the plans of one search are evaluated."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import TypeVar

from netrel.core import progress
from netrel.design.evaluation.evaluator import Change, OnlySampled, PlanEvaluator, key_of
from netrel.design.evaluation.on_tape import TapeEvaluator
from netrel.design.evaluation.sampled import SampledEvaluator
from netrel.engine.elimination.recording import OverLimit
from netrel.engine.runtime import Deadline
from netrel.engine.sampling.sampler import DEFAULT_SAMPLES
from netrel.engine.solution import Settings

Found = TypeVar("Found")


def with_evaluator(
    change: Change, search: Callable[[PlanEvaluator], Found], settings: Settings | None = None
) -> Found:
    """Run a search. If any of its plans has to be sampled, run it again with all of them sampled."""
    settings = settings or change.model.settings
    deadline = Deadline(settings.time_limit)
    if settings.method not in ("sampled", "rare"):
        try:
            return _without_sampling(change, search, settings)
        except OnlySampled as stop:
            settings = replace(settings, method="rare" if stop.solution.is_rare else "sampled")
            deadline = Deadline(max(deadline.remaining, settings.time_limit / 4))
    return search(SampledEvaluator(change, settings, deadline))


def _without_sampling(change: Change, search: Callable[[PlanEvaluator], Found], settings: Settings) -> Found:
    model, trial = change.model, settings
    if settings.method == "auto":  # should it come to sampling, most of the time is still left
        samples = settings.samples and min(settings.samples, DEFAULT_SAMPLES)
        trial = replace(settings, time_limit=settings.time_limit / 2, samples=samples)
    whole = PlanEvaluator(change, settings)
    progress.report("Solving")
    first = model.solver(trial).solve(change.q_without, model.node_q, whole.detail)
    empty = key_of(whole.plan())
    whole.keep(empty, first)
    # The engine restates the other questions in ways of its own.
    order = model.order_of(model.topology)
    if settings.criterion != "any" and not model.demand[~order.reached].any():
        on_tape = TapeEvaluator(change, settings, first)
        on_tape.keep(empty, first)
        # At a limit, the engine itself either samples or says what to raise.
        with suppress(OverLimit):
            return search(on_tape)
    return search(whole)
