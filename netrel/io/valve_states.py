"""Which valves of a table or layer stand closed, and which cannot be turned."""

from typing import Literal

from netrel.core.formatting import counted, some_of
from netrel.core.notes import Notes
from netrel.network.columns.fields import Field, name_key
from netrel.network.columns.table import InputTable
from netrel.network.columns.values import flag_or_none

ValveState = Literal["working", "stuck", "closed", "absent"]

STATE_FIELDS = (
    Field("operable", "text", ("is_operable", "operational", "functional", "working"), guessed=False),
    Field("inoperable", "text", ("stuck", "broken"), guessed=False),
    Field("status", "text", ("valve_status", "state", "initial_status", "present_status"), guessed=False),
    Field("position", "text", ("normal_position", "current_position", "normal_status"), guessed=False),
    Field("lifecycle", "text", ("lifecycle_status", "life_cycle"), guessed=False),
    Field("open", "text", ("currently_open", "curr_open", "is_open", "normally_open"), guessed=False),
    Field("closed", "text", ("is_closed", "normally_closed", "shut"), guessed=False),
    Field("in_service", "text", ("active", "is_active", "active_flag"), guessed=False),
)
# What yes and no mean in each column.
_FLAGS: dict[str, tuple[ValveState, ValveState]] = {
    "operable": ("working", "stuck"),
    "inoperable": ("stuck", "working"),
    "closed": ("closed", "working"),
    "lifecycle": ("working", "absent"),
    "in_service": ("working", "absent"),
}
_SPELLINGS: dict[ValveState, str] = {
    "working": "open opened o normallyopen throttled partlyopen partiallyopen active inservice inuse "
    "existing operable operational working ok good normal live commissioned asbuilt offen auf ouvert "
    "ouverte abierta",
    "closed": "closed close c shut nc normallyclosed stuckclosed stuckshut brokenclosed failedclosed "
    "geschlossen zu fermé fermée cerrada cerrado",
    "stuck": "stuck stuckopen seized jammed frozen broken brokenopen failed failedopen faulty defective "
    "inoperable notoperable nonoperable inoperative notworking buried pavedover notfound inaccessible "
    "passing",
    "absent": "abandoned retired removed decommissioned proposed planned unbuilt future underconstruction "
    "inactive outofservice notinservice disused",
}
_WORDS = {word: state for state, words in _SPELLINGS.items() for word in words.split()}
_PRECEDENCE: tuple[ValveState, ...] = ("working", "stuck", "closed", "absent")


def valve_states(table: InputTable, labels: list[str], notes: Notes) -> list[ValveState]:
    """One for each row, which `labels` name."""
    states: list[ValveState] = ["working"] * len(table)
    for name in (field.name for field in STATE_FIELDS if field.name in table.values):
        yes, no = _FLAGS.get(name, ("working", "closed"))
        meant: dict[str, ValveState | None] = {}
        for row, cell in enumerate(table.values[name]):
            if cell is not None:
                if cell not in meant:
                    flag = flag_or_none(cell)
                    meant[cell] = _WORDS.get(name_key(cell)) or (
                        None if flag is None else yes if flag else no
                    )
                states[row] = max(states[row], meant[cell] or "working", key=_PRECEDENCE.index)
        unknown = [repr(cell) for cell, state in meant.items() if state is None]
        if unknown and table.columns[name] not in table.settled:
            notes.warnings.append(
                f"{table.name}: valves whose {table.columns[name]!r} is {some_of(unknown)} count as open and "
                "working. If they are not, write closed or inoperable, or leave them out with --where."
            )
    for state, said, to in (
        ("closed", "standing closed, so that nothing passes", notes.warnings),
        ("stuck", "not operable, and so bounding no segment", notes.assumptions),
        ("absent", "not in service, and so left out", notes.assumptions),
    ):
        if listed := [label for label, found in zip(labels, states, strict=True) if found == state]:
            to.append(f"{table.name}: {said}: {counted(len(listed), 'valve')} ({some_of(listed, 3)}).")
    return states
