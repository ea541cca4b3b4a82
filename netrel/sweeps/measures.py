"""The importance measures that a sweep can record for every link at every point."""

from collections.abc import Mapping, Sequence
from typing import Any

from netrel.analysis import importance
from netrel.analysis.cuts.weighing import link_fussell_vesely
from netrel.analysis.model import Model
from netrel.analysis.reliability.correlation import is_dependent
from netrel.analysis.reliability.result import Analysis
from netrel.analysis.uncertainty.cuts import cut_variances
from netrel.analysis.uncertainty.importance import variance_importance
from netrel.core.errors import InputError
from netrel.core.options.parsed import Options
from netrel.core.options.pressure import required_pressure
from netrel.engine.topology import Floats
from netrel.report.summary import Column

_USUAL = ("birnbaum", "criticality")
_OF_ANALYZE = (
    importance.BIRNBAUM,
    importance.CRITICALITY,
    importance.TWIN_GAIN,
    importance.DIAGNOSTIC,
    importance.RISK_ACHIEVEMENT,
    importance.RISK_REDUCTION,
)
_OF_INDEPENDENT_LINKS = (
    Column("fussell_vesely", "Fussell-Vesely", "probability"),
    Column("variance_birnbaum", "Birnbaum (variance)"),
    Column("variance_share", "Share of the variance", "probability"),
    Column("variance_fussell_vesely", "Fussell-Vesely (variance)"),
)
_OF_RESTORE = (
    Column("barlow_proschan", "Barlow-Proschan", "probability"),
    Column("sequential", "Sequential", "probability"),
    Column("variance_barlow_proschan", "Barlow-Proschan (variance)"),
    Column("variance_sequential", "Sequential (variance)"),
)
COLUMNS = {column.key: column for column in (*_OF_ANALYZE, *_OF_INDEPENDENT_LINKS, *_OF_RESTORE)}


def chosen_measures(run: Options, command: str, point: Options) -> tuple[str, ...]:
    """From `importance` and `measure`. `point` has the options of one point."""
    if not run.importance and not run.measure:
        return ()
    offered: tuple[Column, ...]
    if command == "restore":
        offered, usual, why = _OF_RESTORE, ("barlow_proschan", "sequential"), "with --hours"
    elif is_dependent(point) or required_pressure(point.pressure) or point.method == "cut-bound":
        offered, usual, why = _OF_ANALYZE, _USUAL, "with a correlation, --pressure or --method cut-bound"
    else:
        offered, usual, why = (*_OF_ANALYZE, *_OF_INDEPENDENT_LINKS), _USUAL, "without --hours"
    names = [column.key for column in offered]
    asked = names if "all" in (run.measure or ()) else run.measure or ()
    if other := [name for name in asked if name not in names]:
        raise InputError(
            f"--measure {other[0]} cannot be recorded {why}. Choose from {', '.join(names)}.", kind="option"
        )
    return tuple(name for name in names if name in usual or name in asked)


def recorded(result: Analysis, measures: Sequence[str]) -> tuple[dict[str, list[Any]], list[str]]:
    """The links' measures as columns, most critical first, and any warning that they are estimates."""
    model, warnings = result._model, []
    computed: dict[str, Floats] = {}
    if "fussell_vesely" in measures:
        computed["fussell_vesely"], method = link_fussell_vesely(model)
        if method != "exact":
            warnings.append(
                "Fussell-Vesely importance is an estimate from the listed cuts, as in `netrel cuts`."
            )
    if any(name.startswith("variance") for name in measures):
        computed |= _variance_measures(model, "variance_fussell_vesely" in measures)
    by_id = {
        name: dict(zip(model.link_ids, importance.defined(values), strict=True))
        for name, values in computed.items()
    }
    return as_columns(result, measures, by_id), warnings


def as_columns(
    result: Any, measures: Sequence[str], others: Mapping[str, Mapping[Any, Any]]
) -> dict[str, list[Any]]:
    mappings = {name: others[name] if name in others else getattr(result, name) for name in ("q", *measures)}
    return {
        "id": list(result.q),
        **{name: [values[link] for link in result.q] for name, values in mappings.items()},
    }


def _variance_measures(model: Model, with_cuts: bool) -> dict[str, Floats]:
    solution = model.solver().solve(model.link_q, model.node_q)
    found = variance_importance(solution.link_birnbaum, model.link_q, model.probabilities.q_sd)
    from_cuts = {"variance_fussell_vesely": cut_variances(model, solution).by_link} if with_cuts else {}
    return {"variance_birnbaum": found.birnbaum, "variance_share": found.share, **from_cuts}
