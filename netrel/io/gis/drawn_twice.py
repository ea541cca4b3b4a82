"""Finds lines that lie on one another."""

import shapely

from netrel.core.formatting import counted, some_of
from netrel.geo.coordinate_systems import CoordinateSystem
from netrel.network.drawing import Drawing
from netrel.network.parts import Id, Link, NetworkParts


def drop_drawn_twice(name: str, surface: CoordinateSystem, tolerance: float, parts: NetworkParts) -> None:
    """One pipe drawn twice, wholly or in part, would be its own spare. The longer line stays."""
    between: dict[frozenset, list[tuple[Link, object]]] = {}
    for link in parts.links:
        if (drawn_as := link.attributes.pop("drawn_as", None)) is not None:
            between.setdefault(frozenset(link[1:3]), []).append((link, drawn_as))
    groups = [group for group in between.values() if len(group) > 1]
    if not groups:
        return
    members = [link for group in groups for link, _ in group]
    paths = Drawing(parts.nodes, members, None).paths
    flat = surface.plane_around(paths.points)(paths.points)
    shape = dict(
        zip((link.id for link in members), shapely.linestrings(flat, indices=paths.owner), strict=True)
    )

    def is_same(one: Link, other: Link) -> bool:
        ways = [link[1:3] if link.attributes.get("one_way") else None for link in (one, other)]
        if ways[0] != ways[1] or one.attributes.get("kind", "pipe") != other.attributes.get("kind", "pipe"):
            return False
        return bool(shapely.hausdorff_distance(shape[one.id], shape[other.id]) <= tolerance)

    repeats: dict[Id, Id] = {}
    for group in groups:
        kept: list[tuple[Link, object]] = []
        for link, drawn_as in sorted(group, key=lambda item: item[0].attributes.get("part_share", 1.0)):
            if first := next(
                (other for other, its in kept if its != drawn_as and is_same(link, other)), None
            ):
                repeats[link.id] = first.id
            else:
                kept.append((link, drawn_as))
    if repeats:
        gone = [link for link in parts.links if link.id in repeats]
        parts.links = [link for link in parts.links if link.id not in repeats]
        left = {None, *(link.attributes.get("part_of") for link in parts.links)}
        wholes = (whole for link in gone if (whole := link.attributes.get("part_of")) not in left)
        parts.out_of_service += [*repeats, *dict.fromkeys(wholes)]
        pairs = some_of([f"{repeat} on {first}" for repeat, first in repeats.items()], 3)
        parts.warnings.append(
            f"{name}: left out {counted(len(repeats), 'line')} drawn twice, in the same place as another: "
            f"{pairs}. "
            "Where pipes do lie side by side, draw one and give their number in a column `count`."
        )
