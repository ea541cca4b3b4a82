"""The difference that each link and node makes to the loss in a scenario, for all of them at once.

Only the core of the network is searched scenario by scenario (`dominators`). The rest (`reduction`) is
worked out for many scenarios side by side, one to a *lane*, in two passes:

1. Inwards, each node that is taken out hands its demand to a neighbour that it is still joined to.
2. Outwards, an edge's difference is shared out among the two that it stands for. That takes knowing which
   of its ends are *fed*: supplied without it.

Demands are whole numbers here, so sums are exact, and a link that makes no difference gets exactly 0.
"""

from typing import NamedTuple

import numpy as np

from netrel.engine.bits import as_int
from netrel.engine.jit import inlined, lean_kernel
from netrel.engine.sampling.dominators import Scene, begin, examine, scene_of
from netrel.engine.sampling.reduction import FAR, FAR_END, NEAR, NEAR_END, NODE, NONE, reduction_of
from netrel.engine.topology import Floats, Ints, Topology

_WHOLE = 1 << 56  # the loss of all demand; that of 64 scenarios still fits a word
_MOST_CELLS = 1 << 22  # a large network has fewer lanes, to spare memory
_FEWEST_LANES = 8


class _Lanes(NamedTuple):
    """A network, and the working memory for a few scenarios. A word has a bit for each lane."""

    steps: Ints
    core_nodes: Ints
    core_edges: Ints
    weight: Ints  # by node: its own demand
    need_all: bool
    held: Ints  # by node and lane: with the demand that it was handed
    by_edge: Ints  # by edge and lane: the difference that it makes
    by_core_node: Ints
    lost: Ints  # by lane
    works: Ints  # a word for each edge
    worked: Ints  # for each step, `works` of its two edges
    fed: Ints  # a word for each end
    supplied: Ints  # a word for each node


class Examiner:
    """For one thread. `weight` is each node's share of the demand, or with `need_all` 1 if it has any."""

    def __init__(self, topology: Topology, weight: Floats, need_all: bool) -> None:
        steps, core, core_nodes, core_edges = reduction_of(topology)
        nodes, links, lanes = topology.node_count, topology.link_count, 64
        while lanes > _FEWEST_LANES and lanes * (nodes + links) > _MOST_CELLS:
            lanes //= 2
        self._unit = 1.0 if need_all else 1 / _WHOLE
        whole_weight = np.ceil(weight / self._unit)
        self.weight = whole_weight * self._unit  # as rounded
        self._scene = scene_of(core)
        self._lanes = _Lanes(
            steps,
            core_nodes,
            core_edges,
            whole_weight.astype(np.int64),
            need_all,
            held=np.empty((nodes, lanes), np.int64),
            by_edge=np.zeros((links, lanes), np.int64),
            by_core_node=np.zeros((core.node_count, lanes), np.int64),
            lost=np.empty(lanes, np.int64),
            works=np.empty(links, np.int64),
            worked=np.empty((len(steps), 2), np.int64),
            fed=np.empty(2 * links, np.int64),
            supplied=np.empty(nodes, np.int64),
        )

    def differences(self, links: Ints, nodes: Ints, count: int, summed: bool) -> Floats:
        """loss(failed) - loss(working) in the first `count` scenarios of these words.

        There is a column for each link and then each node, and a row for each scenario or one for their sum.
        """
        found = np.zeros((links.shape[1] + nodes.shape[1], 1 if summed else count))
        _add_differences(self._lanes, self._scene, links, nodes, count, found)
        return found.T * self._unit


@inlined
def _if_set(word: int, lane: int, value: int) -> int:
    return value if word >> lane & 1 else 0


@lean_kernel
def _inwards(lanes: _Lanes) -> None:
    steps, held, works, count = lanes.steps, lanes.held, lanes.works, len(lanes.lost)
    for node in range(len(held)):
        own = lanes.weight[node]
        for lane in range(count):
            held[node, lane] = own
    for step in range(len(steps)):
        node, near, far, edge = (
            steps[step, NODE],
            steps[step, NEAR],
            steps[step, FAR],
            steps[step, NEAR_END] >> 1,
        )
        first, second = works[edge], 0 if far == NONE else works[steps[step, FAR_END] >> 1]
        lanes.worked[step, 0], lanes.worked[step, 1] = first, second
        if node == NONE:
            works[edge] = first | second
            continue
        works[edge] = first & second
        _hand_over(held[node], held[near], first)
        if second & ~first:
            _hand_over(held[node], held[far], second & ~first)


@lean_kernel
def _hand_over(giver: Ints, taker: Ints, where: int) -> None:
    for lane in range(len(giver)):
        taker[lane] += _if_set(where, lane, giver[lane])


@lean_kernel
def _search_core(lanes: _Lanes, scene: Scene, node_down: Ints, first_bit: int, count: int) -> None:
    """Fill `by_edge`, `fed` and `supplied` for the core, and `lost`."""
    nodes, edges, total = lanes.core_nodes, lanes.core_edges, as_int(0)
    for node in range(len(lanes.weight)):
        total += lanes.weight[node]
    for place in range(len(nodes)):
        scene.node_down[place] = node_down[nodes[place]] >> first_bit
    for place in range(len(edges)):
        scene.link_down[place] = ~lanes.works[edges[place]]
        for lane in range(len(lanes.lost)):
            lanes.by_edge[edges[place], lane] = 0
    begin(scene)
    for lane in range(count):
        for place in range(len(nodes)):
            scene.weight[place] = lanes.held[nodes[place], lane]
        lanes.lost[lane] = examine(
            scene, lane, total, lanes.need_all, edges, lanes.by_edge, lanes.by_core_node
        )
    for place in range(len(nodes)):
        lanes.supplied[nodes[place]] = scene.supplied[place]
    for place in range(len(edges)):
        lanes.fed[2 * edges[place]] = scene.supplied[scene.start[place]] & ~scene.sole_feeder[2 * place]
        lanes.fed[2 * edges[place] + 1] = scene.supplied[scene.end[place]] & ~scene.sole_feeder[2 * place + 1]


@lean_kernel
def _outwards(lanes: _Lanes) -> None:
    steps, fed, by_edge = lanes.steps, lanes.fed, lanes.by_edge
    for step in range(len(steps) - 1, -1, -1):
        node, near_end, far_end = steps[step, NODE], steps[step, NEAR_END], steps[step, FAR_END]
        first, second, of_first = lanes.worked[step, 0], lanes.worked[step, 1], by_edge[near_end >> 1]
        near, far = fed[near_end], fed[near_end ^ 1]
        if far_end == NONE:
            near, held = lanes.supplied[steps[step, NEAR]], lanes.held[node]
            fed[near_end], fed[near_end ^ 1], lanes.supplied[node] = near, 0, near & first
            for lane in range(len(held)):
                of_first[lane] = _if_set(near, lane, held[lane])
        elif node == NONE:
            fed[near_end], fed[near_end ^ 1] = near | far & second, far | near & second
            fed[far_end], fed[far_end ^ 1] = near | far & first, far | near & first
            of_second = by_edge[far_end >> 1]
            for lane in range(len(of_first)):
                both = of_first[lane]
                of_first[lane], of_second[lane] = _if_set(~second, lane, both), _if_set(~first, lane, both)
        else:
            fed[near_end ^ 1], fed[far_end], fed[far_end ^ 1] = far & second, far, near & first
            lanes.supplied[node] = near & first | far & second
            _share_in_series(of_first, by_edge[far_end >> 1], lanes.held[node], near, far, first, second)


@lean_kernel
def _share_in_series(
    of_first: Ints, of_second: Ints, between: Ints, near: int, far: int, first: int, second: int
) -> None:
    """`of_first` comes in as the difference of both edges together. `between` is the demand between them."""
    # The joint difference counts that demand where it was handed to the end that is not fed.
    counted = far & ~near & first | near & ~far & second & ~first
    # An edge decides on that demand if its outer end is fed, and the other edge brings no supply.
    first_decides, second_decides = near & ~(far & second), far & ~(near & first)
    for lane in range(len(between)):
        own = between[lane]
        beyond = of_first[lane] - _if_set(counted, lane, own)
        of_first[lane] = _if_set(second, lane, beyond) + _if_set(first_decides, lane, own)
        of_second[lane] = _if_set(first, lane, beyond) + _if_set(second_decides, lane, own)


@inlined
def _collect(by_lane: Ints, down: int, lost: Ints, need_all: bool, row: Floats) -> None:
    """Add one link's or node's differences to `row`, which has an item for each lane or for all."""
    if need_all:
        for lane in range(len(lost)):
            by_lane[lane] = by_lane[lane] > 0 and lost[lane] == _if_set(down, lane, by_lane[lane])
    if len(row) > 1:
        for lane in range(len(lost)):
            row[lane] = by_lane[lane]
    else:
        total = 0
        for lane in range(len(lost)):
            total += by_lane[lane]
        row[0] += total


@lean_kernel
def _add_differences(
    lanes: _Lanes, scene: Scene, links: Ints, nodes: Ints, count: int, found: Floats
) -> None:
    """`found` has a row for each link and node, and a column for each scenario or one for all."""
    link_count, need_all = links.shape[1], lanes.need_all
    for first in range(0, count, len(lanes.lost)):
        word, bit, lost = first >> 6, first & 63, lanes.lost[: count - first]
        for link in range(link_count):
            lanes.works[link] = ~links[word, link] >> bit
        _inwards(lanes)
        _search_core(lanes, scene, nodes[word], bit, len(lost))
        _outwards(lanes)
        offset = first if found.shape[1] > 1 else 0
        for link in range(link_count):
            _collect(lanes.by_edge[link], links[word, link] >> bit, lost, need_all, found[link][offset:])
        for place in scene.failing:
            node, by_lane = lanes.core_nodes[place], lanes.by_core_node[place]
            _collect(by_lane, nodes[word, node] >> bit, lost, need_all, found[link_count + node][offset:])
            for lane in range(len(lost)):
                by_lane[lane] = 0
