"""Each node's expected shortfall and each component's importance, for one set of probabilities."""

import numpy as np

from netrel.analysis.pressure.closures import Closures
from netrel.analysis.pressure.estimator import Estimate
from netrel.analysis.pressure.sampler import Sampler
from netrel.engine.topology import Floats

_SIGNIFICANT = 2.5  # standard errors


def node_shortfalls(
    found: Estimate, sampler: Sampler, closures: Closures, intact: Floats, shares: Floats
) -> Floats:
    """Weighted by demand they add up to the failure, and none is below the probability of being cut off."""
    (strata,), sample = sampler.strata, sampler.sample
    weights, excess = strata.alone, np.zeros(len(shares))
    if sample is not None:
        seen = np.bincount(sample.failures[:, 1], minlength=len(weights)) * strata.rest / sampler.count
        weights = weights + found.slopes[1] * (strata.in_rest - seen)
        excess = sampler.node_excess * strata.rest / sampler.count
    cut_off = found.connectivity.outage
    short = np.clip((1 - cut_off) * intact + excess + closures.node_excess.T @ weights, 0.0, 1 - cut_off)

    # The total has one control variate more, so it differs by some sampling noise. That is spread over
    # what the failures add, and only as a last resort over what falls short anyway.
    anyway = np.minimum(short, (1 - cut_off) * intact)
    for part in (short - anyway, anyway):
        for _ in range(3):
            gap = found.failure - (cut_off + short) @ shares
            movable = part if gap < 0 else part * (short < 1 - cut_off)
            if total := movable @ shares:
                step = np.clip(movable * gap / total, -part, 1 - cut_off - short)
                short, part = short + step, part + step
    return np.clip(cut_off + short, cut_off, 1.0)


def importances(
    found: Estimate, sampler: Sampler, closures: Closures, intact: float, by_connectivity: Floats
) -> Floats:
    """By component, its Birnbaum importance by delivered water.

    That of the fitted controls is known. What they leave unexplained is known for the single closures, and
    the sample adds what a component does together with others, where that stands out from the noise.
    """
    (strata,), sample = sampler.strata, sampler.sample
    if sample is None:
        return np.clip(by_connectivity + closures.excess, 0.0, 1.0)
    q, count = strata.q, sampler.count
    of_cut_off, of_excess = np.clip(found.slopes, 0.0, 1.0)
    explained = of_cut_off * by_connectivity + of_excess * closures.excess
    left_alone = (1 - of_cut_off) * closures.cut_off + (1 - of_excess) * closures.excess
    expected = left_alone * np.divide(strata.alone, q, out=np.full(len(q), strata.intact), where=q > 0)

    # Birnbaum's importance of any function is its covariance with the failure, over q (1 - q).
    left = sample.shortfall - intact - of_cut_off * sample.cut_off - of_excess * sample.excess
    scenario, component = sample.failures.T
    centred, seen = left - left.mean(), strata.in_rest / strata.rest
    covariance = np.bincount(component, centred[scenario], len(q)) / count
    squares = np.bincount(component, centred[scenario] ** 2, len(q))
    error = np.sqrt(squares * (1 - seen) ** 2 + np.maximum(centred @ centred - squares, 0) * seen**2) / count
    exact = strata.alone * left_alone
    total = strata.rest * (covariance + left.mean() * (seen - q)) + exact - q * exact.sum()

    usable = (np.bincount(component, minlength=len(q)) > _SIGNIFICANT**2) & (q < 0.999)
    variance = np.where(usable, q * (1 - q), 1.0)
    surprise = np.where(usable, total / variance - expected, 0.0)
    noise = _SIGNIFICANT * strata.rest * error / variance
    ratio = np.divide(noise, abs(surprise), out=np.ones(len(q)), where=abs(surprise) > noise)
    return np.clip(explained + expected + surprise * (1 - ratio**2), 0.0, 1.0)
