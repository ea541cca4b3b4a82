"""The structure of a fault tree, and its value gate by gate."""

from collections import ChainMap, Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

import numpy as np

from netrel.core import progress

# (an input, the outcome if it occurs, the outcome if not) -> the outcome. This alone defines a logic.
Choice = Callable[[Any, Any, Any], Any]

_CHANGES_AT_ONCE = 256


def hard(occurs: Any, then: Any, otherwise: Any) -> Any:
    """Makes AND the minimum, OR the maximum, and at-least-k the k-th largest."""
    return np.maximum(np.minimum(occurs, then), otherwise)


def soft(occurs: Any, then: Any, otherwise: Any) -> Any:
    """Treats a gate's inputs as independent. No term is negative, so small values keep their digits."""
    return np.minimum(occurs * then + (1 - occurs) * otherwise, 1.0)


@dataclass(frozen=True)
class Gate:
    kind: str  # "and", "or" or "at_least"
    needed: int
    inputs: tuple[str, ...]

    @property
    def label(self) -> str:
        return f"{self.needed} of {len(self.inputs)}" if self.kind == "at_least" else self.kind.upper()

    def apply(self, values: Sequence[Any], choose: Choice) -> Any:
        at_least = [1] + [0] * self.needed  # of the inputs so far
        for seen, value in enumerate(values):
            hopeless = max(0, self.needed - len(values) + seen)  # the rest cannot make up for so few
            for count in range(min(self.needed, seen + 1), hopeless, -1):
                at_least[count] = choose(value, at_least[count - 1], at_least[count])
        return at_least[-1]


@dataclass(frozen=True)
class Tree:
    top: str
    gates: Mapping[str, Gate]  # each after its inputs
    events: tuple[str, ...]

    @cached_property
    def shared(self) -> list[str]:
        """The events and gates that feed more than one gate."""
        uses = Counter(name for gate in self.gates.values() for name in gate.inputs)
        return [name for name, count in uses.items() if count > 1]

    def evaluate(self, events: Mapping[str, Any], choose: Choice) -> dict[str, Any]:
        """The values of all events and gates. Arrays are combined element by element."""
        values = dict(events)
        for name, gate in self.gates.items():
            values[name] = gate.apply([values[one] for one in gate.inputs], choose)
        return values

    def tops_after(
        self, values: Mapping[str, Any], changes: Sequence[tuple[str, Any]], choose: Choice
    ) -> Iterator[Any]:
        """The top event's value after each change of one event. An event's changes stand together."""
        unchanged, shared = dict(values), set(self.shared)
        for first in range(0, len(changes), _CHANGES_AT_ONCE):
            progress.report("Trying other ratings", first / len(changes))
            batch = changes[first : first + _CHANGES_AT_ONCE]
            changed = {}
            for event, own in groupby(enumerate(batch), lambda change: change[1][0]):
                changed[event] = np.repeat([values[event]], len(batch), axis=0)
                for row, (_, value) in own:
                    changed[event][row] = value
            known = ChainMap(changed, unchanged)
            for name, gate in self.gates.items():
                # The unchanged inputs go first, while the running values are still small arrays.
                inputs = sorted(gate.inputs, key=changed.__contains__)
                if inputs[-1] in changed:
                    changed[name] = gate.apply([known[one] for one in inputs], choose)
                    for used_up in set(inputs) - shared:
                        changed.pop(used_up, None)
            yield from changed[self.top]
