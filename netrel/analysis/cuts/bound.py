"""`--method cut-bound`: the classical formula over the minimal cuts, in place of the engine's failure."""

from dataclasses import replace

from netrel.analysis.cuts.measures import classical_bound
from netrel.analysis.cuts.model import CutModel
from netrel.analysis.model import Model
from netrel.core import progress
from netrel.engine.runtime import memory_budget
from netrel.engine.solution import Detail, Solution

_MOST_CUTS, _BYTES_A_CUT = 1_000_000, 1_000
_MOST_PROBABLE = 10_000  # taken where all cuts are too many


def cut_bound(model: Model) -> Solution:
    """1 - prod(1 - Q_K), with its Birnbaum importances. It gives no outages, so those are the engine's."""
    progress.report("Listing cut sets")
    cut_model = CutModel(model)
    most = min(_MOST_CUTS, int(memory_budget(model.options.memory_limit) / _BYTES_A_CUT))
    cuts, complete = cut_model.leading(_MOST_PROBABLE, most)
    failure, birnbaum = classical_bound(cuts, cut_model.q)
    failure = 1.0 if cut_model.always_fails else failure  # the empty set is a cut, and has failed
    settings = replace(model.settings, criterion="demand", method="auto")
    engine = model.solver(settings).solve(model.link_q, model.node_q, Detail.OUTAGE)
    warnings = list(engine.warnings)
    if not complete:
        warnings.append(
            f"The network has too many minimal cuts to list, so the formula covers {len(cuts):,} probable "
            f"ones and bounds nothing. --criterion {model.options.criterion} without --method gives "
            "the value itself."
        )
    if engine.method != "exact":
        warnings.append(f"Outages do not come from the cut formula: they are {engine.method}.")
    links = (model.segments or model).topology.link_count
    interval = (0.0, failure if complete else 1.0)
    found = Solution(failure, interval, "cut-bound", birnbaum[:0], birnbaum[:links], birnbaum[links:])
    if model.segments is not None:
        found = model.segments.by_member(found, model.link_q, model.node_q)
    return replace(found, outage=engine.outage, warnings=tuple(warnings), bounds_nothing=not complete)
