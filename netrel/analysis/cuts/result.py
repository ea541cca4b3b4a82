"""The result of `cut_sets`, and how it describes itself."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeVar

import numpy as np

from netrel.analysis.cuts.listing import Listing
from netrel.analysis.cuts.measures import checklist
from netrel.analysis.cuts.model import Cut, CutModel
from netrel.analysis.cuts.tables import cut_columns, cut_row, table_row
from netrel.analysis.cuts.weighing import Weighing, weigh
from netrel.analysis.importance import defined, largest_first
from netrel.analysis.model import Model
from netrel.core.errors import InputError
from netrel.core.formatting import counted, percent, quantity, some_of
from netrel.engine.cuts.lists import CutList, Members
from netrel.engine.topology import Floats, Ints
from netrel.network import Id
from netrel.report.summary import Column, Layer, NetworkMap, Summary, Table
from netrel.results.base import Result

Item = TypeVar("Item")
Ratio = Mapping[Id, float | None]

_NAMED_AT_ONCE = 4_096
_NEARLY = 1 - 1e-9  # so that rounding parts no equals
# By FussellVesely.method: what an importance of a cut and of a link means, and how it was found.
_SHARE_OF_FAILURE = "Its probability over the chance that any demand is cut off."
_INVOLVED = "The chance that a minimal cut with it has failed, given that demand is cut off."
_MEANINGS = {
    "exact": (_SHARE_OF_FAILURE, _INVOLVED, "exact"),
    "cut-bound": (_SHARE_OF_FAILURE, _INVOLVED, "an estimate, by the classical formula over {}"),
    "weighted": (
        "Its part of the total of probability times demand lost, over the listed cuts.",
        "The sum of the importances of the listed cuts that hold it.",
        "an estimate, from the probability times the demand lost of {}",
    ),
}


class Named(Sequence[Item]):
    """Cuts that stay in arrays, and become objects only as they are read."""

    def __init__(self, cuts: CutList, name: Callable[[CutList], Iterator[Item]]) -> None:
        self._cuts, self._name = cuts, name

    def __len__(self) -> int:
        return len(self._cuts)

    def __getitem__(self, where: Any) -> Any:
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

    def converted(self, convert: Callable[[Item], Any]) -> Named[Any]:
        return Named(self._cuts, lambda cuts: map(convert, self._name(cuts)))


class CutArrays(NamedTuple):
    """Cut k is `members[first[k]:first[k + 1]]`. A member is a position in `ids`."""

    first: Ints
    members: Members
    demand_lost: Floats  # by cut
    ids: list[Id]  # the links and then the nodes, or with valves the segments


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CutSets(Result):
    """Minimal cut sets, most probable first. Mappings are most important first; None is undefined."""

    count: int
    complete: bool  # no minimal cut at all was left out
    max_order: int | None
    top: int | None = None

    _cut_model: CutModel
    _listing: Listing | None = None  # None where the cuts were only counted
    _weighed: Weighing | None = None  # where that could not wait

    @property
    def cuts(self) -> Named[Cut] | None:
        """None where they were only counted."""
        if self._listing is None:
            return None
        return Named(self._ranked, lambda cuts: self._cut_model.named(cuts, self._weighing.importance))

    @cached_property
    def fussell_vesely(self) -> Ratio:
        return _largest_first(self._model.link_ids, self._importances[0]) if self._listing else {}

    @cached_property
    def node_fussell_vesely(self) -> Ratio:
        """Of the nodes that can fail."""
        failing = np.flatnonzero(self._model.topology.node_can_fail)
        ids = [self._model.node_ids[node] for node in failing]
        return _largest_first(ids, self._importances[1][failing]) if self._listing else {}

    @cached_property
    def checklist(self) -> list[Id]:
        """The links to inspect after an outage, in order."""
        links = checklist(self._importances[0]) if self._listing else []
        return [self._model.link_ids[link] for link in links]

    @property
    def importance_method(self) -> str | None:
        """`exact`, or the estimates `cut-bound` and `weighted`."""
        return self._weighing.importance.method if self._listing else None

    def to_arrays(self) -> CutArrays:
        """The same cuts in flat, read-only arrays, in no special order. The quick way to a long list."""
        cuts, segments = self._listed.cuts, self._model.segments
        skipped = segments.topology.link_count if segments else 0  # valves, which are in no cut
        members = cuts.members - skipped if skipped else cuts.members.view()
        first, demand_lost = cuts.first.view(), cuts.demand_lost.view()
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

    @cached_property
    def _ranked(self) -> CutList:
        return self._listed.cuts.most_probable(self._cut_model.q)

    @cached_property
    def _weighing(self) -> Weighing:
        return self._weighed or weigh(self._cut_model, self._listed)

    @property
    def _importances(self) -> tuple[Floats, Floats]:
        return self._cut_model.of_links_and_nodes(self._weighing.importance.members)

    def _json_fields(self) -> dict[str, Any]:
        fields = {"count": self.count, "complete": self.complete, "max_order": self.max_order}
        if self.cuts is None:
            return fields
        return {
            **fields,
            "top": self.top,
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
        title, read = f"Minimal cut sets of {model.network.origin.name}", ("Read", model.describe())
        if self.cuts is None or self.importance_method is None:
            return Summary(title, [self._headline()], [read], self.assumptions, self.warnings)
        of_cut, of_member, how = _MEANINGS[self.importance_method]
        measure = Column("fussell_vesely", "Fussell-Vesely", "number", of_member)
        columns = [*cut_columns(model), Column("importance", "Importance", "number", of_cut)]
        # A longer list has been streamed to cuts.csv, which these must not replace.
        name = "cuts" if len(self.cuts) == self.count else "most_probable_cuts"
        link, node = Column("id", "Link", "link"), Column("id", "Node", "node")
        tables = [
            Table(name, "Most probable cut sets", columns, self.cuts.converted(table_row), 10),
            Table("links", "Inspection checklist", [link, measure], _rows(self.fussell_vesely), self._shown),
        ]
        node_layers = []
        if self.node_fussell_vesely:
            tables.append(Table("nodes", "Failing nodes", [node, measure], _rows(self.node_fussell_vesely)))
            node_layers.append(Layer(measure, self.node_fussell_vesely))
        return Summary(
            title=title,
            headline=[self._headline(), *self._findings()],
            facts=[read, ("Importance", how.format(self._weighing.basis))],
            assumptions=self.assumptions,
            warnings=self.warnings,
            tables=tables,
            map=NetworkMap(model.network, [Layer(measure, self.fussell_vesely)], node_layers),
        )

    @property
    def _shown(self) -> int:
        return min(10, len(self.checklist))

    def _headline(self) -> str:
        cuts = counted(self.count, "minimal cut set")
        if self.complete:
            return f"The network has {cuts} in all."
        within = "" if self.max_order is None else f" of order {self.max_order} or less"
        if self.count == self.top:
            cuts = "minimal cut set" if self.count == 1 else cuts
            return f"The most probable {cuts}{within}. The list is not complete."
        return f"The network has {cuts}{within}. Longer ones are left out."

    def _findings(self) -> list[str]:
        """The most probable cut, and the one that costs most on average if that is another."""
        cuts, ranked = self.cuts, self._ranked
        if not cuts:
            return []
        if not cuts[0].probability:
            return ["None of them can happen at these failure probabilities."]
        expected_loss = ranked.probabilities(self._cut_model.q) * ranked.demand_lost
        costliest = int(np.argmax(expected_loss >= _NEARLY * expected_loss.max()))
        found = [f"Most probable of these: {self._in_words(cuts[0])}."]
        if costliest:
            found.append(f"Largest expected loss of these: {self._in_words(cuts[costliest])}.")
        return found

    def _in_words(self, cut: Cut) -> str:
        kinds = [("segment", cut.segments)] if cut.segments else [("link", cut.links), ("node", cut.nodes)]
        members = " and ".join(f"{noun}{'s' * (len(ids) > 1)} {some_of(ids)}" for noun, ids in kinds if ids)
        unit = self._model.network.origin.demand_unit
        share = cut.demand_lost / self._model.total_demand
        lost = f"{quantity(cut.demand_lost)} {unit}" if unit else f"{percent(share)} of the demand"
        lost = "all demand" if share >= _NEARLY else lost
        return f"{members} (chance {percent(cut.probability)}, cuts off {lost})"


def _largest_first(ids: list[Id], importance: Floats) -> Ratio:
    order = largest_first(importance)
    return dict(zip([ids[place] for place in order], defined(importance[order]), strict=True))


def _rows(importance: Ratio) -> list[dict[str, Any]]:
    return [{"id": item, "fussell_vesely": value} for item, value in importance.items()]
