"""Minimal cut sets: which links and nodes, failing together, cut someone off."""

from __future__ import annotations

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Unpack

from netrel.analysis.cuts.file import CutFile
from netrel.analysis.cuts.listing import DEFAULT_TOP, Lister
from netrel.analysis.cuts.model import Cut, CutModel
from netrel.analysis.cuts.result import CutSets
from netrel.analysis.cuts.weighing import weigh
from netrel.analysis.model import prepare
from netrel.core.errors import InputError
from netrel.core.inputs import NetworkLike
from netrel.core.options.cuts import CutsKeywords, IterCutsKeywords
from netrel.core.options.parsed import Options
from netrel.core.options.probabilities import FailureKeywords
from netrel.core.public import public

_STREAMED_AT_ONCE = 2_048
_OF_THE_FAILURE = ("tolerance", "samples", "seed")  # these govern only the figure that importances divide by


@public(CutsKeywords)
def cut_sets(network: NetworkLike, **options: Unpack[CutsKeywords]) -> CutSets:
    """The minimal cut sets, most probable first, with the Fussell-Vesely importance of cuts and links.

    `max_order` keeps those of at most so many members, and `top` the most probable. With neither, all
    are listed where they are few, and else the top 100. `count` only counts. `stream_to` is a CSV file
    that takes the cuts as they are found; the result then holds at most 100,000 of a `max_order` list.
    The cuts are found at once, and ranked and weighed when first read: `to_arrays` needs neither.

    >>> result = cut_sets("example:yamada", q=0.1)
    >>> result.count, result.complete, result.cuts[0].order, round(result.fussell_vesely["1"], 6)
    (9, True, 2, 0.480051)

    The measures are those of Yamada, Iemura and Noda, "Importance Analysis for Aseismic Diagnosis of
    Lifeline Systems".
    """
    parsed = Options.parse("cuts", options, CutsKeywords)
    max_order, top, stream_to = parsed.max_order, parsed.top, parsed.stream_to
    if parsed.count:
        if top is not None or stream_to is not None:
            raise InputError(f"--count lists no cuts, so {'--top' if top else 'stream_to'} has no effect.")
        idle = parsed.no_effect(("criterion", "method", *_OF_THE_FAILURE), "on a count")
        return _count(network, parsed, max_order, idle)
    cut_model = CutModel(prepare(network, parsed))
    if parsed.method == "exact" and cut_model.total_demand is not None:
        raise InputError(
            "With several demand nodes, the importance of cuts is an estimate under --criterion demand. "
            "Leave out --method exact (the cuts themselves are always exact), or give --criterion all."
        )
    file = None if stream_to is None else CutFile(Path(stream_to), cut_model)
    listing = Lister(cut_model, max_order, file).listing(top)
    # Not put off where a file needs it, or where it can be refused.
    weighing = weigh(cut_model, listing) if file is not None or parsed.method == "exact" else None
    warnings = []
    if cut_model.total_demand is not None:
        why = "on cuts that are weighed by the demand they lose; it has under --criterion all"
        warnings += parsed.no_effect(("method", *_OF_THE_FAILURE), why)
    if top is None and listing.top is not None and not listing.complete:
        warnings.append(
            f"The network has too many minimal cuts to list, so these are the top {DEFAULT_TOP}. "
            "Choose others with --top N or --max-order K."
        )
    if file is not None and weighing is not None:
        file.add_importance(weighing.importance)
        if len(listing.cuts) < listing.count:
            warnings.append(
                f"All {listing.count:,} cuts are in {file.path}, in the order found. "
                f"The other outputs hold the {len(listing.cuts):,} most probable."
            )
    model = cut_model.model
    return CutSets(
        count=listing.count,
        complete=listing.complete,
        max_order=max_order,
        top=listing.top,
        _cut_model=cut_model,
        _listing=listing,
        _weighed=weighing,
        warnings=(*model.warnings, *warnings),
        assumptions=model.assumptions,
        input_files=model.input_files,
    )


@public(IterCutsKeywords)
def iter_cut_sets(network: NetworkLike, **options: Unpack[IterCutsKeywords]) -> Iterator[Cut]:
    """Yield every minimal cut set up to an order, in no special order, in constant memory, without a limit.

    >>> sorted(cut.links for cut in iter_cut_sets("example:yamada", max_order=2, q=0.1))
    [('1', '2'), ('5', '6')]
    """
    parsed = Options.parse("iter_cut_sets", options, IterCutsKeywords)
    cut_model = CutModel(prepare(network, parsed))
    batches = cut_model.search.batches(parsed.max_order, _STREAMED_AT_ONCE)
    return (cut for cuts in batches for cut in cut_model.named(cuts))


def _count(network: Any, options: Options, max_order: int | None, idle: list[str]) -> CutSets:
    """A count is a matter of topology, so it asks for no probabilities and says nothing of them."""
    if not options.of(FailureKeywords):
        options = options.but(q=0.0)
    cut_model = CutModel(model := prepare(network, options))
    count, complete = Lister(cut_model, max_order).count()
    return CutSets(
        count=count,
        complete=complete,
        max_order=max_order,
        _cut_model=cut_model,
        warnings=(*(text for text in model.warnings if text not in model.probabilities.warnings), *idle),
        assumptions=tuple(text for text in model.assumptions if text not in model.probabilities.assumptions),
        input_files=model.input_files,
    )
