"""The loss in the scenarios where a listed cut has failed.

After Karp and Luby, "Monte-Carlo Algorithms for the Planar Multiterminal Network Reliability Problem":
fail one cut, chosen by its expected loss, draw everything else as usual, and share the scenario among all
the listed cuts that have failed in it. The relative error does not grow as the probabilities fall.
"""

import numpy as np

from netrel.engine.jit import kernel
from netrel.engine.rare.scenarios import (
    Question,
    ScenarioTotals,
    Search,
    add_scenario,
    listed_loss,
    unsupplied_weight,
)
from netrel.engine.topology import Floats, Ints


@kernel
def sample_listed(
    question: Question, chosen: Ints, uniform: Floats, search: Search, sums: ScenarioTotals
) -> Floats:
    """A scenario for each chosen cut, from a row of `uniform`. The unit is the cuts' total loss."""
    losses, failed = np.empty(len(chosen)), np.empty(len(question.q), np.bool_)
    for row in range(len(chosen)):
        for member in range(len(failed)):
            failed[member] = uniform[row, member] < question.q[member]
        for place in range(question.first[chosen[row]], question.first[chosen[row] + 1]):
            failed[question.members[place]] = True
        share, unsupplied = 1 / listed_loss(question, failed), unsupplied_weight(question, failed, search)
        losses[row] = share * (1.0 if question.need_all else unsupplied)
        add_scenario(question, failed, search, unsupplied, share, sums)
    return losses
