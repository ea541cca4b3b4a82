"""Evaluates plans on tapes: a loose one for the search, and a tight one for what is reported."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import islice

import numpy as np

from netrel.core import progress
from netrel.design.evaluation.evaluator import Change, PlanEvaluator, key_of
from netrel.design.outcome import ROUNDING
from netrel.engine.elimination.recording import Limits
from netrel.engine.planning.tracker import Case, Tracker
from netrel.engine.runtime import Deadline, memory_budget
from netrel.engine.solution import Detail, Settings, Solution
from netrel.engine.solver import QUICK_BOUNDED_PAIRS
from netrel.engine.topology import Flags, Floats

ROUGH_TOLERANCE = 1e-2
_FREE_PAIRS, _FREE_PAIRS_A_LINK = 3e4, 10  # a tape of this size plays as fast as the calls around it
_LOOSEST = 0.1  # the tolerance of a search
_FINEST = 0.1  # of --tolerance: the first removals from a large network change less than that allows
_ERROR_OF_A_SEARCH = 2e-2  # as a share of what the plan changes
_LEAST_ERROR = 1e-4  # as a share of what is skipped
_DECAY = 30  # a tape that is finer than it need be is recorded anew once it skips this much more
_SPARE_PAIRS_A_LINK = 200
_OUTLOOK = 32  # a new tape is recorded for so many changes to come
_DOUBT = 0.3  # the probability that a link changes when it is expected to
_WITH_RECORDING = 4  # a tape that skips pairs is recorded anew now and then, which adds to its cost
_PART_OF_A_SOLUTION = 0.25  # what a partial replay counts for
_EMPTY = np.empty(0)


class TapeEvaluator(PlanEvaluator):
    """`first` is the solution of the empty plan. It tells whether the figures can be exact."""

    def __init__(self, change: Change, settings: Settings, first: Solution) -> None:
        super().__init__(change, settings)
        self._first, self._order = first, self._solver.order
        self._need_all = settings.criterion == "all"
        self._segments, demand = change.model.segments, change.model.demand
        self._shares = (demand if self._segments is None else self._segments.total(demand)) / demand.sum()
        self._search_tolerance = settings.tolerance
        self._known: dict[bytes, float] = {}  # the failures on the search's present tape
        self._known_on = 0
        self._expected: Iterable[int] = ()

    def search_within(self, share: float) -> None:
        if "_search" not in vars(self):
            self._search_tolerance = max(self.settings.tolerance, _LOOSEST)
        if (tracker := self._search) is self._tight:
            return
        played = tracker.at(self._on_tape(self.change.q_without))
        if played.lost and played.skipped:
            # Most skipped states lose little, so the error of a tape is far below its guarantee.
            error = max(self._first.failure - played.lost, _LEAST_ERROR * played.skipped)
            wanted = _ERROR_OF_A_SEARCH * share * played.skipped / error
            at_no_cost = min(self.settings.tolerance * _FINEST, _DECAY * played.skipped / played.lost)
            tracker.tolerance = max(min(wanted, _LOOSEST), at_no_cost)

    def expect(self, links: Iterable[int]) -> None:
        self._expected = links

    def _failures(self, plans: Sequence[Flags]) -> list[float]:
        tracker, keys = self._search, [key_of(plan) for plan in plans]
        outlook = partial(self._outlook, keys)
        found: dict[bytes, float] = {}
        # Figures of different tapes differ by their errors, so a new tape makes the earlier ones void.
        for _ in range(3):
            for key, plan in zip(keys, plans, strict=True):
                if (failure := self._known_now().get(key)) is None:
                    self.solved += _PART_OF_A_SOLUTION
                    with progress.inner_steps_muted():
                        failure = float(tracker.at(self._on_tape(self.q(plan)), outlook).lost)
                found[key] = self._known_now()[key] = failure
            if found.keys() <= self._known.keys():
                break
        return [found[key] for key in keys]

    def floors(self, plans: Sequence[Flags], stage: str | None = None) -> list[float]:
        exact = self._first.method == "exact"
        tracker = self._search if exact else self._tracker(max(self.settings.tolerance, ROUGH_TOLERANCE))
        outlook, floors = partial(self._mean_case, [key_of(plan) for plan in plans]), []
        for done, plan in enumerate(plans):
            if stage:
                progress.report(stage, done / len(plans))
            with progress.inner_steps_muted():
                floors.append(float(tracker.at(self._on_tape(self.q(plan)), outlook).lost))
        self.solved += _PART_OF_A_SOLUTION * len(plans)
        return floors

    @cached_property
    def _tight(self) -> Tracker:
        if self._first.method == "exact":
            return Tracker(self._order, self._shares, self._need_all, 0.0, 0.0, self._limits)
        return self._tracker(self.settings.tolerance * 0.99 - 3 * ROUNDING)

    @cached_property
    def _search(self) -> Tracker:
        free = _FREE_PAIRS + _FREE_PAIRS_A_LINK * len(self._difference)
        if self._first.method == "exact" and self._order.estimated_pairs <= 4 * free:
            return self._tight
        tracker = self._tracker(self._search_tolerance)
        with progress.inner_steps_muted():
            tracker.refine(self._on_tape(self.change.q_without), free)
        return tracker

    @cached_property
    def _work(self) -> float:
        with progress.inner_steps_muted():
            recording = (
                self._search.played or self._search.at(self._on_tape(self.change.q_without))
            ).recording
        return recording.pairs * (1 if recording.complete else _WITH_RECORDING)

    def _tracker(self, tolerance: float) -> Tracker:
        tolerance = max(tolerance, 0.0)
        return Tracker.starting(
            self._order, self._shares, self._need_all, tolerance, self._first.failure, self._limits
        )

    def _solutions(self, keys: Sequence[bytes]) -> Iterator[Solution]:
        for done, key in enumerate(keys):
            plan = self._plan_of(key)
            played = self._tight.at(
                self._on_tape(self.q(plan)), partial(self._mean_case, keys[done : done + _OUTLOOK])
            )
            failure = min(float(played.lost), 1.0)
            method, interval = "exact", (failure, failure)
            if self.settings.method == "bounded" or not played.recording.complete:
                high = min(failure * (1 + ROUNDING) + played.skipped, 1.0)
                method, interval = "bounded", (failure * (1 - ROUNDING), high)
            solution = Solution(failure, interval, method, _EMPTY, _EMPTY, _EMPTY)
            yield (
                solution
                if self.detail == Detail.FAILURE
                else self._with_importances(solution, self._tight, plan)
            )

    def _birnbaum(self, plan: Flags) -> Floats:
        self.solved += 1
        with progress.inner_steps_muted():
            self._search.at(self._on_tape(self.q(plan)), partial(self._outlook, [key_of(plan)]))
            return self._with_importances(self._first, self._search, plan).link_birnbaum

    def _with_importances(self, solution: Solution, tracker: Tracker, plan: Flags) -> Solution:
        gradient = tracker.gradient(self._on_tape(self.q(plan)))
        by_link, by_node = np.clip(gradient.link_q, 0, 1), np.clip(gradient.node_q, 0, 1)
        solution = replace(solution, outage=_EMPTY, link_birnbaum=by_link, node_birnbaum=by_node)
        return solution if self._segments is None else self._segments.by_member(solution, *self._case(plan))

    def _known_now(self) -> dict[bytes, float]:
        if self._known_on != self._search.tapes:
            self._known, self._known_on = {}, self._search.tapes
        return self._known

    def _on_tape(self, link_q: Floats) -> Case:
        """With valves, the tape is that of the segments."""
        case = link_q, self.change.model.node_q
        return case if self._segments is None else self._segments.probabilities(*case)

    def _mean_case(self, keys: Sequence[bytes]) -> Case:
        total = sum((self.q(self._plan_of(key)) for key in keys), np.zeros(len(self._difference)))
        return self._on_tape(total / len(keys))

    def _outlook(self, keys: Sequence[bytes]) -> Case:
        """The mean of these plans, with the links that are expected to change partly changed."""
        self._expected = expected = list(islice(self._expected, _OUTLOOK))
        joined = np.mean([self._plan_of(key) for key in keys], axis=0)
        joined[expected] = np.clip(joined[expected], _DOUBT, 1 - _DOUBT)
        return self._on_tape(joined * self.change.q_with + (1 - joined) * self.change.q_without)

    def _limits(self) -> Limits:
        settings, pairs = self.settings, QUICK_BOUNDED_PAIRS + _SPARE_PAIRS_A_LINK * len(self._difference)
        memory = memory_budget(settings.memory_limit)
        return Limits(pairs if settings.method == "auto" else np.inf, memory, Deadline(settings.time_limit))
