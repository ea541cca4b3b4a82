"""How long repairs take: for each link, the probability that a break is still open at a given time."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from netrel.analysis.model import Model
from netrel.core.errors import InputError
from netrel.core.formatting import counted, percent
from netrel.core.options.restore import DEFAULT_CV
from netrel.engine.topology import Floats, Ints
from netrel.restoration.schedule.broken_links import (
    DEFAULT_REPAIR_HOURS,
    own_repair_hours,
)


@dataclass(frozen=True, eq=False)
class RepairDistribution:
    """A distribution of repair times, which is stretched to each link's mean."""

    name: str
    survival: Callable[[Floats], Floats]
    mean: float = 1.0
    in_hours: bool = False  # it serves as it is for links without a mean


@dataclass(frozen=True, eq=False)
class RepairTimes:
    """Links that are stretched alike form a group."""

    law: RepairDistribution
    stretch: Floats  # by group
    group: Ints  # by link
    mean_hours: Floats  # by link
    assumptions: tuple[str, ...]
    warnings: tuple[str, ...]

    def still_open(self, hours: Floats) -> Floats:
        """1 - F, with a row for each time and a column for each group."""
        takes_time = self.stretch > 0
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            probabilities = self.law.survival(hours[:, None] / np.where(takes_time, self.stretch, 1.0))
        return np.clip(probabilities, 0.0, 1.0) * takes_time


def repair_distribution(distribution: Any, cv: float | None) -> RepairDistribution:
    if not isinstance(distribution, str) or distribution == "exponential":
        if cv is not None:
            raise InputError("--repair-cv has no effect without --distribution lognormal or weibull.")
        if isinstance(distribution, str):
            return RepairDistribution("exponential", lambda time: np.exp(-time))
        return _scipy_law(distribution)
    cv = DEFAULT_CV if cv is None else cv
    spread, log_square = f"with an sd of {cv:g} times the mean", math.log1p(cv**2)
    if distribution == "lognormal":
        from scipy.special import ndtr

        sigma = math.sqrt(log_square)
        return RepairDistribution(f"lognormal {spread}", lambda time: ndtr(-np.log(time) / sigma - sigma / 2))
    from scipy.optimize import brentq

    shape = brentq(lambda k: math.lgamma(1 + 2 / k) - 2 * math.lgamma(1 + 1 / k) - log_square, 0.1, 1e3)
    return RepairDistribution(
        f"Weibull {spread}", lambda time: np.exp(-(time**shape)), math.gamma(1 + 1 / shape)
    )


def _scipy_law(distribution: Any) -> RepairDistribution:
    """A frozen distribution has `sf`, and one of scipy's newer random variables `ccdf`."""
    wanted = "distribution must be a name or one scipy distribution, such as scipy.stats.gamma(2, scale=4)"
    try:
        survival = getattr(distribution, "sf", None) or distribution.ccdf
        mean, at_once = float(distribution.mean()), 1 - float(survival(0.0))
    except (AttributeError, TypeError, ValueError):
        raise InputError(f"{wanted}, not {distribution!r}.") from None
    if math.isnan(at_once):
        raise InputError(f"{wanted}. This one has invalid parameters.")
    name = getattr(getattr(distribution, "dist", distribution), "name", type(distribution).__name__)
    return RepairDistribution(f"of the given distribution ({name})", survival, mean, in_hours=True)


def repair_times(model: Model, law: RepairDistribution, default_hours: float | None) -> RepairTimes:
    means, can_break = own_repair_hours(model), model.link_q > 0
    as_given = np.isnan(means) & (law.in_hours and default_hours is None)
    missing = int(np.sum(np.isnan(means) & can_break))
    assumptions, warnings = [f"Repair times are {law.name}, and all repairs start at once."], []
    lacking = f"No repair_hours is given for {counted(missing, 'link')}"
    if missing and as_given.any():
        assumptions.append(f"{lacking}, so the distribution applies as it is, in hours.")
    elif missing and default_hours is None:
        assumptions.append(
            f"{lacking}, so the mean is taken as {DEFAULT_REPAIR_HOURS:g} h (--default-repair-hours)."
        )
    elif missing:
        assumptions.append(f"{lacking}, so the mean is taken as {default_hours:g} h.")
    elif default_hours is not None:
        warnings.append("--default-repair-hours has no effect: every link that can fail has a repair time.")
    if (can_break & ~as_given).any() and not 0 < law.mean < math.inf:
        raise InputError(
            f"The distribution has a mean of {law.mean:g}, so it cannot be stretched to a link's "
            "repair_hours. Give one with a positive, finite mean."
        )
    if (negative := 1 - float(law.survival(np.array([-1e-9]))[0]) if law.in_hours else 0.0) > 1e-9:
        warnings.append(f"The distribution gives {percent(negative)} of repairs a negative time, taken as 0.")
    if failing := np.count_nonzero(model.node_q):
        warnings.append(
            f"Only links are repaired. The network has {counted(int(failing), 'node')} with a q, and a "
            "failed node stays failed. To have one repaired, give its q to a link in its place."
        )

    means[np.isnan(means)] = DEFAULT_REPAIR_HOURS if default_hours is None else default_hours
    stretch = np.where(can_break, 1.0, 0.0)
    stretch[can_break & ~as_given] = means[can_break & ~as_given] / law.mean
    means[as_given] = law.mean
    distinct, group = np.unique(stretch, return_inverse=True)
    return RepairTimes(law, distinct, group, means, tuple(assumptions), tuple(warnings))
