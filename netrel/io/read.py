"""Turns whatever stands for a network into a Network."""

from typing import Any

from netrel.network import Network


def read(network: Any, **options: Any) -> Network:
    return network if isinstance(network, Network) else Network(network)
