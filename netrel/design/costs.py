"""What links cost: the `cost` column, else their length, else 1 each. Units are never mixed."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netrel.core.formatting import counted, quantity
from netrel.engine.topology import Flags, Floats
from netrel.network import Link
from netrel.probabilities.link_data import LinkData

_LABELS = {"cost": "Cost", "length_m": "Length (m)", "links": "Links"}


@dataclass(frozen=True, eq=False)
class Costs:
    basis: str  # cost, length_m or links
    values: Floats  # by link; 0 where it is not known
    unknown: Flags


def costs_of(links: Sequence[Link], among: Flags) -> Costs:
    """The first basis that any link of `among` has."""
    data = LinkData(links)
    for basis in ("cost", "length_m"):
        values = data.numbers(basis)
        if not np.isnan(values[among]).all():
            return Costs(basis, np.nan_to_num(values), np.isnan(values))
    return Costs("links", np.ones(len(links)), np.zeros(len(links), bool))


def cost_label(basis: str) -> str:
    return _LABELS[basis]


def cost_in_words(amount: float, basis: str) -> str:
    if basis == "links":
        return counted(int(amount), "link")
    return f"{quantity(amount)} m" if basis == "length_m" else quantity(amount)
