"""The result of `prune`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from netrel.core.formatting import counted
from netrel.design.plan import Plan, Step, links_with_q
from netrel.network import Id, Network
from netrel.report.summary import Column


@dataclass(frozen=True)
class Removal(Step):
    """A step of `prune`."""

    removed: tuple[Id, ...]
    """The chosen link, and then those that it leaves useless."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Pruning(Plan[Removal]):
    """The result of `prune`. A step's `cost` is what it saves, and every failure is by connectivity."""

    rule: str
    """`loss` or `birnbaum`."""

    _TITLE = "Links to retire from"
    _COST_VERB = "saved"
    _LINK_COLUMNS = (Column("removed", "Removed", "links", "The chosen link, and those it leaves useless."),)

    @property
    def removed(self) -> list[Id]:
        """The ids of all the links that go, step by step."""
        return [link for step in self.steps for link in step.removed]

    def _json_fields(self) -> dict[str, Any]:
        return {"rule": self.rule, **super()._json_fields()}

    def _links_of(self, step: Removal) -> Sequence[Id]:
        return step.removed

    def _verb(self) -> str:
        return "Retire"

    def _headline(self) -> list[str]:
        if not self.steps:
            return ["No link is removed.", self._change_in_words()]
        saving = f", which saves {self._unit.words(self.total_cost)}"
        return [
            f"Remove {counted(len(self.removed), 'link')} in {counted(len(self.steps), 'step')}"
            f"{'' if self.cost_basis == 'links' else saving}.",
            self._change_in_words(),
        ]

    def _carried_out(self) -> Network:
        network, links, gone = self._model.network, links_with_q(self._model), set(self.removed)
        kept = [link for link in links if link.id not in gone]
        orphans = {node for link in links for node in link[1:3]} - {n for link in kept for n in link[1:3]}
        orphans -= {*network.sources, *network.demands}
        nodes = {node: data for node, data in network.nodes.items() if node not in orphans}
        return network.changed(nodes, kept, out_of_service=(*network.origin.out_of_service, *self.removed))
