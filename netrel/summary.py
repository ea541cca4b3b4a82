"""What a result has to say, as plain data. `netrel.report` draws it; results know no renderer.

All text here is plain, never markup: ids and titles come from users, and each renderer escapes them.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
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


def percent(share: float) -> str:
    """A probability or share in words an engineer reads at a glance, never rounded to 0% or 100%."""
    if 0.9995 <= share < 1:
        return "over 99.9%"
    return _in_percent(share, 3)


def _in_percent(share: float, digits: int) -> str:
    """With an exponent only where the zeros would be too many to count."""
    text = f"{100 * share:.{digits}g}"
    return f"{Decimal(text):f}%" if share >= 1e-8 else f"{text}%"


def quantity(value: float) -> str:
    """Three significant digits, without an exponent for everyday sizes."""
    return f"{value:,.0f}" if 100 <= abs(value) < 1e12 else f"{value:.3g}"


def in_brackets(unit: str | None) -> str:
    """A unit as it ends a column's label, or nothing where there is none."""
    return f" ({unit})" if unit else ""


def failure_name(criterion: str) -> str:
    """What `failure` means under a criterion, to begin a sentence or label an axis."""
    if criterion == "demand":
        return "Expected unserved demand"
    return "The chance that any demand node is cut off"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_of(ids: Sequence[Hashable], most: int = 5) -> str:
    """The first few ids, and how many more there are."""
    shown = ", ".join(str(item) for item in ids[:most])
    return shown if len(ids) <= most else f"{shown} and {len(ids) - most:,} more"


def certainty(method: str, interval: tuple[float, float] | None) -> str:
    """How a failure figure was computed and how sure it is."""
    if method == "exact":
        return "exact"
    if interval is None:
        return "cut-set formula over an incomplete list of cuts: an estimate that bounds nothing"
    if method == "cut-bound":
        return "cut-set formula: an upper bound, not the value itself"
    low, high = interval
    digits = next((d for d in range(3, 8) if f"{low:.{d - 1}g}" != f"{high:.{d - 1}g}"), 7)
    # Rounded outwards, so that the printed interval holds all that the computed one does.
    low, high = (
        float(Context(digits, rounding).create_decimal(str(end)))
        for end, rounding in ((low, ROUND_FLOOR), (high, ROUND_CEILING))
    )
    span = " to ".join(_in_percent(end, digits) for end in (low, high))
    return {
        "bounded": f"bounded: the true value is guaranteed to lie from {span}",
        "integrated": f"integrated numerically: {span} with the estimated error",
        "sampled": f"sampled: an estimate, with a 95% confidence interval of {span}",
    }[method]
