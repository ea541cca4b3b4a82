"""How good a log's rates are: fitted without its last years, and scored on those."""

from dataclasses import dataclass

import numpy as np

from netrel.numerics.gamma import Floats
from netrel.probabilities.breaklog.fit import FittedLog, fit_log, history_in
from netrel.probabilities.breaklog.period import Period
from netrel.results.rows import HoldoutRow

WORST_SHARE = 0.05  # of the length
FEWEST_BREAKS = 10  # on either side
_MOST_YEARS = 5
SHARES_OF_LENGTH = np.concatenate([np.arange(0, 20) / 100, np.arange(4, 21) / 20])


@dataclass(frozen=True, eq=False)
class Holdout:
    """Only pipes that were laid before the tested years are scored."""

    fitted: Period
    tested: Period
    breaks: int
    forecast: float
    captured: Floats  # the share of the breaks on each of SHARES_OF_LENGTH, the worst pipes first
    captured_by_class: Floats  # the same when pipes are ranked by their class alone
    years: Floats  # where each tested year starts
    breaks_by_year: Floats

    def on_worst(self, captured: Floats) -> float:
        return float(np.interp(WORST_SHARE, SHARES_OF_LENGTH, captured))

    def as_json(self) -> HoldoutRow:
        return {
            "fitted": self.fitted.ends,
            "tested": self.tested.ends,
            "breaks": self.breaks,
            "forecast": self.forecast,
            "share_on_worst": self.on_worst(self.captured),
            "share_by_class": self.on_worst(self.captured_by_class),
        }


def hold_out(whole: FittedLog) -> Holdout | None:
    """Holds back a third of the period in whole years, and five at most. None where the log is too short."""
    log, pipes, period = whole.log, whole.pipes, whole.period
    years = min(int(period.years / 3 + 0.01), _MOST_YEARS)
    tested = Period(period.end - years, period.end)
    scored = (pipes.laid < tested.start) & (pipes.length_km > 0)
    breaks, length_km = history_in(tested, log, pipes).breaks[scored], pipes.length_km[scored]
    if min(breaks.sum(), np.sum(log.time < tested.start)) < FEWEST_BREAKS:
        return None
    # A class that is laid only later has no exposure, and so no rate under an improper prior.
    is_unseen = not np.bincount(whole.class_of_pipe, scored).all()
    prior = None if is_unseen and whole.prior and not whole.prior.exposure else whole.prior
    early = fit_log(log, pipes, prior, until=tested.start)
    edges = tested.start + np.arange(years + 1, dtype=float)
    return Holdout(
        early.period,
        tested,
        int(breaks.sum()),
        float(early.rates.mean[scored] @ length_km) * years,
        captured(early.rates.mean[scored], length_km, breaks),
        captured(early.class_rates.mean[scored], length_km, breaks),
        edges[:-1],
        np.histogram(log.time[scored[log.pipe]], edges)[0].astype(float),
    )


def captured(rates: Floats, length_km: Floats, breaks: Floats) -> Floats:
    """The share of the breaks on each of SHARES_OF_LENGTH. Pipes of equal rate count together."""
    rank = np.unique(-rates, return_inverse=True)[1]
    length, count = (np.append(0, np.bincount(rank, values).cumsum()) for values in (length_km, breaks))
    return np.interp(SHARES_OF_LENGTH, length / length[-1], count / count[-1])
