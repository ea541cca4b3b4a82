"""`netrel redundancy`."""

from typing import TYPE_CHECKING, Any

import netrel
from netrel.cli.shared import NetworkFile, command
from netrel.core.options.redundancy import RedundancyKeywords

if TYPE_CHECKING:
    from netrel.results.base import Result


@command(RedundancyKeywords)
def redundancy(network: NetworkFile, **options: Any) -> "Result":
    """Whether the network fails gradually or all at once, and how likely a large loss is."""
    return netrel.redundancy(network, **options)
