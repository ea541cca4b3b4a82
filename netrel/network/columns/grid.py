"""Finds the header and the cells of a table in rows or in Python objects."""

import itertools
import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from netrel.core.errors import InputError, LimitError
from netrel.core.formatting import counted
from netrel.core.limits import check_size
from netrel.network.columns.fields import Matcher
from netrel.network.columns.values import as_text, is_missing

HEADER_WITHIN = 100  # rows
_MOST_MISSING = 10_000_000  # cells; each takes memory though the file has no byte for it
_TOTAL = re.compile(r"(?i)(grand )?(totals?|totale|totaal|sum|summe|gesamt|合計|合计|計|합계):?")
_STATUS = re.compile(r"(?i)stat|life|stage|phase|condition|position")

NumberedRows = Iterable[tuple[int, Sequence[Any]]]


@dataclass
class Grid:
    """Cells by column, before any of them is given a meaning."""

    name: str
    header: list[str]
    columns: list[Sequence[Any]]
    count: int
    where: Callable[[int], str]  # "line 7", from a row's position
    from_file: bool = True  # ids in files are strings
    delimiter: str = ""  # of CSV only
    files: tuple[Path, ...] = ()
    warnings: list[str] = field(default_factory=list)
    assumptions: list[str] = field(default_factory=list)


def rows_to_grid(name: str, rows: NumberedRows, noun: str, *, padded: bool) -> Grid:
    """From the header on. `padded` says that a short row is only a row whose last cells are empty."""
    numbered = iter(rows)
    first = list(next(numbered, (0, ()))[1])
    header = [as_text(cell) or "" for cell in first]
    width = len(header)
    named = max((position + 1 for position, title in enumerate(header) if title), default=0)
    lines: list[int] = []
    kept, short, filled_in = [], [], 0
    for line, cells in numbered:
        if not cells or not (cells[0] and str(cells[0]).strip()):
            if not any(map(as_text, cells)):
                continue
        elif str(cells[0]).startswith("#") and width > 1 and not any(cells[1:]):
            continue
        if cells == first:
            continue
        if len(cells) > named and not padded and any(map(as_text, cells[named:])):
            raise InputError(
                f"{name}, {noun} {line}: {len(cells)} cells, but the header names {named} columns. "
                "Put quotes round a value that holds the separator, such as a decimal comma."
            )
        if len(cells) < named:
            if not padded:
                short.append(line)
            filled_in += named - len(cells)
            if filled_in > _MOST_MISSING + 100 * len(lines):
                raise LimitError(f"{name} has {named:,} columns, nearly all empty. Delete those.")
            cells = [*cells, *[None] * (named - len(cells))]
        kept.append(cells)
        lines.append(line)
        if not len(lines) % 65536:
            check_size(name, len(lines), "rows")
    check_size(name, len(lines), "rows")
    total = kept.pop() if len(kept) > 1 and _is_total(kept) else None
    columns: list[Sequence[Any]] = [[cells[position] for cells in kept] for position in range(named)]
    grid = Grid(name, header[:named], columns, len(kept), lambda row: f"{noun} {lines[row]}")
    if total:
        grid.warnings.append(f"{name}, {noun} {lines[-1]}: left out, since it is a total of other rows.")
    if short:
        grid.warnings.append(
            f"{name}: {counted(len(short), 'row')} with fewer cells than the header "
            f"(first: line {short[0]}); the last columns were taken as empty there."
        )
    return grid


def _is_total(rows: list[Sequence[Any]]) -> bool:
    """Whether the last row is called a total, and adds up a column."""
    *above, last = rows
    if not _TOTAL.fullmatch(next(filter(None, map(as_text, last)), "")):
        return False
    for position, cell in enumerate(last):
        with suppress(ValueError, IndexError):
            column = (cell, *(row[position] for row in above))
            total, *terms = (float((as_text(item) or "0").replace(",", ".")) for item in column)
            if total and math.isclose(total, sum(terms), rel_tol=1e-3):
                return True
    return False


def records_grid(
    name: str,
    records: Sequence[Mapping[Any, Any]],
    where: Callable[[int], str],
    matcher: Matcher | None = None,
) -> Grid:
    """Dicts as rows. With a `matcher`, only its columns, and any that may be a status, are filled."""
    check_size(name, len(records), "rows")
    keys = list(dict.fromkeys(itertools.chain.from_iterable(records)))
    if matcher is None and (len(keys) - 100) * len(records) - sum(map(len, records)) > _MOST_MISSING:
        raise LimitError(f"{name} has {len(keys):,} columns, nearly all empty. Delete those.")
    columns: list[Sequence[Any]] = [
        _without_nan([record.get(key) for record in records])
        if matcher is None or matcher.knows(key) or (len(keys) < 500 and _STATUS.search(str(key)))
        else ()
        for key in keys
    ]
    return Grid(name, [str(key) for key in keys], columns, len(records), where, from_file=False)


def _without_nan(cells: list[Any]) -> list[Any]:
    types = set(map(type, cells))
    if types <= {str, int, bool, type(None)} or (types == {float} and not math.isnan(sum(cells))):
        return cells
    return [None if is_missing(cell) else cell for cell in cells]


def python_grid(source: Any, name: str, matcher: Matcher) -> Grid:
    """A DataFrame, or an iterable of dicts."""
    if hasattr(source, "columns") and hasattr(source, "isna"):
        return _frame_grid(source, name, matcher)
    records = (
        list(source) if isinstance(source, Iterable) and not isinstance(source, Mapping | bytes) else None
    )
    if records is None or not all(isinstance(record, Mapping) for record in records):
        raise InputError(
            f"{name} must be a path, a DataFrame or a list of dicts, not {type(source).__name__}."
        )
    return records_grid(name, records, lambda row: f"row {row + 1}")


def _frame_grid(frame: Any, name: str, matcher: Matcher) -> Grid:
    header = [str(title) for title in frame.columns]
    series = [frame.iloc[:, position] for position in range(len(header))]
    columns: list[Sequence[Any]] = [
        [None if empty else cell for cell, empty in zip(cells.tolist(), cells.isna(), strict=True)]
        for cells in series
    ]
    # Tables keyed by element name keep their ids in the index.
    for level, title in enumerate(frame.index.names):
        if (
            title is None
            and frame.index.dtype.kind == "O"
            and matcher.score([*header, "id"]) > matcher.score(header)
        ):
            title = "id"
        if title is not None and str(title) not in header:
            header.append(str(title))
            columns.append(frame.index.get_level_values(level).tolist())
    return Grid(name, header, columns, len(frame), lambda row: f"row {row + 1}", from_file=False)
