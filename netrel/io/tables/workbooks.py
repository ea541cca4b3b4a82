"""Finds the header and the cells of a table in an .xlsx workbook."""

import io
import itertools
import re
import warnings
import zipfile
from typing import Any

from netrel.core.errors import InputError, LimitError, NetrelError
from netrel.core.limits import MAX_BYTES
from netrel.io.text import File
from netrel.network.columns.fields import Matcher
from netrel.network.columns.grid import HEADER_WITHIN, Grid, rows_to_grid
from netrel.network.columns.values import Percentage

# Number formats that show a value as a percentage, or with leading zeros.
_DISGUISES = re.compile(rb'numFmtId="(9|10)"|formatCode="([^"]*%[^"]*|00+)"')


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

    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > min(MAX_BYTES, 200 * len(file.data) + 2**24):
            raise LimitError(f"{file.name} unpacks to more than a workbook of its size can. Save it as CSV.")
        styles = archive.read("xl/styles.xml") if "xl/styles.xml" in archive.namelist() else b""
    book = openpyxl.load_workbook(io.BytesIO(file.data), read_only=True, data_only=True)
    trials = []
    for order, sheet in enumerate(book.worksheets):
        sheet.reset_dimensions()  # some programs record a wrong size
        head = enumerate(itertools.islice(sheet.values, HEADER_WITHIN))
        fits = [(matcher.score(cells), any(cells), -number) for number, cells in head]
        score, filled, above = max(fits, default=(0, False, 0))
        trials.append((score, filled, sheet.sheet_state == "visible", -order, -above))
    score, filled, _, order, above = max(trials)
    if not filled:
        raise InputError(f"{file.name} is empty.")
    sheet = book.worksheets[-order]
    name = f"{file.name}, sheet {sheet.title!r}" if len(trials) > 1 else file.name
    shown = (tuple(map(_as_shown, row)) for row in sheet.rows) if _DISGUISES.search(styles) else sheet.values
    rows = itertools.islice(enumerate(shown, 1), above, 1_048_576)
    grid = rows_to_grid(name, rows, "row", padded=True)
    grid.files = (file.path,)
    if sum(trial[0] == score for trial in trials) > 1:
        grid.warnings.append(f"{name} was read; other sheets with such columns were not.")
    _refuse_uncomputed(file, -order, above, grid, matcher)
    return grid


def _refuse_uncomputed(file: File, order: int, above: int, grid: Grid, matcher: Matcher) -> None:
    """A formula that no spreadsheet has worked out yet would read as an empty cell."""
    import openpyxl

    with zipfile.ZipFile(io.BytesIO(file.data)) as archive:
        parts = (archive.read(part) for part in archive.namelist() if part.startswith("xl/worksheets/"))
        if not any(
            re.search(rb'<c r="\w+"(?: s="\d+")?><f>[^<]*</f>(<v ?/>|<v></v>|</c>)', xml) for xml in parts
        ):
            return
    known = [position for position, title in enumerate(grid.header) if matcher.knows(title)]
    books = [openpyxl.load_workbook(io.BytesIO(file.data), True, data_only=only) for only in (False, True)]
    for line, (typed, computed) in enumerate(
        zip(*(b.worksheets[order].values for b in books), strict=True), 1
    ):
        for position in known if line > above else ():
            if position < len(typed) and typed[position] is not None and computed[position] is None:
                raise InputError(
                    f"{grid.name}, row {line}: the formula in column {grid.header[position]!r} has no saved "
                    "value. Open the workbook in a spreadsheet and save it again."
                )


def _as_shown(cell: Any) -> Any:
    """A cell that shows 5% holds 0.05, and one that shows 007 holds 7."""
    value = cell.value
    if type(value) not in (int, float):
        return value
    form = cell.number_format
    if "%" in re.sub(r'"[^"]*"|\\.', "", form):
        return Percentage(value)
    return str(value).zfill(len(form)) if type(value) is int and re.fullmatch("00+", form) else value
