"""What the results of `prune`, `insert` and `reinforce` share."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar

import numpy as np

from netrel.analysis.model import Model
from netrel.core.errors import InputError
from netrel.core.formatting import certainty, failure_name, percent
from netrel.core.options.parsed import Options
from netrel.design.costs import cost_label
from netrel.design.evaluator import Outcome, PlanEvaluator
from netrel.io.saved import network_json
from netrel.network import Id, Link, Network
from netrel.report.summary import Chart, Column, Layer, NetworkMap, Series, Summary, Table
from netrel.results.base import Result

_TERMINAL_STEPS = 50
_APPROXIMATE = (
    "The plans were sampled, all on the same random numbers, so their ranking is approximate and the "
    "chosen plan's failure tends to be a little low. Raise --samples for a surer one."
)


@dataclass(frozen=True)
class Step(Outcome):
    """The failure after this step and all before it."""

    cost: float
    total_cost: float


AnyStep = TypeVar("AnyStep", bound=Step)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Plan(Result, Generic[AnyStep]):
    """`failure`, `method` and `interval` are those before the first step. `final` is after the last."""

    criterion: str
    failure: float
    method: str
    interval: tuple[float, float]
    steps: tuple[AnyStep, ...]
    cost_basis: str  # "cost", "length_m", or "links" where each link counts 1
    optimal: bool = False  # proved so; otherwise the plan is a heuristic's

    _model: Model
    _search: str  # how the plan was found, in words

    _TITLE: ClassVar[str]
    _COST_VERB: ClassVar[str]
    _LINK_COLUMNS: ClassVar[tuple[Column, ...]]

    @property
    def final(self) -> Outcome:
        """The `failure`, `method` and `interval` with the whole plan carried out, even an empty one."""
        last = self.steps[-1] if self.steps else self
        return Outcome(last.failure, last.method, last.interval)

    @property
    def total_cost(self) -> float:
        return self.steps[-1].total_cost if self.steps else 0.0

    @cached_property
    def network(self) -> Network:
        """The network with the plan carried out. Each link has the q that the plan was judged with."""
        return self._carried_out()

    @abstractmethod
    def _carried_out(self) -> Network: ...

    @abstractmethod
    def _links_of(self, step: AnyStep) -> Sequence[Id]: ...

    @abstractmethod
    def _headline(self) -> list[str]: ...

    def _json_fields(self) -> dict[str, Any]:
        names = ("criterion", "failure", "method", "interval", "optimal", "cost_basis", "total_cost")
        return {
            **{name: getattr(self, name) for name in names},
            "search": self._search,
            "final": asdict(self.final),
            "steps": step_rows(self.steps),
        }

    def _extra_files(self) -> dict[str, str]:
        return {"network.json": network_json(self.network)}

    def summary(self) -> Summary:
        model, final = self._model, self.final
        how_sure = [("Method", "exact")]
        if {self.method, final.method} != {"exact"}:
            how_sure = [
                ("Before", certainty(self.method, self.interval)),
                ("After", certainty(final.method, final.interval)),
            ]
        return Summary(
            title=f"{self._TITLE} {model.network.origin.name}",
            headline=self._headline(),
            facts=[("Read", self._read()), ("Search", self._search), *how_sure],
            assumptions=self.assumptions,
            warnings=self.warnings,
            tables=[self._table("steps", "Steps", self.steps, _TERMINAL_STEPS)],
            charts=[self._chart()],
            map=NetworkMap(model.network, self._layers()),
        )

    def _read(self) -> str:
        return self._model.describe()

    def _change_in_words(self) -> str:
        before, after = self.failure, self.final.failure
        about = "about " if self.method == "sampled" else ""
        first, last = percent(before), percent(after)
        if first == last:
            verb = "stays at" if after == before else "barely moves from"
            return f"{failure_name(self.criterion)} {verb} {about}{first}."
        verb = "rises" if after > before else "falls"
        return f"{failure_name(self.criterion)} {verb} from {about}{first} to {last}."

    def _table(self, name: str, title: str, steps: Sequence[AnyStep], terminal_rows: int) -> Table:
        columns = [
            Column("step", "Step", "count"),
            *self._LINK_COLUMNS,
            Column("cost", cost_label(self.cost_basis), meaning=f"What this step has {self._COST_VERB}."),
            Column("total_cost", "So far", meaning=f"What the steps so far have {self._COST_VERB}."),
            Column("failure", "Failure", "probability", f"{failure_name(self.criterion)} after this step."),
            Column("change", "Change", meaning="This step's failure less the one before."),
            Column("method", "Method", "text", in_terminal=False),
            Column(
                "interval", "Interval", "probability", "Holds the true failure.", self.method == "sampled"
            ),
        ]
        changes = np.diff([self.failure, *(step.failure for step in steps)]).tolist()
        rows = [{**row, "change": change} for row, change in zip(step_rows(steps), changes, strict=True)]
        return Table(name, title, columns, rows, terminal_rows)

    def _chart(self) -> Chart:
        x_label = f"{cost_label(self.cost_basis)} {self._COST_VERB}"
        return Chart(
            "Failure against cost", x_label, failure_name(self.criterion), [self._series("Plan", self.steps)]
        )

    def _series(self, label: str, steps: Sequence[AnyStep]) -> Series:
        points: list[Outcome] = [Outcome(self.failure, self.method, self.interval), *steps]
        costs = [0.0, *(step.total_cost for step in steps)]
        series = Series(label, costs, [point.failure for point in points], "steps" if steps else "points")
        if self.method != "sampled":
            return series
        low, high = zip(*(point.interval for point in points), strict=True)
        return replace(series, low=low, high=high)

    def _layers(self) -> list[Layer]:
        step_of = {link: n for n, step in enumerate(self.steps, 1) for link in self._links_of(step)}
        return [Layer(Column("step", "Step", "count", "The step of the plan that takes this link."), step_of)]


def step_rows(steps: Iterable[Step]) -> list[dict[str, Any]]:
    return [{"step": number, **vars(step)} for number, step in enumerate(steps, 1)]


def costed(outcomes: Iterable[Outcome], costs: Iterable[float]) -> list[dict[str, Any]]:
    """The fields that every Step has."""
    fields, total = [], 0.0
    for outcome, cost in zip(outcomes, map(float, costs), strict=True):
        total += cost
        fields.append({**vars(outcome), "cost": cost, "total_cost": total})
    return fields


def plan_fields(
    model: Model,
    evaluator: PlanEvaluator,
    before: Outcome,
    warnings: Iterable[str],
    assumptions: Iterable[str],
) -> dict[str, Any]:
    """The keywords that every Plan takes."""
    sampling = [_APPROXIMATE, *list(evaluator.warnings)[:1]] if evaluator.sampled else []
    return {
        **vars(before),
        "criterion": model.options.criterion,
        "warnings": (*model.warnings, *warnings, *sampling),
        "assumptions": (*model.assumptions, *assumptions),
        "input_files": model.input_files,
        "_model": model,
    }


def design_options(command: str, given: Mapping[str, Any], keywords: type, **required: object) -> Options:
    if given.get("method") == "cut-bound":
        raise InputError(
            f"{command} cannot honour --method cut-bound, which is too loose to compare plans by. "
            "Use auto, exact, bounded or sampled."
        )
    return Options.parse(command, given, keywords, **required)


def with_q(link: Link, q: float, *, pin: bool = False) -> Link:
    """The link with this probability as its own. A pinned one wins over the options of later analyses."""
    attributes = {**link.attributes, "q": float(q)}
    if attributes.get("q_sd", 0) ** 2 >= q * (1 - q):
        attributes.pop("q_sd", None)  # no file may hold a spread that its q rules out
    if pin:
        attributes["pinned"] = frozenset({*attributes.get("pinned", ()), "q"})
    return link._replace(attributes=attributes)
