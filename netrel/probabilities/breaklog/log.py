"""Reads a break log, and gives each of its rows to a pipe or a reason for leaving it out."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Hashable
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from netrel.core.errors import InputError
from netrel.core.formatting import counted, some_of
from netrel.core.notes import Notes
from netrel.io.tables.read import read_table
from netrel.network.attributes import LINK_ID
from netrel.network.columns.fields import Field
from netrel.network.columns.table import InputTable
from netrel.network.columns.values import composed, shown
from netrel.numerics.gamma import Floats
from netrel.probabilities.breaklog.dates import read_dates
from netrel.probabilities.breaklog.period import Period, fuller_period, period_of
from netrel.probabilities.breaklog.pipes import MAIN_NAMES, Pipes
from netrel.probabilities.records.table import AMOUNT_FIELDS, DAMAGES_FIELD

_DATE_NAMES = (
    "break_date date_of_break failure_date date_of_failure burst_date incident_date event_date leak_date "
    "reported_date date_reported report_date reported datetime date_time timestamp repair_date date_repaired "
    "datum fecha break_year failure_year year"
)
# A column called `id` is left alone: in a log it numbers the breaks, and numbers would pass for pipes.
_LINK_NAMES = (
    *(name for name in LINK_ID.aliases if name not in ("name", "link")),
    *MAIN_NAMES,
    "main",
    "asset",
)
_FIELDS = (
    Field("link", "id", _LINK_NAMES),
    Field("date", "text", tuple(_DATE_NAMES.split())),
    Field("status", "text", guessed=False),
    Field("damages", "text", (*DAMAGES_FIELD.aliases, "count"), guessed=False),
)
_CALLED_OFF = re.compile(r"(?i)cancel|void|duplicate|false alarm|no (break|leak)")

# Why a row is left out, by its name in JSON. A row has the first reason that applies.
REASONS = {
    "no_date": "without a readable date",
    "outside_period": "outside the period",
    "no_pipe": "naming no known pipe",
    "not_a_pipe": "on a pump or a valve",
    "no_length": "on a pipe without a length",
    "before_laid": "before the pipe was laid",
    "repeated": "repeating another row",
}
_UNEXPLAINED = ("no_date", "no_pipe")  # such a row may be a break that the rates miss
_MANY = 0.1  # of the breaks that count


class LeftOut(NamedTuple):
    place: str  # such as "line 7"
    link: Hashable
    date: str | None
    reason: str  # a key of REASONS


@dataclass(frozen=True, eq=False)
class Log:
    """The breaks that count, and the rows that do not."""

    name: str
    files: tuple[Path, ...]
    period: Period
    pipe: NDArray[np.int64]  # by break
    time: Floats  # by break
    left_out: list[LeftOut]
    notes: Notes

    @property
    def left_out_counts(self) -> dict[str, int]:
        counts = Counter(row.reason for row in self.left_out)
        return {reason: counts[reason] for reason in REASONS}


def is_log(source: Any, **reading: Any) -> bool:
    """Whether a table has a row for each break, and not for each class."""
    amounts = [Field(found.name, "text", found.aliases, unit=found.unit) for found in AMOUNT_FIELDS]
    fields = (*(replace(found, guessed=True) for found in _FIELDS), *amounts)
    table = read_table(source, fields, what="damage table", **reading)
    columns = table.columns.keys() - {"status"}
    if table.grid.header and not columns:
        raise InputError(
            f"{table.name} has no column 'damages', as a damage table has, nor 'link' and 'date', as a break "
            f"log has. Its columns are {_titles(table)}. Rename them, or pass --column OURS=THEIRS."
        )
    has_amount = any(found.name in columns for found in amounts)
    if has_amount and "damages" in columns:
        return False
    return {"link", "date"} <= columns or (not has_amount and bool({"link", "date"} & columns))


def read_log(
    source: Any, pipes: Pipes, period: object = None, date_order: str | None = None, **reading: Any
) -> Log:
    table = read_table(source, _FIELDS, what="break log", **reading)
    _check_columns(table)
    notes = Notes(list(table.warnings), list(table.assumptions))
    names, cells = table.values["link"], table.values["date"]
    moments = read_dates(cells, date_order, table.place)
    time = np.array([moment.year if moment else np.nan for moment in moments])
    if 2 * np.isnan(time).sum() > len(time):
        row = int(np.isnan(time).argmax())
        raise InputError(
            f"{table.place(row)}: {table.columns['date']} is not a date: {shown(cells[row] or '')}. Most "
            "rows have none. Write the dates as YYYY-MM-DD, or name their column with --column date=THEIRS."
        )
    span = period_of(period, time[~np.isnan(time)])
    pipe, respelt = pipes.find(names)
    if (pipe < 0).all():
        raise InputError(
            f"{table.name}: no row names a pipe of {pipes.name}. The log has {some_of(names, 3)}, and the "
            f"pipes are {some_of(pipes.ids, 3) or 'none'}. Name the log's column with --column link=THEIRS.",
            kind="unknown-id",
        )
    if respelt:
        notes.assumptions.append(
            f"{table.name}: {counted(len(respelt), 'row')} matched to a pipe in another spelling, "
            f"such as {names[respelt[0]]!r} to {pipes.ids[pipe[respelt[0]]]!r}."
        )

    facilities = set(map(composed, pipes.facilities))
    is_facility = np.array([composed(name) in facilities for name in names])
    is_a_day = np.array([bool(moment and moment.is_a_day) for moment in moments])
    # A break that is dated only by its year may have come after a pipe was laid in that year.
    laid = np.where(is_a_day, pipes.laid[pipe], np.floor(pipes.laid[pipe]))
    applies = {
        "no_date": np.isnan(time),
        "outside_period": (time < span.start) | (time >= span.end),
        "no_pipe": (pipe < 0) & ~is_facility,
        "not_a_pipe": pipe < 0,
        "no_length": pipes.length_km[pipe] == 0,
        "before_laid": (time < laid) | (pipes.laid[pipe] >= span.end),
        "repeated": _repeats(pipe, time, is_a_day),
    }
    reasons, flags = list(REASONS), np.array([applies[reason] for reason in REASONS])
    counts = flags.sum(axis=0) == 0
    left_out = [
        LeftOut(table.grid.where(row), names[row], cells[row], reasons[flags[:, row].argmax()])
        for row in np.flatnonzero(~counts).tolist()
    ]
    log = Log(table.name, table.files, span, pipe[counts], time[counts], left_out, notes)
    if not counts.any():
        raise InputError(f"{table.name} has no break to learn from in {span}. {_left_out_in_words(log)}")
    _note_doubts(log, table, counts, is_a_day)
    return log


def _check_columns(table: InputTable) -> None:
    missing = [name for name in ("link", "date") if name not in table.columns]
    if missing and table.grid.header:
        raise InputError(
            f"{table.name} has no column {' and no column '.join(map(repr, missing))}. Its columns are "
            f"{_titles(table)}. A break log has a row for each "
            f"break, with its link and date: name them in the header, or pass --column {missing[0]}=THEIRS."
        )
    if not len(table):
        raise InputError(f"{table.name} has no breaks. Give each a row with its link and date.")


def _titles(table: InputTable) -> str:
    return some_of([shown(title) for title in table.grid.header], 12)


def _repeats(pipe: NDArray[np.int64], time: Floats, is_a_day: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The rows that have the pipe and the day of an earlier one."""
    first: dict[Hashable, int] = {}
    rows = enumerate(zip(pipe.tolist(), time.tolist(), is_a_day.tolist(), strict=True))
    return np.array([key[2] and first.setdefault(key, row) != row for row, key in rows], bool)


def _left_out_in_words(log: Log) -> str:
    first = {row.reason: row.place for row in reversed(log.left_out)}
    parts = [
        f"{count:,} {REASONS[reason]}"
        + (f" ({'first: ' * (count > 1)}{first[reason]})" if reason in _UNEXPLAINED else "")
        for reason, count in log.left_out_counts.items()
        if count
    ]
    rows = counted(len(log.pipe) + len(log.left_out), "row")
    return f"Of its {rows}, {len(log.left_out):,} left out: {', '.join(parts)}."


def _note_doubts(log: Log, table: InputTable, counts: NDArray[np.bool_], is_a_day: NDArray[np.bool_]) -> None:
    notes = log.notes
    if fuller := fuller_period(log.period, log.time):
        notes.warnings.append(
            f"{log.name} has few breaks outside {fuller}, so over {log.period} its rates are likely too "
            f"low. If it is complete only there, pass --period {':'.join(map(str, fuller.ends))}."
        )
    if log.left_out:
        text = f"{log.name}: {_left_out_in_words(log)}"
        if (lost := sum(log.left_out_counts[reason] for reason in _UNEXPLAINED) / len(log.pipe)) > _MANY:
            text += f" Were those without a pipe or a date on these pipes, rates would be {lost:.0%} higher."
        asked_for = all(row.reason == "outside_period" for row in log.left_out)
        (notes.assumptions if asked_for else notes.warnings).append(text)
    if coarse := int(np.sum(counts & ~is_a_day)):
        notes.assumptions.append(
            f"{log.name}: {counted(coarse, 'break')} without a day, among which repeats cannot be told."
        )
    if (title := table.columns.get("status")) and title not in table.settled:
        words = [word for word, kept in zip(table.values["status"], counts, strict=True) if kept and word]
        if called_off := [word for word in words if _CALLED_OFF.search(word)]:
            listed = ",".join(dict.fromkeys(called_off))
            notes.warnings.append(
                f"{table.name}: {counted(len(called_off), 'row')} with the {title} {called_off[0]!r} counted "
                f'as breaks. To leave them out, pass --where "{title}!={listed}".'
            )
    if any(count not in (None, "1") for count in table.values.get("damages", ())):
        notes.warnings.append(
            f"{table.name}: column {table.columns['damages']!r} was not read: each row counts as one break."
        )
