"""Small files, each with a fault that users of water and network tools have reported."""

import json
import re
from pathlib import Path

import pytest

FOLDER = Path(__file__).parent / "cases"


@pytest.mark.parametrize(
    "case", json.loads((FOLDER / "cases.json").read_text()), ids=lambda case: case["what"]
)
def test_a_file_gives_the_network_that_its_author_meant(cli, monkeypatch, case):
    monkeypatch.chdir(FOLDER)
    outcome = cli(*case["run"], "--json")
    if "error" in case:
        assert (outcome.status, case["error"] in outcome.err) == (2, True)
        return
    found = outcome.json
    for name, value in case.get("expect", {}).items():
        assert found[name] == (value if isinstance(value, list) else pytest.approx(value, rel=1e-5))
    if "warns" in case:
        assert re.search(case["warns"], " ".join(found["warnings"]), re.IGNORECASE)
