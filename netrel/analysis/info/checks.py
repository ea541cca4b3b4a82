"""The faults that `info` looks for in a network's data."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, cast

import numpy as np
from scipy.sparse import coo_array, csgraph

from netrel.core.formatting import counted, percent, quantity, some_of
from netrel.core.notes import Note
from netrel.io.gis.near_misses import Gaps, NearMiss, snap_for
from netrel.io.gis.recognise import is_from_layer
from netrel.network import Id, Link, Network
from netrel.network.drawing import check_lengths
from netrel.results.rows import NearMissRow, OddLengthRow, PieceRow

_TIMES_THE_LONG = 100  # a length this many times the 90th percentile is odd
_USUAL_LENGTH_M = (1.0, 1e6)
# The words and the numbers of an id, without leading zeros. Numbers stay apart, so that 1-12 is not 11-2.
_RUN = re.compile(r"^-(?=\d)|[^\W\d_]+|[1-9]\d*|0(?!\d)")


@dataclass
class Findings:
    piece_of: dict[Id, int] = field(default_factory=dict)
    pieces: list[PieceRow] = field(default_factory=list)
    unreached: list[Id] = field(default_factory=list)
    near_misses: list[NearMissRow] = field(default_factory=list)
    odd_lengths: list[OddLengthRow] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def subjects(self) -> set[str]:
        return {note.subject for note in self.warnings if isinstance(note, Note)}


def check(network: Network) -> Findings:
    found, links = Findings(), network.links
    gaps = Gaps(network.nodes, links, network.origin.crs)
    _check_pieces(network, gaps, found)
    _check_supply(network, links, gaps, found)
    _check_ends(network, gaps, found)
    _check_lengths(network, links, found)
    return found


def _check_pieces(network: Network, gaps: Gaps, found: Findings) -> None:
    nodes, demands, piece = network.nodes, network.demands, gaps.piece
    ids, sizes = list(nodes), np.bincount(piece)
    links = np.bincount(piece[gaps.ends[:, 0]], minlength=len(sizes))
    sources = np.bincount(piece, [bool(data.get("source")) for data in nodes.values()])
    demand = np.bincount(piece, [demands.get(node, 0.0) for node in ids])
    first = np.unique(piece, return_index=True)[1]
    by_size = np.argsort(-sizes, kind="stable")
    found.piece_of = dict(zip(ids, (np.argsort(by_size) + 1)[piece].tolist(), strict=True))
    found.pieces = [
        {
            "piece": number,
            "node_count": int(sizes[at]),
            "link_count": int(links[at]),
            "source_count": int(sources[at]),
            "demand": float(demand[at]),
            "node": ids[first[at]],
            "stranded": float(demand[at]) if not sources[at] and sources.any() else 0.0,
        }
        for number, at in enumerate(by_size, 1)
    ]
    if is_from_layer(network.origin.assumptions):
        snaps = gaps.snaps(np.flatnonzero(sources).tolist() or [int(by_size[0])])
        for row, at in zip(found.pieces, by_size.tolist(), strict=True):
            row["snap"] = snaps.get(at)
    if len(sizes) > 1:
        stranded = sum(row["stranded"] for row in found.pieces)
        found.warnings.append(
            f"The network is in {len(sizes):,} separate pieces. The largest has "
            f"{counted(int(sizes.max()), 'node')}; the others are at "
            f"{some_of([other['node'] for other in found.pieces[1:]])}."
            + (
                f" Pieces without a source hold {percent(stranded / demand.sum())} of the demand."
                if stranded
                else ""
            )
        )


def _check_supply(network: Network, links: list[Link], gaps: Gaps, found: Findings) -> None:
    nodes, demands = network.nodes, network.demands
    sources = np.flatnonzero([bool(data.get("source")) for data in nodes.values()])
    if not len(sources):
        found.warnings.append("There is no source. To analyse, name one with --source or in a --nodes table.")
        return
    if not demands:
        found.warnings.append("There is no demand node. To analyse, name one with --demand.")
    two_way = np.array([not link.attributes.get("one_way") for link in links], bool)
    root = len(nodes)
    feeds = np.column_stack([np.full(len(sources), root), sources])
    arcs = np.concatenate([gaps.ends, gaps.ends[two_way, ::-1], feeds]).astype(np.int32)
    graph = coo_array((np.ones(len(arcs), bool), arcs.T), shape=(root + 1, root + 1)).tocsr()
    reached = set(csgraph.breadth_first_order(graph, root, return_predecessors=False).tolist())
    found.unreached = [node for at, node in enumerate(nodes) if at not in reached and node in demands]
    if found.unreached:
        fed = {piece["piece"] for piece in found.pieces if piece["source_count"]}
        upstream = any(found.piece_of[node] in fed for node in found.unreached)
        found.warnings.append(
            f"No source reaches {counted(len(found.unreached), 'demand node')} even with every link working: "
            f"{some_of(found.unreached, 10)}. Analyses leave them out."
            + (" Check the direction of the one-way links." if upstream else "")
        )


def _check_ends(network: Network, gaps: Gaps, found: Findings) -> None:
    from_layer = is_from_layer(network.origin.assumptions)
    if gaps.misses:
        found.warnings.append(gaps.warning(from_layer))
    alike = _alike_ids(list(network.nodes), gaps)
    said = any(getattr(note, "subject", "") == "id-spellings" for note in network.origin.warnings)
    # Reading has named the ids that differ only in spaces or letter case.
    if unsaid := [miss for miss in alike if not (said and _plain(miss.node) == _plain(miss.other_node))]:
        pairs = [f"{miss.node!r} and {miss.other_node!r}" for miss in unsaid]
        found.warnings.append(
            f"Different nodes with nearly the same id, perhaps by a slip: {some_of(pairs)}."
        )
    found.near_misses = [cast(NearMissRow, miss._asdict()) for miss in (*gaps.misses, *alike)]
    for row in found.near_misses if from_layer else ():
        row["snap"] = None if row["gap"] is None else snap_for(row["gap"])


def _plain(node: Id) -> str:
    return "".join(str(node).casefold().split())


def _alike_ids(ids: list[Id], gaps: Gaps) -> list[NearMiss]:
    """Loose ends whose id differs from another only in letter case, punctuation or leading zeros."""
    spelt: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for position, node in enumerate(ids):
        if isinstance(node, str):
            spelt[tuple(_RUN.findall(node.casefold())) or (node,)].append(position)
    degree, found = gaps.degree, []
    for group in spelt.values():
        if len(group) > 1:
            main, *others = sorted(group, key=lambda position: -degree[position])
            loose = (at for at in others if degree[at] < 2 or gaps.piece[at] != gaps.piece[main])
            found += [NearMiss(ids[at], ids[main], None, None) for at in loose]
    return found


def _check_lengths(network: Network, links: list[Link], found: Findings) -> None:
    # A part is judged by the length of its whole.
    lengths = np.array(
        [data.get("length_m", np.nan) / (data.get("part_share") or 1) for *_, data in links], float
    )
    positive = lengths[lengths > 0]
    pipes = np.array([link.attributes.get("kind", "pipe") == "pipe" for link in links], bool)
    needed = pipes & np.array(["q" not in link.attributes for link in links], bool)
    reasons: dict[Any, str] = dict.fromkeys(
        np.flatnonzero(pipes & (lengths == 0)), "zero, so it never breaks under a rate"
    )
    if len(positive):
        reasons |= dict.fromkeys(np.flatnonzero(needed & np.isnan(lengths)), "missing, and it has no q")
        typical = float(np.median(positive))
        unlike = check_lengths(network.nodes, links, network.origin.crs)
        reasons |= unlike.reasons
        found.warnings += filter(None, [unlike.warning])
        for link in np.flatnonzero(lengths / _TIMES_THE_LONG > np.quantile(positive, 0.9, method="lower")):
            reasons[link] = f"{quantity(float(lengths[link]) / typical)} times the median"
        if not _USUAL_LENGTH_M[0] <= typical <= _USUAL_LENGTH_M[1]:
            found.warnings.append(f"The median link is {quantity(typical)} m long. Check the unit of length.")
    elif any(link.attributes.get("kind", "pipe") == "pipe" and "q" not in link.attributes for link in links):
        found.warnings.append("No link has a length, so an analysis needs --q, or a q for every link.")
    found.odd_lengths = [
        {"id": links[at].id, "length_m": links[at].attributes.get("length_m"), "reason": reason}
        for at, reason in sorted(reasons.items(), key=lambda item: -np.nan_to_num(lengths[item[0]]))
    ]
    if reasons:
        odd = [row["id"] for row in found.odd_lengths]
        found.warnings.append(f"Odd lengths on {counted(len(odd), 'link')}: {some_of(odd)}.")
