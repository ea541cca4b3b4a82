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
        """A path with a point that is missing or absurd counts as not drawn."""
        points = np.array(list(itertools.chain.from_iterable(paths)), float).reshape(-1, 2)
        owner = np.repeat(np.arange(len(paths)), np.fromiter(map(len, paths), np.intp, len(paths)))
        sound = np.bincount(owner, ~(np.abs(points) < 1e15).all(axis=1), len(paths))[owner] == 0
        return cls(points[sound], owner[sound], len(paths))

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
