"""Minimal cut sets: which links and nodes, failing together, cut someone off."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Unpack

from netrel.analysis.cuts.file import CutFile
from netrel.analysis.cuts.listing import DEFAULT_TOP, Lister, Listing
from netrel.analysis.cuts.model import Cut, CutModel
from netrel.analysis.cuts.result import CutSets
from netrel.analysis.cuts.weighing import weigh
from netrel.analysis.model import layout_of, model_of, read_apart
from netrel.core.errors import InputError
from netrel.core.formatting import percent
from netrel.core.inputs import NetworkLike
from netrel.core.notes import Note
from netrel.core.options.cuts import CutsKeywords, IterCutsKeywords
from netrel.core.options.everyday import EverydayKeywords
from netrel.core.options.parsed import Options
from netrel.core.options.probabilities import FailureKeywords
from netrel.core.public import public
from netrel.probabilities.link_data import LinkData

_STREAMED_AT_ONCE = 2_048
_OF_THE_FAILURE = ("method", "tolerance", "samples", "seed")  # these govern only the importances


@public(CutsKeywords)
def cut_sets(network: NetworkLike, **options: Unpack[CutsKeywords]) -> CutSets:
    """List or count the minimal cut sets, with the Fussell-Vesely importance of cuts and links.

    Cuts rank by expected loss under the criterion `demand`, and otherwise by probability. A network
    without probabilities gives its shortest cuts first. By default all are listed where they are few, and
    otherwise the first 100. The cuts are found at once, and ranked and weighed when they are first read.

    Parameters
    ----------
    network : NetworkLike
        Anything that `netrel.read` takes.

    Returns
    -------
    CutSets
        It has a length, and iterating over it gives each `Cut`.

    Raises
    ------
    InputError
        If the network or an option is wrong.
    LimitError
        If the cuts that were asked for cannot be found within the limits of time and memory.

    Examples
    --------
    >>> result = cut_sets("example:yamada", q=0.1)
    >>> len(result), result.complete, result.cuts[0].order, round(result.fussell_vesely["1"], 6)
    (9, True, 2, 0.480051)

    References
    ----------
    Yamada, Iemura and Noda, "Importance Analysis for Aseismic Diagnosis of Lifeline Systems".
    """
    parsed = Options.parse("cuts", options, CutsKeywords)
    cut_model = _cut_model(network, parsed, only_counted=parsed.count)
    if parsed.count:
        return _counted(cut_model, parsed)
    if parsed.method == "exact" and cut_model.total_demand is not None:
        raise InputError(
            "With several demand nodes, the importance of cuts is an estimate under --criterion demand. "
            "Leave out --method exact (the cuts themselves are always exact), or give --criterion all."
        )
    file = None if parsed.stream_to is None else CutFile(Path(parsed.stream_to), cut_model)
    listing = Lister(cut_model, file).listing()
    # Not put off where a file needs it, or where it can be refused.
    at_once = cut_model.has_probabilities and (file is not None or parsed.method == "exact")
    weighing = weigh(cut_model, listing.every) if at_once else None
    if file is not None and weighing is not None:
        file.add_importance(weighing.importance)
    model = cut_model.model
    return CutSets(
        count=listing.count,
        complete=listing.complete,
        certain=not listing.unseen_probability,
        min_order=parsed.min_order,
        max_order=parsed.max_order,
        top=listing.top,
        _cut_model=cut_model,
        _listing=listing,
        _weighed=weighing,
        warnings=(*model.warnings, *_warnings(cut_model, parsed, listing, file)),
        assumptions=model.assumptions,
        input_files=model.input_files,
    )


@public(IterCutsKeywords)
def iter_cut_sets(network: NetworkLike, **options: Unpack[IterCutsKeywords]) -> Iterator[Cut]:
    """Yield every minimal cut set, in no special order, in constant memory and without a time limit.

    Parameters
    ----------
    network : NetworkLike
        Anything that `netrel.read` takes. It needs no probabilities.

    Yields
    ------
    Cut
        Its `importance` is None.

    Raises
    ------
    InputError
        If the network or an option is wrong.

    Examples
    --------
    >>> sorted(cut.links for cut in iter_cut_sets("example:yamada", max_order=2))
    [('1', '2'), ('5', '6')]
    """
    parsed = Options.parse("iter_cut_sets", options, IterCutsKeywords)
    cut_model = _cut_model(network, parsed)
    batches = cut_model.search.batches(parsed.max_order, _STREAMED_AT_ONCE)
    return (cut for cuts in batches for cut in cut_model.named(cuts.of_orders(parsed.min_order, None)))


def _cut_model(source: NetworkLike, options: Options, only_counted: bool = False) -> CutModel:
    """Cuts are a matter of topology, so a network that has no probabilities is not asked for any."""
    if (options.min_order or 0) > (options.max_order or options.min_order or 0):
        raise InputError(
            f"--min-order {options.min_order} is above --max-order {options.max_order}, which leaves no cut.",
            kind="option",
        )
    network = read_apart(source, options)
    layout = layout_of(network, options)
    given = options.of(FailureKeywords) or options.of(EverydayKeywords)
    has_probabilities = bool(given) or (not only_counted and _tells_probabilities(layout.link_data))
    model = model_of(network, options if has_probabilities else options.but(q=0.0), layout)
    if has_probabilities and not only_counted:
        return CutModel(model)
    of_probabilities = {*model.probabilities.warnings, *model.probabilities.assumptions}
    warnings, assumptions = (
        tuple(note for note in notes if note not in of_probabilities)
        for notes in (model.warnings, model.assumptions)
    )
    if not only_counted:
        why = "The links have no probabilities, so cuts rank by their order and have no importance. "
        assumptions = (Note(why + "Give --q to weigh them.", "probabilities"), *assumptions)
    return CutModel(replace(model, warnings=warnings, assumptions=assumptions), has_probabilities=False)


def _tells_probabilities(links: LinkData) -> bool:
    """Whether some link has a q or a rate, or every pipe has the length that the default rate needs."""
    if any(value is not None for name in ("q", "rate") for value in links.values(name)):
        return True
    return bool((links.length_km[links.is_pipe] >= 0).all())


def _counted(cut_model: CutModel, options: Options) -> CutSets:
    if options.stream_to is not None:
        raise InputError("--count lists no cuts, so stream_to has no effect.", kind="option")
    idle = _OF_THE_FAILURE if options.criterion == "any" else ("criterion", *_OF_THE_FAILURE)
    count, complete = Lister(cut_model).count()
    model = cut_model.model
    return CutSets(
        count=count,
        complete=complete,
        min_order=options.min_order,
        max_order=options.max_order,
        _cut_model=cut_model,
        warnings=(*model.warnings, *options.no_effect((*idle, "everyday"), "on a count")),
        assumptions=model.assumptions,
        input_files=model.input_files,
    )


def _warnings(cut_model: CutModel, options: Options, listing: Listing, file: CutFile | None) -> list[str]:
    found = []
    if not cut_model.has_probabilities:
        found += options.no_effect(_OF_THE_FAILURE, "where the links have no probabilities")
    elif cut_model.total_demand is not None:
        why = "on cuts that are weighed by the demand they lose; it has under --criterion all"
        found += options.no_effect(_OF_THE_FAILURE, why)
    if options.top is None and listing.top == listing.count and not listing.complete:
        found.append(
            f"The network has too many minimal cuts to list, so these are the top {DEFAULT_TOP}. "
            "Choose others with --top N, --min-order K, --max-order K or --all."
        )
    if listing.unseen_probability:
        doubt = (
            "The search stopped before the ranking was certain: a cut that it did not reach may rank among "
            f"these, but has a probability of at most {percent(listing.unseen_probability)}. "
            "Give a --max-order, or raise --time-limit and --memory-limit."
        )
        found.append(Note(doubt, "accuracy"))
    if file is not None and len(listing.cuts) < listing.count:
        found.append(
            f"All {listing.count:,} cuts are in {file.path}, in the order found. "
            f"The other outputs hold the {len(listing.cuts):,} that rank highest."
        )
    return found
