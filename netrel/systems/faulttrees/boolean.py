"""A fault tree as one Boolean function: its exact probability and its minimal cut sets."""

from collections.abc import Mapping
from itertools import islice

from netrel.core import progress
from netrel.engine.bdd.diagrams import Diagrams
from netrel.engine.runtime import Deadline, memory_budget
from netrel.systems.faulttrees.ordering import event_order
from netrel.systems.faulttrees.tree import Tree


class BooleanTree:
    def __init__(self, tree: Tree, time_limit: float, memory_limit: float | None) -> None:
        self._tree, self._events = tree, event_order(tree)
        self._deadline = Deadline(time_limit)
        self._store = Diagrams(len(self._events), self._deadline, memory_budget(memory_limit))
        first_level = {event: level for level, event in enumerate(self._events)}
        self._roots = {event: self._store.variable(level) for event, level in first_level.items()}
        for name, gate in tree.gates.items():
            # From the bottom of the diagram up, so that each input is put on top of what is there.
            inputs = sorted(gate.inputs, key=first_level.__getitem__, reverse=True)
            first_level[name] = first_level[inputs[-1]]
            self._roots[name] = gate.apply([self._roots[one] for one in inputs], self._store.choose)

    def probabilities(self, events: Mapping[str, float]) -> tuple[dict[str, float], dict[str, float]]:
        """The probability of every event and gate, and the Birnbaum importance of every event."""
        names = [*self._tree.gates] or [self._tree.top]  # the top comes last
        chances, gradient = self._store.probabilities(
            [self._roots[name] for name in names], [events[event] for event in self._events]
        )
        return (
            {**events, **dict(zip(names, chances, strict=True))},
            dict(zip(self._events, gradient.tolist(), strict=True)),
        )

    def cut_sets(self, weights: Mapping[str, int], most: int) -> tuple[int, list[tuple[str, ...]]]:
        """How many minimal cut sets there are, and the lightest: `most` of them, or as time allows."""
        family = self._store.minimal_sets(self._roots[self._tree.top])
        count = self._store.count(family)
        position = {event: index for index, event in enumerate(self._tree.events)}
        by_weight = self._store.lightest_sets(family, [weights[event] for event in self._events])
        cuts = []
        for levels in islice(by_weight, min(most, 2**62)):
            cuts.append(tuple(sorted((self._events[level] for level in levels), key=position.__getitem__)))
            progress.report("Listing cut sets", len(cuts) / min(most, count))
            if self._deadline.passed:
                break
        return count, cuts
