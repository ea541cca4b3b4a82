"""Who is supplied when given links and nodes have failed."""

from collections.abc import Callable, Iterable
from typing import Any, Unpack, overload

import numpy as np

from netrel.analysis.model import layout_of
from netrel.core.errors import InputError
from netrel.core.inputs import Ids, NetworkLike
from netrel.core.options.analyze import SuppliedKeywords
from netrel.core.options.parsed import Options
from netrel.core.public import public
from netrel.engine.connectivity import supplied_in
from netrel.engine.topology import Flags
from netrel.io.read import read
from netrel.network import Id
from netrel.network.ids import IdFinder, LinkFinder


@overload
def supplied(  # type: ignore[overload-overlap]
    network: NetworkLike,
    failed_links: Flags,
    failed_nodes: Ids | Flags = (),
    **options: Unpack[SuppliedKeywords],
) -> Flags: ...
@overload
def supplied(  # type: ignore[overload-overlap]
    network: NetworkLike, failed_links: Ids = (), *, failed_nodes: Flags, **options: Unpack[SuppliedKeywords]
) -> Flags: ...
@overload
def supplied(
    network: NetworkLike, failed_links: Ids = (), failed_nodes: Ids = (), **options: Unpack[SuppliedKeywords]
) -> set[Id]: ...
@public(SuppliedKeywords)
def supplied(
    network: NetworkLike,
    failed_links: Ids | Flags = (),
    failed_nodes: Ids | Flags = (),
    **options: Unpack[SuppliedKeywords],
) -> set[Id] | Flags:
    """The nodes that a source still reaches when these links and nodes have failed, and no others.

    Parameters
    ----------
    network
        Anything that `netrel.read` takes.
    failed_links, failed_nodes
        Ids. The id of a split link stands for all its parts. For many scenarios give boolean arrays, with
        a row for each scenario and a column for each link or node, in the order of the `links` and `nodes`
        of the network that `netrel.read` gives with the same keywords.

    Returns
    -------
    set or numpy.ndarray
        The ids of the supplied nodes; or, for many scenarios, a boolean array with a column for each node.

    Raises
    ------
    InputError
        If an id is unknown, an array has the wrong shape, or the network has no source.

    Examples
    --------
    >>> sorted(supplied("example:yamada", failed_links=["1", "4", "9"]))
    ['1', '3']
    """
    parsed = Options.parse("supplied", options, SuppliedKeywords)
    layout = layout_of(read(network, **parsed.reading))
    many = _is_matrix(failed_links) or _is_matrix(failed_nodes)
    link_finder = LinkFinder(layout.links, layout.network.origin.out_of_service)
    node_finder = IdFinder(layout.node_ids, "node")
    links = _scenarios(failed_links, layout.link_ids, "link", link_finder.find)
    nodes = _scenarios(failed_nodes, layout.node_ids, "node", lambda *named: [node_finder.find(*named)])
    if _is_matrix(failed_links) and _is_matrix(failed_nodes) and len(links) != len(nodes):
        raise InputError(f"failed_links has {len(links)} scenarios and failed_nodes has {len(nodes)}.")
    count = len(links) if _is_matrix(failed_links) else len(nodes)
    links, nodes = (np.broadcast_to(flags, (count, flags.shape[1])) for flags in (links, nodes))

    if parsed.valves is None:
        is_supplied = supplied_in(layout.topology, links, nodes)
    else:
        segments, _ = layout.split_at_valves(parsed)
        no_valve = np.zeros((count, segments.topology.link_count), bool)
        is_supplied = supplied_in(segments.topology, no_valve, segments.shut(links, nodes))[
            :, segments.of_node
        ]
    return is_supplied if many else {layout.node_ids[node] for node in np.flatnonzero(is_supplied[0])}


def _is_matrix(failed: Any) -> bool:
    return isinstance(failed, np.ndarray) and failed.ndim == 2


def _scenarios(failed: Any, ids: list[Id], noun: str, find: Callable[[Any, str], Iterable[Id]]) -> Flags:
    failed = () if failed is None else failed
    if _is_matrix(failed):
        if failed.shape[1] != len(ids) or failed.dtype != bool:
            raise InputError(
                f"failed_{noun}s must be a boolean array with {len(ids):,} columns, one for each {noun}; "
                f"not {failed.dtype} with {failed.shape[1]:,}."
            )
        return failed
    given = [failed] if isinstance(failed, str) or not isinstance(failed, Iterable) else list(failed)
    if any(isinstance(item, bool | np.bool_) for item in given):
        raise InputError(f"failed_{noun}s takes ids, or a boolean array with one row for each scenario.")
    chosen = {key for item in given for key in find(item, f"failed_{noun}s")}
    return np.array([[key in chosen for key in ids]], bool)
