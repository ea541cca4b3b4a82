"""`netrel reinforce`."""

from typing import Annotated, Any

import typer

import netrel
from netrel.cli.shared import NetworkFile, command
from netrel.core.options.parsed import ENGINE, FAILURE, READING, VALVES


@command(*READING, *FAILURE, *VALVES, *ENGINE)
def reinforce(
    network: NetworkFile,
    budget: Annotated[
        float, typer.Option(metavar="B", help="In the unit of the cost column, or else in metres.")
    ],
    factor: Annotated[
        float | None, typer.Option(metavar="F", help="An upgrade multiplies q by this. Default: 0.1.")
    ] = None,
    twin: Annotated[
        bool, typer.Option("--twin", help="Lay an equal link beside each, in place of an upgrade.")
    ] = False,
    **options: Any,
) -> Any:
    """Where a budget buys the most reliability."""
    return netrel.reinforce(network, budget, factor=factor, twin=twin, **options)
