"""Which links of a hydraulic model are in service, and which of them are one-way."""

import re
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from netrel.core.errors import suggest
from netrel.core.formatting import counted, some_of
from netrel.io.epanet.controls import control_actions, rule_actions
from netrel.io.epanet.text import InpFile, is_zero, keyword
from netrel.io.epanet.times import Times
from netrel.network.parts import Id, Link, NetworkParts

OPEN, CLOSED, ACTIVE = "OPEN", "CLOSED", "ACTIVE"


@dataclass
class Operation:
    """How links stand at time 0, and what controls and rules may later do to them."""

    initial: dict[Id, str] = field(default_factory=dict)
    later: set[tuple[Id, str]] = field(default_factory=set)
    controlled_at_start: set[Id] = field(default_factory=set)
    placeholders: list[Id] = field(default_factory=list)

    def apply(self, name: str, links: list[Link], parts: NetworkParts) -> None:
        closed: list[Id] = []
        idle: list[Id] = []
        for link in (link for link in links if link.id in self.initial):
            state, data = self.initial[link.id], link.attributes
            regulates = state == ACTIVE or (link.id, ACTIVE) in self.later
            if state == CLOSED and not regulates and (link.id, OPEN) not in self.later:
                (idle if data.get("kind") == "pump" else closed).append(link.id)
            elif data.get("kind") == "valve" and not regulates:
                data.pop("one_way", None)
        if drawn_closed := [key for key in closed if key not in self.controlled_at_start]:
            parts.assumptions.append(
                f"Left out {counted(len(drawn_closed), 'closed link')} that no control or rule opens: "
                f"{some_of(drawn_closed)}."
            )
        # The model shows these as open, so their absence would be a surprise.
        if shut := [key for key in closed if key in self.controlled_at_start]:
            parts.warnings.append(
                f"{name}: left out {counted(len(shut), 'link')} that a control closes at time 0 and nothing "
                f"opens: {some_of(shut)}. If it would be opened in an emergency, delete that control."
            )
        if idle:
            parts.warnings.append(
                f"{name}: {counted(len(idle), 'pump')} that nothing starts, counted as standby: "
                f"{some_of(idle)}. To leave a pump out, give it a q of 1 in a --links table."
            )
        left_out = {*closed, *self._unbuilt(name, links, parts)}
        parts.links = [link for link in links if link.id not in left_out] if left_out else links
        parts.out_of_service = [link.id for link in links if link.id in left_out] if left_out else []

    def _unbuilt(self, name: str, links: list[Link], parts: NetworkParts) -> list[Id]:
        if not self.placeholders:
            return []
        if len(self.placeholders) == sum("kind" not in link.attributes for link in links):
            parts.warnings.append(
                f"{name}: every pipe has a placeholder for a diameter, as in a layout that is yet to be "
                "sized. All count as built."
            )
            return []
        parts.warnings.append(
            f"{name}: left out {counted(len(self.placeholders), 'pipe')} of almost no diameter, taken for "
            f"designs that are not built: {some_of(self.placeholders)}. To count one, give it its diameter."
        )
        return self.placeholders


def state_of_setting(link: Link, setting: float) -> str:
    """A setting puts a valve to work, but a flow or an opening of 0 closes it. A speed of 0 stops a pump."""
    if link.attributes.get("kind") != "valve":
        return OPEN if setting else CLOSED
    return CLOSED if not setting and link.attributes["valve_type"] in ("FCV", "PCV") else ACTIVE


def read_operation(file: InpFile, links: dict[Id, Link], operation: Operation, times: Times) -> None:
    """Add settings, speeds, [STATUS], [CONTROLS] and [RULES] to what [PIPES] said."""
    set_to_zero = {
        row[0]
        for _, row in file.rows("VALVES")
        if is_zero(row[5] if len(row) > 5 else "0") and state_of_setting(links[row[0]], 0) == CLOSED
    }
    operation.initial |= dict.fromkeys(set_to_zero, CLOSED)

    def find(key: str, line: int) -> Link:
        if key not in links:
            raise file.error(
                line, f"undefined link {key}.{suggest(key, links) or ' Add it, or delete this row.'}"
            )
        return links[key]

    def state(link: Link, token: str, line: int) -> str:
        if (word := keyword(token, OPEN, CLOSED, ACTIVE)) == ACTIVE and link.id in set_to_zero:
            return CLOSED
        return word or state_of_setting(
            link, file.number(token, line, f"the status of {link.id}, unless OPEN or CLOSED,")
        )

    patterned = _read_speeds(file, operation)
    ranges = _Ranges(links)
    for line, row in file.rows("STATUS"):
        if len(row) < 2:
            raise file.error(line, f"the status of {row[0]} is missing. Write OPEN, CLOSED or a setting.")
        token = row[1] if len(row) == 2 else row[2]
        for link in [find(row[0], line)] if len(row) == 2 else ranges.between(row[0], row[1]):
            if "kind" in link.attributes or keyword(token, OPEN, CLOSED):
                operation.initial[link.id] = state(link, token, line)
            else:
                state(link, token, line)  # a number changes nothing for a pipe, but must be one
        if len(row) > 2 and not keyword(token, OPEN, CLOSED, ACTIVE):
            file.number(token, line, "the status of a range of links, unless OPEN or CLOSED,")
    operation.initial |= patterned
    for action in (*control_actions(file, times), *rule_actions(file)):
        result = state(find(action.link, action.line), action.value, action.line)
        if action.at_start:
            if operation.initial.get(action.link) != result:
                operation.controlled_at_start.add(action.link)
            operation.initial[action.link] = result
        if action.later:
            operation.later.add((action.link, result))


def _read_speeds(file: InpFile, operation: Operation) -> dict[Id, str]:
    """Closes the pumps of speed 0. Returns the state of those that a pattern runs, which overrides it."""
    pattern_of = {}
    for _, row in file.rows("PUMPS"):
        for word, value in zip(row[3::2], row[4::2], strict=False):
            if keyword(word, "SPEE") and is_zero(value):
                operation.initial[row[0]] = CLOSED
            elif keyword(word, "PATT"):
                pattern_of[row[0]] = value
    runs: dict[str, bool] = {}
    for _, row in file.rows("PATTERNS") if pattern_of else ():
        runs[row[0]] = runs.get(row[0], False) or not all(map(is_zero, row[1:]))
    return {pump: OPEN if runs[name] else CLOSED for pump, name in pattern_of.items() if name in runs}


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
        found = (self._links[key] for key in ids[low:high])
        # EPANET passes over check valves.
        return [link for link in found if "kind" in link.attributes or not link.attributes.get("one_way")]


def _leading_number(key: str) -> int:
    return int(digits[0]) if (digits := re.match(r"[0-9]{1,18}", key)) else 0
