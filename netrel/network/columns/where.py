"""`--where`: keeps the rows of a table, or the features of a layer, whose cells match."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from netrel.core.errors import InputError, suggest
from netrel.core.formatting import some_of
from netrel.core.notes import Notes, option_used
from netrel.network.columns.values import as_text, composed, flag_or_none

WhereOption = Mapping[str, Any] | Iterable[str] | str | None

_WRITTEN = re.compile(r"([^=]+?)\s*(!=|==?)(.*)", re.DOTALL)
_WHOLE = re.compile(r"-?\d+[.,]0*")
_YES_OR_NO = ("true", "false", "yes", "no", "1", "0")


@dataclass(frozen=True)
class Condition:
    column: str
    values: tuple[str, ...]  # "" stands for an empty cell
    keeps: bool  # False for `!=`

    @property
    def option(self) -> str:
        return f"--where {self.column}{'=' if self.keeps else '!='}{','.join(self.values)}"

    def passes(self, name: str, cells: Sequence[Any], notes: Notes) -> list[bool]:
        keys = list(map(_key, cells))
        present = dict.fromkeys(keys)
        wanted = set(map(_key, self.values))
        flags = {key: flag_or_none(key) for key in present if key}
        is_yes_or_no = None not in flags.values()
        flags[""] = False  # where only the yeses are marked
        for value in sorted(wanted - present.keys() - {""}):
            if value in _YES_OR_NO and is_yes_or_no:
                wanted |= {key for key, flag in flags.items() if flag == flag_or_none(value)}
            elif not value.isdigit() and (near := suggest(value, flags)):
                notes.warnings.append(f"{name}: no row has {value!r} for {self.option}.{near}")
        passed = [(key in wanted) == self.keeps for key in keys]
        if passed and not any(passed):
            raise InputError(
                f"{name}: {self.option} leaves nothing. "
                f"The column holds {some_of(list(map(repr, present)), 8)}.",
                kind="option",
            )
        return passed


def conditions_of(where: WhereOption) -> tuple[Condition, ...]:
    """From "COLUMN=A,B" and "COLUMN!=A,B", or from a mapping of columns to the values to keep."""
    if isinstance(where, Mapping):
        return tuple(
            Condition(str(column), tuple(as_text(value) or "" for value in _listed(values)), True)
            for column, values in where.items()
        )
    found = []
    for item in () if where is None else _listed(where):
        written = _WRITTEN.fullmatch(item.strip()) if isinstance(item, str) else None
        if written is None or written[1][-1] in "<>!":
            raise InputError(
                f"--where takes COLUMN=A,B or COLUMN!=A,B, such as status=active, not {item!r}.",
                kind="option",
            )
        values = tuple(value.strip().strip("'\"") for value in written[3].split(","))
        found.append(Condition(written[1], values, written[2] != "!="))
    return tuple(found)


def kept_rows(
    name: str,
    count: int,
    conditions: Sequence[Condition],
    cells_of: Callable[[str], Sequence[Any] | None],
    notes: Notes,
) -> list[int]:
    """The positions of the rows that meet every condition whose column `cells_of` finds."""
    kept: Sequence[int] = range(count)
    applied = []
    for condition in conditions:
        if (cells := cells_of(condition.column)) is not None:
            passed = condition.passes(name, cells, notes)
            kept = [row for row in kept if passed[row]]
            applied.append(condition.option)
            used = option_used(name, condition.option)
            notes.assumptions.append(used.reworded(f"{used[:-1]}, which {sum(passed):,} of {count:,} meet."))
    if count and not kept:
        raise InputError(
            f"{name}: nothing meets {' and '.join(applied)} at once. "
            "To allow several values, put commas between them.",
            kind="option",
        )
    return list(kept)


def _listed(values: Any) -> Iterable[Any]:
    return values if isinstance(values, Iterable) and not isinstance(values, str) else [values]


def _key(cell: Any) -> str:
    text = " ".join(composed(as_text(cell) or "").casefold().split())
    return text.rstrip("0")[:-1] if _WHOLE.fullmatch(text) else text
