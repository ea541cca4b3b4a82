"""`netrel redundancy`."""

from typing import Annotated, Any

import typer

import netrel
from netrel.cli.shared import NetworkFile, command
from netrel.core.options.parsed import FAILURE, LIMITS, READING, VALVES


@command(*READING, *FAILURE, *VALVES, "criterion", "method", "samples", "seed", *LIMITS)
def redundancy(
    network: NetworkFile,
    candidates: Annotated[
        str | None,
        typer.Option(metavar="FILE", help="New links to try, each alone: id, from, to, and length_m or q."),
    ] = None,
    **options: Any,
) -> Any:
    """Whether the network fails gradually or all at once, and how likely a large loss is."""
    return netrel.redundancy(network, candidates=candidates, **options)
