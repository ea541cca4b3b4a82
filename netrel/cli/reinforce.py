"""`netrel reinforce`."""

from typing import TYPE_CHECKING, Any

import netrel
from netrel.cli.shared import NetworkFile, command
from netrel.core.options.plans import ReinforceOptions

if TYPE_CHECKING:
    from netrel.results.base import Result


@command(ReinforceOptions, required=["budget"], examples=["netrel reinforce example:town --budget 1km"])
def reinforce(network: NetworkFile, **options: Any) -> "Result":
    """Where a budget buys the most reliability."""
    return netrel.reinforce(network, **options)
