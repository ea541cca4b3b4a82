"""Plays a tape again for new probabilities, but only the tables that the changed ones reach."""

import numpy as np

from netrel.engine.elimination.join_tree import GIVEN, ITEM, JOIN, KIND, LEFT, LINK, RIGHT, JoinTree
from netrel.engine.elimination.recording import Playback, Recording
from netrel.engine.elimination.replay import Variables, forward
from netrel.engine.elimination.tape import BLOCK, FIRST_STATE, Tape
from netrel.engine.jit import lean_kernel
from netrel.engine.topology import Flags, Floats

_SLOTS = 64


class PartialPlayback(Playback):
    """A Playback that can be moved. Its figures do not depend on where it has been before."""

    def __init__(self, recording: Recording, at: Variables) -> None:
        self.recording, steps = recording, len(recording.tree.steps)
        self.at = Variables(np.full_like(at.link_q, np.nan), np.full_like(at.node_q, np.nan), at.demand)
        self._cells = np.zeros(recording.cell_count)
        self._totals, self._stale = np.zeros((steps, 3)), np.zeros(steps, bool)
        self._scratch = np.empty(_SLOTS), np.empty(0 if recording.complete else recording.largest_table)
        self.move_to(at.link_q, at.node_q)

    def move_to(self, link_q: Floats, node_q: Floats) -> None:
        tree, tape = self.recording.tree, self.recording.tape
        changed = link_q != self.at.link_q, node_q != self.at.node_q
        self.at = at = Variables(link_q, node_q, self.at.demand)
        for first, stop in self.recording.chunks:
            _mark_stale(tree, first, stop, *changed, self._stale)
            _replay_stale(tree, tape, at, first, stop, self._stale, self._cells, self._totals, *self._scratch)
        self.lost, self.served, self.skipped = self._totals[-1].tolist() if len(self._totals) else (0, 0, 0)
        for cell, is_lost in self._root():
            self.lost += self._cells[cell] * is_lost
            self.served += self._cells[cell] * (not is_lost)


@lean_kernel
def _mark_stale(
    tree: JoinTree, first: int, stop: int, changed_links: Flags, changed_nodes: Flags, stale: Flags
) -> None:
    """A table is stale if it holds a changed q, is conditional on one, or is joined from a stale table."""
    for step in range(first, stop):
        kind, item = tree.steps[step, KIND], tree.steps[step, ITEM]
        if kind == JOIN:
            stale[step] = stale[tree.steps[step, LEFT]] or stale[tree.steps[step, RIGHT]]
        else:
            stale[step] = changed_links[item] if kind == LINK else changed_nodes[item]
        if tree.steps[step, GIVEN]:
            for k in range(tree.bag_range[item, 0], tree.bag_range[item, 1]):
                stale[step] |= changed_nodes[tree.bag[k]]


@lean_kernel
def _replay_stale(
    tree: JoinTree,
    tape: Tape,
    at: Variables,
    first: int,
    stop: int,
    stale: Flags,
    cells: Floats,
    totals: Floats,
    slot_q: Floats,
    tail: Floats,
) -> None:
    """`totals` holds for each step what it and all steps below it found lost, served and skipped."""
    for step in range(first, stop):
        if not stale[step]:
            continue
        first_state, stop_state = tape.steps[step, FIRST_STATE], tape.steps[step + 1, FIRST_STATE]
        for cell in range(tape.states[first_state, BLOCK], tape.states[stop_state, BLOCK]):
            cells[cell] = 0.0
        own = forward(tree, tape, at, step, step + 1, cells, slot_q, tail)
        for part in range(3):
            totals[step, part] = own[part]
            if tree.steps[step, KIND] == JOIN:
                left, right = tree.steps[step, LEFT], tree.steps[step, RIGHT]
                totals[step, part] += totals[left, part] + totals[right, part]
