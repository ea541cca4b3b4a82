"""Chooses among the exact, bounded, sampled and rare-failure methods."""

from collections.abc import Iterable, Iterator
from copy import copy
from dataclasses import replace
from itertools import islice
from typing import NoReturn

import numpy as np

from netrel.core.errors import LimitError
from netrel.core.formatting import quantity
from netrel.core.notes import Note
from netrel.engine.elimination.bounds import Bounds, Goal, OutOfReach, Problem, tighten
from netrel.engine.elimination.order import EliminationOrder
from netrel.engine.elimination.recording import Limits, OverLimit, Recording
from netrel.engine.elimination.replay import Variables
from netrel.engine.runtime import Deadline, core_count, in_threads, memory_budget
from netrel.engine.sampling.draws import independent
from netrel.engine.sampling.sampler import sample
from netrel.engine.solution import Detail, Settings, Solution
from netrel.engine.topology import Floats

# Work is counted in pairs of states joined, so that the choice of method is the same on every machine.
# One core joins about three million a second.
_QUICK_EXACT_PAIRS, QUICK_BOUNDED_PAIRS = 2e6, 2.5e7
_PAIRS_A_LINK = 100  # allowed on top, since every method takes longer on a larger network
_HOPELESS_PAIRS_A_SECOND = 3e9  # a thousand times the real speed: the estimate is rough
_ROUNDING = 1e-12  # of a failure, as a share of it
_LARGEST_BATCH = 64
_WIDEST_PLAIN_INTERVAL = 0.1  # as a share of the failure; past it, `auto` samples rare failures

Case = tuple[Floats, Floats]


class Solver:
    """Solves one topology and demand for any number of sets of probabilities."""

    def __init__(
        self,
        order: EliminationOrder,
        demand: Floats,
        settings: Settings,
        bounded_pairs: float = QUICK_BOUNDED_PAIRS,
    ) -> None:
        self._bounded_pairs = bounded_pairs  # the work on bounds past which `auto` samples
        self.order, self.demand, self.settings = order, demand, settings
        self._shares = demand / demand.sum()
        self._recordings: dict[bool, Recording] = {}  # the latest, by whether it is of the criterion `all`
        self._exact_is_slow = False
        self._hopeless_load = np.inf  # the sum of q (1 - q) at which bounds were given up

    def solve(
        self, link_q: Floats, node_q: Floats, detail: Detail = Detail.IMPORTANCE, *, allowance: float = 0.0
    ) -> Solution:
        """`allowance` is a width of the bounds that will do even where it exceeds the tolerance."""
        settings, deadline = self.settings, Deadline(self.settings.time_limit)
        link_q, node_q = np.array(link_q, float), np.array(node_q, float)
        found = None
        if settings.method not in ("sampled", "rare"):
            try:
                return self._eliminate(Variables(link_q, node_q, self._shares), detail, allowance)
            except OutOfReach as stop:
                if settings.method != "auto":
                    self._refuse(stop)
                found = stop.best
        return _with_bounds(self._sample(link_q, node_q, detail, deadline), found)

    def _sample(self, link_q: Floats, node_q: Floats, detail: Detail, deadline: Deadline) -> Solution:
        settings, topology = self.settings, self.order.topology
        draw = independent(link_q, node_q, settings.seed)
        plain = (
            None
            if settings.method == "rare"
            else sample(topology, self.demand, draw, settings, detail, deadline)
        )
        if plain is not None and not (settings.method == "auto" and _too_few_failed(plain, settings)):
            return plain
        from netrel.engine.rare.estimate import rare_failure

        q = np.concatenate([link_q * topology.link_can_fail, node_q * topology.node_can_fail])
        rare = rare_failure(topology, self.demand, q, settings, detail, deadline)
        if plain is None or _width(rare) < _width(plain):
            return rare
        # The time ran out. A failure that can happen is still not 0: the likeliest cuts show that much.
        if plain.failure:
            return plain
        return replace(rare, interval=(rare.interval[0], max(plain.interval[1], rare.failure)))

    def solve_many(
        self,
        cases: Iterable[Case],
        detail: Detail = Detail.IMPORTANCE,
        *,
        allowance: float = 0.0,
    ) -> Iterator[Solution]:
        """Solve each (link_q, node_q) across threads, in order."""
        threads = self.settings.threads or core_count()
        memory = memory_budget(self.settings.memory_limit) / 2**20 / threads
        shared = replace(self.settings, threads=1, memory_limit=memory)

        def solve_apart(case: Case) -> tuple[Solution, Solver]:
            own = copy(start)
            own._recordings = dict(start._recordings)
            return own.solve(*case, detail, allowance=allowance), own

        # The cases of a batch all start from what earlier batches learned, so threads change no digit.
        waiting, size = iter(cases), 4
        for case in islice(waiting, 1):
            yield self.solve(*case, detail, allowance=allowance)
        while batch := list(islice(waiting, size)):
            start = copy(self)
            start.settings, start._recordings = shared, dict(self._recordings)
            for solution, own in in_threads(solve_apart, batch, threads):
                self._learn_from(own, start)
                yield solution
            size = min(2 * size, _LARGEST_BATCH)

    def _learn_from(self, other: "Solver", start: "Solver") -> None:
        self._hopeless_load = min(self._hopeless_load, other._hopeless_load)
        for need_all, recording in other._recordings.items():
            kept, before = self._recordings.get(need_all), start._recordings.get(need_all)
            if recording is not before and (kept is None or kept is before or recording.pairs > kept.pairs):
                self._recordings[need_all] = recording

    def _eliminate(self, at: Variables, detail: Detail, allowance: float) -> Solution:
        settings = self.settings
        auto, need_all = settings.method == "auto", settings.criterion == "all"
        if not self.order.usable:
            raise OutOfReach("width", None)
        deadline = Deadline(settings.time_limit * (2 / 3 if auto else 1))  # the rest is for sampling
        rounding = min(_ROUNDING, settings.tolerance / 4)
        goal = Goal(settings.tolerance - 3 * rounding, allowance)

        problem = Problem(self.order, at, need_all, detail == Detail.IMPORTANCE)
        main = by_node = self._bounds(problem, goal, deadline)
        if need_all and detail >= Detail.OUTAGE:
            try:
                for_outage = Problem(self.order, at, need_all=False, with_importance=False)
                by_node = self._bounds(for_outage, Goal(0.0, goal.width_at(main.low)), deadline)
            except OutOfReach as stop:
                raise OutOfReach(stop.limit, main) from None

        failure, interval, method = main.low, (main.low, main.low), "exact"
        if settings.method == "bounded" or not (main.recording.complete and by_node.recording.complete):
            method, width = "bounded", max(main.width, by_node.width) + 2 * rounding * failure
            # Near 1 the interval keeps its width, which also bounds the outages, by reaching further down.
            low = max(min(failure * (1 - rounding), 1 - width), 0.0)
            interval = (low, min(max(low + width, failure), 1.0))
        outage = by_link = of_nodes = np.empty(0)
        if detail >= Detail.OUTAGE:
            outage = np.where(self.order.reached, np.clip(by_node.gradient.demand, 0, 1), 1.0)
        if detail == Detail.IMPORTANCE:
            by_link, of_nodes = np.clip(main.gradient.link_q, 0, 1), np.clip(main.gradient.node_q, 0, 1)
        return Solution(failure, interval, method, outage, by_link, of_nodes)

    def _bounds(self, problem: Problem, goal: Goal, deadline: Deadline) -> Bounds:
        method = self.settings.method
        if method != "bounded" and (recording := self._exact_recording(problem, deadline)):
            return Bounds(problem, recording)
        load = sum(float(q @ (1 - q)) for q in problem.at[:2])
        if method == "auto" and load >= 0.9 * self._hopeless_load:
            raise OutOfReach("work", None)
        limits = self._limits(self._bounded_pairs, deadline)
        try:
            bounds = tighten(problem, goal, limits, self._recordings.get(problem.need_all))
        except OutOfReach:
            self._hopeless_load = min(self._hopeless_load, load)
            raise
        self._recordings[problem.need_all] = bounds.recording
        return bounds

    def _exact_recording(self, problem: Problem, deadline: Deadline) -> Recording | None:
        """None where `auto` finds it too slow."""
        order, forced = self.order, self.settings.method == "exact"
        quick = _QUICK_EXACT_PAIRS + _PAIRS_A_LINK * order.topology.link_count
        if not forced and (self._exact_is_slow or order.estimated_pairs > quick):
            return None
        kept = self._recordings.get(True) if problem.need_all else order.exact_recording
        if kept is not None and kept.complete and (forced or kept.pairs <= 2 * quick):
            return kept
        try:
            if order.estimated_pairs > _HOPELESS_PAIRS_A_SECOND * deadline.seconds:
                raise OverLimit("work")
            recording = problem.record(0.0, self._limits(2 * _QUICK_EXACT_PAIRS, deadline))
        except OverLimit as stop:
            if forced:
                raise OutOfReach(stop.limit, None) from None
            self._exact_is_slow = True
            return None
        if problem.need_all:
            self._recordings[True] = recording
        else:
            order.exact_recording = recording
        return recording

    def _limits(self, quick_pairs: float, deadline: Deadline) -> Limits:
        pairs = quick_pairs + 2 * _PAIRS_A_LINK * self.order.topology.link_count
        memory = memory_budget(self.settings.memory_limit)
        return Limits(pairs if self.settings.method == "auto" else np.inf, memory, deadline)

    def _refuse(self, stop: OutOfReach) -> NoReturn:
        settings = self.settings
        megabytes = memory_budget(settings.memory_limit) / 2**20
        causes = {
            "width": "cannot handle a network this densely meshed",
            "work": f"would need far more than the --time-limit of {settings.time_limit:g} s",
            "time": f"passed the --time-limit of {settings.time_limit:g} s",
            "memory": f"needs more than the --memory-limit of {quantity(megabytes)} MB",
        }
        if stop.limit == "width":
            remedy = "Use --method sampled."
        elif settings.method == "exact":
            remedy = "Use --method bounded, which gives guaranteed bounds, or --method sampled."
        else:
            remedy = "Raise the limit or --tolerance, or use --method sampled."
        so_far = f" {_in_words(stop.best)}" if stop.best and stop.best.skipped < 1 - stop.best.low else ""
        raise LimitError(f"--method {settings.method} {causes[stop.limit]}.{so_far} {remedy}") from None


def _width(solution: Solution) -> float:
    return solution.interval[1] - solution.interval[0]


def _too_few_failed(plain: Solution, settings: Settings) -> bool:
    """Whoever names a number of samples accepts their error, unless it hides the failure altogether."""
    return _width(plain) > plain.failure * (1.0 if settings.samples else _WIDEST_PLAIN_INTERVAL)


def _in_words(bounds: Bounds) -> str:
    return f"The failure is guaranteed to lie from {bounds.low:.6g} to {bounds.low + bounds.skipped:.6g}."


def _with_bounds(sampled: Solution, bounds: Bounds | None) -> Solution:
    """Mention bounds that missed the tolerance but still say more than the samples do."""
    low, high = sampled.interval
    if bounds is None or bounds.skipped >= high - low:
        return sampled
    note = f"Bounds missed the --tolerance, so this is sampled. {_in_words(bounds)}"
    return replace(sampled, warnings=(*sampled.warnings, Note(note, "accuracy", "bounds")))
