"""Cuts links into parts, which share the length, cost and q of the whole."""

import itertools
from collections import defaultdict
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


def part_of(link: Link, start: Id, end: Id, share: float, vertices: Points) -> Link:
    """Its id is that of the whole, until it has been `numbered`."""
    data = shared(link.attributes, share)
    is_part = "part_share" in data
    data["part_of"] = data.get("part_of", link.id)
    data["part_share"] = data.get("part_share", 1.0) * share
    data.pop("vertices", None)
    if vertices:
        data["vertices"] = vertices
    return Link(_Unnumbered(_stem(link) if is_part else link.id), start, end, data)


class _Unnumbered(str):
    pass


def _stem(part: Link) -> str:
    return part.id if isinstance(part.id, _Unnumbered) else str(part.id).rpartition("/")[0]


def numbered(links: list[Link]) -> list[Link]:
    """Calls the parts of each link that has new ones `ID/1`, `ID/2` and so on, from its start."""
    changed = {link.id for link in links if isinstance(link.id, _Unnumbered)}
    taken = {link.id for link in links if "part_share" not in link.attributes}
    counts: dict[str, int] = defaultdict(int)
    found = list(links)
    for position, link in enumerate(links):
        if "part_share" in link.attributes and (stem := _stem(link)) in changed:
            counts[stem] += 1
            while (key := f"{stem}/{counts[stem]}") in taken:
                counts[stem] += 1
            found[position] = Link(key, *link[1:])
    return found


def split(
    links: Sequence[Link], index: LineIndex, path: Ints, along: Floats, nodes: Sequence[Id]
) -> list[list[Link]]:
    """The parts of each link, which is a path of the index. Cuts come in order, each with its node."""
    points = list(zip(*index.paths.points.T.tolist(), strict=True)) if len(path) else []
    before = index.points_before(path, along - ROUNDING_M).tolist()
    after = index.points_before(path, along + ROUNDING_M).tolist()
    first, places = index.paths.first.tolist(), along.tolist()
    found = [[link] for link in links]
    cut_links, begins = np.unique(path, return_index=True)
    for position, (low, high) in zip(
        cut_links.tolist(), itertools.pairwise([*begins.tolist(), len(path)]), strict=False
    ):
        link, length = links[position], float(index.lengths[position])
        ends, marks = [link.start, *nodes[low:high], link.end], [0.0, *places[low:high], length]
        bends = zip(
            [first[position] + 1, *after[low:high]], [*before[low:high], first[position + 1] - 1], strict=True
        )
        found[position] = parts = [
            part_of(link, ends[n], ends[n + 1], (marks[n + 1] - marks[n]) / length, tuple(points[start:stop]))
            for n, (start, stop) in enumerate(bends)
        ]
        for earlier, later in itertools.pairwise(parts):
            earlier.attributes.pop("valve_at_end", None)
            later.attributes.pop("valve_at_start", None)
    return found
