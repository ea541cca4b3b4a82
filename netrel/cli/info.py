"""`netrel info`."""

from typing import Any

import netrel
from netrel.cli.shared import NetworkFile, command
from netrel.core.options.parsed import READING


@command(*READING)
def info(network: NetworkFile, **options: Any) -> Any:
    """Check a network's data: what was read, what was assumed, and what looks wrong."""
    return netrel.info(network, **options)
