"""The columns that a table is expected to have, and the matching of a file's own names to them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import lru_cache
from typing import Literal, NamedTuple

from netrel.errors import InputError

# Metres in one of each.
LENGTH_UNITS = {"m": 1.0, "km": 1000.0, "ft": 0.3048, "mi": 1609.344, "cm": 0.01, "mm": 0.001, "in": 0.0254}
_UNIT_SPELLINGS = {
    "m": "metre metres meter meters",
    "km": "kilometre kilometres kilometer kilometers",
    "ft": "feet foot",
    "mi": "mile miles",
    "cm": "",
    "mm": "",
    "in": "inch inches",
}
UNIT_NAMED = {word: unit for unit, words in _UNIT_SPELLINGS.items() for word in (unit, *words.split())}

ColumnOption = Mapping[str, str] | Iterable[str] | str | None


@dataclass(frozen=True)
class Field:
    """One expected column. Letter case, spaces and punctuation in names do not count.

    Numbers must lie from `low` (or `above` it) to `high`; a probability also at most 1. A field with
    a `unit` of length, such as `length_km`, is also found as `length_ft` or `Length (m)` and is
    converted; its aliases are then given without a unit.
    """

    name: str
    kind: Literal["id", "text", "number", "count", "probability", "flag"] = "number"
    aliases: tuple[str, ...] = ()  # the likeliest first
    required: bool = False  # the column, and a value in every row
    low: float = 0.0
    high: float = math.inf
    above: bool = False
    unit: str | None = None

    @property
    def stem(self) -> str:
        return self.name.removesuffix(f"_{self.unit}")


class Match(NamedTuple):
    field: Field
    position: int
    unit: str | None  # as the name gives it: a length unit or "%"
    rank: int  # of two columns for one field, the lower is read


@dataclass
class Notes:
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)


def squeezed(name: object) -> str:
    return re.sub(r"[^\w%]+|_", "", unicodedata.normalize("NFKC", str(name)).casefold())


def column_mapping(column: ColumnOption) -> list[tuple[str, str]]:
    """Pairs of our name and theirs, from a mapping or from "OURS=THEIRS" strings."""
    if isinstance(column, Mapping):
        return [(str(ours), str(theirs)) for ours, theirs in column.items()]
    pairs = []
    for item in column if isinstance(column, list | tuple | set) else [] if column is None else [column]:
        ours, _, theirs = str(item).partition("=")
        if not ours.strip() or not theirs.strip():
            raise InputError(f"--column takes OURS=THEIRS, such as length_m=SHAPE_LEN, not {item!r}.")
        pairs.append((ours.strip(), theirs.strip()))
    return pairs


def check_length_unit(length_unit: object) -> str | None:
    if length_unit is None:
        return None
    if (unit := UNIT_NAMED.get(squeezed(length_unit))) not in ("m", "km", "ft", "mi"):
        raise InputError(f"--length-unit must be one of m, km, ft, mi, not {length_unit!r}.")
    return unit


def _spellings(expected: Field, has_length_unit: bool) -> Iterable[tuple[str, str | None, int]]:
    for rank, name in enumerate(map(squeezed, (expected.stem, *expected.aliases))):
        if expected.unit:
            for word, unit in UNIT_NAMED.items():
                # "Length in km"; the field's own unit is preferred to the others.
                for joint in ("", "in"):
                    yield name + joint + word, unit, 100 + 2 * rank + (unit != expected.unit)
            asked_for = has_length_unit and expected.stem == "length"
            yield name, None, rank + (0 if asked_for else 1000)
        else:
            yield name, None, rank
        if expected.kind == "probability":
            for ending in ("%", "percent", "pct", "in%"):
                yield name + ending, "%", 100 + rank


@lru_cache(maxsize=64)
def _known_names(
    fields: tuple[Field, ...], has_length_unit: bool
) -> dict[str, tuple[Field, str | None, int]]:
    known: dict[str, tuple[Field, str | None, int]] = {}
    for expected in fields:
        for spelling, unit, rank in _spellings(expected, has_length_unit):
            known.setdefault(spelling, (expected, unit, rank))
    return known


class Matcher:
    """Finds fields among a file's column names."""

    def __init__(
        self, fields: Sequence[Field], column: ColumnOption = None, length_unit: object = None
    ) -> None:
        self.fields = fields
        self.length_unit = check_length_unit(length_unit)
        self._known = dict(_known_names(tuple(fields), self.length_unit is not None))
        self._plain = list(self._known)
        mapped = [(self._known.get(squeezed(ours)), theirs) for ours, theirs in column_mapping(column)]
        for found, theirs in mapped:
            if found:
                # With `length=Length (km)`, their name still gives the unit.
                stated = UNIT_NAMED.get(re.split(r"[\W_]+", theirs.strip(" )]").casefold())[-1])
                unit = found[1] or (stated if found[0].unit else "%" if "%" in theirs else None)
                self._known[squeezed(theirs)] = (found[0], unit, -1)

    def knows(self, name: object) -> bool:
        return squeezed(name) in self._known

    def score(self, header: Iterable[object]) -> int:
        """How many fields a row names: high for a header."""
        found = (
            self._known.get(squeezed(name)) for name in header if isinstance(name, str) and len(name) < 200
        )
        return sum(1 + expected.required for expected in {entry[0] for entry in found if entry})

    def match(self, header: Sequence[str], place: str, notes: Notes) -> dict[str, Match]:
        candidates: dict[str, list[Match]] = {}
        for position, name in enumerate(header):
            if found := self._known.get(squeezed(name)):
                expected, unit, rank = found
                # A flow `Q` beside a probability `q`, or beside `failure_probability`, is no rival.
                rank += 10_000 * (name.strip() == "Q" and rank >= 0)
                candidates.setdefault(expected.name, []).append(Match(expected, position, unit, rank))
        matches = {name: _choose(found, header, place, notes) for name, found in candidates.items()}
        if "q" in matches and matches["q"].rank >= 10_000:
            notes.warnings.append(
                f"{place}: column 'Q' was read as the failure probability q. If it is a flow, rename it."
            )
        self._warn_of_misspellings(header, matches, place, notes)
        return matches

    def _warn_of_misspellings(
        self, header: Sequence[str], matches: Mapping[str, Match], place: str, notes: Notes
    ) -> None:
        wanted = [name for name in self._plain if self._known[name][0].name not in matches and len(name) > 2]
        for name in header[:500]:
            key = squeezed(name)
            if key in self._known or not 2 < len(key) < 60:
                continue
            near = get_close_matches(key, wanted, 1, 0.8) or [w for w in wanted if sorted(w) == sorted(key)]
            if near:
                ours = self._known[near[0]][0].name
                notes.warnings.append(
                    f"{place}: column {name!r} was not read. If it means {ours}, "
                    f'rename it or pass --column "{ours}={name}".'
                )


def _choose(found: list[Match], header: Sequence[str], place: str, notes: Notes) -> Match:
    best, *others = sorted(found, key=lambda match: match.rank)
    ours, theirs = best.field.name, header[best.position]
    if others and others[0].rank == best.rank:
        exact = [match for match in found if header[match.position] == ours]
        if len(exact) != 1:
            raise InputError(
                f"{place}: two columns, {theirs!r} and {header[others[0].position]!r}, both give {ours}. "
                "Rename or delete one."
            )
        return exact[0]
    if others and best.rank >= 0:
        unread = ", ".join(repr(header[match.position]) for match in others)
        notes.assumptions.append(f"{place}: {ours} was read from {theirs!r}, not from {unread}.")
    return best
