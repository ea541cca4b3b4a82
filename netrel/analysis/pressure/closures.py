"""What is lost when each component is closed alone."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from netrel.analysis.model import Model
from netrel.analysis.pressure.components import Components
from netrel.core import progress
from netrel.engine.runtime import Deadline, in_threads, memory_budget
from netrel.engine.topology import Flags, Floats, Ints
from netrel.hydraulics.scenarios import Hydraulics, Shortfalls

if TYPE_CHECKING:
    from scipy.sparse import csr_array

_NEGLIGIBLE = 1e-5  # of a node's demand
# Shares of the time: what the closures may take, and what they get where they cannot all be done in that.
_MOST_TIME, _TIME_FOR_SOME = 0.75, 0.4


@dataclass(frozen=True, eq=False)
class Closures:
    """By component, as shares of the demand. All are 0 for a closure that the limits left unsolved."""

    solved: Flags
    balanced: Flags
    shortfall: Floats
    cut_off: Floats
    excess: Floats  # the shortfall beyond what is cut off and what falls short anyway
    node_excess: csr_array  # the same, as a share of each node's own demand

    @classmethod
    def unsolved(cls, components: int, nodes: int) -> Closures:
        from scipy.sparse import csr_array

        no, zeros = np.zeros(components, bool), np.zeros(components)
        return cls(no, no, zeros, zeros, zeros, csr_array((components, nodes)))


def batch_size(model: Model) -> int:
    """Scenarios that take a worker some tens of milliseconds."""
    return int(np.clip(25_000 // len(model.links), 4, 250))


def node_excess(found: Shortfalls, intact: Floats) -> Floats:
    return np.where(found.cut_off, 0.0, found.short - intact)


def single_closures(
    model: Model, components: Components, hydraulics: Hydraulics, deadline: Deadline
) -> Closures:
    """Kept with the network once complete, since they do not depend on the probabilities."""
    arrays = (hydraulics.shares, components.of_link, components.of_node)
    key = (
        hydraulics.snapshot.text,
        hydraulics.pressure,
        model.topology.fingerprint,
        *(array.tobytes() for array in arrays),
    )
    kept = model.network.compiled
    closures = kept.pop(key, None) or _solve(model, components, hydraulics, deadline)
    if closures.solved.all():
        kept[key] = closures
    return closures


def _solve(model: Model, components: Components, hydraulics: Hydraulics, deadline: Deadline) -> Closures:
    from scipy.sparse import csr_array, vstack

    count, shares = components.count, hydraulics.shares
    order, size = _likeliest_harm_first(model, components, hydraulics), batch_size(model)

    def solve(batch: Ints) -> tuple[Ints, Shortfalls, csr_array]:
        found = hydraulics.shortfalls(*components.members(batch[:, None] == np.arange(count)))
        excess = node_excess(found, hydraulics.intact.short)
        return batch, found, csr_array(np.where(abs(excess) > _NEGLIGIBLE, excess, 0.0))

    (solved, balanced), (shortfall, cut_off) = np.zeros((2, count), bool), np.zeros((2, count))
    rows, seconds, room = [], max(deadline.remaining, 1e-9), memory_budget(model.options.memory_limit) / 4
    batches = (order[first : first + size] for first in range(0, count, size))
    for batch, found, excess in in_threads(solve, batches, model.options.threads):
        solved[batch], balanced[batch] = True, found.balanced
        shortfall[batch], cut_off[batch] = found.short @ shares, found.cut_off @ shares
        rows.append(excess)
        room -= excess.data.nbytes + excess.indices.nbytes
        done, spent = float(solved.mean()), 1 - deadline.remaining / seconds
        progress.report("Closing each link alone in EPANET", done)
        if room < 0 or spent > max(_MOST_TIME * done, _TIME_FOR_SOME):
            break
    rows.append(csr_array((count - int(solved.sum()), len(shares))))
    total_excess = np.where(solved, shortfall - hydraulics.intact_shortfall - cut_off, 0.0)
    by_node = csr_array(vstack(rows, "csr"))[np.argsort(order)]
    return Closures(solved, balanced, shortfall, cut_off, total_excess, by_node)


def _likeliest_harm_first(model: Model, components: Components, hydraulics: Hydraulics) -> Ints:
    """So that a time limit leaves out the closures that matter least."""
    flow = np.zeros(components.count)
    np.maximum.at(flow, components.of_link, abs(hydraulics.intact.flow))
    flow[len(model.links) if model.segments is None else components.count :] = flow.max()  # failing nodes
    q = components.probabilities(model.link_q, model.node_q)
    return np.argsort(-flow * (q + q.mean() / 10), kind="stable")
