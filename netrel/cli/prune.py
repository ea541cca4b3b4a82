"""`netrel prune`."""

from typing import Annotated, Any

import typer

import netrel
from netrel.cli.shared import NetworkFile, command
from netrel.core.options.parsed import ENGINE, FAILURE, READING


@command(*READING, *FAILURE, *ENGINE)
def prune(
    network: NetworkFile,
    remove: Annotated[
        int | None,
        typer.Option(metavar="N", help="Steps to take. Each removes a link, and those it leaves useless."),
    ] = None,
    max_failure: Annotated[
        float | None, typer.Option(metavar="F", help="Stop before the failure passes this, from 0 to 1.")
    ] = None,
    rule: Annotated[
        str,
        typer.Option(metavar="loss|birnbaum", help="By the rise in failure, or by the published rule."),
    ] = "loss",
    keep: Annotated[list[str] | None, typer.Option(metavar="ID", help="Never remove it. Repeatable.")] = None,
    **options: Any,
) -> Any:
    """Which links can be retired with the least harm."""
    return netrel.prune(network, remove=remove, max_failure=max_failure, rule=rule, keep=keep, **options)
