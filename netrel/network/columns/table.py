"""A table whose columns have been found and whose cells have been checked."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Hashable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from statistics import median
from typing import Any

from netrel.core.errors import InputError
from netrel.core.formatting import counted, some_of
from netrel.core.notes import Notes, option_used
from netrel.network.columns import values as cells
from netrel.network.columns.fields import Field, Match, Matcher
from netrel.network.columns.grid import Grid
from netrel.network.columns.headers import with_index_as_id, with_units_row
from netrel.network.columns.where import Condition, kept_rows

_NUMERIC = ("number", "count", "probability")
_PLAIN_NUMBERS = "save the numbers with decimal points and no thousands separators."


class Row(dict[str, Any]):
    """Checked values by field name. An empty cell is absent."""

    __slots__ = ("_position", "_table")
    _position: int
    _table: InputTable

    @property
    def where(self) -> str:
        """Such as "line 7"."""
        return self._table.grid.where(self._position)

    @property
    def place(self) -> str:
        """Such as "pipes.csv, line 7"."""
        return self._table.place(self._position)

    @property
    def others(self) -> dict[str, Any]:
        """The cells of the columns that no field claimed, as typed."""
        grid, read = self._table.grid, self._table.columns.values()
        named = zip(grid.header, grid.columns, strict=True)
        return {title: column[self._position] for title, column in named if title and title not in read}

    def error(self, cause: str) -> InputError:
        return InputError(f"{self.place}: {cause}")


@dataclass(frozen=True, eq=False)
class InputTable:
    grid: Grid
    columns: dict[str, str]  # the fields that were found, each with the file's name for it
    values: dict[str, list[Any]]  # by field; None for an empty cell
    warnings: tuple[str, ...]
    assumptions: tuple[str, ...]
    positions: Sequence[int] = ()  # of each row among those of the file, before `--where`
    dropped: tuple[Hashable, ...] = ()  # the ids, or else the numbers, of the rows that `--where` left out
    settled: frozenset[str] = frozenset()  # the file's names for the columns that `--where` names

    @property
    def name(self) -> str:
        return self.grid.name

    @property
    def files(self) -> tuple[Path, ...]:
        return self.grid.files

    def __len__(self) -> int:
        return self.grid.count

    def place(self, position: int) -> str:
        return f"{self.name}, {self.grid.where(position)}"

    @cached_property
    def rows(self) -> list[Row]:
        rows = [Row(record) for record in self.records()]
        for position, row in enumerate(rows):
            row._table, row._position = self, position
        return rows

    def records(self, without: Collection[str] = ()) -> list[dict[str, Any]]:
        """Plain dicts, one a row."""
        records: list[dict[str, Any]] = [{} for _ in range(len(self))]
        for name, column in self.values.items():
            if name not in without:
                for record, value in zip(records, column, strict=True):
                    if value is not None:
                        record[name] = value
        return records

    def refuse_repeats(self, ids: Sequence[Hashable], noun: str) -> None:
        """`ids` has one id for each row."""
        if len(set(ids)) < len(ids):
            first: dict[Hashable, int] = {}
            for position, key in enumerate(ids):
                if first.setdefault(key, position) != position:
                    raise InputError(
                        f"{self.place(position)}: duplicate {noun} id {key}, first defined on "
                        f"{self.grid.where(first[key])}. Give each {noun} one row and an id of its own."
                    )


def table_of(
    grid: Grid, matcher: Matcher, where: Sequence[Condition] = (), *, filtered: bool = False
) -> InputTable:
    """Rows that fail `where` are dropped unchecked. `filtered` says that the caller has done that."""
    notes = Notes(list(grid.warnings), list(grid.assumptions))
    grid = with_index_as_id(grid, matcher)
    grid, matches = with_units_row(grid, matcher.match(grid.header, grid.name, notes), notes)
    missing = [field.name for field in matcher.fields if field.required and field.name not in matches]
    if missing and (grid.header or grid.from_file or grid.count):
        raise InputError(
            f"{grid.name} has no column {' and no column '.join(map(repr, missing))}. Its columns are "
            f"{some_of([cells.shown(title) for title in grid.header], 12) or 'not named'}. "
            f"The header row must name {'it' if len(missing) == 1 else 'them'}; "
            f"or pass --column {missing[0]}=THEIRS."
        )
    named = {c.column: at for c in where if (at := matcher.position_of(c.column, grid.header)) is not None}
    positions: Sequence[int] = range(grid.count)
    dropped: tuple[Hashable, ...] = ()
    if named and not filtered:
        tested = {column: grid.columns[position] for column, position in named.items()}
        positions = kept_rows(grid.name, grid.count, where, tested.get, notes)
        dropped = _ids_at(sorted(set(range(grid.count)).difference(positions)), grid, matches.get("id"))
        grid = _with_rows(grid, positions)
    reader = _ColumnReader(grid, list(matches.values()), matcher.length_unit, notes)
    values = {
        field.name: reader.read(matches[field.name]) for field in matcher.fields if field.name in matches
    }
    columns = {name: grid.header[match.position] for name, match in matches.items()}
    settled = frozenset(grid.header[position] for position in named.values())
    said = tuple(notes.warnings), tuple(notes.assumptions)
    return InputTable(grid, columns, values, *said, positions, dropped, settled)


def _with_rows(grid: Grid, rows: Sequence[int]) -> Grid:
    columns: list[Sequence[Any]] = [column and [column[row] for row in rows] for column in grid.columns]
    return replace(grid, columns=columns, count=len(rows), where=lambda row: grid.where(rows[row]))


def _ids_at(rows: list[int], grid: Grid, ids: Match | None) -> tuple[Hashable, ...]:
    given = (cells.as_text(grid.columns[ids.position][row]) if ids else None for row in rows)
    return tuple(key or str(row + 1) for row, key in zip(rows, given, strict=True))


class _ColumnReader:
    def __init__(self, grid: Grid, matches: list[Match], length_unit: str | None, notes: Notes) -> None:
        self._grid, self._length_unit, self._notes = grid, length_unit, notes
        self._numeric = [grid.columns[match.position] for match in matches if match.field.kind in _NUMERIC]

    def read(self, match: Match) -> list[Any]:
        field, raw = match.field, self._grid.columns[match.position]
        if field.kind in _NUMERIC:
            column = self._numbers(match, raw)
        elif field.kind == "flag":
            column = self._each(match, raw, cells.as_flag)
        elif field.kind == "year":
            column = self._years(match, raw)
        elif field.kind == "id" and not self._grid.from_file:
            column = self._each(match, raw, cells.as_id)
        else:
            column = self._texts(match, raw)
        if field.required and None in column:
            raise self._error(
                column.index(None), f"{self._title(match)} is empty. Fill it in, or delete the row."
            )
        return column

    def _title(self, match: Match) -> str:
        return self._grid.header[match.position]

    def _error(self, position: int, cause: str) -> InputError:
        return InputError(f"{self._grid.name}, {self._grid.where(position)}: {cause}")

    def _texts(self, match: Match, raw: Sequence[Any]) -> list[Any]:
        if match.field.kind == "id" and not set(map(type, raw)) <= {str, int, float, type(None)}:
            for position, cell in enumerate(raw):
                if not isinstance(cell, str | int | float | None):
                    hint = " A spreadsheet may have made a date of it." if hasattr(cell, "year") else ""
                    raise self._error(position, f"{self._title(match)} is not an id: {str(cell)[:60]}.{hint}")
        texts = list(map(cells.as_text, raw))
        return [text and cells.unguarded(text) for text in texts] if self._grid.delimiter else texts

    def _years(self, match: Match, raw: Sequence[Any]) -> list[Any]:
        """Registers are full of stand-ins for an unknown date, and few analyses need it: none is refused."""
        years = list(map(cells.as_year, raw))
        if unread := [row for row, year in enumerate(years) if year is None and cells.as_text(raw[row])]:
            self._notes.assumptions.append(
                f"{self._grid.name}: {counted(len(unread), 'cell')} of {self._title(match)!r} with no year, "
                f"taken as empty ({self._grid.where(unread[0])} has {cells.shown(raw[unread[0]])})."
            )
        return years

    def _each(self, match: Match, raw: Sequence[Any], convert: Callable[[Any], Any]) -> list[Any]:
        column, blanks = [], []
        for position, cell in enumerate(raw):
            if isinstance(cell, str) and match.field.kind != "id":
                text = cell.strip().casefold()
                if not text or (text in cells.NO_VALUE and not match.field.required):
                    blanks += [position] * bool(text)
                    cell = None
            try:
                column.append(None if cell is None else convert(cell))
            except ValueError as cause:
                raise self._error(
                    position, f"{self._title(match)} {cause}, not {cells.shown(cell)}."
                ) from None
        if blanks:
            self._notes.warnings.append(
                f"{self._grid.name}: {counted(len(blanks), 'cell')} of {self._title(match)!r} taken as empty "
                f"({self._grid.where(blanks[0])} has {raw[blanks[0]]!r})."
            )
        return column

    def _numbers(self, match: Match, raw: Sequence[Any]) -> list[Any]:
        field, unit = match.field, match.unit
        bare = bool(field.unit and not unit)
        if bare and field.stem == "length" and (unit := self._length_unit):
            self._notes.assumptions.append(option_used(self._grid.name, f"--length-unit {unit}"))
        decimal = self._decimal_mark(match, raw)
        column = _plain_numbers(raw, field, unit) if decimal == "." else None
        if column is None:
            column = self._each(match, raw, partial(cells.as_number, field=field, unit=unit, decimal=decimal))
        return self._with_assumed_unit(match, column) if bare and not unit else column

    def _with_assumed_unit(self, match: Match, column: list[Any]) -> list[Any]:
        field, title = match.field, self._title(match)
        filled = [value for value in column if value is not None]
        largest = max(filled, default=None)
        raw = self._grid.columns[match.position]
        if largest is None or all(str(cell).strip()[-1:].isalpha() for cell in raw if cell):
            return column
        said = f"{self._grid.name}: {title!r} has no unit and was read as"
        if field.stem == "length":
            self._notes.warnings.append(f"{said} {field.unit}. If that is wrong, {field.unit_remedy}.")
        elif field.name == "diameter_mm" and 0 < largest < (150 if median(filled) <= 24 else 50):
            # No network is made of pipes that thin. WNTR keeps metres, and US utilities inches.
            unit, factor = ("m", 1000.0) if largest < 4 else ("in", 25.4)
            self._notes.warnings.append(
                f"{said} {'metres' if unit == 'm' else 'inches'}, since its largest value is {largest:g}. "
                f'If that is wrong, pass --column "diameter_mm={title}".'
            )
            return [value and round(value * factor, 9) for value in column]
        else:
            self._notes.assumptions.append(f"{said} {field.unit}.")
        return column

    @cached_property
    def _has_commas(self) -> bool:
        return any("," in cell for column in self._numeric for cell in column if type(cell) is str)

    @cached_property
    def _table_marks(self) -> set[str]:
        return set().union(*map(cells.decimal_marks, self._numeric))

    def _decimal_mark(self, match: Match, raw: Sequence[Any]) -> str:
        """What "1,234" or "1.234" means here: the column's other cells decide, and then the table's."""
        semicolons = self._grid.delimiter == ";"
        if not self._has_commas and self._grid.delimiter not in (";", "\t"):
            return "."
        doubts = (
            p for p, cell in enumerate(raw) if cells.is_ambiguous(cell, ",") or cells.is_ambiguous(cell, ".")
        )
        if (position := next(doubts, None)) is None:
            return "."
        cell, title = raw[position], self._title(match)
        mark = "," if "," in cell else "."
        if match.field.kind in ("probability", "count"):
            return mark if match.field.kind == "probability" else ",."[mark == ","]
        if len(own := cells.decimal_marks(raw)) == 1:
            return own.pop()
        marks = own or self._table_marks
        if marks == {mark} or (mark == "." and not self._has_commas and marks):
            return mark
        if len(marks) == 1 or (not marks and (semicolons or not self._has_commas)):
            decimal = next(iter(marks), mark)
            whole, _, rest = cell.strip().partition(mark)
            meaning = f"{whole}.{rest}".rstrip("0").rstrip(".") if mark == decimal else whole + rest
            self._notes.warnings.append(
                f"{self._grid.name}, {self._grid.where(position)}: {title} {cell.strip()!r} was read as "
                f"{meaning}. If that is wrong, {_PLAIN_NUMBERS}"
            )
            return decimal
        raise self._error(
            position,
            f"{title} {cell.strip()!r} could be {cell.replace(mark, '').strip()} or "
            f"{cell.replace(mark, '.').strip()}. To settle it, {_PLAIN_NUMBERS}",
        )


def _plain_numbers(raw: Sequence[Any], field: Field, unit: str | None) -> list[Any] | None:
    """The quick way, for a full column of ordinary numbers in range. None for any other column."""
    types = set(map(type, raw))
    if unit == "%" or field.kind == "count" or not raw or not (types <= {int, float} or types == {str}):
        return None
    if types == {str} and "_" in "".join(raw):
        return None
    try:
        numbers = list(map(float, raw))
    except (ValueError, OverflowError):
        return None
    if (factor := cells.unit_factor(field, unit)) != 1:
        numbers = [number * factor for number in numbers]
    fits = math.isfinite(sum(numbers)) and all(cells.in_range(end(numbers), field) for end in (min, max))
    return numbers if fits else None
