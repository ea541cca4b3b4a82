"""The result of `cut_sets`, and how it describes itself."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple, TypeVar, overload

import numpy as np

from netrel.analysis.cuts.listing import Listing
from netrel.analysis.cuts.measures import ImportanceMethod, checklist
from netrel.analysis.cuts.model import Cut, CutModel, EverydayCut
from netrel.analysis.cuts.tables import cut_row, listing_columns, table_row
from netrel.analysis.cuts.weighing import Weighing, weigh
from netrel.analysis.everyday.figures import duration, how_often
from netrel.analysis.importance import defined, largest_first
from netrel.analysis.model import Model
from netrel.core.errors import InputError
from netrel.core.formatting import counted, percent, quantity, some_of
from netrel.engine.cuts.lists import CutList, Members
from netrel.engine.topology import Floats, Ints
from netrel.network import Id
from netrel.report.summary import Action, Column, Layer, NetworkMap, Summary, Table
from netrel.results.base import Result

Item = TypeVar("Item")
Other = TypeVar("Other")
Ratio = Mapping[Id, float | None]
Ranking = Literal["expected_loss", "probability", "order"]

_NAMED_AT_ONCE, _ACTIONS = 4_096, 3
_NEARLY = 1 - 1e-9  # so that rounding parts no equals

# By FussellVesely.method: what an importance of a cut and of a link means, and how it was found.
_SHARE_OF_FAILURE = "Its probability over the probability that the network fails."
_INVOLVED = "The probability that a minimal cut with it has failed, given that the network has."
_MEANINGS = {
    "exact": (_SHARE_OF_FAILURE, _INVOLVED, "exact"),
    "cut-bound": (_SHARE_OF_FAILURE, _INVOLVED, "an estimate, by the classical formula over {}"),
    "weighted": (
        "Its share of the expected loss of all cuts.",
        "The share of the expected loss of all cuts that falls on those that hold it.",
        "an estimate, from the expected loss of {}",
    ),
}
_HIGHEST = {"expected_loss": "costliest", "probability": "most probable", "order": "shortest"}


class Named(Sequence[Item]):
    """Cuts that stay in arrays, and become objects only as they are read."""

    def __init__(self, cuts: CutList, name: Callable[[CutList], Iterator[Item]]) -> None:
        self._cuts, self._name = cuts, name

    def __len__(self) -> int:
        return len(self._cuts)

    @overload
    def __getitem__(self, where: int) -> Item: ...

    @overload
    def __getitem__(self, where: slice) -> list[Item]: ...

    def __getitem__(self, where: int | slice) -> Item | list[Item]:
        chosen = range(len(self))[where]
        items = list(self._name(self._cuts.take(np.array(chosen, np.int64, ndmin=1))))
        return items if isinstance(where, slice) else items[0]

    def __iter__(self) -> Iterator[Item]:
        for start in range(0, len(self), _NAMED_AT_ONCE):
            yield from self[start : start + _NAMED_AT_ONCE]

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Sequence) and len(self) == len(other) and list(self) == list(other)

    def __repr__(self) -> str:
        return repr(self[:10])[:-1] + (f", and {len(self) - 10:,} more]" if len(self) > 10 else "]")

    def converted(self, convert: Callable[[Item], Other]) -> Named[Other]:
        return Named(self._cuts, lambda cuts: map(convert, self._name(cuts)))


class CutArrays(NamedTuple):
    """Cuts in flat arrays: cut k is `members[first[k]:first[k + 1]]`."""

    first: Ints
    """Where each cut starts in `members`, and then where the last one ends."""
    members: Members
    """Positions in `ids`."""
    demand_lost: Floats
    """By cut, the demand that it cuts off."""
    ids: list[Id]
    """The links and then the nodes, or with valves the segments."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CutSets(Result):
    """Minimal cut sets in the order of their rank. The result has a length, and iterates over its cuts.

    In JSON, `criterion` says what a cut must cut off, and `demand_unit` is the unit of demand. There
    `links` and `nodes` hold the `id` and the `fussell_vesely` of each link and failing node.
    """

    count: int
    """The number of cuts that were listed or counted."""
    complete: bool
    """Whether no minimal cut at all was left out."""
    certain: bool = True
    """False where the search stopped before it had proved that no other cut ranks among these."""
    min_order: int | None = None
    """The lowest order that was asked for."""
    max_order: int | None
    """The highest order that was asked for."""
    top: int | None = None
    """The length to which the list was limited."""

    _cut_model: CutModel
    _listing: Listing | None = None  # None where the cuts were only counted
    _weighed: Weighing | None = None  # where that could not wait

    def __len__(self) -> int:
        return self.count if self._listing is None else len(self._listing.cuts)

    def __iter__(self) -> Iterator[Cut]:
        return iter(self._named)

    def __bool__(self) -> bool:
        return True  # a result is no list: it is an answer even where it holds no cut

    @property
    def cuts(self) -> Named[Cut] | None:
        """A sequence of the cuts, or None where they were only counted.

        In JSON each has `links`, `nodes`, `order`, `probability`, `demand_lost`, `expected_loss` and
        `importance`; with valves `segments`; and under everyday `hours_per_year` and
        `interruptions_per_year`.
        """
        return None if self._listing is None else self._named

    @property
    def ranked_by(self) -> Ranking:
        """What puts the cuts in order: `expected_loss`, `probability`, or without probabilities `order`."""
        if not self._cut_model.has_probabilities:
            return "order"
        return "probability" if self._cut_model.total_demand is None else "expected_loss"

    @cached_property
    def fussell_vesely(self) -> Ratio:
        """By link, its Fussell-Vesely importance, the largest first. None where nothing can fail.

        It is the same whichever cuts are listed, and empty without probabilities.
        """
        if not self._has_importances:
            return {}
        return self._model.by_link(*_largest_first(self._model.link_ids, self._importances[0]))

    @cached_property
    def node_fussell_vesely(self) -> Ratio:
        """The same for the nodes that can fail."""
        if not self._has_importances:
            return {}
        failing = np.flatnonzero(self._model.topology.node_can_fail)
        ids = [self._model.node_ids[node] for node in failing]
        return dict(zip(*_largest_first(ids, self._importances[1][failing]), strict=True))

    @cached_property
    def checklist(self) -> list[Id]:
        """The links to inspect after an outage, in the order of their Fussell-Vesely importance."""
        links = checklist(self._importances[0]) if self._has_importances else []
        return [self._model.link_ids[link] for link in links]

    @property
    def importance_method(self) -> ImportanceMethod | None:
        """`exact`, or the estimates `cut-bound` and `weighted`. None where there are no importances."""
        return self._weighing.importance.method if self._has_importances else None

    def to_arrays(self) -> CutArrays:
        """The same cuts in flat, read-only arrays, in no special order. The quick way to a long list."""
        cuts, segments = self._listed.cuts, self._model.segments
        skipped = segments.topology.link_count if segments else 0  # valves, which are in no cut
        members = cuts.members - skipped if skipped else cuts.members.view()
        first, demand_lost = cuts.first.view(), self._cut_model.demand_lost(cuts)
        for array in (first, members, demand_lost):
            array.flags.writeable = False
        return CutArrays(first, members, demand_lost, self._cut_model.member_ids.copy())

    @property
    def _model(self) -> Model:
        return self._cut_model.model

    @property
    def _listed(self) -> Listing:
        if self._listing is None:
            raise InputError("These cuts were only counted. Leave out count to list them.")
        return self._listing

    @property
    def _has_importances(self) -> bool:
        return self._listing is not None and self._cut_model.has_probabilities

    @cached_property
    def _ranked(self) -> CutList:
        return self._cut_model.ranked(self._listed.cuts)

    @property
    def _named(self) -> Named[Cut]:
        def name(cuts: CutList) -> Iterator[Cut]:
            return self._cut_model.named(cuts, self._weighing.importance if self._has_importances else None)

        return Named(self._ranked, name)

    @cached_property
    def _weighing(self) -> Weighing:
        return self._weighed or weigh(self._cut_model, self._listed.every)

    @property
    def _importances(self) -> tuple[Floats, Floats]:
        return self._cut_model.of_links_and_nodes(self._weighing.importance.members)

    def _json_fields(self) -> dict[str, Any]:
        fields = {name: getattr(self, name) for name in ("count", "complete", "min_order", "max_order")}
        if self.cuts is None:
            return fields
        return {
            **fields,
            "top": self.top,
            "ranked_by": self.ranked_by,
            "certain": self.certain,
            "criterion": self._model.options.criterion,
            "importance_method": self.importance_method,
            "demand_unit": self._model.network.origin.demand_unit,
            "cuts": [{**cut_row(cut), "importance": cut.importance} for cut in self.cuts],
            "links": _rows(self.fussell_vesely),
            "nodes": _rows(self.node_fussell_vesely),
            "checklist": self.checklist,
        }

    def summary(self) -> Summary:
        model = self._model
        title, facts = f"Minimal cut sets of {model.network.origin.name}", [("Read", model.describe())]
        if self.cuts is None:
            return Summary(title, [self._headline()], facts, self.assumptions, self.warnings)
        of_cut, of_member, how = _MEANINGS[self.importance_method or "exact"]
        importance = Column("importance", "Importance", "probability", of_cut)
        # A longer list has been streamed to cuts.csv, which these must not replace.
        name = "cuts" if len(self) == self.count else "most_probable_cuts"
        caption = f"{_HIGHEST[self.ranked_by].capitalize()} cut sets"
        columns = listing_columns(self._cut_model) + [importance] * self._has_importances
        tables = [Table(name, caption, columns, self.cuts.converted(table_row), 10)]
        link_layers, node_layers = [], []
        if self._has_importances:
            facts.append(("Importance", how.format(self._weighing.basis)))
            measure = Column(
                "fussell_vesely", "Fussell-Vesely", "probability", of_member, plain="Part in outages"
            )
            link, node = Column("id", "Link", "link"), Column("id", "Node", "node")
            tables.append(
                Table("links", "Inspection checklist", [link, measure], _rows(self.fussell_vesely), 0)
            )
            link_layers.append(Layer(measure, self.fussell_vesely))
            if of_nodes := self.node_fussell_vesely:
                tables.append(Table("nodes", "Failing nodes", [node, measure], _rows(of_nodes), 0))
                node_layers.append(Layer(measure, of_nodes))
        return Summary(
            title=title,
            headline=[self._headline(), *self._findings()],
            facts=facts,
            assumptions=self.assumptions,
            warnings=self.warnings,
            tables=tables,
            map=NetworkMap(model.network, link_layers, node_layers),
            actions=self._actions(),
            terminal_actions=0,
            rests_on=model.rests_on if self._has_importances else (),
        )

    def _actions(self) -> list[Action]:
        return [
            Action(
                f"Guard against the loss of {_members(cut)}.",
                f"It would part the network, {self._harm(cut)}.",
                cut.links,
                cut.nodes,
            )
            for cut in self._named[:_ACTIONS]
            if cut.probability
        ]

    def _headline(self) -> str:
        if self._cut_model.always_fails:
            return "The terminals are not joined even with every link working, so there is no cut to make."
        cuts, low, high = counted(self.count, "minimal cut set"), self.min_order, self.max_order
        if self.complete:
            return f"The network has {cuts} in all."
        if low and high:
            within = f" of order {low}" + f" to {high}" * (low < high)
        else:
            within = f" of order {low} or more" if low else f" of order {high} or less" * bool(high)
        if self.count == self.top:
            cuts = "minimal cut set" if self.count == 1 else cuts
            return f"The {_HIGHEST[self.ranked_by]} {cuts}{within}. The list is not complete."
        return f"The network has {cuts}{within}. {'Others' if low else 'Longer ones'} are left out."

    def _findings(self) -> list[str]:
        """The first cut, and the first by the other measure if that is another."""
        cuts, ranked = self._named, self._ranked
        if not cuts or not self._has_importances:
            return []
        if not cuts[0].probability:
            return ["None of them can happen at these failure probabilities."]
        probabilities = ranked.probabilities(self._cut_model.q)
        measures = {"Most probable": probabilities}
        if self.ranked_by == "expected_loss":
            measures = {"Largest expected loss": probabilities * ranked.demand_lost, **measures}
        firsts: dict[int, str] = {}
        for name, values in measures.items():
            firsts.setdefault(int(np.argmax(values >= _NEARLY * values.max())), name)
        found = [
            f"{name} of these: {_members(cuts[first])}, {self._harm(cuts[first])}."
            for first, name in firsts.items()
        ]
        if self.checklist:
            found.append(f"After an outage, inspect these links first: {some_of(self.checklist[:5])}.")
        return found

    def _harm(self, cut: Cut) -> str:
        if isinstance(cut, EverydayCut):
            often = f"{duration(cut.hours_per_year)} and {how_often(cut.interruptions_per_year)}"
        else:
            often = f"a probability of {percent(cut.probability or 0.0)}"
        if self._model.terminals:
            return f"with {often}"
        unit = self._model.network.origin.demand_unit
        share = cut.demand_lost / self._model.total_demand
        lost = f"{quantity(cut.demand_lost)} {unit}" if unit else f"{percent(share)} of the demand"
        return f"cutting off {'all demand' if share >= _NEARLY else lost}, with {often}"


def _members(cut: Cut) -> str:
    kinds = [("segment", cut.segments)] if cut.segments else [("link", cut.links), ("node", cut.nodes)]
    return " and ".join(f"{noun}{'s' * (len(ids) > 1)} {some_of(ids)}" for noun, ids in kinds if ids)


def _largest_first(ids: list[Id], importance: Floats) -> tuple[list[Id], list[float | None]]:
    order = largest_first(importance)
    return [ids[place] for place in order], defined(importance[order])


def _rows(importance: Ratio) -> list[dict[str, Any]]:
    return [{"id": item, "fussell_vesely": value} for item, value in importance.items()]
