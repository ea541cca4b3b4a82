"""Kernels that join the tables of a tree, and record the joins on a tape.

An example. A source feeds a, which has the demand d and a link to b. Each link fails with probability 0.1.
To eliminate a, the table of a and its feeder (left) is joined with the table of the link a-b (right).
A state says for each vertex that it is supplied, or else which vertices reach it.

    left    a           probability   waiting demand      right   a        b        probability
    L1      supplied    0.9           (already served)    R1      {a, b}   {a, b}   0.9
    L2      {a}         0.1           0.1 d on {a}        R2      {a}      {b}      0.1

Each pair of states is merged, its paths are followed through the shared vertex a, and a is dropped:

    pair     b           probability   the waiting demand
    L1 R1    supplied    0.81
    L1 R2    {b}         0.09
    L2 R1    {b}         0.09          0.09 d now waits on {b}
    L2 R2    {b}         0.01          0.01 d is lost, since no vertex that is left reaches it

Pairs with the same outcome become one state. So the new table has two: b supplied, with probability 0.81,
and b not yet supplied, with 0.19 and 0.09 d waiting on it. If b's own feeder then fails with probability
0.1, the loss is 0.01 d + 0.009 d. The tape keeps only where each product went, such as "the waiting cell of
L2, times R1, to the waiting cell of the second state", and so holds for any probabilities.

The kernels allocate nothing. They stop between two rows of a join when an array is full or their share of
the work is done, and carry on from `Workspace.cursor` when called again.
"""

from typing import NamedTuple

import numpy as np

from netrel.engine.bits import as_int, lowest_bit, scramble
from netrel.engine.elimination.join_tree import (
    DROP,
    ITEM,
    JOIN,
    KIND,
    LEFT,
    LINK,
    RIGHT,
    SCOPE,
    JoinTree,
    TopologyArrays,
)
from netrel.engine.elimination.leaves import link_table, vertex_table
from netrel.engine.elimination.pairing import choose_pairs
from netrel.engine.elimination.tape import (
    BLOCK,
    FIRST,
    FIRST_STATE,
    FIRST_TARGET,
    LOST,
    RANKED,
    SERVED,
    STOP,
    WAITING,
    Tape,
)
from netrel.engine.elimination.workspace import (
    BUCKETS,
    CELLS,
    DOWN,
    DRAFTS,
    KEYS,
    NEED,
    ROW,
    STATES,
    STEP,
    SUPPLIED,
    TARGETS,
    Request,
    Scratch,
    Workspace,
    has_room,
    key_length,
)
from netrel.engine.jit import inlined, lean_kernel
from netrel.engine.topology import Ints

FINISHED, PAUSED, FULL, TOO_MANY_NEEDS = 0, 1, 2, 3

_MASK, _NEXT = 0, 1  # columns of Workspace.drafts
_MULTIPLIERS = np.random.default_rng(0).integers(1 << 62, size=64) | 1


@inlined
def _extended(mask: int, shared: int, scratch: Scratch) -> int:
    """The slots that reach some demand after a join. New paths to it enter through shared slots."""
    entries = mask & shared
    while entries:
        slot = lowest_bit(entries)
        reach = scratch.reach[scratch.position[slot]]
        mask |= reach
        entries &= ~(reach | 1 << slot)
    return mask


@lean_kernel
def _merge_needs(
    keys: Ints, scratch: Scratch, spans: tuple[int, int, int, int], shared: int, drop: int
) -> int:
    """Put the least needs of two joined states in scratch, sorted. Returns how many there are."""
    count = 0
    for side in range(2):
        for word in range(spans[2 * side], spans[2 * side + 1]):
            if keys[word] == 0:
                break
            need = _extended(keys[word], shared, scratch) & ~drop
            redundant = need & SUPPLIED != 0
            for k in range(count):
                redundant |= scratch.needs[k] & ~need == 0
            if redundant:
                continue
            kept = 0
            for k in range(count):
                if need & ~scratch.needs[k]:
                    scratch.needs[kept] = scratch.needs[k]
                    kept += 1
            count = kept + 1
            while kept and scratch.needs[kept - 1] > need:
                scratch.needs[kept] = scratch.needs[kept - 1]
                kept -= 1
            scratch.needs[kept] = need
    return count


class _Shape(NamedTuple):
    """What is the same for all pairs of one join."""

    shared: int  # slots
    drop: int
    width: int  # the number of slots in both tables together
    left_width: int
    right_width: int
    kept_width: int
    pivots: int  # the number of shared slots
    left_stride: int  # the lengths of the keys
    right_stride: int
    stride: int


@lean_kernel
def _shape_of(tree: JoinTree, request: Request, scratch: Scratch, step: int) -> _Shape:
    """Also lists in scratch the position of each slot, and those of the right and of the new table."""
    left_scope, right_scope = (
        tree.steps[tree.steps[step, LEFT], SCOPE],
        tree.steps[tree.steps[step, RIGHT], SCOPE],
    )
    shared, drop = left_scope & right_scope, tree.steps[step, DROP]
    width = left_width = right_width = kept_width = pivots = 0
    # The left table's slots take the first positions, so that its key is copied straight.
    for slots in (left_scope, right_scope & ~left_scope):
        left_width = width
        while slots:
            scratch.position[lowest_bit(slots)], scratch.left_reach[width] = width, 0
            width, slots = width + 1, slots & (slots - 1)
    slots = left_scope | right_scope
    while slots:
        slot, slots = lowest_bit(slots), slots & (slots - 1)
        scratch.right_at[right_width] = scratch.kept_at[kept_width] = scratch.position[slot]
        scratch.pivots[pivots] = slot
        right_width += right_scope >> slot & 1
        kept_width += ~drop >> slot & 1
        pivots += shared >> slot & 1
    left_stride, right_stride = key_length(left_scope, request), key_length(right_scope, request)
    stride = key_length(tree.steps[step, SCOPE], request)
    return _Shape(
        shared, drop, width, left_width, right_width, kept_width, pivots, left_stride, right_stride, stride
    )


@inlined
def _merge_reach(shape: _Shape, keys: Ints, scratch: Scratch, b_key: int) -> None:
    """Put in scratch what reaches each slot, once the left state there is joined with a right one."""
    reach = scratch.reach
    for j in range(shape.width):
        reach[j] = scratch.left_reach[j]
    for j in range(shape.right_width):
        reach[scratch.right_at[j]] |= keys[b_key + j]
    # Both states are closed already, so paths change sides only at shared slots.
    for k in range(shape.pivots):
        slot = scratch.pivots[k]
        through = reach[scratch.position[slot]]
        for j in range(shape.width):
            reach[j] |= through if reach[j] >> slot & 1 else 0


@inlined
def _write_key(shape: _Shape, keys: Ints, scratch: Scratch, key: int, needs: int) -> int:
    """Write the joined state's key from scratch, without the dropped slot. Returns its hash."""
    kept_bits, digest = ~shape.drop, 0
    if shape.stride > shape.kept_width:
        for k in range(shape.stride - shape.kept_width):
            keys[key + shape.kept_width + k] = scratch.needs[k] if k < needs else 0
        for k in range(needs):
            digest = scramble(digest + scratch.needs[k])
        if needs and scratch.needs[0] == NEED:
            kept_bits = DOWN  # lost states differ only in their failed nodes
    for j in range(shape.kept_width):
        reach = scratch.reach[scratch.kept_at[j]]
        reach = (SUPPLIED if reach & SUPPLIED else reach) & kept_bits
        keys[key + j] = reach
        digest += (reach ^ reach >> 31) * _MULTIPLIERS[j]
    return scramble(digest)


@inlined
def _bucket_of(
    keys: Ints, buckets: np.ndarray, mask: int, first_key: int, stride: int, key: int, digest: int
) -> int:
    """The bucket of the state that has this key, or else the empty one where it belongs."""
    bucket = digest & mask
    while buckets[bucket] >= 0:
        other, differs = first_key + buckets[bucket] * stride, 0
        for j in range(stride):
            differs |= keys[other + j] ^ keys[key + j]
        if not differs:
            break
        bucket = (bucket + 1) & mask
    return bucket


@inlined
def _cell_for(drafts: Ints, block: int, mask: int, free: int) -> int:
    """The drafted cell of a state that takes the demand which these slots reach. A new one is `free`."""
    if mask & SUPPLIED:
        return block + SERVED
    if mask == 0:
        return block + LOST
    found = drafts[block, _NEXT]
    while found >= 0 and drafts[found, _MASK] != mask:
        found = drafts[found, _NEXT]
    if found < 0:
        drafts[free, _MASK], drafts[free, _NEXT] = mask, drafts[block, _NEXT]
        found = drafts[block, _NEXT] = free
    return found


@inlined
def _join_row(shape: _Shape, tree: JoinTree, tape: Tape, workspace: Workspace, step: int, a: int) -> bool:
    """Join a left state with each of its partners. False if a key has too little room for its needs."""
    cursor, keys, scratch, drafts = workspace.cursor, workspace.keys, workspace.scratch, workspace.drafts
    states, buckets, rank, head = tape.states, workspace.buckets, workspace.rank, workspace.spare
    left, right, stride = tree.steps[step, LEFT], tree.steps[step, RIGHT], shape.stride
    first_state, first_key = tape.steps[step, FIRST_STATE], workspace.key_start[step]
    a_key = workspace.key_start[left] + (a - tape.steps[left, FIRST_STATE]) * shape.left_stride
    right_keys = workspace.key_start[right] - tape.steps[right, FIRST_STATE] * shape.right_stride
    a_first, a_stop = states[a, BLOCK] + WAITING, as_int(states[a + 1, BLOCK])
    for j in range(shape.left_width):
        scratch.left_reach[j] = keys[a_key + j]
    made, target, key, draft = cursor[STATES], cursor[TARGETS], cursor[KEYS], cursor[DRAFTS]
    bucket_mask, room_for_needs = cursor[BUCKETS] - 1, stride - shape.kept_width
    masks, targets, shared, kept = workspace.masks, tape.targets, shape.shared, ~shape.drop

    for place in range(states[a, FIRST], states[a, STOP]):
        b, needs = states[place, RANKED], 0
        b_key = right_keys + b * shape.right_stride
        _merge_reach(shape, keys, scratch, b_key)
        if room_for_needs:
            a_needs, b_needs = a_key + shape.left_width, b_key + shape.right_width
            spans = (a_needs, a_key + shape.left_stride, b_needs, b_key + shape.right_stride)
            needs = _merge_needs(keys, scratch, spans, shared, shape.drop)
            if needs > room_for_needs:
                return False
        digest = _write_key(shape, keys, scratch, key, needs)
        bucket = _bucket_of(keys, buckets, bucket_mask, first_key, stride, key, digest)
        if buckets[bucket] < 0:
            buckets[bucket] = made - first_state
            rank[made], head[made], drafts[draft, _NEXT] = 0.0, draft, -1
            tape.down[made] = (tape.down[a] | tape.down[b]) & kept
            made, key, draft = made + 1, key + stride, draft + WAITING
        state = first_state + buckets[bucket]
        rank[state] += rank[a] * rank[b]
        block = targets[target] = head[state]
        target += 1

        for side in range(2):
            cell = states[b, BLOCK] + WAITING if side else a_first
            stop = as_int(states[b + 1, BLOCK]) if side else a_stop
            while cell < stop:
                mask = _extended(masks[cell], shared, scratch) & kept
                found = targets[target] = _cell_for(drafts, block, mask, draft)
                draft = draft + 1 if found == draft else draft
                cell, target = cell + 1, target + 1
    cursor[STATES], cursor[TARGETS], cursor[KEYS], cursor[DRAFTS] = made, target, key, draft
    return True


@lean_kernel
def _join_rows(
    tree: JoinTree, request: Request, tape: Tape, workspace: Workspace, step: int, pause_at: int
) -> int:
    """Join left states with their partners from row `cursor[ROW]` on. This is the engine's hot loop."""
    cursor, states = workspace.cursor, tape.states
    left, right = tree.steps[step, LEFT], tree.steps[step, RIGHT]
    shape = _shape_of(tree, request, workspace.scratch, step)
    most_waiting = 0
    for b in range(tape.steps[right, FIRST_STATE], tape.steps[right + 1, FIRST_STATE]):
        most_waiting = max(most_waiting, states[b + 1, BLOCK] - states[b, BLOCK] - WAITING)

    for a in range(cursor[ROW], tape.steps[left + 1, FIRST_STATE]):
        partners = states[a, STOP] - states[a, FIRST]
        if partners == 0:
            continue
        cursor[ROW] = a
        if cursor[TARGETS] >= pause_at:
            return PAUSED
        waiting = states[a + 1, BLOCK] - states[a, BLOCK] - WAITING + most_waiting
        if not has_room(tape, workspace, partners, partners * waiting, shape.stride):
            return FULL
        if cursor[STATES] == tape.steps[step, FIRST_STATE]:
            for bucket in range(cursor[BUCKETS]):
                workspace.buckets[bucket] = -1
        if not _join_row(shape, tree, tape, workspace, step, a):
            return TOO_MANY_NEEDS
    return FINISHED


@lean_kernel
def _close_join(tree: JoinTree, tape: Tape, workspace: Workspace, step: int) -> None:
    """Lay the drafted cells out in blocks, and put the new table in the place of its two operands."""
    cursor, drafts = workspace.cursor, workspace.drafts
    cell = cursor[CELLS]
    for state in range(tape.steps[step, FIRST_STATE], cursor[STATES]):
        block = workspace.spare[state]
        # From here on a draft's mask is replaced by its cell.
        for offset in range(WAITING):
            drafts[block + offset, _MASK] = cell + offset
        cell, draft = cell + WAITING, drafts[block, _NEXT]
        while draft >= 0:
            workspace.masks[cell], drafts[draft, _MASK] = drafts[draft, _MASK], cell
            cell, draft = cell + 1, drafts[draft, _NEXT]
        tape.states[state + 1, BLOCK] = cell
    for target in range(tape.steps[step, FIRST_TARGET], cursor[TARGETS]):
        tape.targets[target] = drafts[tape.targets[target], _MASK]
    bottom = min(workspace.key_start[tree.steps[step, LEFT]], workspace.key_start[tree.steps[step, RIGHT]])
    length = cursor[KEYS] - workspace.key_start[step]
    for word in range(length):
        workspace.keys[bottom + word] = workspace.keys[workspace.key_start[step] + word]
    workspace.key_start[step] = bottom
    cursor[CELLS], cursor[KEYS], cursor[DRAFTS] = cell, bottom + length, 0


@lean_kernel
def record(
    arrays: TopologyArrays, tree: JoinTree, request: Request, tape: Tape, workspace: Workspace, pause_at: int
) -> int:
    """Carry on recording until the tape is finished or has `pause_at` targets. Returns a status."""
    cursor = workspace.cursor
    while cursor[STEP] < len(tree.steps):
        step = cursor[STEP]
        kind, item, scope = tree.steps[step, KIND], tree.steps[step, ITEM], tree.steps[step, SCOPE]
        if cursor[ROW] < 0:
            workspace.key_start[step] = cursor[KEYS]
        if kind == JOIN:
            if cursor[ROW] < 0:
                choose_pairs(tree, request, tape, workspace, step)
                cursor[ROW] = tape.steps[tree.steps[step, LEFT], FIRST_STATE]
            status = _join_rows(tree, request, tape, workspace, step, pause_at)
            if status != FINISHED:
                return status
            _close_join(tree, tape, workspace, step)
        elif not has_room(tape, workspace, as_int(5), as_int(2), key_length(scope, request)):
            return FULL
        elif kind == LINK:
            link_table(arrays, tree.slot, request, tape, workspace, item)
        else:
            vertex_table(arrays, request, tape, workspace, item, scope)
        tape.steps[step + 1, FIRST_STATE], tape.steps[step + 1, FIRST_TARGET] = (
            cursor[STATES],
            cursor[TARGETS],
        )
        cursor[STEP], cursor[ROW] = step + 1, -1
    return FINISHED
