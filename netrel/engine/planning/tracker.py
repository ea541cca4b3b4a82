"""Keeps guaranteed bounds on the failure while the probabilities change a few at a time."""

from collections.abc import Callable
from dataclasses import dataclass

from netrel.engine.elimination.bounds import Problem
from netrel.engine.elimination.order import EliminationOrder
from netrel.engine.elimination.recording import Limits, Recording
from netrel.engine.elimination.replay import Variables
from netrel.engine.planning.partial_replay import PartialPlayback
from netrel.engine.topology import Floats

Case = tuple[Floats, Floats]  # the q of the links and of the nodes

_MARGIN = 3.0  # a new tape is this much tighter than it need be, so that it lasts for some changes
_WIDTH_EXPONENT = 0.75  # the skipped probability falls as this power of the threshold
_LONGEST_FALL, _FINER = 1e-4, 1 / 30  # factors by which the threshold falls
_FIRST_THRESHOLD = 1e-2  # of the width that is wanted


@dataclass(eq=False)
class Tracker:
    """Moves one playback from case to case, and records a new tape when the bounds grow too wide.

    Bounds hold on any tape, whatever probabilities it was recorded for. Recording may raise OverLimit.
    """

    order: EliminationOrder
    shares: Floats  # of the demand, by node
    need_all: bool
    tolerance: float  # the most that may be skipped, as a share of the failure
    threshold: float  # of the next tape; 0 is exact
    limits: Callable[[], Limits]
    played: PartialPlayback | None = None
    tapes: int = 0  # how many it has recorded

    @classmethod
    def starting(
        cls,
        order: EliminationOrder,
        shares: Floats,
        need_all: bool,
        tolerance: float,
        failure: float,
        limits: Callable[[], Limits],
    ) -> "Tracker":
        """With a first threshold that errs high, since a loose tape costs little and shows the way."""
        return cls(order, shares, need_all, tolerance, _FIRST_THRESHOLD * tolerance * (failure or 1), limits)

    def at(self, case: Case, outlook: Callable[[], Case] | None = None) -> PartialPlayback:
        """The playback at this case. A new tape is recorded for `outlook`, the mean of the cases to come."""
        if self.played is not None:
            self.played.move_to(*case)
            if self.played.skipped <= self.tolerance * self.played.lost:
                return self.played
        ranking = outlook() if outlook else case
        while True:
            played = self._record(case, ranking)
            wanted = self.tolerance * played.lost
            if played.skipped * _MARGIN > wanted:
                fall = (wanted / _MARGIN / played.skipped) ** (1 / _WIDTH_EXPONENT)
                self.threshold *= max(fall, _LONGEST_FALL)
            if played.skipped <= wanted:
                return played
            del played  # so that its memory is free for the next

    def refine(self, case: Case, pairs: float) -> PartialPlayback:
        """Make the tape finer than the tolerance asks, for as long as it has fewer than so many pairs."""
        played, fall = self.at(case), _FINER
        while not played.recording.complete and (before := played.recording.pairs) < pairs:
            self.threshold = played.recording.threshold * fall
            played = self._record(case, case)
            # With rare failures the tape grows only where the threshold passes a power of q.
            fall = _FINER if played.recording.pairs > 1.2 * before else fall * _FINER
        return played

    def gradient(self, case: Case) -> Variables:
        played = self.at(case)
        if self.need_all and played.lost > 0.5:
            # Near certain failure, only the small complement keeps the digits of a difference.
            return played.gradient(served_worth=-1.0, lost_worth=0.0)
        return played.gradient()

    def _record(self, case: Case, ranking: Case) -> PartialPlayback:
        self.played = None
        recording: Recording | None = None if self.threshold or self.need_all else self.order.exact_recording
        if recording is None:
            problem = Problem(self.order, Variables(*ranking, self.shares), self.need_all, False)
            recording = problem.record(float(self.threshold), self.limits())
        self.played = PartialPlayback(recording, Variables(*case, self.shares * (not self.need_all)))
        self.tapes += 1
        return self.played
