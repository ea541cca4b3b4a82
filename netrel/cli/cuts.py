"""`netrel cuts`."""

from pathlib import Path
from typing import Annotated, Any

import typer

import netrel
from netrel.cli.shared import NetworkFile, command
from netrel.core.options.parsed import ENGINE, FAILURE, READING, VALVES


@command(*READING, *FAILURE, *VALVES, *ENGINE)
def cuts(
    network: NetworkFile,
    max_order: Annotated[
        int | None, typer.Option(metavar="K", help="Only cuts of at most K members.")
    ] = None,
    top: Annotated[
        int | None,
        typer.Option(metavar="N", help="Only the N most probable. Default: all if they are few, else 100."),
    ] = None,
    count: Annotated[bool, typer.Option("--count", help="Count the cuts, and list none.")] = False,
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write cuts.csv as they are found, and report.html.")
    ] = None,
    **options: Any,
) -> Any:
    """Which links, failing together, cut someone off: the minimal cut sets."""
    stream_to = None if out is None or count else out / "cuts.csv"
    return netrel.cut_sets(network, max_order=max_order, top=top, count=count, stream_to=stream_to, **options)
