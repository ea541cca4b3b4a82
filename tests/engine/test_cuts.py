"""Every kernel of the cut search against brute force, published counts and one another."""

import itertools
import math
from collections import Counter
from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import netrel
from netrel.analysis.model import layout_of
from netrel.engine.cuts.branching import Branching
from netrel.engine.cuts.counting import count_cuts
from netrel.engine.cuts.graph import cut_graph
from netrel.engine.cuts.growing import grown_cuts
from netrel.engine.cuts.lists import CutList
from netrel.engine.cuts.search import CutSearch
from netrel.engine.topology import Topology
from tests.support import cases, corner_to_corner, dodecahedron

MIXED = cases(max_nodes=7, max_links=10)


def brute_force_cuts(case, sound_links=(), one_is_enough=False):
    """The demand lost by each minimal cut. Members are numbered as in a CutList."""
    count = len(case.links)
    members = [link for link in range(count) if link not in sound_links]
    members += [count + node for node, q in enumerate(case.node_q) if q]
    found = {}
    for order in range(1, len(members) + 1):
        for cut in itertools.combinations(members, order):
            if not any(set(cut).issuperset(smaller) for smaller in found):
                supplied = case.supplied(set(cut), {member - count for member in cut if member >= count})
                lost = sum(weight for node, weight in enumerate(case.demand) if node not in supplied)
                if lost == sum(case.demand) if one_is_enough else lost:
                    found[cut] = lost
    return found


def arrays_of(case):
    start, end, one_way, q = map(np.array, zip(*case.links, strict=True))
    is_source = np.isin(np.arange(len(case.demand)), case.sources)
    topology = Topology(start, end, one_way, np.ones(len(q), bool), is_source, np.array(case.node_q) > 0)
    return topology, np.array(case.demand), np.concatenate([q, case.node_q])


def listed(batches):
    cuts = CutList.joined(batches)
    found = dict(zip(map(tuple, cuts), cuts.demand_lost.tolist(), strict=True))
    assert len(found) == len(cuts), "a cut is repeated"
    return found


def branched(graph, max_order, q=None):
    branching = Branching(graph, max_order, q, 3)
    while not branching.finished:
        yield branching.advance(3)


def eliminated(graph, max_order=None):
    counting = count_cuts(graph, max_order, 1e9)
    try:
        while True:
            next(counting)
    except StopIteration as done:
        return done.value


def search_of(network):
    layout = layout_of(network)
    return CutSearch(layout.topology, layout.demand)


def everyone(graph):
    return netrel.Network(graph, sources=[next(iter(graph))])


@settings(max_examples=250)
@given(
    MIXED, st.sets(st.integers(0, 9), max_size=3), st.integers(1, 4), st.sampled_from([False, False, True])
)
def test_each_kernel_lists_what_brute_force_does(case, sound_links, max_order, one_is_enough):
    expected = brute_force_cuts(case, sound_links, one_is_enough)
    topology, demand, q = arrays_of(case)
    topology = replace(topology, link_can_fail=~np.isin(np.arange(len(case.links)), list(sound_links)))
    graph, search = cut_graph(topology, demand, one_is_enough), CutSearch(topology, demand, one_is_enough)
    assert listed(search.batches(size=3)) == expected
    assert listed(grown_cuts(graph, 3)) == expected
    assert listed(branched(graph, 99)) == expected
    assert listed(branched(graph, None, q)) == expected
    assert sum(search.counts()) == eliminated(graph) == len(expected)
    short = {cut: lost for cut, lost in expected.items() if len(cut) <= max_order}
    assert listed(search.batches(max_order)) == short
    assert listed(branched(graph, max_order, q)) == short
    assert eliminated(graph, max_order) == len(short)


@settings(max_examples=150)
@given(MIXED, st.integers(1, 6), st.none() | st.integers(1, 3))
def test_the_top_cuts_are_the_most_probable(case, top, max_order):
    every = brute_force_cuts(case)
    topology, demand, q = arrays_of(case)
    search = CutSearch(topology, demand)
    capped, certain = search.most_probable(q, top, 10**6)
    assert certain
    ranked = CutList.joined(search.ranked(q, top, max_order)).most_probable(q, top)
    for cuts, longest in ((capped, 99), (ranked, max_order or 99)):
        probabilities = sorted(
            (math.prod(q[list(cut)]) for cut in every if len(cut) <= longest), reverse=True
        )
        assert listed([cuts]).items() <= every.items()
        assert cuts.probabilities(q) == pytest.approx(probabilities[:top], rel=1e-9, abs=0)


@pytest.mark.parametrize("seed", range(30))
def test_the_kernels_agree_beyond_brute_force(seed):
    random = np.random.default_rng(seed)
    graph = nx.convert_node_labels_to_integers(nx.grid_2d_graph(4, 5))
    start, end = random.permuted(np.array(graph.edges), axis=1).T.copy()
    one_way = random.random(len(start)) < (seed % 3) / 4
    is_source = np.isin(np.arange(20), random.integers(0, 20, 2))
    node_can_fail = random.random(20) < (seed % 2) / 5
    topology = Topology(start, end, one_way, random.random(len(start)) < 0.9, is_source, node_can_fail)
    demand = (random.random(20) < random.random()).astype(float)
    expected, graph = listed(CutSearch(topology, demand).batches()), cut_graph(topology, demand)
    assert listed(grown_cuts(graph, 500)) == expected
    assert eliminated(graph) == len(expected)
    assert listed(branched(graph, 6)) == {cut: lost for cut, lost in expected.items() if len(cut) <= 6}


@pytest.mark.parametrize(("side", "count"), [(3, 30), (4, 348), (5, 8_742), (6, 592_912)])
def test_grids_corner_to_corner(side, count):
    search = search_of(corner_to_corner(side))
    assert sum(search.counts()) == sum(map(len, search.batches())) == count


@pytest.mark.parametrize(("side", "count"), [(3, 53), (4, 627), (5, 16_213)])
def test_grids_with_demand_everywhere(side, count):
    assert len(listed(search_of(everyone(nx.grid_2d_graph(side, side))).batches())) == count


@pytest.mark.parametrize(
    ("network", "count", "by_order"),
    [
        (corner_to_corner(5), 8_742, {2: 2, 3: 4, 4: 8, 5: 28}),
        (dodecahedron(), 7_376, {3: 2, 4: 6, 5: 24, 6: 126}),
    ],
)
def test_counts_by_order(network, count, by_order):
    search = search_of(network)
    assert len(listed(search.batches())) == count
    assert Counter(map(len, listed(search.batches(max(by_order))))) == by_order


@pytest.mark.parametrize("nodes", [63, 64, 65, 300])
def test_any_two_links_of_a_ring_are_a_cut_whatever_its_size(nodes):
    search = search_of(everyone(nx.cycle_graph(nodes)))
    assert sum(search.counts()) == sum(search.counts(2)) == math.comb(nodes, 2)
    assert set(listed(search.batches())) == set(itertools.combinations(range(nodes), 2))


def test_a_long_ladder_has_a_cut_for_each_pair_of_places_on_its_rails():
    search = search_of(netrel.Network(nx.ladder_graph(70), sources=[0], demands=[139]))
    assert sum(search.counts()) == 70**2


def test_chains_are_counted_by_their_lengths():
    # Eight parallel chains of 200 links: one break in each, or two in one, is a cut.
    graph = nx.Graph()
    for chain in range(8):
        nx.add_path(graph, ["s", *((chain, place) for place in range(199)), "t"])
    counting = search_of(everyone(graph)).count(None, 1e9)
    with pytest.raises(StopIteration) as done:
        for _ in range(1000):
            next(counting)
    assert done.value.value == 200**8 + 8 * math.comb(200, 2)


def test_among_equally_probable_cuts_those_that_lose_most_come_first():
    layout = layout_of(everyone(nx.balanced_tree(2, 5)))
    cuts, _ = CutSearch(layout.topology, layout.demand).most_probable(np.full(125, 0.1), 3, 10**6)
    assert cuts.demand_lost.tolist() == [31, 31, 15]


def test_too_little_work_gives_true_cuts_and_says_that_better_ones_may_exist():
    layout = layout_of(everyone(nx.grid_2d_graph(20, 20)))
    search, q = CutSearch(layout.topology, layout.demand), np.full(1160, 0.1)
    cuts, certain = search.most_probable(q, 5, 3_000)
    assert not certain
    assert len(cuts) == 5
    assert listed([cuts]).items() <= listed(search.batches(4)).items()
