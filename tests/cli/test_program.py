"""The program as a whole: its progress line, Ctrl-C and a closed pipe."""

import os
import subprocess
import sys

import pytest

from netrel import progress
from netrel.cli import output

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
