"""Finds the header and the cells of a table in an .xlsx workbook."""

import io
import itertools
import re
import warnings
import zipfile
from typing import Any, NamedTuple

from netrel.core.errors import InputError, LimitError, NetrelError
from netrel.core.formatting import some_of
from netrel.core.limits import MAX_BYTES
from netrel.io.tables.sheet_xml import filled_down, merged_down, unsaved_formulas
from netrel.io.text import File
from netrel.network.columns.fields import Matcher
from netrel.network.columns.grid import HEADER_WITHIN, Grid, rows_to_grid
from netrel.network.columns.values import Percentage

# Number formats that show a value as a percentage, or with leading zeros.
_DISGUISES = re.compile(rb'numFmtId="(9|10)"|formatCode="([^"]*%[^"]*|00+)"')
_RECALCULATES = re.compile(rb'fullCalcOnLoad="(1|true)"')


class _Fit(NamedTuple):
    """How well a sheet holds the wanted table. The greatest is read."""

    usable: bool  # it has the required columns
    visible: bool
    score: int
    filled: bool
    order: int  # negated, so that the first wins
    above: int  # the rows above the header


def is_workbook(file: File) -> bool:
    return file.data.startswith(b"PK\x03\x04") and b"xl/workbook" in file.data


def workbook_grid(file: File, matcher: Matcher) -> Grid:
    """The sheet whose header fits best, so that one workbook can hold both links and nodes."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of styles and extensions, which are not read
            return _workbook_grid(file, matcher)
    except (NetrelError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever a damaged part makes its parsers raise
        raise InputError(
            f"{file.name} is not a readable .xlsx workbook ({type(error).__name__}). "
            "Save it again, or as CSV."
        ) from None


def _workbook_grid(file: File, matcher: Matcher) -> Grid:
    import openpyxl

    archive = zipfile.ZipFile(io.BytesIO(file.data))
    if sum(part.file_size for part in archive.infolist()) > min(MAX_BYTES, 200 * len(file.data) + 2**24):
        raise LimitError(f"{file.name} unpacks to more than a workbook of its size can. Save it as CSV.")
    styles, settings = (
        archive.read(part) if part in archive.namelist() else b""
        for part in ("xl/styles.xml", "xl/workbook.xml")
    )
    book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
    fits = [_fit(sheet, order, matcher) for order, sheet in enumerate(book.worksheets)]
    best = max((fit for fit in fits if fit.filled), default=None)
    if best is None:
        raise InputError(f"{file.name} is empty.")
    sheet = book.worksheets[-best.order]
    name = f"{file.name}, sheet {sheet.title!r}" if len(fits) > 1 else file.name
    xml = archive.read(sheet._worksheet_path)
    merged = merged_down(xml, best.above + 1)
    shown = (tuple(map(_as_shown, row)) for row in sheet.rows) if _DISGUISES.search(styles) else sheet.values
    rows = itertools.islice(enumerate(shown, 1), best.above, 1_048_576)
    grid = rows_to_grid(name, filled_down(rows, merged) if merged else rows, "row", padded=True)
    grid.files = (file.path,)
    _note_other_sheets(grid, best, fits, [sheet.title for sheet in book.worksheets], matcher)
    known = {position: title for position, title in enumerate(grid.header) if matcher.knows(title)}
    for row, column in unsaved_formulas(xml, recalculates=bool(_RECALCULATES.search(settings))):
        if row > best.above + 1 and column in known:
            raise InputError(
                f"{name}, row {row}: the formula in column {known[column]!r} has no saved value. "
                "Open the workbook in a spreadsheet, let it recalculate, and save it again."
            )
    spanning = {column for cells in merged.values() for column, _ in cells}
    _note_merged(grid, [title for position, title in known.items() if position in spanning], matcher)
    return grid


def _fit(sheet: Any, order: int, matcher: Matcher) -> _Fit:
    sheet.reset_dimensions()  # some programs record a wrong size
    head = list(itertools.islice(sheet.values, HEADER_WITHIN)) or [()]
    score, filled, above = max((matcher.score(row), any(row), -number) for number, row in enumerate(head))
    usable = score > 0 and matcher.has_required(head[-above])
    # One column of ids does not make a visible sheet the table that is wanted.
    return _Fit(usable, sheet.sheet_state == "visible" and score > 2, score, filled, -order, -above)


def _note_other_sheets(grid: Grid, best: _Fit, fits: list[_Fit], titles: list[str], matcher: Matcher) -> None:
    """A node table needs only ids, which any sheet has; a second sheet of links may be half the network."""
    distinctive = sum(field.required for field in matcher.fields) > 1
    others = [
        (fit, repr(title))
        for fit, title in zip(fits, titles, strict=True)
        if fit is not best and fit.usable and (distinctive or fit.score >= best.score)
    ]
    if rivals := [title for fit, title in others if fit.visible or not best.visible]:
        grid.warnings.append(
            f"{grid.name} was read; other sheets with such columns were not: {some_of(rivals)}. "
            "If they belong to it, put all the rows on one sheet."
        )
    elif others:
        grid.assumptions.append(
            f"{grid.name} was read, and not the hidden {some_of([t for _, t in others])}."
        )


def _note_merged(grid: Grid, titles: list[str], matcher: Matcher) -> None:
    for title in titles:
        said = f"{grid.name}: a merged cell of {title!r} gives its value to each of its rows."
        field = matcher.field_of(title)
        if field and (field.stem in ("length", "cost", "demand") or field.kind == "count"):
            grid.warnings.append(f"{said} If it is their total, unmerge it and share it out.")
        else:
            grid.assumptions.append(said)


def _as_shown(cell: Any) -> Any:
    """A cell that shows 5% holds 0.05, and one that shows 007 holds 7."""
    value = cell.value
    if type(value) not in (int, float):
        return value
    form = cell.number_format
    if "%" in re.sub(r'"[^"]*"|\\.', "", form):
        return Percentage(value)
    return str(value).zfill(len(form)) if type(value) is int and re.fullmatch("00+", form) else value
