"""The keywords of `sweep`, and the command that each of them asks for at every point."""

from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Annotated, Literal, TypedDict, get_args

from netrel.core.errors import check_choice
from netrel.core.inputs import FilePath
from netrel.core.options.analyze import AnalysisKeywords
from netrel.core.options.declaration import Option, number
from netrel.core.options.plans import (
    BudgetKeyword,
    PruneKeywords,
    ReinforceOptions,
    RemovalKeywords,
    UpgradeKeywords,
)
from netrel.core.options.repairs import LONGEST_HOURS
from netrel.core.options.restore import RecoveryKeywords, RepairTimeKeywords

Measure = Literal[
    "birnbaum",
    "criticality",
    "twin_gain",
    "diagnostic",
    "risk_achievement",
    "risk_reduction",
    "fussell_vesely",
    "variance_birnbaum",
    "variance_share",
    "variance_fussell_vesely",
    "barlow_proschan",
    "sequential",
    "variance_barlow_proschan",
    "variance_sequential",
    "all",
]


def _check_measures(flag: str, given: object) -> list[str]:
    names = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
    spelt = (part.strip().lower().replace("-", "_") for name in names for part in str(name).split(","))
    return [check_choice(flag, name, get_args(Measure)) for name in spelt]


class _SweptHours(TypedDict, total=False):
    hours: Annotated[
        float,
        Option(
            "T",
            "The time after the event.",
            group="Before an event",
            check=number(0, LONGEST_HOURS),
            varies=True,
        ),
    ]


class _RecoveryAt(_SweptHours, RecoveryKeywords):
    pass


class RunKeywords(TypedDict, total=False):
    out: Annotated[
        FilePath | None,
        Option("DIR", "Rows are stored here as they finish. The same call resumes.", in_shell=False),
    ]
    importance: Annotated[
        bool, Option("", "Also record every link's Birnbaum importance and criticality at each point.")
    ]
    measure: Annotated[
        Measure | Iterable[Measure] | None,
        Option(
            "NAME",
            f"Record and plot this importance too: {', '.join(get_args(Measure))}.",
            repeatable=True,
            check=_check_measures,
        ),
    ]
    scheduler: Annotated[
        str | None, Option("ADDRESS", "Run on the Dask cluster with this scheduler.", rivals="workers")
    ]
    executor: Annotated[
        Executor | None,
        Option("", "Run on this `concurrent.futures` executor.", rivals="workers", in_shell=False),
    ]


class _Vary(TypedDict, total=False):
    vary: Annotated[
        Mapping[str, Iterable[float] | float | str] | Iterable[str],
        Option(
            "NAME=VALUES",
            "An option and its values: 1,2,5 or FIRST:LAST:COUNT or FIRST:LAST:COUNT:log.",
            repeatable=True,
            in_python="A mapping from names to values will do too.",
        ),
    ]


class SweepKeywords(
    RunKeywords,
    RemovalKeywords,
    BudgetKeyword,
    UpgradeKeywords,
    _SweptHours,
    RepairTimeKeywords,
    AnalysisKeywords,
):
    pass


class SweepOptions(_Vary, SweepKeywords):
    """With the positional argument, which the shell takes as a flag."""


# For each command: the options that choose it, and all that it takes at a point.
COMMANDS: dict[str, tuple[tuple[str, ...], type]] = {
    "prune": (("remove", "max_failure"), PruneKeywords),
    "reinforce": (("budget",), ReinforceOptions),
    "restore": (("hours",), _RecoveryAt),
    "analyze": ((), AnalysisKeywords),
}
