"""Rows that stand for several links, and links that several rows stand for."""

import math
from collections import Counter, defaultdict
from collections.abc import Collection, Hashable, Mapping, Sequence
from typing import Any

from netrel.core.errors import InputError
from netrel.core.formatting import counted, some_of
from netrel.core.limits import check_size
from netrel.core.notes import Notes
from netrel.network.columns.fields import Matcher
from netrel.network.columns.table import InputTable
from netrel.network.columns.values import NO_VALUE, is_missing, shown

LinkLike = tuple[Hashable, Hashable, Hashable, dict[str, Any]]  # id, start, end, attributes

ARC = "netrel_arc"  # "forward" or "reverse" on the two arcs that `to_networkx` makes of a two-way link
_MOST_PARALLEL = 100  # a column with more counts something else, such as vehicles


def link_counts(table: InputTable, ids: Sequence[Hashable], notes: Notes) -> dict[int, int]:
    """The rows that stand for other than one link, each with its number."""
    cells = enumerate(table.values.get("count", ()))
    given = {row: _number(cell) for row, cell in cells if cell and cell.casefold() not in NO_VALUE}
    if not given:
        return {}
    title = table.columns["count"]
    if odd := [row for row, number in given.items() if not 0 <= number <= _MOST_PARALLEL]:
        notes.warnings.append(
            f"{table.name}: column {title!r} was not read, since {shown(table.values['count'][odd[0]])} "
            f"({table.grid.where(odd[0])}) is no number of parallel links from 0 to {_MOST_PARALLEL}."
        )
        return {}
    # Power-system models scale a line's capacity by a fraction.
    counts = {row: max(int(number), int(number > 0)) for row, number in given.items()}
    counts = {row: count for row, count in counts.items() if count != 1}
    check_size(table.name, len(ids) + sum(counts.values()) - len(counts), "links")
    if counts:
        notes.warnings.append(
            f"{table.name}: {title!r} gives the number of equal links, which fail independently: "
            f"{some_of([f'{count} for link {ids[row]}' for row, count in counts.items()], 3)}."
            + " Fractions were rounded down, but not to 0." * any(number % 1 for number in given.values())
            + " If they fail together, or it counts something else, rename the column."
        )
    return counts


def _number(cell: str) -> float:
    try:
        return float(cell.replace(",", "."))
    except ValueError:
        return math.nan


def copy_ids(key: Hashable, count: int, taken: Collection[Hashable]) -> list[Hashable]:
    """ID#1, ID#2 and so on."""
    mark = "#"
    while any(f"{key}{mark}{number}" in taken for number in range(1, count + 1)):
        mark += "#"
    return [f"{key}{mark}{number}" for number in range(1, count + 1)]


def reversed_rows(table: InputTable, links: Sequence[LinkLike], notes: Notes, *, named: bool) -> set[int]:
    """The rows that list a two-way link a second time, from its other end."""
    if "osmid" in table.grid.header:
        return _reversed_streets(table.name, links, notes)
    pairs = _pairs_if_all_reversed(links)
    if named or not pairs:
        if len(pairs) > 1:
            notes.warnings.append(
                f"{table.name}: every link is also listed in the other direction. Since they have ids, both "
                "count, as parallel links. If each pair is one link, delete one of each or leave out the ids."
            )
        return set()
    unlike = []
    for first, second in pairs:
        kept, other = links[first][3], links[second][3]
        if any(name in table.values and kept.get(name, value) != value for name, value in other.items()):
            unlike.append(table.grid.where(second))
        kept.update({name: value for name, value in other.items() if name not in kept})
    notes.warnings.append(
        f"{table.name}: every link is also listed in the other direction, so each pair counts as one two-way "
        f"link ({len(pairs):,} of them)."
        + f" Where the two differ ({some_of(unlike, 3)}), the first was read." * bool(unlike)
        + " If they are separate links, give them ids, or a column one_way."
    )
    return {second for _, second in pairs}


def _pairs_if_all_reversed(links: Sequence[LinkLike]) -> list[tuple[int, int]]:
    _, start, end, _ = next((link for link in links if link[1] != link[2]), (None, None, None, None))
    if not any(link[1] == end and link[2] == start for link in links):
        return []
    waiting: dict[tuple[Any, ...], list[int]] = defaultdict(list)
    pairs = []
    for row, (_, start, end, data) in enumerate(links):
        if "one_way" in data:
            return []
        bends = tuple(data.get("vertices", ()))  # two routes between the same ends are a ring
        if others := waiting.get((end, start, bends[::-1])):
            pairs.append((others.pop(0), row))
        elif start != end:
            waiting[start, end, bends].append(row)
    return [] if any(waiting.values()) else pairs


def _reversed_streets(name: str, links: Sequence[LinkLike], notes: Notes) -> set[int]:
    """OSMnx lists a two-way street once in each direction, among its one-way streets."""
    rows, waiting = set(), Counter[tuple[Any, ...]]()
    for row, (_, start, end, data) in enumerate(links):
        if data.get("one_way") is False:
            length = round(data.get("length_m", 0), 2)
            if waiting[end, start, length]:
                waiting[end, start, length] -= 1
                rows.add(row)
            else:
                waiting[start, end, length] += 1
    if rows:
        notes.assumptions.append(
            f"{name}: a two-way link that is listed in both directions counts once ({len(rows):,} of them)."
        )
    return rows


def joined_arcs(
    name: str, arcs: Sequence[tuple[Any, Any, Mapping[str, Any]]], matcher: Matcher, notes: Notes
) -> dict[int, dict[str, Any]]:
    """Undoes `to_networkx` on a directed graph: the positions of the arcs that are links, with their data."""
    reverse = {
        (str(data.get("id")), end, start): position
        for position, (start, end, data) in enumerate(arcs)
        if data.get(ARC) == "reverse"
    }
    links: dict[int, dict[str, Any]] = {}
    alone = []
    for position, (start, end, data) in enumerate(arcs):
        if data.get(ARC) == "forward" and (key := (str(data.get("id")), start, end)) in reverse:
            links[position] = _joined(name, data, arcs[reverse.pop(key)][2], matcher)
        elif data.get(ARC) == "forward":
            alone.append(position)
        elif data.get(ARC) != "reverse":
            links[position] = dict(data)
    if alone := sorted([*alone, *reverse.values()]):
        links |= {position: {**arcs[position][2], "one_way": True} for position in alone}
        notes.warnings.append(
            f"{name}: one arc is missing from {counted(len(alone), 'two-way link')}, now one-way: "
            f"{some_of([arcs[position][2].get('id') for position in alone])}. To remove a link, remove both."
        )
    return dict(sorted(links.items()))


def _joined(
    name: str, forward: Mapping[str, Any], reverse: Mapping[str, Any], matcher: Matcher
) -> dict[str, Any]:
    for title in forward.keys() & reverse.keys():
        one, other = forward[title], reverse[title]
        if one is not other and matcher.knows(title) and _differ(one, other):
            raise InputError(
                f"{name}: the two arcs of link {forward.get('id')} differ in {title}: {shown(one)} and "
                f"{shown(other)}. They are one two-way link, so set it on both."
            )
    return {**reverse, **forward}


def _differ(one: Any, other: Any) -> bool:
    if is_missing(one) or is_missing(other):
        return is_missing(one) != is_missing(other)
    return one != other if isinstance(one, int | float) else str(one) != str(other)
