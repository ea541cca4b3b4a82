"""`netrel analyze`."""

from typing import Any

import netrel
from netrel.cli.shared import NetworkFile, command
from netrel.options import ENGINE, FAILURE, READING, VALVES


@command(*READING, *FAILURE, *VALVES, *ENGINE)
def analyze(network: NetworkFile, **options: Any) -> Any:
    """Who loses supply, how likely that is, and which links matter most."""
    return netrel.analyze(network, **options)
