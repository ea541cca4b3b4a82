"""What a logic finds out about a tree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from netrel.numerics.quadrature import Floats


@dataclass(frozen=True)
class Effect:
    """The top event's value with one rating a step lower and a step higher."""

    event: str
    aspect: str  # "value", or under the fuzzy logic "size" or "weight"
    rating: str
    lower: float | None
    higher: float | None
    swing: float  # the larger of the two changes of the top event; under the fuzzy logic, of any grade
    decades: float = 0.0  # by which the quoted fuzzy failure probability moves

    @property
    def rank(self) -> tuple[float, float]:
        """Rounded, so that ratings in symmetric places tie."""
        return round(self.decades, 9), float(f"{self.swing:.9g}")


@dataclass(frozen=True, eq=False)
class FuzzySets:
    """Every stage of a fuzzy result. Sizes and weights run along `grid`."""

    exponents: tuple[float, ...]
    probabilities: tuple[float, ...]  # 10^-exponent, at most 1
    grades: tuple[float, ...]  # N, of each exponent
    grid: tuple[float, ...]
    size: float | None  # the row of `matrix` that `grades` is; None for the maximum over the rows
    top_event: Floats  # E_T[size, weight]
    relation: Floats  # R[weight, exponent]
    matrix: Floats  # C[size, exponent]
    rule_strengths: Mapping[str, float]


@dataclass(frozen=True)
class TreeFindings:
    values: Mapping[str, float | None]
    ratings: Mapping[str, str]
    effects: Sequence[Effect]  # the largest first
    assumptions: Sequence[str]
    birnbaum: Mapping[str, float] | None = None
    fuzzy: FuzzySets | None = None
