"""Turns a recording into guaranteed bounds, and finds the threshold at which they are tight enough."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from netrel.engine.elimination.order import EliminationOrder
from netrel.engine.elimination.recording import Limits, OverLimit, Playback, Recording, record
from netrel.engine.elimination.replay import Variables
from netrel.engine.elimination.workspace import Request
from netrel.engine.topology import Flags, Floats

_FIRST_THRESHOLD = 1e-4
_PILOT_STEP, _LONGEST_STEP = 1e-2, 1e-8  # factors by which the threshold falls
_WIDTH_EXPONENTS = 0.7, 0.8  # the range on real networks and grids
_SURE_GROWTH = 15
_ROUNDING = 1e-12  # of 1 - lost - served
_WIDTHS_OF_BIRNBAUM = 10
_TOO_RARE_TO_SAMPLE = 1e-4
_SPARE_NEEDS = 2


@dataclass(frozen=True, eq=False)
class Problem:
    """One question to the elimination engine."""

    order: EliminationOrder
    at: Variables  # its demand is in shares of the total
    need_all: bool
    with_importance: bool

    def record(self, threshold: float, limits: Limits) -> Recording:
        needy: Flags = self.at.demand > 0
        link_q, node_q = _for_ranking(self.at.link_q, self.at.node_q)
        if not threshold:
            # An exact tape is kept, and the last digits of later answers must not depend on who came first.
            link_q, node_q = np.full_like(link_q, 0.25), np.full_like(node_q, 0.25)
        request = Request(link_q, node_q, threshold, needy, _SPARE_NEEDS if self.need_all else 0)
        return record(self.order.arrays, self.order.tree, request, limits)


def _for_ranking(link_q: Floats, node_q: Floats) -> tuple[Floats, Floats]:
    """Keep q away from 0 and 1: a link's importance needs both its states, however unlikely one is."""
    doubt = np.minimum(both := np.concatenate([link_q, node_q]), 1 - both)
    least = max(0.3 * doubt[doubt > 0].mean(), 1e-9) if doubt.any() else 1e-3
    return np.clip(link_q, least, 1 - least), np.clip(node_q, least, 1 - least)


class Bounds:
    """The answer that one recording gives. The true failure lies from `low` to `low + width`."""

    def __init__(self, problem: Problem, recording: Recording) -> None:
        self.problem, self.recording = problem, recording
        at = problem.at
        self._played = Playback(recording, at._replace(demand=0 * at.demand) if problem.need_all else at)
        self.low = min(float(self._played.lost), 1.0)
        self.skipped = float(self._played.skipped)

    @property
    def guess(self) -> float:
        """The failure, if what was skipped is like the rest."""
        return self.low / (self.low + self._played.served) if self.low else min(self.skipped, 1.0)

    @cached_property
    def width(self) -> float:
        """At least the skipped probability, and a tenth of the largest error that a Birnbaum can have."""
        if self.recording.complete or not self.problem.with_importance:
            return self.skipped
        # The unsettled share is linear in each q, and bounds the error with that link failed or working.
        unsettled = 1 - self._played.lost - self._played.served
        gradient, at = self._played.gradient(served_worth=1.0), self.problem.at
        q, derivative = (
            np.concatenate([at.link_q, at.node_q]),
            np.concatenate([gradient.link_q, gradient.node_q]),
        )
        worst = unsettled + float(np.maximum((q - 1) * derivative, q * derivative).max())
        return max(self.skipped, (worst - _ROUNDING) / _WIDTHS_OF_BIRNBAUM)

    def within(self, width: float) -> bool:
        return self.skipped <= width and self.width <= width

    @cached_property
    def gradient(self) -> Variables:
        """Birnbaum importances, and under `demand` each node's outage."""
        if self.problem.need_all and self.low > 0.5:
            # Near certain failure, only the small complement keeps the digits of a difference.
            return self._played.gradient(served_worth=-1.0, lost_worth=0.0)
        return self._played.gradient()


class Goal(NamedTuple):
    tolerance: float  # a share of the failure
    allowance: float  # a width that will do in any case

    def width_at(self, failure: float) -> float:
        return max(self.tolerance * failure, self.allowance)

    def met_by(self, bounds: Bounds) -> bool:
        return bounds.within(self.width_at(bounds.low))


class OutOfReach(Exception):
    """The search was given up at a limit. `best` is how far it came."""

    def __init__(self, limit: str, best: Bounds | None) -> None:
        self.limit, self.best = limit, best


class _Try(NamedTuple):
    threshold: float
    pairs: int
    skipped: float


def tighten(problem: Problem, goal: Goal, limits: Limits, earlier: Recording | None = None) -> Bounds:
    """Lower the threshold until the goal is met, or raise OutOfReach as soon as that looks too costly.

    An `earlier` recording, made for other probabilities, is tried first: playing takes a tenth of the time.
    """
    threshold, margin, tried = _FIRST_THRESHOLD, 1.5, list[_Try]()
    best = None
    if earlier is not None:
        best = Bounds(problem, earlier)
        if goal.met_by(best):
            return best
        margin = 8.0  # more probabilities are likely to follow
        if best.skipped < 1e3 * goal.width_at(best.guess):
            threshold = earlier.threshold / 3
    while True:
        # The last try is held while the next is recorded, in case that one is given up.
        room = limits.memory - (best.recording.bytes if best else 0)
        try:
            best = Bounds(problem, problem.record(threshold, limits._replace(memory=room)))
        except OverLimit as stop:
            raise OutOfReach(stop.limit, best) from None
        if goal.met_by(best):
            return best
        if limits.deadline.passed:
            raise OutOfReach("time", best)
        tried.append(_Try(threshold, best.recording.pairs, best.skipped))
        wanted = goal.width_at(best.guess)
        width = best.skipped if best.skipped > wanted else best.width
        fall = min(wanted / width / margin, 0.3) ** (1 / _width_exponent(tried))
        pairs = min(_foreseen_pairs(tried, fall), problem.order.estimated_pairs)
        if len(tried) > 1 and pairs > limits.pairs and best.guess > _TOO_RARE_TO_SAMPLE:
            raise OutOfReach("work", best)
        if len(tried) > 1 and tried[-1].skipped > 0.8 * tried[-2].skipped > wanted:
            fall = min(fall, _PILOT_STEP)  # where all q are equal, the width falls in stairs
        # A long leap only where it is known to be cheap: the forecast is rough.
        sure = len(tried) > 1 and pairs < _SURE_GROWTH * best.recording.pairs
        threshold *= max(fall, _LONGEST_STEP if sure else _PILOT_STEP)


def _width_exponent(tried: list[_Try]) -> float:
    """The power of the threshold at which the width falls. Erring low saves a second, longer try."""
    if len(tried) < 2 or not tried[-1].threshold or not tried[-1].skipped or not tried[-2].skipped:
        return _WIDTH_EXPONENTS[1]
    before, last = tried[-2:]
    measured = math.log(last.skipped / before.skipped) / math.log(last.threshold / before.threshold)
    return min(max(measured - 0.03, _WIDTH_EXPONENTS[0]), _WIDTH_EXPONENTS[1])


def _foreseen_pairs(tried: list[_Try], fall: float) -> float:
    """The work after the threshold falls by this factor, if it grows as in the last two steps."""
    before, last = tried[max(len(tried) - 3, 0)], tried[-1]
    if last.pairs <= before.pairs or not last.threshold or not fall:
        return last.pairs
    exponent = math.log(last.pairs / max(before.pairs, 1)) / math.log(last.threshold / before.threshold)
    return last.pairs * math.exp(min(exponent * math.log(fall), 99))
