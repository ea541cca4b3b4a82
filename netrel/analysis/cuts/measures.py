"""The measures that are built on minimal cuts, on arrays by member (links, then nodes).

After Yamada, Iemura and Noda, "Importance Analysis for Aseismic Diagnosis of Lifeline Systems".
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from netrel.analysis.importance import largest_first
from netrel.engine.cuts.lists import CutList
from netrel.engine.cuts.unions import union_probabilities
from netrel.engine.runtime import Deadline
from netrel.engine.topology import Floats

# "cut-bound" is the classical estimate, and "weighted" that under the criterion `demand`.
ImportanceMethod = Literal["exact", "cut-bound", "weighted"]

_LOG_OF_ZERO = -1000.0  # for a cut that is certain; its exponential is exactly 0


@dataclass(frozen=True, eq=False)
class FussellVesely:
    """Importances are NaN where nothing can fail."""

    members: Floats
    total: float  # a cut's importance is its weight over this
    method: ImportanceMethod

    def of_cuts(self, weights: Floats) -> Floats:
        return np.minimum(weights / (self.total or np.nan), 1.0)


def cut_weights(cuts: CutList, q: Floats, total_demand: float | None) -> Floats:
    """Each cut's probability; with `total_demand`, times the share of it that the cut loses."""
    probabilities = cuts.probabilities(q)
    return probabilities if total_demand is None else probabilities * cuts.demand_lost / total_demand


def checklist(by_link: Floats) -> list[int]:
    """The links to inspect after an outage, in order of their Fussell-Vesely importance."""
    return [link for link in largest_first(by_link) if by_link[link] > 0]


def exact_fussell_vesely(
    cuts: CutList, q: Floats, sweep: Sequence[int], deadline: Deadline, memory: float
) -> FussellVesely:
    """P(a minimal cut with the member has failed) / g, from the list of all cuts."""
    by_member, failure = union_probabilities(cuts, q, sweep, deadline, memory)
    return FussellVesely(np.minimum(by_member / (failure or np.nan), 1.0), failure, "exact")


def estimated_fussell_vesely(cuts: CutList, q: Floats, total_demand: float | None) -> FussellVesely:
    """With `total_demand` a member's is its cuts' part of the total weight, and without it P_i / g_cut."""
    weights = cut_weights(cuts, q, total_demand)
    if total_demand is not None:
        parts, total = cuts.member_sums(weights, len(q)), float(weights.sum())
    else:
        survival = _log_survival(weights)
        parts, total = (
            0.0 - np.expm1(cuts.member_sums(survival, len(q))),
            float(0.0 - np.expm1(survival.sum())),
        )
    method: ImportanceMethod = "cut-bound" if total_demand is None else "weighted"
    return FussellVesely(np.minimum(parts / (total or np.nan), 1.0), total, method)


def classical_bound(cuts: CutList, q: Floats) -> tuple[float, Floats]:
    """g_cut = 1 - prod(1 - Q_K), and by member g_cut(it has failed) - g_cut(it works)."""
    survival = _log_survival(cuts.probabilities(q))
    others_survive = np.exp(np.minimum(survival.sum() - cuts.member_sums(survival, len(q)), 0.0))
    # For each member of each cut, the probability that the rest fails. A q of 0 cannot be divided out.
    never = q == 0
    factors = np.where(never, 1.0, q)
    zeros = np.add.reduceat(never[cuts.members], cuts.first[:-1], dtype=np.int32).repeat(cuts.orders)
    rest = cuts.probabilities(factors).repeat(cuts.orders) / factors[cuts.members]
    rest[zeros > never[cuts.members]] = 0.0
    if_failed = 0.0 - np.expm1(np.bincount(cuts.members, _log_survival(rest), len(q)))
    return float(0.0 - np.expm1(survival.sum())), others_survive * if_failed


def _log_survival(probabilities: Floats) -> Floats:
    return np.log1p(-probabilities, out=np.full(len(probabilities), _LOG_OF_ZERO), where=probabilities < 1)
