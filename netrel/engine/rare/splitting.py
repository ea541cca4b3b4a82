"""The loss in the scenarios where no listed cut has failed, by splitting.

Let every member start failed and be repaired at a random time, so that it is still failed at time t with
the probability q^t (Elperin, Gertsbakh and Lomonosov, "Estimation of Network Reliability Using Graph
Evolution Models"). A population of scenarios, each with one unsupplied demand node as its target, is taken
from t = 0 to t = 1 in steps. Those whose target gets supply drop out, and the others are copied and
redrawn. The product of the shares that survive is an unbiased estimate (Botev, L'Ecuyer, Rubino, Simard
and Tuffin, "Static Network Reliability Estimation via Generalized Splitting").
"""

from typing import NamedTuple

import numpy as np

from netrel.core import progress
from netrel.engine.jit import kernel, lean_kernel
from netrel.engine.rare.scenarios import (
    Question,
    ScenarioTotals,
    Search,
    add_scenario,
    is_supplied,
    listed_loss,
    new_search,
    unsupplied_weight,
)
from netrel.engine.runtime import Deadline
from netrel.engine.topology import Flags, Floats, Ints

_SURVIVING = 0.4  # the share that a step aims to keep
_AT_ONCE = 500_000  # members of scenarios, in one call of a kernel


class Run(NamedTuple):
    whole: float  # an estimate of the failure itself
    unlisted: float  # of its part in which no listed cut has failed
    sums: ScenarioTotals  # of that part
    times: list[float]


def split(
    question: Question,
    size: int,
    random: np.random.Generator,
    deadline: Deadline,
    times: list[float] | None = None,
) -> Run | None:
    """One population, through the given times. None where the deadline passes.

    Without `times` it chooses them as it goes, which biases its estimate a little.
    """
    search, sums = (
        new_search(question),
        ScenarioTotals(np.zeros(len(question.weight)), np.zeros(len(question.q))),
    )
    failed = np.tile(question.q > 0, (size, 1))
    mass = unsupplied_weight(question, failed[0], search)
    weights = question.weight * ~search.reached
    targets = random.choice(len(weights), size, p=weights / weights.sum())
    taken, now = list[float](), 0.0
    step = 0.2 / max(-np.log(question.q[question.q > 0].min(initial=1)), 0.2)
    while now < 1 and mass:
        if deadline.passed:
            return None
        progress.report("Sampling rare failures")
        then = min(now + step, 1.0) if times is None else times[len(taken)]
        before = (failed.copy(), targets.copy()) if times is None else (failed, targets)
        alive = _advance(question, failed, targets, now, then, random, search)
        share = len(alive) / size
        if times is None:
            step *= np.clip(np.log(_SURVIVING) / np.log(np.clip(share, 0.01, 0.9)), 0.2, 2)
            if share < _SURVIVING / 8:
                failed, targets = before  # too long a step, so it is taken again
                continue
        taken.append(now := then)
        mass *= share
        if len(alive):
            # Systematic resampling: every survivor gets its share of the copies, to within one.
            copies = alive[((np.arange(size) + random.random()) * share).astype(np.int64) % len(alive)]
            failed, targets = failed[copies], targets[copies]
    if not mass:
        return Run(0.0, 0.0, sums, taken)
    whole, unlisted = _weigh(question, failed, mass / size, search, sums)
    return Run(whole, unlisted, sums, taken)


def _advance(
    question: Question,
    failed: Flags,
    targets: Ints,
    now: float,
    then: float,
    random: np.random.Generator,
    search: Search,
) -> Ints:
    """Take the scenarios to a later time, in place. Returns the rows that survive."""
    still_failed, q_then = (np.where(question.q > 0, question.q**time, 0.0) for time in (then - now, then))
    alive, rows = np.zeros(len(failed), bool), max(_AT_ONCE // len(question.q), 1)
    for start in range(0, len(failed), rows):
        part = slice(start, start + rows)
        _step(question, failed[part], targets[part], still_failed, q_then, random, search, alive[part])
    return np.flatnonzero(alive)


@kernel
def _redraw(failed: Flags, q: Floats, search: Search, random: np.random.Generator) -> None:
    """What a search never examined is independent of all that it found, and so can be drawn afresh."""
    for member in range(len(failed)):
        if not search.examined[member]:
            failed[member] = random.random() < q[member]


@lean_kernel
def _unsupplied_node(question: Question, search: Search, weight_before: float) -> int:
    found = -1
    for node in range(len(question.weight)):
        if question.weight[node] and not search.reached[node] and (found < 0 or weight_before >= 0):
            found = node
            weight_before -= question.weight[node]
    return found


@kernel
def _step(
    question: Question,
    failed: Flags,
    targets: Ints,
    still_failed: Floats,
    q: Floats,
    random: np.random.Generator,
    search: Search,
    alive: Flags,
) -> None:
    for row in range(len(failed)):
        scenario = failed[row]
        for member in range(len(scenario)):
            if scenario[member]:
                scenario[member] = random.random() < still_failed[member]
        alive[row] = not is_supplied(question, scenario, search, targets[row])
        if alive[row]:
            # First the side of the sources is redrawn, and then the target's, so that the cut can move.
            _redraw(scenario, q, search, random)
            unsupplied = unsupplied_weight(question, scenario, search)
            targets[row] = _unsupplied_node(question, search, unsupplied * random.random())
            _redraw(scenario, q, search, random)


@kernel
def _weigh(
    question: Question, failed: Flags, mass: float, search: Search, sums: ScenarioTotals
) -> tuple[float, float]:
    """A scenario was reached once for each node that it leaves unsupplied, in proportion to their weights."""
    whole = unlisted = 0.0
    for row in range(len(failed)):
        unsupplied = unsupplied_weight(question, failed[row], search)
        loss = mass / unsupplied if question.need_all else mass
        whole += loss
        if not listed_loss(question, failed[row]):
            unlisted += loss
            add_scenario(question, failed[row], search, unsupplied, mass / unsupplied, sums)
    return whole, unlisted
