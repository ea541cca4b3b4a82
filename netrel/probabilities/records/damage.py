"""Damage records: how many damages were seen on how much of each class of pipe or facility."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path
from typing import Any

from netrel.core.errors import InputError
from netrel.core.formatting import counted, quantity
from netrel.numerics.gamma import Gamma
from netrel.probabilities.materials import UNKNOWN, material_lineage, material_name

# Below this many km, or facilities, a single damage moves an event's rate by more than 0.2.
THIN = 5.0


@dataclass(frozen=True, eq=False)
class Record:
    """One row of a damage table."""

    kind: str
    material: str  # as typed; "" where none is given
    low_mm: float | None
    high_mm: float | None
    surveyed: float  # km of pipe, or a number of facilities
    years: float | None
    damages: int
    place: str  # its file and line
    cells: Mapping[str, Any]  # the row as read, by column

    @property
    def exposure(self) -> float:
        return self.surveyed * (self.years or 1.0)

    @property
    def class_key(self) -> Hashable:
        return self.kind, material_name(self.material), self.has_diameter, self.span

    def plus(self, other: Record) -> Record:
        """One row for the records of both. Yearly records add their years, at the mean amount surveyed."""
        years = None if self.years is None or other.years is None else self.years + other.years
        surveyed, damages = (self.exposure + other.exposure) / (years or 1), self.damages + other.damages
        sums = {"length_km" if self.kind == "pipe" else "units": surveyed, "damages": damages}
        cells = {**other.cells, **self.cells, **sums, **({"years": years} if years else {})}
        return replace(self, surveyed=surveyed, years=years, damages=damages, cells=cells)

    @property
    def has_diameter(self) -> bool:
        return self.low_mm is not None or self.high_mm is not None

    @property
    def span(self) -> tuple[float, float]:
        return self.low_mm or 0.0, math.inf if self.high_mm is None else self.high_mm

    def distance(self, diameter_mm: float) -> tuple[float, float, float]:
        """Sorts the nearest range first, and of two equally near ones the smaller."""
        low, high = self.span
        return max(low - diameter_mm, diameter_mm - high, 0.0), high, -low

    def overlaps(self, other: Record) -> bool:
        """Ranges that only touch, such as 100-200 and 200-300, do not overlap."""
        (low, high), (other_low, other_high) = self.span, other.span
        shared = min(high, other_high) - max(low, other_low)
        return shared > 0 or (shared == 0 and (low == high or other_low == other_high))

    @property
    def diameters(self) -> str:
        return _in_words(*self.span) if self.has_diameter else ""


@dataclass(frozen=True, eq=False)
class DamageClass:
    """One row of a damage table, or a pool of several, with one uncertain rate."""

    label: str
    rows: tuple[Record, ...]
    prior: Gamma

    @property
    def kind(self) -> str:
        return self.rows[0].kind

    @property
    def damages(self) -> int:
        return sum(row.damages for row in self.rows)

    @property
    def surveyed(self) -> float:
        return math.fsum(row.surveyed for row in self.rows)

    @property
    def exposure(self) -> float:
        return math.fsum(row.exposure for row in self.rows)

    @property
    def posterior(self) -> Gamma:
        return self.prior.updated(self.damages, self.exposure)

    @property
    def unit(self) -> str:
        yearly = " and year" if self.rows[0].years is not None else ""
        return f"per {'km' if self.kind == 'pipe' else self.kind}{yearly}"

    @property
    def evidence(self) -> str:
        amount = (
            f"{quantity(self.surveyed)} km"
            if self.kind == "pipe"
            else counted(round(self.surveyed), self.kind)
        )
        yearly = self.rows[0].years is not None and self.surveyed
        period = f" in {quantity(self.exposure / self.surveyed)} years" if yearly else ""
        return f"{counted(self.damages, 'damage')} on {amount}{period}"


@dataclass(frozen=True, eq=False)
class Records:
    """A checked damage table with its prior."""

    name: str
    rows: tuple[Record, ...]
    prior: Gamma
    credit: str = ""
    files: tuple[Path, ...] = ()
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()

    @property
    def per_year(self) -> bool:
        return self.rows[0].years is not None

    def period(self, years: float | None, everyday: bool = False) -> float:
        """What the rates are multiplied by: `years` where they are yearly, and 1 for one event."""
        if self.per_year:
            return years_analysed(self.name, years, everyday)
        if everyday:
            raise InputError(
                f"--everyday needs rates per year, and {self.name} has no years column, so its rates are for "
                "one event. Add that column, or give a break log."
            )
        if years is not None:
            raise InputError(
                f"--years does not apply: {self.name} has no years column, so its rates are for one event."
            )
        return 1.0

    @cached_property
    def by_material(self) -> dict[str, dict[str, list[Record]]]:
        """The rows by kind, and then by the material's name."""
        groups: dict[str, dict[str, list[Record]]] = {}
        for row in self.rows:
            groups.setdefault(row.kind, {}).setdefault(material_name(row.material), []).append(row)
        return groups

    def class_of_row(self, row: Record) -> DamageClass:
        siblings = self.by_material[row.kind][material_name(row.material)]
        unsized = "unknown diameter" if any(other.has_diameter for other in siblings) else ""
        return self._class(row.material, row.diameters or unsized, [row])

    def lists(self, kind: str, material: object) -> bool:
        return bool(self._rows_of(kind, material))

    def class_of(self, kind: str, material: object, diameter_mm: float | None) -> DamageClass:
        """The class of a link. What is not known of the link is pooled over."""
        groups = self.by_material[kind]
        own = self._rows_of(kind, material)
        candidates = [own] if own else list(groups.values())
        if diameter_mm is None:
            rows, diameters = [row for group in candidates for row in group], "all diameters"
        else:
            low, high = _nearest([row for group in candidates for row in group], diameter_mm).span
            size = min(max(diameter_mm, low), high)  # the nearest that any row covers
            nearest = (_nearest(group, size) for group in candidates)
            rows = [row for row in nearest if row.span[0] <= size <= row.span[1]]
            diameters = _in_words(max(row.span[0] for row in rows), min(row.span[1] for row in rows))
        if len(rows) == 1:
            return self.class_of_row(rows[0])
        sized = any(row.has_diameter for row in rows)
        name = own[0].material if own else "all materials" if len(groups) > 1 else ""
        return self._class(name, diameters if sized else "", rows)

    def _rows_of(self, kind: str, material: object) -> list[Record]:
        groups = self.by_material[kind]
        names = (name for name in material_lineage(material) if name != UNKNOWN)
        return next((groups[name] for name in names if name in groups), [])

    def _class(self, material: str, diameters: str, rows: list[Record]) -> DamageClass:
        kind = rows[0].kind
        noun = f"{kind}s" if kind != "pipe" or not material else ""
        label = ", ".join(filter(None, (f"{material} {noun}".strip(), diameters)))
        return DamageClass(label, tuple(rows), self.prior)


def years_analysed(records: str, years: float | None, everyday: bool) -> float:
    """What yearly rates are multiplied by."""
    if years is None and not everyday:
        raise InputError(
            f"{records} gives rates per year. Pass --years with the period to analyse as one event, "
            "or --everyday for breaks that are repaired one by one."
        )
    return 1.0 if years is None else years


def _in_words(low: float, high: float) -> str:
    if high == math.inf:
        return f"{low:g} mm and over"
    return f"{low:g} mm" if low == high else f"{low:g}-{high:g} mm" if low else f"up to {high:g} mm"


def _nearest(rows: Sequence[Record], diameter_mm: float) -> Record:
    return min([row for row in rows if row.has_diameter] or rows, key=lambda row: row.distance(diameter_mm))


def thin_records_warning(classes: Sequence[DamageClass]) -> list[str]:
    thin = sorted((found for found in classes if found.surveyed < THIN), key=lambda found: found.surveyed)
    if not thin:
        return []
    named = "; ".join(f"{found.label} ({found.evidence})" for found in thin[:3])
    more = f"; and {len(thin) - 3} more" if len(thin) > 3 else ""
    return [f"Very little was surveyed, so these rates are rough and lean on the prior: {named}{more}."]
