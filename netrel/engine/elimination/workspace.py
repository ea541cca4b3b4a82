"""What a recording is asked for, and the memory that its kernels work in.

A state's *key* has a word for each slot: SUPPLIED, DOWN, or the set of slots that reach it. Under the
criterion `all` the key goes on with the *needs*: the least sets of slots of which one must be supplied
for an eliminated demand node to be. An empty need can never be met, and marks the state as lost.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.engine.bits import bit_count
from netrel.engine.elimination.tape import WAITING, Tape
from netrel.engine.jit import inlined, lean_kernel
from netrel.engine.topology import Flags, Floats, Ints

SUPPLIED, DOWN = 1 << 62, 1 << 61
NEED = 1 << 61  # set in every need, so that the empty one differs from padding

# Entries of Workspace.cursor. The first six count what is in use, and Workspace.room has the same six.
STATES, CELLS, TARGETS, KEYS, DRAFTS, BUCKETS, STEP, ROW, PAIRS, SKIPS = range(10)


class Request(NamedTuple):
    link_q: Floats  # for ranking states only
    node_q: Floats
    threshold: float  # pairs of states less likely than this are skipped
    needy: Flags  # the demand nodes, under the criterion `all`
    spare_needs: int  # room for needs in a key, beyond one a slot; 0 under the criterion `demand`


class Scratch(NamedTuple):
    """Working memory of one join. A *position* numbers the slots of both its tables."""

    position: Ints  # by slot
    right_at: Ints  # the position of each word in a key of the right table
    kept_at: Ints  # and in a key of the new table
    pivots: Ints  # the shared slots
    left_reach: Ints  # by position: the slots that reach it in the left state
    reach: Ints  # and in the joined state
    needs: Ints


class Workspace(NamedTuple):
    """Working memory of a recording."""

    cursor: Ints
    room: Ints  # after FULL: the lengths that are needed
    rank: Floats  # by state: its probability under the request
    weight: Floats  # by state of a right table: its rank, with the probability of its failed nodes
    spare: Ints  # by state: its first draft while its table is built, then room for sorting
    masks: Ints  # by waiting cell: the slots that reach its demand
    keys: Ints  # a stack of the tables that wait for a join
    key_start: Ints  # by step
    drafts: Ints  # the cells of the table being built, as a linked list for each state
    buckets: NDArray[np.int32]  # hash table of its states
    scratch: Scratch
    slot_q: Floats


@inlined
def key_length(scope: int, request: Request) -> int:
    width = bit_count(scope)
    return 2 * width + request.spare_needs if request.spare_needs else width


@lean_kernel
def has_room(tape: Tape, workspace: Workspace, states: int, cells: int, stride: int) -> bool:
    """Whether there is room for so many more states and waiting cells."""
    cursor, room = workspace.cursor, workspace.room
    room[STATES] = cursor[STATES] + states + 1
    room[DRAFTS] = cursor[DRAFTS] + WAITING * states + cells
    room[CELLS] = cursor[CELLS] + room[DRAFTS]
    room[TARGETS] = cursor[TARGETS] + states + cells
    room[KEYS] = cursor[KEYS] + states * stride
    room[BUCKETS] = cursor[BUCKETS]
    return (
        room[STATES] <= len(tape.down)
        and room[DRAFTS] <= len(workspace.drafts)
        and room[CELLS] <= len(workspace.masks)
        and room[TARGETS] <= len(tape.targets)
        and room[KEYS] <= len(workspace.keys)
        and room[BUCKETS] <= len(workspace.buckets)
    )
