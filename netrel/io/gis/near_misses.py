"""Ends that lie close to a link on the map and are not joined to it."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from netrel.core.formatting import counted, quantity, some_of
from netrel.core.notes import Note
from netrel.geo.junctions import pieces_of
from netrel.geo.line_index import ROUNDING_M, LineIndex
from netrel.network.drawing import Drawing
from netrel.network.parts import Attributes, Id, Link

NEAR_MISSES = "near-misses"  # the subject of the warning
# Gaps that count as near misses, as shares of the median drawn line.
_ACROSS_PIECES, _WITHIN_A_PIECE = 0.1, 0.02


class NearMiss(NamedTuple):
    node: Id  # a dead end, a node without links, or a node beside another piece
    other_node: Id | None
    other_link: Id | None  # where the node is beside the middle of a link
    gap: float | None  # in metres where the map's unit is known; None where only the ids are alike


class Gaps:
    """The pieces of a network, and the near misses in and between them, the closest first."""

    def __init__(self, nodes: Mapping[Id, Attributes], links: Sequence[Link], crs: str | None) -> None:
        drawing = Drawing(nodes, links, crs)
        self._ids, self._links, self.ends = list(nodes), links, drawing.ends
        self.piece = pieces_of(len(nodes), self.ends)
        self.degree = np.bincount(self.ends.ravel(), minlength=len(nodes))
        self.misses: list[NearMiss] = []
        self._bridges: list[tuple[float, int, int]] = []  # a gap, and the two pieces that it parts
        self.in_metres = drawing.in_metres
        shares = np.array([link.attributes.get("part_share", 1.0) or 1.0 for link in links], float)
        wholes = drawing.lengths() / shares
        if (drawn := wholes > 0).any():
            # Each part stands for its share of one line, so that splitting lines does not narrow the search.
            usual = np.quantile(wholes[drawn], 0.5, weights=shares[drawn], method="inverted_cdf")
            self._search(drawing, float(usual))

    def _search(self, drawing: Drawing, usual: float) -> None:
        places = drawing.places
        off_main = self.piece != np.bincount(self.piece).argmax()
        loose = np.flatnonzero(((self.degree < 2) | off_main) & (np.abs(places) < 1e15).all(axis=1))
        if not len(loose):
            return
        index = LineIndex(drawing.paths, drawing.surface)
        if (near := index.near(places[loose], _ACROSS_PIECES * usual)) is None:
            return  # a tangle, as where nodes are placed at random
        near = near._replace(point=loose[near.point])
        ends = self.ends[near.path]
        apart = self.piece[ends[:, 0]] != self.piece[near.point]
        beside = (self.degree[near.point] == 1) & (near.gap <= _WITHIN_A_PIECE * usual)
        near = near.taken((apart | beside) & (ends != near.point[:, None]).all(axis=1))
        if not len(near.point):
            return
        self._flat, neighbours = index.flatten(places) @ [1, 1j], self._neighbours()
        found: dict[frozenset, NearMiss] = {}
        settled = set()
        for gap, node, link in sorted(
            zip(near.gap.tolist(), near.point.tolist(), near.path.tolist(), strict=True)
        ):
            pieces = int(self.piece[node]), int(self.piece[self.ends[link, 0]])
            if pieces[0] != pieces[1]:
                self._bridges.append((gap, *pieces))
            if node not in settled and self._is_slip(node, link, gap, neighbours):
                settled.add(node)
                miss = self._miss(node, link, gap, usual)
                found.setdefault(frozenset([miss.node, miss.other_node]), miss)
        self.misses = sorted(found.values(), key=lambda miss: miss.gap or 0)

    def _neighbours(self) -> list[list[int]]:
        neighbours: list[list[int]] = [[] for _ in self._ids]
        for start, end in self.ends.tolist():
            neighbours[start].append(end)
            neighbours[end].append(start)
        return neighbours

    def _is_slip(self, node: int, link: int, gap: float, neighbours: list[list[int]]) -> bool:
        """A short stub is always close to the pipes that it hangs from, and is no slip."""
        near = {*neighbours[node], *(far for step in neighbours[node][:9] for far in neighbours[step][:9])}
        return all(
            abs(self._flat[end] - self._flat[node]) > 10 * gap for end in self.ends[link] if end in near
        )

    def _miss(self, node: int, link: int, gap: float, usual: float) -> NearMiss:
        to_ends = np.abs(self._flat[self.ends[link]] - self._flat[node])
        if to_ends.min() <= max(2 * gap, _WITHIN_A_PIECE * usual):
            other = self._ids[self.ends[link, to_ends.argmin()]]
            return NearMiss(self._ids[node], other, None, float(to_ends.min()))
        return NearMiss(self._ids[node], None, self._links[link].id, gap)

    def snaps(self, roots: Sequence[int]) -> dict[int, float]:
        """For each piece that near misses lead to from one of the roots: the least snap that joins it."""
        members = {piece: [piece] for bridge in self._bridges for piece in bridge[1:]}
        members |= dict.fromkeys(roots, rooted := list(roots))
        found: dict[int, float] = {}
        for gap, one, other in self._bridges:
            kept, merged = sorted(
                (members[one], members[other]), key=lambda group: (group is not rooted, -len(group))
            )
            if kept is not merged:
                kept += merged
                members |= dict.fromkeys(merged, kept)
                found |= dict.fromkeys(merged if kept is rooted else (), snap_for(gap))
        return found

    def warning(self, from_layer: bool) -> Note:
        unit = " m" if self.in_metres else ""
        pairs = [
            f"{node} and {f'link {link}' if other is None else other} ({quantity(round(gap or 0, 3))}{unit})"
            for node, other, link, gap in self.misses
        ]
        text = f"Near misses ({len(pairs):,}), close on the map but not joined: {some_of(pairs, 3)}."
        return Note(f"{text} {self._cure(from_layer)}", "input", NEAR_MISSES)

    def _cure(self, from_layer: bool) -> str:
        if not from_layer:
            return "Join them in the file if they meet."
        if (self.misses[-1].gap or 0) <= ROUNDING_M:
            return "If they meet, pass --junctions touching, or join them in the file."
        if snaps := self.snaps([int(np.bincount(self.piece).argmax())]):
            joined = f"{counted(len(snaps), 'more piece')} to the largest"
            return f"If they meet, --snap {max(snaps.values()):g} joins {joined}."
        return f"If they meet, --snap {snap_for(self.misses[-1].gap or 0):g} joins them."


def snap_for(gap: float) -> float:
    """The gap rounded up to two digits."""
    gap = max(gap - ROUNDING_M / 2, 0.01)
    step = 10.0 ** (math.floor(math.log10(gap)) - 1)
    return float(f"{math.ceil(gap / step) * step:.2g}")
