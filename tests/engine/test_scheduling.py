import networkx as nx
import numpy as np
import pytest

import netrel
from netrel.analysis.model import layout_of
from netrel.engine.runtime import Deadline
from netrel.engine.scheduling.exact import best_order
from netrel.engine.scheduling.graph import Damage, loss_of, new_supply_times, repair_graph
from netrel.engine.scheduling.search import good_order


def damaged(graph, seed, broken):
    random = np.random.default_rng(seed)
    demands = {node: random.lognormal() for node in graph if node and (node == 1 or random.random() < 0.6)}
    layout = layout_of(netrel.Network(graph, sources=[0], demands=demands))
    damage = Damage(layout.topology, layout.demand, random.permutation(len(layout.links))[:broken])
    return repair_graph(damage, random.integers(0, 12, broken).astype(float))[0]


def loss(graph, order, crews):
    assert sorted(order) == list(range(len(graph.hours)))
    return loss_of(graph, new_supply_times(graph, crews), order, crews)


@pytest.mark.parametrize("seed", range(20))
def test_on_a_tree_one_crew_gets_the_optimum_without_any_search(seed):
    tree = nx.random_labeled_tree(17, seed=seed)
    graph = damaged(nx.bfs_tree(tree, 0) if seed % 2 else tree, seed, 13)
    order, finished = good_order(graph, 1, 0, Deadline(0))
    assert not finished
    assert loss(graph, order, 1) == pytest.approx(loss(graph, best_order(graph, 1, Deadline(60)), 1))


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize(("crews", "side", "broken"), [(1, 4, 15), (2, 3, 9), (3, 3, 9)])
def test_on_a_mesh_the_heuristic_is_within_a_percent_of_the_optimum(seed, crews, side, broken):
    graph = damaged(nx.convert_node_labels_to_integers(nx.grid_2d_graph(3, side)), seed, broken)
    best = loss(graph, best_order(graph, crews, Deadline(60)), crews)
    order, finished = good_order(graph, crews, 0, Deadline(60))
    assert finished
    assert best * (1 - 1e-12) <= loss(graph, order, crews) <= best * 1.01
    assert np.array_equal(order, good_order(graph, crews, 0, Deadline(60))[0])
