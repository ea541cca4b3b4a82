"""The tape: every multiplication of one elimination, as arrays.

Each state of each table owns a block of *cells*: its probability, the demand that this step found
lost, the demand that it found served, and then the demand that still waits, one cell for each set of
slots that reaches some of it. Joining two states multiplies each cell of one by the probability of
the other, and the tape lists the cell that each product is added to.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.engine.topology import Ints

PROBABILITY, LOST, SERVED, WAITING = 0, 1, 2, 3  # offsets in a block

# Columns of Tape.states.
BLOCK = 0  # the first cell; the next state's is the end
# For a state of a left table: its partners are those at places FIRST to STOP of the right table's
# ranking, and SKIPPED is the place of the first partner left out, or -1.
FIRST, STOP, SKIPPED = 1, 2, 3
RANKED = 4  # for the rows of a right table: the state at this place of the ranking
ROLE = 5  # for a state of a link's or a vertex's own table
STATE_COLUMNS = 6

WORKING, FAILED, CERTAIN = 0, 1, 2  # roles: the probability is 1 - q, q or 1

# Columns of Tape.steps, which has one more row than the tree.
FIRST_STATE, FIRST_TARGET = 0, 1


class Tape(NamedTuple):
    steps: Ints
    states: NDArray[np.int32]
    down: Ints  # by state: the slots whose nodes have failed
    targets: NDArray[np.uint32]
