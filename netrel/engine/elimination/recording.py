"""Drives the kernels: records a tape within limits, and plays it for given probabilities."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from netrel.core import progress
from netrel.engine.elimination import joining, replay
from netrel.engine.elimination.join_tree import JoinTree, TopologyArrays
from netrel.engine.elimination.replay import Variables
from netrel.engine.elimination.tape import BLOCK, FIRST_STATE, FIRST_TARGET, STATE_COLUMNS, Tape
from netrel.engine.elimination.workspace import (
    BUCKETS,
    CELLS,
    DRAFTS,
    KEYS,
    PAIRS,
    ROW,
    SKIPS,
    STATES,
    STEP,
    TARGETS,
    Request,
    Scratch,
    Workspace,
)
from netrel.engine.runtime import Deadline
from netrel.engine.topology import Floats

_TARGETS_A_CHUNK = 1 << 21  # some 50 ms of recording
_MOST_CELLS = 2**31 - 1
_SLOTS = 64


class Limits(NamedTuple):
    pairs: float
    memory: float  # bytes
    deadline: Deadline


class OverLimit(Exception):
    """A recording was given up. `limit` is "work", "memory" or "time"."""

    def __init__(self, limit: str) -> None:
        self.limit = limit


@dataclass(frozen=True, eq=False)
class Recording:
    tree: JoinTree
    tape: Tape
    threshold: float
    pairs: int
    complete: bool  # no pair was skipped
    lost_at_root: tuple[bool, ...] | None  # under the criterion `all`, for each state of the last table

    @property
    def plan(self) -> JoinTree:
        return self.tree

    @cached_property
    def chunks(self) -> list[tuple[int, int]]:
        """Ranges of steps, each short enough for Ctrl-C to be seen soon."""
        done = self.tape.steps[:, FIRST_TARGET]
        cuts = np.searchsorted(done, np.arange(0, done[-1], 16 * _TARGETS_A_CHUNK)).tolist()
        return list(pairwise(sorted({0, *cuts, len(self.tree.steps)})))

    @cached_property
    def largest_table(self) -> int:
        return int(np.diff(self.tape.steps[:, FIRST_STATE]).max(initial=0))

    @property
    def cell_count(self) -> int:
        return int(self.tape.states[-1, BLOCK])

    @property
    def bytes_to_play(self) -> int:
        return 16 * self.cell_count

    @property
    def bytes(self) -> int:
        return sum(array.nbytes for array in self.tape) + self.bytes_to_play


class Playback:
    """One forward pass. The true loss lies from `lost` to `lost + skipped`."""

    def __init__(self, recording: Recording, at: Variables) -> None:
        self.recording, self.at = recording, at
        tree, tape = recording.tree, recording.tape
        self._cells = np.zeros(recording.cell_count)
        slot_q, tail = np.empty(_SLOTS), np.empty(0 if recording.complete else recording.largest_table)
        self.lost = self.served = self.skipped = 0.0
        for first, stop in recording.chunks:
            lost, served, skipped = replay.forward(tree, tape, at, first, stop, self._cells, slot_q, tail)
            self.lost, self.served, self.skipped = (
                self.lost + lost,
                self.served + served,
                self.skipped + skipped,
            )
        for cell, is_lost in self._root():
            self.lost += self._cells[cell] * is_lost
            self.served += self._cells[cell] * (not is_lost)

    def gradient(self, served_worth: float = 0.0, lost_worth: float = 1.0) -> Variables:
        """The derivatives of lost_worth * lost + served_worth * served, in one backward pass.

        Only a recording of the criterion `all` takes a `lost_worth` other than 1.
        """
        tree, tape = self.recording.tree, self.recording.tape
        worth, scratch = np.zeros(len(self._cells)), np.zeros((3, _SLOTS))
        for cell, is_lost in self._root():
            worth[cell] = lost_worth if is_lost else served_worth
        gradient = Variables(*(np.zeros(len(values)) for values in self.at))
        for first, stop in reversed(self.recording.chunks):
            replay.backward(
                tree, tape, self.at, first, stop, served_worth, self._cells, worth, gradient, scratch
            )
        return gradient

    def _root(self) -> list[tuple[int, bool]]:
        flags = self.recording.lost_at_root or ()
        return list(zip(self.recording.tape.states[-1 - len(flags) : -1, BLOCK].tolist(), flags, strict=True))


def record(arrays: TopologyArrays, tree: JoinTree, request: Request, limits: Limits) -> Recording:
    """Record the tree's joins, or raise OverLimit."""
    tape, workspace = _blank(tree, request)
    cursor = workspace.cursor
    while True:
        status = joining.record(arrays, tree, request, tape, workspace, cursor[TARGETS] + _TARGETS_A_CHUNK)
        if status == joining.FINISHED:
            break
        if cursor[PAIRS] > limits.pairs:
            raise OverLimit("work")
        if limits.deadline.passed:
            raise OverLimit("time")
        if _bytes_in_use(workspace) > limits.memory or workspace.room[CELLS] > _MOST_CELLS:
            raise OverLimit("memory")
        if status == joining.FULL:
            tape, workspace = _enlarged(tape, workspace)
        elif status == joining.TOO_MANY_NEEDS:
            request = request._replace(spare_needs=4 * request.spare_needs)
            tape, workspace = _blank(tree, request)
            cursor = workspace.cursor
        else:
            progress.report("Solving", cursor[STEP] / len(tree.steps))

    states, lost_at_root = cursor[STATES], None
    if request.spare_needs:
        lost_at_root = tuple((workspace.keys[: cursor[KEYS] : request.spare_needs] != 0).tolist())
    tape = Tape(tape.steps, tape.states[: states + 1], tape.down[:states], tape.targets[: cursor[TARGETS]])
    complete = not cursor[SKIPS]
    return Recording(tree, tape, request.threshold, int(cursor[PAIRS]), complete, lost_at_root)


def _blank(tree: JoinTree, request: Request) -> tuple[Tape, Workspace]:
    steps = len(tree.steps)
    states = 8 * steps + 16
    tape = Tape(
        steps=np.zeros((steps + 1, 2), np.int64),
        states=np.zeros((states, STATE_COLUMNS), np.int32),
        down=np.empty(states, np.int64),
        targets=np.empty(8 * states, np.uint32),
    )
    cursor = np.zeros(SKIPS + 1, np.int64)
    cursor[ROW] = -1
    return tape, Workspace(
        cursor=cursor,
        room=np.zeros(BUCKETS + 1, np.int64),
        rank=np.empty(states),
        weight=np.empty(states),
        spare=np.empty(states, np.int64),
        masks=np.empty(6 * states, np.int64),
        keys=np.empty(1 << 12, np.int64),
        key_start=np.empty(steps, np.int64),
        drafts=np.empty((1 << 12, 2), np.int64),
        buckets=np.empty(1 << 12, np.int32),
        scratch=Scratch(*np.zeros((len(Scratch._fields), 2 * (_SLOTS + request.spare_needs)), np.int64)),
        slot_q=np.empty(_SLOTS),
    )


def _bytes_in_use(workspace: Workspace) -> float:
    """Arrays are reserved generously, but memory is only taken as they fill, and while one is copied."""
    states, cells, targets, keys, drafts, buckets = workspace.room.tolist()
    by_array = (56 * states, 16 * cells, 4 * targets, 8 * keys, 16 * drafts, 4 * buckets)
    return sum(by_array) + max(by_array)


def _enlarged(tape: Tape, workspace: Workspace) -> tuple[Tape, Workspace]:
    def grown(array: Floats, counter: int) -> Floats:
        if workspace.room[counter] <= len(array):
            return array
        larger = np.empty((3 * workspace.room[counter], *array.shape[1:]), array.dtype)
        used = min(workspace.cursor[counter] + 1, len(array))
        larger[:used] = array[:used]
        return larger

    counters = {
        **dict.fromkeys(("states", "down", "rank", "weight", "spare"), STATES),
        **{"targets": TARGETS, "masks": CELLS, "keys": KEYS},
        **{"drafts": DRAFTS, "buckets": BUCKETS},
    }

    def replaced(arrays: Any) -> Any:
        names = counters.keys() & arrays._fields
        return arrays._replace(**{name: grown(getattr(arrays, name), counters[name]) for name in names})

    return replaced(tape), replaced(workspace)
