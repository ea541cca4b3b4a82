"""How fast every node's outage changes along one direction in the space of probabilities."""

import numpy as np

from netrel.engine.solution import Detail, Solution
from netrel.engine.solver import Case, Solver
from netrel.engine.topology import Floats

# Steps, as shares of each q. A tape is a polynomial that adds only positive terms, so a central difference
# of one tape keeps about nine digits however small the outage is. Samples need a step that they can see.
_STEP_ON_TAPE, _STEP_IN_SAMPLES = 2e-5, 0.25


def outage_derivative(solver: Solver, solution: Solution, at: Case, direction: Case) -> Floats:
    """For each node, the sum over links and nodes of direction * d outage / d q, from two replays.

    `solution` is the solver's answer `at` these probabilities. The direction is 0 where a q is 0 or 1.
    """
    q, speed = np.concatenate(at), np.concatenate(direction)
    if not (moving := speed > 0).any():
        return np.zeros(len(at[1]))
    on_tape = solution.method != "sampled"
    room = float((np.minimum(q, 1 - q)[moving] / speed[moving]).min())
    step = room * (_STEP_ON_TAPE if on_tape else _STEP_IN_SAMPLES)
    # With an allowance that any bounds meet, the solver replays the tape that it has and records no other.
    above, below = (
        solver.solve(
            at[0] + move * direction[0], at[1] + move * direction[1], Detail.OUTAGE, allowance=2.0 * on_tape
        ).outage
        for move in (step, -step)
    )
    return np.maximum(above - below, 0.0) / (2 * step)
