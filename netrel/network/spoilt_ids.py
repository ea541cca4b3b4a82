"""Ids that a spreadsheet or a data frame has spoilt, which join or part links without a sign."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Iterable

from netrel.core.formatting import some_of
from netrel.core.notes import Note, Notes
from netrel.network.columns.values import is_missing

NULLS = frozenset(("none", "null", "<null>", "nan", "n/a", "#n/a", "#ref!", "#value!", "#name?", "#nv"))
_ROUNDED = re.compile(r"\d([.,]\d+)?E\+\d\d")
# Leading zeros, and marks that neither part numbers nor negate one: J-01 is j1, but 1-12 is not 11-2.
_PADDING = re.compile(r"0(?<![\d.]0)0*(?=\d)|[-_.](?<=[^\d\0].)|[-_.](?=[^\d])")
_SPACES = re.compile(r"[\s\u200b\u200e\u200f\u2060\ufeff]+")
_MARKUP = re.compile(r"</?[a-z]{1,6}>|&nbsp;|\*\*|\x1b\[[\d;]{0,20}m")

SPELLINGS = "id-spellings"  # the subject of the note


def warn_of_spoilt_ids(name: str, nodes: Collection[Hashable], notes: Notes) -> None:
    ids = [node for node in nodes if type(node) is str]
    nulls: list[Hashable] = [node for node in ids if node.casefold() in NULLS]
    if nulls := nulls + [node for node in nodes if type(node) is not str and is_missing(node)]:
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


def spellings_warning(
    nodes: Collection[Hashable], ends: Iterable[Hashable], *, declared: bool
) -> Note | None:
    """Of nodes that are probably one, under two spellings. `ends` are those of all the links.

    Letter case and spaces are enough. Where a format has each node `declared`, and for punctuation and
    leading zeros, one of the two must also be a loose end.
    """
    ids = [node for node in nodes if isinstance(node, str | int) and "\0" not in str(node)]
    # All at once, which is many times quicker than an id at a time.
    plain = _SPACES.sub("_", _unstyled("\0".join(str(node).strip() for node in ids)))
    bare = _PADDING.sub("", "\0" + plain)[1:].split("\0")
    if len(set(bare)) >= len(ids):
        return None
    groups, degree = defaultdict(list), Counter(ends)
    for node, key in zip(ids, bare, strict=True):
        groups[key].append(node)
    pairs = [
        f"{first!r} and {other!r}"
        for first, *others in groups.values()
        for other in others
        if min(degree[first], degree[other]) < 2 or (not declared and _folded(first) == _folded(other))
    ]
    if not pairs:
        return None
    text = f"Different nodes with nearly the same id: {some_of(pairs, 3)}. If they are one, spell them alike."
    return Note(text, "input", SPELLINGS)


def _folded(node: Hashable) -> str:
    return _SPACES.sub("", _unstyled(str(node)))


def _unstyled(text: str) -> str:
    """Without letter case, full-width forms, or the markup that pasting brings along."""
    return _MARKUP.sub("", unicodedata.normalize("NFKC", text).casefold())
