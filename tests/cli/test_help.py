"""`--help` and `--details`."""

import shlex

import pytest
import typer.main

from netrel.cli.app import app
from netrel.cli.help import examples_of

COMMANDS = typer.main.get_command(app).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_help_offers_every_option_within_the_width_of_the_terminal(name, cli, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    shown = cli(name, "--help").out
    typed = {line.split()[0] for line in shown.splitlines() if line.startswith("  --")}
    assert typed == {p.opts[0] for p in COMMANDS[name].params if p.opts[0].startswith("--") and not p.hidden}
    assert "<bool>" not in shown
    assert all(len(line) < 80 or "netrel " in line for line in shown.splitlines())
    assert shown.split("\n\n")[-1].startswith("Output:")


@pytest.mark.parametrize("name", COMMANDS)
def test_the_examples_that_open_the_help_run(name, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for example in examples_of(COMMANDS[name]):
        assert f"\n  {example}\n" in cli(name, "-h").out.partition("\n\n")[0] + "\n"
        outcome = cli(*shlex.split(example, comments=True)[1:])
        assert outcome.status == 0, outcome.err


def test_details_adds_the_meanings_and_is_refused_with_json(cli):
    meaning = "making it unbreakable"
    assert meaning not in " ".join(cli("analyze", "example:yamada").out.split())
    assert meaning in " ".join(cli("analyze", "example:yamada", "--details").out.split())
    refused = cli("analyze", "example:yamada", "--details", "--json")
    assert refused.status == 2
    assert "--details has no effect" in refused.err
