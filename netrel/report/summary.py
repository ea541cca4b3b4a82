"""What a result has to say, as plain data. `netrel.report` draws it; results know no renderer.

All text here is plain, never markup: ids and titles come from users, and each renderer escapes them.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import TYPE_CHECKING, Any, Literal

if TYPE_CHECKING:
    from netrel.network import Network

# A cell of kind link or node holds one id, and of kind links or nodes a sequence of them.
# A row is found on the map through those cells. Any cell may be None.
# Kind probability is for every probability and share, from 0 to 1. Readers see it as a percentage.
Kind = Literal["link", "node", "links", "nodes", "text", "count", "number", "probability"]


@dataclass(frozen=True)
class Column:
    key: str  # in rows, CSV files and data frames
    label: str  # for people
    kind: Kind = "number"
    meaning: str = ""  # one sentence
    in_terminal: bool = True
    _: KW_ONLY
    plain: str = ""  # where the label is a term of art: a heading of two to four everyday words
    # Which end of the measure calls for action. Every map draws that end darkest, and a measure that
    # only describes, such as a diameter, in colours of its own.
    urgent: Literal["high", "low", "neither"] = "high"

    @property
    def heading(self) -> str:
        return self.plain or self.label

    @property
    def full_label(self) -> str:
        return f"{self.plain} ({self.label})" if self.plain else self.label


@dataclass(frozen=True)
class Table:
    name: str  # written as <name>.csv
    title: str
    columns: Sequence[Column]
    rows: Sequence[Mapping[str, Any]]  # most important first
    terminal_rows: int = 5  # with 0, the terminal shows the table only under --details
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
    x_kind: Kind = "number"  # an axis of kind probability is marked in percent; others' labels give a unit
    y_kind: Kind = "number"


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
class Action:
    """One thing to do. The map shows its number on its links and nodes."""

    text: str  # an order that fits one line, such as "Replace pipe P-22 (J-4 to J-9, 150 mm, 580 m)."
    why: str = ""  # what it costs and what it gains, in a sentence or two
    links: Sequence[Hashable] = ()
    nodes: Sequence[Hashable] = ()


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
    # Most urgent first. A plan gives every step: the page opens with the first few, and the map numbers all.
    actions: Sequence[Action] = ()
    terminal_actions: int = 3  # 0 where a table in the terminal already lists them
    # The two or three things that could most change the advice, in a manager's words. Where there are
    # any, they stand in for the assumptions in the terminal and at the top of the page.
    rests_on: Sequence[str] = ()
