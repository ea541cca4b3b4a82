"""The columns that a table is expected to have, and the matching of a file's own names to them."""

import math
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from functools import lru_cache
from typing import Literal, NamedTuple

from netrel.core.errors import InputError
from netrel.core.notes import Notes, option_used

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
_OWN_UNITS = {
    "rate": "km 1km km1 perkm breakskm breaksperkm",
    "repair_hours": "h hr hrs hour hours",
    "pgv_cm_s": "cms cmsec kine",
    "years": "a y yr yrs year years",
}
_MEANINGS = {"q": " (the probability of failure)", "rate": " (breaks per km)"}
_BRACKETED = re.compile(r"([^(\[]+)[(\[](.*)[)\]]\s*")
_PER_METRE = re.compile(r"(?i)(/|\bper )\s*(m|metre|meter)\s*$")

ColumnOption = Mapping[str, str] | Iterable[str] | str | None


@dataclass(frozen=True)
class Field:
    """One expected column. Letter case, spaces and punctuation in names do not count.

    Numbers must lie from `low` (or `above` it) to `high`; a probability also at most 1. A field with
    a `unit` of length, such as `length_km`, is also found as `length_ft` or `Length (m)` and is
    converted; its aliases are then given without a unit.
    """

    name: str
    kind: Literal["id", "text", "number", "count", "probability", "flag", "year"] = "number"
    aliases: tuple[str, ...] = ()  # the likeliest first
    required: bool = False  # the column, and a value in every row
    low: float = 0.0
    high: float = math.inf
    above: bool = False
    unit: str | None = None
    hints: tuple[str, ...] = ()  # names that may mean this or something else: warned of, and never read
    unit_remedy: str = "pass --length-unit"  # where a length names no unit
    akin: tuple[str, ...] = ()  # the same, where the values would need converting first
    guessed: bool = True  # a similar name is warned of, and this one marks a header; not for common words

    @property
    def stem(self) -> str:
        return self.name.removesuffix(f"_{self.unit}")

    def takes(self, unit: str) -> bool:
        """Whether values in this unit, as a header words it, are right as they stand."""
        if self.name in _OWN_UNITS:
            return name_key(unit) in _OWN_UNITS[self.name].split()
        if self.name == "cost_per_m":
            return bool(_PER_METRE.search(unit)) or not re.search(r"(?i)/|\bper\b", unit)
        if self.name == "cost" or self.kind == "count":
            return not re.search(r"(?i)/|\bper\b", unit)
        return self.name in ("demand", "x", "y") or self.kind in ("id", "text", "flag", "year")


class Match(NamedTuple):
    field: Field
    position: int
    unit: str | None  # as the name gives it: a length unit or "%"
    rank: int  # of two columns for one field, the lower is read


def name_key(name: object) -> str:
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
    if (unit := UNIT_NAMED.get(name_key(length_unit))) not in ("m", "km", "ft", "mi"):
        raise InputError(f"--length-unit must be one of m, km, ft, mi, not {length_unit!r}.")
    return unit


def _spellings(expected: Field, has_length_unit: bool) -> Iterable[tuple[str, str | None, int]]:
    for rank, name in enumerate(map(name_key, (expected.stem, *expected.aliases))):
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
        self._mapping = column_mapping(column)
        mapped = [(self._known.get(name_key(ours)), theirs) for ours, theirs in self._mapping]
        for found, theirs in mapped:
            if found:
                # With `length=Length (km)`, their name still gives the unit.
                stated = UNIT_NAMED.get(re.split(r"[\W_]+", theirs.strip(" )]").casefold())[-1])
                unit = found[1] or (stated if found[0].unit else "%" if "%" in theirs else None)
                self._known[name_key(theirs)] = (found[0], unit, -1)

    def knows(self, name: object) -> bool:
        return self._find(name) is not None

    def _find(self, name: object) -> tuple[Field, str | None, int] | None:
        if found := self._known.get(name_key(name)):
            return found
        # "Cost (EUR)", "Rate [1/km]"
        split = _BRACKETED.fullmatch(str(name)[:200])
        if split and (found := self._known.get(name_key(split[1]))) and found[0].takes(split[2]):
            return found[0], found[1], found[2] + 5000
        if split and name_key(split[1]) in ("cost", "unitcost") and _PER_METRE.search(split[2]):
            return self._known.get("costperm")
        return None

    def position_of(self, name: str, header: Sequence[str]) -> int | None:
        """Where a column is that the user names: by the file's name for it, or else by netrel's."""
        if name in header:
            return header.index(name)
        if name_key(name) in (keys := list(map(name_key, header))):
            return keys.index(name_key(name))
        ours = [
            (found[2], position)
            for position, title in enumerate(header)
            if (found := self._find(title)) and name_key(found[0].name) == name_key(name)
            if found[1] in (None, found[0].unit)
        ]
        return min(ours)[1] if ours else None

    def field_of(self, name: object) -> Field | None:
        return found[0] if (found := self._find(name)) else None

    def _fields_in(self, header: Iterable[object]) -> set[Field]:
        found = (self._find(name) for name in header if isinstance(name, str) and len(name) < 200)
        return {entry[0] for entry in found if entry}

    def score(self, header: Iterable[object]) -> int:
        """How many fields a row names: high for a header."""
        return sum(expected.guessed + expected.required for expected in self._fields_in(header))

    def has_required(self, header: Iterable[object]) -> bool:
        return self._fields_in(header) >= {expected for expected in self.fields if expected.required}

    def match(self, header: Sequence[str], place: str, notes: Notes) -> dict[str, Match]:
        candidates: dict[str, list[Match]] = {}
        for position, name in enumerate(header):
            if found := self._find(name):
                expected, unit, rank = found
                # A flow `Q` beside a probability `q`, or beside `failure_probability`, is no rival.
                rank += 10_000 * (name.strip() == "Q" and rank >= 0)
                candidates.setdefault(expected.name, []).append(Match(expected, position, unit, rank))
        matches = {name: _choose(found, header, place, notes) for name, found in candidates.items()}
        if "q" in matches and matches["q"].rank >= 10_000:
            notes.warnings.append(
                f"{place}: column 'Q' was read as the failure probability q. If it is a flow, rename it."
            )
        read = {name_key(header[match.position]) for match in matches.values() if match.rank < 0}
        notes.assumptions += [
            option_used(place, f"--column {ours}={theirs}")
            for ours, theirs in self._mapping
            if name_key(theirs) in read and self.knows(ours)
        ]
        self._warn_of_unread(header, matches, place, notes)
        return matches

    def _warn_of_unread(
        self, header: Sequence[str], matches: Mapping[str, Match], place: str, notes: Notes
    ) -> None:
        """Of columns that may be meant for a field that was not found."""
        missing = [expected for expected in self.fields if expected.name not in matches]
        meant = {name: found for name in self._plain if (found := self._known[name][0]).name not in matches}
        spellings = [name for name in meant if len(name) > 2 and meant[name].guessed]
        meant |= {name_key(hint): found for found in missing for hint in (*found.hints, *found.akin)}
        for name in header[:500]:
            key, stem = name_key(name), name_key(re.split(r"[(\[]", name)[0])
            if self.knows(name) or len(key) >= 60:
                continue
            near = [word for word in (key, stem) if word in meant]
            if not near and len(key) > 2:
                near = get_close_matches(key, spellings, 1, 0.8)
                near += [word for word in spellings if sorted(word) == sorted(key)]
            if near:
                ours = meant[near[0]].name
                explained = ours + _MEANINGS.get(ours, "")
                advice = (
                    f"To use it, convert it into a column {explained}."
                    if near[0] in map(name_key, meant[near[0]].akin)
                    else f'If it means {explained}, rename it or pass --column "{ours}={name}".'
                )
                notes.warnings.append(f"{place}: column {name!r} was not read. {advice}")


def _choose(found: list[Match], header: Sequence[str], place: str, notes: Notes) -> Match:
    best, *others = sorted(found, key=lambda match: match.rank)
    ours, theirs = best.field.name, header[best.position]
    if others and others[0].rank == best.rank and best.field.guessed:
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
