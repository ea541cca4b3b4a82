"""Which links of a hydraulic model are in service, and which of them are one-way."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

from netrel.core.errors import suggest
from netrel.core.formatting import counted, some_of
from netrel.io.epanet.text import InpFile, keyword
from netrel.network.parts import Id, Link, NetworkParts

OPEN, CLOSED, ACTIVE = "OPEN", "CLOSED", "ACTIVE"


@dataclass
class Operation:
    """How links start, and what controls and rules may later do to them."""

    initial: dict[Id, str] = field(default_factory=dict)
    later: set[tuple[Id, str]] = field(default_factory=set)

    def apply(self, links: list[Link], parts: NetworkParts) -> None:
        closed = set()
        for link in (link for link in links if link.id in self.initial):
            state, data = self.initial[link.id], link.attributes
            regulated = (link.id, ACTIVE) in self.later
            if state == CLOSED and data.get("kind") != "pump":
                if not regulated and (link.id, OPEN) not in self.later:
                    closed.add(link.id)
            elif state == OPEN and data.get("kind") == "valve" and not regulated:
                data.pop("one_way", None)
        parts.links = [link for link in links if link.id not in closed] if closed else links
        if closed:
            parts.out_of_service = [link.id for link in links if link.id in closed]
            parts.assumptions.append(
                f"Left out {counted(len(closed), 'closed link')} that no control or rule opens: "
                f"{some_of(parts.out_of_service)}."
            )


def state_of_setting(link: Link, setting: float) -> str:
    """A setting puts a valve to work; for other links, 0 means closed."""
    return ACTIVE if link.attributes.get("kind") == "valve" else OPEN if setting else CLOSED


def read_operation(file: InpFile, links: dict[Id, Link], operation: Operation) -> None:
    """Add [STATUS], [CONTROLS] and [RULES] to what [PIPES] said."""

    def find(key: str, line: int) -> Link:
        if key not in links:
            raise file.error(
                line, f"undefined link {key}.{suggest(key, links) or ' Add it, or delete this row.'}"
            )
        return links[key]

    def state(link: Link, token: str, line: int) -> str:
        return keyword(token, OPEN, CLOSED, ACTIVE) or state_of_setting(
            link, file.number(token, line, f"the status of {link.id}, unless OPEN or CLOSED,")
        )

    ranges = _Ranges(links)
    for line, row in file.rows("STATUS"):
        if len(row) < 2:
            raise file.error(line, f"the status of {row[0]} is missing. Write OPEN, CLOSED or a setting.")
        token = row[1] if len(row) == 2 else row[2]
        for link in [find(row[0], line)] if len(row) == 2 else ranges.between(row[0], row[1]):
            if link.attributes.get("kind") == "valve" or keyword(token, OPEN, CLOSED):
                operation.initial[link.id] = state(link, token, line)
            else:
                state(link, token, line)  # a number changes nothing here, but must be one
        if len(row) > 2 and not keyword(token, OPEN, CLOSED, ACTIVE):
            file.number(token, line, "the status of a range of links, unless OPEN or CLOSED,")
    for line, key, token in (*_controls(file), *_rule_actions(file)):
        operation.later.add((key, state(find(key, line), token, line)))


class _Ranges:
    """The links from one id to another: by number where both start with one, and otherwise as text."""

    def __init__(self, links: dict[Id, Link]) -> None:
        self._links = links
        self._sorted: dict[Callable[[str], Any], list[str]] = {}

    def between(self, first: str, last: str) -> list[Link]:
        rank: Callable[[str], Any] = (
            _leading_number if _leading_number(first) and _leading_number(last) else str
        )
        if rank not in self._sorted:
            self._sorted[rank] = sorted(map(str, self._links), key=rank)
        ids = self._sorted[rank]
        low, high = bisect_left(ids, rank(first), key=rank), bisect_right(ids, rank(last), key=rank)
        return [self._links[key] for key in ids[low:high]]


def _leading_number(key: str) -> int:
    return int(digits[0]) if (digits := re.match(r"[0-9]{1,18}", key)) else 0


def _controls(file: InpFile) -> Iterator[tuple[int, str, str]]:
    for line, row in file.rows("CONTROLS"):
        if len(row) < 3:
            raise file.error(line, "a control needs a link and a status, as in LINK P1 OPEN AT TIME 2.")
        if not keyword(row[-1], "DISABLED"):
            yield line, row[1], row[2]


def _rule_actions(file: InpFile) -> Iterator[tuple[int, str, str]]:
    actions: list[tuple[int, str, str]] = []
    acting = disabled = False
    for line, row in (*file.rows("RULES"), (0, ["RULE"])):
        word = keyword(row[0], "RULE", "IF", "THEN", "ELSE", "AND", "DISABLED")
        if word == "RULE":
            yield from () if disabled else actions
            actions, acting, disabled = [], False, False
        elif word == "DISABLED":
            disabled = True
        elif word in ("THEN", "ELSE") or (word == "AND" and acting):
            if len(row) < 6:
                raise file.error(
                    line, "a rule's action is cut short. Write it as THEN LINK P1 STATUS IS OPEN."
                )
            acting = True
            actions.append((line, row[2], row[5]))
        else:
            acting = False
