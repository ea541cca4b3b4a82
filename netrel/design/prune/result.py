"""The result of `prune`."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, Literal

from netrel.core.formatting import counted, quantity, some_of
from netrel.design.plan import Plan, Step, links_with_q
from netrel.io.epanet.rewrite import Rewritten, without
from netrel.network import Id, Network
from netrel.report.summary import Column, Layer, Summary, Table

_KEPT_COLUMNS = (
    Column("link", "Link", "link", "A link that failed the check of the pressures."),
    Column("cause", "Cause", "text", "Which part of the check it failed.", False),
    Column("reason", "Why it is kept", "text", "What would happen if it were removed too."),
)


@dataclass(frozen=True)
class Removal(Step):
    """A step of `prune`."""

    removed: tuple[Id, ...]
    """The chosen link, and then those that it leaves useless."""


@dataclass(frozen=True)
class KeptLink:
    """A link that would have been removed, had it passed the check of the pressures."""

    link: Id
    """Its id."""
    cause: Literal["control", "shortfall", "margin", "unbalanced"]
    """A control or rule needs it, water or a node's margin would be lost, or EPANET found no solution."""
    reason: str
    """The same in words, with the removals that had been chosen when it was tried."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Pruning(Plan[Removal]):
    """The result of `prune`. A step's `cost` is what it saves, and every failure is by connectivity."""

    rule: str
    """`loss` or `birnbaum`."""
    pressure: float | None = None
    """The metres against which every removal was checked. None if pressure was not checked."""
    intact: float | None = None
    """The share of demand that EPANET does not deliver with nothing failed, before the first step."""
    intact_after: float | None = None
    """The same after the last step."""
    kept_for_pressure: tuple[KeptLink, ...] = ()
    """The links that failed the check, in the order in which they were tried."""

    _TITLE = "Links to retire from"
    _COST_VERB = "saved"
    _LINK_COLUMNS = (Column("removed", "Removed", "links", "The chosen link, and those it leaves useless."),)

    @property
    def removed(self) -> list[Id]:
        """The ids of all the links that go, step by step."""
        return [link for step in self.steps for link in step.removed]

    def _json_fields(self) -> dict[str, Any]:
        own = {name: getattr(self, name) for name in ("pressure", "intact", "intact_after")}
        return {"rule": self.rule, **super()._json_fields(), **own, "kept_for_pressure": self._kept_rows}

    @property
    def _kept_rows(self) -> list[dict[str, Any]]:
        return [asdict(kept) for kept in self.kept_for_pressure]

    def _extra_files(self) -> dict[str, str]:
        if (model := self._rewritten) is None:
            return super()._extra_files()
        return {
            **super()._extra_files(),
            "network.inp": "".join(f"; {n}\n" for n in model.notes) + model.text,
        }

    @cached_property
    def _rewritten(self) -> Rewritten | None:
        text = self._model.network.origin.epanet
        return None if text is None else without(text, self.removed)

    def summary(self) -> Summary:
        summary = super().summary()
        if self.pressure is None:
            return summary
        kept = Table("kept_for_pressure", "Kept for pressure", _KEPT_COLUMNS, self._kept_rows, 0)
        return replace(summary, tables=[*summary.tables, kept])

    def _layers(self) -> list[Layer]:
        fate = dict.fromkeys(self.removed, "Retired") | {
            k.link: "Kept for pressure" for k in self.kept_for_pressure
        }
        column = Column(
            "verdict", "Retired or kept", "text", "Whether the link passed the check of pressure."
        )
        return [*super()._layers(), *([Layer(column, fate)] if self.kept_for_pressure else [])]

    def _rests_on(self) -> list[str]:
        check = (
            "Pressure was not checked. A link that adds little reliability may still be needed to deliver "
            "enough water, so try the plan in a hydraulic model."
        )
        if self.pressure is not None:
            check = (
                "Pressure was checked with nothing broken, at one moment. Fire flow and water age were not. "
                "After a break, real losses can be far larger than these figures by connectivity: to find "
                "out, analyze the plan's network with --pressure."
            )
        return [*super()._rests_on()[:1], *([] if self._model.terminals else [check])]

    def _links_of(self, step: Removal) -> Sequence[Id]:
        return step.removed

    def _verb(self) -> str:
        return "Retire"

    def _headline(self) -> list[str]:
        if not self.steps:
            return ["No link is removed.", self._change_in_words(), *self._pressure_in_words()]
        saving = f", which saves {self._unit.words(self.total_cost)}"
        return [
            f"Remove {counted(len(self.removed), 'link')} in {counted(len(self.steps), 'step')}"
            f"{'' if self.cost_basis == 'links' else saving}.",
            self._change_in_words(),
            *self._pressure_in_words(),
        ]

    def _pressure_in_words(self) -> list[str]:
        if self.pressure is None:
            return []
        said = [f"Every step passes EPANET's check at {quantity(self.pressure)} m."] if self.steps else []
        if kept := [kept.link for kept in self.kept_for_pressure]:
            verb = "is" if len(kept) == 1 else "are"
            said.append(f"{counted(len(kept), 'link')} {verb} kept for pressure: {some_of(kept, 8)}.")
        return [" ".join(said)] if said else []

    def _carried_out(self) -> Network:
        network, links, gone = self._model.network, links_with_q(self._model), set(self.removed)
        kept = [link for link in links if link.id not in gone]
        orphans = {node for link in links for node in link[1:3]} - {n for link in kept for n in link[1:3]}
        orphans -= {*network.sources, *network.demands}
        nodes = {node: data for node, data in network.nodes.items() if node not in orphans}
        origin: dict[str, Any] = {"out_of_service": (*network.origin.out_of_service, *self.removed)}
        if (
            self._rewritten and not self._rewritten.notes
        ):  # with notes, its ids may no longer be the network's
            origin["epanet"] = self._rewritten.text
        return network.changed(nodes, kept, **origin)
