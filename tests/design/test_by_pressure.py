"""Plans on EPANET models, judged by solvers and enumerations that share no code with netrel."""

import itertools
import re

import numpy as np
import pytest

import netrel
from netrel.hydraulics import pool
from tests.hydraulics.village import expected, model_text, run_epanet, share
from tests.support import shared_file

pytest.importorskip("epanet")

Q = {"main": 0.01, "AB": 0.2, "BC": 0.1, "AC": 0.15, "CD": 0.05, "BD": 0.1}
WITH_Q = [{"id": link, "q": q} for link, q in Q.items()]
RING = {
    "main": ("PIPES", "R", "A", "100 300 120 0 Open"),
    "wide": ("PIPES", "A", "B", "2000 200 120 0 Open"),
    "thin": ("PIPES", "A", "B", "100 25 120 0 Open"),
}
RING_NODES = {"A": (0, 1), "B": (0, 10)}


def test_prune_keeps_the_main_that_connectivity_would_give_up(saved, tmp_path):
    path = saved(model_text(RING, RING_NODES) + "[COORDINATES]\nA 1 2 ; the school\n", "ring.inp")
    assert netrel.prune(path, rate=0.1, remove=1, pressure="off").removed == ["wide"]
    plan = netrel.prune(path, rate=0.1, remove=1)
    assert (plan.removed, plan.pressure) == (["thin"], 14)
    assert [(kept.link, kept.cause) for kept in plan.kept_for_pressure] == [("wide", "shortfall")]

    plan.write(tmp_path / "plan")
    text = (tmp_path / "plan" / "network.inp").read_text()
    assert text.splitlines() == [line for line in path.read_text().splitlines() if "thin" not in line]
    assert run_epanet(text)[0]["B"] == pytest.approx(10, abs=1e-3)


def test_a_pipe_in_line_with_a_controlled_bypass_stays(saved):
    links = RING | {
        "bypass": ("PIPES", "A", "X", "5000 200 120 0 Closed"),
        "beyond": ("PIPES", "X", "B", "5000 200 120 0 Open"),
    }
    text = model_text(links, RING_NODES | {"X": (0, 0)}, "[CONTROLS]\nLINK bypass OPEN AT TIME 6\n")
    plan = netrel.prune(saved(text, "bypass.inp"), rate=0.1, remove=3)
    assert plan.removed == ["thin"]
    assert {kept.link for kept in plan.kept_for_pressure if kept.cause == "control"} >= {"bypass", "beyond"}


def test_a_district_without_demand_stays(saved):
    links = RING | {key: ("PIPES", key[0], key[1], "100 100 120 0 Open") for key in ("BX", "XY")}
    path = saved(model_text(links, RING_NODES | {"X": (0, 0), "Y": (0, 0)}), "district.inp")
    assert {"BX", "XY"} <= set(netrel.prune(path, rate=0.1, remove=1, pressure="off").removed)
    assert netrel.prune(path, rate=0.1, remove=1).removed == ["thin"]


def test_a_check_that_cannot_be_made_is_told_or_refused(saved, monkeypatch):
    assert any(n.subject == "--pressure" for n in netrel.prune("example:yamada", q=0.1, remove=1).assumptions)
    with pytest.raises(netrel.InputError, match="no hydraulic model"):
        netrel.prune("example:yamada", q=0.1, remove=1, pressure=14)
    monkeypatch.setattr(pool, "find_spec", lambda _: None)
    plan = netrel.prune(saved(model_text(RING, RING_NODES), "ring.inp"), rate=0.1, remove=1)
    assert plan.pressure is None
    assert any("Pressure was not checked" in warning for warning in plan.warnings)


def test_reinforce_finds_the_best_pair_by_delivered_water(saved):
    def truth(links):
        return share(expected({link: q / 10 if link in links else q for link, q in Q.items()}))

    plan = netrel.reinforce(saved(model_text(), "village.inp"), "2 links", links=WITH_Q, pressure=14)
    assert truth(plan.links) == pytest.approx(min(map(truth, itertools.combinations(Q, 2))))
    for outcome, links in (
        (plan, []),
        (plan.final, plan.links),
        (other := plan.connectivity_plan, other.links),
    ):
        low, high = outcome.interval
        assert abs(outcome.failure - truth(links)) < high - low
    low, high = other.difference_interval
    assert abs(other.difference - truth(other.links) + truth(plan.links)) <= high - low + 1e-12


def by_wntr(path):
    """Each customer's delivery and pressure at time 0, by WNTR's own solver."""
    wntr = pytest.importorskip("wntr")
    # Fossolo names a default pattern that it lacks, which EPANET allows and WNTR does not.
    path.write_text(re.sub(r"(?im)^\s*Pattern\s+time\s*$", "", path.read_text("utf-8")), "utf-8")
    model = wntr.network.WaterNetworkModel(str(path))
    model.options.time.duration, hydraulic = 0, model.options.hydraulic
    hydraulic.demand_model, hydraulic.required_pressure, hydraulic.minimum_pressure = "PDD", 14, 0
    customers = [name for name, node in model.junctions() if node.base_demand > 0]
    found = wntr.sim.WNTRSimulator(model).run_sim().node
    return found["demand"][customers].iloc[0], found["pressure"][customers].iloc[0]


@pytest.mark.parametrize(("name", "steps"), [("FOS.inp", 5), ("modena.inp", 12)])
def test_wntr_confirms_that_removals_keep_the_water_and_the_margins(name, steps, tmp_path):
    original = tmp_path / "original" / "network.inp"
    for count, folder in ((0, original.parent), (steps, tmp_path)):
        plan = netrel.prune(shared_file(f"networks/{name}"), rate=0.1, remove=count)
        plan.write(folder)
    assert len(plan.removed) == steps
    (water, before), (left, after) = by_wntr(original), by_wntr(tmp_path / "network.inp")
    assert left.sum() >= water.sum() * (1 - 1e-4)
    assert (before - after <= np.maximum((before - 14) / 10, 0.01) + 0.005).all()


def test_net3_keeps_its_bypass():
    assert not {"330", "333"} & set(
        netrel.prune(shared_file("networks/Net3.inp"), rate=0.1, remove=8).removed
    )
