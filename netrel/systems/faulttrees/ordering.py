"""The order in which a decision diagram tests the events. Its size can change a thousandfold with it.

The candidates are depth-first walks, each also after the FORCE heuristic of Aloul, Markov and Sakallah,
which pulls every gate and its inputs together. The one that leaves the fewest wires open wins.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy.special import logsumexp

from netrel.systems.faulttrees.tree import Tree

_MOST_WALKS, _PULLS = 40, 40
_PINS_IN_ALL_WALKS = 40_000  # a large tree gets fewer walks
_GROWTH_A_WIRE = 0.3  # of the diagram's logarithm; below ln 2, since the gates are monotone


def event_order(tree: Tree) -> list[str]:
    names = [*tree.events, *tree.gates]
    number = {name: index for index, name in enumerate(names)}
    inputs = [
        [number[one] for one in tree.gates[name].inputs] if name in tree.gates else [] for name in names
    ]
    if tree.shared:
        wiring = _Wiring(inputs)
        places = min(wiring.candidates(number[tree.top], min(len(tree.shared), _MOST_WALKS)), key=wiring.cost)
    else:
        # Small inputs first keep a long chain of gates linear.
        places = _walk(inputs, number[tree.top], _sizes(inputs))
    return sorted(tree.events, key=lambda event: places[number[event]])


def _sizes(inputs: list[list[int]]) -> list[int]:
    sizes: list[int] = []
    for own in inputs:
        sizes.append(min(1 + sum(sizes[one] for one in own), 2**60))
    return sizes


def _walk(inputs: list[list[int]], top: int, priority: Any) -> Any:
    """The place of each event and gate in a depth-first walk."""
    places: dict[int, int] = {}
    waiting = [top]
    while waiting:
        if (item := waiting.pop()) not in places:
            places[item] = len(places)
            waiting += sorted(inputs[item], key=priority.__getitem__)[::-1]
    return np.array([places[item] for item in range(len(inputs))])


class _Wiring:
    def __init__(self, inputs: list[list[int]]) -> None:
        self._inputs = inputs
        self._gate, self._input = np.array([(gate, one) for gate, own in enumerate(inputs) for one in own]).T

    def candidates(self, top: int, walks: int) -> Iterator[Any]:
        rng, count = np.random.default_rng(0), len(self._inputs)
        priority: Any = _sizes(self._inputs)
        for _ in range(min(walks, 1 + _PINS_IN_ALL_WALKS // len(self._gate))):
            yield (walked := _walk(self._inputs, top, priority))
            pulled = self._pulled(walked)
            yield pulled if pulled[top] < count / 2 else count - 1 - pulled
            priority = rng.random(count).tolist()

    def _pulled(self, places: Any) -> Any:
        gates = np.unique(self._gate)
        group, member = np.append(self._gate, gates), np.append(self._input, gates)
        group_sizes, memberships = np.bincount(group).clip(1), np.bincount(member)
        for _ in range(_PULLS):
            centres = np.bincount(group, places[member]) / group_sizes
            places = np.argsort(np.argsort(np.bincount(member, centres[group]) / memberships, kind="stable"))
        return places

    def cost(self, places: Any) -> float:
        """At each place a diagram must remember the gates that it has begun, or the values still needed."""
        begun = _open_spans(places, self._gate, self._input)
        needed = _open_spans(places, self._input, self._gate)
        return float(logsumexp(_GROWTH_A_WIRE * np.minimum(begun, needed)))


def _open_spans(places: Any, owners: Any, others: Any) -> Any:
    first, last = places.copy(), places.copy()
    np.minimum.at(first, owners, places[others])
    np.maximum.at(last, owners, places[others])
    return np.cumsum(np.bincount(first, minlength=len(places)) - np.bincount(last, minlength=len(places)))
