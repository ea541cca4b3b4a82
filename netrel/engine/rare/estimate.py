"""Estimates a rare failure as the sum of two parts, each without bias.

The likeliest cuts are listed. The scenarios in which one of them has failed are sampled through those cuts,
and all others by splitting. As the probabilities fall, the first part becomes the whole, so the relative
error stays bounded. Where a failure is rare although no few cuts dominate it, the second part carries it.
"""

import math
from collections.abc import Iterator
from itertools import count
from typing import NamedTuple

import numpy as np

from netrel.core import progress
from netrel.engine.cuts.search import CutSearch
from netrel.engine.rare.listed import sample_listed
from netrel.engine.rare.scenarios import Question, ScenarioTotals, new_search, unsupplied_weight
from netrel.engine.rare.splitting import Run, split
from netrel.engine.runtime import Deadline, in_threads
from netrel.engine.sampling.sampler import confidence_interval
from netrel.engine.solution import Detail, Settings, Solution
from netrel.engine.topology import Floats, Topology

_LISTED_CUTS, _LISTING_WORK = 400, 400_000
_GOAL = 0.02  # the reach of each part's interval to either side, as a share of the failure
# Work is counted in members of scenarios, not timed, so that a seed gives one answer on every machine.
_WORK_AT_ONCE, _MOST_LISTED_WORK, _MOST_SPLITTING_WORK = 500_000, 3e8, 1.5e9
_FEWEST_SCENARIOS, _POPULATION, _RUNS_A_ROUND = 2_000, 256, 8
_UNSEEN = 3  # with 95% confidence, what no scenario met has less than this many scenarios' share


class _Part(NamedTuple):
    value: float
    below: float  # how far its interval reaches
    above: float
    sums: ScenarioTotals
    scenarios: int


def rare_failure(
    topology: Topology,
    demand: Floats,
    q: Floats,
    settings: Settings,
    detail: Detail,
    deadline: Deadline,
) -> Solution:
    """`q` is by member: links, then nodes."""
    question, expected = _question(topology, demand, q, settings.criterion == "all")
    listed = _listed_part(question, expected, settings, Deadline(deadline.remaining / 2))
    can_happen = unsupplied_weight(question, q > 0, search := new_search(question)) > 0
    rest = _unlisted_part(question, listed.value, settings, deadline) if can_happen else listed
    parts, warnings = [listed] if rest is None else [listed, rest], []

    least = float(expected.max(initial=0))  # guaranteed, by one cut alone
    failure = min(max(sum(part.value for part in parts), least), 1.0)
    low = min(max(failure - math.hypot(*(part.below for part in parts)), least), failure)
    high = 1.0 if rest is None else min(failure + math.hypot(*(part.above for part in parts)), 1.0)
    if rest is None:
        warnings.append(
            "The time limit left only the likeliest cuts sampled, so the failure may be higher. "
            "Raise --time-limit."
        )
    elif can_happen and not failure:
        failure = math.ulp(0.0)
        high = max(high, np.finfo(float).tiny)
        warnings.append("The failure can happen, but is too small to be written as a floating-point number.")
    elif high - low > failure / 10 and deadline.passed:
        warnings.append("The time limit stopped the sampling of rare failures early. Raise --time-limit.")

    outage, decisive = (sum(arrays) for arrays in zip(*(part.sums for part in parts), strict=True))
    unsupplied_weight(question, q == 1, search)
    # A node without demand is only seen to be unsupplied where some demand is too.
    outage = np.where(search.reached, np.minimum(outage, 1.0), 1.0)
    birnbaum = np.minimum(decisive / np.where(q > 0, q, np.inf), 1.0)
    by_link, by_node = np.split(birnbaum if detail == Detail.IMPORTANCE else q[:0], [topology.link_count])
    scenarios = sum(part.scenarios for part in parts)
    return Solution(
        failure=failure,
        interval=(low, float(high)),
        method="sampled",
        outage=outage if detail >= Detail.OUTAGE else q[:0],
        link_birnbaum=by_link,
        node_birnbaum=by_node,
        samples=scenarios,
        importance_samples=scenarios if detail == Detail.IMPORTANCE else 0,
        warnings=tuple(warnings),
        is_rare=True,
    )


def _question(topology: Topology, demand: Floats, q: Floats, need_all: bool) -> tuple[Question, Floats]:
    """With the likeliest cuts listed in it, and the expected loss of each."""
    progress.report("Listing the likeliest cuts")
    cuts, _ = CutSearch(topology, demand).most_probable(q, _LISTED_CUTS, _LISTING_WORK)
    cuts = cuts.take(np.flatnonzero(cuts.probabilities(q)))
    weight = (demand > 0).astype(float) if need_all else demand / demand.sum()
    lost = np.ones(len(cuts)) if need_all else cuts.demand_lost / demand.sum()
    members = cuts.members.astype(np.int64)
    question = Question(
        topology.outgoing,
        topology.incoming,
        topology.is_source,
        q,
        weight,
        need_all,
        cuts.first,
        members,
        lost,
    )
    return question, lost * cuts.probabilities(q)


def _random(settings: Settings, part: int, number: int) -> np.random.Generator:
    return np.random.default_rng([settings.seed, part, number])


def _listed_part(question: Question, expected: Floats, settings: Settings, deadline: Deadline) -> _Part:
    sums, scale = (
        ScenarioTotals(np.zeros(len(question.weight)), np.zeros(len(question.q))),
        float(expected.sum()),
    )
    if not scale:
        return _Part(0.0, 0.0, 0.0, sums, 0)
    size = len(question.q) + len(expected)
    rows, shares = min(max(_WORK_AT_ONCE // size, 1), _FEWEST_SCENARIOS), expected / expected.max()
    done, total, squares, largest = 0, 0.0, 0.0, 1.0
    for number in count():
        progress.report("Sampling rare failures")
        random = _random(settings, 0, number)
        chosen = random.choice(len(expected), rows, p=shares / shares.sum())
        losses = sample_listed(
            question, chosen, random.random((rows, len(question.q))), new_search(question), sums
        )
        done, total, squares = done + rows, total + float(losses.sum()), squares + float(losses @ losses)
        largest = max(largest, losses.max())
        low, high = (
            largest * end for end in confidence_interval(done, total / largest, squares / largest**2)
        )
        # The importances need more scenarios than the failure does, and these cost little.
        is_sure = done >= 10 * _FEWEST_SCENARIOS and high - low <= _GOAL * total / done
        is_spent = done >= _FEWEST_SCENARIOS and done * size > _MOST_LISTED_WORK
        if deadline.passed or (done >= settings.samples if settings.samples else is_sure or is_spent):
            break
    mean, sums = total / done, ScenarioTotals(*(scale / done * array for array in sums))
    return _Part(float(scale * mean), float(scale * (mean - low)), float(scale * (high - mean)), sums, done)


def _unlisted_part(question: Question, listed: float, settings: Settings, deadline: Deadline) -> _Part | None:
    """None where the time is up before two populations have finished."""
    pilot = split(question, _POPULATION, _random(settings, 1, 0), deadline)
    if pilot is None:
        return None
    times = sorted({*pilot.times, 1.0})
    work, runs, part = _POPULATION * len(question.q) * len(times), [], None
    for run in _runs(question, times, settings, deadline):
        runs.append(run)
        if len(runs) % _RUNS_A_ROUND == 0:
            part = _mean_of(runs)
            if part.above <= _GOAL * (listed + part.value) or len(runs) * work > _MOST_SPLITTING_WORK:
                return part
    return _mean_of(runs) if len(runs) > 1 else None


def _runs(question: Question, times: list[float], settings: Settings, deadline: Deadline) -> Iterator[Run]:
    def run(number: int) -> Run | None:
        return split(question, _POPULATION, _random(settings, 1, number), deadline, times)

    for found in in_threads(run, count(1), settings.threads):
        if found is None:
            return
        yield found


def _mean_of(runs: list[Run]) -> _Part:
    """The populations are independent, so their spread gives Student's interval."""
    from scipy.special import stdtrit

    values, scenarios = np.array([run.unlisted for run in runs]), _POPULATION * len(runs)
    scale = values.max() or 1.0  # the squares of the values themselves may underflow
    reach = stdtrit(len(runs) - 1, 0.975) * scale * (values / scale).std(ddof=1) / math.sqrt(len(runs))
    unseen = _UNSEEN * np.mean([run.whole for run in runs]) / scenarios
    sums = ScenarioTotals(
        *(np.mean(arrays, axis=0) for arrays in zip(*(run.sums for run in runs), strict=True))
    )
    return _Part(
        float(values.mean()), float(min(reach, values.mean())), float(reach + unseen), sums, scenarios
    )
