"""`netrel prune`."""

from typing import TYPE_CHECKING, Any

import netrel
from netrel.cli.shared import NetworkFile, command
from netrel.core.options.plans import PruneKeywords

if TYPE_CHECKING:
    from netrel.results.base import Result


@command(PruneKeywords, examples=["netrel prune example:town --remove 5"])
def prune(network: NetworkFile, **options: Any) -> "Result":
    """Which links can be retired with the least harm."""
    return netrel.prune(network, **options)
