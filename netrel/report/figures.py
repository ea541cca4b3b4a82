"""Gathers all that a Summary says about each link or node, for tooltips and for GIS attributes."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from netrel.report.cells import MISSING, NUMERIC_KINDS, cell_text
from netrel.report.scales import Element, Positions
from netrel.report.summary import Action, Column, Layer, NetworkMap, Summary, Table

OPENING_ACTIONS = 5  # as many as a reader takes in at once
MOST_NUMBERS = 30  # on a map at one time; more would hide it

_MOST_NUMBERED_PLACES = 3
_ID_KINDS = ("link", "node", "links", "nodes")


def layers_of(network_map: NetworkMap, element: Element) -> list[Layer]:
    return list(network_map.link_layers if element == "link" else network_map.node_layers)


def numbered_places(action: Action, positions: Positions) -> list[tuple[Element, int]]:
    """Where an action's number goes: on each of a few links or nodes, and on the first of many."""
    places: list[tuple[Element, int]] = [
        ("link", positions["link"][i]) for i in action.links if i in positions["link"]
    ]
    places = places or [("node", positions["node"][i]) for i in action.nodes if i in positions["node"]]
    return places if len(places) <= _MOST_NUMBERED_PLACES else places[:1]


def without_blanks(summary: Summary) -> Summary:
    """Without the columns and map measures that say nothing, which only get in a reader's way."""
    tables = [replace(table, columns=telling_columns(table.columns, table.rows)) for table in summary.tables]
    network_map = summary.map and replace(
        summary.map,
        link_layers=_filled(summary.map.link_layers),
        node_layers=_filled(summary.map.node_layers),
    )
    return replace(summary, tables=tables, map=network_map)


def telling_columns(columns: Sequence[Column], rows: Sequence[Mapping[str, Any]]) -> Sequence[Column]:
    """Without empty columns, and without columns of zeros, unless zeros are all that the table has to say."""

    def without(blanks: Sequence[str], columns: Sequence[Column]) -> list[Column]:
        return [
            column
            for column in columns
            if any(
                cell_text(row.get(column.key), column.kind)
                not in (blanks if column.kind in NUMERIC_KINDS else (MISSING, ""))
                for row in rows
            )
        ]

    if rows and all(row.get("method") == "exact" for row in rows):  # an interval would repeat the figure
        columns = [column for column in columns if column.key != "interval"]
    filled = without((MISSING, ""), columns) or columns
    nonzero = without((MISSING, "", "0", "0%"), filled)
    return nonzero if len(rows) > 1 and any(column.kind in NUMERIC_KINDS for column in nonzero) else filled


def _filled(layers: Sequence[Layer]) -> list[Layer]:
    return [layer for layer in layers if any(value is not None for value in layer.values.values())]


def map_leads(summary: Summary) -> bool:
    """Whether the map is the main picture. It outranks a chart that only ranks names, but not a curve."""
    first = [series for chart in summary.charts[:1] for series in chart.series]
    return summary.map is not None and all(
        series.style == "bars" and all(isinstance(x, str) for x in series.x) for series in first
    )


def figures_of(summary: Summary, element: Element) -> list[Layer]:
    """The map's layers, then the other columns of the first table that has one row to a link or node."""
    found = {layer.column.key: layer for layer in layers_of(summary.map, element)} if summary.map else {}
    for table in summary.tables:
        if layers := _table_layers(table, element):
            labels = {layer.column.label for layer in found.values()}
            for layer in layers:
                if layer.column.label not in labels:
                    found.setdefault(layer.column.key, layer)
            break
    return list(found.values())


def _table_layers(table: Table, element: Element) -> list[Layer]:
    subject = next((column for column in table.columns if column.kind in _ID_KINDS), None)
    if subject is None or subject.kind != element:
        return []
    rows = [row for row in table.rows if row.get(subject.key) is not None]
    by_id = {row[subject.key]: row for row in rows}
    if len(by_id) < len(rows):
        return []
    return [
        Layer(column, {item: row.get(column.key) for item, row in by_id.items()})
        for column in table.columns
        if column.kind not in _ID_KINDS
    ]
