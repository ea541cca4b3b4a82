"""Lays a table of candidate links into a network, with any new nodes that they bring."""

from collections import Counter
from dataclasses import replace
from typing import Any

from netrel.analysis.model import Model, model_of
from netrel.core.errors import InputError, suggest
from netrel.core.formatting import counted, some_of
from netrel.core.options.parsed import Options
from netrel.core.options.reading import LengthKeyword
from netrel.engine.connectivity import reachable
from netrel.io.gis.side_tables import before_and_after
from netrel.io.read import read, read_links
from netrel.network import Id, Link, Network
from netrel.network.columns.table import InputTable


def model_with_candidates(network: Any, source: Any, options: Options) -> tuple[Model, int]:
    """The model with every candidate laid, as its last links, and their number."""
    reading = options.reading
    for_tables = options.table_reading | options.of(LengthKeyword)
    early, late = before_and_after(network, options)
    present = read(network, **early)
    candidates, table = read_links(source, present, what="candidates table", **for_tables)
    candidates, notes = _with_free_ids(present, candidates, table)

    origin, ids = present.origin, {str(link.id) for link in candidates}
    laid = present.changed(
        links=[*present.links, *map(_pinned, candidates)],
        files=(*origin.files, *(path.absolute() for path in table.files)),
        out_of_service=tuple(link for link in origin.out_of_service if str(link) not in ids),
        assumptions=(*origin.assumptions, *table.assumptions),
    )
    laid = read(laid, **late, **for_tables)
    pinned_by = "--links table"
    if any({"q", "rate"} & link.attributes.keys() for link in candidates):
        pinned_by = "candidates or --links table" if "links" in reading else "candidates table"
    model = model_of(laid, options, pinned_by=pinned_by)
    notes += _new_nodes(model, present, candidates, table)
    return replace(model, warnings=(*model.warnings, *table.warnings, *notes)), len(candidates)


def _with_free_ids(
    network: Network, candidates: list[Link], table: InputTable
) -> tuple[list[Link], list[str]]:
    used, closed = {str(link.id) for link in network.links}, set(map(str, network.origin.out_of_service))
    notes = []
    has_ids = any(given is not None for given in table.values.get("id", ()))
    if not has_ids and any(link.id in used or link.id in closed for link in candidates):
        candidates = [link._replace(id=f"new-{link.id}") for link in candidates]
        notes.append(f"{table.name} has no ids and its row numbers are in use, so they become new-1 onwards.")
    for position, link in enumerate(candidates):
        if str(link.id) in used:
            raise InputError(
                f"{table.place(position)}: the network already has a link {link.id!r}. "
                "Give the candidate an id of its own."
            )
        if str(link.id) in closed:
            notes.append(
                f"{table.place(position)}: {link.id!r} takes the place of the link of that id, "
                "which is out of service."
            )
    return candidates, notes


def _pinned(link: Link) -> Link:
    """A new pipe's own q or rate wins over the options, which describe the old ones."""
    own = frozenset({"q", "rate"} & link.attributes.keys())
    attributes = {**link.attributes, "is_new": True}  # a break log says nothing of it
    return link._replace(attributes={**attributes, "pinned": own} if own else attributes)


def _new_nodes(model: Model, present: Network, candidates: list[Link], table: InputTable) -> list[str]:
    """A node that only the candidates name is taken as new if that makes sense, and else as a slip."""
    old, nodes, reached = present.nodes, model.network.nodes, reachable(model.topology)
    ends = Counter(node for link in candidates for node in (link.start, link.end))
    first_row: dict[Id, int] = {}
    for position, link in enumerate(candidates):
        for node in (link.start, link.end):
            if node in old or nodes[node]:
                continue
            index = model.node_index[node]
            if not reached[index] or (ends[node] == 1 and not model.demand[index]):
                raise InputError(
                    f"{table.place(position)}: the network has no node {node!r}.{suggest(node, old)} "
                    "If it is new, give it a demand or coordinates in a --nodes table."
                )
            first_row.setdefault(node, position)
    if not first_row:
        return []
    (node, position), *others = first_row.items()
    more = f" So do {counted(len(others), 'more node')}: {some_of([n for n, _ in others])}." if others else ""
    return [
        f"{table.place(position)}: the network has no node {node!r}, so it counts as new."
        f"{suggest(node, old)}{more}"
    ]
