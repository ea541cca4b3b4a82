"""Variance importance: whose uncertain probability makes `failure` uncertain.

After Yamada, Iemura and Noda, "Importance Analysis for Aseismic Diagnosis of Lifeline Systems".
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from netrel.engine.topology import Floats
from netrel.probabilities.links import LinkProbabilities


@dataclass(frozen=True, eq=False)
class VarianceImportance:
    """To first order, with each q uncertain on its own. Shares are NaN where nothing varies."""

    variance: float  # V, equation (12)
    birnbaum: Floats  # by link, (13)
    share: Floats  # by link, (14)
    fussell_vesely: Floats  # by link, (19)
    cuts: Floats  # by cut, (29) with its derivative squared


def variance_importance(
    birnbaum: Floats,
    q: Floats,
    q_sd: Floats,
    cut_links: Sequence[Sequence[int]] = (),
    cut_weights: Sequence[float] | Floats = (),
) -> VarianceImportance:
    """A cut's weight is its probability, under `demand` times the share of demand that it cuts off."""
    parts = (birnbaum * q_sd) ** 2
    variance = float(parts.sum())
    by_cut, by_link = _cut_variances(cut_links, cut_weights, q, q_sd)
    if not len(cut_links):
        by_link[:] = np.nan
    shares = (shares_of(part, variance) for part in (parts, by_link, by_cut))
    return VarianceImportance(variance, birnbaum**2, *shares)


def shares_of(parts: Floats, total: float) -> Floats:
    """NaN where there is no variance to share."""
    return parts / total if total > 0 else np.full(len(parts), np.nan)


def class_variances(probabilities: LinkProbabilities, birnbaum: Floats) -> Floats:
    """The first-order variance from each class, and last from all the links that vary alone.

    The links of a class move together, so their effects add before they are squared. Taking each
    link's exact sd, not the slope at the mean rate, keeps a class of thin records from vanishing.
    """
    effect = birnbaum * probabilities.q_sd
    shared = np.where(probabilities.varies_alone, 0.0, effect)
    parts = [member.variance_of_sum(shared[member.links]) for member in probabilities.classes]
    return np.array([*parts, np.sum(effect[probabilities.varies_alone] ** 2)])


def at_mean_rates(probabilities: LinkProbabilities) -> LinkProbabilities:
    """The delta method's view: each q at its class's mean rate, and its sd from the slope there."""
    if probabilities.unreinforced is not None:
        return at_mean_rates(probabilities.unreinforced).reinforced(probabilities.reinforcements)
    q, q_sd = probabilities.q.copy(), probabilities.q_sd.copy()
    for member in probabilities.classes:
        follows = ~probabilities.varies_alone[member.links]
        links = member.links[follows]
        q[links], q_sd[links] = (values[follows] for values in member.first_order())
    return replace(probabilities, q=q, q_sd=q_sd)


def _cut_variances(
    members: Sequence[Sequence[int]], weights: Sequence[float] | Floats, q: Floats, q_sd: Floats
) -> tuple[Floats, Floats]:
    """The first-order variance of each cut's weight, and by link that of P(a cut with the link fails)."""
    spread = np.divide(q_sd, q, out=np.zeros(len(q)), where=q > 0)
    none_fails, odds = np.ones(len(q)), np.zeros(len(q))
    by_cut = np.zeros(len(weights))
    for position, (cut, weight) in enumerate(zip(members, weights, strict=True)):
        links = list(cut)
        if weight < 1:  # a certain cut has no uncertain link
            by_cut[position] = np.sum((weight * spread[links]) ** 2)
            none_fails[links] *= 1 - weight
            odds[links] += weight / (1 - weight)
    return by_cut, (none_fails * odds * spread) ** 2
