"""`netrel insert`."""

from typing import TYPE_CHECKING, Any

import netrel
from netrel.cli.shared import NetworkFile, command
from netrel.core.options.plans import InsertOptions

if TYPE_CHECKING:
    from netrel.results.base import Result


@command(
    InsertOptions,
    required=["candidates"],
    examples=["netrel insert example:town --candidates example:town-candidates"],
)
def insert(network: NetworkFile, **options: Any) -> "Result":
    """In what order to lay new links."""
    return netrel.insert(network, **options)
