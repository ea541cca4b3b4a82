"""Kernels that play a tape: forward for the loss, backward for its derivatives."""

from typing import NamedTuple

from netrel.engine.bits import lowest_bit
from netrel.engine.elimination.join_tree import (
    ITEM,
    JOIN,
    KIND,
    LEFT,
    LINK,
    RIGHT,
    SCOPE,
    JoinTree,
    load_given,
    probability_of,
)
from netrel.engine.elimination.tape import (
    BLOCK,
    FAILED,
    FIRST,
    FIRST_STATE,
    FIRST_TARGET,
    LOST,
    RANKED,
    ROLE,
    SERVED,
    SKIPPED,
    STOP,
    WAITING,
    WORKING,
    Tape,
)
from netrel.engine.jit import inlined, lean_kernel
from netrel.engine.topology import Floats


class Variables(NamedTuple):
    """What the loss depends on. A set of derivatives has the same shape."""

    link_q: Floats
    node_q: Floats
    demand: Floats


@inlined
def _leaf_probability(role: int, q: float) -> float:
    return q if role == FAILED else 1.0 - q if role == WORKING else 1.0


@inlined
def _demand_cell(tape: Tape, state: int) -> int:
    """Where a state of a vertex's own table puts the vertex's demand."""
    block = tape.states[state, BLOCK]
    if tape.states[state, ROLE] == FAILED:
        return block + LOST
    return block + (WAITING if tape.states[state + 1, BLOCK] > block + WAITING else SERVED)


@lean_kernel
def _skipped_probability(
    tree: JoinTree, tape: Tape, step: int, given: int, slot_q: Floats, cells: Floats, tail: Floats
) -> float:
    """The probability of the pairs that a join leaves out. A sum of positive terms, exact however small."""
    states, left, right = tape.states, tree.steps[step, LEFT], tree.steps[step, RIGHT]
    left_scope = tree.steps[left, SCOPE]
    shared = left_scope & tree.steps[right, SCOPE]
    first = tape.steps[right, FIRST_STATE]
    running, group = 0.0, -1
    for place in range(tape.steps[right + 1, FIRST_STATE] - 1, first - 1, -1):
        b = states[place, RANKED]
        if tape.down[b] & shared != group:
            running, group = 0.0, tape.down[b] & shared
        running += cells[states[b, BLOCK]] * probability_of(given & ~left_scope, tape.down[b], slot_q)
        tail[place - first] = running
    skipped = 0.0
    for a in range(tape.steps[left, FIRST_STATE], tape.steps[left + 1, FIRST_STATE]):
        if states[a, SKIPPED] >= 0:
            probability = cells[states[a, BLOCK]] * probability_of(given & left_scope, tape.down[a], slot_q)
            skipped += probability * tail[states[a, SKIPPED] - first]
    return skipped


@inlined
def _join_forward(tree: JoinTree, tape: Tape, step: int, cells: Floats) -> None:
    """Add each product of a join to its target, in the order in which they were recorded."""
    states, targets = tape.states, tape.targets
    left, target = tree.steps[step, LEFT], tape.steps[step, FIRST_TARGET]
    for a in range(tape.steps[left, FIRST_STATE], tape.steps[left + 1, FIRST_STATE]):
        a_block, a_stop = states[a, BLOCK], states[a + 1, BLOCK]
        a_probability = cells[a_block]
        for place in range(states[a, FIRST], states[a, STOP]):
            b = states[place, RANKED]
            b_probability = cells[states[b, BLOCK]]
            cells[targets[target]] += a_probability * b_probability
            target += 1
            for cell in range(a_block + WAITING, a_stop):
                cells[targets[target]] += cells[cell] * b_probability
                target += 1
            for cell in range(states[b, BLOCK] + WAITING, states[b + 1, BLOCK]):
                cells[targets[target]] += cells[cell] * a_probability
                target += 1


@lean_kernel
def forward(
    tree: JoinTree,
    tape: Tape,
    at: Variables,
    first: int,
    stop: int,
    cells: Floats,
    slot_q: Floats,
    tail: Floats,
) -> tuple[float, float, float]:
    """Fill the zeroed cells of these steps. Returns the demand lost and served, and the probability skipped.

    Demand is counted in the step that settles it, which is right because every other table sums to 1.
    `tail` is working memory as long as the largest table, or empty if the tape skips nothing.
    """
    states = tape.states
    lost = served = skipped = 0.0
    for step in range(first, stop):
        kind, item = tree.steps[step, KIND], tree.steps[step, ITEM]
        given = load_given(tree, step, at.node_q, slot_q)
        own_states = range(tape.steps[step, FIRST_STATE], tape.steps[step + 1, FIRST_STATE])
        if kind == JOIN:
            _join_forward(tree, tape, step, cells)
            if len(tail):
                skipped += _skipped_probability(tree, tape, step, given, slot_q, cells, tail)
        else:
            for state in own_states:
                probability = _leaf_probability(
                    states[state, ROLE], at.link_q[item] if kind == LINK else at.node_q[item]
                )
                cells[states[state, BLOCK]] = probability
                if kind != LINK:
                    cells[_demand_cell(tape, state)] = probability * at.demand[item]
        lost_here = served_here = 0.0
        for state in own_states:
            weight = probability_of(given, tape.down[state], slot_q)
            lost_here += weight * cells[states[state, BLOCK] + LOST]
            served_here += weight * cells[states[state, BLOCK] + SERVED]
        lost, served = lost + lost_here, served + served_here
    return lost, served, skipped


@lean_kernel
def _settle_backward(
    tree: JoinTree,
    tape: Tape,
    at: Variables,
    step: int,
    served_worth: float,
    cells: Floats,
    worth: Floats,
    gradient: Variables,
    scratch: Floats,
) -> None:
    """Give a step's settled demand its worth, and the nodes that it is conditional on their derivative."""
    slot_q, before, slot_gradient = scratch[0], scratch[1], scratch[2]
    given = load_given(tree, step, at.node_q, slot_q)
    for state in range(tape.steps[step, FIRST_STATE], tape.steps[step + 1, FIRST_STATE]):
        block, down = tape.states[state, BLOCK], tape.down[state]
        weight = probability_of(given, down, slot_q)
        worth[block + LOST], worth[block + SERVED] = weight, weight * served_worth
        product = cells[block + LOST] + served_worth * cells[block + SERVED]
        if given and product:
            # The product of the other slots' probabilities, without dividing: a q may be 1.
            slots, last = given, 0
            while slots:
                last, slots = lowest_bit(slots), slots & (slots - 1)
                before[last] = product
                product *= slot_q[last] if down >> last & 1 else 1.0 - slot_q[last]
            product = 1.0
            for slot in range(last, -1, -1):
                if given >> slot & 1:
                    slot_gradient[slot] += before[slot] * (product if down >> slot & 1 else -product)
                    product *= slot_q[slot] if down >> slot & 1 else 1.0 - slot_q[slot]
    if given:
        vertex = tree.steps[step, ITEM]
        for k in range(tree.bag_range[vertex, 0], tree.bag_range[vertex, 1]):
            gradient.node_q[tree.bag[k]] += slot_gradient[tree.slot[tree.bag[k]]]
            slot_gradient[tree.slot[tree.bag[k]]] = 0.0


@inlined
def _join_backward(tree: JoinTree, tape: Tape, step: int, cells: Floats, worth: Floats) -> None:
    """Give each factor of a product the worth of its target, times the other factor."""
    states, targets = tape.states, tape.targets
    left, target = tree.steps[step, LEFT], tape.steps[step, FIRST_TARGET]
    for a in range(tape.steps[left, FIRST_STATE], tape.steps[left + 1, FIRST_STATE]):
        a_block, a_stop = states[a, BLOCK], states[a + 1, BLOCK]
        a_probability, a_worth = cells[a_block], 0.0
        for place in range(states[a, FIRST], states[a, STOP]):
            b = states[place, RANKED]
            b_block = states[b, BLOCK]
            b_probability, joint = cells[b_block], worth[targets[target]]
            a_worth, b_worth = a_worth + joint * b_probability, joint * a_probability
            target += 1
            for cell in range(a_block + WAITING, a_stop):
                joint = worth[targets[target]]
                worth[cell] += joint * b_probability
                b_worth, target = b_worth + joint * cells[cell], target + 1
            for cell in range(b_block + WAITING, states[b + 1, BLOCK]):
                joint = worth[targets[target]]
                worth[cell] += joint * a_probability
                a_worth, target = a_worth + joint * cells[cell], target + 1
            worth[b_block] += b_worth
        worth[a_block] = a_worth


@lean_kernel
def backward(
    tree: JoinTree,
    tape: Tape,
    at: Variables,
    first: int,
    stop: int,
    served_worth: float,
    cells: Floats,
    worth: Floats,
    gradient: Variables,
    scratch: Floats,
) -> None:
    """Add these steps' part of the derivatives of lost + served_worth * served to `gradient`.

    `worth` holds the derivative by each cell. Later steps must have been played backward already.
    """
    states = tape.states
    for step in range(stop - 1, first - 1, -1):
        kind, item = tree.steps[step, KIND], tree.steps[step, ITEM]
        _settle_backward(tree, tape, at, step, served_worth, cells, worth, gradient, scratch)
        if kind == JOIN:
            _join_backward(tree, tape, step, cells, worth)
            continue
        derivative = 0.0
        for state in range(tape.steps[step, FIRST_STATE], tape.steps[step + 1, FIRST_STATE]):
            role, value = states[state, ROLE], worth[states[state, BLOCK]]
            if kind != LINK:
                per_demand = worth[_demand_cell(tape, state)]
                gradient.demand[item] += per_demand * cells[states[state, BLOCK]]
                value += per_demand * at.demand[item]
            derivative += value if role == FAILED else -value if role == WORKING else 0.0
        if kind == LINK:
            gradient.link_q[item] = derivative
        else:
            gradient.node_q[item] += derivative
