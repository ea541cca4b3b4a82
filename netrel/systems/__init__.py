"""Models that are not networks: blocks, lifetimes, bundles and fault trees."""

from typing import TYPE_CHECKING

from netrel.core.lazy import lazy_names

if TYPE_CHECKING:
    from netrel.systems.blocks.block import (
        Block,
        RatePosterior,
        k_out_of_n,
        parallel,
        parallel_series,
        series,
        series_parallel,
    )
    from netrel.systems.bundles.bundle import BundleResult, bundle
    from netrel.systems.entropy import RedundancyIndices, redundancy_indices
    from netrel.systems.faulttrees.analysis import fault_tree
    from netrel.systems.faulttrees.result import FaultTreeResult
    from netrel.systems.lifetimes.distribution import Lifetime
    from netrel.systems.lifetimes.system import lifetime
else:
    # Hidden from type checkers, to which a misspelt name must be an error.
    __getattr__ = lazy_names(__name__)

__all__ = [
    "Block",
    "BundleResult",
    "FaultTreeResult",
    "Lifetime",
    "RatePosterior",
    "RedundancyIndices",
    "bundle",
    "fault_tree",
    "k_out_of_n",
    "lifetime",
    "parallel",
    "parallel_series",
    "redundancy_indices",
    "series",
    "series_parallel",
]


def __dir__() -> list[str]:
    return list(__all__)
