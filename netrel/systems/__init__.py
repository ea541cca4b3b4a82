"""Models that are not networks: blocks, lifetimes, bundles and fault trees."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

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
    from netrel.systems.bundles.bundle import bundle
    from netrel.systems.entropy import redundancy_indices
    from netrel.systems.faulttrees.analysis import fault_tree
    from netrel.systems.lifetimes.system import lifetime

__all__ = [
    "Block",
    "RatePosterior",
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

# Loaded on first use, so that a fault tree does not wait for scipy.stats, nor a lifetime for numba.
_MODULE_OF = {
    **dict.fromkeys(__all__, "blocks.block"),
    "bundle": "bundles.bundle",
    "fault_tree": "faulttrees.analysis",
    "lifetime": "lifetimes.system",
    "redundancy_indices": "entropy",
}


def __getattr__(name: str) -> Any:
    if name in _MODULE_OF:
        return getattr(import_module(f"netrel.systems.{_MODULE_OF[name]}"), name)
    raise AttributeError(f"module 'netrel.systems' has no attribute {name!r}")


def __dir__() -> list[str]:
    return list(__all__)
