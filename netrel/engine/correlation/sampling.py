"""Samples links whose failures follow a field. Nodes fail independently."""

from dataclasses import replace

import numpy as np
import scipy  # loads scipy.special on first use

from netrel.core import progress
from netrel.core.errors import LimitError
from netrel.engine.connectivity import unpack
from netrel.engine.correlation.effects import Answer, Effects, System
from netrel.engine.correlation.fields import SCENARIOS, NormalField, Singles
from netrel.engine.jit import lean_kernel
from netrel.engine.runtime import Deadline, core_count, in_threads, memory_budget
from netrel.engine.sampling.draws import independent
from netrel.engine.sampling.importance import Examiner
from netrel.engine.sampling.sampler import importances_cut_short, sample, tallies
from netrel.engine.solution import Detail, Settings
from netrel.engine.topology import Floats, Ints

# Unless the user asks for a number of samples, importances come from this many visits to components.
_IMPORTANCE_WORK, _FEWEST_FOR_IMPORTANCE = 1e8, 1024
_VISITS_A_CHUNK = 200_000
_BYTES_A_COMPONENT = 4000  # that a thread needs for 64 scenarios


def affordable_threads(system: System, settings: Settings) -> int:
    need = _BYTES_A_COMPONENT * (len(system.link_q) + len(system.node_q))
    budget = memory_budget(settings.memory_limit)
    if need > budget:
        raise LimitError(
            f"Sampling correlated failures needs about {need / 2**20:,.1f} MB, more than the "
            f"--memory-limit of {budget / 2**20:,.4g} MB. Raise the limit."
        )
    return min(settings.threads or core_count(), int(budget // need))


def sample_field(
    system: System, field: NormalField, links: Ints, settings: Settings, deadline: Deadline
) -> Answer:
    """The field has a variable for each of `links`. The other links have a q of 0 or 1."""
    scenarios = _Scenarios(system, field, links, settings)
    draw = system.segments.draw(scenarios.draw) if system.segments else scenarios.draw
    # Half of the time is left to the importances.
    found = sample(*system.solved, draw, settings, Detail.OUTAGE, Deadline(deadline.remaining / 2))
    size = len(system.link_q) + len(system.node_q)
    affordable = max(int(_IMPORTANCE_WORK / size), _FEWEST_FOR_IMPORTANCE)
    wanted = found.samples if settings.samples else min(found.samples, affordable)
    step = SCENARIOS * max(_VISITS_A_CHUNK // (SCENARIOS * size), 1)
    chunks = ((first, min(step, wanted - first)) for first in range(0, wanted, step))
    examined, sums = 0, np.zeros(1)
    for part in in_threads(lambda chunk: scenarios.effects(*chunk), chunks, settings.threads):
        examined, sums = min(examined + step, wanted), sums + part
        progress.report("Sampling importances", examined / wanted)
        if deadline.passed:
            break
    warnings = found.warnings
    if examined < wanted:
        warnings += (importances_cut_short(examined),)
    effects = Effects(*sums / examined)
    outage = found.outage[system.segments.of_node] if system.segments else found.outage
    found = replace(found, outage=outage, importance_samples=examined, warnings=warnings)
    return replace(found, **system.birnbaums(effects)), effects  # type: ignore[arg-type]


class _Scenarios:
    """Each word has random numbers of its own, so results depend on neither chunks nor threads."""

    def __init__(self, system: System, field: NormalField, links: Ints, settings: Settings) -> None:
        self._system, self._field, self._links, self._seed = system, field, links, settings.seed
        self._quantiles = scipy.special.ndtri(system.link_q[links]).astype(np.float32)[:, None]
        self._others = independent(1.0 * (system.link_q == 1), system.node_q, settings.seed)
        self._need_all = settings.criterion == "all"
        demand = system.solved[1]
        self._weight = (demand > 0).astype(float) if self._need_all else demand / demand.sum()

    def _random(self, word: int) -> np.random.Generator:
        return np.random.Generator(np.random.SFC64(np.random.SeedSequence(self._seed, spawn_key=(word,))))

    def _failed(self, values: Singles) -> Ints:
        return np.packbits(values < self._quantiles, axis=1, bitorder="little").view("<i8")[:, 0]

    def draw(self, first_word: int, words: int) -> tuple[Ints, Ints]:
        links, nodes = self._others(first_word, words)
        for word in range(words):
            links[word, self._links] = self._failed(self._field.draw(self._random(first_word + word)))
        return links, nodes

    def effects(self, first: int, count: int) -> Floats:
        """The sums of Effects over these scenarios.

        A link counts as failed by its probability given the rest of the scenario. That has the same mean as
        its state, and far less noise where it seldom fails.
        """
        system, first_word, words = self._system, first // SCENARIOS, -(-count // SCENARIOS)
        links, nodes = self._others(first_word, words)
        own_q = np.concatenate([system.link_q, system.node_q]).astype(np.float32)
        probability = np.repeat(own_q[:, None], words * SCENARIOS, axis=1)
        for word in range(words):
            values, (mean, sd) = self._field.draw_with_conditional(self._random(first_word + word))
            links[word, self._links] = self._failed(values)
            given = (
                scipy.special.ndtr((self._quantiles - mean) / sd) if sd.all() else values < self._quantiles
            )
            probability[self._links, word * SCENARIOS : (word + 1) * SCENARIOS] = given
        probability, down = probability[:, :count].T, unpack(np.hstack([links, nodes]))[:count]

        if (segments := system.segments) is None:
            loss, difference = self._differences(links, nodes, count)
        else:
            shut = segments.shut(links, nodes)
            no_valve = np.zeros((words, segments.topology.link_count), np.int64)
            loss, difference = self._differences(no_valve, shut, count)
            by_segment = difference[:, no_valve.shape[1] :]
            of_member = np.concatenate([segments.of_link, segments.of_node])
            # A member matters only while the rest of its segment works.
            broken = np.zeros(by_segment.shape, np.int32)
            scenario, member = np.nonzero(down)
            np.add.at(broken, (scenario, of_member[member]), 1)
            difference = np.hstack([by_segment[:, of_member] * (broken[:, of_member] == down), by_segment])
            difference[:, system.parts[1]] *= system.network.node_can_fail
            probability, down = np.hstack([probability, broken > 0]), np.hstack([down, broken > 0])
        sums = np.zeros((len(Effects._fields), down.shape[1]))
        _add_effects(
            np.ascontiguousarray(probability),
            np.ascontiguousarray(down),
            np.ascontiguousarray(difference),
            loss,
            sums,
        )
        return sums

    def _differences(self, links: Ints, nodes: Ints, count: int) -> tuple[Floats, Floats]:
        """Each scenario's loss, and the difference that each link and node makes to it."""
        topology = self._system.solved[0]

        def drawn(first: int, words: int) -> tuple[Ints, Ints]:
            return links[first : first + words], nodes[first : first + words]

        with progress.inner_steps_muted():
            loss = np.concatenate([part.loss for part in tallies(topology, self._weight, drawn, count, 1)])
        examiner = Examiner(topology, self._weight, self._need_all)
        return np.minimum(loss, 1.0), examiner.differences(links, nodes, count, summed=False)


@lean_kernel
def _add_effects(
    probability: Singles, down: np.ndarray, difference: Floats, loss: Floats, sums: Floats
) -> None:
    """The rows of `sums` are the fields of Effects."""
    for scenario in range(len(loss)):
        for item in range(sums.shape[1]):
            q, matters = probability[scenario, item], difference[scenario, item]
            sums[0, item] += q
            sums[1, item] += matters
            sums[2, item] += q * matters
            sums[3, item] += q * (loss[scenario] + (0.0 if down[scenario, item] else matters))
            sums[4, item] += q * (1 - q) * matters
