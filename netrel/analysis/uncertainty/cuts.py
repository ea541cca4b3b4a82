"""The variance importances that rest on minimal cuts: each cut's, and each link's Fussell-Vesely form."""

from typing import Any, NamedTuple

import numpy as np

from netrel.analysis.cuts.model import CutModel
from netrel.analysis.cuts.tables import cut_row
from netrel.analysis.importance import defined, largest_first
from netrel.analysis.model import Model
from netrel.analysis.uncertainty.importance import variance_importance
from netrel.engine.solution import Solution
from netrel.engine.topology import Floats

_MOST_ROWS = 1000


class CutVariances(NamedTuple):
    by_link: Floats
    rows: tuple[dict[str, Any], ...]  # the largest share first
    listed: int  # the cuts that the measures rest on
    complete: bool


def cut_variances(model: Model, solution: Solution) -> CutVariances:
    cut_model, segments, link_sd = CutModel(model), model.segments, model.probabilities.q_sd
    if segments is None:
        member = np.arange(len(model.links))
        birnbaum = np.concatenate([solution.link_birnbaum, solution.node_birnbaum])
    else:
        assert solution.segment_birnbaum is not None
        valves = segments.topology.link_count
        member, birnbaum = (
            valves + segments.of_link,
            np.concatenate([np.zeros(valves), solution.segment_birnbaum]),
        )
        # A link moves its segment's q only while the rest of the segment works.
        link_sd = link_sd * segments.share_of_effect(model.link_q, model.node_q)[0]
    variance = np.bincount(member, link_sd**2, len(birnbaum))

    cuts, complete = cut_model.leading()
    found = variance_importance(birnbaum, cut_model.q, np.sqrt(variance), list(cuts), cut_model.weights(cuts))
    part_of_member = link_sd**2 / np.where(variance > 0, variance, 1.0)[member]
    named, shares = list(cut_model.named(cuts)), defined(found.cuts)
    leading = largest_first(found.cuts)[:_MOST_ROWS]
    rows = tuple({**cut_row(named[at]), "variance_share": shares[at]} for at in leading)
    by_link = found.fussell_vesely[member] * part_of_member
    return CutVariances(by_link, rows, len(cuts), complete)
