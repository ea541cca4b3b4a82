"""The expected shortfall, from the exact strata and a sample of the rest with control variates.

The controls are the share that is cut off, whose mean the connectivity engine gives, and the sum over the
failed components of what each adds when closed alone. Several sets of probabilities share one sample, drawn
from their mixture: each weights a scenario by its likelihood ratio, which is then a third control.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from netrel.analysis.pressure.closures import Closures
from netrel.analysis.pressure.strata import Strata
from netrel.engine.solution import Solution
from netrel.engine.topology import Flags, Floats, Ints

_SOLVER_ERROR = 1e-4  # of the figure: EPANET stops iterating before the last digit


class Sample(NamedTuple):
    """By scenario."""

    shortfall: Floats
    cut_off: Floats
    excess: Floats  # the sum of the single closures' excesses
    balanced: Flags
    weights: Floats  # a column for each set of probabilities
    failures: Ints  # not by scenario: a row (scenario, component) for each failure


@dataclass(frozen=True, eq=False)
class Estimate:
    """The expected share of demand that is not delivered."""

    failure: float
    interval: tuple[float, float]
    method: str
    samples: int
    unbalanced: int
    connectivity: Solution
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()

    error: float = 0.0  # the part of the interval's half-width that more samples would reduce
    slopes: tuple[float, float] = field(default=(1.0, 1.0), repr=False)  # fitted to the two controls
    residuals: Floats = field(default_factory=lambda: np.zeros(1), repr=False)


def estimate(
    strata: Strata,
    closures: Closures,
    intact: float,
    connectivity: Solution,
    sample: Sample | None,
    column: int,
) -> Estimate:
    """`sample` is None where the exact strata hold all the probability."""
    failure = strata.intact * intact + float(strata.alone @ closures.shortfall)
    # An unbalanced scenario loses anything from what is cut off to everything.
    doubtful = strata.alone * ~closures.balanced
    below = float(doubtful @ (closures.shortfall - closures.cut_off))
    above = float(doubtful @ (1 - closures.shortfall))
    unbalanced = int((closures.solved & ~closures.balanced).sum())
    if sample is None or not strata.rest:
        method = "bounded" if below or above else "exact"
        return Estimate(failure, (failure - below, failure + above), method, 0, unbalanced, connectivity)

    weight, count = sample.weights[:, column], len(sample.shortfall)
    controls = weight[:, None] * np.column_stack([sample.cut_off, sample.excess, np.ones(count)])
    means = np.array(
        [
            connectivity.failure - strata.alone @ closures.cut_off,
            strata.in_rest @ closures.excess,
            strata.rest,
        ]
    )
    slopes = _slopes(weight * sample.shortfall, controls)
    adjusted = weight * sample.shortfall - (controls - means) @ slopes
    failure += float(adjusted.mean())
    residuals = adjusted - adjusted.mean()

    # A sample can miss a rare and harmful combination, so the variance counts one more than was seen.
    worst = float(max(closures.shortfall.max(), sample.shortfall.max())) - intact
    error = half_width(residuals, strata.rest * (worst if worst > _SOLVER_ERROR else 1 - intact))
    low, high = connectivity.interval
    inherited = abs(float(slopes[0])) * max(connectivity.failure - low, high - connectivity.failure)
    spread = math.hypot(error, inherited) if connectivity.method == "sampled" else error + inherited
    doubtful = weight * ~sample.balanced / count
    below += spread + _SOLVER_ERROR * abs(failure) + float(doubtful @ (sample.shortfall - sample.cut_off))
    above += spread + _SOLVER_ERROR * abs(failure) + float(doubtful @ (1 - sample.shortfall))
    # Whatever is cut off is not delivered.
    failure = min(max(failure, connectivity.failure), 1.0)
    return Estimate(
        failure,
        (min(max(failure - below, low), failure), min(failure + above, 1.0)),
        "sampled",
        count,
        unbalanced + int((~sample.balanced).sum()),
        connectivity,
        error=error,
        slopes=(float(slopes[0]), float(slopes[1])),
        residuals=residuals,
    )


def half_width(residuals: Floats, unseen: float = 0.0) -> float:
    """Of the 95% interval of a mean, with Student's quantile to first order."""
    freedom = max(len(residuals) - 4, 1)
    scale = max(float(abs(residuals).max()), unseen)  # the squares of tiny probabilities would underflow
    if not scale:
        return 0.0
    variance = (float(np.square(residuals / scale).sum()) + (unseen / scale) ** 2) / freedom
    return (1.96 + 2.4 / freedom) * scale * math.sqrt(variance / len(residuals))


def _slopes(values: Floats, controls: Floats) -> Floats:
    """By least squares. A control that does not vary in the sample keeps the slope that theory gives it."""
    slopes = np.array([1.0, 1.0, 0.0])
    centred = controls - controls.mean(axis=0)
    spans = abs(centred).max(axis=0)
    varies = spans > np.maximum(1e-9 * abs(controls).max(axis=0), 1e-6 * controls[:, 2].max())
    left = values - controls @ slopes
    slopes[varies] += (
        np.linalg.lstsq(centred[:, varies] / spans[varies], left - left.mean(), 1e-6)[0] / spans[varies]
    )
    return slopes
