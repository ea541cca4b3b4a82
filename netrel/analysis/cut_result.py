"""The result of `cut_sets`, and how it describes itself."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np

from netrel.analysis.cut_model import Cut
from netrel.analysis.cut_tables import cut_columns, cut_row, table_row
from netrel.analysis.model import Model
from netrel.engine.cuts.lists import CutList
from netrel.network import Id
from netrel.result import Result
from netrel.summary import Column, Layer, NetworkMap, Summary, Table, counted

Item = TypeVar("Item")
Ratio = Mapping[Id, float | None]

_NAMED_AT_ONCE = 4_096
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


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CutSets(Result):
    """Minimal cut sets, most probable first. Mappings are most important first; None is undefined."""

    count: int
    complete: bool  # no minimal cut at all was left out
    max_order: int | None
    top: int | None = None

    # None or empty where the cuts were only counted.
    cuts: Named[Cut] | None = None
    fussell_vesely: Ratio = field(default_factory=dict)
    node_fussell_vesely: Ratio = field(default_factory=dict)  # of the nodes that can fail
    checklist: Sequence[Id] = ()  # the links to inspect after an outage, in order
    importance_method: str | None = None  # "exact", or the estimates "cut-bound" and "weighted"

    _model: Model
    _basis: str = ""  # the cuts that the importances rest on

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
            headline=[self._headline()],
            facts=[read, ("Importance", how.format(self._basis))],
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
            return f"The most probable {cuts}{within}. The list is not complete."
        return f"The network has {cuts}{within}. Longer ones are left out."


def _rows(importance: Ratio) -> list[dict[str, Any]]:
    return [{"id": item, "fussell_vesely": value} for item, value in importance.items()]
