"""The Fussell-Vesely importance by the best method that is affordable, whichever cuts are listed."""

from dataclasses import replace
from typing import NamedTuple

from netrel.analysis.cuts.measures import FussellVesely
from netrel.analysis.cuts.model import CutModel
from netrel.analysis.model import Model
from netrel.core.errors import LimitError
from netrel.core.formatting import certainty, counted, percent
from netrel.engine.cuts.lists import CutList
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


def weigh(cut_model: CutModel, every: CutList | None) -> Weighing:
    """Only `--method exact` uses `every` cut where a listing has them, or can raise a LimitError."""
    model = cut_model.model
    exact = model.options.method == "exact"
    cuts, complete = (every, True) if exact and every is not None else cut_model.basis()
    found = cut_model.fussell_vesely(cuts, complete)
    basis = f"all {counted(len(cuts), 'cut')}" if complete else counted(len(cuts), "probable cut")
    if found.method != "cut-bound" or model.options.method == "cut-bound":
        return Weighing(found, basis)
    if exact:
        raise LimitError(
            "Exact Fussell-Vesely importance needs every minimal cut in one decision diagram, which is too "
            "large here. Leave out --method exact for an estimate; the cuts themselves are always exact."
        )
    return _over_true_failure(model, Weighing(found, basis))


def _over_true_failure(model: Model, estimate: Weighing) -> Weighing:
    """A cut's importance needs no list, only the probability that some cut has failed."""
    settings = model.settings
    solver = model.solver(settings if settings.criterion == "any" else replace(settings, criterion="all"))
    try:
        solution = solver.solve(model.link_q, model.node_q, Detail.FAILURE)
    except LimitError:
        return estimate
    low, high = solution.interval
    if high - low > _ROUGH * solution.failure:
        return estimate
    how = certainty(solution.method, solution.interval)
    more = f". That of a cut is its probability over a failure of {percent(solution.failure)} ({how})"
    return Weighing(replace(estimate.importance, total=solution.failure), estimate.basis + more)
