import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from netrel.cli.app import app
from tests.engine.jit.commands import FIRST, OTHERS, printed, write_inputs

COMMANDS = FIRST + OTHERS


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    write_inputs(folder := tmp_path_factory.mktemp("inputs"))
    return folder


@pytest.fixture(scope="module")
def compiled(inputs):
    return [printed(command, inputs) for command in COMMANDS]


def run_all(inputs, **variables):
    done = subprocess.run(
        [sys.executable, "-m", "tests.engine.jit.commands", inputs],
        cwd=Path(__file__).parents[3],
        env=os.environ | {"NETREL_DEBUG": "1"} | variables,
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    assert "Warning" not in done.stderr
    return json.loads(done.stdout)


def figures(text, digits=17):
    def without_times(fields):
        return {name: value for name, value in fields.items() if name != "seconds"}

    return json.loads(text, parse_float=lambda x: f"{float(x):.{digits}g}", object_hook=without_times)


def test_every_command_is_tried():
    assert {line.split()[0] for line in COMMANDS} == {c.name for c in app.registered_commands} - {"examples"}


def test_a_first_run_gives_the_same_digits_as_later_ones(inputs, compiled):
    first = run_all(inputs, NETREL_ALWAYS_COMPILE="")
    assert first["tried"] > 20
    assert first["compiled"] == []
    for command, found, expected in zip(COMMANDS, first["outputs"], compiled, strict=True):
        assert figures(found) == figures(expected), command


def test_every_command_works_with_numba_switched_off(inputs, compiled):
    outputs = run_all(inputs, NUMBA_DISABLE_JIT="1")["outputs"]
    for command, found, expected in zip(COMMANDS, outputs, compiled, strict=True):
        assert figures(found, 5) == figures(expected, 5), command
