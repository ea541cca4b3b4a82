"""A network as it is drawn, and the lengths that its drawing contradicts."""

import itertools
from collections import defaultdict
from collections.abc import Mapping, Sequence
from operator import itemgetter
from typing import NamedTuple

import numpy as np

from netrel.core.formatting import counted, quantity, some_of
from netrel.core.notes import Note
from netrel.geo.coordinate_systems import CoordinateSystem, Floats, coordinate_system_of
from netrel.geo.paths import Ints, Paths
from netrel.network.parts import Attributes, Id, Link

LENGTHS = "drawn-lengths"  # the subject of the warning
_TIMES_THE_DRAWN = 10
_WORTH_A_WARNING = 0.02  # the share of the network's length that is in doubt


def ends_of(nodes: Mapping[Id, Attributes], links: Sequence[Link]) -> Ints:
    index = dict(zip(nodes, itertools.count())).__getitem__
    sides = (np.fromiter(map(index, map(itemgetter(side), links)), np.intp, len(links)) for side in (1, 2))
    return np.column_stack(list(sides))


def end_of(link: Link, side: int) -> Id:
    return link.end if side else link.start


class Drawing:
    """The links whose two ends are placed."""

    def __init__(self, nodes: Mapping[Id, Attributes], links: Sequence[Link], crs: str | None) -> None:
        self.ends = ends_of(nodes, links)
        self.places = np.array([[data.get(axis) for data in nodes.values()] for axis in "xy"], float).T
        bends = [link.attributes.get("vertices", ()) for link in links]
        self.paths = Paths.between(self.places[self.ends[:, 0]], bends, self.places[self.ends[:, 1]])
        surface = coordinate_system_of(crs, self.paths.points)
        self.in_metres = surface is not None and surface.holds(self.paths.points)
        self.surface = surface if surface and self.in_metres else CoordinateSystem()

    def lengths(self) -> Floats:
        """NaN for a link that is not drawn. On a curved surface they are chords, which is near enough."""
        paths = self.paths
        steps = np.linalg.norm(np.diff(self.surface.in_space(paths.points), axis=0), axis=1)
        lengths = np.bincount(paths.owner[1:], steps * (np.diff(paths.owner) == 0), paths.count)
        return np.where(paths.drawn, lengths, np.nan)


class LengthCheck(NamedTuple):
    reasons: dict[int, str]  # by the link's position
    warning: Note | None  # where they are enough to change an answer


def check_lengths(nodes: Mapping[Id, Attributes], links: Sequence[Link], crs: str | None) -> LengthCheck:
    """Only a drawing that is to scale is evidence: one where most links agree on the scale."""
    stated = np.array([link.attributes.get("length_m") for link in links], float)
    stated[stated > 1e15] = np.nan
    if not (stated > 0).any() or not any("x" in data for data in nodes.values()):
        return LengthCheck({}, None)
    drawing = Drawing(nodes, links, crs)
    drawn = drawing.lengths()
    both = np.flatnonzero((stated > 0) & (drawn > 0))
    if not len(both):
        return LengthCheck({}, None)
    ratios = np.log(stated[both]) - np.log(drawn[both])
    log_scale = float(np.median(ratios))
    errors = np.abs(ratios - log_scale)
    agreed = np.mean(errors < np.log(1.5)) >= 0.8 and abs(log_scale) < 50
    to_scale = agreed and len(both) >= (3 if drawing.in_metres else 10)

    if drawing.in_metres and (halves := _with_length_of_the_whole(links, stated, drawn)):
        reasons = {link: f"that of a longer line; drawn {quantity(drawn[link])} m long" for link in halves}
        text = (
            f"{counted(len(halves), 'link')} seem to have kept the length of a line that they were cut from: "
            f"{some_of(_names(links, halves))}. Clear their lengths, and they are measured on the map."
        )
        return LengthCheck(reasons, Note(text, "input", LENGTHS))

    odd = np.zeros(len(both), bool)
    if to_scale:
        drawn *= np.exp(log_scale)
        odd = errors > np.log(_TIMES_THE_DRAWN)
        odd &= np.abs(stated - drawn)[both] > np.median(stated[both])
    if drawing.in_metres and np.mean(np.abs(ratios) < 0.01) > 0.5:
        # Most lengths were measured on this very map, so that a smaller difference tells.
        odd |= (errors > np.log(2)) & (np.abs(stated - drawn)[both] > 10)
    doubted = sorted(both[odd].tolist(), key=lambda link: -abs(stated[link] - drawn[link]))
    reasons = {link: f"drawn {quantity(drawn[link])} m long" for link in doubted}

    text = ""
    if to_scale and drawing.in_metres and abs(log_scale) > np.log(1.5):
        text = f"Lengths are {quantity(np.exp(log_scale))} times those on the map. Check the unit of length."
    elif np.abs(stated - drawn)[doubted].sum() > _WORTH_A_WARNING * stated[both].sum():
        names = _names(links, doubted)
        text = (
            f"The length of {counted(len(names), 'link')} is far from that on the map: {some_of(names, 3)}. "
            "`netrel info` lists both."
        )
    return LengthCheck(reasons, Note(text, "input", LENGTHS) if text else None)


def _names(links: Sequence[Link], chosen: list[int]) -> list[Id]:
    return list(dict.fromkeys(links[at].attributes.get("part_of", links[at].id) for at in chosen))


def _with_length_of_the_whole(links: Sequence[Link], stated: Floats, drawn: Floats) -> list[int]:
    """Lines in a row that each state the length of them all, as when a GIS cuts a line and copies its row."""
    whole_length: dict[int, float] = {}
    meeting: dict[tuple[Id, float], list[int]] = defaultdict(list)
    for link in np.flatnonzero(stated > 1.02 * drawn).tolist():
        _, start, end, data = links[link]
        whole_length[link] = length = round(stated[link] / (data.get("part_share") or 1), 3)
        meeting[start, length].append(link)
        meeting[end, length].append(link)
    found = []
    while whole_length:
        first, length = whole_length.popitem()
        row = [first]
        for link in row:  # which grows
            for node in links[link][1:3]:
                row += [other for other in meeting.pop((node, length), ()) if whole_length.pop(other, None)]
        if len(_names(links, row)) > 1 and abs(drawn[row].sum() - length) < 0.02 * length:
            found += row
    return sorted(found)
