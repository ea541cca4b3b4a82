"""Reliability of lifeline networks: who loses supply, how likely that is, and which links matter."""

from typing import TYPE_CHECKING

from netrel.core.errors import InputError, LimitError, NetrelError
from netrel.core.lazy import lazy_names
from netrel.core.notes import NetrelWarning, Note

if TYPE_CHECKING:
    from netrel import systems
    from netrel.analysis.cuts.cut_sets import cut_sets, iter_cut_sets
    from netrel.analysis.cuts.model import Cut, EverydayCut
    from netrel.analysis.cuts.result import CutArrays, CutSets
    from netrel.analysis.info.info import Info, info
    from netrel.analysis.rates.fit_rates import Rates, fit_rates
    from netrel.analysis.redundancy.comparison import RedundancyComparison, compare_redundancy
    from netrel.analysis.redundancy.redundancy import redundancy
    from netrel.analysis.redundancy.result import Redundancy
    from netrel.analysis.reliability.analyze import analyze
    from netrel.analysis.reliability.result import Analysis
    from netrel.analysis.supplied import supplied
    from netrel.analysis.uncertainty.propagation import Uncertainty
    from netrel.design.insert.insert import Addition, Insertion, insert
    from netrel.design.outcome import Outcome
    from netrel.design.prune.prune import prune
    from netrel.design.prune.result import KeptLink, Pruning, Removal
    from netrel.design.reinforce.reinforce import reinforce
    from netrel.design.reinforce.result import ConnectivityPlan, Reinforcement, Upgrade
    from netrel.io.read import read
    from netrel.network import Link, Network
    from netrel.restoration.expected.restore import restore
    from netrel.restoration.expected.result import CurvePoint, Restoration
    from netrel.restoration.schedule.result import Repair, RepairSchedule
    from netrel.restoration.schedule.schedule_repairs import schedule_repairs
    from netrel.results.base import Result
    from netrel.sweeps.result import Sweep
    from netrel.sweeps.sweep import sweep
else:
    # Hidden from type checkers, to which a misspelt name must be an error.
    __getattr__ = lazy_names(__name__)

__version__ = "0.2.0"

__all__ = [
    "Addition",
    "Analysis",
    "ConnectivityPlan",
    "CurvePoint",
    "Cut",
    "CutArrays",
    "CutSets",
    "EverydayCut",
    "Info",
    "InputError",
    "Insertion",
    "KeptLink",
    "LimitError",
    "Link",
    "NetrelError",
    "NetrelWarning",
    "Network",
    "Note",
    "Outcome",
    "Pruning",
    "Rates",
    "Redundancy",
    "RedundancyComparison",
    "Reinforcement",
    "Removal",
    "Repair",
    "RepairSchedule",
    "Restoration",
    "Result",
    "Sweep",
    "Uncertainty",
    "Upgrade",
    "analyze",
    "compare_redundancy",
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


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
