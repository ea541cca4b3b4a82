"""The logics in which each event is one number: hard, soft and probability."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from netrel.core.errors import InputError, check_number
from netrel.core.formatting import some_of
from netrel.systems.faulttrees import terms
from netrel.systems.faulttrees.boolean import BooleanTree
from netrel.systems.faulttrees.findings import Effect, TreeFindings
from netrel.systems.faulttrees.ratings import read_scale, size_and_weight
from netrel.systems.faulttrees.reading import Description
from netrel.systems.faulttrees.tree import Tree, hard, soft

_ROUNDING = 1e-13


class ScalarLogic:
    def __init__(self, logic: str, tree: Tree, description: Description) -> None:
        self._logic, self._tree, self._warnings = logic, tree, description.warnings
        self._scale = read_scale(
            description, "terms", terms.VALUES, lambda what, x: check_number(what, x, 0, 1)
        )
        self._values: dict[str, float] = {}
        self._words: dict[str, str] = {}
        self._weights_ignored = False
        for event, given in description.table("events", {}).items():
            with description.at(event, "events"):
                self._rate(event, given)

    def _rate(self, event: str, given: Any) -> None:
        if isinstance(given, Mapping):
            given = size_and_weight(event, given)[0]
            self._weights_ignored = True
        if not isinstance(given, str):
            self._values[event] = check_number(f"event {event!r}", given, 0, 1)
            return
        try:
            self._words[event] = self._scale.term(given, f"event {event!r}")
        except InputError as error:
            advice = " Write a number without quotes." if any(map(str.isdigit, given)) else ""
            raise InputError(f"{error}{advice}") from None
        self._values[event] = self._scale.meanings[self._words[event]]

    def cut_weights(self) -> dict[str, int]:
        """Weights under which the cut sets of the highest value are the lightest."""
        base = len(self._values) + 1
        if self._logic == "hard":  # one event of a lower value outweighs any number of higher ones
            levels = sorted(set(self._values.values()), reverse=True)
            weight_of = {value: base**rank for rank, value in enumerate(levels)}
            return {event: weight_of[value] for event, value in self._values.items()}
        surprises = {
            event: -math.log(value) if value else 800 * base for event, value in self._values.items()
        }
        return {event: 1 + round(surprise * 2**44) for event, surprise in surprises.items()}

    def cut_value(self, cut: Sequence[str]) -> tuple[float, tuple[float, ...]]:
        """The top event if this were its only cut set, and what ranks equal values: nothing here."""
        values = sorted(self._values[event] for event in cut)
        return values[0] if self._logic == "hard" else math.prod(values), ()

    def findings(self, boolean: BooleanTree | None) -> TreeFindings:
        tree, birnbaum = self._tree, None
        changes = [(event, value) for event in tree.events for value in self._neighbours(event)]
        if self._logic == "probability":
            assert boolean is not None
            values, birnbaum = boolean.probabilities(self._values)
            tops = [values[tree.top] + birnbaum[event] * (value - values[event]) for event, value in changes]
        else:
            choose = hard if self._logic == "hard" else soft
            values = {name: float(value) for name, value in tree.evaluate(self._values, choose).items()}
            tops = [float(top) for top in tree.tops_after(values, changes, choose)]
        top = values[tree.top]
        tops = [_without_rounding(changed, top) for changed in tops]
        effects = [
            Effect(event, "value", self._rating(event), lower, higher, max(top - lower, higher - top))
            for event, lower, higher in zip(tree.events, tops[::2], tops[1::2], strict=True)
        ]
        if self._logic == "soft" and tree.shared:
            self._warnings.append(
                f"Soft gates treat each use of a shared input ({some_of(tree.shared)}) as independent, "
                "so the result is not a probability. --logic probability is exact."
            )
        return TreeFindings(
            values=values,
            ratings={event: self._rating(event) for event in tree.events},
            effects=sorted(effects, key=lambda effect: effect.rank, reverse=True),
            assumptions=self._assumptions(),
            birnbaum=birnbaum,
        )

    def _rating(self, event: str) -> str:
        return self._words.get(event, f"{self._values[event]:.6g}")

    def _neighbours(self, event: str) -> tuple[float, float]:
        value = self._values[event]
        if event in self._words:
            return self._scale.neighbours(self._words[event])
        if self._logic == "probability":
            return value / 2, min(2 * value, 1.0)
        scale = list(self._scale.meanings.values())
        step = (scale[-1] - scale[0]) / (len(scale) - 1)
        return max(value - step, 0.0), min(value + step, 1.0)

    def _assumptions(self) -> list[str]:
        notes = {
            "hard": ["The result is a rating, not a probability."],
            "soft": ["The inputs of each gate are independent."],
            "probability": ["The basic events are independent."],
        }[self._logic]
        if self._words:
            meanings = ", ".join(f"{term} {value:g}" for term, value in self._scale.meanings.items())
            notes.append(f"Words stand for numbers: {meanings}.")
        if self._weights_ignored:
            notes.append("An event's size is its rating: weights count under the fuzzy logic only.")
        return notes


def _without_rounding(changed: float, top: float) -> float:
    """Sums taken in another order must not show as an effect, nor a difference as a tiny probability."""
    if abs(changed - top) <= _ROUNDING * top:
        return top
    return 0.0 if changed <= _ROUNDING * top else min(changed, 1.0)
