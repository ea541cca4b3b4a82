"""`netrel redundancy`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import netrel
from netrel.cli.shared import command
from netrel.core.errors import InputError
from netrel.core.options.declaration import declared
from netrel.core.options.redundancy import EqualReliabilityKeywords, RedundancyKeywords

if TYPE_CHECKING:
    from netrel.results.base import Result


@command(
    RedundancyKeywords,
    EqualReliabilityKeywords,
    examples=[
        "netrel redundancy example:hoshiya-basic",
        "netrel redundancy example:hoshiya-basic example:hoshiya-3 --criterion any",
    ],
)
def redundancy(
    networks: Annotated[
        list[str],
        typer.Argument(metavar="NETWORK...", help="A network, or several to compare at equal reliability."),
    ],
    **options: Any,
) -> "Result":
    """Whether the network fails gradually or all at once, and how likely a large loss is."""
    if len(networks) == 1 and not options.keys() & declared(EqualReliabilityKeywords):
        return netrel.redundancy(networks[0], **options)
    if "candidates" in options:
        raise InputError(
            "--candidates are tried on one network at its own probabilities. Leave them out to compare."
        )
    return netrel.compare_redundancy(networks, **options)
