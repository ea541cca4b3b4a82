"""Finds a network's own ids for those that a table or an option gives."""

from __future__ import annotations

from collections.abc import Collection, Hashable
from functools import cached_property
from typing import Any

from netrel.core.errors import InputError, suggest
from netrel.network.columns import values as cells


class IdFinder:
    """Finds a network's own id for one that a table or an option gives: "7" finds 7, and 7 finds "7"."""

    def __init__(self, known: Collection[Hashable], noun: str) -> None:
        self._known = {key: key for key in known}
        self._noun = noun

    @cached_property
    def _by_text(self) -> dict[str, Hashable]:
        return {cells.composed(key): key for key in self._known}

    def get(self, given: Any) -> Hashable | None:
        if isinstance(given, Hashable) and given in self._known:
            return self._known[given]
        return self._by_text.get(cells.composed(given))

    def find(self, given: Any, place: str) -> Hashable:
        if (found := self.get(given)) is None:
            raise InputError(
                f"{place}: the network has no {self._noun} {given!r}.{suggest(given, self._known)}",
                kind="unknown-id",
            )
        return found
