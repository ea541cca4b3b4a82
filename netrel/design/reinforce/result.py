"""The result of `reinforce`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from netrel.core.formatting import counted, percent, quantity
from netrel.design.outcome import Outcome, json_of, outcome_of
from netrel.design.plan import Plan, Step, links_with_q
from netrel.network import Id, Link, Network
from netrel.report.summary import Chart, Column, Layer, Series, Summary

_BASELINE = "Likeliest to fail first"
_CHOSEN_BY = "Which of the two plans takes this link."
_BY_CONNECTIVITY = "By connectivity"
_BY_PATHS = (
    "The links are chosen by connectivity. Real losses can be far larger, and call for other links: "
    "--pressure 14 chooses by the water delivered."
)


@dataclass(frozen=True)
class Upgrade(Step):
    """A step of `reinforce`."""

    link: Id
    """The link that is upgraded or twinned."""
    partner: Id | None
    """The link of the next or the previous step, where the two were chosen as a pair."""


@dataclass(frozen=True)
class ConnectivityPlan(Outcome):
    """The plan that connectivity alone would choose, with its failure by delivered water."""

    links: tuple[Id, ...]
    """The links that it reinforces."""
    total_cost: float
    """What it spends."""
    difference: float
    """Its failure less that of the chosen plan, on the same scenarios."""
    difference_interval: tuple[float, float]
    """Holds the true difference with 95% confidence."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Reinforcement(Plan[Upgrade]):
    """The result of `reinforce`."""

    budget: float
    """What may be spent, in the unit of `cost_basis`."""
    factor: float | None
    """What an upgrade multiplies q by. None with `twin`."""
    twin: bool
    """Whether an equal link is laid beside each, in place of an upgrade."""
    baseline: tuple[Upgrade, ...]
    """The obvious plan, which takes the links likeliest to fail first.

    In JSON it has its `steps`, its `total_cost`, and the `failure`, `method` and `interval` at its end.
    Its steps have `diameter_mm` and `length_m` too.
    """
    pressure: float | None = None
    """The metres for full delivery. If it is set, every failure is the share of demand not delivered."""
    intact: float | None = None
    """With `pressure`, the share of demand that is not delivered with nothing failed."""
    unbalanced: int | None = None
    """With `pressure`, how many scenarios EPANET could not solve."""
    connectivity: Outcome | None = None
    """With `pressure`, the failure before the first step by connectivity alone."""
    connectivity_plan: ConnectivityPlan | None = None
    """With `pressure`, the plan that connectivity alone would choose."""

    _TITLE = "Links to reinforce in"
    _COST_VERB = "spent"
    _LINK_COLUMNS = (
        Column("link", "Link", "link", "The link to reinforce."),
        Column("partner", "Paired with", "text", "The link together with which it pays best.", False),
    )

    @property
    def links(self) -> list[Id]:
        """The ids of the links to reinforce, step by step."""
        return [step.link for step in self.steps]

    @property
    def baseline_final(self) -> Outcome:
        """The figures with the whole of `baseline` carried out."""
        return outcome_of(self.baseline[-1] if self.baseline else self)

    def _json_fields(self) -> dict[str, Any]:
        baseline = {
            **json_of(self.baseline_final),
            "total_cost": self.baseline[-1].total_cost if self.baseline else 0.0,
            "steps": self._rows(self.baseline),
        }
        own: dict[str, Any] = {"budget": self.budget, "factor": self.factor, "twin": self.twin}
        if self.connectivity and self.connectivity_plan:
            own |= {name: getattr(self, name) for name in ("pressure", "intact", "unbalanced")}
            own |= {name: json_of(getattr(self, name)) for name in ("connectivity", "connectivity_plan")}
        return {**own, **super()._json_fields(), "baseline": baseline}

    def summary(self) -> Summary:
        summary = super().summary()
        return replace(summary, tables=[*summary.tables, self._table("baseline", _BASELINE, self.baseline)])

    def _links_of(self, step: Upgrade) -> Sequence[Id]:
        return [step.link]

    def _verb(self) -> str:
        return "Twin" if self.twin else "Upgrade"

    def _why(self, step: Upgrade, saving: float) -> str:
        pair = "" if step.partner is None else f" It pays best together with {step.partner}."
        return super()._why(step, saving) + pair

    def _facts(self) -> list[tuple[str, str]]:
        unit = {"cost": ", in the unit of the links' costs", "length_m": " of pipe", "links": ""}
        facts = [("Budget", self._unit.words(self.budget) + unit[self.cost_basis])]
        if self.pressure is not None and self.intact is not None:
            intact = f"{percent(self.intact)} falls short with nothing broken"
            facts.append(("Pressure", f"{quantity(self.pressure)} m for full delivery; {intact}"))
        return facts

    @property
    def _failure_name(self) -> str:
        return super()._failure_name if self.pressure is None else "The expected share of water not delivered"

    def _rests_on(self) -> list[str]:
        by_paths = self.pressure is None and self._model.network.origin.epanet is not None
        return [*super()._rests_on()[:1], effect_in_words(self.factor), *([_BY_PATHS] if by_paths else [])]

    def _headline(self) -> list[str]:
        if not self.steps:
            return ["No link is reinforced.", self._change_in_words()]
        spent, budget = map(self._unit.words, (self.total_cost, self.budget))
        price = "," if self.cost_basis == "links" else f", for {spent}"
        return [
            f"{self._verb()} {counted(len(self.steps), 'link')}{price} of a budget of {budget}.",
            self._change_in_words(),
            f"Taking the likeliest to fail first ({counted(len(self.baseline), 'link')}) would leave "
            f"{self._about}{self._in_words(self.baseline_final.failure)}.",
            *self._against_connectivity(),
        ]

    def _against_connectivity(self) -> list[str]:
        if (other := self.connectivity_plan) is None:
            return []
        if set(other.links) == set(self.links):
            return ["Connectivity alone would choose the same links."]
        shared = len(set(other.links) & set(self.links))
        verdict = "" if other.difference_interval[0] > 0 else ", which is within the error of the comparison"
        return [
            f"Choosing by connectivity alone ({counted(len(other.links), 'link')}, {shared:,} of them "
            f"the same) would leave {self._about}{self._in_words(other.failure)}{verdict}."
        ]

    def _chart(self) -> Chart:
        chart = super()._chart()
        series = [*chart.series, self._series(_BASELINE, self.baseline)]
        if other := self.connectivity_plan:
            figure = other.failure if other.hours_per_year is None else other.hours_per_year
            series.append(Series(_BY_CONNECTIVITY, [other.total_cost], [figure], "points"))
        return replace(chart, series=series)

    def _layers(self) -> list[Layer]:
        ours = set(self.links)
        chosen_by = dict.fromkeys(self.links, "The plan")
        chosen_by |= {step.link: "Both" if step.link in ours else _BASELINE for step in self.baseline}
        layers = [*super()._layers(), Layer(Column("chosen_by", "Chosen by", "text", _CHOSEN_BY), chosen_by)]
        if other := self.connectivity_plan:
            view = dict.fromkeys(self.links, "By delivered water")
            view |= {link: "Both" if link in ours else _BY_CONNECTIVITY for link in other.links}
            layers.append(Layer(Column("view", "Water or connectivity", "text", _CHOSEN_BY), view))
        return layers

    def _carried_out(self) -> Network:
        model, chosen, links = self._model, set(self.links), links_with_q(self._model)
        if (factor := self.factor) is not None:
            return model.network.changed(links=[_upgraded(k, factor) if k.id in chosen else k for k in links])
        used = set(map(str, (*model.link_ids, *model.network.origin.out_of_service)))
        for link in [link for link in links if link.id in chosen]:
            name = f"{link.id}-twin"
            while name in used:
                name += "-twin"
            used.add(name)
            links.append(link._replace(id=name))
        return model.network.changed(links=links)


def effect_in_words(factor: float | None) -> str:
    if factor is None:
        return "A twin fails as often as its link, and independently of it."
    return f"An upgrade multiplies a link's failure probability by {factor:g}."


def _upgraded(link: Link, factor: float) -> Link:
    """The factor is kept apart from q, so that it holds under the rate of any later analysis."""
    data = link.attributes
    own = data.get("q_factor", 1.0) * factor ** (1 / (1 + data.get("twins", 0)))
    return link._replace(attributes={**data, "q_factor": own})
