"""Kernels that examine one scenario at a time. A scenario flags the failed members: links, then nodes."""

from typing import NamedTuple

import numpy as np

from netrel.engine.bits import as_int
from netrel.engine.jit import kernel, lean_kernel
from netrel.engine.topology import Arcs, Flags, Floats, Ints


class Question(NamedTuple):
    outgoing: Arcs
    incoming: Arcs
    is_source: Flags
    q: Floats  # by member
    weight: Floats  # by node: its share of the demand, or 1 for each demand node under `need_all`
    need_all: bool
    # The listed cuts: cut k is members[first[k]:first[k + 1]], and loses `lost[k]` when it alone fails.
    first: Ints
    members: Ints
    lost: Floats


class Search(NamedTuple):
    """Working memory, and what the latest search found."""

    reached: Flags  # by node
    examined: Flags  # by member: its state decided something
    queue: Ints
    gain: Floats  # by node: the weight that supplying it would bring back; negative until it is known


class ScenarioTotals(NamedTuple):
    outage: Floats  # by node
    decisive: Floats  # by member: the loss that its repair alone would take away


def new_search(question: Question) -> Search:
    nodes = len(question.weight)
    return Search(
        np.zeros(nodes, bool), np.zeros(len(question.q), bool), np.zeros(nodes, np.int64), np.zeros(nodes)
    )


@lean_kernel
def _spread(arcs: Arcs, failed: Flags, search: Search, count: int) -> int:
    """Extend the search from the first `count` nodes of its queue. Returns how many the queue then holds."""
    reached, examined, queue = search.reached, search.examined, search.queue
    links, done = len(failed) - len(reached), 0
    while done < count:
        node = queue[done]
        done += 1
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            other, link = arcs.node[arc], arcs.link[arc]
            if not reached[other]:
                examined[link] = True
                if not failed[link]:
                    examined[links + other] = True
                    if not failed[links + other]:
                        reached[other] = True
                        queue[count] = other
                        count += 1
    return count


@lean_kernel
def _start(failed: Flags, search: Search, node: int, count: int) -> int:
    member = len(failed) - len(search.reached) + node
    search.examined[member] = True
    if failed[member]:
        return count
    search.reached[node] = True
    search.queue[count] = node
    return count + 1


@lean_kernel
def _clear(search: Search) -> int:
    for node in range(len(search.reached)):
        search.reached[node] = False
    for member in range(len(search.examined)):
        search.examined[member] = False
    return 0


@lean_kernel
def unsupplied_weight(question: Question, failed: Flags, search: Search) -> float:
    """Search forward from the sources, so that `search.reached` holds the supplied nodes."""
    count = _clear(search)
    for node in range(len(question.weight)):
        if question.is_source[node]:
            count = _start(failed, search, node, count)
    _spread(question.outgoing, failed, search, count)
    total = 0.0
    for node in range(len(question.weight)):
        if not search.reached[node]:
            total += question.weight[node]
    return total


@lean_kernel
def is_supplied(question: Question, failed: Flags, search: Search, node: int) -> bool:
    """Search backward from the node."""
    count = _spread(question.incoming, failed, search, _start(failed, search, node, _clear(search)))
    found = False
    for place in range(count):
        found |= question.is_source[search.queue[place]]
    return found


@lean_kernel
def listed_loss(question: Question, failed: Flags) -> float:
    """The sum of what they lose, over the listed cuts that have failed."""
    total = 0.0
    for cut in range(len(question.lost)):
        place, end = question.first[cut], question.first[cut + 1]
        while place < end and failed[question.members[place]]:
            place += 1
        if place == end:
            total += question.lost[cut]
    return total


@lean_kernel
def _gain(question: Question, failed: Flags, search: Search, node: int, unsupplied: float) -> float:
    """The fall in loss if this unsupplied node were supplied."""
    if search.gain[node] < 0:
        search.reached[node], search.queue[0] = True, node
        back = 0.0
        for place in range(_spread(question.outgoing, failed, search, as_int(1))):
            back += question.weight[search.queue[place]]
            search.reached[search.queue[place]] = False
        search.gain[node] = 1.0 * (back == unsupplied) if question.need_all else back
    return search.gain[node]


@kernel
def add_scenario(
    question: Question, failed: Flags, search: Search, unsupplied: float, share: float, sums: ScenarioTotals
) -> None:
    """Add a scenario that stands for `share` of all probability. `unsupplied_weight` has searched it."""
    arcs, reached, links = question.incoming, search.reached, len(failed) - len(search.reached)
    search.gain.fill(-1.0)
    for node in range(len(reached)):
        if reached[node]:
            continue
        sums.outage[node] += share
        is_fed = question.is_source[node]
        for arc in range(arcs.first[node], arcs.first[node + 1]):
            if reached[arcs.node[arc]]:
                if not failed[arcs.link[arc]]:
                    is_fed = True
                elif not failed[links + node]:
                    sums.decisive[arcs.link[arc]] += share * _gain(question, failed, search, node, unsupplied)
        if is_fed:
            sums.decisive[links + node] += share * _gain(question, failed, search, node, unsupplied)
