import errno
import os
from dataclasses import replace
from pathlib import Path

import networkx as nx
import pytest

import netrel
from netrel.io.write import csv_text, network_json, write_files

VERSION_1 = Path(__file__).parent / "data" / "network-v1.json"
VERSION_2 = VERSION_1.with_name("network-v2.json")


def test_version_1_of_the_saved_network_still_reads():
    network = netrel.read(VERSION_1)
    assert network.nodes == {
        "R": {"source": True, "kind": "reservoir", "x": 135.0, "y": 34.5, "label": "Works"},
        7: {"demand": 2.5, "q": 0.01},
        (1, 2): {"kind": "tank"},
    }
    pipe = {"q": 0.1, "length_m": 120.5, "material": "CI", "vertices": ((135.1, 34.6),), "pinned": {"q"}}
    valve = {"one_way": True, "kind": "valve", "valve_type": "PRV", "diameter_mm": 20}
    assert network.links == [("01", "R", 7, pipe), ("V", 7, (1, 2), valve)]
    origin = network.origin
    assert (origin.demand_unit, origin.crs, origin.out_of_service) == ("L/s", "EPSG:4326", ("P9",))
    assert (origin.warnings, origin.assumptions) == (("A warning.",), ("An assumption.",))
    assert (origin.demand_at, origin.epanet) == ("base", None)


def test_version_2_of_the_saved_network_still_reads(saved):
    network = netrel.read(VERSION_2)
    first, second, _ = (link.attributes for link in network.links)
    assert [first[name] for name in ("cost_per_m", "installed", "q_factor", "twins")] == [250, 1965, 0.1, 1]
    assert (second["part_of"], second["part_share"]) == (("P", 2), 0.25)
    assert (network.nodes["A"]["tied_points"], network.nodes["B"]["is_valve"]) == ([["house", 1, 2, 1]], True)
    origin = network.origin
    assert [(note.kind, note.subject) for note in origin.warnings] == [
        ("input", ""),
        ("unused-option", "--where zone=a"),
    ]
    assert (origin.demand_at, netrel.read(saved(origin.epanet)).demands) == ("peak", network.demands)


@pytest.mark.parametrize(
    "make",
    [
        lambda: netrel.read("example:town", no_tanks=True, links=[{"id": "P-1", "rate": 1 / 3}]),
        lambda: netrel.read("example:yamada"),
        lambda: netrel.read(VERSION_1),
        lambda: netrel.read(VERSION_2),
        lambda: netrel.Network(nx.grid_2d_graph(2, 3), sources=[(0, 0)]),
        lambda: netrel.read([{"from": "a", "to": "b", "kind": "pump"}]),
    ],
)
def test_a_saved_network_reads_back_whole(saved, make):
    network = make()
    again = netrel.read(saved(network_json(network)))
    assert (again.nodes, again.links) == (network.nodes, network.links)
    assert replace(again.origin, name="", files=()) == replace(network.origin, name="", files=())


def test_a_newer_format_is_refused(saved):
    with pytest.raises(netrel.InputError, match="newer netrel"):
        netrel.read(saved(VERSION_1.read_text().replace('"version": 1', '"version": 99')))


@pytest.mark.parametrize(
    ("fault", "raised"),
    [(OSError(errno.ENOSPC, "No space left"), netrel.InputError), (KeyboardInterrupt(), KeyboardInterrupt)],
)
def test_a_failed_write_leaves_every_earlier_file(saved, tmp_path, monkeypatch, fault, raised):
    paths, faults = [saved("old", "a.csv"), saved("old", "b.csv")], [fault, None]

    def fail_on_the_second(_):
        if due := faults.pop():
            raise due

    monkeypatch.setattr(os, "fsync", fail_on_the_second)
    with pytest.raises(raised):
        write_files(dict.fromkeys(paths, "new"))
    assert {path: path.read_text() for path in tmp_path.iterdir()} == dict.fromkeys(paths, "old")


def test_an_input_is_never_overwritten(cli, saved, tmp_path):
    text = "from,to\na,b\n"
    links = saved(text, "links.csv")
    os.link(links, tmp_path / "other-name.csv")
    for name in (links, tmp_path / "other-name.csv"):
        outcome = cli("info", name, "--out", tmp_path)
        assert (outcome.status, links.read_text()) == (2, text)
        assert "is an input" in outcome.err


def test_ids_are_no_formulas_and_come_back_as_typed(saved):
    ids = ["=1+1", "-5", "@x", "+a", "'=b", "'plain", "01", "配水池", 'a,"b"']
    text = csv_text(["id", "from", "to"], [[key, key, "end"] for key in ids])
    assert not any(line.startswith(tuple("=+-@")) for line in text.splitlines())
    assert [link[:2] for link in netrel.read(saved(text)).links] == list(zip(ids, ids, strict=True))
