"""Probabilities given link by link, and what a reinforcement does to any probability."""

import math

import networkx as nx
import pandas as pd
import pytest

import netrel
from netrel.errors import InputError
from tests.probabilities.helpers import pinned, pipe, probabilities

ENDS = {"source": 0, "demand": 2}


def test_a_mapping_names_edges_by_either_order_of_their_ends():
    q = {(1, 0): 0.1, (1, 2): 0.2, (0, 2): 0.3}
    for given in (q, pd.Series(q)):
        result = netrel.analyze(nx.cycle_graph(3), q=given, **ENDS)
        assert result.failure == pytest.approx(0.3 * (1 - 0.9 * 0.8))


def test_a_mapping_names_links_with_ids_by_id_or_by_ends():
    rows = [{"id": "a", "from": "0", "to": "1"}, {"id": "b", "from": "1", "to": "2"}]
    assert dict(netrel.analyze(rows, q={"a": 0.1, (2, 1): 0.2}, **ENDS).q) == {"a": 0.1, "b": 0.2}


def test_links_that_a_mapping_leaves_out_fall_back_and_are_named():
    found = probabilities(pipe(), pipe(q=0.4), pipe(), pinned(q=0.7), q={"L0": 0.2, "L3": 0.1})
    assert found.q == pytest.approx([0.2, 0.4, -math.expm1(-0.1), 0.7])
    assert "leaves out 2 links (L1, L2)" in " ".join(found.assumptions)


@pytest.mark.parametrize(
    ("graph", "q", "words"),
    [
        (nx.path_graph(3), {(0, 1): 0.1, (1, 0): 0.2}, "two probabilities"),
        (nx.path_graph(3), {(0, 2): 0.1}, "no link"),
        (nx.path_graph(3, nx.DiGraph), {(1, 0): 0.1}, "no link"),
        (nx.path_graph(3), {(0, 1): 1.5}, "from 0 to 1"),
        (nx.path_graph(3), {}, "empty"),
    ],
)
def test_a_wrong_mapping_is_refused(graph, q, words):
    with pytest.raises(InputError, match=words):
        netrel.analyze(graph, q=q, **ENDS)


def test_the_parts_of_a_split_link_fail_as_often_as_the_whole():
    parts = [pipe(part_of="P", part_share=share) for share in (0.25, 0.75)]
    for q in (0.3, {"P": 0.3}):
        assert math.prod(1 - probabilities(*parts, q=q).q) == pytest.approx(0.7)


@pytest.mark.parametrize(
    "options", [{}, {"q": 0.2}, {"rate": 2}, {"records": "kobe-1995"}, {"hazard": "ala", "pgv": 50}]
)
def test_a_reinforcement_applies_to_whatever_gives_the_q(options):
    found = probabilities(pipe(), pipe(q_factor=0.1), pipe(twins=2), pipe(q_factor=0.5, twins=1), **options)
    q, sd = found.q[0], found.q_sd[0]
    assert found.q[1:] == pytest.approx([0.1 * q, q**3, (0.5 * q) ** 2])
    assert found.q_sd[1:] == pytest.approx([0.1 * sd, 3 * q**2 * sd, 0.5 * q * sd])
    assert "reinforced" in found.assumptions[-1]


def test_the_draws_of_a_reinforced_link_are_reinforced():
    link = {"id": "a", "from": 0, "to": 2, "q": 0.3, "q_sd": 0.05}
    plain, strong = (
        netrel.analyze([link | more], uncertainty=True, draws=8, **ENDS).uncertainty.failures
        for more in ({}, {"q_factor": 0.5, "twins": 1})
    )
    assert strong == pytest.approx((0.5 * plain) ** 2)
