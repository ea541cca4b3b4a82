"""Edits to the text of an EPANET model. Lines that need no change stay as the user wrote them."""

import re
from collections import defaultdict
from collections.abc import Collection, Hashable, Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

from netrel.core.formatting import counted, some_of
from netrel.core.notes import Notes
from netrel.io.epanet.text import InpFile, Row, keyword
from netrel.io.text import Text

NODE_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS")
LINK_SECTIONS = ("PIPES", "PUMPS", "VALVES")
_ABOUT_A_NODE = ("DEMANDS", "EMITTERS", "SOURCES", "MIXING", "COORDINATES")
_ABOUT_A_LINK = ("LEAKAGE", "VERTICES")
_DATA = (
    *NODE_SECTIONS,
    *LINK_SECTIONS,
    *_ABOUT_A_NODE,
    *_ABOUT_A_LINK,
    *("CONTROLS", "RULES", "PATTERNS", "CURVES", "QUALITY", "STATUS", "ENERGY", "REACTIONS", "REPORT"),
    *("TIMES", "OPTIONS", "TAGS"),
)
_FREE_TEXT = ("TITLE", "ROUGHNESS", "LABELS", "BACKDROP")
_NODE_WORDS, _LINK_WORDS = ("NODE", "JUNC", "RESER", "TANK"), ("LINK", "PIPE", "PUMP", "VALVE")
_CLAUSES = ("IF", "AND", "OR", "THEN", "ELSE")
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?")
_LONGEST_ID = 31  # bytes


class Rewritten(NamedTuple):
    text: str
    notes: tuple[str, ...]  # what changed beyond the links and nodes that went


def without(text: str, links: Iterable[Hashable]) -> Rewritten:
    """The model without these links, the junctions that they alone reached, and all that refers to either.

    Whatever netrel reads and EPANET refuses, such as a decimal comma, is put right too.
    """
    draft, gone = Draft(text), set(links)
    reached = {node for key, ends in draft.links.items() if key not in gone for node in ends}
    draft.remove(gone, {row[0] for _, row in draft.rows("JUNCTIONS")} - reached)
    return Rewritten(draft.text(), tuple(draft.notes))


class Draft:
    """A model as rows of tokens by line number, in a form that EPANET 2.2 and 2.3 both read."""

    def __init__(self, text: str) -> None:
        self.file = InpFile(Text("The EPANET model", Path(), text), Notes())
        self.notes: list[str] = []
        self._lines = ["", *text.split("\n")]
        self._rows: dict[str, dict[int, list[str]]] = defaultdict(dict)
        self._section_of: dict[int, str] = {}
        self._changed: set[int] = set()
        self._added: dict[str, list[list[str]]] = defaultdict(list)
        for section, rows in self.file.blocks(*_DATA):
            self._rows[section].update(rows)
            self._section_of.update((line, section) for line, _ in rows)
        self.nodes = {row[0] for _, row in self.rows(*NODE_SECTIONS)}
        self.links = {row[0]: (row[1], row[2]) for _, row in self.rows(*LINK_SECTIONS)}
        self._ids = {*self.nodes, *self.links, *(row[0] for _, row in self.rows("PATTERNS", "CURVES"))}
        self._aliases = self._legal_ids()
        self._use_decimal_points()
        self._give_pumps_curves()
        self._drop_statuses_that_say_nothing()
        for line, row in self.rows("DEMANDS"):  # where EPANET 1 had the multiplier
            if row[0] not in self.nodes and keyword(row[0], "MULT"):
                self.drop(line)
                self.add("OPTIONS", ["Demand", "Multiplier", *row[1:2]])

    def rows(self, *sections: str) -> list[Row]:
        return [row for section in sections for row in self._rows[section].items()]

    def replace(self, line: int, row: list[str]) -> None:
        self._rows[self._section_of[line]][line] = row
        self._changed.add(line)

    def drop(self, line: int) -> None:
        self._rows[self._section_of[line]].pop(line, None)
        self._changed.add(line)

    def add(self, section: str, row: list[str]) -> None:
        self._added[section].append(row)

    def legal(self, key: str) -> str:
        """The id under which EPANET will know something."""
        return self._aliases.get(key, key)

    def new_id(self, stem: str) -> str:
        stem = re.sub(r'[\s"]', "_", stem).encode()[: _LONGEST_ID - 6].decode(errors="ignore")
        key, number = stem, 1
        while key in self._ids or not key:
            number += 1
            key = f"{stem}~{number}"
        self._ids.add(key)
        return key

    def controlled(self) -> tuple[set[str], set[str]]:
        """The links and the nodes that a control or a rule names, in a condition or in an action."""
        rows = self.rows("CONTROLS", "RULES")
        named = [name for line, row in rows for name in _named(self._section_of[line], row)]
        return {key for kind, key in named if kind == "link"}, {key for kind, key in named if kind == "node"}

    def remove(self, links: Collection[Hashable], nodes: Collection[Hashable]) -> None:
        """Take these out, with every row that then names something which the model lacks."""
        self.links = {key: ends for key, ends in self.links.items() if key not in links}
        self.nodes = {key for key in self.nodes if key not in nodes}
        controls = len(self._rows["CONTROLS"])
        for section in self._rows.keys() - {"RULES"}:
            for line, row in self.rows(section):
                if self._is_stale(section, row):
                    self.drop(line)
        for line, row in self.rows("REPORT"):
            kind = keyword(row[0], "NODE", "LINK")
            if kind and len(row) > 1 and row[-1].upper() not in ("ALL", "NONE"):
                kept = [key for key in row[1:] if key in (self.nodes if kind == "NODE" else self.links)]
                if not kept:
                    self.drop(line)
                elif kept != row[1:]:
                    self.replace(line, [row[0], *kept])
        if lost := controls - len(self._rows["CONTROLS"]):
            self.notes.append(f"Deleted {counted(lost, 'control')} that named a removed link or node.")
        if rules := [" ".join(rule[0][1][1:2]) for rule in self._rules() if self._cut_rule(rule)]:
            self.notes.append(
                f"Deleted {counted(len(rules), 'rule')} in whole or in part, for naming a removed link "
                f"or node: {some_of(rules)}."
            )

    def text(self) -> str:
        """The whole model."""
        headers = self.file.headers()
        # EPANET wants nodes before links, and links before whatever names them.
        ranks = [0 if name in NODE_SECTIONS else 1 if name in LINK_SECTIONS else 2 for name, _ in headers]
        naming = [rank for rank, (name, span) in zip(ranks, headers, strict=True) if self._names(name, span)]
        ordered = headers
        if naming != sorted(naming):
            ordered = [header for _, header in sorted(zip(ranks, headers, strict=True), key=lambda x: x[0])]
        lines = self._lines[1 : headers[0][1].start]
        for name, span in ordered:
            body = [text for line in span[1:] if (text := self._line(line)) is not None]
            header = self._lines[span.start]
            if name not in (*_DATA, *_FREE_TEXT):
                lines += [f";{text}" if text else text for text in (header, *body)]
            else:
                lines += [header if header.strip().upper().startswith(f"[{name}]") else f"[{name}]", *body]
        for name, rows in self._added.items():
            lines += [f"[{name}]", *map(self._joined, rows), ""]
        return "\n".join(lines + self._lines[headers[-1][1].stop :])

    def text_of(self, sections: Iterable[str]) -> str:
        """These sections alone, without comments."""
        lines = []
        for name in sections:
            lines += [f"[{name}]", *map(self._joined, [*self._rows[name].values(), *self._added[name]])]
        return "\n".join([*lines, "[END]", ""])

    def _names(self, section: str, span: range) -> bool:
        rows = self._rows.get(section, {})
        return any(line in rows and _named(section, rows[line]) for line in span)

    def _line(self, line: int) -> str | None:
        text = self._lines[line]
        if line not in self._section_of:
            return text
        if (row := self._rows[self._section_of[line]].get(line)) is None:
            return None
        if line not in self._changed and self._aliases.keys().isdisjoint(row):
            return text
        _, mark, comment = text.partition(";")
        return f" {self._joined(row)} {mark}{comment}".rstrip()

    def _joined(self, row: list[str]) -> str:
        return "  ".join(f'"{token}"' if " " in token else token for token in map(self.legal, row) if token)

    def _is_stale(self, section: str, row: list[str]) -> bool:
        named = _named(section, row)
        return any(key not in (self.links if kind == "link" else self.nodes) for kind, key in named)

    def _rules(self) -> Iterator[list[Row]]:
        rule: list[Row] = []
        for line, row in self.rows("RULES"):
            if rule and keyword(row[0], "RULE"):
                yield rule
                rule = []
            rule.append((line, row))
        if rule:
            yield rule

    def _cut_rule(self, rule: list[Row]) -> bool:
        """A rule loses the actions on what is gone. It goes whole with a condition, or its last THEN."""
        if not any(self._is_stale("RULES", row) for _, row in rule):
            return False
        parts: dict[str, list[Row]] = {"IF": [], "THEN": [], "ELSE": []}
        part = "IF"
        for line, row in rule:
            part = keyword(row[0], "THEN", "ELSE") or part
            if _named("RULES", row):
                parts[part].append((line, row))
        kept = {name: [r for r in rows if not self._is_stale("RULES", r[1])] for name, rows in parts.items()}
        whole = kept["IF"] != parts["IF"] or not kept["THEN"]
        for line, row in rule:
            if whole or self._is_stale("RULES", row):
                self.drop(line)
        for name in () if whole else ("THEN", "ELSE"):
            if kept[name] and kept[name][0] != parts[name][0]:
                line, row = kept[name][0]
                self.replace(line, [name, *row[1:]])
        return True

    def _legal_ids(self) -> dict[str, str]:
        illegal = sorted(key for key in self._ids if len(key.encode()) > _LONGEST_ID or " " in key)
        aliases = {key: self.new_id(key) for key in illegal}
        if aliases:
            renamed = [f"{key} to {alias}" for key, alias in aliases.items()]
            self.notes.append(f"Renamed the ids that EPANET cannot read: {some_of(renamed)}.")
        return aliases

    def _use_decimal_points(self) -> None:
        for line, row in self.rows(*(section for section in _DATA if section != "TAGS")):
            if "," in self._lines[line]:
                mended = [
                    token.replace(",", ".") if token not in self._ids and _NUMBER.fullmatch(token) else token
                    for token in row
                ]
                if mended != row:
                    self.replace(line, mended)

    def _drop_statuses_that_say_nothing(self) -> None:
        """EPANET refuses to be told that a check valve is open, or that a valve is active."""
        check_valves = {row[0] for _, row in self.rows("PIPES") if has_check_valve(row)}
        last = {row[0]: row[1] for _, row in self.rows("STATUS") if len(row) == 2}
        for line, row in self.rows("STATUS"):
            if len(row) == 2 and keyword(last[row[0]], "ACTIVE", *["OPEN"] * (row[0] in check_valves)):
                self.drop(line)

    def _give_pumps_curves(self) -> None:
        """EPANET 1 gave a pump's power, its design point or three points of its curve as bare numbers."""
        for line, row in self.rows("PUMPS"):
            values = row[3:]
            if len(values) not in (1, 2, 5, 6) or not all(map(_NUMBER.fullmatch, values)):
                continue
            if len(values) == 1:
                self.replace(line, [*row[:3], "POWER", *values])
                continue
            curve = self.new_id(f"pump-{row[0]}")
            heads_and_flows = values if len(values) == 2 else [values[0], "0", *values[1:5]]
            for head, flow in zip(heads_and_flows[::2], heads_and_flows[1::2], strict=True):
                self.add("CURVES", [curve, flow, head])
            self.replace(line, [*row[:3], "HEAD", curve])


def has_check_valve(pipe: list[str]) -> bool:
    return any(keyword(token, "CV") for token in pipe[6:8])


def _named(section: str, row: list[str]) -> list[tuple[str, str]]:
    """The nodes and links that a row defines or needs. A range of ids needs neither of its ends."""
    first = row[0]
    if section in NODE_SECTIONS or section in _ABOUT_A_NODE or (section == "QUALITY" and len(row) == 2):
        return [("node", first)]
    if section in LINK_SECTIONS or section in _ABOUT_A_LINK or (section == "STATUS" and len(row) == 2):
        return [("link", first)]
    if len(row) < 3:
        return []
    if section == "CONTROLS":
        by_node = len(row) > 7 and not keyword(row[4], "TIME", "CLOCKTIME")
        return [("link", row[1]), *([("node", row[5])] if by_node else [])]
    if section == "RULES":
        return [
            ("node" if keyword(kind, *_NODE_WORDS) else "link", key)
            for clause, kind, key in zip(row, row[1:], row[2:], strict=False)
            if clause.upper() in _CLAUSES and keyword(kind, *_NODE_WORDS, *_LINK_WORDS)
        ]
    if section == "TAGS":
        return [("node" if keyword(first, "NODE") else "link", row[1])]
    if section == "ENERGY" and keyword(first, "PUMP"):
        return [("link", row[1])]
    if section == "REACTIONS" and len(row) == 3 and (word := keyword(first, "BULK", "WALL", "TANK")):
        return [("node" if word == "TANK" else "link", row[1])]
    if section == "OPTIONS" and keyword(first, "QUAL") and keyword(row[1], "TRACE"):
        return [("node", row[2])]
    return []
