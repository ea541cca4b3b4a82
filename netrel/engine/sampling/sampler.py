"""Runs scenarios through the connectivity check on threads, and turns them into estimates."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import NamedTuple, TypeVar

import numpy as np

from netrel.core import progress
from netrel.core.notes import Note
from netrel.engine.bits import bit_count
from netrel.engine.jit import kernel
from netrel.engine.runtime import Deadline, in_threads
from netrel.engine.sampling.circuit import Circuit, circuit_of, find_unsupplied
from netrel.engine.sampling.draws import Draw
from netrel.engine.sampling.importance import Examiner
from netrel.engine.solution import Detail, Settings, Solution
from netrel.engine.topology import Floats, Ints, Topology

DEFAULT_SAMPLES = 100_000
# A scenario's importances cost some 15 times its connectivity. Unless the user asks for a number of
# samples, they come from as many as make this many visits to links and nodes.
_IMPORTANCE_WORK = 2e8
_FEWEST_FOR_IMPORTANCE = 1024
_WORDS_A_CHUNK = 200_000  # over all links and nodes: some 5 ms
_RAISE_THE_LIMIT = "Raise --time-limit for more."

Outcome = TypeVar("Outcome")


class Tally(NamedTuple):
    """What happened in a run of scenarios."""

    loss: Floats  # by scenario: the weight of the unsupplied nodes
    unsupplied: Ints  # by node: in how many scenarios


def sample(
    topology: Topology, demand: Floats, draw: Draw, settings: Settings, detail: Detail, deadline: Deadline
) -> Solution:
    """Estimate a solution. At the deadline it makes do with the scenarios so far, and says so."""
    need_all = settings.criterion == "all"
    weight = (demand > 0).astype(float) if need_all else demand / demand.sum()
    wanted = settings.samples or DEFAULT_SAMPLES
    # Leave the importances their part of the time.
    reserve = deadline.remaining / 2 if detail == Detail.IMPORTANCE else 0.0
    count, total, squares, unsupplied = 0, 0.0, 0.0, np.zeros(topology.node_count)
    for tally in tallies(topology, weight, draw, wanted, settings.threads):
        loss = np.minimum(tally.loss, 1.0)
        count, total, squares = count + len(loss), total + loss.sum(), squares + np.square(loss).sum()
        unsupplied += tally.unsupplied
        if deadline.remaining <= reserve:
            break

    examined = to_examine = 0
    by_link = by_node = np.empty(0)
    if detail == Detail.IMPORTANCE:
        affordable = max(int(_IMPORTANCE_WORK / _size(topology)), _FEWEST_FOR_IMPORTANCE)
        to_examine = count if settings.samples else min(count, affordable)
        examined, by_link, by_node = _importance(topology, weight, draw, to_examine, settings, deadline)
    warnings = []
    if count < wanted:
        text = f"The time limit stopped the sampling at {count:,} of {wanted:,} scenarios. {_RAISE_THE_LIMIT}"
        warnings.append(Note(text, "accuracy", "scenarios"))
    if examined < to_examine:
        warnings.append(importances_cut_short(examined))
    return Solution(
        failure=float(total / count),
        interval=confidence_interval(count, total, squares),
        method="sampled",
        outage=unsupplied / count if detail >= Detail.OUTAGE else np.empty(0),
        link_birnbaum=by_link,
        node_birnbaum=by_node,
        samples=count,
        importance_samples=examined,
        warnings=tuple(warnings),
    )


def importances_cut_short(examined: int) -> Note:
    text = f"The time limit left the importances with only {examined:,} scenarios. {_RAISE_THE_LIMIT}"
    return Note(text, "accuracy", "importance scenarios")


def tallies(
    topology: Topology, weight: Floats, draw: Draw, samples: int, threads: int | None
) -> Iterator[Tally]:
    """The outcomes of the first `samples` scenarios, in order, a chunk at a time."""
    circuit = circuit_of(topology)

    def count_unsupplied(links: Ints, nodes: Ints, count: int) -> Tally:
        loss, unsupplied = np.zeros(64 * len(links)), np.zeros(topology.node_count, np.int64)
        _tally(circuit, weight, links, nodes, count, loss, unsupplied)
        return Tally(loss[:count], unsupplied)

    return _in_chunks("Sampling", count_unsupplied, draw, samples, _WORDS_A_CHUNK // _size(topology), threads)


def dominated_demand(topology: Topology, demand: Floats) -> Floats:
    """For each node, the demand that is cut off when it alone fails, its own included."""
    links, nodes = np.zeros((1, topology.link_count), np.int64), np.zeros((1, topology.node_count), np.int64)
    examiner = Examiner(
        replace(topology, node_can_fail=np.ones(len(demand), bool)), demand / demand.sum(), False
    )
    shares = examiner.differences(links, nodes, 1, summed=True)[0, topology.link_count :]
    return np.where(shares > 0, demand + (shares - examiner.weight) * demand.sum(), 0.0)


def confidence_interval(count: int, total: float, squares: float) -> tuple[float, float]:
    """A 95% interval for the mean of losses from 0 to 1, given their sum and sum of squares.

    Each end allows for one unseen scenario at its extreme, so rare large losses are not overlooked.
    This is Gaffke's bound with a Beta fitted to it; for losses of 0 or 1 it is Clopper and Pearson's.
    """
    from scipy.special import betaincinv

    def end(unseen: float, level: float) -> float:
        mean = (total + unseen) / (count + 1)
        variance = ((squares + unseen) / (count + 1) - mean**2) / (count + 2)
        if variance <= 0 or not 0 < mean < 1:
            return float(mean)
        size = mean * (1 - mean) / variance - 1
        return float(betaincinv(mean * size, (1 - mean) * size, level))

    estimate = float(total / count)
    return min(end(0.0, 0.025), estimate), max(end(1.0, 0.975), estimate)


def _size(topology: Topology) -> int:
    return topology.node_count + topology.link_count


def _importance(
    topology: Topology, weight: Floats, draw: Draw, samples: int, settings: Settings, deadline: Deadline
) -> tuple[int, Floats, Floats]:
    idle: list[Examiner] = []  # fresh memory is slow, so each chunk hands its own on

    def examine(links: Ints, nodes: Ints, count: int) -> tuple[int, Floats]:
        try:
            examiner = idle.pop()
        except IndexError:
            examiner = Examiner(topology, weight, settings.criterion == "all")
        found = examiner.differences(links, nodes, count, summed=True)[0]
        idle.append(examiner)
        return count, found

    done, sums, words = 0, np.zeros(_size(topology)), _WORDS_A_CHUNK // (4 * _size(topology))
    for count, found in _in_chunks("Sampling importances", examine, draw, samples, words, settings.threads):
        done, sums = done + count, sums + found
        if deadline.passed:
            break
    by_link, by_node = np.split(np.minimum(sums / done, 1.0), [topology.link_count])
    return done, by_link * topology.link_can_fail, by_node


def _in_chunks(
    stage: str,
    work: Callable[[Ints, Ints, int], Outcome],
    draw: Draw,
    samples: int,
    words: int,
    threads: int | None,
) -> Iterator[Outcome]:
    step = 64 * min(max(words, 1), 512)

    def run(first: int) -> Outcome:
        count = min(step, samples - first)
        return work(*draw(first // 64, -(-count // 64)), count)

    starts = range(0, samples, step)
    for first, outcome in zip(
        starts, in_threads(run, starts, threads if len(starts) > 1 else 1), strict=True
    ):
        progress.report(stage, first / samples)
        yield outcome


@kernel
def _tally(
    circuit: Circuit,
    weight: Floats,
    links: Ints,
    nodes: Ints,
    count: int,
    loss: Floats,
    unsupplied: Ints,
) -> None:
    cells = np.empty(circuit.cell_count, np.int64)
    for word in range(len(links)):
        find_unsupplied(circuit, links[word], nodes[word], cells)
        left = count - 64 * word
        counted, word_loss = -1 if left >= 64 else (1 << left) - 1, loss[64 * word :]
        for node in range(len(weight)):
            scenarios, lost = cells[node] & counted, weight[node]
            unsupplied[node] += bit_count(scenarios)
            if scenarios and lost:
                for bit in range(64):
                    word_loss[bit] += lost if scenarios >> bit & 1 else 0.0
