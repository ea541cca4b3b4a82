import json
import re
import warnings
from importlib.util import find_spec
from pathlib import Path

import pytest

import netrel
from netrel.io.examples import resolve
from tests.support import SHARED, shared_file

WNTR_NETWORKS = Path(find_spec("wntr").origin).parent / "library" / "networks"
BASE = """[JUNCTIONS]
A 0 1
B 0 2
[RESERVOIRS]
R 10
[PIPES]
P1 R A 100 150 100
P2 A B 200 150 100 0 Closed
[VALVES]
V A B 150 PRV 30
[OPTIONS]
Units LPS
"""


def wntr_model(path):
    import wntr

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return wntr.network.WaterNetworkModel(str(path))


@pytest.mark.parametrize("name", ["Net1", "Net2", "Net3", "ky10", "Net6"])
def test_agrees_with_wntr(name):
    path = WNTR_NETWORKS / f"{name}.inp"
    model, network = wntr_model(path), netrel.read(path, demand_at="base")
    base = {
        key: 1000 * sum(d.base_value for d in node.demand_timeseries_list) for key, node in model.junctions()
    }
    assert network.demands == pytest.approx({key: value for key, value in base.items() if value > 0})
    inflows = (key for key, value in base.items() if value < 0)
    assert set(network.sources) == {*model.reservoir_name_list, *model.tank_name_list, *inflows}
    assert {key: (data["x"], data["y"]) for key, data in network.nodes.items()} == {
        key: tuple(node.coordinates) for key, node in model.nodes()
    }
    assert {link.id for link in network.links} | set(network.origin.out_of_service) == set(
        model.link_name_list
    )
    from_model = netrel.read(model, demand_at="base")
    assert from_model.origin.out_of_service == network.origin.out_of_service
    assert from_model.demands == pytest.approx(network.demands)
    assert from_model.sources == network.sources
    theirs = {link.id: link for link in from_model.links}
    for key, start, end, data in network.links:
        link, other = model.get_link(key), theirs[key].attributes
        assert (start, end) == (link.start_node_name, link.end_node_name) == theirs[key][1:3]
        assert data.pop("vertices", ()) == other.pop("vertices", ()) == tuple(map(tuple, link.vertices))
        assert data.keys() == other.keys()
        assert all(abs(v - other[k]) < 1e-6 if type(v) is float else v == other[k] for k, v in data.items())
        if link.link_type == "Pipe":
            assert abs(data["length_m"] - link.length) < 1e-6
            assert data.get("one_way", False) == bool(link.check_valve)


def test_inputs_give_their_expected_results(cli):
    for name, expected in json.loads(shared_file("inputs/expected.json").read_text()).items():
        outcome = cli("info", SHARED / "inputs" / name, "--demand-at", "base", "--json")
        if error := expected.get("error"):
            assert outcome.status == 2
            assert f"{name}, line {error['line']}: {error['cause']}" in outcome.err
            continue
        found = outcome.json
        for field, value in expected["info"].items():
            wanted = pytest.approx(value, rel=1e-4) if isinstance(value, float) else value
            assert (sorted(found[field]) if isinstance(value, list) else found[field]) == wanted, name
        if "warns" in expected:
            assert expected["warns"].split(";")[0] in " ".join(found["warnings"]), name
        elif name == "status_overrides.inp":
            assert "nothing starts" in found["warnings"][0]
        elif name.endswith(".inp") and "cp1252" not in name:
            assert not [warning for warning in found["warnings"] if name in warning]


def test_public_networks_load_with_their_reference_counts():
    references = json.loads(shared_file("reference/networks.json").read_text())
    for path in sorted((SHARED / "networks").glob("*.inp")):
        network = netrel.read(path)
        assert network.sources and network.demands
        if reference := references.get(path.name):
            # The reference counts a valve that a control closes at time 0, and that nothing opens.
            links = len(network.links) + network.origin.out_of_service.count("VALVE-180")
            assert (len(network.nodes), links) == (reference["nodes"], reference["links"])


RULE = "[RULES]\nRULE 1\nIF {} STATUS IS OPEN\n{}\n"


@pytest.mark.parametrize(
    ("added", "closed", "one_way"),
    [
        ("", ["P2"], ["V"]),
        ("[STATUS]\nP2 open\nV open", [], []),
        ("[STATUS]\nV OPEN\nV 25", ["P2"], ["V"]),
        ("[STATUS]\nP1 P2 CLOSED", ["P1", "P2"], ["V"]),
        ("[STATUS]\nV OPEN\n[CONTROLS]\nLINK V 20 AT TIME 1", ["P2"], ["V"]),
        ("[STATUS]\nV CLOSED", ["P2", "V"], []),
        ("[STATUS]\nV CLOSED\n[CONTROLS]\nLINK V 20 AT TIME 1", ["P2"], ["V"]),
        ("[CONTROLS]\nLINK P2 OPEN AT TIME 1", [], ["V"]),
        ("[CONTROLS]\nLINK P2 OPEN AT TIME 1 DISABLED", ["P2"], ["V"]),
        (RULE.format("LINK P1", "AND LINK P2 STATUS IS OPEN\nTHEN LINK P1 STATUS IS OPEN"), ["P2"], ["V"]),
        (RULE.format("LINK P1", "THEN LINK P1 STATUS IS OPEN\nAND PIPE P2 STATUS IS OPEN"), [], ["V"]),
        (RULE.format("LINK P1", "THEN PIPE P2 STATUS IS OPEN\nDISABLED"), ["P2"], ["V"]),
    ],
)
def test_what_is_in_service_and_one_way(saved, added, closed, one_way):
    found = netrel.info(saved(BASE + added))
    assert (found.out_of_service, found.one_way) == (closed, one_way)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("A 100", "A -100", "line 7: the length must be a number of at least 0"),
        ("A 100", "A nan", "line 7: the length must be"),
        ("A 100", "A 1,200", "line 7: the length '1,200' could be 1200 or 1.2"),
        ("P2 A B", "P1 A B", "line 8: duplicate link id P1, first defined on line 7"),
        ("P1 R A 100 150 100", "P1 R", "line 7: link P1 needs two end nodes"),
        ("B 0 2", "B 0 x", "line 3: the demand must be a number"),
        ("PRV", "XYZ", "line 10: valve V needs"),
        ("LPS", "pints", "line 12: unknown units"),
        ("[OPTIONS]", "[CONDUITS]", "SWMM"),
    ],
)
def test_errors_name_the_line_and_cause(saved, old, new, message):
    with pytest.raises(netrel.InputError, match=re.escape(message)):
        netrel.read(saved(BASE.replace(old, new)))


def test_epanet_solves_the_town_with_everyday_pressures(tmp_path, monkeypatch):
    import wntr

    monkeypatch.chdir(tmp_path)
    model = wntr_model(resolve("example:town"))
    pressure = wntr.sim.EpanetSimulator(model).run_sim(convergence_error=True).node["pressure"]
    assert pressure[model.junction_name_list].min(axis=None) > 25
    assert pressure[model.junction_name_list].max(axis=None) < 80
    assert 1 < pressure["TANK"].min() < pressure["TANK"].max() < 5
    assert (model.num_pipes, model.num_pumps, model.num_tanks, len(model.prv_name_list)) == (304, 1, 1, 1)


def test_a_range_of_numbered_links_goes_by_value(saved):
    pipes = "".join(f"{number} A B 5\n" for number in (2, 9, 10, 100))
    assert netrel.info(saved(f"{BASE}[PIPES]\n{pipes}[STATUS]\n9 10 CLOSED")).out_of_service == [
        "P2",
        "9",
        "10",
    ]


def test_line_numbers_hold_deep_in_a_long_section(saved):
    pipes = "".join(f"L{number} A B 5\n\n" for number in range(9000))
    with pytest.raises(netrel.InputError, match="line 18014: undefined node Z"):
        netrel.read(saved(f"{BASE}[PIPES]\n{pipes}last A Z 5"))
