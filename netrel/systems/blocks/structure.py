"""The reliability of a block at given rates. All in logarithms, so that neither tail is lost."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from netrel.numerics.gamma import Floats

Rates = Mapping[Hashable, Floats]

_LOG_NEGLIGIBLE = -50.0  # probabilities below exp(this) simply add up


class BlockState(NamedTuple):
    log_works: Floats
    log_fails: Floats
    log_gradient: dict[Hashable, Floats]  # of -d(reliability)/d(rate), for each rate


def _log_complement(log_p: Floats) -> Floats:
    with np.errstate(divide="ignore"):
        return np.where(log_p < -1, np.log1p(-np.exp(log_p)), np.log(-np.expm1(log_p)))


def _log_power(log_p: Floats, power: int) -> Floats:
    return power * log_p if power else np.zeros_like(log_p)  # 0 * log(0) is 0 here


@dataclass(frozen=True)
class Unit:
    rate: Hashable
    length: float

    def __str__(self) -> str:
        return f"{self.length:g} km"

    def at(self, rates: Rates) -> BlockState:
        with np.errstate(divide="ignore"):
            log_works = -rates[self.rate] * self.length
            return BlockState(
                log_works, _log_complement(log_works), {self.rate: np.log(self.length) + log_works}
            )


@dataclass(frozen=True)
class Chain:
    """`count` copies of each part. Parallel is series with working and failing swapped."""

    parts: tuple[Structure, ...]
    count: int
    in_series: bool

    def __str__(self) -> str:
        copies = f", count={self.count}" if self.count > 1 else ""
        return f"{'series' if self.in_series else 'parallel'}({', '.join(map(str, self.parts))}{copies})"

    def at(self, rates: Rates) -> BlockState:
        state = self._oriented(self.parts[0].at(rates))
        for part in self.parts[1:]:
            state = _both(state, self._oriented(part.at(rates)))
        log_count = np.log(self.count)
        others = _log_power(state.log_works, self.count - 1)
        gradient = {rate: log_count + slope + others for rate, slope in state.log_gradient.items()}
        return self._oriented(_state(self.count * state.log_works, log_count + state.log_fails, gradient))

    def _oriented(self, state: BlockState) -> BlockState:
        return state if self.in_series else BlockState(state.log_fails, state.log_works, state.log_gradient)


def _both(first: BlockState, second: BlockState) -> BlockState:
    gradient = {rate: slope + second.log_works for rate, slope in first.log_gradient.items()}
    for rate, slope in second.log_gradient.items():
        gradient[rate] = np.logaddexp(gradient.get(rate, -np.inf), slope + first.log_works)
    return _state(
        first.log_works + second.log_works, np.logaddexp(first.log_fails, second.log_fails), gradient
    )


def _state(
    log_works: Floats, log_sum_of_failures: Floats, log_gradient: dict[Hashable, Floats]
) -> BlockState:
    rare = log_sum_of_failures < _LOG_NEGLIGIBLE
    return BlockState(
        log_works, np.where(rare, log_sum_of_failures, _log_complement(log_works)), log_gradient
    )


@dataclass(frozen=True)
class Vote:
    """At least `needed` of `total` copies of a part."""

    part: Structure
    needed: int
    total: int

    def __str__(self) -> str:
        return f"k_out_of_n({self.part}, {self.needed}, {self.total})"

    def at(self, rates: Rates) -> BlockState:
        works, fails, gradient = self.part.at(rates)
        k, fatal = self.needed, self.total - self.needed + 1
        pivotal = _log_power(works, k - 1) + _log_power(fails, fatal - 1) - special.betaln(k, fatal)
        with np.errstate(divide="ignore"):
            enough = np.log(special.betainc(k, fatal, np.exp(works)))
            too_few = np.log(special.betainc(fatal, k, np.exp(fails)))
        # Where a tail underflows, its first term stands for it.
        enough = np.where(enough > -700, enough, pivotal + works - np.log(k))
        too_few = np.where(too_few > -700, too_few, pivotal + fails - np.log(fatal))
        mostly_works = too_few < enough
        return BlockState(
            np.where(mostly_works, _log_complement(too_few), enough),
            np.where(mostly_works, too_few, _log_complement(enough)),
            {rate: slope + pivotal for rate, slope in gradient.items()},
        )


Structure = Unit | Chain | Vote
