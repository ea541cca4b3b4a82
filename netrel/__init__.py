"""Reliability of lifeline networks: who loses supply, how likely that is, and which links matter."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from netrel.core.errors import InputError, LimitError, NetrelError

if TYPE_CHECKING:
    from netrel import systems
    from netrel.analysis.cuts.cut_sets import cut_sets, iter_cut_sets
    from netrel.analysis.info.info import info
    from netrel.analysis.rates.fit_rates import fit_rates
    from netrel.analysis.redundancy.redundancy import redundancy
    from netrel.analysis.reliability.analyze import analyze
    from netrel.analysis.supplied import supplied
    from netrel.design.insert.insert import insert
    from netrel.design.prune.prune import prune
    from netrel.design.reinforce.reinforce import reinforce
    from netrel.io.read import read
    from netrel.network import Network
    from netrel.restoration.expected.restore import restore
    from netrel.restoration.schedule.schedule_repairs import schedule_repairs
    from netrel.sweeps.sweep import sweep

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
    "Network": "network.network",
    "analyze": "analysis.reliability.analyze",
    "cut_sets": "analysis.cuts.cut_sets",
    "fit_rates": "analysis.rates.fit_rates",
    "info": "analysis.info.info",
    "insert": "design.insert.insert",
    "iter_cut_sets": "analysis.cuts.cut_sets",
    "prune": "design.prune.prune",
    "read": "io.read",
    "redundancy": "analysis.redundancy.redundancy",
    "reinforce": "design.reinforce.reinforce",
    "restore": "restoration.expected.restore",
    "schedule_repairs": "restoration.schedule.schedule_repairs",
    "supplied": "analysis.supplied",
    "sweep": "sweeps.sweep",
}


def __getattr__(name: str) -> Any:
    if name == "systems":
        return import_module("netrel.systems")
    if name in _MODULE_OF:
        return getattr(import_module(f"netrel.{_MODULE_OF[name]}"), name)
    raise AttributeError(f"module 'netrel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
