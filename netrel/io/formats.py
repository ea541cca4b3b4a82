"""Tells a network file's format from what it holds, since names and extensions mislead."""

import re

from netrel.errors import InputError, check_number
from netrel.io.attributes import LINK_TABLE
from netrel.io.epanet import read_epanet
from netrel.io.fields import Matcher
from netrel.io.grids import csv_grid, is_workbook, workbook_grid
from netrel.io.parts import Parts, Reading, table_parts
from netrel.io.table import table_of
from netrel.io.text import File

_EPANET = re.compile(r"(?im)^[ \t]*\[ ?(JUNC|PIPE|RESE|TANK|TITLE)\w* ?\][ \t]*(;|$)")


def file_parts(file: File, reading: Reading, encoding: str | None, snap: float | None) -> Parts:
    matcher = Matcher(LINK_TABLE, reading.column, reading.length_unit)
    if is_workbook(file):
        return table_parts(table_of(workbook_grid(file, matcher), matcher))
    text = file.text(encoding)
    if _EPANET.search(text.content):
        return read_epanet(text)
    if text.content.startswith("{"):
        import json
        from netrel.io.saved import read_saved

        return read_saved(text.name, json.loads(text.content))
    return table_parts(table_of(csv_grid(text, matcher), matcher))
