"""The keywords of `prune`, `insert` and `reinforce`."""

from dataclasses import replace
from functools import partial
from typing import Annotated, Literal, TypedDict

from netrel.core.inputs import Ids, TableLike
from netrel.core.options.budget import check_budget
from netrel.core.options.declaration import PROBABILITY, Option, count, declared
from netrel.core.options.dependence import ValveKeyword
from netrel.core.options.engine import EngineKeywords
from netrel.core.options.everyday import EverydayKeywords
from netrel.core.options.pressure import PressureKeyword
from netrel.core.options.probabilities import FailureKeywords
from netrel.core.options.reading import ReadingKeywords

_of_prune, _of_reinforce = partial(Option, group="Pruning"), partial(Option, group="Reinforcing")
_of_insert = partial(Option, group="Inserting")


class RemovalKeywords(TypedDict, total=False):
    remove: Annotated[
        int | None,
        _of_prune(
            "N",
            "The number of steps to take. Each removes one link and, unless pressure is checked, those that "
            "it leaves useless.",
            check=count(),
            varies=True,
        ),
    ]
    max_failure: Annotated[
        float | None,
        _of_prune("F", "Stop before the failure passes this, from 0 to 1.", check=PROBABILITY, varies=True),
    ]
    rule: Annotated[
        Literal["loss", "birnbaum"],
        _of_prune(
            "loss|birnbaum", "Choose by the rise in failure, or by the published rule.", default="loss"
        ),
    ]
    keep: Annotated[Ids | None, _of_prune("ID", "Never remove this link.", repeatable=True)]


class _PressureCheck(TypedDict, total=False):
    pressure: Annotated[
        str | float | None,
        replace(
            declared(PressureKeyword)["pressure"],
            help="The pressure that customers need, against which every removal from an EPANET model is "
            "checked: metres, or 20psi, 1.4bar, 140kPa; or off for no check. Default: 14 m.",
            group="Pruning",
        ),
    ]


class PruneKeywords(
    RemovalKeywords, _PressureCheck, ReadingKeywords, FailureKeywords, EverydayKeywords, EngineKeywords
):
    pass


class _OrderKeyword(TypedDict, total=False):
    rule: Annotated[
        Literal["best", "backward"],
        _of_insert(
            "best|backward", "Order by the least sum of failure, or by the published rule.", default="best"
        ),
    ]


class _Candidates(TypedDict, total=False):
    candidates: Annotated[
        TableLike,
        _of_insert("FILE", "The new links: id, from, to, and length_m or q; also cost or cost_per_m."),
    ]


class InsertKeywords(_OrderKeyword, ReadingKeywords, FailureKeywords, EverydayKeywords, EngineKeywords):
    pass


class InsertOptions(_Candidates, InsertKeywords):
    """With the positional argument, which the shell takes as a flag."""


class BudgetKeyword(TypedDict, total=False):
    budget: Annotated[
        str | float,
        _of_reinforce(
            "B",
            "What to spend, such as $2,000,000, 2M or 5km. A bare number is money if the links have a cost "
            "or a cost_per_m, and otherwise metres.",
            check=check_budget,
            varies=True,
        ),
    ]


class UpgradeKeywords(TypedDict, total=False):
    factor: Annotated[
        float | None,
        _of_reinforce("F", "An upgrade multiplies q by this. Default: 0.1.", check=PROBABILITY, varies=True),
    ]
    twin: Annotated[bool, _of_reinforce("", "Lay an equal link beside each, in place of an upgrade.")]


class ReinforceKeywords(
    UpgradeKeywords,
    ReadingKeywords,
    FailureKeywords,
    EverydayKeywords,
    PressureKeyword,
    ValveKeyword,
    EngineKeywords,
):
    pass


class ReinforceOptions(BudgetKeyword, ReinforceKeywords):
    """With the positional argument, which the shell takes as a flag."""
