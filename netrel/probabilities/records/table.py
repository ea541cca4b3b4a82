"""Reads and checks a damage table."""

import os
from dataclasses import replace
from itertools import pairwise
from typing import Any

from netrel.core.errors import InputError, suggest
from netrel.io.examples import FOLDER, PREFIX
from netrel.io.tables.read import read_table
from netrel.network.columns.fields import ColumnOption, Field, name_key
from netrel.network.columns.table import InputTable, Row
from netrel.numerics.gamma import Gamma, parse_prior
from netrel.probabilities.link_data import KINDS
from netrel.probabilities.records import diameters as records_diameters
from netrel.probabilities.records.damage import Record, Records
from netrel.probabilities.records.diameters import Range, diameter_ranges
from netrel.probabilities.records.totals import totals_among

KOBE = "kobe-1995"
_KOBE_CREDIT = (
    "Damage to Kobe's water mains in the earthquake of 1995: Japan Water Works Association (1996), "
    "as tabulated by Nojima and Sugito."
)

_COUNTS = ("damage", "damage_count", "number_of_damages", "breaks", "break_count", "failures", "repairs")
DAMAGES_FIELD = Field("damages", "count", _COUNTS, required=True)
AMOUNT_FIELDS = (
    Field("length_km", aliases=("pipe_length", "surveyed_length", "total_length"), unit="km"),
    Field("units", "count", ("facilities",)),
)
_FIELDS = (
    Field("kind", "text", ("link_type",)),
    Field("material", "text", ("pipe_material",)),
    *records_diameters.FIELDS,
    *AMOUNT_FIELDS,
    Field("years", aliases=("period_years", "years_observed"), above=True),
    DAMAGES_FIELD,
)
_LONGEST_RECORDS = 200  # years; a larger number is likely a date


def read_records(source: Any, prior: Any = None, **reading: Any) -> Records:
    """From any table, "kobe-1995" or the result of `fit_rates`, which keeps its prior unless one is given."""
    if isinstance(fitted := getattr(source, "_records", None), Records):
        return fitted if prior is None else _with_prior(fitted, parse_prior(prior))
    gamma = parse_prior(prior)
    if is_kobe(source):
        table = read_table(FOLDER / f"{KOBE}.csv", _FIELDS)
        return replace(_records_of(table, gamma), name=KOBE, credit=_KOBE_CREDIT)
    fields = list(_FIELDS)
    if "length_unit" not in reading:  # beside a network, that option speaks of the network's lengths
        fields = [replace(field, unit_remedy="put the unit in its name, as in length_m") for field in fields]
    return _records_of(
        read_table(source, fields, what="damage table", **reading), gamma, reading.get("column")
    )


def merged(old: Records, new: Records) -> Records:
    """Both sets of records under the old prior. Rows of one class are added up."""
    if old.per_year != new.per_year:
        raise InputError(
            f"Only one of {old.name} and {new.name} has a years column. "
            "Yearly rates and rates for one event cannot be added."
        )
    rows = {row.class_key: row for row in old.rows}
    for row in new.rows:
        rows[row.class_key] = rows[row.class_key].plus(row) if row.class_key in rows else row
    both = replace(
        old,
        name=f"{old.name} and {new.name}",
        rows=tuple(rows.values()),
        credit=old.credit or new.credit,
        files=old.files + new.files,
        warnings=old.warnings + new.warnings,
        assumptions=old.assumptions + new.assumptions,
    )
    _refuse_overlaps(both)
    return both


def is_kobe(source: Any) -> bool:
    if not isinstance(source, str | os.PathLike) or os.path.isfile(source):
        return False
    name = str(source).removeprefix(PREFIX).casefold()
    if name != KOBE and name.startswith("kobe") and not os.path.splitext(name)[1]:
        raise InputError(f"There is no file {str(source)!r}. The bundled damage table is named {KOBE}.")
    return name == KOBE


def _records_of(table: InputTable, prior: Gamma, column: ColumnOption = None) -> Records:
    if len(table) and not table.columns.keys() & {"length_km", "units"}:
        raise InputError(
            f"{table.name} has no column 'length_km' (or 'units', for pumps and valves). "
            "The header row must name it; or pass --column length_km=THEIRS."
        )
    warnings = list(table.warnings)
    yearly = any("years" in row for row in table.rows)
    ranges = diameter_ranges(table, column)
    totals, rows = totals_among(table.rows, ranges), []
    for position, (row, diameters) in enumerate(zip(table.rows, ranges, strict=True)):
        if position in totals:
            warnings.append(f"{row.place}: left out, since it is a total of other rows.")
        else:
            rows.append(_record_of(row, diameters, list(table.columns), yearly))
    if not rows:
        raise InputError(f"{table.name} has no rows. Give each class a row with its length_km and damages.")
    if dated := next((row for row in rows if (row.years or 0) > _LONGEST_RECORDS), None):
        warnings.append(
            f"{dated.place}: years is {dated.years:g}. It is read as how long the records run, not as a date."
        )
    records = Records(table.name, tuple(rows), prior, "", table.files, tuple(warnings), table.assumptions)
    _refuse_overlaps(records)
    return _with_prior(records, prior)


def _record_of(row: Row, diameters: Range, columns: list[str], yearly: bool) -> Record:
    kind = _kind_of(row)
    amount = "length_km" if kind == "pipe" else "units"
    if row["damages"] and not row[amount]:
        raise row.error(
            f"damages is {row['damages']} but {amount} is 0. Give all that was surveyed, damaged or not."
        )
    if yearly and "years" not in row:
        raise row.error("years is empty, though other rows have it. Say how long this row's records run.")
    cells = {**row.others, **{name: row.get(name) for name in columns}}
    if "diameter_mm" in row:  # in whatever form it was typed
        cells["diameter_min_mm"], cells["diameter_max_mm"] = diameters
        cells["diameter_mm"] = diameters[0] if diameters[0] == diameters[1] else None
    material = row.get("material", "")
    return Record(kind, material, *diameters, row[amount], row.get("years"), row["damages"], row.place, cells)


def _kind_of(row: Row) -> str:
    given = row.get("kind", "pipe")
    kind = name_key(given).removesuffix("s")
    if kind not in KINDS:
        raise row.error(f"kind must be pipe, pump or valve, not {given!r}.{suggest(given, KINDS)}")
    if row.get("length_km") and row.get("units"):
        raise row.error("both length_km and units are given. Pipes take length_km; pumps and valves, units.")
    if kind == "pipe" and row.get("units"):
        raise row.error("a row with units needs the kind pump or valve. Pipes take length_km.")
    if kind == "pipe" and "length_km" not in row:
        raise row.error("length_km is empty. Give the length that was surveyed, or delete the row.")
    if kind != "pipe" and ("units" not in row or row.get("length_km")):
        raise row.error(f"{kind}s have no length. Give the number that was surveyed in a units column.")
    return kind


def _refuse_overlaps(records: Records) -> None:
    position = {row: index for index, row in enumerate(records.rows)}
    for materials in records.by_material.values():
        for rows in materials.values():
            # Rows without a diameter hold the pipes whose size is not known: a class beside the ranges.
            for before, after in pairwise(sorted(rows, key=lambda row: (row.has_diameter, row.span))):
                if before.has_diameter == after.has_diameter and before.overlaps(after):
                    first, second = sorted((before, after), key=position.__getitem__)
                    raise InputError(
                        f"{second.place}: the class {records.class_of_row(second).label!r} overlaps "
                        f"{records.class_of_row(first).label!r} ({first.place}). "
                        "Add up the rows of one class, or give them diameter ranges that do not overlap."
                    )


def _with_prior(records: Records, prior: Gamma) -> Records:
    for row in records.rows:
        if not row.surveyed and not prior.exposure:
            raise InputError(
                f"{row.place}: {'length_km' if row.kind == 'pipe' else 'units'} is 0, which says nothing "
                "about a rate. Delete the row, or pass a --prior SHAPE,RATE for it to stand on."
            )
    return replace(records, prior=prior)
