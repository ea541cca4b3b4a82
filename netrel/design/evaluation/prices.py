"""What each link would do to the failure, without a whole analysis at every step of a greedy search."""

import numpy as np

from netrel.design.evaluation.evaluator import PlanEvaluator, key_of
from netrel.engine.topology import Flags, Floats

_LONGEST_STRIDE = 12
_CLOSE = 5e-3  # a price that has moved by no more than this share leaves a choice standing


class Prices:
    """The effects of all links are renewed every `stride` steps. In between, only a chosen link's is.

    A step moves few prices, and mostly makes its neighbours worse choices. Checking the choice finds those.
    """

    def __init__(self, evaluator: PlanEvaluator, expected_steps: float) -> None:
        self._evaluator = evaluator
        self.stride = int(min(1 + expected_steps // max(evaluator.spare_solutions // 4, 1), _LONGEST_STRIDE))
        self._key, self._age = b"", self.stride
        self._effects, self._checked = np.empty(0), set[int]()

    @property
    def are_fresh(self) -> bool:
        return self._age == 0

    def at(self, plan: Flags, renew: bool = False) -> Floats:
        if (key := key_of(plan)) != self._key:
            self._key, self._age, self._checked = key, self._age + 1, set()
        if renew or self._age >= self.stride:
            self._effects, self._age = self._evaluator.effects(plan), 0
        return self._effects

    def hold_for(self, link: int, plan: Flags) -> bool:
        """Whether this link's price still holds. If not, it is corrected and the search must choose again."""
        if self.are_fresh or link in self._checked:
            return True
        before, after = self._evaluator.failures([plan, plan | self._evaluator.plan([link])])
        old, new = self._effects[link], abs(after - before)
        self._effects[link] = new
        self._checked.add(link)
        return bool(abs(new - old) <= _CLOSE * old + 1e-14 * before)
