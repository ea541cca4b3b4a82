import math

import networkx as nx
import pytest
from pytest import approx

import netrel

HOSHIYA = [f"example:hoshiya-{name}" for name in ("basic", "1", "3")]


def pipes(*ends, **attributes):
    graph = nx.MultiGraph()
    graph.add_edges_from(ends, length_m=500, **attributes)
    return netrel.Network(graph, sources=["s"], demands=["t"])


SERIES, PARALLEL = pipes("sm", "mt"), pipes("st", "st", "st")


def test_the_paper_s_networks_meet_at_its_q(cli):
    found = cli("redundancy", *HOSHIYA, "--criterion", "any", "--json").json
    # Either way no node is supplied when both links from the source have failed.
    assert [row["q"] for row in found["networks"]] == approx([0.1, math.sqrt(0.1), math.sqrt(0.1)])
    assert [row["entropy"] for row in found["networks"]] == approx([0.6393, 0.6549, 0.7641], abs=2e-4)
    assert [row["failure"] for row in found["networks"]] == approx([found["target"]] * 3)
    assert "hoshiya-3 is the most redundant" in cli("redundancy", *HOSHIYA, "--criterion", "any").out


@pytest.mark.parametrize("failure", [1e-12, 0.02, 0.999])
def test_q_and_rate_match_closed_forms(failure):
    networks = {"series": SERIES, "parallel": PARALLEL}
    q = [-math.expm1(math.log1p(-failure) / 2), failure ** (1 / 3)]
    by_q = netrel.compare_redundancy(networks, failure=failure, solve_for="q")
    assert [row["q"] for row in by_q.networks] == approx(q, rel=1e-6, abs=0)
    by_rate = netrel.compare_redundancy(networks, failure=failure)
    assert [row["rate"] for row in by_rate.networks] == approx(
        [-math.log1p(-p) / 0.5 for p in q], rel=1e-6, abs=0
    )
    assert by_rate.results["parallel"].entropy == approx(netrel.redundancy(PARALLEL, q=q[1]).entropy)


def test_the_first_network_sets_the_failure():
    result = netrel.compare_redundancy([SERIES, PARALLEL], q=0.1)
    assert (result.target, result.solved_for, len(result.results)) == (approx(0.19), "q", 2)
    assert [row["q"] for row in result.networks] == approx([0.1, 0.19 ** (1 / 3)])


def test_a_failure_that_a_node_alone_exceeds_is_refused():
    with pytest.raises(netrel.InputError, match=r"the least that it can have is 0\.2\."):
        netrel.compare_redundancy([SERIES], failure=0.1, nodes=[{"id": "m", "q": 0.2}])


@pytest.mark.parametrize(
    "wrong",
    [
        ("--q", 0.1, "--failure", 0.1),
        ("--solve-for", "q"),
        ("--candidates", "x.csv", "--failure", 0.1),
        ("--failure", 0),
    ],
)
def test_refusals(cli, wrong):
    outcome = cli("redundancy", HOSHIYA[0], *wrong)
    assert outcome.status == 2
    assert wrong[0] in outcome.err or "two or more networks" in outcome.err
