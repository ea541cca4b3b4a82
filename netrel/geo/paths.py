"""Many drawn lines in one array."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from netrel.geo.coordinate_systems import CoordinateSystem, Floats

Ints = NDArray[np.intp]


@dataclass(frozen=True)
class Paths:
    """The points of each path, one path after another. A path that is not drawn has none."""

    points: Floats
    owner: Ints  # the path of each point
    count: int

    @classmethod
    def of(cls, paths: Sequence[Sequence[Sequence[float]]]) -> Paths:
        return cls._sound(*_flattened(paths))

    @classmethod
    def between(cls, starts: Floats, bends: Sequence[Sequence[Sequence[float]]], ends: Floats) -> Paths:
        inner, sizes = _flattened(bends)
        last = np.cumsum(sizes + 2) - 1
        points = np.empty((len(inner) + 2 * len(sizes), 2))
        points[last - sizes - 1], points[last] = starts, ends
        points[np.arange(len(inner)) + np.repeat(2 * np.arange(len(sizes)) + 1, sizes)] = inner
        return cls._sound(points, sizes + 2)

    @classmethod
    def _sound(cls, points: Floats, sizes: Ints) -> Paths:
        """A path with a point that is missing or absurd counts as not drawn."""
        owner = np.repeat(np.arange(len(sizes)), sizes)
        if (np.abs(points) < 1e15).all():
            return cls(points, owner, len(sizes))
        sound = np.bincount(owner, ~(np.abs(points) < 1e15).all(axis=1), len(sizes))[owner] == 0
        return cls(points[sound], owner[sound], len(sizes))

    @cached_property
    def first(self) -> Ints:
        """Where each path's points begin, and lastly where all end."""
        return np.searchsorted(self.owner, np.arange(self.count + 1))

    @property
    def drawn(self) -> NDArray[np.bool_]:
        return np.diff(self.first) > 0

    def lengths(self, surface: CoordinateSystem) -> Floats:
        """NaN for a path that is not drawn."""
        within = np.diff(self.owner) == 0
        lengths = np.bincount(self.owner[1:][within], surface.steps(self.points)[within], self.count)
        return np.where(self.drawn, lengths, np.nan)


def _flattened(paths: Sequence[Sequence[Sequence[float]]]) -> tuple[Floats, Ints]:
    sizes = np.fromiter(map(len, paths), np.intp, len(paths))
    flat = itertools.chain.from_iterable
    numbers = np.fromiter(flat(flat(paths)), float)
    if len(numbers) != 2 * sizes.sum():  # bends with heights, which a user has put into the graph
        numbers = np.fromiter(flat(point[:2] for point in flat(paths)), float)
    return numbers.reshape(-1, 2), sizes
