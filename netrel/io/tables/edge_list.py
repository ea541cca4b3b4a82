"""Edge lists without a header, as networkx's `write_edgelist` and many collections of graphs have them."""

import ast
import re
from dataclasses import replace
from typing import Any

from netrel.core.limits import check_size
from netrel.io.text import Text
from netrel.network.columns.fields import Matcher
from netrel.network.columns.grid import Grid, records_grid

_NODE = r"""(\([^()]*\)|"[^"]*"|[^\s,;|{}()"#]+)"""
_GAP = r"(?:\s*+[,;|]\s*+|\s++)"
_NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?"
_ROW = re.compile(rf"{_NODE}{_GAP}{_NODE}(?:{_GAP}(\{{.*\}})|((?:{_GAP}{_NUMBER})*+))\s*+(?:#.*)?")
# With tabs, commas or the like between them, names may hold spaces.
_SPACED_NAMES = re.compile(
    rf"""([^\t,;|{{}}"#]+)[\t,;|]([^\t,;|{{}}"#]+)(?:[\t,;|](\{{.*\}})|((?:{_GAP}{_NUMBER})*+))"""
)
_WITH_ATTRIBUTES = re.compile(r"""(?:[ \t]*+(?:[#%].*)?\n)*+[^{}\n]+[ \t,;|]\{(?:'.*)?\}[ \t]*(?:\n|\Z)""")
_NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)|\bnp\.(True|False)_")


def has_attribute_dicts(text: Text) -> bool:
    return bool(_WITH_ATTRIBUTES.match(text.content[:100_000]))


def edge_list_grid(text: Text, matcher: Matcher) -> Grid | None:
    """None unless every row is two nodes, and then nothing, numbers, or a dict of attributes."""
    check_size(text.name, text.content.count("\n"), "rows")
    records: list[dict[str, Any]] = []
    lines, widths = [], set()
    titles: list[str] = []  # from a comment above the first row
    for number, line in enumerate(map(str.strip, text.content.split("\n")), 1):
        if not line or line[0] in "#%":
            if not records and matcher.has_required((words := line[1:].replace(",", " ").split())[:2]):
                titles = words[2:]
            continue
        row = _ROW.fullmatch(line) if "\t" not in line else None
        row = row or _SPACED_NAMES.fullmatch(line) or _ROW.fullmatch(line)
        if row is None or (record := _attributes(row[3])) is None:
            return None
        rest = (row[4] or "").strip(" ")
        # A comma parts the numbers only where it also parts them from the nodes.
        numbers = re.findall(r"[^\s,;|]+" if rest.startswith(",") else r"[^\s;|]+", rest)
        names = titles if len(titles) == len(numbers) else map(str, range(3, 3 + len(numbers)))
        ends = {"from": row[1].strip('"'), "to": row[2].strip('"')}
        records.append(record | dict(zip(names, numbers, strict=True)) | ends)
        lines.append(number)
        widths.add(len(numbers))
    if len(widths) != 1 or not (has_attribute_dicts(text) or _are_edges(records)):
        return None
    grid = records_grid(text.name, records, lambda row: f"line {lines[row]}")
    warnings = list(text.warnings)
    if unread := [title for title in grid.header if title.isdigit() and not matcher.knows(title)]:
        warnings.append(
            f"{text.name} has no header, so its first two columns were read as a link's ends, and column "
            f"{unread[0]} was not read. Add a header, or name it, as in --column q={unread[0]}."
        )
    said = f"{text.name} has no header, and was read as an edge list: each row is a link between two nodes."
    return replace(grid, from_file=True, files=(text.path,), warnings=warnings, assumptions=[said])


def _attributes(written: str | None) -> dict[str, Any] | None:
    if written in (None, "{}"):
        return {}
    plain = re.sub(r"(?<=: )(nan|<NA>)(?=[,}])", "None", _NUMPY_SCALAR.sub(r"\1\2", str(written)))
    try:
        found = ast.literal_eval(plain)
    except (ValueError, TypeError, SyntaxError, RecursionError, MemoryError):
        return None
    return found if isinstance(found, dict) else None


def _are_edges(records: list[dict[str, Any]]) -> bool:
    """Not a table under a header that netrel does not know, nor an adjacency matrix."""
    first = records[0]
    if len(first) == len(records) > 2:
        rows = ([record["from"], record["to"], *list(record.values())[:-2]] for record in records)
        if all(re.fullmatch(r"0(\.0*)?(e\+00)?", row[at]) for at, row in enumerate(rows)):
            return False
    ends = {first["from"], first["to"]}
    numbered = all(record["from"].isdigit() and record["to"].isdigit() for record in records)
    return len(first) > 2 or numbered or any({row["from"], row["to"]} & ends for row in records[1:])
