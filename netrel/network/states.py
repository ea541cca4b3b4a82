"""Columns that say whether a link or a node is in service, in the words of asset registers."""

import re
from collections.abc import Collection, Hashable, Sequence
from functools import lru_cache
from typing import Literal

from netrel.core.errors import InputError
from netrel.core.formatting import counted, some_of
from netrel.core.notes import Note, Notes
from netrel.network.attributes import OUT_FLAGS, STATUS_COLUMNS, SWITCH_FLAGS
from netrel.network.columns.fields import name_key
from netrel.network.columns.table import InputTable
from netrel.network.columns.values import NO_VALUE, flag_or_none, shown

State = Literal["in", "closed", "out"]

_GONE = "abandoned retired removed decommissioned demolished dismantled disused proposed unbuilt"
_WORDS: dict[State, str] = {
    "in": """open opened normally_open active act in_service service in_use existing exist operational
        operating in_operation live energized energised installed built as_built constructed commissioned
        complete completed enabled ok working normal current online running available standby cv check_valve
        in_betrieb offen aktiv bestand en_service ouvert actif en_servicio abierto abierta activo 供用中""",
    "closed": """closed close shut shut_off normally_closed valved_off isolated off
        geschlossen fermé fermée cerrado cerrada chiuso fechado""",
    "out": f"""{_GONE} abandon aband aban abnd abn abd ret prop planned planning future design not_built
        not_yet_built to_be_built under_construction in_construction construction under_design inactive
        out_of_service out_of_use not_in_service not_in_use not_active oos offline disabled disconnected
        cancelled canceled deleted mothballed dead stillgelegt ausser_betrieb geplant im_bau abandonné
        abandonnée hors_service projeté abandonado abandonada fuera_de_servicio proyectado 廃止 撤去 計画""",
}
_STATE_OF = {name_key(word): state for state, words in _WORDS.items() for word in words.split()}
# "Abandoned in place" is abandoned, but "Proposed for removal" is still there.
_QUALIFIED = re.compile(r"(abandon|retired|removed|decommissioned)|(proposed|planned|future)(new|\d*)$")
_TELLING = {
    spell(word)
    for word in (*_GONE.split(), "planned", "closed", "inactive", "out of service", "under construction")
    for spell in (str, str.upper, str.title, str.capitalize)
}
_SIDES = {"closed": True, "open": False}


@lru_cache(maxsize=4096)
def state_of(word: str) -> State | None:
    """What a status cell says. None for a word that is not known.

    >>> [state_of(word) for word in ("In Service", "CLOSED", "Abandoned in place", "0", "Lined")]
    ['in', 'closed', 'out', 'out', None]
    """
    key = name_key(word)
    if key in _STATE_OF:
        return _STATE_OF[key]
    if (flag := flag_or_none(word)) is not None and key != "x":  # a cross may strike a row out
        return "in" if flag else "out"
    return "out" if _QUALIFIED.match(key) else None


def _filled(table: InputTable, name: str) -> dict[int, str]:
    cells = enumerate(table.values.get(name, ()))
    return {row: cell for row, cell in cells if cell and cell.casefold() not in NO_VALUE}


def _states(table: InputTable, name: str, words: Collection[str]) -> dict[str, State | None]:
    """Empty for a column that turns out to be about something else."""
    if name in OUT_FLAGS:
        flags = {word: flag_or_none(word) for word in words}
        return {word: None if flag is None else "out" if flag else "in" for word, flag in flags.items()}
    states = {word: state_of(word) for word in words}
    # A column that is only called "state" is often a place.
    if name_key(table.columns[name]) == "state" and not any(len(word) > 2 and states[word] for word in words):
        return {}
    return states


def links_out_of_service(
    table: InputTable, ids: Sequence[Hashable], pumps: Collection[int], notes: Notes
) -> set[int]:
    """The rows that the table's own columns put out of service. `pumps` are the rows of pumps."""
    _refuse_switches(table, ids)
    said = dict(enumerate(table.values.get("in_service", ())))
    out = set()
    if table.columns.get("in_service") not in table.settled:
        out = {row for row, in_service in said.items() if in_service is False}
    if out:
        notes.assumptions.append(
            f"Not in service, and so left out: {some_of([ids[r] for r in sorted(out)])}."
        )
    for name in (*STATUS_COLUMNS, *OUT_FLAGS):
        if not (cells := _filled(table, name)):
            continue
        title, states = table.columns[name], _states(table, name, dict.fromkeys(cells.values()))
        rows = [
            row
            for row, word in cells.items()
            if states.get(word) == "out" or states.get(word) == "closed"
            # A pump that starts closed is a standby, and a closed switch that is in service conducts.
            if not (name == "initial_status" and row in pumps)
            and not (states[word] == "closed" and said.get(row))
        ]
        words = some_of([shown(word) for word in dict.fromkeys(cells[row] for row in rows)])
        which = f"{counted(len(rows), 'link')} whose {title!r} is {words} ({some_of([ids[r] for r in rows])})"
        if title in table.settled:
            if rows:
                notes.warnings.append(f"{table.name}: --where keeps {which}. They count as working.")
            continue
        if rows:
            out.update(rows)
            text = f"{table.name}: left out {which}. To choose which count, pass {_where(title)}."
            notes.warnings.append(Note(text, "input", title))
        if unknown := [shown(word) for word, state in states.items() if state is None]:
            notes.warnings.append(
                f"{table.name}: {title!r} has values that netrel does not know ({some_of(unknown)}); those "
                f"links count as working. To choose which count, pass {_where(title)}."
            )
    _warn_of_other_columns(table, out, notes)
    return out


def _where(title: str, values: str = "A,B") -> str:
    return f'--where "{title}={values}"' if " " in title else f"--where {title}={values}"


def _refuse_switches(table: InputTable, ids: Sequence[Hashable]) -> None:
    for name in SWITCH_FLAGS:
        if name not in table.values or (title := table.columns[name]) in table.settled:
            continue
        sides = [_SIDES.get(name_key(cell), flag_or_none(cell or "no")) for cell in table.values[name]]
        words = dict(zip(sides, table.values[name], strict=True))
        if words.keys() >= {True, False}:
            raise InputError(
                f"{table.name}: {title!r} marks some links (such as {ids[sides.index(True)]}) and not "
                "others. A closed switch conducts and a closed valve does not, so say which links carry "
                f"supply: {_where(title, words[True])} or {_where(title + '!', words[True])}."
            )


def _warn_of_other_columns(table: InputTable, out: Collection[int], notes: Notes) -> None:
    """A life cycle under a name that netrel does not know still shows in its words."""
    read = {*table.columns.values(), *table.settled}
    for title, cells in zip(table.grid.header, table.grid.columns, strict=True):
        if title == table.columns.get("installed") and title not in table.settled:
            telling = {"no", "No", "NO", "false", "False", "FALSE", *_TELLING}
        else:
            telling = set() if title in read else _TELLING
        marked = enumerate(cells if telling else ())
        if words := {
            cell: None for row, cell in marked if type(cell) is str and cell in telling and row not in out
        }:
            notes.warnings.append(
                f"{table.name}: column {title!r} was not read as a status, so links marked "
                f"{some_of(list(words))} count as working. To leave them out, pass "
                f"{_where(title + '!', ','.join(words))}."
            )


def nodes_out_of_service(table: InputTable, notes: Notes) -> set[int]:
    """The rows of nodes that neither give nor draw supply, such as a retired well."""
    out: set[int] = set()
    for name in ("in_service", *STATUS_COLUMNS, *OUT_FLAGS):
        if (cells := _filled(table, name)) and (title := table.columns[name]) not in table.settled:
            states = _states(table, name, set(cells.values()))
            if rows := [row for row, word in cells.items() if states.get(word) in ("out", "closed")]:
                out.update(rows)
                notes.warnings.append(
                    f"{table.name}: {title!r} puts {counted(len(rows), 'node')} out of service (first: "
                    f"{table.grid.where(rows[0])}). They are neither sources nor demands, but supply still "
                    f"passes through them. To choose which count, pass {_where(title)}."
                )
    return out
