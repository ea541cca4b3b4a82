"""The second figure of an analysis whose network has tanks: its failure once they are empty."""

from dataclasses import replace

from netrel.analysis.model import Model
from netrel.analysis.pressure.study import expected_shortfall
from netrel.analysis.reliability.correlation import is_dependent, solve_dependent
from netrel.analysis.tanks import without_tanks
from netrel.core.errors import NetrelError
from netrel.engine.solution import Detail
from netrel.results.rows import FailureRow

_TOLERANCE = 0.01


def failure_without_tanks(model: Model) -> FailureRow | None:
    if (other := without_tanks(model)) is None:
        return None
    if model.pressure:
        return _by_pressure(other)
    # Without the tanks a network is harder to solve, so the method that was asked for may not reach.
    method = "sampled" if model.options.method == "sampled" else "auto"
    other = replace(other, options=other.options.but(method=method, tolerance=_TOLERANCE))
    if is_dependent(other.options):
        found = solve_dependent(other, uncertainty=False).solution
    else:
        found = other.solver().solve(other.link_q, other.node_q, Detail.FAILURE)
    return {"failure": found.failure, "method": found.method, "interval": found.interval}


def _by_pressure(model: Model) -> FailureRow | None:
    """None where EPANET cannot solve the model without its tanks, or not in a quarter of the time limit."""
    options = model.options.but(samples=None, tolerance=None, time_limit=model.options.time_limit / 4)
    try:
        found = expected_shortfall(replace(model, options=options), quickly=True)
    except NetrelError:
        return None
    return {"failure": found.failure, "method": found.method, "interval": found.interval}
