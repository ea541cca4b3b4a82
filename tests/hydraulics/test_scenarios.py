import itertools
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import psutil
import pytest

import netrel
from netrel.analysis.model import layout_of
from netrel.hydraulics import pool
from netrel.hydraulics.errors import NoHydraulics
from netrel.hydraulics.retirement import RetirementCheck
from netrel.hydraulics.scenarios import Hydraulics
from tests.hydraulics import village
from tests.support import shared_file

pytest.importorskip("epanet_plus")

TWO_PIPES = """
[JUNCTIONS]
J 0 {demand}
[RESERVOIRS]
R {head}
[PIPES]
wide R J {length} {wide} 100
thin R J {length} {thin} 100
[OPTIONS]
Units {unit}
"""
METRIC = TWO_PIPES.format(demand=20, head=30, length=1000, wide=300, thin=100, unit="LPS")


@pytest.fixture
def layout(saved):
    def read(text=None, **options):
        return layout_of(netrel.read(saved(text or village.model_text(), "model.inp"), **options))

    return read


def flags(supply, *closed):
    return np.array([link in closed for link in supply.link_ids])


def short(supply, *closed):
    with Hydraulics(supply, 14) as hydraulics:
        return dict(zip(supply.node_ids, hydraulics.state(flags(supply, *closed)).short, strict=True))


def through_the_thin_pipe(diameter=0.1):
    """Hazen-Williams and the square-root law, solved by bisection."""
    low, high = 0.0, 0.02
    for _ in range(60):
        flow = (low + high) / 2
        pressure = 30 - 10.667 * 1000 * flow**1.852 / (100**1.852 * diameter**4.871)
        low, high = (flow, high) if pressure > 14 * (flow / 0.02) ** 2 else (low, flow)
    return 1 - flow / 0.02


@pytest.mark.parametrize(
    "text",
    [
        METRIC,
        METRIC + "Pressure kPa\nDemand Model DDA\nRequired Pressure 500\nPressure Exponent 2\nTrials 1\n",
        METRIC.replace("J 0 20", "J 0 2,5") + "Demand Multiplier 4\n[PATTERNS]\n1 1 3\n",
        METRIC.replace("J 0 20", "J 0 99") + "Hydraulics USE absent.hyd\n[DEMANDS]\nJ 15\nJ 5\n",
        METRIC.replace("thin", '"a pipe whose name has spaces and is too long"'),
        METRIC + "[CONTROLS]\nLINK wide OPEN AT TIME 0\nLINK wide OPEN IF NODE J BELOW 25\n",
        METRIC.replace("300 100", "300 100 0 CV"),
        METRIC + "[JUNCTIONS]\nX 0 0\nY 0 0\nZ 0 0\n[PIPES]\nisland X Y 10 100 100\n",
        TWO_PIPES.format(demand=317.006, head=98.425, length=3280.84, wide=12, thin=3.937, unit="GPM"),
    ],
    ids=["plain", "options", "pattern", "categories", "id", "controls", "check-valve", "island", "feet"],
)
def test_a_closure_matches_the_closed_form(layout, text):
    assert short(layout(text), "wide")["J"] == pytest.approx(through_the_thin_pipe(), abs=2e-4)


def test_every_scenario_matches_a_model_without_its_failed_links_in_any_order(layout):
    supply = layout()
    down = np.array(list(itertools.product((False, True), repeat=len(supply.links))))
    no_node = np.zeros((len(down), len(supply.node_ids)), bool)
    with Hydraulics(supply, 14) as hydraulics:
        found, backwards = (hydraulics.shortfalls(rows, no_node) for rows in (down, down[::-1]))
    truth = [village.shortfalls(frozenset(itertools.compress(supply.link_ids, row))) for row in down]
    assert found.balanced.all()
    assert found.short[:, 1:5] == pytest.approx(np.array(truth)[:, 1:], abs=1e-3)
    assert np.array_equal(found.short, backwards.short[::-1])


@pytest.mark.parametrize(
    ("pump", "more"),
    [
        ("HEAD curve PATTERN later", "[PATTERNS]\nlater 0 1\n"),
        ("HEAD curve SPEED 0", ""),
        ("HEAD curve", "[CONTROLS]\nLINK lift CLOSED AT TIME 0\nLINK lift OPEN AT TIME 1\n"),
        ("HEAD curve", "[CONTROLS]\nLINK lift CLOSED IF NODE C ABOVE -999\n"),
        ("28 8", ""),
    ],
)
def test_a_pump_is_started_whatever_holds_it_and_stopped_whatever_drives_it(layout, pump, more):
    supply = layout(village.model_text(more=more, standby=True).replace("HEAD curve", pump))
    assert short(supply, "main")["B"] == pytest.approx(village.shortfalls(frozenset({"main"}))[1], abs=1e-3)
    driven = layout(
        village.model_text(more="[PATTERNS]\non 1\n").replace("HEAD curve", "HEAD curve PATTERN on")
    )
    assert short(driven, "lift", "BC")["D"] == pytest.approx(
        village.shortfalls(frozenset({"lift", "BC"}))[3], abs=1e-3
    )


def test_emitters_are_not_delivered_water(layout):
    assert short(layout(METRIC + "[EMITTERS]\nJ 1\n"), "wide")["J"] > through_the_thin_pipe() + 0.05


def test_a_well_on_an_island_gives_no_more_than_is_drawn_there(layout):
    supply = layout(
        METRIC + "[JUNCTIONS]\nwell 0 -9\nK 0 4\n[PIPES]\nout well K 10 200 100\njoin K J 10 200 100\n"
    )
    found = short(supply, "wide", "join")
    assert (found["K"], found["J"]) == pytest.approx((0, through_the_thin_pipe()), abs=1e-3)
    found = short(supply, "wide", "thin")
    assert (4 * found["K"] + 20 * found["J"]) == pytest.approx(24 - 9, abs=0.01)


def test_an_empty_tank_gives_nothing(layout):
    text = METRIC + "[TANKS]\nT 28 2 0 5 10 0\n[PIPES]\nriser T J 10 300 100\n"
    assert short(layout(text), "wide")["J"] == 0
    assert short(layout(text, no_tanks=True), "wide")["J"] == pytest.approx(through_the_thin_pipe(), abs=2e-4)


def test_nodes_that_are_not_counted_still_draw(layout):
    truth = village.shortfalls(frozenset({"AB"}))[3]
    assert truth > 0.1
    for demand in (["D"], {"D": 5000}):
        assert short(layout(demand=demand), "AB")["D"] == pytest.approx(truth, abs=1e-3)


def test_changes_to_the_network_reach_epanet(layout):
    supply = layout(METRIC, links=[{"id": "thin", "diameter_mm": 120}])
    assert short(supply, "wide")["J"] == pytest.approx(through_the_thin_pipe(0.12), abs=2e-4)
    network = layout(METRIC.replace("J 0 20", "J 0 1")).network
    network.graph.remove_edge("R", "J", "wide")
    network.graph.nodes["J"]["demand"] = 20.0
    assert short(layout_of(network))["J"] == pytest.approx(through_the_thin_pipe(), abs=2e-4)
    network.graph.add_edge("R", "J", "new")
    with pytest.raises(NoHydraulics, match=r"lacks 1 link .* new"):
        short(layout_of(network))


def test_refusals_give_the_cause(layout, monkeypatch):
    def refusal(supply):
        with pytest.raises(NoHydraulics) as caught:
            Hydraulics(supply, 14)
        return caught.value

    assert refusal(layout_of(netrel.read("example:yamada"))).cause == "no-model"
    assert "undefined curve nothing" in str(refusal(layout(METRIC + "[PUMPS]\nP R J HEAD nothing\n")))
    assert "unbalanced" in str(refusal(layout(METRIC.replace("J 0", "J 1e200"))))
    assert "neither for A" in str(refusal(layout(source=["A"])))
    assert "draws water" in str(refusal(layout(METRIC.replace("J 0 20", "J 0 0"))))
    assert not psutil.Process().children() or all(
        "worker.py" not in " ".join(child.cmdline()) for child in psutil.Process().children()
    )
    monkeypatch.setattr(pool, "find_spec", lambda name: None)
    assert refusal(layout()).cause == "no-toolkit"


def test_a_worker_that_dies_is_reported(layout):
    supply = layout()
    with Hydraulics(supply, 14) as hydraulics:
        hydraulics._pool._workers[0].kill()
        with pytest.raises(NoHydraulics, match="stopped without a message"):
            hydraulics.state(flags(supply))


def test_a_worker_ends_with_its_caller():
    worker = subprocess.Popen([sys.executable, "-P", pool._PROGRAM, "."], stdin=subprocess.PIPE)
    worker.stdin.close()
    assert worker.wait(30) == 0


def test_threads_share_a_model(layout):
    supply = layout()
    with Hydraulics(supply, 14) as hydraulics, ThreadPoolExecutor(3) as threads:

        def solve(link):
            return hydraulics.state(flags(supply, link)).short.tolist()

        assert list(threads.map(solve, supply.link_ids * 3)) == list(map(solve, supply.link_ids)) * 3


def test_a_link_may_be_retired_only_under_all_three_rules(layout):
    supply, kept = layout(), {key: row for key, row in village.LINKS.items() if key != "BD"}
    before, after = (village.run_epanet(village.model_text(links))[1]["D"] for links in (village.LINKS, kept))
    just_enough = before - 10 * (
        before - after
    )  # the required pressure at which BD takes a tenth of the margin
    with RetirementCheck(supply, just_enough - 0.1) as check:
        assert check.refusal(flags(supply, "BD")) is None
        assert check.refusal(flags(supply, "BD", "AC")).kind == "margin"
        assert check.refusal(flags(supply, "CD")).kind == "shortfall"
    with RetirementCheck(supply, just_enough + 0.1) as check:
        assert check.refusal(flags(supply, "BD")) == (
            "margin",
            f"node D would fall from {before:.2f} to {after:.2f} m",
        )

    rule = "[RULES]\nRULE 1\nIF LINK BD FLOW > 9\nTHEN PUMP lift STATUS IS OPEN\n"
    with RetirementCheck(layout(village.model_text(more=rule)), 14) as check:
        assert check.refusal(flags(supply, "BD")).kind == "control"


@pytest.mark.parametrize(
    ("name", "links", "lost"),
    [("FOS", ("16", "36"), 0.4017), ("modena", ("194", "270", "299", "331"), 0.0623)],
)
def test_links_that_connectivity_calls_worthless(name, links, lost):
    supply = layout_of(netrel.read(shared_file(f"networks/{name}.inp")))
    with RetirementCheck(supply, 14) as check:
        assert check.shortfall(flags(supply, *links)) == pytest.approx(lost, abs=1e-4)
        assert check.refusal(flags(supply, *links)).kind == "shortfall"
