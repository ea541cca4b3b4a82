"""What the simple controls and the rules of an EPANET model can do to its links."""

from collections.abc import Iterator
from typing import NamedTuple

from netrel.io.epanet.text import InpFile, Row, keyword
from netrel.io.epanet.times import DAY, Times, seconds_of

_CLAUSES = ("RULE", "IF", "THEN", "ELSE", "AND", "OR", "PRIORITY", "DISABLED")
_BEFORE_AN_ID = ("RULE", "LINK", "PIPE", "PUMP", "VALVE", "NODE", "JUNCTION", "RESERVOIR", "TANK")


class Command(NamedTuple):
    line: int
    link: str
    value: str  # OPEN, CLOSED, ACTIVE or a setting
    at_start: bool = False  # it acts at time 0
    later: bool = True  # it may act after time 0


def control_actions(file: InpFile, times: Times) -> Iterator[Command]:
    levels = {row[0]: row[2] for _, row in file.rows("TANKS") if len(row) > 5}
    for line, row in file.rows("CONTROLS"):
        if len(row) < 3:
            raise file.error(line, "a control needs a link and a status, as in LINK P1 OPEN AT TIME 2.")
        if keyword(row[-1], "DISABLED"):
            continue
        action, clock = Command(line, row[1], row[2]), keyword(row[4], "TIME", "CLOCK") if row[5:] else None
        if clock == "TIME" and seconds_of(row[5:]) == 0:
            yield action._replace(at_start=True, later=False)
        elif clock == "CLOCK" and (seconds := seconds_of(row[5:])) is not None:
            yield action._replace(at_start=seconds % DAY == times.clock_at_start % DAY)
        elif len(row) > 7 and row[5] in levels:
            yield action._replace(at_start=_is_past(levels[row[5]], row[6], row[7]))
        else:
            yield action


def _is_past(level: str, side: str, mark: str) -> bool:
    """Whether a tank starts at a level that sets off a control."""
    try:
        above = float(level.replace(",", ".")) - float(mark.replace(",", "."))
    except ValueError:
        return False
    return above >= 0 if keyword(side, "ABOVE") else above <= 0


def rule_actions(file: InpFile) -> Iterator[Command]:
    actions: list[Command] = []
    acting = disabled = False
    for line, clause in (*_clauses(file), (0, ["RULE"])):
        word = keyword(clause[0], *_CLAUSES)
        if word == "RULE":
            yield from () if disabled else actions
            actions, acting, disabled = [], False, False
        elif word == "DISABLED":
            disabled = True
        elif word in ("THEN", "ELSE") or (word == "AND" and acting):
            if len(clause) < 6:
                raise file.error(
                    line, "a rule's action is cut short. Write it as THEN LINK P1 STATUS IS OPEN."
                )
            acting = True
            actions.append(Command(line, clause[2], clause[5]))
        else:
            acting = False


def _clauses(file: InpFile) -> Iterator[Row]:
    """Several clauses may share a line."""
    for line, row in file.rows("RULES"):
        start = 0
        for position in range(1, len(row)):
            names_an_id = position == start + 2 - bool(keyword(row[start], "RULE"))
            if row[position].upper() in _CLAUSES and not (
                names_an_id and row[position - 1].upper() in _BEFORE_AN_ID
            ):
                yield line, row[start:position]
                start = position
        yield line, row[start:]
