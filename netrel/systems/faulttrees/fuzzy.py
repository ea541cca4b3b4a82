"""The fuzzy logic: sizes and weights in words widen a calculated failure probability 10^-n.

After Shiraishi and Furuta, "Effect of Subjective Uncertainty on Structural Reliability".
"""

from collections.abc import Sequence

import numpy as np

from netrel.core.errors import InputError, check_number
from netrel.numerics.quadrature import Floats
from netrel.systems.faulttrees import terms
from netrel.systems.faulttrees.findings import Effect, FuzzySets, TreeFindings
from netrel.systems.faulttrees.ratings import grades, read_scale, size_and_weight
from netrel.systems.faulttrees.reading import Description
from netrel.systems.faulttrees.tree import Tree, hard

_LARGEST_EXPONENT = 300


class FuzzyLogic:
    def __init__(
        self, tree: Tree, description: Description, exponent: float | None, size: str | float | None
    ) -> None:
        self._tree, self._description = tree, description
        self._grid = _read_grid(description)
        self._scale = read_scale(
            description,
            "membership",
            terms.MEMBERSHIP,
            lambda what, given: grades(what, given, len(self._grid), "point of the grid"),
        )
        self._sets, self._rules = self._scale.meanings, self._read_rules()
        self._relation = np.max(
            [np.minimum.outer(self._sets[weight], then) for weight, then in self._rules.items()], axis=0
        )
        exponent = description.setting("exponent", exponent, _checked_exponent)
        steps = range(self._relation.shape[1])
        self._exponents = [] if exponent is None else [exponent - step for step in steps]
        self._row = description.setting("size", size, self._checked_row)
        self._words: dict[str, tuple[str, str]] = {}
        for event, given in description.table("events", {}).items():
            with description.at(event, "events"):
                how_bad, how_much = size_and_weight(event, given)
                self._words[event] = (
                    self._scale.term(how_bad, f"the size of event {event!r}"),
                    self._scale.term(how_much, f"the weight of event {event!r}"),
                )
        self._events = {
            event: np.minimum.outer(*(self._sets[word] for word in words))
            for event, words in self._words.items()
        }

    def _read_rules(self) -> dict[str, Floats]:
        description = self._description
        what = (
            "the weight of a rule" if "rules" in description.content else "without [rules], a rule's weight"
        )
        rules: dict[str, Floats] = {}
        for word, given in description.table("rules", terms.RULES).items():
            with description.at(word, "rules"):
                if (weight := self._scale.term(word, what)) in rules:
                    raise InputError(f"[rules] has the weight {word!r} twice, in different spellings.")
                count = next(map(len, rules.values()), None)
                rules[weight] = grades(f"the rule {word!r}", given, count, "exponent of the first rule")
        with description.at("rules"):
            if not rules:
                raise InputError("[rules] is empty. Give a rule, or leave the table out.")
        return rules

    def _checked_row(self, what: str, given: object) -> int | None:
        if given is None:
            return None
        if isinstance(given, str):
            return int(self._sets[self._scale.term(given, what)].argmax())
        distances = np.abs(self._grid - check_number(what, given, 0, 1))
        if distances.min() > 1e-9:
            points = ", ".join(f"{point:g}" for point in self._grid)
            raise InputError(f"{what} must be a term or a point of the grid ({points}), not {given}.")
        return int(distances.argmin())

    def _exponent_grades(self, event: Floats) -> Floats:
        """The maximum over sizes commutes with the composition, and is cheaper before it."""
        weights = event.max(axis=0) if self._row is None else event[self._row]
        return np.minimum(weights[:, None], self._relation).max(axis=0)

    def _quoted(self, exponent_grades: Floats) -> float | None:
        """The failure probability of the highest grade, where there is a calculated one to widen."""
        step = _best_step(exponent_grades)
        return _probability(self._exponents[step]) if self._exponents and step is not None else None

    def _severity(self, exponent_grades: Floats) -> float | None:
        """What results are compared by: the failure probability, or else the factor on it."""
        return self._quoted(exponent_grades) if self._exponents else _factor(exponent_grades)

    def cut_weights(self) -> dict[str, int]:
        return dict.fromkeys(self._words, 1)

    def cut_value(self, cut: Sequence[str]) -> tuple[float | None, tuple[float, ...]]:
        found = self._exponent_grades(np.min([self._events[event] for event in cut], axis=0))
        return self._quoted(found), (self._severity(found) or 0.0, float(found.max()))

    def findings(self, _: object) -> TreeFindings:
        matrices = self._tree.evaluate(self._events, hard)
        top = matrices[self._tree.top]
        found = self._exponent_grades(top)
        considered = top if self._row is None else top[self._row]
        sets = FuzzySets(
            exponents=tuple(self._exponents),
            probabilities=tuple(map(_probability, self._exponents)),
            grades=tuple(found.tolist()),
            factor=_factor(found),
            grid=tuple(self._grid.tolist()),
            size=None if self._row is None else float(self._grid[self._row]),
            top_event=top,
            relation=self._relation,
            matrix=np.minimum(top[:, :, None], self._relation).max(axis=1),
            rule_strengths={
                rule: float(np.minimum(considered, self._sets[rule]).max()) for rule in self._rules
            },
        )
        if self._exponents and self._exponents[-1] < 0:
            self._description.warnings.append(
                f"The exponent falls to {self._exponents[-1]:g}, so failure probabilities are capped at 1."
            )
        return TreeFindings(
            values={name: self._quoted(self._exponent_grades(matrix)) for name, matrix in matrices.items()},
            ratings={event: ", ".join(words) for event, words in self._words.items()},
            effects=self._effects(matrices, found),
            assumptions=self._assumptions(),
            fuzzy=sets,
        )

    def _effects(self, matrices: dict[str, Floats], found: Floats) -> list[Effect]:
        ratings, changes = [], []
        for event, (size, weight) in self._words.items():
            ratings += [(event, "size", size), (event, "weight", weight)]
            changes += [
                (event, np.minimum.outer(s, self._sets[weight])) for s in self._scale.neighbours(size)
            ]
            changes += [
                (event, np.minimum.outer(self._sets[size], w)) for w in self._scale.neighbours(weight)
            ]
        after = [self._exponent_grades(top) for top in self._tree.tops_after(matrices, changes, hard)]
        effects = []
        for rating, lower, higher in zip(ratings, after[::2], after[1::2], strict=True):
            tops = self._quoted(lower), self._quoted(higher)
            swing = float(np.abs([lower - found, higher - found]).max())
            decades = _decades(self._severity(found), [self._severity(lower), self._severity(higher)])
            effects.append(Effect(*rating, *tops, swing, decades))
        return sorted(effects, key=lambda effect: effect.rank, reverse=True)

    def _assumptions(self) -> list[str]:
        notes = ["Grades are not probabilities."]
        if self._row is None:
            notes.append(
                "The grades are the highest over all sizes, so weights matter most; --size picks one."
            )
        if "membership" not in self._description.content:
            notes.append("The membership functions are reconstructed, not the paper's own.")
        return notes


def _best_step(exponent_grades: Floats) -> int | None:
    """The j of the exponent n - j of the highest grade. Of several, the largest is on the safe side."""
    return len(exponent_grades) - 1 - int(exponent_grades[::-1].argmax()) if exponent_grades.any() else None


def _factor(exponent_grades: Floats) -> float | None:
    step = _best_step(exponent_grades)
    return None if step is None else 10.0 ** min(step, _LARGEST_EXPONENT)


def _decades(top: float | None, others: Sequence[float | None]) -> float:
    if top is None:
        return 0.0
    return max((abs(float(np.log10(other / top))) for other in others if other is not None), default=0.0)


def _probability(exponent: float) -> float:
    return 1 / 10 ** max(exponent, 0)


def _checked_exponent(what: str, given: object) -> float | None:
    if given is None:
        return None
    exponent = check_number(f"{what}, the n of a failure probability 10^-n,", given, 0, _LARGEST_EXPONENT)
    return int(exponent) if exponent.is_integer() else exponent


def _read_grid(description: Description) -> Floats:
    with description.at("grid"):
        if "grid" in description.content and "membership" not in description.content:
            raise InputError(
                "the built-in terms belong to the built-in grid. Give [membership] with this one."
            )
        grid = grades("grid", description.content.get("grid", terms.GRID), None, "")
        if (np.diff(grid) <= 0).any():
            raise InputError("the points of the grid must rise.")
    return grid
