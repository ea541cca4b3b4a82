"""Reliability of lifeline networks: who loses supply, how likely that is, and which links matter."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from netrel.errors import InputError, LimitError, NetrelError

if TYPE_CHECKING:
    from netrel import systems
    from netrel.analysis.connectivity import supplied
    from netrel.analysis.cuts import cut_sets, iter_cut_sets
    from netrel.analysis.info import info
    from netrel.analysis.rates import fit_rates
    from netrel.analysis.redundancy import redundancy
    from netrel.analysis.reliability import analyze
    from netrel.analysis.repairs import schedule_repairs
    from netrel.analysis.restoration import restore
    from netrel.design.insert import insert
    from netrel.design.prune import prune
    from netrel.design.reinforce import reinforce
    from netrel.design.sweep import sweep
    from netrel.io.read import read
    from netrel.network import Network

__version__ = "0.1.0"

__all__ = [
    "InputError",
    "LimitError",
    "NetrelError",
    "Network",
    "analyze",
    "cut_sets",
    "fit_rates",
    "info",
    "insert",
    "iter_cut_sets",
    "prune",
    "read",
    "redundancy",
    "reinforce",
    "restore",
    "schedule_repairs",
    "supplied",
    "sweep",
    "systems",
]

# Loaded on first use, so that `netrel --help` waits for neither numba nor networkx.
_MODULE_OF = {
    "Network": "network",
    "analyze": "analysis.reliability",
    "cut_sets": "analysis.cuts",
    "fit_rates": "analysis.rates",
    "info": "analysis.info",
    "insert": "design.insert",
    "iter_cut_sets": "analysis.cuts",
    "prune": "design.prune",
    "read": "io.read",
    "redundancy": "analysis.redundancy",
    "reinforce": "design.reinforce",
    "restore": "analysis.restoration",
    "schedule_repairs": "analysis.repairs",
    "supplied": "analysis.connectivity",
    "sweep": "design.sweep",
}


def __getattr__(name: str) -> Any:
    if name == "systems":
        return import_module("netrel.systems")
    if name in _MODULE_OF:
        return getattr(import_module(f"netrel.{_MODULE_OF[name]}"), name)
    raise AttributeError(f"module 'netrel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
