"""The result of `reinforce`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from netrel.core.formatting import counted
from netrel.design.outcome import Outcome, json_of, outcome_of
from netrel.design.plan import Plan, Step, links_with_q
from netrel.network import Id, Link, Network
from netrel.report.summary import Chart, Column, Layer, Summary

_BASELINE = "Likeliest to fail first"


@dataclass(frozen=True)
class Upgrade(Step):
    """A step of `reinforce`."""

    link: Id
    """The link that is upgraded or twinned."""
    partner: Id | None
    """The link of the next or the previous step, where the two were chosen as a pair."""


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
    """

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
        own = {"budget": self.budget, "factor": self.factor, "twin": self.twin}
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
        return [("Budget", self._unit.words(self.budget) + unit[self.cost_basis])]

    def _rests_on(self) -> list[str]:
        return [*super()._rests_on()[:1], effect_in_words(self.factor)]

    def _headline(self) -> list[str]:
        if not self.steps:
            return ["No link is reinforced.", self._change_in_words()]
        spent, budget = map(self._unit.words, (self.total_cost, self.budget))
        return [
            f"{self._verb()} {counted(len(self.steps), 'link')}, for {spent} of a budget of {budget}.",
            self._change_in_words(),
            f"Taking the likeliest to fail first ({counted(len(self.baseline), 'link')}) would leave "
            f"{self._about}{self._in_words(self.baseline_final.failure)}.",
        ]

    def _chart(self) -> Chart:
        chart = super()._chart()
        return replace(chart, series=[*chart.series, self._series(_BASELINE, self.baseline)])

    def _layers(self) -> list[Layer]:
        ours = set(self.links)
        chosen_by = dict.fromkeys(self.links, "The plan")
        chosen_by |= {step.link: "Both" if step.link in ours else _BASELINE for step in self.baseline}
        return [*super()._layers(), Layer(Column("chosen_by", "Chosen by", "text"), chosen_by)]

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
