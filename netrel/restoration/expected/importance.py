"""Which links matter during the recovery.

After Yamada, Iemura and Noda, "Importance Analysis for Aseismic Diagnosis of Lifeline Systems".
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import takewhile

import numpy as np

from netrel.analysis.cuts.model import CutModel
from netrel.analysis.importance import largest_first
from netrel.analysis.uncertainty.importance import shares_of
from netrel.core import progress
from netrel.engine.topology import Floats, Ints
from netrel.restoration.expected.integrals import Panel, Recovery
from netrel.restoration.expected.spans import FROM_HALF

_CUTS_A_LINK, _FEWEST_CUTS, _MOST_CUTS, _CUTS_IN_A_HURRY = 4, 2_000, 20_000, 100
_CUTS_A_SECOND = 1_000  # on a dense network
# A sequential importance costs runs of the engine of its own, so harder networks get fewer.
_PAIRS_FOR_TOP, _FEWEST_TOP = 4e6, 5


class ListedCuts:
    """All minimal cuts, or those that are most probable under the given q."""

    def __init__(self, recovery: Recovery, link_q: Floats) -> None:
        model = recovery.model
        progress.report("Listing cut sets")
        self.model = CutModel(replace(model, probabilities=replace(model.probabilities, q=link_q)))
        count = min(max(_CUTS_A_LINK * len(model.links), _FEWEST_CUTS), _MOST_CUTS)
        affordable = max(int(_CUTS_A_SECOND * recovery.deadline.remaining), _CUTS_IN_A_HURRY)
        self.cuts, self.complete = self.model.leading(min(count, affordable))

    def fussell_vesely(self) -> tuple[Floats, str]:
        """By link, and its method."""
        found = self.model.fussell_vesely(self.cuts, self.complete)
        return self.model.of_links_and_nodes(found.members)[0], found.method


class Partners:
    """J(i): the other links that share a listed cut with link i."""

    def __init__(self, listed: ListedCuts) -> None:
        from scipy.sparse import csr_array

        cuts, model, members = listed.cuts, listed.model.model, len(listed.model.q)
        holds = csr_array((np.ones(len(cuts.members)), cuts.members, cuts.first), (len(cuts), members))
        pairs = (holds.T @ holds).tocoo()
        apart = pairs.row != pairs.col
        self._shared = csr_array((np.ones(apart.sum()), (pairs.row[apart], pairs.col[apart])), (members,) * 2)
        # With valves the members are segments, and two links of one segment are in no minimal cut together.
        links, segments = np.arange(len(model.links)), model.segments
        self.member: Ints = links if segments is None else segments.topology.link_count + segments.of_link
        self._in_member = csr_array((np.ones(len(links)), (self.member, links)), (members, len(links)))
        joint = holds.T @ (listed.model.weights(cuts) * (cuts.orders > 1))
        self.weight_of_shared_cuts = listed.model.of_links_and_nodes(joint)[0]

    def sums(self, by_link: Floats) -> Floats:
        """For each link, the sum over its partners. Links are the last axis."""
        return (self._shared @ (self._in_member @ by_link.T))[self.member].T

    def of(self, link: int) -> Ints:
        return np.flatnonzero(self._shared[[self.member[link]]].toarray()[0, self.member])


@dataclass(frozen=True, eq=False)
class Importances:
    """By link. NaN where a value is undefined or was not computed."""

    recovered: float  # N
    barlow_proschan: Floats
    sequential: Floats
    variance_barlow_proschan: Floats
    variance_sequential: Floats
    warnings: tuple[str, ...]


def importances(recovery: Recovery, panels: list[Panel], listed: ListedCuts, top: int | None) -> Importances:
    model, partners = recovery.model, Partners(listed)
    q_sd = model.probabilities.q_sd
    plain, squared, joint_variance, joint_if_unchanged = sums = np.zeros((4, len(model.links)))
    for panel in panels:
        birnbaum, variance = panel.birnbaum, panel.by_link(q_sd) ** 2
        gains = birnbaum * panel.falls
        plain += gains.sum(axis=0)
        squared += np.sum(birnbaum * gains, axis=0)
        joint_variance += np.sum(variance * partners.sums(birnbaum * variance * gains), axis=0)
        joint_if_unchanged += np.sum(panel.by_link(model.link_q) * partners.sums(gains), axis=0)
    np.maximum(sums, 0.0, out=sums)
    recovered, spread = float(plain.sum()), float(squared.sum()) if q_sd.any() else 0.0

    joint, warnings = np.zeros(len(model.links)), list[str]()
    if recovered > 0:
        promise = joint_if_unchanged + partners.weight_of_shared_cuts
        joint, warnings = _sequential(recovery, panels, partners, promise, top)
        if not listed.complete:
            warnings.append(
                "The network has too many minimal cuts to list, so the sequential importances count only "
                f"the links that share one of {len(listed.cuts):,} probable cuts. They are lower bounds."
            )
    return Importances(
        recovered,
        shares_of(plain, recovered),
        shares_of(joint, recovered),
        shares_of(squared, spread),
        shares_of(joint_variance, spread),
        tuple(warnings),
    )


def _sequential(
    recovery: Recovery, panels: list[Panel], partners: Partners, promise: Floats, top: int | None
) -> tuple[Floats, list[str]]:
    """The integral of equation (25), for the `top` links of most promise and for those where it is 0."""
    model = recovery.model
    can_break = model.link_q > 0
    matters = can_break & (partners.sums(can_break.astype(float)) > 0)
    candidates = [link for link in largest_first(promise) if matters[link]]
    if top is None:
        top = max(int(_PAIRS_FOR_TOP / recovery.exact_pairs), _FEWEST_TOP)
    chosen, joint = candidates[:top], np.where(matters, np.nan, 0.0)
    moving = [(panel.by_link(model.link_q), falls) for panel in panels if (falls := panel.falls).any()]
    # The links of a segment share their runs of the engine.
    by_member: dict[int, list[int]] = {}
    for link in chosen:
        by_member.setdefault(int(partners.member[link]), []).append(link)
    for done, links in enumerate(by_member.values()):
        if recovery.deadline.passed:
            break
        progress.report("Computing sequential importances", done / len(by_member))
        joint[links] = np.maximum(_with_failed(recovery, moving, links, partners.of(links[0])), 0.0)

    if not (left := int(np.isnan(joint).sum())):
        return joint, []
    computed = len(candidates) - left
    remedy = "Raise --time-limit" if computed < len(chosen) else "Raise --top"
    which = f"the {computed:,} most promising" if computed else "none"
    return joint, [
        f"The sequential importance was computed for {which} of the {len(candidates):,} links that share "
        f"a cut, and is blank {'for the others' if computed else 'for them'}. {remedy} for more."
    ]


def _with_failed(
    recovery: Recovery, moving: list[tuple[Floats, Floats]], links: list[int], partners: Ints
) -> Floats:
    """g(1_i, 1_j) - g(1_i, 0_j) is j's Birnbaum importance with i failed. Half the nodes will do."""
    cases = np.concatenate([q[::2] for q, _ in moving])
    cases[:, links[0]] = 1.0
    # One panel's last node is the next one's first.
    is_new = np.append(True, np.diff(cases, axis=0).any(axis=1))
    allowance = recovery.model.options.tolerance * recovery.start.failure
    found = recovery.solve(cases[is_new], int(is_new.sum()), allowance, None)
    rows = [
        solution.link_birnbaum[partners]
        for solution in takewhile(lambda _: not recovery.deadline.passed, found)
    ]
    if len(rows) < is_new.sum():
        return np.full(len(links), np.nan)
    birnbaum = np.array(rows)[is_new.cumsum() - 1]
    total = np.zeros(len(links))
    for (q, falls), at_half in zip(moving, np.split(birnbaum, len(moving)), strict=True):
        total += np.sum((FROM_HALF @ at_half) * falls[:, partners], axis=1) @ q[:, links]
    return total
