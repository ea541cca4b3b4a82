"""The network model and its checks, its sources and demands, and networkx in and out."""

from netrel.network.network import Network, Origin, is_graph, supply_assumptions
from netrel.network.parts import Attributes, Id, Link

__all__ = ["Attributes", "Id", "Link", "Network", "Origin", "is_graph", "supply_assumptions"]
