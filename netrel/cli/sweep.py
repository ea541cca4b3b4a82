"""`netrel sweep`."""

import logging
import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import netrel
from netrel.cli.shared import command
from netrel.core.options.sweep import SweepOptions

if TYPE_CHECKING:
    from netrel.results.base import Result


@command(
    SweepOptions,
    required=["vary"],
    examples=["netrel sweep example:town --vary rate=0.01:1:5:log --out by-rate"],
)
def sweep(
    networks: Annotated[list[str], typer.Argument(metavar="NETWORK...", help="One or more networks.")],
    out: Annotated[Path, typer.Option(metavar="DIR", help="Rows are stored here. The same command resumes.")],
    **options: Any,
) -> "Result":
    """The failure over a grid of options, on all cores or a cluster. A killed sweep resumes."""
    if "scheduler" in options and not os.environ.get("NETREL_DEBUG"):
        logging.disable(logging.ERROR)  # Dask logs tracebacks for losses that the sweep mends or reports
    try:
        result = netrel.sweep(networks, out=out, **options)
    finally:
        logging.disable(logging.NOTSET)
    result.raise_if_all_failed()
    return result
