import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import networkx as nx
import pytest

import netrel
from netrel.network.attributes import LINK_ATTRIBUTES
from netrel.sweeps.grid import parse_grid

STORED = Path(__file__).parents[1] / "release" / "992a800" / "stored"
FORMAT_2 = Path(__file__).parent / "sweep-format-2"


def pipe(**attributes):
    graph = nx.Graph()
    graph.add_edge("s", "t", **{"length_m": 100.0, "q": 0.2} | attributes)
    return netrel.Network(graph, sources=["s"])


@pytest.mark.parametrize(
    "name", [field.name for field in LINK_ATTRIBUTES if field.kind in ("number", "probability")]
)
def test_any_attribute_of_a_link_makes_another_sweep(name, tmp_path):
    netrel.sweep(pipe(**{name: 0.1}), "q=0.1", out=tmp_path)
    assert netrel.sweep(pipe(**{name: 0.1}), "q=0.1", out=tmp_path).resumed == 1
    with pytest.raises(netrel.InputError, match="another network"):
        netrel.sweep(pipe(**{name: 0.3}), "q=0.1", out=tmp_path)


@pytest.mark.parametrize("other", [{"demand_at": "peak"}, {"criterion": "any"}, {"terminals": ["S", "B"]}])
def test_any_option_makes_another_sweep(other, tmp_path):
    netrel.sweep(STORED / "loop.inp", "rate=0.1", out=tmp_path)
    with pytest.raises(netrel.InputError, match="different sweep"):
        netrel.sweep(STORED / "loop.inp", "rate=0.1", out=tmp_path, **other)


def test_a_folder_of_format_2_opens_whole(tmp_path):
    folder = shutil.copytree(FORMAT_2, tmp_path / "out")
    options = {"records": "kobe-1995", "measure": "fussell_vesely"}
    assert netrel.sweep(STORED / "loop.inp", "seed=0,1", out=folder, **options).resumed == 2
    assert (folder / "importance.csv").read_bytes() == (FORMAT_2 / "importance.csv").read_bytes()


def test_format_1_says_how_it_resumes_and_when_its_rows_no_longer_fit(tmp_path):
    folder = shutil.copytree(STORED / "by-rate", tmp_path / "out")
    first = json.loads((folder / "points.jsonl").read_text().splitlines()[0])
    (folder / "points.jsonl").write_text(json.dumps(first | {"failure": 0.5, "interval": [0.5, 0.5]}) + "\n")
    result = netrel.sweep(STORED / "loop.inp", "rate=0.1,0.2,0.4", importance=True, out=folder)
    assert ["base demands" in text for text in result.warnings[:2]] == [True, False]
    assert "may not be comparable" in result.warnings[1]
    assert json.loads((folder / "sweep.json").read_text())["version"] == 1


def test_format_1_resumes_from_a_network_that_was_read_with_mean_demands(tmp_path):
    folder = shutil.copytree(Path(__file__).parent / "sweep-format-1" / "read", tmp_path / "out")
    assert netrel.sweep(netrel.read(STORED / "loop.inp"), "rate=0.1,0.2", out=folder).resumed == 2


def test_every_measure_is_recorded_and_drawn_for_each_link():
    result = netrel.sweep("example:yamada", "q=0.1,0.3", measure="all")
    for row in result.rows:
        by_link = {link["id"]: link for link in row["links"]}
        analysis, cuts = (
            netrel.analyze("example:yamada", q=row["q"]),
            netrel.cut_sets("example:yamada", q=row["q"]),
        )
        assert {key: link["fussell_vesely"] for key, link in by_link.items()} == pytest.approx(
            cuts.fussell_vesely
        )
        assert {key: link["diagnostic"] for key, link in by_link.items()} == pytest.approx(
            analysis.diagnostic
        )
    (chart,) = (chart for chart in result.summary().charts if chart.title == "Fussell-Vesely against q")
    assert len(chart.series) == 11


def test_measures_of_the_recovery_need_hours():
    (row,) = netrel.sweep("example:yamada", "q=0.3", hours=5, importance=True).rows
    expected = netrel.restore("example:yamada", 5, q=0.3).sequential
    assert {link["id"]: link["sequential"] for link in row["links"]} == pytest.approx(expected)
    with pytest.raises(netrel.InputError, match="without --hours"):
        netrel.sweep("example:yamada", "q=0.3", measure="sequential")


def test_everyday_rows_speak_in_hours():
    (row,) = netrel.sweep("example:town", "rate=0.2", everyday=True).rows
    result = netrel.analyze("example:town", rate=0.2, everyday=True)
    assert (row["hours_per_year"], row["interruptions_per_year"]) == (
        result.hours_per_year,
        result.interruptions_per_year,
    )


def test_a_sweep_in_which_every_point_failed_exits_with_an_error(cli, tmp_path):
    limit = ("--method", "exact", "--memory-limit", "0.001")
    outcome = cli("sweep", "example:town", "--vary", "rate=0.1,0.2", *limit, "--out", tmp_path)
    assert (outcome.status, "Every point" in outcome.err) == (3, True)


@pytest.mark.parametrize(
    ("source", "message", "is_late"),
    [
        ("raise ImportError('absent')", "cannot import netrel", False),
        ("__version__ = '0.0.1'", "has netrel 0.0.1", True),
    ],
)
def test_a_worker_without_this_netrel_is_named(tmp_path, source, message, is_late):
    distributed = pytest.importorskip("distributed")
    (tmp_path / "netrel.py").write_text(source)
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "processes": True}
    with distributed.LocalCluster(n_workers=0, **local) as cluster:
        start = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            cluster.scheduler_address,
            "--name",
            "odd",
        ]
        start += ["--no-nanny", "--no-dashboard", "--host", "127.0.0.1", "--nthreads", "1"]
        worker = subprocess.Popen(start, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)})
        try:
            if not is_late:
                cluster.wait_for_workers(1, timeout=120)
            with pytest.raises(netrel.InputError, match=rf"\(odd\) {message}"):
                netrel.sweep("example:yamada", "q=0.1", scheduler=cluster.scheduler_address)
        finally:
            worker.kill()
            worker.wait()


def test_budgets_and_pressures_may_have_units():
    assert parse_grid(["budget=1km:3km:3,5000ft", "pressure=1bar,14"]) == {
        "budget": [1000, 2000, 3000, 1524],
        "pressure": [pytest.approx(10.1972, abs=1e-4), 14],
    }
    street = [{"from": "works", "to": "mill", "length_m": 800, "q": 0.5}]
    rows = netrel.sweep(street, "budget=0.5km,1km", source="works").rows
    assert [row["failure"] for row in rows] == pytest.approx([0.5, 0.05])
    for vary, message in (("budget=$1M", "priced in length"), ("budget=2,000,000", "commas part")):
        with pytest.raises(netrel.InputError, match=message):
            netrel.sweep(street, vary, source="works")
