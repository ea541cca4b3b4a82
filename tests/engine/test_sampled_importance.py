import numpy as np
import pytest

from netrel.engine.connectivity import pack
from netrel.engine.sampling import importance
from netrel.engine.sampling.reduction import reduction_of
from netrel.engine.sampling.sampler import dominated_demand
from netrel.engine.topology import Topology


def water_like(random):
    """A tree with a few loops, twins and links from a node to itself; some are one-way or can fail."""
    count = int(random.integers(2, 25))
    ends = [(random.integers(max(node - 3, 0), node), node) for node in range(1, count)]
    ends += [*random.integers(count, size=(random.integers(7), 2)), *ends[: random.integers(3)]]
    start, end = random.permuted(random.permutation(ends), axis=1).T.copy()
    one_way, is_source = random.random(len(ends)) < random.choice([0, 0.15]), random.random(count) < 0.07
    is_source[0] = True
    can_fail = random.random(count) < random.choice([0, 0.15])
    return Topology(start, end, one_way, np.ones(len(ends), bool), is_source, can_fail)


def lost(topology, weight, down):
    """For rows of flags, the links' and then the nodes'."""
    links, nodes = np.split(down, [topology.link_count], axis=1)
    supplied, before = topology.is_source & ~nodes, None
    while not np.array_equal(supplied, before):
        before = supplied.copy()
        for link, (u, v) in enumerate(zip(topology.start, topology.end, strict=True)):
            for near, far in [(u, v)] if topology.one_way[link] else [(u, v), (v, u)]:
                supplied[:, far] |= supplied[:, near] & ~links[:, link] & ~nodes[:, far]
    return ~supplied @ weight


@pytest.mark.parametrize("need_all", [False, True])
def test_each_difference_is_that_of_solving_the_scenario_twice(need_all, monkeypatch):
    random, taken_out = np.random.default_rng(need_all), 0
    for case in range(80):
        monkeypatch.setattr(importance, "_MOST_CELLS", 1 << 22 if case % 2 else 1)
        topology = water_like(random)
        weight = random.choice([0, 1, 2.7], topology.node_count) + (np.arange(topology.node_count) == 1)
        weight = 1.0 * (weight > 0) if need_all else weight / weight.sum()
        can_fail = np.concatenate([topology.link_can_fail, topology.node_can_fail])
        down = (random.random((70, len(can_fail))) < random.choice([0.04, 0.25])) & can_fail
        changed = np.eye(len(can_fail), dtype=bool)
        failed, working = (
            np.minimum(lost(topology, weight, held.reshape(-1, len(can_fail))), 1).reshape(down.shape)
            for held in (down[:, None] | changed, down[:, None] & ~changed)
        )
        expected = (failed - working) * can_fail

        examiner = importance.Examiner(topology, weight, need_all)
        words = [pack(part) for part in np.split(down, [topology.link_count], axis=1)]
        found = examiner.differences(*words, len(down), summed=False)
        assert np.abs(found - expected).max() < 1e-14
        assert np.array_equal(found == 0, np.abs(expected) < 1e-14)
        assert np.abs(examiner.differences(*words, len(down), summed=True) - expected.sum(0)).max() < 1e-12
        taken_out += len(reduction_of(topology).steps)
    assert taken_out > 500


def test_dominated_demand_counts_every_node_whether_or_not_it_can_fail():
    start, end, two_way = np.array([0, 1, 1, 2, 3]), np.array([1, 2, 3, 3, 4]), np.zeros(5, bool)
    topology = Topology(start, end, two_way, ~two_way, np.arange(5) == 0, np.zeros(5, bool))
    assert dominated_demand(topology, np.array([0, 0.1, 0.2, 0.3, 0.7])) == pytest.approx(
        [1.3, 1.3, 0.2, 1, 0.7]
    )
