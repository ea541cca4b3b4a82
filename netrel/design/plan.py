"""What the results of `prune`, `insert` and `reinforce` share."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, ClassVar, Generic, TypeVar, cast

from netrel.analysis.everyday.figures import HOURS, INTERRUPTIONS, duration, hours_per_year
from netrel.analysis.link_words import link_in_words
from netrel.analysis.model import Model
from netrel.core.errors import InputError
from netrel.core.formatting import certainty, counted, percent, quantity
from netrel.core.options.parsed import Options
from netrel.design.costs import Basis, CostUnit
from netrel.design.outcome import Outcome, json_of, outcome_of
from netrel.io.saved import network_json
from netrel.network import Id, Link, Network
from netrel.report.summary import Action, Chart, Column, Layer, NetworkMap, Series, Summary, Table
from netrel.results.base import Result
from netrel.results.rows import SavingRow

_TERMINAL_STEPS = 50
_STEP = Column("step", "Step", "count", "The step of the plan.", urgent="low")
_PLACE = (
    Column("from", "From", "text", "One end of the link."),
    Column("to", "To", "text", "Its other end."),
    Column("diameter_mm", "Diameter (mm)", meaning="The link's diameter.", urgent="neither"),
    Column("length_m", "Length (m)", meaning="The length of the step's links.", urgent="neither"),
)


@dataclass(frozen=True)
class Step(Outcome):
    """The failure after this step and all before it.

    In JSON and in tables a step also has its number, `step`, and its link's `from`, `to`, `diameter_mm`
    and `length_m`.
    """

    cost: float
    """What this step spends or, in a pruning, saves. The plan's `cost_basis` gives the unit."""
    total_cost: float
    """The same for the steps so far."""


AnyStep = TypeVar("AnyStep", bound=Step)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Plan(Result, Generic[AnyStep]):
    """Steps that change a network."""

    criterion: str
    """What counts as failure."""
    failure: float
    """The failure before the first step."""
    method: str
    """How that was computed: `exact`, `bounded` or `sampled`."""
    interval: tuple[float, float]
    """Holds the true failure before the first step."""
    hours_per_year: float | None = None
    """With `everyday`, the hours without supply in a year, before the first step."""
    interruptions_per_year: float | None = None
    """With `everyday`, how often supply stops in a year, before the first step."""
    steps: tuple[AnyStep, ...]
    """In the order in which to take them. In JSON each has its link's `diameter_mm` and `length_m` too."""
    optimal: bool = False
    """Whether the plan is proved to be the best. Otherwise it is a heuristic's."""

    _model: Model
    _unit: CostUnit
    _search: str

    _TITLE: ClassVar[str]
    _COST_VERB: ClassVar[str]
    _LINK_COLUMNS: ClassVar[tuple[Column, ...]]

    @property
    def cost_basis(self) -> Basis:
        """The unit of every cost: `cost` for money, `length_m`, or `links` where each link counts 1."""
        return self._unit.basis

    @property
    def final(self) -> Outcome:
        """The figures with the whole plan carried out, even an empty one."""
        return outcome_of(self.steps[-1] if self.steps else self)

    @property
    def search(self) -> str:
        """How the steps were found, in words."""
        return self._search

    @property
    def total_cost(self) -> float:
        """What the whole plan spends or, in a pruning, saves."""
        return self.steps[-1].total_cost if self.steps else 0.0

    @property
    def savings(self) -> list[SavingRow]:
        """What each step saves for its cost, from a first row, step 0, of doing nothing.

        A row has `step`, `links`, `cost`, `total_cost`, `failure`, `saving` (the fall in failure, which a
        removal makes negative), `total_saving` and `saving_per_cost`. With `everyday` it also has
        `hours_per_year`, `interruptions_per_year`, `hours_saved` and `hours_saved_per_cost`.
        """
        rows, before = [], self.failure
        nothing = Step(**vars(outcome_of(self)), cost=0.0, total_cost=0.0)
        links = [(), *map(self._links_of, self.steps)]
        for number, step in enumerate(list[Step]([nothing, *self.steps])):
            saving, before = before - step.failure, step.failure
            row = {"step": number, "links": tuple(links[number]), **json_of(step)}
            row = {name: value for name, value in row.items() if name in _OF_SAVINGS}
            per_cost = saving / step.cost if step.cost else None
            row |= {"saving": saving, "total_saving": self.failure - before, "saving_per_cost": per_cost}
            if self._is_everyday:
                row["hours_saved"] = hours_per_year(saving)
                row["hours_saved_per_cost"] = per_cost and hours_per_year(per_cost)
            rows.append(cast(SavingRow, row))
        return rows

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

    @abstractmethod
    def _verb(self) -> str:
        """What to do with a step's link."""

    @property
    def _is_everyday(self) -> bool:
        return self.hours_per_year is not None

    @property
    def _failure_name(self) -> str:
        return self._model.failure_name

    def _json_fields(self) -> dict[str, Any]:
        return {
            "criterion": self.criterion,
            **json_of(outcome_of(self)),
            **{name: getattr(self, name) for name in ("optimal", "cost_basis", "total_cost")},
            "search": self._search,
            "final": json_of(self.final),
            "steps": self._rows(self.steps),
            "savings": self.savings,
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
            facts=[("Read", self._read()), *self._facts(), ("Search", self._search), *how_sure],
            assumptions=self.assumptions,
            warnings=self.warnings,
            tables=[self._table("steps", "Steps", self.steps), self._savings_table()],
            charts=[self._chart()],
            map=NetworkMap(model.network, self._layers()),
            actions=self._actions(),
            rests_on=self._rests_on(),
        )

    def _read(self) -> str:
        return self._model.describe()

    def _facts(self) -> list[tuple[str, str]]:
        return []

    def _rests_on(self) -> list[str]:
        return [*self._model.probabilities.assumptions[:2]]

    def _in_words(self, failure: float, digits: int | None = None) -> str:
        return (
            f"{duration(hours_per_year(failure))} a year" if self._is_everyday else percent(failure, digits)
        )

    @property
    def _about(self) -> str:
        return "about " if self.method == "sampled" else ""

    def _change_in_words(self) -> str:
        final, subject, times = self.final, self._failure_name, ""
        if self._is_everyday:
            whose = "The average customer's time" if self.criterion == "demand" else "The time"
            subject = f"{whose} without supply"
        if self.interruptions_per_year is not None and final.interruptions_per_year is not None:
            often, then = quantity(self.interruptions_per_year), quantity(final.interruptions_per_year)
            times = f"stay at {often}" if often == then else f"go from {often} to {then}"
            times = f", and interruptions {times} a year"
        first, last = self._in_words(self.failure), self._in_words(final.failure)
        if first == last:
            verb = "stays at" if final.failure == self.failure else "barely moves from"
            return f"{subject} {verb} {self._about}{first}{times}."
        verb = "rises" if final.failure > self.failure else "falls"
        return f"{subject} {verb} from {self._about}{first} to {last}{times}."

    def _link(self, link: Id) -> Link:
        return self._model.links[self._model.link_index[link]]

    def _rows(self, steps: Iterable[AnyStep]) -> list[dict[str, Any]]:
        rows = []
        for number, step in enumerate(steps, 1):
            links = list(map(self._link, self._links_of(step)))
            lengths = [link.attributes["length_m"] for link in links if "length_m" in link.attributes]
            place = {
                "from": links[0].start,
                "to": links[0].end,
                "diameter_mm": links[0].attributes.get("diameter_mm"),
                "length_m": math.fsum(lengths) if lengths else None,
            }
            rows.append({"step": number, **json_of(step), **place})
        return rows

    def _actions(self) -> list[Action]:
        actions = []
        for step, row in zip(self.steps, self.savings[1:], strict=True):
            links = self._links_of(step)
            more = f", and {counted(len(links) - 1, 'link')} with it" if len(links) > 1 else ""
            text = f"{self._verb()} {link_in_words(self._link(links[0]))}{more}."
            actions.append(Action(text, self._why(step, row["saving"]), links))
        return actions

    def _why(self, step: AnyStep, saving: float) -> str:
        change = f"{'lowers' if saving > 0 else 'raises'} the failure by {self._in_words(abs(saving))}"
        if self._is_everyday:
            change = f"{'saves' if saving > 0 else 'adds'} {self._in_words(abs(saving))} without supply"
        change = change if saving else "does not change the failure"
        if self.cost_basis != "cost":
            return f"It {change}."
        verb = "costs" if self._COST_VERB == "spent" else "saves"
        return f"It {verb} {self._unit.words(step.cost)}, and {change}."

    def _figure_columns(self) -> list[Column]:
        meaning = f"{self._failure_name} after this step."
        failure = Column("failure", "Failure", "probability", meaning, not self._is_everyday)
        return [failure, HOURS, replace(INTERRUPTIONS, in_terminal=False)] if self._is_everyday else [failure]

    def _cost_columns(self) -> list[Column]:
        return [
            Column("cost", self._unit.label, meaning=f"What this step has {self._COST_VERB}."),
            Column("total_cost", "So far", meaning=f"What the steps so far have {self._COST_VERB}."),
        ]

    def _table(self, name: str, title: str, steps: Sequence[AnyStep]) -> Table:
        rows, before = self._rows(steps), self.failure
        for row in rows:
            row["change"], before = row["failure"] - before, row["failure"]
        # Where the cost is the length, one column says both.
        place = [c for c in _PLACE if c.key != self.cost_basis and any(r[c.key] is not None for r in rows)]
        columns = [
            _STEP,
            *self._LINK_COLUMNS,
            *place,
            *self._cost_columns(),
            *self._figure_columns(),
            Column("change", "Change", "probability", "This step's failure less the one before."),
            Column("method", "Method", "text", "How the failure was computed.", False),
            Column("interval", "Interval", "probability", "Holds the true failure.", bool(self._about)),
        ]
        return Table(name, title, columns, rows, 0)

    def _savings_table(self) -> Table:
        """Its rows have one more figure than `savings`, scaled to an amount that is easy to picture."""
        rows, spends = cast(list[dict[str, Any]], self.savings), self._COST_VERB == "spent"
        usual = self.total_cost / max(len(self.steps), 1)
        amount = {"length_m": 1000.0, "links": 1.0}.get(self.cost_basis) or 10 ** round(
            math.log10(usual or 1)
        )
        saving, sign = "hours_saved" if self._is_everyday else "saving", 1 if spends else -1
        for row in rows:
            per_cost = row[f"{saving}_per_cost"]
            row["gain" if spends else "rise"] = sign * row[saving] + 0.0 if row["step"] else None
            row["per_amount"] = per_cost and sign * per_cost * amount
        word, per = "Gain" if spends else "Rise", self._unit.words(amount).replace("1,000 m", "km")
        change = Column(word.lower(), word, "probability", "How far this step moves the failure.")
        if self._is_everyday:
            change = Column(word.lower(), f"{word} (hours)", meaning="How far it moves the hours a year.")
        for_amount = replace(
            change,
            key="per_amount",
            label=f"{word} per {per}",
            meaning=f"The same for each {per} that is {self._COST_VERB}.",
        )
        links = Column("links", self._LINK_COLUMNS[0].label, "links", self._LINK_COLUMNS[0].meaning)
        columns = [_STEP, links, *self._cost_columns(), *self._figure_columns(), change]
        columns += [] if self.cost_basis == "links" else [for_amount]
        title = "What each step buys" if spends else "What each step gives up"
        shown = _TERMINAL_STEPS + 1 if self.steps else 0
        return Table("savings", title, columns, rows, shown, "Step 0 is doing nothing.")

    def _chart(self) -> Chart:
        chart = Chart(
            "Failure against cost",
            f"{self._unit.label} {self._COST_VERB}",
            self._failure_name,
            [self._series("Plan", self.steps)],
            y_kind="probability",
        )
        if self._is_everyday:
            return replace(chart, y_label="Hours a year without supply", y_kind="number")
        return chart

    def _series(self, label: str, steps: Sequence[AnyStep]) -> Series:
        points: list[Outcome] = [outcome_of(self), *steps]
        scale = hours_per_year(1.0) if self._is_everyday else 1.0
        costs = [0.0, *(step.total_cost for step in steps)]
        series = Series(label, costs, [scale * p.failure for p in points], "steps" if steps else "points")
        if self.method != "sampled":
            return series
        low, high = ([scale * point.interval[end] for point in points] for end in (0, 1))
        return replace(series, low=low, high=high)

    def _layers(self) -> list[Layer]:
        step_of = {link: n for n, step in enumerate(self.steps, 1) for link in self._links_of(step)}
        return [Layer(replace(_STEP, meaning="The step of the plan that takes this link."), step_of)]


_OF_SAVINGS = {"step", "links", "cost", "total_cost", "failure", "hours_per_year", "interruptions_per_year"}


def design_options(command: str, given: Mapping[str, Any], keywords: type, **required: object) -> Options:
    if given.get("method") == "cut-bound":
        raise InputError(
            f"{command} cannot honour --method cut-bound, which is too loose to compare plans by. "
            "Use auto, exact, bounded or sampled."
        )
    return Options.parse(command, given, keywords, **required)


def links_with_q(model: Model) -> list[Link]:
    """Each link with its probability as its own. A `q_factor` or `twins` that it has apply on top."""
    links = []
    for link, q in zip(model.links, (model.probabilities.unreinforced or model.probabilities).q, strict=True):
        attributes = {**link.attributes, "q": float(q)}
        if attributes.get("q_sd", 0) ** 2 >= q * (1 - q):
            attributes.pop("q_sd", None)  # no file may hold a spread that its q rules out
        links.append(link._replace(attributes=attributes))
    return links
