"""The importance measures that follow from a component's Birnbaum importance and the system's failure."""

import numpy as np

from netrel.engine.solution import Solution
from netrel.engine.topology import Floats
from netrel.report.summary import Column

_ROUNDING = 1e-12

Q = Column("q", "Failure probability", "probability", "The probability that it fails.")
BIRNBAUM = Column(
    "birnbaum",
    "Birnbaum",
    "probability",
    "How much higher the system's failure is with it failed than working.",
    plain="Loss if it fails",
)
CRITICALITY = Column(
    "criticality",
    "Criticality",
    "probability",
    "The share of the system's failure that making it unbreakable would remove.",
    plain="Share of the loss",
)
TWIN_GAIN = Column(
    "twin_gain",
    "Twin gain",
    "probability",
    "The fall in failure from laying an equal link beside it.",
    False,
    plain="Gain from a twin",
)
DIAGNOSTIC = Column(
    "diagnostic",
    "Diagnostic",
    "probability",
    "The probability that it has failed, given a loss of supply.",
    False,
    plain="Failed, given a loss",
)
RISK_ACHIEVEMENT = Column(
    "risk_achievement",
    "Risk achievement",
    "number",
    "The factor by which failure rises if it fails.",
    False,
    plain="Times worse if failed",
)
RISK_REDUCTION = Column(
    "risk_reduction",
    "Risk reduction",
    "number",
    "The factor by which failure falls if it never fails; blank where nothing would be left.",
    False,
    plain="Times better if sound",
)


def measures(q: Floats, birnbaum: Floats, solution: Solution) -> dict[Column, Floats]:
    """Every measure of these components. An undefined value is NaN."""
    failure = solution.failure or np.nan
    if_failed = np.minimum(failure + (1 - q) * birnbaum, 1.0)
    if_working = failure - q * birnbaum
    # A remainder within the error of the difference cannot be told from none.
    low, high = solution.interval or (0.0, 0.0)
    error = _ROUNDING * failure + (q * (high - low) if solution.method == "bounded" else 0.0)
    return {
        Q: q,
        BIRNBAUM: birnbaum,
        CRITICALITY: np.minimum(q * birnbaum / failure, 1.0),
        TWIN_GAIN: q * (1 - q) * birnbaum,
        DIAGNOSTIC: np.minimum(q * if_failed / failure, 1.0),
        RISK_ACHIEVEMENT: if_failed / failure,
        RISK_REDUCTION: failure / np.where(if_working > error, if_working, np.nan),
    }


def largest_first(*keys: Floats) -> list[int]:
    """Positions by the first key, then the next. Values that only rounding parts keep their order."""
    mantissas, exponents = np.frexp(np.nan_to_num(np.array(keys[::-1], float)))
    return np.lexsort(-np.ldexp(mantissas.round(11), exponents)).tolist()


def defined(values: Floats) -> list[float | None]:
    """Plain floats, and None for NaN."""
    return [None if value != value else value for value in values.tolist()]
