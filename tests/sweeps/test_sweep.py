import csv
import json
import math
import multiprocessing
import os
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import Future, ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import networkx as nx
import pytest

import netrel
from netrel.core import progress
from netrel.sweeps.grid import parse_grid

STORED = Path(__file__).parent / "sweep-format-1"


def csv_rows(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def recorded_points(folder):
    return [json.loads(line)["point"] for line in (folder / "points.jsonl").read_text().splitlines()]


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("q=0.1, 0.2,0.1", [0.1, 0.2]),
        ("q=0:0.4:5", [0, 0.1, 0.2, 0.3, 0.4]),
        ("rate=0,0.01:1:3:log", [0, 0.01, 0.1, 1]),
        ("remove=0:2:5", [0, 1, 2]),
        ("correlation-length=500", [500]),
    ],
)
def test_values_and_ranges(text, values):
    assert list(parse_grid(text).values()) == [values]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--vary", "q"], "NAME=V1"),
        (["--vary", "rates=1"], "Did you mean 'rate'"),
        (["--vary", "q=0.1,x"], "'x' is not a number"),
        (["--vary", "q=nan"], "not a number"),
        (["--vary", "q=0:1:0.1"], "FIRST:LAST:COUNT"),
        (["--vary", "q=0:1:5:log"], "above 0"),
        (["--vary", "q=0.1", "--q", "0.2"], "both given and varied"),
        (["--vary", "q=0.1", "--vary", "rate=1"], "exclude"),
        (["--vary", "pgv=10,20"], "--hazard"),
        (["--vary", "factor=0.1"], "--budget"),
        (["--vary", "remove=1", "--budget", "5"], "one command"),
        (["--vary", "remove=1", "--valves", "example:town-valves"], "--valves"),
        (["--vary", "q=0.1", "--source", "nowhere"], "nowhere"),
    ],
)
def test_a_sweep_that_cannot_work_is_refused_before_it_starts(cli, tmp_path, arguments, message):
    outcome = cli("sweep", "example:town", *arguments, "--out", tmp_path / "out")
    assert outcome.status == 2
    assert message in outcome.err
    assert not (tmp_path / "out").exists()


def test_every_row_equals_its_own_analysis(cli, tmp_path):
    varied = "--vary", "q=0.1,0.3", "--vary", "correlation=0,0.5"
    rows = cli("sweep", "example:yamada", "example:hoshiya-1", *varied, "--out", tmp_path, "--json").json[
        "rows"
    ]
    assert len({(row["network"], row["q"], row["correlation"]) for row in rows}) == 8
    for row, stored in zip(rows, csv_rows(tmp_path / "sweep.csv"), strict=True):
        alone = netrel.analyze(row["network"], q=row["q"], correlation=row["correlation"])
        assert (row["failure"], row["method"]) == (alone.failure, alone.method)
        assert float(stored["failure"]) == row["failure"]
    assert (tmp_path / "report.html").exists()


def test_other_commands_and_tables_of_options():
    def failures(vary, **options):
        return [row["failure"] for row in netrel.sweep("example:town", vary, **options).rows]

    assert failures("remove=3") == [netrel.prune("example:town", remove=3).final.failure]
    assert failures("factor=0.5", budget=900) == [
        netrel.reinforce("example:town", 900, factor=0.5).final.failure
    ]
    assert failures("hours=6") == [pytest.approx(netrel.restore("example:town", 6).curve[-1].failure)]
    tables = {"records": "kobe-1995", "prior": "jeffreys", "valves": "example:town-valves"}
    assert failures("seed=1", **tables) == [netrel.analyze("example:town", **tables).failure]
    fragility = [netrel.analyze("example:town", hazard="ala", pgv=pgv).failure for pgv in (20, 80)]
    assert failures("pgv=20,80", hazard="ala") == fragility


def test_hours_give_the_curve_and_the_loss_of_restore_without_its_other_warnings():
    pipe = netrel.read([{"from": "s", "to": "d", "q": 0.2}], source="s")
    result = netrel.sweep(pipe, {"hours": [0, 6], "default_repair_hours": [3]})
    assert [row["failure"] for row in result.rows] == pytest.approx([0.2, 0.2 * math.exp(-2)])
    assert [row["unserved_hours"] for row in result.rows] == pytest.approx([0, 0.6 * (1 - math.exp(-2))])
    assert result.summary().facts[0] == ("Read", "2 nodes, 1 link, 1 source, 1 demand node")
    assert netrel.sweep("example:yamada", "hours=6", q=0.1, distribution="weibull").warnings == ()


@pytest.mark.parametrize(
    ("vary", "options", "message"),
    [
        ("remove=1,2", {"rule": "least"}, "--rule"),
        ("remove=1,2", {"keep": ["nowhere"]}, "--keep"),
        ("remove=1,2", {"method": "cut-bound"}, "cut-bound"),
        ("budget=1,2", {"twin": True, "factor": 0.5}, "exclude one another"),
        ("budget=-1", {}, "--budget"),
        ("hours=1,2", {"repair_cv": 0.3}, "--repair-cv"),
    ],
)
def test_a_mistake_in_another_commands_option_leaves_no_folder(tmp_path, vary, options, message):
    with pytest.raises(netrel.InputError, match=message):
        netrel.sweep("example:yamada", vary, q=0.1, out=tmp_path / "out", **options)
    assert not (tmp_path / "out").exists()


def test_importances_are_recorded_at_each_point(tmp_path):
    result = netrel.sweep("example:yamada", {"q": [0.1, 0.3]}, importance=True, out=tmp_path)
    stored = {
        (row["q"], row["link"]): float(row["birnbaum"]) for row in csv_rows(tmp_path / "importance.csv")
    }
    assert len(stored) == len(result.to_frame("importance")) == 22
    assert stored["0.1", "11"] == pytest.approx(0.011278, abs=5e-7)
    assert result.summary().charts[1].series[0].x == pytest.approx((0.022874644, 0.234562572))


def test_failures_of_many_sizes_get_a_logarithmic_axis():
    curve, importance, *_ = (
        netrel.sweep("example:yamada", "q=0.001:0.1:3:log", importance=True).summary().charts
    )
    assert curve.log_x and importance.log_x


def test_a_failed_point_is_recorded_and_tried_again_on_resuming(tmp_path):
    for resumed in (0, 2):
        result = netrel.sweep("example:yamada", "q=0.1,1.5,0.3", out=tmp_path)
        assert result.resumed == resumed
        assert [row["failure"] is None for row in result.rows] == [False, True, False]
        assert "q = 1.5" in result.warnings[0]
        assert ["from 0 to 1" in row["error"] for row in csv_rows(tmp_path / "sweep.csv")] == [
            False,
            True,
            False,
        ]
    assert sorted(recorded_points(tmp_path)) == [0, 1, 1, 2]


def test_a_killed_sweep_resumes_without_loss_or_repeats(tmp_path):
    arguments = ["example:town", "--vary", "rate=0.01:1:400", "--threads", "1", "--out", tmp_path]
    plain = netrel.sweep("example:town", "rate=0.01:1:400")
    with subprocess.Popen([sys.executable, "-m", "netrel", "sweep", *arguments]) as process:
        table = tmp_path / "sweep.csv"
        while process.poll() is None and not (table.exists() and table.read_text().count("\n") > 5):
            time.sleep(0.002)
        process.kill()
    resumed = netrel.sweep("example:town", "rate=0.01:1:400", out=tmp_path)
    assert 5 <= resumed.resumed < 400
    assert resumed.rows == plain.rows
    assert sorted(recorded_points(tmp_path)) == list(range(400))
    assert [float(row["failure"]) for row in csv_rows(table)] == [row["failure"] for row in plain.rows]


def test_a_torn_last_line_costs_only_its_point(tmp_path):
    whole = netrel.sweep("example:yamada", "q=0.1:0.4:4", out=tmp_path)
    for name in ("points.jsonl", "sweep.csv"):
        (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:-20])
    for resumed in (3, 4):
        again = netrel.sweep("example:yamada", "q=0.1:0.4:4", out=tmp_path, time_limit=99)
        assert (again.resumed, again.rows) == (resumed, whole.rows)


@pytest.mark.parametrize("in_a_file", [True, False])
def test_a_folder_of_a_different_sweep_is_refused_and_left_alone(tmp_path, in_a_file):
    def network(length):
        if not in_a_file:
            return nx.Graph([("a", "b", {"length_m": length})])
        (tmp_path / "pipes.csv").write_text(f"from,to,length_m\na,b,{length}\n")
        return tmp_path / "pipes.csv"

    out = tmp_path / "out"
    netrel.sweep(network(100), "rate=1,2", source="a", out=out)
    before = {file: file.read_bytes() for file in out.iterdir()}
    for length, vary, options, words in [
        (200, "rate=1,2", {}, "another network"),
        (100, "rate=1,3", {}, "other points"),
        (100, "rate=1,2", {"criterion": "all"}, "other options"),
    ]:
        with pytest.raises(netrel.InputError, match=f"different sweep, with {words}"):
            netrel.sweep(network(length), vary, source="a", out=out, **options)
    assert {file: file.read_bytes() for file in out.iterdir()} == before
    assert netrel.sweep(network(100), "rate=1,2", source="a", criterion="demand", out=out).resumed == 2


def test_files_that_are_not_a_sweeps_are_not_overwritten(tmp_path):
    (tmp_path / "sweep.csv").write_text("mine")
    with pytest.raises(netrel.InputError, match=r"holds sweep\.csv"):
        netrel.sweep("example:yamada", "q=0.1", out=tmp_path)
    assert (tmp_path / "sweep.csv").read_text() == "mine"


def sweep_as_stored(folder):
    graph = nx.Graph([("a", "b", {"length_m": 500.0}), ("b", "c", {"q": 0.2, "length_m": 9.0})])
    files = {"records": STORED / "records.csv", "valves": STORED / "valves.csv"}
    return (
        netrel.sweep(
            STORED / "pipes.csv", "years=1,2", source="a", importance=True, out=folder / "files", **files
        ),
        netrel.sweep(graph, "rate=1,2", source="a", out=folder / "graph"),
    )


def test_folders_of_format_1_open_whole(tmp_path):
    shutil.copytree(STORED, tmp_path / "stored")
    for stored, fresh in zip(sweep_as_stored(tmp_path / "stored"), sweep_as_stored(tmp_path), strict=True):
        assert stored.resumed == 2
        assert [row["failure"] for row in stored.rows] == pytest.approx(
            [row["failure"] for row in fresh.rows]
        )
        assert [len(row.get("links", ())) for row in stored.rows] == [
            len(row.get("links", ())) for row in fresh.rows
        ]


def test_any_executor_gives_the_same_rows():
    options = {"vary": "samples=100,200,300", "method": "sampled", "records": "kobe-1995"}
    plain = netrel.sweep("example:town", threads=1, **options).rows
    for executor in (ThreadPoolExecutor(3), ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))):
        with executor:
            assert netrel.sweep("example:town", executor=executor, **options).rows == plain


@pytest.mark.parametrize("refuses", [True, False])
def test_a_lost_cluster_stops_the_sweep_and_it_resumes(tmp_path, refuses):
    class Lost(ThreadPoolExecutor):
        def submit(self, *arguments):
            if refuses:
                raise ConnectionError("closed")
            (future := Future()).cancel()
            return future

    with Lost() as executor, pytest.raises(netrel.LimitError, match="same sweep again"):
        netrel.sweep("example:yamada", "q=0.1", executor=executor, out=tmp_path)
    assert netrel.sweep("example:yamada", "q=0.1", out=tmp_path).rows[0]["failure"] == pytest.approx(
        0.022874644
    )


def test_a_dask_cluster_that_loses_a_worker_gives_the_same_rows(tmp_path):
    distributed = pytest.importorskip("distributed")
    plain = netrel.sweep("example:town", "rate=0.01:1:120").rows
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": tmp_path / "dask"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **local) as cluster:
        with distributed.Client(cluster, set_as_default=False) as client:
            alive = list(client.run(os.getpid).values())

        def kill_one_midway(stage, fraction):
            if stage == "Sweeping" and fraction > 0.1 and len(alive) == 2:
                os.kill(alive.pop(), signal.SIGKILL)

        with progress.listening(kill_one_midway):
            address = cluster.scheduler_address
            rows = netrel.sweep(
                "example:town", "rate=0.01:1:120", scheduler=address, out=tmp_path / "out"
            ).rows
    assert len(alive) == 1
    assert rows == plain
    assert sorted(recorded_points(tmp_path / "out")) == list(range(120))
