"""Finds the header and the cells of a table in CSV or other delimited text."""

import csv
import io
import itertools
import re
from collections.abc import Iterator

from netrel.core.errors import InputError
from netrel.io.tables.edge_list import edge_list_grid, has_attribute_dicts
from netrel.io.text import Text
from netrel.network.columns.fields import Matcher
from netrel.network.columns.grid import HEADER_WITHIN, Grid, rows_to_grid

_MAX_CELL = 1 << 26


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
        if _may_be_edge_list(text, matcher, head[-above:], delimiter) and (
            edges := edge_list_grid(text, matcher)
        ):
            return edges
        rows = _csv_rows(text.name, content, delimiter, -above)
        grid = rows_to_grid(text.name, rows, "line", padded=False)
    finally:
        csv.field_size_limit(limit)
    grid.delimiter, grid.files = delimiter, (text.path,)
    grid.warnings[:0] = text.warnings
    return grid


def _may_be_edge_list(text: Text, matcher: Matcher, lines: list[str], delimiter: str) -> bool:
    """Whether links are wanted, and the first of the lines is no header for them, or is a comment."""
    if {field.name for field in matcher.fields if field.required} != {"from", "to"}:
        return False
    header, *rows = (
        next(csv.reader([line.strip()], delimiter=delimiter, skipinitialspace=True)) for line in lines
    )
    width = next((len(cells) for cells in rows if cells and not cells[0].startswith(("#", "%"))), 0)
    is_comment = lines[0].lstrip().startswith(("#", "%")) and len(header) != width
    return is_comment or not matcher.has_required(header) or has_attribute_dicts(text)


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
