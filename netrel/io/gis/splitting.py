"""Cuts links into parts, which share the length, cost and q of the whole."""

import itertools
from collections.abc import Container, Iterator, Sequence

import numpy as np

from netrel.geo.coordinate_systems import Floats
from netrel.geo.line_index import ROUNDING_M, LineIndex
from netrel.geo.paths import Ints
from netrel.network.ids import shared
from netrel.network.parts import Id, Link, Points


def fresh_nodes(*taken: Container[Id]) -> Iterator[str]:
    names = (f"N{number}" for number in itertools.count(1))
    return (name for name in names if not any(name in used for used in taken))


def part_of(link: Link, key: str, start: Id, end: Id, share: float, vertices: Points) -> Link:
    data = shared(link.attributes, share)
    data["part_of"] = data.get("part_of", link.id)
    data["part_share"] = data.get("part_share", 1.0) * share
    if vertices:
        data["vertices"] = vertices
    else:
        data.pop("vertices", None)
    return Link(key, start, end, data)


def _stem(link: Link) -> str:
    return str(link.id).rpartition("/")[0] if "part_share" in link.attributes else str(link.id)


class PartIds:
    """Gives out `ID/1`, `ID/2` and so on, passing over any that a whole link has."""

    def __init__(self, links: Sequence[Link]) -> None:
        self._taken = {link.id for link in links if "part_share" not in link.attributes}
        self._counts: dict[str, int] = {}

    def next(self, stem: str) -> str:
        number = self._counts.get(stem, 0) + 1
        while (key := f"{stem}/{number}") in self._taken:
            number += 1
        self._counts[stem] = number
        return key


def split(
    links: Sequence[Link], index: LineIndex, path: Ints, along: Floats, nodes: Sequence[Id]
) -> list[Link]:
    """The links, which are the paths of the index, in parts. Cuts come in order, each with its node.

    Parts are numbered from the start of the whole, also where it had parts before.
    """
    if not len(path):
        return list(links)
    points = list(zip(*index.paths.points.T.tolist(), strict=True))
    before = index.points_before(path, along - ROUNDING_M).tolist()
    after = index.points_before(path, along + ROUNDING_M).tolist()
    first, lengths, places = index.paths.first.tolist(), index.lengths.tolist(), along.tolist()
    cuts = np.searchsorted(path, np.arange(len(links) + 1)).tolist()
    changed, ids = {_stem(links[position]) for position in np.unique(path).tolist()}, PartIds(links)
    found = []
    for position, link in enumerate(links):
        stem, low, high = _stem(link), cuts[position], cuts[position + 1]
        if low == high:
            is_renamed = stem in changed and "part_share" in link.attributes
            found.append(Link(ids.next(stem), *link[1:]) if is_renamed else link)
            continue
        start, mark, bend, length = link.start, 0.0, first[position] + 1, lengths[position]
        for cut in range(low, high):
            bends = tuple(points[bend : before[cut]])
            found.append(
                part_of(link, ids.next(stem), start, nodes[cut], (places[cut] - mark) / length, bends)
            )
            start, mark, bend = nodes[cut], places[cut], after[cut]
        bends = tuple(points[bend : first[position + 1] - 1])
        found.append(part_of(link, ids.next(stem), start, link.end, (length - mark) / length, bends))
        if "valve_at_start" in link.attributes or "valve_at_end" in link.attributes:
            for earlier, later in itertools.pairwise(found[low - high - 1 :]):
                earlier.attributes.pop("valve_at_end", None)
                later.attributes.pop("valve_at_start", None)
    return found
