"""Ids that a spreadsheet or a data frame has spoilt, which join or part links without a sign."""

import re
from collections.abc import Collection, Hashable

from netrel.core.formatting import some_of
from netrel.core.notes import Notes

NULLS = frozenset(("none", "null", "<null>", "nan", "n/a", "#n/a", "#ref!", "#value!", "#name?", "#nv"))
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d\d")


def warn_of_spoilt_ids(name: str, nodes: Collection[Hashable], notes: Notes) -> None:
    ids = [node for node in nodes if type(node) is str]
    if nulls := [node for node in ids if node.casefold() in NULLS]:
        notes.warnings.append(
            f"{name}: all links that end at {some_of(nulls)} were joined at a node of that name. "
            "If it stands for a missing end, fill those in."
        )
    if rounded := [node for node in ids if "E+" in node and _ROUNDED.fullmatch(node)]:
        notes.warnings.append(
            f"{name}: a spreadsheet seems to have rounded node ids, which may merge nodes: "
            f"{some_of(rounded)}. Format the columns as text and export again."
        )
    if split := [node for node in ids if node.endswith(".0") and node[:-2] in nodes]:
        notes.warnings.append(
            f"{name}: {split[0]} and {split[0][:-2]} were read as different nodes, since ids are text "
            f"({len(split):,} such). If they are one, save the ids without decimals."
        )
