"""`netrel analyze`."""

from typing import Annotated, Any

import typer

import netrel
from netrel.cli.shared import NetworkFile, command
from netrel.core.options.parsed import CORRELATION, ENGINE, FAILURE, READING, VALVES


@command(*READING, *FAILURE, *VALVES, *CORRELATION, *ENGINE)
def analyze(
    network: NetworkFile,
    uncertainty: Annotated[
        bool,
        typer.Option("--uncertainty", help="Add credible intervals, from --records or the links' q_sd."),
    ] = False,
    draws: Annotated[
        int | None, typer.Option(metavar="N", help="Draws for --uncertainty. Default: 256.")
    ] = None,
    **options: Any,
) -> Any:
    """Who loses supply, how likely that is, and which links matter most."""
    return netrel.analyze(network, uncertainty=uncertainty, draws=draws, **options)
