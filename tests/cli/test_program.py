"""The program as a whole: its progress line, Ctrl-C and a closed pipe."""

import os
import subprocess
import sys

import pytest

from netrel.cli import output
from netrel.core import progress

INTERRUPTED_WHILE_LOADING = """
import signal, sys
from netrel.cli.main import main
class Interrupter:
    def find_spec(self, name, *_):
        if name == "typer":
            signal.raise_signal(signal.SIGINT)
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.meta_path.insert(0, Interrupter())
main()
"""


def test_a_log_shows_progress_only_once_the_work_itself_is_long(monkeypatch, capsys):
    line = output._ProgressLine()
    reports = [(10, "Reading"), (11, progress.COMPILING), (20, progress.COMPILING), (41, "Ordering")]
    for second, stage in [*reports, (44, "Solving"), (45, "Solving")]:
        with monkeypatch.context() as patch:
            patch.setattr(output.time, "monotonic", lambda second=second: second)
            line(stage, None)
    assert capsys.readouterr().err.splitlines() == [f"{progress.COMPILING}...", "Solving..."]


def test_ctrl_c_while_loading_shows_no_traceback():
    done = subprocess.run([sys.executable, "-c", INTERRUPTED_WHILE_LOADING], capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (130, "Stopped.")


@pytest.mark.skipif(sys.platform == "win32", reason="Windows has no EPIPE")
def test_a_reader_that_has_had_enough_is_no_fault(cli, monkeypatch):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w") as pipe, monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", pipe)
        outcome = cli("analyze", "example:yamada", "--json")
    assert outcome.status == 0
    assert "Error" not in outcome.err


@pytest.mark.parametrize(
    ("arguments", "spared"),
    [
        (["--help"], {"numba", "networkx", "numpy"}),
        (["analyze", "--help"], {"numba", "networkx", "numpy"}),
        (["analyze", "example:town"], {"networkx", "pandas", "matplotlib", "jinja2", "scipy.stats"}),
    ],
)
def test_heavy_packages_load_only_when_used(arguments, spared):
    command = [sys.executable, "-X", "importtime", "-m", "netrel", *arguments]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "typer" in loaded
    assert not loaded & spared


@pytest.mark.parametrize(
    ("arguments", "refused"),
    [
        ("info", "--rate=1 --valves=tcv --correlation=0.5 --samples=9"),
        ("cuts", "--correlation=0.5 --correlation-length=9"),
        ("prune --remove=1", "--valves=example:town-valves --correlation=0.5"),
        ("insert --candidates=example:town-candidates", "--valves=example:town-valves --correlation=0.5"),
        ("reinforce --budget=99 --twin", "--valves=example:town-valves --correlation=0.5"),
        ("restore --hours=1", "--correlation=0.5"),
        ("restore --damaged=example:town-damaged", "--rate=1 --samples=9 --correlation=0.5"),
        ("redundancy --candidates=example:town-candidates", "--valves=example:town-valves --tolerance=0.1"),
    ],
)
def test_an_option_that_cannot_be_honoured_is_refused_by_name(cli, arguments, refused):
    command, *own = arguments.split()
    for option in refused.split():
        outcome = cli(command, "example:town", *own, option)
        assert outcome.status == 2
        assert option.partition("=")[0] in outcome.err
