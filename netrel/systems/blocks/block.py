"""Blocks of components whose damage rates are learned from records, and their uncertain reliability.

After Nojima and Sugito, "System Reliability Analysis Taking Account of Uncertainty in Estimation of
Failure Rate Index of Structural Units".
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from netrel.core.errors import InputError, check_choice, check_count, check_number
from netrel.numerics.gamma import Gamma, describe_prior, parse_prior
from netrel.systems.blocks.distribution import ReliabilityLaw
from netrel.systems.blocks.structure import Chain, Structure, Unit, Vote

__all__ = [
    "Block",
    "RatePosterior",
    "k_out_of_n",
    "parallel",
    "parallel_series",
    "series",
    "series_parallel",
]


class Moments(NamedTuple):
    mean: float
    sd: float


class _LikeFrozen:
    """Has every method of the frozen scipy.stats distribution in `_frozen`."""

    _frozen: Any

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._frozen, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *(name for name in dir(self._frozen) if name[0] != "_")})


class RatePosterior(_LikeFrozen):
    """The Gamma posterior of a rate per km, after `damages` were seen on `length_km`.

    It has the methods of a frozen scipy.stats distribution. `prior` is "flat", "jeffreys" or a
    Gamma's (shape, rate). Components made from one RatePosterior share its one uncertain rate.

    >>> round(float(RatePosterior(100, 200).mean()), 3)
    0.505
    """

    def __init__(self, damages: int, length_km: float, prior: str | tuple[float, float] = "flat") -> None:
        self._prior = parse_prior(prior)
        self.damages, self.length_km = _checked_record(damages, length_km)
        self._gamma = self._prior.updated(self.damages, self.length_km)
        if self._gamma.exposure == 0:
            raise InputError("A length_km of 0 says nothing about a rate. Give the length that was surveyed.")
        self._frozen = stats.gamma(self._gamma.shape, scale=1 / self._gamma.exposure)

    def __repr__(self) -> str:
        return (
            f"<RatePosterior: {self.damages} damages on {self.length_km:g} km, {describe_prior(self._prior)}>"
        )

    def mode(self) -> float:
        """The most likely rate: damages / length_km under the flat prior."""
        return self._gamma.mode

    def update(self, damages: int, length_km: float) -> RatePosterior:
        """A new posterior that holds these further records too."""
        damages, length_km = _checked_record(damages, length_km)
        return RatePosterior(self.damages + damages, self.length_km + length_km, self._prior)

    def forecast(self, length_km: float) -> Any:
        """The number of damages on a new length: a frozen scipy.stats negative binomial."""
        shape, surveyed = self._gamma
        return stats.nbinom(shape, surveyed / (surveyed + check_number("length_km", length_km)))

    def component(self, length_km: float = 1.0) -> Component:
        """A component of this length, which works if it has no damage."""
        return Component(self, check_number("length_km", length_km))


def _checked_record(damages: object, length_km: object) -> tuple[int, float]:
    count, length = check_count("damages", damages), check_number("length_km", length_km)
    if count and not length:
        raise InputError(
            f"{count} damages cannot lie on a length_km of 0. Give the length that was surveyed."
        )
    return count, length


class Block(_LikeFrozen):
    """A system of components, as the distribution of its reliability.

    It has the methods of a frozen scipy.stats distribution. With several rates it gives moments and
    samples, but no density or quantiles. Every use of a block in a larger one is a separate copy,
    independent of the others once the rates are given.
    """

    def __init__(self, structure: Structure, rates: dict[RatePosterior, Gamma]) -> None:
        self._structure, self._rates = structure, rates

    def __repr__(self) -> str:
        return f"<Block: {self._structure}>"

    @cached_property
    def _frozen(self) -> Any:
        return ReliabilityLaw(structure=self._structure, rates=self._rates)()

    def plug_in(self) -> float:
        """The reliability if every rate were known to be its most likely value."""
        state = self._structure.at({rate: np.array(gamma.mode) for rate, gamma in self._rates.items()})
        return math.exp(state.log_works)

    def first_order(self) -> Moments:
        """The approximate mean and standard deviation by the delta method. Poor on thin records."""
        state = self._structure.at({rate: np.array(gamma.mean) for rate, gamma in self._rates.items()})
        parts = [self._rates[rate].sd * math.exp(slope) for rate, slope in state.log_gradient.items()]
        return Moments(math.exp(state.log_works), math.hypot(*parts))

    def beta_fit(self, moments: str = "first-order") -> Any:
        """The frozen scipy.stats Beta that has the "first-order" or the "exact" moments."""
        exact = check_choice("moments", moments, ("first-order", "exact")) == "exact"
        mean, sd = (float(self.mean()), float(self.std())) if exact else self.first_order()
        if not 0 < sd**2 < mean * (1 - mean):
            advice = "" if exact or not sd else ' First order fails on thin records: use beta_fit("exact").'
            raise InputError(f"No Beta distribution has mean {mean:.4g} and sd {sd:.4g}.{advice}")
        size = mean * (1 - mean) / sd**2 - 1
        return stats.beta(mean * size, (1 - mean) * size)


class Component(Block):
    """One component, of reliability exp(-rate * length)."""

    def __init__(self, rate: RatePosterior, length_km: float) -> None:
        super().__init__(Unit(rate, length_km), {rate: rate._gamma})
        self._gamma, self._length = rate._gamma, length_km

    def mode(self) -> float:
        """Where the density peaks. The paper's equation (14) is not this but `plug_in`."""
        shape, surveyed = self._gamma
        if surveyed > self._length:
            return math.exp(-max(shape - 1, 0.0) * self._length / (surveyed - self._length))
        if shape < 1 and surveyed == self._length:
            return 1.0
        if shape < 1 or (shape == 1 and surveyed == self._length):
            raise InputError("This density has no single peak: the records are too thin for the length.")
        return 0.0


def series(*blocks: Block, count: int = 1) -> Block:
    """Works if all the blocks do. There are `count` copies of each."""
    return _chain(blocks, count, in_series=True)


def parallel(*blocks: Block, count: int = 1) -> Block:
    """Works if any of the blocks does. There are `count` copies of each."""
    return _chain(blocks, count, in_series=False)


def series_parallel(block: Block, m: int, k: int) -> Block:
    """`k` stages in series, each of `m` copies of the block in parallel."""
    return series(parallel(block, count=check_count("m", m, 1)), count=check_count("k", k, 1))


def parallel_series(block: Block, m: int, k: int) -> Block:
    """`m` chains in parallel, each of `k` copies of the block in series."""
    return parallel(series(block, count=check_count("k", k, 1)), count=check_count("m", m, 1))


def k_out_of_n(block: Block, k: int, n: int) -> Block:
    """Works if at least `k` of `n` copies of the block do."""
    needed = check_count("k", k, 1)
    rates = _rates_of((block,))
    return Block(Vote(block._structure, needed, check_count("n", n, needed)), rates)


def _chain(blocks: tuple[Block, ...], count: int, *, in_series: bool) -> Block:
    rates = _rates_of(blocks)
    parts = tuple(block._structure for block in blocks)
    return Block(Chain(parts, check_count("count", count, 1), in_series), rates)


def _rates_of(blocks: tuple[Block, ...]) -> dict[RatePosterior, Gamma]:
    if not blocks or not all(isinstance(block, Block) for block in blocks):
        raise InputError("Give blocks, such as series(RatePosterior(100, 200).component(1.0), count=4).")
    return {rate: gamma for block in blocks for rate, gamma in block._rates.items()}
