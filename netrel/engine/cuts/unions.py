"""The exact probability that one of several cuts has failed, from a decision diagram."""

from collections.abc import Sequence

import numpy as np

from netrel.engine.bdd.diagrams import FALSE, TRUE, Diagrams
from netrel.engine.cuts.lists import CutList
from netrel.engine.runtime import Deadline
from netrel.engine.topology import Floats


def union_probabilities(
    cuts: CutList, q: Floats, sweep: Sequence[int], deadline: Deadline, memory: float
) -> tuple[Floats, float]:
    """By member, the probability that some cut with it has failed; and the probability that any cut has.

    `sweep` holds the members in an order that keeps neighbours close. Raises LimitError past a limit.
    """
    level = {member: place for place, member in enumerate(sweep)}
    diagrams = Diagrams(len(sweep), deadline, memory)
    holding: list[list[int]] = [[] for _ in sweep]
    every = []
    for levels in sorted(sorted(level[member] for member in cut) for cut in cuts):
        failed = TRUE
        for place in reversed(levels):
            failed = diagrams.choose(diagrams.variable(place), failed, FALSE)
        every.append(failed)
        for place in levels:
            holding[place].append(failed)
    roots = [_any_of(diagrams, functions) for functions in (*holding, every)]
    *by_level, failure = diagrams.probabilities(roots, q[list(sweep)].tolist())[0]
    by_member = np.zeros(len(q))
    by_member[list(sweep)] = by_level
    return by_member, failure


def _any_of(diagrams: Diagrams, functions: list[int]) -> int:
    """Joined in pairs, so that most joins are of small diagrams."""
    while len(functions) > 1:
        pairs = zip(functions[::2], functions[1::2], strict=False)
        odd_one = functions[len(functions) // 2 * 2 :]
        functions = [diagrams.choose(one, TRUE, other) for one, other in pairs] + odd_one
    return functions[0] if functions else FALSE
