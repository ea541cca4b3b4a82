"""Binary decision diagrams of monotone functions, and their minimal solutions.

After A. Rauzy, "New algorithms for fault trees analysis". A diagram is the number of its root node.
Functions and (zero-suppressed) families of sets share one store: only their reduction rules differ.
"""

from __future__ import annotations

import heapq
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from netrel.core import progress
from netrel.core.errors import LimitError
from netrel.engine.jit import kernel
from netrel.engine.runtime import Deadline

FALSE, TRUE = 0, 1  # as families: no set at all, and the empty set alone

_LEVEL, _LOW, _HIGH, _NEXT, _MINIMAL = range(5)  # of a node
_PHASE, _SPLIT, _FIRST = 3, 4, 5  # of a frame, after its three operands
_DEPTH, _ANSWER, _USED, _STEPS, _CHAINED = range(5)  # of the machine
_DIFFERENCE, _MINIMISE = -1, -2  # in place of the third operand of if-then-else
_MIX = (1_000_000_007, 805_306_457, 402_653_189)

_STEPS_AT_ONCE = 2_000_000
_STEPS_UNCOMPILED = 100_000  # most trees are done by then, and need not wait for numba to start
_BYTES_A_NODE = 120  # with the arrays of the passes over the finished diagram


@kernel
def _advance(nodes: Any, buckets: Any, memo: Any, stack: Any, machine: Any, steps: int) -> None:
    """Work off the stack until it is empty, the store is full or the steps are spent."""
    depth, answer, used = machine[_DEPTH], machine[_ANSWER], machine[_USED]
    mask, taken = len(buckets) - 1, 0
    for node in range(machine[_CHAINED], used):  # the store has grown, and has new buckets
        mixed = nodes[node, _LEVEL] * _MIX[0] + nodes[node, _LOW] * _MIX[1] + nodes[node, _HIGH] * _MIX[2]
        bucket = (mixed ^ (mixed >> 20)) & mask
        nodes[node, _NEXT], buckets[bucket] = buckets[bucket], node
    while depth >= 0 and used <= mask and taken < steps:
        taken += 1
        f, g, h, phase = stack[depth, 0], stack[depth, 1], stack[depth, 2], stack[depth, _PHASE]
        if phase == 0 and h == _DIFFERENCE and f > TRUE:
            while nodes[g, _LEVEL] < nodes[f, _LEVEL]:  # no set of f holds these variables
                g = nodes[g, _LOW]
            stack[depth, 1] = g
        mixed = f * _MIX[0] + g * _MIX[1] + h * _MIX[2]
        slot = (mixed ^ (mixed >> 20)) & mask
        if phase == 0:
            answer = -1
            if h == _MINIMISE:
                answer = nodes[f, _MINIMAL]
            elif h == _DIFFERENCE:
                if f in (FALSE, g):
                    answer = FALSE
                elif g == FALSE or f == TRUE:  # the empty set is minimal only where it is alone
                    answer = f
            elif f == TRUE or g == h:
                answer = g
            elif f == FALSE:
                answer = h
            elif g == TRUE and h == FALSE:
                answer = f
            if answer < 0 and memo[slot, 0] == f and memo[slot, 1] == g and memo[slot, 2] == h:
                answer = memo[slot, 3]
            if answer >= 0:
                depth -= 1
                continue
            stack[depth, _SPLIT] = min(nodes[f, _LEVEL], nodes[g, _LEVEL], nodes[max(h, 0), _LEVEL])
        elif phase == 1:
            stack[depth, _FIRST] = answer
        level, low = stack[depth, _SPLIT], stack[depth, _FIRST]
        stack[depth, _PHASE] = phase + 1
        if phase < 2:  # descend to the low side, and then to the high side
            for place in range(3):
                operand = stack[depth, place]
                if operand >= 0 and nodes[operand, _LEVEL] == level:
                    operand = nodes[operand, _LOW + phase]
                elif operand >= 0 and h == _DIFFERENCE and phase == 1:
                    operand = FALSE
                stack[depth + 1, place] = operand
            depth += 1
            stack[depth, _PHASE] = 0
            continue
        if phase == 2 and h == _MINIMISE:  # a set that suffices without the variable is not minimal with it
            depth += 1
            stack[depth, 0], stack[depth, 1], stack[depth, 2] = answer, low, _DIFFERENCE
            stack[depth, _PHASE] = 0
            continue
        high = answer
        if high == (low if h >= 0 else FALSE):
            answer = low
        else:
            mixed = level * _MIX[0] + low * _MIX[1] + high * _MIX[2]
            bucket = (mixed ^ (mixed >> 20)) & mask
            answer = buckets[bucket]
            while answer and not (
                nodes[answer, _LOW] == low and nodes[answer, _HIGH] == high and nodes[answer, _LEVEL] == level
            ):
                answer = nodes[answer, _NEXT]
            if answer == 0:
                answer = used
                used += 1
                nodes[answer, _LEVEL], nodes[answer, _LOW], nodes[answer, _HIGH] = level, low, high
                nodes[answer, _NEXT] = buckets[bucket]
                buckets[bucket] = answer
        if h == _MINIMISE:
            nodes[f, _MINIMAL] = answer
        else:
            memo[slot, 0], memo[slot, 1], memo[slot, 2], memo[slot, 3] = f, g, h, answer
        depth -= 1
    machine[_DEPTH], machine[_ANSWER], machine[_USED], machine[_CHAINED] = depth, answer, used, used
    machine[_STEPS] += taken


class Diagrams:
    """A store of diagrams over the variables 0, 1, ..., of which 0 is tested first."""

    def __init__(self, variables: int, deadline: Deadline, memory: float) -> None:
        self._variables, self._deadline, self._memory = variables, deadline, memory
        self._stack = np.zeros((2 * variables + 4, 6), np.int64)
        self._machine = np.array([-1, 0, variables + 2, 0, 0], np.int64)
        self._memo = np.full((1, 4), -1, np.int32)
        self._nodes = np.full((variables + 2, 5), -1, np.int32)
        self._nodes[:, _LEVEL] = [variables, variables, *range(variables)]
        self._nodes[:, [_LOW, _HIGH]] = FALSE, TRUE
        self._nodes[:2, _MINIMAL] = FALSE, TRUE
        self._grow()

    @property
    def size(self) -> int:
        return int(self._machine[_USED])

    def variable(self, level: int) -> int:
        return level + 2

    def choose(self, condition: int, then: int, otherwise: int) -> int:
        return self._run(condition, then, otherwise)

    def minimal_sets(self, function: int) -> int:
        """The family of the smallest sets of variables that make a monotone function true."""
        return self._run(function, FALSE, _MINIMISE)

    def _run(self, *operands: int) -> int:
        self._stack[0, :4] = (*operands, 0)
        self._machine[_DEPTH] = 0
        while self._machine[_DEPTH] >= 0:
            progress.report("Building the decision diagram")
            if self._deadline.passed:
                raise LimitError(f"The tree's decision diagram was not done in {self._deadline.seconds:g} s.")
            if self.size == len(self._nodes):
                self._grow()
            arrays = (self._nodes, self._buckets, self._memo, self._stack, self._machine)
            uncompiled: Any = getattr(_advance, "py_func", _advance)
            if self._machine[_STEPS] < _STEPS_UNCOMPILED or uncompiled is _advance:
                uncompiled(*(array.data for array in arrays), 10_000)  # memoryviews give plain ints
            else:
                _advance(*arrays, _STEPS_AT_ONCE)
        return int(self._machine[_ANSWER])

    def _grow(self) -> None:
        room = max(1024, 1 << self.size.bit_length())
        if room * _BYTES_A_NODE > self._memory or room > 2**30:
            raise LimitError(f"The tree's decision diagram does not fit in {self._memory / 2**20:,.4g} MB.")
        kept = self._nodes
        self._nodes = np.full((room, 5), -1, np.int32)
        self._nodes[: len(kept)] = kept
        self._memo = np.tile(self._memo, (room // len(self._memo), 1))  # each entry stays in its slot
        self._buckets = np.zeros(room, np.int32)
        self._machine[_CHAINED] = TRUE + 1

    def _layers(self, roots: Sequence[int]) -> list[tuple[int, Any, Any, Any]]:
        """The nodes under the roots with their low and high children, a level at a time from the top."""
        # Nodes are younger than their children, and numpy sorts small integers by radix.
        levels = self._nodes[: max(*roots, TRUE) + 1, _LEVEL].astype(np.min_scalar_type(self._variables))
        by_level = np.split(np.argsort(levels, kind="stable"), np.cumsum(np.bincount(levels))[:-1])
        reached = np.zeros(self.size, bool)
        reached[list(roots)] = True
        layers = []
        for level, candidates in enumerate(by_level[:-1]):
            members = candidates[reached[candidates]]
            low, high = self._nodes[members, _LOW], self._nodes[members, _HIGH]
            reached[low] = reached[high] = True
            layers.append((level, members, low, high))
        return layers

    def probabilities(self, roots: Sequence[int], p: Sequence[float]) -> tuple[list[float], NDArray[Any]]:
        """The probability of each function, and the derivatives of the last by each variable's."""
        layers = self._layers(roots)
        true, false, visited = np.zeros((3, self.size))
        true[TRUE] = false[FALSE] = visited[roots[-1]] = 1.0
        for level, members, low, high in reversed(layers):
            for probability in (true, false):
                probability[members] = p[level] * probability[high] + (1 - p[level]) * probability[low]
        gradient = np.zeros(self._variables)
        for level, members, low, high in layers:
            # Subtracting the smaller pair keeps the digits where the function is almost surely true.
            gain = np.where(true[low] < 0.5, true[high] - true[low], false[low] - false[high])
            gradient[level] = (visited[members] * gain.clip(0)).sum()
            np.add.at(visited, high, visited[members] * p[level])
            np.add.at(visited, low, visited[members] * (1 - p[level]))
        return true[list(roots)].clip(0, 1).tolist(), gradient

    def count(self, family: int) -> int:
        counts = np.zeros(self.size, object)
        counts[TRUE] = 1
        for _, members, low, high in reversed(self._layers([family])):
            counts[members] = counts[low] + counts[high]
        return int(counts[family])

    def lightest_sets(self, family: int, weights: Sequence[int]) -> Iterator[list[int]]:
        """The sets of a family by rising total weight. Whole numbers keep ties exact."""
        unreachable = sum(weights) + 1
        least = np.zeros(self.size, object)
        least[FALSE] = unreachable
        for level, members, low, high in reversed(self._layers([family])):
            least[members] = np.minimum(least[low], least[high] + weights[level])
        nodes: Any = self._nodes.data
        # A branch not yet followed: its best total, a tie-breaker, its node, and the variables chosen.
        branches: list[tuple[int, int, int, tuple[int, ...]]] = [(least[family], 0, family, ())]
        opened = 0
        while branches and family != FALSE:
            total, _, node, chosen = heapq.heappop(branches)
            while node != TRUE:
                level, low, high = nodes[node, _LEVEL], nodes[node, _LOW], nodes[node, _HIGH]
                regret = least[low] - least[high] - weights[level]
                best, other = (high, (*chosen, level)), (low, chosen)
                if regret < 0:
                    best, other = other, best
                if other[0] != FALSE:
                    opened += 1
                    heapq.heappush(branches, (total + abs(regret), opened, *other))
                node, chosen = best
            yield list(chosen)
