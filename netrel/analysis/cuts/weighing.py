"""The Fussell-Vesely importance of a listing, by the best method that is affordable."""

from dataclasses import replace
from typing import NamedTuple

from netrel.analysis.cuts.listing import Listing
from netrel.analysis.cuts.measures import FussellVesely
from netrel.analysis.cuts.model import CutModel
from netrel.analysis.model import Model
from netrel.core.errors import LimitError
from netrel.core.formatting import certainty, counted
from netrel.engine.solution import Detail
from netrel.engine.topology import Floats

_ROUGH = 0.2  # the width of an interval, as a share of failure, past which it is no basis for a ratio


class Weighing(NamedTuple):
    importance: FussellVesely
    basis: str  # in words, what an estimate rests on


def link_fussell_vesely(model: Model) -> tuple[Floats, str]:
    """Each link's Fussell-Vesely importance as `cut_sets` gives it, NaN where undefined, and its method."""
    cut_model = CutModel(model)
    found = cut_model.fussell_vesely(*cut_model.basis())
    return cut_model.of_links_and_nodes(found.members)[0], found.method


def weigh(cut_model: CutModel, listing: Listing) -> Weighing:
    """Only `--method exact` can raise a LimitError: any other makes do with an estimate."""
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
        return Weighing(found, basis)
    if model.options.method == "exact":
        raise LimitError(
            "Exact Fussell-Vesely importance needs every minimal cut in one decision diagram, which is too "
            "large here. Leave out --method exact for an estimate; the cuts themselves are always exact."
        )
    return _over_true_failure(model, Weighing(found, basis))


def _over_true_failure(model: Model, estimate: Weighing) -> Weighing:
    """A cut's importance needs no list, only the chance that any demand is cut off."""
    solver = model.solver(replace(model.settings, criterion="all"))
    try:
        solution = solver.solve(model.link_q, model.node_q, Detail.FAILURE)
    except LimitError:
        return estimate
    low, high = solution.interval
    if high - low > _ROUGH * solution.failure:
        return estimate
    how = certainty(solution.method, solution.interval)
    more = f". That of a cut is its probability over a failure of {solution.failure:.3g} ({how})"
    return Weighing(replace(estimate.importance, total=solution.failure), estimate.basis + more)
