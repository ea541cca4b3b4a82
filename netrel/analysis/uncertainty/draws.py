"""Draws the uncertain link probabilities, and solves the network for each draw."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import tee
from typing import TYPE_CHECKING

import numpy as np
import scipy  # loads scipy.special on first use

from netrel.analysis.everyday.figures import interruptions_per_year, is_everyday
from netrel.core import progress
from netrel.core.errors import LimitError
from netrel.engine.runtime import Deadline, memory_budget
from netrel.engine.solution import Detail, Solution
from netrel.engine.topology import Floats
from netrel.probabilities.links import LinkProbabilities

if TYPE_CHECKING:
    from netrel.analysis.model import Model
    from netrel.engine.solver import Case, Solver

_SOBOL_LINKS = 512  # further dimensions gain nothing on plain random numbers, and cost more
_FEWEST_USEFUL = 32
_SAMPLING_WORK = 4 * 10**9  # links and nodes times scenarios, over all draws
_FEWEST_SCENARIOS = 1024


@dataclass(frozen=True, eq=False)
class Draws:
    failure: Floats
    intervals: Floats  # the engine's own, for each draw
    outage: Floats  # by draw and node
    methods: dict[str, int]  # how many draws each method solved
    samples: int  # scenarios a draw; 0 where none was sampled
    interruptions: Floats | None = None  # a year, by draw: under `everyday`, unless the draws are sampled

    @property
    def sd(self) -> float:
        return float(self.failure.std())  # Sobol points are stratified, and need no correction for bias

    @property
    def engine_error(self) -> float:
        return float(np.abs(self.intervals - self.failure[:, None]).max())


def draw_probabilities(
    probabilities: LinkProbabilities, influence: Floats, count: int, seed: int
) -> Iterator[Floats]:
    """Every link's q, `count` times: one rate for each class, and a Beta for each link with a `q_sd`."""
    from scipy.stats import qmc

    reinforcements, probabilities = probabilities.reinforcements, probabilities.unreinforced or probabilities
    classes, mean = probabilities.classes, probabilities.q
    variance = np.where(probabilities.varies_alone, probabilities.q_sd**2, 0.0)
    alone = np.flatnonzero(variance > (1e-7 * mean * (1 - mean)) ** 2)  # narrower Betas overflow
    # The first dimensions of a Sobol sequence are the most even, so the links that matter take them.
    alone = alone[np.argsort(-influence[alone], kind="stable")]
    size = mean[alone] * (1 - mean[alone]) / variance[alone] - 1
    shapes = np.maximum([mean[alone] * size, (1 - mean[alone]) * size], 1e-300)
    even = min(len(alone), _SOBOL_LINKS)

    rng = np.random.default_rng(seed)
    sobol = qmc.Sobol(max(len(classes) + even, 1), rng=rng)
    for _ in range(count):
        (point,) = sobol.random(1)
        q = mean.copy()
        for member, share in zip(classes, point, strict=False):
            q[member.links] = member.q_at(member.draw_rates(share, rng))
        q[probabilities.varies_alone] = mean[probabilities.varies_alone]
        q[alone[:even]] = scipy.special.betaincinv(*shapes[:, :even], point[len(classes) :][:even])
        q[alone[even:]] = rng.beta(*shapes[:, even:])
        yield q if reinforcements is None else reinforcements.applied_to(q)


def solve_draws(model: Model, solver: Solver, solution: Solution, count: int) -> Draws:
    """Solve `count` draws, or as many as the time limit allows. `solution` is that of the mean q."""
    if model.probabilities.are_known:  # every draw would be this one
        only = np.array([solution.failure]), np.array([solution.interval]), solution.outage[None]
        return Draws(*only, {solution.method: 1}, solution.samples)
    options, nodes = model.options, len(model.node_ids)
    if (needed := 16 * count * (nodes + 3)) > memory_budget(options.memory_limit):
        raise LimitError(
            f"{count:,} draws of {nodes:,} nodes' outages need {needed / 2**20:,.0f} MB. "
            "Lower --draws, or raise --memory-limit."
        )
    influence = solution.link_birnbaum * model.probabilities.q_sd
    drawn, solved_for = tee(draw_probabilities(model.probabilities, influence, count, options.seed))
    cases = ((q, model.node_q) for q in drawn)
    with_interruptions = is_everyday(model) and solution.method != "sampled"
    if solution.is_rare:  # plain scenarios would show no failure in any draw
        solutions = model.solver(replace(model.settings, method="rare")).solve_many(cases, Detail.OUTAGE)
    elif solution.method == "sampled" and options.samples is None:
        solutions = _sampled_around(model, solution, cases, count)
    else:
        solutions = solver.solve_many(cases, Detail.IMPORTANCE if with_interruptions else Detail.OUTAGE)
    failure, intervals, outage = np.empty(count), np.empty((count, 2)), np.empty((count, nodes))
    methods: list[str] = []
    interruptions = np.empty(count) if with_interruptions else None
    samples, deadline = 0, Deadline(options.time_limit)
    while len(methods) < count and not deadline.passed:
        done = len(methods)
        progress.report("Solving for each draw of the rates", done / count)
        with progress.inner_steps_muted():
            found, link_q = next(solutions), next(solved_for)
        if interruptions is not None:
            interruptions[done] = interruptions_per_year(model, found, link_q)
        failure[done], intervals[done], outage[done] = found.failure, found.interval, found.outage
        methods.append(found.method)
        samples = max(samples, found.samples)
    done = len(methods)
    if done < min(count, _FEWEST_USEFUL):
        raise LimitError(
            f"Only {done} of {count:,} draws were solved in the time limit of {options.time_limit:g} s. "
            "Raise --time-limit, or make each cheaper with --tolerance, or --method sampled and --samples."
        )
    interruptions = None if interruptions is None else interruptions[:done]
    return Draws(
        failure[:done], intervals[:done], outage[:done], dict(Counter(methods)), samples, interruptions
    )


def _sampled_around(
    model: Model, solution: Solution, cases: Iterator[Case], count: int
) -> Iterator[Solution]:
    """Sample each case with fewer scenarios than `solution` had.

    All cases meet the same scenarios, and so share most of their error. It is measured at the mean q,
    against `solution`, and taken off (a control variate).
    """
    affordable = _SAMPLING_WORK // (count * (len(model.links) + len(model.node_ids)))
    samples = min(max(affordable, _FEWEST_SCENARIOS), solution.samples)
    solver = model.solver(replace(model.settings, method="sampled", samples=samples))
    centre = solver.solve(model.link_q, model.node_q, Detail.OUTAGE)
    for found in solver.solve_many(cases, Detail.OUTAGE):
        failure = min(max(found.failure + solution.failure - centre.failure, 0.0), 1.0)
        outage = np.clip(found.outage + solution.outage - centre.outage, 0, 1)
        yield replace(found, failure=failure, outage=outage)
