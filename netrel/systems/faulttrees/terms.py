"""The words in which events are rated, and what they stand for."""

from collections.abc import Mapping
from typing import Any, Generic, TypeVar

import numpy as np

from netrel.core.errors import InputError, suggest

Meaning = TypeVar("Meaning")

_ABBREVIATIONS = {"vs": "very small", "s": "small", "m": "medium", "l": "large", "vl": "very large"}
_WORDS = tuple(_ABBREVIATIONS.values())

VALUES = dict(zip(_WORDS, (0.0, 0.25, 0.5, 0.75, 1.0), strict=True))

# Reconstructed, since the figure that shows the paper's own is lost: one bell, at five places.
GRID = tuple(step / 10 for step in range(11))
_BELL = {0: 1.0, 1: 0.9, 2: 0.5, 3: 0.1}
MEMBERSHIP = {
    word: [_BELL.get(abs(step - centre), 0.0) for step in range(len(GRID))]
    for word, centre in zip(_WORDS, (0, 2, 5, 8, 10), strict=True)
}
# The paper's Table 2: for a weight, the grades of the exponents n, n - 1, n - 2 and n - 3.
RULES = {"large": [0.04, 0.36, 0.64, 1.0], "medium": [0.2, 0.6, 0.8, 1.0], "small": [1.0, 0.8, 0.6, 0.2]}


def spelled_out(word: str) -> str:
    plain = " ".join(word.casefold().replace("_", " ").replace("-", " ").split())
    return _ABBREVIATIONS.get(plain, plain)


class TermScale(Generic[Meaning]):
    """Terms from the smallest to the largest. Each means a number, or its grades along a grid."""

    def __init__(self, meanings: Mapping[str, Meaning]) -> None:
        self.meanings = dict(sorted(meanings.items(), key=lambda term: _centre(term[1])))
        self._terms = list(self.meanings)
        self._by_spelling = {spelled_out(term): term for term in self._terms}

    def term(self, word: Any, what: str) -> str:
        if isinstance(word, str) and spelled_out(word) in self._by_spelling:
            return self._by_spelling[spelled_out(word)]
        raise InputError(
            f"{what} is {word!r}, which is not one of the terms {', '.join(self._terms)}."
            f"{suggest(str(word), self._terms)}"
        )

    def neighbours(self, term: str) -> tuple[Meaning, Meaning]:
        """The meanings of the terms below and above. At an end of the scale that is the term's own."""
        place = self._terms.index(term)
        below, above = self._terms[max(place - 1, 0)], self._terms[min(place + 1, len(self._terms) - 1)]
        return self.meanings[below], self.meanings[above]


def _centre(meaning: Any) -> float:
    return float(np.average(np.arange(len(meaning)), weights=meaning) if np.ndim(meaning) else meaning)
