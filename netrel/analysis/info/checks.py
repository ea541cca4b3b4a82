"""The faults that `info` looks for in a network's data."""

import re
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy.sparse import coo_array, csgraph

from netrel.core.formatting import counted, quantity, some_of
from netrel.network import Id, Link, Network
from netrel.network.drawing import Drawing, NearMiss, near_miss_warning

_TIMES_THE_LONG = 100  # a length this many times the 90th percentile is odd
_TIMES_THE_DRAWN = 10
_USUAL_LENGTH_M = (1.0, 1e6)
# The words and the numbers of an id, without leading zeros. Numbers stay apart, so that 1-12 is not 11-2.
_RUN = re.compile(r"^-(?=\d)|[^\W\d_]+|[1-9]\d*|0(?!\d)")


@dataclass
class Findings:
    piece_of: dict[Id, int] = field(default_factory=dict)
    pieces: list[dict[str, Any]] = field(default_factory=list)
    unreached: list[Id] = field(default_factory=list)
    near_misses: list[dict[str, Any]] = field(default_factory=list)
    odd_lengths: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def check(network: Network) -> Findings:
    found, links = Findings(), network.links
    drawing = Drawing(network.nodes, links, network.origin.crs)
    _check_pieces(network, drawing, found)
    _check_supply(network, links, drawing, found)
    _check_ends(list(network.nodes), drawing, found)
    _check_lengths(links, drawing, found)
    return found


def _check_pieces(network: Network, drawing: Drawing, found: Findings) -> None:
    nodes, demands, piece = network.nodes, network.demands, drawing.piece
    ids, sizes = list(nodes), np.bincount(piece)
    links = np.bincount(piece[drawing.ends[:, 0]], minlength=len(sizes))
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
        }
        for number, at in enumerate(by_size, 1)
    ]
    if len(sizes) > 1:
        found.warnings.append(
            f"The network is in {len(sizes):,} separate pieces. The largest has "
            f"{counted(int(sizes.max()), 'node')}; the others are at "
            f"{some_of([other['node'] for other in found.pieces[1:]])}."
        )


def _check_supply(network: Network, links: list[Link], drawing: Drawing, found: Findings) -> None:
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
    arcs = np.concatenate([drawing.ends, drawing.ends[two_way, ::-1], feeds]).astype(np.int32)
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


def _check_ends(ids: list[Id], drawing: Drawing, found: Findings) -> None:
    if close := drawing.near_misses():
        found.warnings.append(near_miss_warning(close, drawing.in_metres))
    if alike := _alike_ids(ids, drawing):
        pairs = [f"{miss.node!r} and {miss.other_node!r}" for miss in alike]
        found.warnings.append(
            f"Different nodes with nearly the same id, perhaps by a slip: {some_of(pairs)}."
        )
    found.near_misses = [miss._asdict() for miss in (*close, *alike)]


def _alike_ids(ids: list[Id], drawing: Drawing) -> list[NearMiss]:
    """Loose ends whose id differs from another only in letter case, punctuation or leading zeros."""
    spelt: dict[tuple[str, ...], list[int]] = defaultdict(list)
    for position, node in enumerate(ids):
        if isinstance(node, str):
            spelt[tuple(_RUN.findall(node.casefold())) or (node,)].append(position)
    degree = np.bincount(drawing.ends.ravel(), minlength=len(ids))
    found = []
    for group in spelt.values():
        if len(group) > 1:
            main, *others = sorted(group, key=lambda position: -degree[position])
            loose = (at for at in others if degree[at] < 2 or drawing.piece[at] != drawing.piece[main])
            found += [NearMiss(ids[at], ids[main], None, None) for at in loose]
    return found


def _check_lengths(links: list[Link], drawing: Drawing, found: Findings) -> None:
    lengths = np.array([link.attributes.get("length_m", np.nan) for link in links], float)
    positive = lengths[lengths > 0]
    pipes = np.array([link.attributes.get("kind", "pipe") == "pipe" for link in links], bool)
    needed = pipes & np.array(["q" not in link.attributes for link in links], bool)
    reasons = dict.fromkeys(np.flatnonzero(pipes & (lengths == 0)), "zero, so it never breaks under a rate")
    if len(positive):
        reasons |= dict.fromkeys(np.flatnonzero(needed & np.isnan(lengths)), "missing, and it has no q")
        typical = float(np.median(positive))
        reasons |= _unlike_drawn(lengths, drawing, typical, found)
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


def _unlike_drawn(lengths: np.ndarray, drawing: Drawing, typical: float, found: Findings) -> dict[Any, str]:
    """Only a drawing that is to scale is evidence: one where most links agree on the scale."""
    both = np.flatnonzero((lengths > 0) & (drawing.lengths > 0))
    if len(both) < 10:
        return {}
    ratios = np.log(lengths[both]) - np.log(drawing.lengths[both])
    log_scale = np.median(ratios)
    if np.mean(np.abs(ratios - log_scale) < np.log(1.5)) < 0.8 or abs(log_scale) > 50:
        return {}
    scale = float(np.exp(log_scale))
    if drawing.in_metres and not 0.5 < scale < 2:
        found.warnings.append(
            f"Lengths are {quantity(scale)} times those on the map. Check the unit of length."
        )
    drawn = drawing.lengths[both] * scale
    odd = (np.abs(ratios - log_scale) > np.log(_TIMES_THE_DRAWN)) & (np.abs(lengths[both] - drawn) > typical)
    return {
        link: f"drawn {quantity(metres)} m long" for link, metres in zip(both[odd], drawn[odd], strict=True)
    }
