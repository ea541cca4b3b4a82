"""The attributes of links that bear on their failure, as checked arrays."""

import math
from collections.abc import Hashable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from netrel.core.errors import check_choice, check_number
from netrel.core.formatting import counted, some_of
from netrel.network import Link
from netrel.numerics.gamma import Floats

Flags = NDArray[np.bool_]

KINDS = ("pipe", "pump", "valve")
_PLAIN_TYPES = {float, int, np.float64, type(None)}


class LinkData:
    """Readers check what they read, but users may edit `network.graph` afterwards."""

    def __init__(self, links: Sequence[Link], out_of_service: Sequence[Hashable] = ()) -> None:
        self.links, self.out_of_service = links, out_of_service
        self._attributes = [link.attributes for link in links]
        self._numbers: dict[tuple[str, float], Floats] = {}
        self._pinned: dict[str, Flags] = {}

    def __len__(self) -> int:
        return len(self.links)

    def values(self, name: str) -> list:
        return [attributes.get(name) for attributes in self._attributes]

    def numbers(self, name: str, high: float = math.inf) -> Floats:
        """An attribute from 0 to `high`, NaN where it is absent."""
        if (name, high) not in self._numbers:
            self._numbers[name, high] = self._checked_numbers(name, high)
        return self._numbers[name, high].copy()

    def _checked_numbers(self, name: str, high: float) -> Floats:
        values = self.values(name)
        absent = values.count(None) if set(map(type, values)) <= _PLAIN_TYPES else None
        if absent == len(values):
            return np.full(absent, np.nan)
        if absent is not None:
            numbers = np.array(values, float)
            if absent + np.count_nonzero(np.isfinite(numbers) & (numbers >= 0) & (numbers <= high)) == len(
                values
            ):
                return numbers
        for link, value in zip(self.links, values, strict=True):
            if value is not None:
                check_number(f"The {name} of link {link.id!r}", value, 0, high)
        return np.array(values, float)

    @cached_property
    def length_km(self) -> Floats:
        return self.numbers("length_m") / 1000

    @cached_property
    def kind(self) -> NDArray[np.int64]:
        """Each link's position in KINDS."""
        position = {None: 0} | {kind: index for index, kind in enumerate(KINDS)}
        kinds = self.values("kind")
        try:
            return np.array([position[kind] for kind in kinds], np.int64)
        except (KeyError, TypeError):
            for link, kind in zip(self.links, kinds, strict=True):
                check_choice(f"The kind of link {link.id!r}", "pipe" if kind is None else kind, KINDS)
            raise

    @property
    def is_pipe(self) -> Flags:
        return self.kind == 0

    def pinned(self, name: str) -> Flags:
        """Where a `links` table gave this attribute."""
        if name not in self._pinned:
            self._pinned[name] = np.array([name in (given or ()) for given in self.values("pinned")], bool)
        return self._pinned[name].copy()

    def materials(self) -> tuple[list[str], NDArray[np.int64]]:
        """The distinct spellings, and each link's position among them."""
        position: dict[str, int] = {}
        spellings = ("" if value is None else str(value) for value in self.values("material"))
        codes = [position.setdefault(spelling, len(position)) for spelling in spellings]
        return list(position), np.array(codes, np.int64)

    def named(self, chosen: Flags, noun: str = "link") -> str:
        """For messages: "2 links (a, b)"."""
        ids = [self.links[index].id for index in np.flatnonzero(chosen).tolist()]
        return f"{counted(len(ids), noun)} ({some_of(ids)})"
