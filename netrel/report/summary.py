"""What a result has to say, as plain data. `netrel.report` draws it; results know no renderer.

All text here is plain, never markup: ids and titles come from users, and each renderer escapes them.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from netrel.network import Network

# A cell of kind link or node holds one id, and of kind links or nodes a sequence of them.
# A row is found on the map through those cells. Any cell may be None.
Kind = Literal["link", "node", "links", "nodes", "text", "count", "number", "probability"]


@dataclass(frozen=True)
class Column:
    key: str  # in rows, CSV files and data frames
    label: str  # for people
    kind: Kind = "number"
    meaning: str = ""  # one sentence
    in_terminal: bool = True


@dataclass(frozen=True)
class Table:
    name: str  # written as <name>.csv
    title: str
    columns: Sequence[Column]
    rows: Sequence[Mapping[str, Any]]  # most important first
    terminal_rows: int = 5  # 0 keeps the table out of the terminal
    note: str = ""


@dataclass(frozen=True)
class Series:
    label: str
    x: Sequence[float] | Sequence[str]  # strings name the bars of a bar chart
    y: Sequence[float]
    style: Literal["line", "steps", "points", "bars", "histogram"] = "line"  # a histogram's x are bin edges
    low: Sequence[float] | None = None
    high: Sequence[float] | None = None


@dataclass(frozen=True)
class Chart:
    title: str
    x_label: str
    y_label: str
    series: Sequence[Series]
    log_x: bool = False
    log_y: bool = False
    caption: str = ""


@dataclass(frozen=True)
class Layer:
    """A measure that colours the links or the nodes of the map. Ids without a value stay neutral."""

    column: Column  # kind "text" colours by category
    values: Mapping[Hashable, Any]


@dataclass(frozen=True)
class NetworkMap:
    network: Network
    link_layers: Sequence[Layer] = ()
    node_layers: Sequence[Layer] = ()


@dataclass(frozen=True)
class TreeNode:
    """One box of a drawn fault tree. A name may be the child of several gates."""

    name: str
    gate: str | None  # "AND", "OR" or "2 of 3"; None for a basic event
    value: str
    children: Sequence[str] = ()


@dataclass(frozen=True)
class Summary:
    title: str
    headline: Sequence[str]  # the answer in plain sentences, the main one first
    facts: Sequence[tuple[str, str]] = ()  # label and text: what was read, how it was computed
    assumptions: Sequence[str] = ()
    warnings: Sequence[str] = ()
    tables: Sequence[Table] = ()  # the first is what `to_frame()` returns
    charts: Sequence[Chart] = ()
    map: NetworkMap | None = None
    tree: Sequence[TreeNode] = ()  # the top event first
