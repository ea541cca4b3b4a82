"""`netrel insert`."""

from typing import Annotated, Any

import typer

import netrel
from netrel.cli.shared import NetworkFile, command
from netrel.core.options.parsed import ENGINE, FAILURE, READING


@command(*READING, *FAILURE, *ENGINE)
def insert(
    network: NetworkFile,
    candidates: Annotated[
        str, typer.Option(metavar="FILE", help="The new links: id, from, to, and length_m or q; also cost.")
    ],
    rule: Annotated[
        str,
        typer.Option(metavar="best|backward", help="The least sum of failure, or the published rule."),
    ] = "best",
    **options: Any,
) -> Any:
    """In what order to lay new links."""
    return netrel.insert(network, candidates, rule=rule, **options)
