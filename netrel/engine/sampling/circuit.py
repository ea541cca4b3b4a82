"""A network's connectivity as a fixed list of word operations, for checking many scenarios.

Spreading supply along links visits a node again for each scenario that reaches it by a longer way:
thirty times over in a large network. Here nodes of few neighbours are eliminated instead, as in
Gaussian elimination, and supply is spread only over the core that remains.

A *cell* is a word whose bits say in which scenarios a node is unsupplied or an arc is blocked. The first
cells are the nodes', the next are the network's arcs', and the rest are arcs that bypass eliminated nodes.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from netrel.engine.connectivity import spread
from netrel.engine.jit import kernel
from netrel.engine.topology import Arcs, Flags, Ints, Topology

_MOST_BYPASSES = (1, 4, 9, 16, 36)  # that eliminating one node may add, round by round


class Circuit(NamedTuple):
    arcs: Arcs
    is_source: Flags
    cell_count: int
    gates: NDArray[np.uint32]  # each row (out, a, b) does: cell[out] &= cell[a] | cell[b]
    gates_before_core: int
    core: Ints  # the nodes that were not eliminated
    core_arcs: Arcs  # by place in `core`, and from one more node that feeds them all; `link` is a cell


_built: WeakKeyDictionary[Topology, Circuit] = WeakKeyDictionary()


def circuit_of(topology: Topology) -> Circuit:
    if topology not in _built:
        _built[topology] = _Builder(topology).finished()
    return _built[topology]


class _Builder:
    def __init__(self, topology: Topology) -> None:
        self.topology = topology
        count, arcs = topology.node_count, topology.outgoing
        self.cell_count = count + len(arcs.node)
        self.leaving: dict[int, dict[int, int]] = {node: {} for node in range(count)}
        self.entering: list[dict[int, int]] = [{} for _ in range(count)]
        self.inward: list[int] = []
        self.outward: list[int] = []
        tails = np.repeat(np.arange(count), np.diff(arcs.first))
        for cell, (tail, head) in enumerate(zip(tails.tolist(), arcs.node.tolist(), strict=True), count):
            if head in self.leaving[tail]:
                self.inward += (self.leaving[tail][head], cell, cell)
            else:
                self.leaving[tail][head] = self.entering[head][tail] = cell

    def finished(self) -> Circuit:
        for most in _MOST_BYPASSES:
            waiting = list(self.leaving)
            while waiting:
                node = waiting.pop()
                if node in self.leaving and len(self.leaving[node]) * len(self.entering[node]) <= most:
                    waiting += self._eliminate(node)
        place = {node: position for position, node in enumerate(self.leaving)}
        leaving = [*self.leaving.values(), {node: node for node in place}]
        core_arcs = Arcs(
            np.cumsum([0, *map(len, leaving)], dtype=np.int64),
            np.array([place[head] for arcs in leaving for head in arcs], np.int64),
            np.array([cell for arcs in leaving for cell in arcs.values()], np.int64),
        )
        inward, outward = (np.array(gates, np.uint32).reshape(-1, 3) for gates in (self.inward, self.outward))
        return Circuit(
            self.topology.outgoing,
            self.topology.is_source,
            self.cell_count,
            np.concatenate([inward, outward[::-1]]),
            len(inward),
            np.array(list(place), np.int64),
            core_arcs,
        )

    def _eliminate(self, node: int) -> list[int]:
        """Route supply round a node, and note how to find its own later. Returns its neighbours."""
        leaving, entering = self.leaving.pop(node), self.entering[node]
        for head, out_cell in leaving.items():
            del self.entering[head][node]
            self.inward += (head, node, out_cell)
        for tail, in_cell in entering.items():
            from_tail = self.leaving[tail]
            del from_tail[node]
            self.outward += (node, tail, in_cell)
            for head, out_cell in leaving.items():
                if head != tail:
                    if head not in from_tail:
                        from_tail[head] = self.entering[head][tail] = self.cell_count
                        self.cell_count += 1
                    self.inward += (from_tail[head], in_cell, out_cell)
        return [*leaving, *entering]


@kernel
def find_unsupplied(circuit: Circuit, link_down: Ints, node_down: Ints, cells: Ints) -> None:
    """Fill the cells for one word of scenarios. A node's cell then says where it is unsupplied."""
    arcs, gates, count, core_size = circuit.arcs, circuit.gates, len(node_down), len(circuit.core)
    for node in range(count):
        cells[node] = node_down[node] if circuit.is_source[node] else -1
    for arc in range(len(arcs.node)):
        cells[count + arc] = link_down[arcs.link[arc]] | node_down[arcs.node[arc]]
    for cell in range(count + len(arcs.node), len(cells)):
        cells[cell] = -1
    for gate in range(circuit.gates_before_core):
        cells[gates[gate, 0]] &= cells[gates[gate, 1]] | cells[gates[gate, 2]]

    feeds, supplied = np.zeros(core_size + 1, np.bool_), np.empty(core_size + 1, np.int64)
    feeds[core_size] = True
    spread(circuit.core_arcs, feeds, cells, np.zeros(core_size + 1, np.int64), supplied)
    for place in range(core_size):
        cells[circuit.core[place]] = ~supplied[place]

    for gate in range(circuit.gates_before_core, len(gates)):
        cells[gates[gate, 0]] &= cells[gates[gate, 1]] | cells[gates[gate, 2]]
