"""Kernels that join the tables of a plan and record the joins on a tape.

They allocate nothing. They stop between two rows of a join when an array is full or their share of
the work is done, and carry on from `Bench.cursor` when called again.
"""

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
    Workspace,
    has_room,
    key_length,
)
from netrel.engine.jit import inlined, lean_kernel
from netrel.engine.topology import Ints

FINISHED, PAUSED, FULL, TOO_MANY_NEEDS = 0, 1, 2, 3

# Rows of Bench.scratch. A *position* numbers the slots of both tables of a join.
_REACH, _LEFT_REACH, _RIGHT_AT, _KEPT_AT, _PIVOTS, _POSITION, _NEEDS = range(7)
SCRATCH_ROWS = 7
_MASK, _NEXT = 0, 1  # columns of Bench.drafts
_MULTIPLIERS = np.random.default_rng(0).integers(1 << 62, size=64) | 1


@inlined
def _extended(mask: int, shared: int, scratch: Ints) -> int:
    """The slots that reach some demand after a join. New paths to it enter through shared slots."""
    entries = mask & shared
    while entries:
        slot = lowest_bit(entries)
        reach = scratch[_REACH, scratch[_POSITION, slot]]
        mask |= reach
        entries &= ~(reach | 1 << slot)
    return mask


@lean_kernel
def _merge_needs(keys: Ints, scratch: Ints, spans: tuple[int, int, int, int], shared: int, drop: int) -> int:
    """Put the least needs of two joined states in scratch, sorted. Returns how many there are."""
    count = 0
    for side in range(2):
        for word in range(spans[2 * side], spans[2 * side + 1]):
            if keys[word] == 0:
                break
            need = _extended(keys[word], shared, scratch) & ~drop
            redundant = need & SUPPLIED != 0
            for k in range(count):
                redundant |= scratch[_NEEDS, k] & ~need == 0
            if redundant:
                continue
            kept = 0
            for k in range(count):
                if need & ~scratch[_NEEDS, k]:
                    scratch[_NEEDS, kept] = scratch[_NEEDS, k]
                    kept += 1
            count = kept + 1
            while kept and scratch[_NEEDS, kept - 1] > need:
                scratch[_NEEDS, kept] = scratch[_NEEDS, kept - 1]
                kept -= 1
            scratch[_NEEDS, kept] = need
    return count


@lean_kernel
def _join_rows(
    plan: JoinTree, request: Request, tape: Tape, workspace: Workspace, step: int, pause_at: int
) -> int:
    """Join left states with their partners from row `cursor[ROW]` on. This is the engine's hot loop."""
    cursor, keys, scratch, drafts, buckets = (
        workspace.cursor,
        workspace.keys,
        workspace.scratch,
        workspace.drafts,
        workspace.buckets,
    )
    states, targets, masks, rank, head = (
        tape.states,
        tape.targets,
        workspace.masks,
        workspace.rank,
        workspace.spare,
    )
    left, right, drop = plan.steps[step, LEFT], plan.steps[step, RIGHT], plan.steps[step, DROP]
    left_scope, right_scope = plan.steps[left, SCOPE], plan.steps[right, SCOPE]
    shared = left_scope & right_scope
    width = left_width = right_width = kept_width = pivots = 0
    # The left table's slots take the first positions, so that its key is copied straight.
    for slots in (left_scope, right_scope & ~left_scope):
        left_width = width
        while slots:
            scratch[_POSITION, lowest_bit(slots)], scratch[_LEFT_REACH, width] = width, 0
            width, slots = width + 1, slots & (slots - 1)
    slots = left_scope | right_scope
    while slots:
        slot, slots = lowest_bit(slots), slots & (slots - 1)
        scratch[_RIGHT_AT, right_width] = scratch[_KEPT_AT, kept_width] = scratch[_POSITION, slot]
        scratch[_PIVOTS, pivots] = slot
        right_width += right_scope >> slot & 1
        kept_width += ~drop >> slot & 1
        pivots += shared >> slot & 1
    left_stride, right_stride = key_length(left_scope, request), key_length(right_scope, request)
    stride = key_length(plan.steps[step, SCOPE], request)
    first_left, first_right = tape.steps[left, FIRST_STATE], tape.steps[right, FIRST_STATE]
    first_state, first_key = tape.steps[step, FIRST_STATE], workspace.key_start[step]
    bucket_mask = cursor[BUCKETS] - 1
    most_waiting = 0
    for b in range(first_right, tape.steps[right + 1, FIRST_STATE]):
        most_waiting = max(most_waiting, states[b + 1, BLOCK] - states[b, BLOCK] - WAITING)

    for a in range(cursor[ROW], tape.steps[left + 1, FIRST_STATE]):
        partners = states[a, STOP] - states[a, FIRST]
        if partners == 0:
            continue
        cursor[ROW] = a
        a_first, a_stop = states[a, BLOCK] + WAITING, as_int(states[a + 1, BLOCK])
        if cursor[TARGETS] >= pause_at:
            return PAUSED
        if not has_room(tape, workspace, partners, partners * (a_stop - a_first + most_waiting), stride):
            return FULL
        if cursor[STATES] == first_state:
            for bucket in range(bucket_mask + 1):
                buckets[bucket] = -1
        a_key = workspace.key_start[left] + (a - first_left) * left_stride
        for j in range(left_width):
            scratch[_LEFT_REACH, j] = keys[a_key + j]
        made, target, key, draft = cursor[STATES], cursor[TARGETS], cursor[KEYS], cursor[DRAFTS]

        for place in range(states[a, FIRST], states[a, STOP]):
            b = states[place, RANKED]
            b_key = workspace.key_start[right] + (b - first_right) * right_stride
            for j in range(width):
                scratch[_REACH, j] = scratch[_LEFT_REACH, j]
            for j in range(right_width):
                scratch[_REACH, scratch[_RIGHT_AT, j]] |= keys[b_key + j]
            # Both states are closed already, so paths change sides only at shared slots.
            for k in range(pivots):
                slot = scratch[_PIVOTS, k]
                reach = scratch[_REACH, scratch[_POSITION, slot]]
                for j in range(width):
                    scratch[_REACH, j] |= reach & -(scratch[_REACH, j] >> slot & 1)

            kept_bits, digest = ~drop, 0
            if request.spare_needs:
                spans = (a_key + left_width, a_key + left_stride, b_key + right_width, b_key + right_stride)
                needs = _merge_needs(keys, scratch, spans, shared, drop)
                if needs > stride - kept_width:
                    return TOO_MANY_NEEDS
                for k in range(stride - kept_width):
                    keys[key + kept_width + k] = scratch[_NEEDS, k] if k < needs else 0
                for k in range(needs):
                    digest = scramble(digest + scratch[_NEEDS, k])
                if needs and scratch[_NEEDS, 0] == NEED:
                    kept_bits = DOWN  # lost states differ only in their failed nodes
            for j in range(kept_width):
                reach = scratch[_REACH, scratch[_KEPT_AT, j]]
                reach = (SUPPLIED if reach & SUPPLIED else reach) & kept_bits
                keys[key + j] = reach
                digest += (reach ^ reach >> 31) * _MULTIPLIERS[j]

            bucket = scramble(digest) & bucket_mask
            while buckets[bucket] >= 0:
                other, differs = first_key + buckets[bucket] * stride, 0
                for j in range(stride):
                    differs |= keys[other + j] ^ keys[key + j]
                if not differs:
                    break
                bucket = (bucket + 1) & bucket_mask
            if buckets[bucket] < 0:
                buckets[bucket] = made - first_state
                rank[made], head[made], drafts[draft, _NEXT] = 0.0, draft, -1
                tape.down[made] = (tape.down[a] | tape.down[b]) & ~drop
                made, key, draft = made + 1, key + stride, draft + WAITING
            state = first_state + buckets[bucket]
            rank[state] += rank[a] * rank[b]
            block = targets[target] = head[state]
            target += 1

            for side in range(2):
                cell = states[b, BLOCK] + WAITING if side else a_first
                stop = as_int(states[b + 1, BLOCK]) if side else a_stop
                while cell < stop:
                    mask = _extended(masks[cell], shared, scratch) & ~drop
                    if mask & SUPPLIED:
                        found = block + SERVED
                    elif mask == 0:
                        found = block + LOST
                    else:
                        found = drafts[block, _NEXT]
                        while found >= 0 and drafts[found, _MASK] != mask:
                            found = drafts[found, _NEXT]
                        if found < 0:
                            drafts[draft, _MASK], drafts[draft, _NEXT] = mask, drafts[block, _NEXT]
                            found = drafts[block, _NEXT] = draft
                            draft += 1
                    targets[target] = found
                    cell, target = cell + 1, target + 1
        cursor[STATES], cursor[TARGETS], cursor[KEYS], cursor[DRAFTS] = made, target, key, draft
    return FINISHED


@lean_kernel
def _close_join(plan: JoinTree, tape: Tape, workspace: Workspace, step: int) -> None:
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
    bottom = min(workspace.key_start[plan.steps[step, LEFT]], workspace.key_start[plan.steps[step, RIGHT]])
    length = cursor[KEYS] - workspace.key_start[step]
    for word in range(length):
        workspace.keys[bottom + word] = workspace.keys[workspace.key_start[step] + word]
    workspace.key_start[step] = bottom
    cursor[CELLS], cursor[KEYS], cursor[DRAFTS] = cell, bottom + length, 0


@lean_kernel
def record(
    parts: TopologyArrays, plan: JoinTree, request: Request, tape: Tape, workspace: Workspace, pause_at: int
) -> int:
    """Carry on recording until the tape is finished or has `pause_at` targets. Returns a status."""
    cursor = workspace.cursor
    while cursor[STEP] < len(plan.steps):
        step = cursor[STEP]
        kind, item, scope = plan.steps[step, KIND], plan.steps[step, ITEM], plan.steps[step, SCOPE]
        if cursor[ROW] < 0:
            workspace.key_start[step] = cursor[KEYS]
        if kind == JOIN:
            if cursor[ROW] < 0:
                choose_pairs(plan, request, tape, workspace, step)
                cursor[ROW] = tape.steps[plan.steps[step, LEFT], FIRST_STATE]
            status = _join_rows(plan, request, tape, workspace, step, pause_at)
            if status != FINISHED:
                return status
            _close_join(plan, tape, workspace, step)
        elif not has_room(tape, workspace, as_int(5), as_int(2), key_length(scope, request)):
            return FULL
        elif kind == LINK:
            link_table(parts, plan.slot, request, tape, workspace, item)
        else:
            vertex_table(parts, request, tape, workspace, item, scope)
        tape.steps[step + 1, FIRST_STATE], tape.steps[step + 1, FIRST_TARGET] = (
            cursor[STATES],
            cursor[TARGETS],
        )
        cursor[STEP], cursor[ROW] = step + 1, -1
    return FINISHED
