"""Finds a network's own ids for those that a table or an option gives."""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Mapping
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
        try:
            return self._known[given]
        except (KeyError, TypeError):
            return self._by_text.get(cells.composed(given))

    def find(self, given: Any, place: str) -> Hashable:
        if (found := self.get(given)) is None:
            raise InputError(
                f"{place}: the network has no {self._noun} {given!r}.{suggest(given, self._known)}",
                kind="unknown-id",
            )
        return found


class LinkFinder:
    """Finds the links that a user's name stands for.

    A link is named by its id. `ID` also names every link whose `part_of` is `ID`, such as the parts `ID/1`
    and `ID/2` of a split main. As in networkx, `(v, u)` names the two-way link `(u, v)`.
    A link that is out of service is found too, so that naming it is no error.

    >>> half = {"part_of": "P", "part_share": 0.5}
    >>> finder = LinkFinder([("P/1", "a", "b", half), ("P/2", "b", "c", half)])
    >>> finder.find("P", "--keep"), finder.find("P/2", "--keep")
    ({'P/1': 0.5, 'P/2': 0.5}, {'P/2': 1.0})
    """

    def __init__(
        self,
        links: Iterable[tuple[Hashable, Hashable, Hashable, Mapping[str, Any]]],
        out_of_service: Iterable[Hashable] = (),
    ) -> None:
        own: dict[Hashable, Hashable] = {}
        turned: dict[Hashable, Hashable] = {}
        self._parts: dict[Hashable, dict[Hashable, float]] = defaultdict(dict)
        for key, start, end, data in links:
            own[key] = key
            if "part_of" in data:
                self._parts[data["part_of"]][key] = data.get("part_share", 1.0)
            if isinstance(key, tuple) and key[:2] == (start, end) and not data.get("one_way"):
                turned[(end, start, *key[2:])] = key
        self._own = own
        self._meant = turned | {key: key for key in (*out_of_service, *self._parts)} | own
        self._names = IdFinder(self._meant, "link")

    def name(self, given: Any, place: str) -> Hashable:
        """The network's own spelling of a name, by which to tell that a table repeats one."""
        return self._meant[self._names.find(given, place)]

    def find(self, given: Any, place: str) -> dict[Hashable, float]:
        """The ids of the links that are named, each with its share of what was named, for `shared`."""
        name = self.name(given, place)
        if name in self._own or name not in self._parts:
            return {name: 1.0}
        return dict(self._parts[name])

    def get(self, given: Any) -> dict[Hashable, float]:
        """As `find`, but empty for a name that the network lacks."""
        return {} if self._names.get(given) is None else self.find(given, "")

    def find_all(self, given: Any, place: str) -> list[Hashable]:
        """The ids of the links that one name, or a collection of names, stands for."""
        is_one = isinstance(given, str) or not isinstance(given, Iterable)
        if is_one or (isinstance(given, tuple) and self.get(given)):
            given = [given]
        return list(dict.fromkeys(key for name in given for key in self.find(name, place)))


def shared_q(q: float, share: float) -> float:
    """The q of this share of a link. Parts fail independently, and together as often as the whole."""
    return q if q >= 1 or share == 1 else -math.expm1(share * math.log1p(-q))


def shared(attributes: Mapping[str, Any], share: float) -> dict[str, Any]:
    """What this share of a link has of the attributes of the whole."""
    part = dict(attributes)
    for name in ("length_m", "cost"):
        if name in part:
            part[name] *= share
    if "q" in part:
        part["q"] = shared_q(part["q"], share)
    if "q_sd" in part:  # the parts' variances add up to that of the whole
        part["q_sd"] *= math.sqrt(share)
    return part
