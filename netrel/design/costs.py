"""What links cost: money where they have a price, else their length, else 1 each. Units are never mixed."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from netrel.core.formatting import counted, quantity
from netrel.engine.topology import Flags, Floats
from netrel.probabilities.link_data import LinkData

Basis = Literal["cost", "length_m", "links"]


@dataclass(frozen=True)
class CostUnit:
    basis: Basis
    currency: str = ""  # as the user wrote it in the budget

    @property
    def label(self) -> str:
        money = f"Cost ({self.currency})" if self.currency else "Cost"
        return {"cost": money, "length_m": "Length (m)", "links": "Links"}[self.basis]

    def words(self, amount: float) -> str:
        if self.basis == "links":
            return counted(int(amount), "link")
        if self.basis == "length_m":
            return f"{quantity(amount)} m"
        if self.currency.isalpha():
            return f"{quantity(amount)} {self.currency}"
        return f"{self.currency}{quantity(amount)}"


@dataclass(frozen=True, eq=False)
class Costs:
    unit: CostUnit
    values: Floats  # by link; 0 where it is not known
    unknown: Flags

    @property
    def basis(self) -> Basis:
        return self.unit.basis


def costs_of(data: LinkData, among: Flags, wanted: Basis | None = None, currency: str = "") -> Costs:
    """In the first basis that any link of `among` has, or in the `wanted` one if any has that."""
    length, cost = data.numbers("length_m"), data.numbers("cost")
    bases: dict[Basis, Floats] = {
        "cost": np.where(np.isnan(cost), data.numbers("cost_per_m") * length, cost),
        "length_m": length,
    }
    for basis, values in bases.items():
        if wanted in (None, basis) and not np.isnan(values[among]).all():
            return Costs(CostUnit(basis, currency), np.nan_to_num(values), np.isnan(values))
    return Costs(CostUnit("links"), np.ones(len(data)), np.zeros(len(data), bool))
