"""Minimal cut sets: which links and nodes, failing together, cut someone off."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from netrel.analysis.cut_file import CutFile
from netrel.analysis.cut_listing import DEFAULT_TOP, Lister, Listing
from netrel.analysis.cut_measures import FussellVesely, checklist
from netrel.analysis.cut_model import Cut, CutModel
from netrel.analysis.cut_result import CutSets, Named
from netrel.analysis.importance import defined, largest_first
from netrel.analysis.model import Model, prepare
from netrel.engine.solution import Detail
from netrel.engine.topology import Floats
from netrel.errors import InputError, LimitError, check_count
from netrel.network import Id
from netrel.options import ENGINE, FAILURE, READING, VALVES, Options
from netrel.summary import certainty, counted

ACCEPTED = (*READING, *FAILURE, *VALVES, *ENGINE)

_STREAMED_AT_ONCE = 2_048
_ROUGH = 0.2  # the width of an interval, as a share of failure, past which it is no basis for a ratio


def cut_sets(
    network: Any,
    *,
    max_order: int | None = None,
    top: int | None = None,
    count: bool = False,
    stream_to: str | PathLike[str] | None = None,
    **options: Any,
) -> CutSets:
    """The minimal cut sets, most probable first, with the Fussell-Vesely importance of cuts and links.

    `max_order` keeps those of at most so many members, and `top` the most probable. With neither, all
    are listed where they are few, and else the top 100. `count` only counts. `stream_to` is a CSV file
    that takes the cuts as they are found; the result then holds at most 100,000 of a `max_order` list.

    >>> result = cut_sets("example:yamada", q=0.1)
    >>> result.count, result.complete, result.cuts[0].order, round(result.fussell_vesely["1"], 6)
    (9, True, 2, 0.480051)

    The measures are those of Yamada, Iemura and Noda, "Importance Analysis for Aseismic Diagnosis of
    Lifeline Systems".
    """
    parsed, max_order = Options.parse("cuts", options, ACCEPTED), _checked("--max-order", max_order)
    top = _checked("--top", top)
    if count:
        if top is not None or stream_to is not None:
            raise InputError(f"--count lists no cuts, so {'--top' if top else 'stream_to'} has no effect.")
        return _count(network, parsed, max_order)
    cut_model = CutModel(prepare(network, parsed))
    if parsed.method == "exact" and cut_model.total_demand is not None:
        raise InputError(
            "With several demand nodes, the importance of cuts is an estimate under --criterion demand. "
            "Leave out --method exact (the cuts themselves are always exact), or give --criterion all."
        )
    file = None if stream_to is None else CutFile(Path(stream_to), cut_model)
    listing = Lister(cut_model, max_order, file).listing(top)
    importance, basis = _importance(cut_model, listing)
    warnings = []
    if top is None and listing.top is not None and not listing.complete:
        warnings.append(
            f"The network has too many minimal cuts to list, so these are the top {DEFAULT_TOP}. "
            "Choose others with --top N or --max-order K."
        )
    if file is not None:
        file.add_importance(importance)
        if len(listing.cuts) < listing.count:
            warnings.append(
                f"All {listing.count:,} cuts are in {file.path}, in the order found. "
                f"The other outputs hold the {len(listing.cuts):,} most probable."
            )
    model = cut_model.model
    by_link, by_node = cut_model.of_links_and_nodes(importance.members)
    failing = np.flatnonzero(model.topology.node_can_fail)
    return CutSets(
        count=listing.count,
        complete=listing.complete,
        max_order=max_order,
        top=listing.top,
        cuts=Named(listing.cuts, lambda cuts: cut_model.named(cuts, importance)),
        fussell_vesely=_ranked(model.link_ids, by_link),
        node_fussell_vesely=_ranked([model.node_ids[node] for node in failing], by_node[failing]),
        checklist=[model.link_ids[link] for link in checklist(by_link)],
        importance_method=importance.method,
        _model=model,
        _basis=basis,
        warnings=(*model.warnings, *warnings),
        assumptions=model.assumptions,
        input_files=model.input_files,
    )


def iter_cut_sets(network: Any, *, max_order: int | None = None, **options: Any) -> Iterator[Cut]:
    """Yield every minimal cut set up to an order, in no special order, in constant memory, without a limit.

    >>> sorted(cut.links for cut in iter_cut_sets("example:yamada", max_order=2, q=0.1))
    [('1', '2'), ('5', '6')]
    """
    parsed = Options.parse("iter_cut_sets", options, (*READING, *FAILURE, *VALVES))
    max_order, cut_model = _checked("--max-order", max_order), CutModel(prepare(network, parsed))
    batches = cut_model.search.batches(max_order, _STREAMED_AT_ONCE)
    return (cut for cuts in batches for cut in cut_model.named(cuts))


def _checked(name: str, value: object) -> int | None:
    return None if value is None else check_count(name, value, 1)


def _count(network: Any, options: Options, max_order: int | None) -> CutSets:
    """A count is a matter of topology, so it asks for no probabilities and says nothing of them."""
    if all(getattr(options, name) is None for name in FAILURE):
        options = replace(options, q=0.0)
    model = prepare(network, options)
    count, complete = Lister(CutModel(model), max_order).count()
    return CutSets(
        count=count,
        complete=complete,
        max_order=max_order,
        _model=model,
        warnings=tuple(text for text in model.warnings if text not in model.probabilities.warnings),
        assumptions=tuple(text for text in model.assumptions if text not in model.probabilities.assumptions),
        input_files=model.input_files,
    )


def _importance(cut_model: CutModel, listing: Listing) -> tuple[FussellVesely, str]:
    """The importances, and in words what they rest on."""
    model, weighted = cut_model.model, cut_model.total_demand is not None
    basis = counted(listing.count, "listed cut")
    if listing.tally is not None:
        found = listing.tally.fussell_vesely()
    elif listing.every is None or weighted:
        found = cut_model.fussell_vesely(listing.cuts, complete=False)
    else:
        found = cut_model.fussell_vesely(listing.every, complete=True)
        basis = f"all {counted(len(listing.every), 'cut')}"
    if found.method != "cut-bound" or model.options.method == "cut-bound":
        return found, basis
    if model.options.method == "exact":
        raise LimitError(
            "Exact Fussell-Vesely importance needs every minimal cut in one decision diagram, which is too "
            "large here. Leave out --method exact for an estimate; the cuts themselves are always exact."
        )
    return _over_true_failure(model, found, basis)


def _over_true_failure(model: Model, found: FussellVesely, basis: str) -> tuple[FussellVesely, str]:
    """A cut's importance needs no list, only the chance that any demand is cut off."""
    solver = model.solver(replace(model.settings, criterion="all"))
    try:
        solution = solver.solve(model.link_q, model.node_q, Detail.FAILURE)
    except LimitError:
        return found, basis
    low, high = solution.interval
    if high - low > _ROUGH * solution.failure:
        return found, basis
    how = certainty(solution.method, solution.interval)
    basis += f". That of a cut is its probability over a failure of {solution.failure:.3g} ({how})"
    return replace(found, total=solution.failure), basis


def _ranked(ids: list[Id], importance: Floats) -> dict[Id, float | None]:
    order = largest_first(importance)
    return dict(zip([ids[place] for place in order], defined(importance[order]), strict=True))
