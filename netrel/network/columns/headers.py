"""What a header leaves unsaid: units in a row of their own, and ids in a column without a name."""

import re
from dataclasses import replace

from netrel.core.errors import InputError
from netrel.core.notes import Notes
from netrel.network.columns.fields import UNIT_NAMED, Match, Matcher, name_key
from netrel.network.columns.grid import Grid
from netrel.network.columns.values import as_text

_NO_UNIT = re.compile(r"(?i)[(\[]?(|[-\u2013\u2014]+|units?|none|n/a|text|id|yes/no|y/n)[)\]]?")
_UNIT = re.compile(r"[(\[]?(1/\w+|[^\d\s.,+-][^.,]{0,20}?)[)\]]?")


def with_index_as_id(grid: Grid, matcher: Matcher) -> Grid:
    """pandas and R save an index under an empty name. Row numbers serve only where ids are required."""
    if not grid.header or grid.header[0] not in ("", "Unnamed: 0") or not grid.count:
        return grid
    gain = matcher.score(["id", *grid.header]) - matcher.score(grid.header)
    cells = list(map(as_text, grid.columns[0]))
    if not gain or None in cells or len(set(cells)) < grid.count:
        return grid
    if gain == 1 and all(str(cell).isdigit() for cell in cells):
        return grid
    return replace(grid, header=["id", *grid.header[1:]])


def with_units_row(grid: Grid, matches: dict[str, Match], notes: Notes) -> tuple[Grid, dict[str, Match]]:
    """Take away a first row that holds units and no data, and give the columns its units."""
    if not grid.from_file or not grid.count:
        return grid, matches
    first = {name: as_text(grid.columns[match.position][0]) or "" for name, match in matches.items()}
    units = {name: cell for name, cell in first.items() if not _NO_UNIT.fullmatch(cell)}
    if not units or not all(_is_unit(cell, matches[name]) for name, cell in units.items()):
        return grid, matches
    where = grid.where
    notes.assumptions.append(f"{grid.name}, {where(0)} was read as a row of units.")
    converted = {name: _in_unit(grid, matches[name], cell.strip("()[]")) for name, cell in units.items()}
    columns = [column[1:] for column in grid.columns]
    rest = replace(grid, columns=list(columns), count=grid.count - 1, where=lambda row: where(row + 1))
    return rest, matches | converted


def _is_unit(cell: str, match: Match) -> bool:
    if match.field.kind in ("id", "text", "flag"):
        return match.field.unit is not None and name_key(cell) in UNIT_NAMED
    return bool(_UNIT.fullmatch(cell))


def _in_unit(grid: Grid, match: Match, said: str) -> Match:
    field, title = match.field, grid.header[match.position]
    unit = UNIT_NAMED.get(name_key(said)) if field.unit else None
    if field.kind == "probability" and name_key(said) in ("%", "percent", "pct"):
        unit = "%"
    if (match.unit not in (None, unit)) if unit else not field.takes(said):
        raise InputError(
            f"{grid.name}, {grid.where(0)}: {title} cannot be read in {said!r}. "
            "Correct the unit or the column's name, or convert the values and delete this row."
        )
    return match._replace(unit=unit or match.unit)
