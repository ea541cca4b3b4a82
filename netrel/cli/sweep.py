"""`netrel sweep`."""

import logging
import os
from pathlib import Path
from typing import Annotated, Any

import typer

import netrel
from netrel.cli.shared import command
from netrel.core.options.parsed import CORRELATION, ENGINE, FAILURE, READING, VALVES


def _of_command(*names: str, metavar: str | None = None, text: str) -> Any:
    return typer.Option(*names, metavar=metavar, help=text, rich_help_panel="Another command at each point")


@command(*READING, *FAILURE, *VALVES, *CORRELATION, *ENGINE)
def sweep(
    networks: Annotated[list[str], typer.Argument(metavar="NETWORK...", help="One or more networks.")],
    vary: Annotated[
        list[str],
        typer.Option(
            metavar="NAME=VALUES",
            help="An option and its values: 1,2,5 or FIRST:LAST:COUNT or FIRST:LAST:COUNT:log. Repeatable.",
        ),
    ],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Rows are stored here. The same command resumes.")],
    importance: Annotated[
        bool, typer.Option("--importance", help="Also record every link's importance at each point.")
    ] = False,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")
    ] = None,
    remove: Annotated[int | None, _of_command(metavar="N", text="prune: steps to take.")] = None,
    max_failure: Annotated[float | None, _of_command(metavar="F", text="prune: where to stop.")] = None,
    rule: Annotated[str | None, _of_command(metavar="loss|birnbaum", text="prune: how to choose.")] = None,
    keep: Annotated[list[str] | None, _of_command(metavar="ID", text="prune: never remove it.")] = None,
    budget: Annotated[float | None, _of_command(metavar="B", text="reinforce: what to spend.")] = None,
    factor: Annotated[
        float | None, _of_command(metavar="F", text="reinforce: an upgrade's effect on q.")
    ] = None,
    twin: Annotated[bool, _of_command("--twin", text="reinforce: lay twins, not upgrades.")] = False,
    hours: Annotated[
        float | None, _of_command(metavar="T", text="restore: the time after the event.")
    ] = None,
    distribution: Annotated[
        str | None, _of_command(metavar="NAME", text="restore: exponential, lognormal or weibull.")
    ] = None,
    repair_cv: Annotated[
        float | None, _of_command(metavar="CV", text="restore: a repair time's sd over its mean.")
    ] = None,
    default_repair_hours: Annotated[
        float | None, _of_command(metavar="H", text="restore: for links without repair_hours.")
    ] = None,
    **options: Any,
) -> Any:
    """The failure over a grid of options, on all cores or a cluster. A killed sweep resumes."""
    options |= {"remove": remove, "max_failure": max_failure, "rule": rule, "keep": keep or None}
    options |= {"budget": budget, "factor": factor, "twin": twin, "hours": hours}
    options |= {"distribution": distribution, "repair_cv": repair_cv}
    options |= {"default_repair_hours": default_repair_hours}
    if scheduler and not os.environ.get("NETREL_DEBUG"):
        logging.disable(logging.ERROR)  # Dask logs tracebacks for losses that the sweep mends or reports
    try:
        return netrel.sweep(networks, vary, out=out, importance=importance, scheduler=scheduler, **options)
    finally:
        logging.disable(logging.NOTSET)
