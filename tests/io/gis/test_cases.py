"""Small layers whose results were worked out by hand."""

import json
import re
from pathlib import Path

import pytest

from tests.support import shared_file

FOLDER = Path(__file__).with_name("cases")


@pytest.mark.parametrize(
    "case", json.loads((FOLDER / "cases.json").read_text()), ids=lambda case: case["what"]
)
def test_case(case, cli, monkeypatch):
    monkeypatch.chdir(FOLDER)
    found, expected = cli(*case["run"], "--json").json, case.get("expect", {})
    assert {name: found[name] for name in expected} == pytest.approx(expected, rel=1e-10)
    if "warns" in case:
        assert re.search(case["warns"], " ".join(found["warnings"]))
    elif case["run"][0] == "analyze":
        assert found["warnings"] == []


def test_micropolis_is_one_piece_and_is_analysed_with_its_valves(cli):
    folder = shared_file("networks/micropolis-gis")
    mains = folder / "watermains_v0.shp", "--length-unit", "ft"
    assert "--snap 1.2 joins 174 more pieces" in " ".join(cli("info", *mains, "--json").json["warnings"])
    found = cli("info", *mains, "--snap", 1.6, "--json").json
    assert (len(found["pieces"]), round(found["length_m"] / 0.3048)) == (1, 52_843)
    run = "analyze", *mains, "--snap", 1.6, "--source", "N1", "--rate", 0.01, "--json"
    alone, valved = cli(*run).json, cli(*run, "--valves", folder / "valves_v0.shp").json
    assert valved["total_demand"] == alone["total_demand"]
    assert valved["failure"] > alone["failure"]
    assert 100 < valved["segment_count"] <= 204
