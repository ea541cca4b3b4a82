"""Turns shares of time into hours and interruptions a year, for any command that takes `everyday`.

A link that is out for the share q of the time, r hours at a time, goes out 8760 q / r times a year. Each
time it interrupts supply with the probability that it is critical, which is its Birnbaum importance.
"""

import numpy as np

from netrel.analysis.model import Model
from netrel.core.formatting import quantity
from netrel.engine.solution import Solution
from netrel.engine.topology import Floats
from netrel.probabilities.everyday import HOURS_A_YEAR, default_repair_hours
from netrel.report.summary import Column

HOURS = Column("hours_per_year", "Hours a year", meaning="The expected hours without supply in a year.")
INTERRUPTIONS = Column(
    "interruptions_per_year",
    "Interruptions a year",
    meaning="How often supply is expected to stop in a year.",
)

_SUBJECTS = {
    "demand": "The average customer is without supply",
    "all": "Some demand node is without supply",
    "any": "All demand nodes are without supply at once",
    "terminals": "The terminals are not all joined",
}


def is_everyday(model: Model) -> bool:
    return model.probabilities.repair_hours is not None


def hours_per_year(share_of_time: float) -> float:
    """A `failure`, an outage, an end of an interval or a saving, in hours a year."""
    return HOURS_A_YEAR * share_of_time


def repair_rates(model: Model) -> tuple[Floats, Floats]:
    """For each link and each node, how many times it would be repaired in a year of being out.

    A cut set with the probability p occurs p times the sum of its members' rates a year.
    """
    hours = model.probabilities.repair_hours
    assert hours is not None
    of_links = np.divide(HOURS_A_YEAR, hours, out=np.zeros(len(hours)), where=hours > 0)
    return of_links, np.full(len(model.node_ids), HOURS_A_YEAR / default_repair_hours(model.options))


def outages_per_year(model: Model, link_q: Floats | None = None) -> tuple[Floats, Floats]:
    """How often each link and each node goes out. One with a q of 1 is gone, and never does."""
    link_q, node_q = model.link_q if link_q is None else link_q, model.node_q
    of_links, of_nodes = repair_rates(model)
    return of_links * link_q * (link_q < 1), of_nodes * node_q * (node_q < 1)


def segment_outages_per_year(model: Model) -> Floats:
    """With valves, how often each segment is shut: a member goes out while all the others work."""
    segments = model.segments
    assert segments is not None
    of_links, of_nodes = outages_per_year(model)
    link_share, node_share = segments.share_of_effect(model.link_q, model.node_q)
    by_links = np.bincount(segments.of_link, of_links * link_share, segments.count)
    return by_links + segments.total(of_nodes * node_share)


def interruptions_per_year(
    model: Model, solution: Solution, link_q: Floats | None = None, twins: Floats | None = None
) -> float:
    """The system's interruptions, from a solution with importances at `link_q` (default: the model's).

    `twins` counts the twins that `link_q` includes and the model does not: the first repair ends the outage.
    """
    of_links, of_nodes = outages_per_year(model, link_q)
    if twins is not None:
        of_links = of_links * (1 + twins)
    return float(solution.link_birnbaum @ of_links + solution.node_birnbaum @ of_nodes)


def duration(hours: float) -> str:
    """Such as "2.09 hours", "14 minutes" or "0.3 seconds"."""
    size = abs(hours)
    unit, factor = (
        ("hour", 1) if size >= 1 or not size else ("minute", 60) if size >= 1 / 60 else ("second", 3600)
    )
    amount = quantity(hours * factor)
    return f"{amount} {unit}{'' if amount == '1' else 's'}"


def how_often(interruptions: float) -> str:
    """Such as "0.0879 interruptions a year (one in 11.4 years)"."""
    amount = quantity(interruptions)
    rarely = f" (one in {quantity(1 / interruptions)} years)" if 1e-12 < interruptions < 0.5 else ""
    return f"{amount} interruption{'' if amount == '1' else 's'} a year{rarely}"


def headline(criterion: str, failure: float, interruptions: float | None = None, about: str = "") -> str:
    """The finding in one sentence. `about` qualifies the figures, as "about " or "at most " do.

    The criterion may be "terminals" too.
    """
    times = "" if interruptions is None else f", in {about}{how_often(interruptions)}"
    return f"{_SUBJECTS[criterion]} for {about}{duration(hours_per_year(failure))} a year{times}."
