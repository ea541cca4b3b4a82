"""The types of the distributions that are given to these models, and that they return."""

from collections.abc import Callable
from typing import Protocol, TypeAlias, TypeVar, cast, overload

import numpy as np
from numpy.typing import ArrayLike

from netrel.numerics.quadrature import Floats

Owner = TypeVar("Owner")
Seed: TypeAlias = int | np.random.Generator | None
Size: TypeAlias = int | tuple[int, ...]


class OfValues(Protocol):
    """A function that gives a number for a number, and an array for a list or an array."""

    @overload
    def __call__(self, value: float, /) -> float: ...

    @overload
    def __call__(self, values: ArrayLike, /) -> Floats: ...


class RandomVariates(Protocol):
    @overload
    def __call__(self, size: None = None, random_state: Seed = None) -> float: ...

    @overload
    def __call__(self, size: Size, random_state: Seed = None) -> Floats: ...


def of_values(method: Callable[[Owner, ArrayLike], float | Floats]) -> OfValues:
    """Tells a type checker that what a method returns follows what it is given."""
    return cast(OfValues, method)


class Distribution:
    """Declares the methods of a frozen scipy.stats distribution."""

    cdf: OfValues
    sf: OfValues
    logcdf: OfValues
    logsf: OfValues
    ppf: OfValues
    isf: OfValues
    rvs: RandomVariates
    mean: Callable[[], float]
    median: Callable[[], float]
    var: Callable[[], float]
    std: Callable[[], float]
    entropy: Callable[[], float]
    moment: Callable[[int], float]
    expect: Callable[..., float]
    stats: Callable[..., tuple[float, ...]]
    interval: Callable[[float], tuple[float, float]]
    support: Callable[[], tuple[float, float]]
    args: tuple[float, ...]


class Continuous(Distribution):
    pdf: OfValues
    logpdf: OfValues


class Discrete(Distribution):
    pmf: OfValues
    logpmf: OfValues


class HasCdf(Protocol):
    """Any scipy.stats distribution, frozen or of the newer kind."""

    @property
    def cdf(self) -> object: ...
