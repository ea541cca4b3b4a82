"""The normal variables behind the links, drawn 64 scenarios at a time: a row a link, a column a scenario."""

import math
from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Singles = NDArray[np.float32]
SCENARIOS = 64


class Conditional(NamedTuple):
    """The normal distribution of each variable, given enough to make it independent of all the others."""

    mean: Singles
    sd: Singles  # one column


class NormalField(Protocol):
    """Correlated standard normal variables."""

    def draw(self, random: np.random.Generator) -> Singles: ...

    def draw_with_conditional(self, random: np.random.Generator) -> tuple[Singles, Conditional]:
        """The same variables as `draw` gives."""


class CommonFactor:
    """Every two variables have the correlation rho."""

    def __init__(self, count: int, rho: float) -> None:
        self._count, self._common, self._own = count, math.sqrt(rho), math.sqrt(1 - rho)

    def draw(self, random: np.random.Generator) -> Singles:
        return self.draw_with_conditional(random)[0]

    def draw_with_conditional(self, random: np.random.Generator) -> tuple[Singles, Conditional]:
        shared = self._common * random.standard_normal((1, SCENARIOS), np.float32)
        values = random.standard_normal((self._count, SCENARIOS), np.float32)
        values *= self._own
        values += shared
        return values, Conditional(shared, np.full((1, 1), self._own, np.float32))
