"""What an optional part of an analysis, such as its cut sets or its uncertainty, adds to the result."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from netrel.report.summary import Chart, Layer, Table


@dataclass(frozen=True)
class Section:
    json_fields: Mapping[str, Any] = field(default_factory=dict)
    # Each becomes a column of the links or the nodes, in JSON and in the tables, and a measure on the map.
    link_layers: Sequence[Layer] = ()
    node_layers: Sequence[Layer] = ()
    headline: Sequence[str] = ()
    facts: Sequence[tuple[str, str]] = ()
    tables: Sequence[Table] = ()
    charts: Sequence[Chart] = ()
    assumptions: Sequence[str] = ()
    warnings: Sequence[str] = ()
