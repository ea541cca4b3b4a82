"""Kernels that choose which pairs of states a join takes, and which it skips as too unlikely."""

import numpy as np

from netrel.engine.elimination.join_tree import LEFT, RIGHT, SCOPE, JoinTree, load_given, probability_of
from netrel.engine.elimination.tape import FIRST, FIRST_STATE, RANKED, SKIPPED, STOP, Tape
from netrel.engine.elimination.workspace import BUCKETS, PAIRS, SKIPS, Request, Workspace
from netrel.engine.jit import inlined, lean_kernel
from netrel.engine.topology import Floats


@lean_kernel
def _sort_states(tape: Tape, workspace: Workspace, first: int, stop: int, shared: int) -> None:
    """Merge-sort a table by the failed nodes that it shares with its partner, then likeliest first."""
    states, down, weight, merged = tape.states, tape.down, workspace.weight, workspace.spare
    for place in range(first, stop):
        states[place, RANKED] = place
    run = 1
    while run < stop - first:
        for low in range(first, stop, 2 * run):
            middle, high = min(low + run, stop), min(low + 2 * run, stop)
            i, j = low, middle
            for place in range(low, high):
                take_second = i == middle
                if i < middle and j < high:
                    a, b = states[i, RANKED], states[j, RANKED]
                    group_a, group_b = down[a] & shared, down[b] & shared
                    take_second = group_b < group_a or (group_b == group_a and weight[b] > weight[a])
                merged[place] = states[j if take_second else i, RANKED]
                i, j = i + (not take_second), j + take_second
        for place in range(first, stop):
            states[place, RANKED] = merged[place]
        run *= 2


@inlined
def _first_below(
    tape: Tape, weight: Floats, low: int, high: int, shared: int, group: int, least: float
) -> int:
    """The first place in a ranking that is past `group`, or in it with a weight below `least`."""
    while low < high:
        middle = (low + high) >> 1
        state = tape.states[middle, RANKED]
        found = tape.down[state] & shared
        if found < group or (found == group and weight[state] >= least):
            low = middle + 1
        else:
            high = middle
    return low


@lean_kernel
def choose_pairs(tree: JoinTree, request: Request, tape: Tape, workspace: Workspace, step: int) -> None:
    """Give each state of the left table its partners, and size the hash table for them."""
    left, right = tree.steps[step, LEFT], tree.steps[step, RIGHT]
    left_scope = tree.steps[left, SCOPE]
    shared = left_scope & tree.steps[right, SCOPE]
    given = load_given(tree, step, request.node_q, workspace.slot_q)
    first, stop = tape.steps[right, FIRST_STATE], tape.steps[right + 1, FIRST_STATE]
    for state in range(first, stop):
        workspace.weight[state] = workspace.rank[state] * probability_of(
            given & ~left_scope, tape.down[state], workspace.slot_q
        )
    _sort_states(tape, workspace, first, stop, shared)
    pairs = 0
    for state in range(tape.steps[left, FIRST_STATE], tape.steps[left + 1, FIRST_STATE]):
        group = tape.down[state] & shared
        weight = workspace.rank[state] * probability_of(
            given & left_scope, tape.down[state], workspace.slot_q
        )
        least = request.threshold / weight if request.threshold else 0.0
        low = _first_below(tape, workspace.weight, first, stop, shared, group, np.inf) if group else first
        high = _first_below(tape, workspace.weight, low, stop, shared, group, least)
        skips = high < stop and tape.down[tape.states[high, RANKED]] & shared == group
        tape.states[state, FIRST], tape.states[state, STOP] = low, high
        tape.states[state, SKIPPED] = high if skips else -1
        workspace.cursor[SKIPS] += skips
        pairs += high - low
    workspace.cursor[PAIRS] += pairs
    workspace.cursor[BUCKETS] = 2
    while workspace.cursor[BUCKETS] < 2 * pairs:
        workspace.cursor[BUCKETS] *= 2
