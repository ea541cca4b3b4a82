"""What a release offered keeps working. Each folder here was written by the commit that it is named after."""

import json
import shutil
from pathlib import Path

import pytest

import netrel
from tests.release import surface
from tests.test_docs import run_examples

pytestmark = pytest.mark.python_wording

RELEASE = Path(__file__).parent / "992a800"
PINNED = json.loads((RELEASE / "surface.json").read_text())
STORED = json.loads((RELEASE / "stored" / "figures.json").read_text())


@pytest.mark.parametrize("name", PINNED["signatures"])
def test_a_released_call_still_fits_the_signature(name):
    then, now = PINNED["signatures"][name], surface.signatures()[name]
    positional = [parameter for parameter in then if parameter[1]]
    assert [parameter[:2] for parameter in now[: len(positional)]] == [p[:2] for p in positional]
    defaults = {name: default for name, _, default in now}
    for parameter, _, default in then:
        assert parameter in defaults
        assert default in (defaults[parameter], "required", "None")
    assert {p for p, default in defaults.items() if default == "required"} <= {p[0] for p in then}


@pytest.mark.parametrize("command", PINNED["flags"])
def test_every_released_flag_is_still_offered(command):
    assert set(PINNED["flags"][command]) <= set(surface.flags()[command])


@pytest.mark.parametrize("call", PINNED["results"])
def test_a_result_keeps_its_attributes_json_fields_and_columns(call):
    then, now = PINNED["results"][call], surface.described(surface.CALLS[call])
    assert (now["type"], now.get("main_table")) == (then["type"], then.get("main_table"))
    for part in ("attributes", "json", "step_attributes"):
        assert set(then.get(part, ())) - set(now.get(part, ())) == set()
    for table, columns in then.get("tables", {}).items():
        assert set(columns) - set(now["tables"][table]) == set()


@pytest.mark.parametrize("page", sorted((RELEASE / "manual").glob("*.md")), ids=lambda page: page.name)
def test_the_python_examples_of_the_released_manual_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert run_examples(page, cli) > 0


@pytest.mark.parametrize("name", STORED["networks"])
def test_a_saved_network_opens_to_its_figure_and_its_warnings(name, cli):
    path = RELEASE / "stored" / name
    result = cli("analyze", path, "--json").json
    assert result["failure"] == pytest.approx(STORED["networks"][name], rel=1e-9)
    assert set(json.loads(path.read_text())["warnings"]) <= set(result["warnings"])


@pytest.mark.parametrize("name", STORED["sweeps"])
def test_a_sweep_folder_resumes_to_its_figures(name, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(RELEASE / "stored", tmp_path / "stored"))
    stored = STORED["sweeps"][name]
    first_point = Path(name, "points.jsonl").read_text().splitlines(keepends=True)[0]
    Path(name, "points.jsonl").write_text(first_point)  # as if it had been killed
    result = cli(*stored["run"], "--out", name, "--json").json
    assert result["resumed"] == 1
    assert [row["failure"] for row in result["rows"]] == pytest.approx(stored["failures"], rel=1e-9)


def test_errors_keep_their_bases():
    assert issubclass(netrel.InputError, ValueError)
    assert issubclass(netrel.InputError, netrel.NetrelError)
    assert issubclass(netrel.LimitError, netrel.NetrelError)
