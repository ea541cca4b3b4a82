"""Settles the unit of a budget, and says what is odd about it."""

import numpy as np

from netrel.analysis.model import Model
from netrel.core.errors import InputError
from netrel.core.formatting import quantity
from netrel.core.options.budget import amount_of
from netrel.design.costs import Costs, costs_of
from netrel.engine.topology import Flags


class Budget:
    """An amount, and the links' costs in the same unit."""

    def __init__(self, model: Model, given: object) -> None:
        self._model, self._given, self._typed = model, given, amount_of(given)
        self.amount, wanted = self._typed.value, self._typed.basis
        self._every_link = np.ones(len(model.links), bool)
        self.costs: Costs = costs_of(model.link_data, self._every_link, wanted, self._typed.currency)
        if wanted == "cost" != self.costs.basis:
            raise InputError(
                f"--budget {given} is money, but no link has a price. Give the links a cost or a cost_per_m, "
                "in the network or in a --links table, or give the budget as a length, such as 5km."
            )
        if wanted == "length_m" != self.costs.basis:
            raise InputError(
                f"--budget {given} is a length, but no link has one. Give the links a length_m, or give the "
                "budget as a bare number."
            )

    @property
    def assumption(self) -> str:
        if self.costs.basis == "cost":
            return "The budget is money, in the unit of the links' cost or cost_per_m."
        unit = "in metres of pipe" if self.costs.basis == "length_m" else "a number of links"
        return (
            f"The budget is {unit}." if self._typed.basis else f"No link has a cost, so the budget is {unit}."
        )

    def warnings(self, improvable: Flags) -> list[str]:
        costs, data, found = self.costs, self._model.link_data, []
        if costs.basis == "links" and not self._typed.basis:
            found.append(
                "No link has a cost or a length, so each costs 1 and the budget is a number of links."
            )
        if (unpriced := costs.unknown & improvable).any():
            found.append(
                f"No {costs.basis} is given for {data.named(unpriced)}, so they were not "
                "considered. Give every link that may be reinforced a cost in a --links table."
            )
        is_priced = costs_of(data, self._every_link).basis == "cost"
        if is_priced and costs.basis == "length_m" and str(self._given).strip().rstrip("m")[-1].isdigit():
            found.append(f"--budget {self._given} was taken as metres. For millions, write M.")
        if 0 < (whole := costs.values[improvable].sum()) <= self.amount:
            advice = ""
            if costs.basis == "length_m" and not self._typed.basis:
                advice = " It was taken as metres: for money, give the links a cost or a cost_per_m."
            size = f"{quantity(whole / 1000)} km" if costs.basis == "length_m" else costs.unit.words(whole)
            found.append(
                f"The budget of {costs.unit.words(self.amount)} buys the whole network ({size}), so the plan "
                f"only orders the links.{advice}"
            )
        return found

    def why_nothing_is_bought(self, eligible: Flags) -> str:
        prices = self.costs.values[eligible]
        if len(prices) and prices.min() > self.amount:
            return f"The budget buys nothing: the cheapest link takes {self.costs.unit.words(prices.min())}."
        return "No reinforcement within the budget lowers the failure."
