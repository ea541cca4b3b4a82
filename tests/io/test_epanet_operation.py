"""Demands under their patterns, and links under their settings and controls."""

import json
from pathlib import Path

import numpy as np
import pytest

import netrel
from netrel.io.write import network_json
from tests.io.test_epanet import BASE, WNTR_NETWORKS, wntr_model
from tests.support import shared_file

CASES = Path(__file__).parent / "cases"
MEAN = json.loads((Path(__file__).parent / "data" / "mean_demand.json").read_text())
PATTERNED = (CASES / "patterns.inp").read_text().replace("[END]", "")


@pytest.mark.parametrize("name", MEAN)
def test_public_networks_have_their_reference_figures_at_mean_demands(saved, name):
    # The reference passes over this control, although it keeps the valve closed throughout in EPANET.
    content = shared_file(f"networks/{name}").read_bytes().replace(b"LINK VALVE-180 Closed", b";")
    result, expected = netrel.analyze(saved(content), rate=0.1, encoding="cp1252"), MEAN[name]
    assert result.total_demand == pytest.approx(expected["total_demand"], rel=1e-5)
    assert result.failure == pytest.approx(expected["failure"], rel=1e-7)
    assert [row["id"] for row in result.to_dict()["links"][:3]] == expected["most_critical"]


def test_a_valve_that_a_control_closes_at_the_start_is_named():
    origin = netrel.read(shared_file("networks/BWSN_Network_1.inp")).origin
    assert origin.out_of_service == ("VALVE-180",)
    assert "VALVE-180" in origin.warnings[0]


def test_demands_at_a_time_and_at_the_peak_are_those_of_wntr():
    from wntr.metrics import expected_demand

    path = WNTR_NETWORKS / "Net3.inp"
    theirs = 1000 * expected_demand(wntr_model(path), 0, 23 * 3600, 3600)
    for when, row in {"7:59": theirs.loc[7 * 3600], "peak": theirs.loc[theirs.sum(axis=1).idxmax()]}.items():
        assert netrel.read(path, demand_at=when).demands == pytest.approx(row[row > 0].to_dict())
    assert netrel.read(path).demands == pytest.approx(theirs.mean()[theirs.mean() > 0].to_dict())


@pytest.mark.parametrize(
    ("added", "when", "demands"),
    [
        ("[TIMES]\nPattern Start 1:00", "01:00", [10, 140]),
        ("[TIMES]\npattern timestep 30 MIN", "00:30", [16, 40]),
        ("[TIMES]\nPATTERN TIMESTEP 0.25\nPATTERN START 15 minutes", "24:00", [16, 40]),
        ("[OPTIONS]\ndemand multiplier 0.5", "mean", [2.5, 20]),
        ("[OPTIONS]\nDemand\u00a0Multiplier 1\n[PATTERNS]\nWORKS\u00a00\u00a00", "mean", [5, 24]),
        ("", "MEAN", [10, 80]),
        ("[DEMANDS]\nA 1 WORKS\nA 3\nA -2 HOMES", "mean", [84, 80]),
        ("[DEMANDS]\nA 3\n[OPTIONS]\nPattern WORKS\n[PATTERNS]\n1 9", "mean", [240, 80]),
        ("[DEMANDS]\nA 3\n[OPTIONS]\nPattern NONE\n[PATTERNS]\n1 9", "mean", [6, 80]),
        ("[PATTERNS]\nHOMES 9", "peak", [180, 140]),  # the two peaks meet in the twelfth hour
        ("[PATTERNS]\nHOMES 9", "base", [10, 1]),
    ],
)
def test_patterns_times_and_multipliers(saved, added, when, demands):
    network = netrel.read(saved(PATTERNED + added), demand_at=when)
    assert list(network.demands.values()) == pytest.approx(demands)
    assert (network.origin.demand_at, network.origin.warnings) == (when.lower(), ())


def test_the_peak_is_at_the_time_that_is_reported(saved):
    path = saved(PATTERNED + "[TIMES]\nPattern Start 4:30")
    peak = netrel.read(path, demand_at="peak")
    assert "00:30 after the start" in peak.origin.assumptions[0]
    assert peak.demands == netrel.read(path, demand_at="00:30").demands


def test_sources_go_by_the_mean_at_any_time_but_base(saved):
    path = saved(PATTERNED + "[DEMANDS]\nA 1 WELL\n[PATTERNS]\nWELL 1 -3")
    sources = {when: netrel.read(path, demand_at=when).sources for when in ("mean", "peak", "00:00", "base")}
    assert sources == {"mean": ["A", "S"], "peak": ["A", "S"], "00:00": ["A", "S"], "base": ["S"]}


def test_demand_at_is_honoured_refused_or_warned_of(saved):
    network = netrel.read(saved(network_json(netrel.read(CASES / "patterns.inp", demand_at="peak"))))
    assert netrel.read(network, demand_at="peak").demands == network.demands
    for source, when in ((network, "mean"), (CASES / "patterns.inp", "25:61")):
        with pytest.raises(netrel.InputError, match="--demand-at"):
            netrel.read(source, demand_at=when)
    assert netrel.read("example:yamada", demand_at="peak").origin.warnings[0].kind == "unused-option"


FCV = "[VALVES]\nF A B 150 {}\n"
TANK = "[TANKS]\nT 0 3 0 9 5 0\n[CONTROLS]\n"


@pytest.mark.parametrize(
    ("added", "closed", "one_way"),
    [
        (FCV.format("fcv 0.0"), ["F"], ["V"]),
        (FCV.format("PCV 0"), ["F"], ["V"]),
        (FCV.format("TCV 0"), [], ["V"]),
        (FCV.format("FCV 5") + "[STATUS]\nF 0", ["F"], ["V"]),
        (FCV.format("FCV 0") + "[STATUS]\nF OPEN", [], ["V"]),
        (FCV.format("FCV 0") + "[CONTROLS]\nLINK F 5 AT TIME 3", [], ["V"]),
        (FCV.format("FCV 0") + "[CONTROLS]\nLINK F 0 AT TIME 3", ["F"], ["V"]),
        ("[CONTROLS]\nlink P1 closed at time 0:00:00", ["P1"], ["V"]),
        ("[CONTROLS]\nLINK P1 0 AT TIME 0 HOURS", ["P1"], ["V"]),
        ("[CONTROLS]\nLINK P1 CLOSED AT TIME 0:01", [], ["V"]),
        ("[CONTROLS]\nLINK P1 CLOSED AT TIME 0\nLINK P1 OPEN AT TIME 5", [], ["V"]),
        ("[CONTROLS]\nLINK P1 CLOSED AT CLOCKTIME 12 AM", ["P1"], ["V"]),
        ("[CONTROLS]\nLINK P1 CLOSED AT CLOCKTIME 18:00\n[TIMES]\nStart ClockTime 6 pm", ["P1"], ["V"]),
        (TANK + "LINK P1 CLOSED IF NODE T ABOVE 2", ["P1"], ["V"]),
        (TANK + "LINK P1 CLOSED IF NODE T BELOW 2", [], ["V"]),
        ("[CONTROLS]\nLINK V OPEN AT TIME 0", [], []),
        ("[CONTROLS]\nLINK V OPEN AT TIME 1", [], ["V"]),
        ("[STATUS]\nV OPEN\n[RULES]\nrule a if system time > 1 then valve V status is active", [], ["V"]),
        ("[STATUS]\nV CLOSED\n[RULES]\nRULE OR\nIF SYSTEM TIME > 1 THEN VALVE V STATUS IS OPEN", [], []),
        ("[PIPES]\nN A B 5 0.01 100\nM A B 5 0.02 100", ["N"], ["V"]),
    ],
)
def test_what_settings_and_controls_leave_in_service(saved, added, closed, one_way):
    found = netrel.info(saved(BASE + added))
    assert (sorted(found.out_of_service), found.one_way) == (sorted([*closed, "P2"]), one_way)


@pytest.mark.parametrize(
    ("added", "warning"),
    [
        ("[PUMPS]\nU R B POWER 5\n[STATUS]\nU closed", "nothing starts"),
        ("[PUMPS]\nU R B POWER 5 PATTERN off\n[PATTERNS]\noff 0 0", "nothing starts"),
        ("[PUMPS]\nU R B POWER 5 SPEED 0 PATTERN on\n[PATTERNS]\non 0 1", None),
        ("[PUMPS]\nU R B POWER 5 SPEED 0\n[CONTROLS]\nLINK U 1.2 AT TIME 4", None),
        ("[PUMPS]\nU R B POWER 5 SPEED 0\n[STATUS]\nU 0.8", None),
        ("[DEMANDS]\nMULTIPLY .75", "Demand Multiplier .75"),
        ("[EMITTERS]\nA 0.5", "1 emitter"),
        ("[EMITTERS]\nA 0.0", None),
        ("[DEMANDS]\nA 1 LOST", "undefined demand pattern LOST"),
        ("[PATTERNS]\n1 0 0", "no junction draws water"),
    ],
)
def test_what_could_change_the_supply_is_warned_of(saved, added, warning):
    network = netrel.read(saved(BASE + added))
    assert [warning in text for text in network.origin.warnings] == [True] * bool(warning)
    assert network.origin.out_of_service == ("P2",)


def test_a_layout_of_placeholders_alone_is_kept(saved):
    network = netrel.read(saved(BASE.replace("150 100", "0.0001 100")))
    assert (network.links[0].id, "yet to be sized" in network.origin.warnings[0]) == ("P1", True)


def test_demands_too_large_to_add_are_refused(saved):
    nodes = [{"id": "A", "demand": 1e308}, {"id": "B", "demand": 1e308}]
    for text, options in ((BASE, {"nodes": nodes}), (BASE + "[DEMANDS]\nA 1e299\n[PATTERNS]\n1 1e299", {})):
        with pytest.raises(netrel.InputError, match="too large to add"):
            netrel.read(saved(text), **options)


@pytest.mark.parametrize(
    "name", ["patterns", "signs", "valve_set_to_zero", "closed_at_start", "placeholders", "idle_pump"]
)
def test_a_wntr_model_is_read_as_its_file_is(saved, name):
    path = CASES / f"{name}.inp"
    ours, theirs = netrel.read(path, demand_at="peak"), netrel.read(wntr_model(path), demand_at="peak")
    assert theirs.demands == pytest.approx(ours.demands)
    assert (theirs.sources, theirs.origin.out_of_service) == (ours.sources, ours.origin.out_of_service)
    assert len(theirs.origin.warnings) == len(ours.origin.warnings)
    assert netrel.read(saved(theirs.origin.epanet), demand_at="peak").demands == theirs.demands


def test_a_wntr_model_keeps_what_its_file_cannot_hold(saved):
    from wntr.network import LinkStatus, controls

    model = wntr_model(saved(BASE))
    model.add_pattern("flow", np.array([1.234e-7]))
    model.get_node("A").demand_timeseries_list[0] = (1.0, "flow")
    model.get_link("P1").tag = "cast iron"
    first, second = model.get_node("A"), model.get_node("B")
    condition = controls.RelativeCondition(first, "head", ">", second, "head")
    action = controls.ControlAction(model.get_link("P2"), "status", LinkStatus.Open)
    for control in (controls.Control(condition, action), controls.Rule(condition, [action])):
        model.add_control("c", control)
        network = netrel.read(model)
        assert (network.origin.out_of_service, network.links[0].attributes["material"]) == ((), "cast iron")
        assert network.demands["A"] == pytest.approx(1.234e-4)
        model.remove_control("c")
