"""What a reinforcement has done to links: their `q_factor` and their `twins`."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from netrel.core.errors import InputError
from netrel.core.formatting import counted
from netrel.numerics.gamma import Floats
from netrel.probabilities.link_data import LinkData


class Reinforcements(NamedTuple):
    """Whatever gives a link its q, that q is multiplied by `factor` and raised to the power `copies`."""

    factor: Floats
    copies: Floats  # the link and its twins, which fail independently

    def applied_to(self, q: Floats) -> Floats:
        return np.minimum(q * self.factor, 1.0) ** self.copies

    def gradient_at(self, q: Floats) -> Floats:
        scaled = q * self.factor
        return np.where(
            scaled > 1, 0.0, self.copies * self.factor * np.minimum(scaled, 1) ** (self.copies - 1)
        )

    def describe(self) -> str:
        factors, twinned = self.factor[self.factor != 1], int(np.count_nonzero(self.copies > 1))
        parts = []
        if len(factors):
            by = f"{factors[0]:g} (q_factor)" if (factors == factors[0]).all() else "its q_factor"
            parts.append(f"the q of {counted(len(factors), 'link')} is multiplied by {by}")
        if twinned:
            parts.append(f"{counted(twinned, 'link')} with twins can fail only together with them")
        return f"The network is reinforced: {', and '.join(parts)}."


def reinforcements_of(data: LinkData) -> Reinforcements | None:
    """None where no link is reinforced."""
    factor, twins = np.nan_to_num(data.numbers("q_factor"), nan=1.0), np.nan_to_num(data.numbers("twins"))
    if (fractional := twins % 1 > 0).any():
        raise InputError(f"twins must be a whole number, and is not for {data.named(fractional)}.")
    return Reinforcements(factor, 1 + twins) if twins.any() or (factor != 1).any() else None
