"""The scenarios in which something has failed: all of them with their probabilities, or a sample."""

from typing import NamedTuple

import numpy as np

from netrel.engine.bits import lowest_bit
from netrel.engine.connectivity import pack
from netrel.engine.jit import lean_kernel
from netrel.engine.sampling.draws import independent
from netrel.engine.topology import Floats, Ints

_WORDS_A_CHUNK = 1_000_000  # over all components
_MOST_BITS = 15  # of a scenario's number within its chunk


class Chunk(NamedTuple):
    down: Ints  # a row for each 64 scenarios, and a column for each component
    damage: Ints  # by scenario: how many components have failed
    weight: Floats  # by scenario


def probability_undamaged(q: Floats) -> tuple[float, float]:
    """That nothing fails, and that something does, each to full precision."""
    with np.errstate(divide="ignore"):
        logarithm = np.log1p(-q).sum()
    return float(np.exp(logarithm)), 0.0 - float(np.expm1(logarithm))


def undamaged(components: int) -> Chunk:
    return Chunk(np.zeros((1, components), np.int64), np.zeros(1, np.int64), np.ones(1))


def _chunk_bits(components: int) -> int:
    return min(5 + max(_WORDS_A_CHUNK // max(components, 1), 1).bit_length(), _MOST_BITS)


class Enumeration:
    """Every scenario, weighted by its probability. The undamaged one has no weight."""

    def __init__(self, q: Floats) -> None:
        self._q, uncertain = q, np.flatnonzero((q > 0) & (q < 1))
        inner, self._outer = np.split(uncertain, [_chunk_bits(len(q))])
        self.chunk_count = 1 << len(self._outer)
        certain = int(np.count_nonzero(q == 1))
        self.damages = range(certain, certain + len(uncertain) + 1)
        failed = (np.arange(1 << len(inner))[:, None] >> np.arange(len(inner)) & 1).astype(bool)
        down = np.tile(-(q == 1).astype(np.int64), (-(-len(failed) // 64), 1))
        if len(inner):
            down[:, inner] = pack(failed)
        probability = np.where(failed, q[inner], 1 - q[inner]).prod(axis=1)
        self._first = Chunk(down, certain + failed.sum(axis=1), probability)

    def chunk(self, number: int) -> Chunk:
        failed = np.array([number >> place & 1 for place in range(len(self._outer))], bool)
        down, damage, q = self._first.down.copy(), self._first.damage + failed.sum(), self._q[self._outer]
        down[:, self._outer[failed]] = -1
        return Chunk(down, damage, self._first.weight * np.where(failed, q, 1 - q).prod() * (damage > 0))


class DamagedSample:
    """Independent scenarios, given that something fails, so that none is wasted where damage is rare.

    The first component to fail is drawn from its exact distribution; the later ones fail as they would.
    """

    def __init__(self, q: Floats, samples: int, seed: int) -> None:
        self._samples, self._seed, self._step = samples, seed, 1 << _chunk_bits(len(q))
        self.chunk_count = -(-samples // self._step)
        self._draw = independent(q, np.empty(0), seed)
        with np.errstate(divide="ignore"):
            by_now = -np.expm1(np.cumsum(np.log1p(-q)))
        self._first_by_now = by_now / by_now[-1]
        # By Bernstein's inequality, a scenario has a probability below 1e-19 of falling outside.
        reach = 10 * np.sqrt(q @ (1 - q)) + 32
        self.damages = range(int(max(q.sum() - reach, 0)), int(min(q.sum() + reach, np.count_nonzero(q))) + 1)

    def chunk(self, number: int) -> Chunk:
        first = number * self._step
        count = min(self._step, self._samples - first)
        down = self._draw(first // 64, -(-count // 64))[0]
        random = np.random.default_rng(np.random.SeedSequence(self._seed, spawn_key=(number,)))
        scenario, firsts = np.arange(count), np.zeros_like(down)
        component = np.searchsorted(self._first_by_now, random.random(count), side="right")
        np.bitwise_or.at(firsts, (scenario >> 6, component), 1 << (scenario & 63))
        down = down & np.bitwise_or.accumulate(firsts, axis=1) | firsts
        damage = np.zeros(64 * len(down), np.int64)
        _count_failed(down, damage)
        return Chunk(down, np.clip(damage[:count], self.damages[0], self.damages[-1]), np.ones(count))


@lean_kernel
def _count_failed(down: Ints, damage: Ints) -> None:
    for word in range(len(down)):
        for component in range(down.shape[1]):
            scenarios = down[word, component]
            while scenarios:
                damage[64 * word + lowest_bit(scenarios)] += 1
                scenarios &= scenarios - 1
