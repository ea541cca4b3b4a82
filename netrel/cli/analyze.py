"""`netrel analyze`."""

from typing import TYPE_CHECKING, Any

import netrel
from netrel.cli.shared import NetworkFile, command
from netrel.core.options.analyze import AnalyzeKeywords

if TYPE_CHECKING:
    from netrel.results.base import Result


@command(
    AnalyzeKeywords,
    examples=[
        "netrel analyze example:town --rate 0.1 --out town",
        "netrel analyze example:yamada --q 0.1 --terminal 1 --terminal 6",
    ],
)
def analyze(network: NetworkFile, **options: Any) -> "Result":
    """Who loses supply, how likely that is, and which links matter most."""
    return netrel.analyze(network, **options)
