"""Blocks of components whose damage rates are learned from records, and their uncertain reliability.

After Nojima and Sugito, "System Reliability Analysis Taking Account of Uncertainty in Estimation of
Failure Rate Index of Structural Units".
"""

from __future__ import annotations

import math
from collections.abc import Hashable
from functools import cached_property
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np
from scipy import stats

from netrel.core.errors import InputError, check_choice, check_count, check_number
from netrel.numerics.gamma import Gamma, describe_prior, parse_prior
from netrel.systems.blocks.distribution import ReliabilityDistribution
from netrel.systems.blocks.structure import Chain, Structure, Unit, Vote
from netrel.systems.distributions import Continuous, Discrete

Prior = Literal["flat", "jeffreys"] | tuple[float, float]


class Moments(NamedTuple):
    """The mean and the standard deviation of a reliability."""

    mean: float
    sd: float


class _LikeFrozen(Continuous):
    """Has every method of the frozen scipy.stats distribution in `_frozen`."""

    _frozen: Continuous

    if not TYPE_CHECKING:  # to a type checker, a misspelt method must be an error

        def __getattr__(self, name):
            if name.startswith("_"):
                raise AttributeError(name)
            return getattr(self._frozen, name)

    def __dir__(self) -> list[str]:
        return sorted({*super().__dir__(), *(name for name in dir(self._frozen) if name[0] != "_")})


class RatePosterior(_LikeFrozen):
    """The Gamma posterior of a rate per km, after `damages` were seen on `length_km`.

    It has the methods of a frozen scipy.stats distribution. Components that are made from one RatePosterior
    share its one uncertain rate.

    Parameters
    ----------
    damages : int
        The number of damages that were seen.
    length_km : float
        The length that was surveyed.
    prior : "flat", "jeffreys" or (shape, rate)
        The prior of the rate. A pair is that of a Gamma distribution.

    Examples
    --------
    >>> round(float(RatePosterior(100, 200).mean()), 3)
    0.505

    References
    ----------
    Nojima and Sugito, "System Reliability Analysis Taking Account of Uncertainty in Estimation of Failure
    Rate Index of Structural Units".
    """

    def __init__(self, damages: int, length_km: float, prior: Prior = "flat") -> None:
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

    def forecast(self, length_km: float) -> Discrete:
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

    def __init__(self, structure: Structure, rates: dict[Hashable, Gamma]) -> None:
        self._structure, self._rates = structure, rates

    def __repr__(self) -> str:
        return f"<Block: {self._structure}>"

    @cached_property
    def _frozen(self) -> Continuous:  # type: ignore[override]
        return ReliabilityDistribution(structure=self._structure, rates=self._rates)()

    def plug_in(self) -> float:
        """The reliability if every rate were known to be its most likely value."""
        state = self._structure.at({rate: np.array(gamma.mode) for rate, gamma in self._rates.items()})
        return math.exp(state.log_works)

    def first_order(self) -> Moments:
        """The approximate mean and standard deviation by the delta method. Poor on thin records."""
        state = self._structure.at({rate: np.array(gamma.mean) for rate, gamma in self._rates.items()})
        parts = [
            self._rates[rate].sd * math.exp(log_gradient) for rate, log_gradient in state.log_gradient.items()
        ]
        return Moments(math.exp(state.log_works), math.hypot(*parts))

    def beta_fit(self, moments: Literal["first-order", "exact"] = "first-order") -> Continuous:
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
    """A block that works if all its parts do.

    Parameters
    ----------
    *blocks : Block
        The parts.
    count : int
        The number of copies of each part.

    Returns
    -------
    Block

    Examples
    --------
    >>> pipe = RatePosterior(100, 200).component(1.0)
    >>> round(float(series(pipe, count=4).mean()), 6)
    0.135326
    """
    return _chain(blocks, count, in_series=True)


def parallel(*blocks: Block, count: int = 1) -> Block:
    """A block that works if any of its parts does.

    Parameters
    ----------
    *blocks : Block
        The parts.
    count : int
        The number of copies of each part.

    Returns
    -------
    Block

    Examples
    --------
    >>> pipe = RatePosterior(100, 200).component(1.0)
    >>> round(float(parallel(pipe, count=4).mean()), 6)
    0.974611
    """
    return _chain(blocks, count, in_series=False)


def series_parallel(block: Block, m: int, k: int) -> Block:
    """Stages in series, each of which has copies of a block in parallel.

    Parameters
    ----------
    block : Block
        The part that is copied.
    m : int
        The number of copies in each stage.
    k : int
        The number of stages.

    Returns
    -------
    Block

    Examples
    --------
    >>> pipe = RatePosterior(100, 200).component(1.0)
    >>> round(float(series_parallel(pipe, 3, 4).mean()), 6)
    0.771719
    """
    return series(parallel(block, count=check_count("m", m, 1)), count=check_count("k", k, 1))


def parallel_series(block: Block, m: int, k: int) -> Block:
    """Chains in parallel, each of which has copies of a block in series.

    Parameters
    ----------
    block : Block
        The part that is copied.
    m : int
        The number of chains.
    k : int
        The number of copies in each chain.

    Returns
    -------
    Block

    Examples
    --------
    >>> pipe = RatePosterior(100, 200).component(1.0)
    >>> round(float(parallel_series(pipe, 3, 4).mean()), 6)
    0.351644
    """
    return parallel(series(block, count=check_count("k", k, 1)), count=check_count("m", m, 1))


def k_out_of_n(block: Block, k: int, n: int) -> Block:
    """A block that works if at least `k` of `n` copies of another do.

    Parameters
    ----------
    block : Block
        The part that is copied.
    k : int
        The number of copies that must work.
    n : int
        The number of copies.

    Returns
    -------
    Block

    Examples
    --------
    >>> pipe = RatePosterior(100, 200).component(1.0)
    >>> round(float(k_out_of_n(pipe, 8, 12).mean()), 6)
    0.452203
    """
    needed = check_count("k", k, 1)
    rates = _rates_of((block,))
    return Block(Vote(block._structure, needed, check_count("n", n, needed)), rates)


def _chain(blocks: tuple[Block, ...], count: int, *, in_series: bool) -> Block:
    rates = _rates_of(blocks)
    parts = tuple(block._structure for block in blocks)
    return Block(Chain(parts, check_count("count", count, 1), in_series), rates)


def _rates_of(blocks: tuple[Block, ...]) -> dict[Hashable, Gamma]:
    if not blocks or not all(isinstance(block, Block) for block in blocks):
        raise InputError("Give blocks, such as series(RatePosterior(100, 200).component(1.0), count=4).")
    return {rate: gamma for block in blocks for rate, gamma in block._rates.items()}
