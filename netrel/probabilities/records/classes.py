"""Sorts the links of a network into the classes of a damage table."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from netrel.core.formatting import counted, quantity, some_of
from netrel.core.notes import Notes
from netrel.numerics.gamma import Floats, Gamma, Gammas, describe_prior
from netrel.probabilities.everyday import HOURS_A_YEAR, share_of_time
from netrel.probabilities.link_data import KINDS, Flags, LinkData
from netrel.probabilities.materials import UNKNOWN, material_name
from netrel.probabilities.records.damage import DamageClass, Record, Records, thin_records_warning

_MOST_NAMED = 6


class Evidence(Protocol):
    """What the records say of one class."""

    @property
    def label(self) -> str: ...
    @property
    def kind(self) -> str: ...
    @property
    def damages(self) -> int: ...
    @property
    def surveyed(self) -> float: ...
    @property
    def unit(self) -> str: ...
    @property
    def posterior(self) -> Gamma: ...


@dataclass(frozen=True, eq=False)
class LinkClass:
    """Links that share one uncertain rate. Arrays and draws have an entry for each of them."""

    records: Evidence
    links: NDArray[np.int64]
    exposure: Floats  # km, or 1 for a facility; times the period where the rate is yearly
    length_km: float
    repair_hours: Floats | None = None  # under `everyday`

    @property
    def rates(self) -> Gammas:
        """The distribution of each link's rate."""
        return Gammas(*(np.full(len(self.links), value) for value in self.records.posterior))

    @property
    def overall_rate(self) -> Gamma:
        """The distribution of the mean rate over the links' exposure."""
        return self.records.posterior

    def draw_rates(self, share: float, rng: np.random.Generator) -> Floats:
        """The links' rates when that of the class lies at this quantile."""
        return self.records.posterior.quantile(share)

    def variance_of_sum(self, effects: Floats) -> float:
        """Of a sum over the links, whose terms have these standard deviations and move with their rates."""
        return float(effects.sum() ** 2)

    def q_at(self, rates: Floats) -> Floats:
        if self.repair_hours is None:
            return -np.expm1(-rates * self.exposure)
        return share_of_time(rates * self.exposure, self.repair_hours)

    def first_order(self) -> tuple[Floats, Floats]:
        """Each q at the mean rate, and its sd from the gradient there."""
        rates = self.rates
        q, spread = self.q_at(rates.mean), rates.sd * self.exposure
        if self.repair_hours is None:
            return q, spread * np.exp(-rates.mean * self.exposure)
        return q, spread * self.repair_hours / HOURS_A_YEAR * (1 - q) ** 2

    def q_moments(self) -> tuple[Floats, Floats]:
        """Each q and its sd. A share of time is all but linear in the rate, so first order serves there."""
        return self.rates.failure_moments(self.exposure) if self.repair_hours is None else self.first_order()

    def describe(self) -> str:
        length = f", {quantity(self.length_km)} km" if self.records.kind == "pipe" else ""
        return f"{self.records.label} ({counted(len(self.links), self.records.kind)}{length})"


def covered_by(records: Records, data: LinkData) -> Flags:
    """The links of a kind that the table has rows for."""
    return np.isin(data.kind, [KINDS.index(kind) for kind in records.by_material])


def classify(data: LinkData, chosen: Flags, records: Records, period: float, notes: Notes) -> list[LinkClass]:
    """The classes that the chosen links fall into, the longest first."""
    links = np.flatnonzero(chosen)
    spellings, material = data.materials()
    sizes, size = np.unique(data.numbers("diameter_mm"), return_inverse=True)
    sort_key = (material * len(sizes) + size) * len(KINDS) + data.kind
    _, first, sort = np.unique(sort_key[links], return_index=True, return_inverse=True)

    found: dict[tuple[Record, ...], tuple[int, DamageClass]] = {}
    class_of_sort, pooled_sort = [], []
    for link in links[first]:
        kind, spelling, diameter = KINDS[data.kind[link]], spellings[material[link]], sizes[size[link]]
        matched = records.class_of(kind, spelling, None if np.isnan(diameter) else float(diameter))
        class_of_sort.append(found.setdefault(matched.rows, (len(found), matched))[0])
        pooled_sort.append(kind == "pipe" and not records.lists(kind, spelling))

    amount = np.where(data.is_pipe, data.length_km, 1.0)
    class_of_link = np.array(class_of_sort, np.int64)[sort]
    classes = []
    for number, matched in found.values():
        members = links[class_of_link == number]
        length = float(amount[members].sum()) if matched.kind == "pipe" else 0.0
        classes.append(LinkClass(matched, members, amount[members] * period, length))
    classes.sort(key=lambda member: -member.length_km)

    pooled = links[np.array(pooled_sort, bool)[sort]]
    unsized = np.count_nonzero(chosen & data.is_pipe & np.isnan(sizes[size]))
    notes.assumptions += [
        _describe(classes, records, period),
        *_describe_pooling(records, [spellings[code] for code in material[pooled]], int(unsized)),
    ]
    notes.warnings += thin_records_warning([matched for _, matched in found.values()])
    return classes


def _describe(classes: list[LinkClass], records: Records, years: float) -> str:
    period = f", over {years:g} year{'' if years == 1 else 's'}" if records.per_year else ""
    shown = "; ".join(member.describe() for member in classes[:_MOST_NAMED])
    more = f"; and {len(classes) - _MOST_NAMED} more" if len(classes) > _MOST_NAMED else ""
    return f"Rates are learned from {records.name} ({describe_prior(records.prior)}){period}: {shown}{more}."


def _describe_pooling(records: Records, materials: list[str], unsized: int) -> list[str]:
    found = []
    groups = records.by_material.get("pipe", {})
    if materials and groups.keys() != {UNKNOWN}:
        unlisted = [spelling for spelling in dict.fromkeys(materials) if material_name(spelling) != UNKNOWN]
        which = f"unknown or unlisted material ({some_of(unlisted)})" if unlisted else "unknown material"
        found.append(
            f"The records of all materials are pooled for {counted(len(materials), 'pipe')} of {which}."
        )
    if unsized and any(row.has_diameter for rows in groups.values() for row in rows):
        found.append(f"The records of all diameters are pooled for {counted(unsized, 'pipe')} without one.")
    return found
