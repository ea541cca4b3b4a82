"""`netrel info`."""

from typing import TYPE_CHECKING, Any

import netrel
from netrel.cli.shared import NetworkFile, command
from netrel.core.options.read import ReadKeywords

if TYPE_CHECKING:
    from netrel.results.base import Result


@command(ReadKeywords, examples=["netrel info example:town"])
def info(network: NetworkFile, **options: Any) -> "Result":
    """Check a network's data: what was read, what was assumed, and what looks wrong."""
    return netrel.info(network, **options)
