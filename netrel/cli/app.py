"""The commands of the `netrel` program."""

from importlib import import_module
from typing import Annotated

import typer

import netrel
from netrel.cli.help import Command, Program

app = typer.Typer(
    cls=Program,
    help="Reliability of lifeline networks: who loses supply, how likely that is, and which links matter.",
    no_args_is_help=True,
    add_completion=False,
    context_settings={"help_option_names": ["-h", "--help"]},
    pretty_exceptions_enable=False,
)

# Each is the function of that name in the module of that name.
_COMMANDS = (
    *("info", "analyze", "cuts", "rates", "prune", "insert", "reinforce", "sweep"),
    *("restore", "redundancy", "faulttree", "examples"),
)
for _name in _COMMANDS:
    app.command(_name, cls=Command)(getattr(import_module(f"netrel.cli.{_name}"), _name))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"netrel {netrel.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass
