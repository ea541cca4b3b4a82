"""Finds the header and the cells of a table in CSV or in Python objects."""

import csv
import io
import itertools
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from netrel.errors import InputError, LimitError
from netrel.io.fields import Matcher
from netrel.io.text import Text, check_size
from netrel.io.values import as_text
from netrel.summary import counted

HEADER_WITHIN = 100  # rows
_MAX_CELL = 1 << 26
_MOST_MISSING = 10_000_000  # cells; each takes memory though the file has no byte for it
_TOTAL = re.compile(r"(?i)(grand )?(totals?|totale|totaal|sum|summe|gesamt|合計|合计|計|합계):?")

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


def csv_grid(text: Text, matcher: Matcher) -> Grid:
    content = text.content
    if "\0" in content:
        line = content.count("\n", 0, content.index("\0")) + 1
        raise InputError(f"{text.name}, line {line}: binary data in the text. Export the table again.")
    stated = re.match(r'"?sep=(.)"?\n', content, re.IGNORECASE)
    head = content[:1_000_000].split("\n", HEADER_WITHIN)[:HEADER_WITHIN]
    limit = csv.field_size_limit(_MAX_CELL)  # GIS exports hold whole geometries in a cell
    try:
        trials = [
            (matcher.score(cells), len(cells) > 1, -number, delimiter)
            for delimiter in (stated[1] if stated and stated[1] not in ' "' else ",;\t|")
            for number, line in enumerate(head)
            for cells in csv.reader([line], delimiter=delimiter, skipinitialspace=True)
        ]
        score, _, above, delimiter = max(trials)
        spaced = max((matcher.score(line.split()), -number) for number, line in enumerate(head))
        if spaced[0] > score and not any(mark in head[-spaced[1]] for mark in ",;\t|"):
            content, above, delimiter = re.sub(r"(?m)(?<! ) ++$", "", content), spaced[1], " "
        rows = _csv_rows(text.name, content, delimiter, -above)
        grid = rows_to_grid(text.name, rows, "line", padded=False)
    finally:
        csv.field_size_limit(limit)
    grid.delimiter, grid.files = delimiter, (text.path,)
    grid.warnings[:0] = text.warnings
    return grid


def _csv_rows(name: str, content: str, delimiter: str, skipped: int) -> Iterator[tuple[int, list[str]]]:
    if '" ' in content and delimiter != " ":
        content = re.sub(rf'" +(?={re.escape(delimiter)}|\n|\Z)', '"', content)
    lines = itertools.islice(io.StringIO(content), skipped, None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True)
    line = skipped + 1
    try:
        for cells in reader:
            yield line, cells
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise InputError(
            f'{name}, line {line}: a quotation mark is out of place ({error}). Close it, or write it as "".'
        ) from None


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
    """Dicts as rows. With a `matcher`, only the columns that it knows are filled."""
    check_size(name, len(records), "rows")
    keys = list(dict.fromkeys(itertools.chain.from_iterable(records)))
    if matcher is None and (len(keys) - 100) * len(records) - sum(map(len, records)) > _MOST_MISSING:
        raise LimitError(f"{name} has {len(keys):,} columns, nearly all empty. Delete those.")
    columns: list[Sequence[Any]] = [
        [record.get(key) for record in records] if matcher is None or matcher.knows(key) else ()
        for key in keys
    ]
    return Grid(name, [str(key) for key in keys], columns, len(records), where, from_file=False)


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
