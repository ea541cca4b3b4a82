"""What a logic finds out about a tree."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from netrel.numerics.quadrature import Floats


@dataclass(frozen=True)
class Effect:
    """The top event's value with one rating a step lower and a step higher."""

    event: str
    """The basic event."""
    aspect: str
    """What was moved: its `value`, or under the fuzzy logic its `size` or its `weight`."""
    rating: str
    """The rating before the step."""
    lower: float | None
    """The top event's value with the rating one step lower."""
    higher: float | None
    """The same with the rating one step higher."""
    swing: float
    """The larger of the two changes of the top event, or under the fuzzy logic of any grade."""
    decades: float = 0.0
    """The powers of ten by which a fuzzy failure probability moves."""

    @property
    def rank(self) -> tuple[float, float]:
        """Rounded, so that ratings in symmetric places tie."""
        return round(self.decades, 9), float(f"{self.swing:.9g}")


@dataclass(frozen=True, eq=False)
class FuzzySets:
    """Every stage of a fuzzy result. Sizes and weights run along `grid`."""

    exponents: tuple[float, ...]
    """n, n - 1 and so on. It is empty where no exponent was given."""
    probabilities: tuple[float, ...]
    """Ten to the power of minus each exponent, and at most 1."""
    grades: tuple[float, ...]
    """N: the grades of a failure probability that is 1, 10, 100, ... times the calculated one."""
    factor: float | None
    """The one of those factors that has the highest grade. None where all grades are 0."""
    grid: tuple[float, ...]
    """The points at which sizes and weights have their grades."""
    size: float | None
    """The size whose row of `matrix` gives the `grades`. None for the maximum over all sizes."""
    top_event: Floats
    """E_T, the grades of the top event by size and weight."""
    relation: Floats
    """R, the rules as grades by weight and exponent."""
    matrix: Floats
    """C, the composition of those two, by size and exponent."""
    rule_strengths: Mapping[str, float]
    """By the weight of each rule, how strongly it fires."""


@dataclass(frozen=True)
class TreeFindings:
    values: Mapping[str, float | None]
    ratings: Mapping[str, str]
    effects: Sequence[Effect]  # the largest first
    assumptions: Sequence[str]
    birnbaum: Mapping[str, float] | None = None
    fuzzy: FuzzySets | None = None
