"""Whether a network fails gradually or all at once: entropy indices, and the distribution of its loss."""

from __future__ import annotations

import math
from dataclasses import replace
from functools import cached_property
from typing import Any, Unpack, cast

import numpy as np

from netrel.analysis.candidates import model_with_candidates
from netrel.analysis.importance import defined, largest_first
from netrel.analysis.model import Model, prepare
from netrel.analysis.redundancy.figures import COMPARED, Figures, entropies
from netrel.analysis.redundancy.result import NodeStates, Redundancy
from netrel.core import progress
from netrel.core.errors import InputError, LimitError
from netrel.core.inputs import NetworkLike
from netrel.core.options.parsed import Options
from netrel.core.options.redundancy import RedundancyKeywords
from netrel.core.public import public
from netrel.engine.damage.counting import GROUPS, ByNode, Counter
from netrel.engine.damage.scenarios import DamagedSample, Enumeration, probability_undamaged
from netrel.engine.runtime import Deadline, core_count, memory_budget
from netrel.engine.sampling.sampler import DEFAULT_SAMPLES
from netrel.engine.solution import Detail
from netrel.engine.solver import Solver
from netrel.results.rows import CandidateRow

# The work of enumeration is counted in steps of roughly a nanosecond.
_QUICK_STEPS, _HOPELESS_STEPS_A_SECOND, _STEPS_A_SCENARIO = 1.2e9, 2e9, 40
_NODES_AT_ONCE = 1024
_TOO_OFTEN_ALONE = 0.05


@public(RedundancyKeywords)
def redundancy(network: NetworkLike, **options: Unpack[RedundancyKeywords]) -> Redundancy:
    """Give the redundancy indices of a network and of each demand node, beside their reliability.

    Parameters
    ----------
    network : NetworkLike
        Anything that `netrel.read` takes.

    Returns
    -------
    Redundancy

    Raises
    ------
    InputError
        If the network or an option is wrong.
    LimitError
        If the exact method, or the states of the nodes, would pass a limit of time or memory.

    Examples
    --------
    >>> result = redundancy("example:hoshiya-basic")
    >>> round(result.entropy, 4), round(result.node_entropy["A"], 4), round(result.reliability, 4)
    (0.6393, 0.528, 0.9)

    References
    ----------
    Hoshiya and Yamamoto, "Redundancy of Engineering System with Information Entropy".
    """
    parsed = Options.parse("redundancy", options, RedundancyKeywords)
    candidates = parsed.candidates
    check_method(parsed)
    if candidates is None:
        return redundancy_of(prepare(network, parsed))
    if parsed.valves is not None:
        raise InputError(
            "redundancy cannot honour --valves with --candidates, since a new pipe would change the "
            "segments. Add the pipe and its valves to the network, and compare two runs."
        )
    return redundancy_of(*model_with_candidates(network, candidates, parsed))


def check_method(options: Options) -> None:
    if options.method not in ("auto", "exact", "sampled"):
        raise InputError(
            f"redundancy cannot honour --method {options.method}. Use auto, exact or sampled.", kind="option"
        )


def redundancy_of(model: Model, new_links: int | None = None) -> Redundancy:
    """The model's last `new_links` links are candidates."""
    options, survey = model.options, _Survey(model, new_links or 0)
    figures, by_node = survey.as_it_is()
    states = NodeStates(len(survey.q), survey.undamaged, survey.counter.undamaged()[1], by_node)
    undefined = dict(figures.indices.undefined)
    if figures.samples and "ziha" in undefined:
        undefined["ziha"] = "no sampled scenario left a demand node supplied"
    return Redundancy(
        criterion=options.criterion,
        **_figures_of(figures),
        states=tuple(figures.states.tolist()),
        undefined=undefined,
        samples=figures.samples or None,
        loss_distribution=tuple(figures.loss_distribution()),
        **_by_node(model, states, figures),
        candidates=None
        if new_links is None
        else cast(tuple[CandidateRow, ...], _candidates(model, survey, figures)),
        _model=model,
        _node_states=states,
        warnings=(*model.warnings, *_doubts(figures, options)),
        assumptions=(*model.assumptions, *_assumptions(model, figures, states, new_links or 0)),
        input_files=model.input_files,
    )


class _Survey:
    """Runs the network, and then the network with each candidate, through the same scenarios."""

    def __init__(self, model: Model, new_links: int) -> None:
        self._model, self._options, laid = model, model.options, len(model.links) - new_links
        self.counter = Counter(model.topology, model.segments, model.demand, laid)
        self.q = np.concatenate([model.link_q[:laid], model.node_q[model.topology.node_can_fail]])
        self.undamaged, self._damaged = probability_undamaged(self.q)
        self._demand_nodes = int(np.count_nonzero(model.demand))
        self._scenarios: Enumeration | DamagedSample
        if self._enumerates(len(model.links) + len(model.node_ids), 1 + new_links):
            self._scenarios = Enumeration(self.q)
        else:
            self._scenarios = DamagedSample(
                self.q, self._options.samples or DEFAULT_SAMPLES, self._options.seed
            )
        self._threads = self._affordable_threads()

    def _enumerates(self, size: int, networks: int) -> bool:
        options, uncertain = self._options, int(np.count_nonzero((self.q > 0) & (self.q < 1)))
        steps = 2.0 ** min(uncertain, 500) * (_STEPS_A_SCENARIO + self._demand_nodes + size / 16)
        hopeless = steps > max(_HOPELESS_STEPS_A_SECOND * options.time_limit, _QUICK_STEPS)
        if options.method == "exact" and hopeless:
            raise LimitError(
                f"--method exact would visit 2^{uncertain} scenarios, which takes longer than the "
                f"--time-limit of {options.time_limit:g} s. Use --method sampled."
            )
        quick = min(_QUICK_STEPS / networks, _HOPELESS_STEPS_A_SECOND * options.time_limit / 20)
        return options.method == "exact" or not uncertain or (options.method == "auto" and steps <= quick)

    def _affordable_threads(self) -> int:
        table = 8 * self._demand_nodes * (len(self._scenarios.damages) + GROUPS)
        budget = memory_budget(self._options.memory_limit)
        if 2 * table > budget:
            raise LimitError(
                f"The states of {self._demand_nodes:,} demand nodes need {2 * table / 2**20:,.1f} MB, more "
                f"than the --memory-limit of {budget / 2**20:,.4g} MB. Raise it, or name fewer with --demand."
            )
        return min(self._options.threads or core_count(), int(budget // (2 * table)))

    def as_it_is(self) -> tuple[Figures, ByNode]:
        scenarios, deadline = self._scenarios, Deadline(self._options.time_limit)
        sampled, least = isinstance(scenarios, DamagedSample), scenarios.damages[0]
        supplied, unsupplied = (
            np.zeros((self._demand_nodes, len(scenarios.damages))),
            np.zeros(self._demand_nodes),
        )
        sums = np.zeros(1)
        for done, (part, nodes) in enumerate(self.counter.counts(scenarios, True, self._threads), 1):
            progress.report("Sampling" if sampled else "Enumerating", done / scenarios.chunk_count)
            sums, unsupplied = sums + part, unsupplied + nodes.unsupplied
            supplied[:, nodes.least_damage - least :][:, : nodes.supplied.shape[1]] += nodes.supplied
            if deadline.passed and done < scenarios.chunk_count:
                if not sampled:
                    raise LimitError(
                        f"Enumerating every scenario passed the --time-limit of {deadline.seconds:g} s. "
                        "Raise it, or use --method sampled."
                    )
                scenarios.chunk_count = done  # for the candidates too
                break
        figures = self._figures(self.counter, sums)
        if self._options.method == "auto" and figures.failure_is_unseen:
            figures = self.solved_apart(figures)
        scale = self._damaged / figures.samples if sampled else 1.0
        supplied *= scale
        return figures, ByNode(least, supplied, np.minimum(unsupplied * scale, self._damaged))

    def solved_apart(self, figures: Figures, added: int | None = None) -> Figures:
        """The same with the engine's failure, which reaches what is too rare for the samples."""
        link_q = self._model.link_q.copy()
        link_q[[link for link in range(self.counter.laid, len(link_q)) if link != added]] = 1.0
        found = self._solver.solve(link_q, self._model.node_q, Detail.FAILURE)
        return replace(figures, solved=found)

    @cached_property
    def _solver(self) -> Solver:
        return self._model.solver()

    def with_working(self, link: int) -> Figures:
        counter = replace(self.counter, added=link)
        parts = counter.counts(self._scenarios, False, self._threads)
        return self._figures(counter, sum((part for part, _ in parts), np.zeros(1)))

    def _figures(self, counter: Counter, sums: np.ndarray) -> Figures:
        criterion, undamaged = self._options.criterion, self.undamaged * counter.undamaged()[0]
        if isinstance(self._scenarios, DamagedSample):
            return Figures(criterion, undamaged, 0 * undamaged, sums, self._damaged)
        return Figures(criterion, undamaged, sums[0], sums[:0], 0.0)


def _figures_of(figures: Figures) -> dict[str, Any]:
    return {
        **figures.values(),
        "method": figures.solved.method if figures.solved else "sampled" if figures.samples else "exact",
        "interval": figures.failure[1],
        "reliability_interval": figures.reliability[1],
        "index_intervals": figures.index_intervals(),
    }


def _by_node(model: Model, states: NodeStates, figures: Figures) -> dict[str, Any]:
    ids, (_, supplied, unsupplied) = (
        [model.node_ids[node] for node in np.flatnonzero(model.demand)],
        states.damaged,
    )
    found = np.full((3, len(ids)), np.nan)
    if "entropy" not in figures.indices.undefined and states.components:
        for first in range(0, len(ids), _NODES_AT_ONCE):
            rows = slice(first, first + _NODES_AT_ONCE)
            # Any weight will do for a node that only a candidate reaches: all of it is on being cut off.
            weights = np.column_stack([supplied[rows], np.where(states.reached[rows], unsupplied[rows], 1.0)])
            found[:, rows] = entropies(
                0.0, weights, states.components + 1, figures.drawn_probability, figures.samples
            )
    outage = np.minimum(unsupplied + states.undamaged * ~states.reached, 1.0)
    reliability = np.minimum(supplied.sum(axis=1) + states.undamaged * states.reached, 1.0)
    order = largest_first(outage, -found[0])
    ranked = [ids[position] for position in order]
    intervals = [None if math.isnan(low) else (low, high) for low, high in found[1:, order].T.tolist()]
    return {
        "node_entropy": dict(zip(ranked, defined(found[0, order]), strict=True)),
        "node_entropy_interval": dict(zip(ranked, intervals, strict=True)),
        "node_reliability": dict(zip(ranked, reliability[order].tolist(), strict=True)),
        "outage": dict(zip(ranked, outage[order].tolist(), strict=True)),
    }


def _candidates(model: Model, survey: _Survey, before: Figures) -> tuple[dict[str, Any], ...]:
    rows, links, was = [], range(survey.counter.laid, len(model.links)), before.values()
    for done, link in enumerate(links):
        progress.report("Trying the candidates", done / len(links))
        q = float(model.link_q[link])
        after = before.with_link(survey.with_working(link), q)
        if before.solved is not None:
            after = survey.solved_apart(after, link)
        row = {"id": model.link_ids[link], "q": q, **_figures_of(after)}
        errors = after.change_errors(before)
        for name in COMPARED:
            change = None if row[name] is None or was[name] is None else row[name] - was[name]
            row |= {
                f"{name}_change": change,
                f"{name}_change_error": None if change is None else errors[name],
            }
        rows.append(row)
    failure, entropy = (np.array([row[name] for row in rows], float) for name in ("failure", "entropy"))
    return tuple(rows[position] for position in largest_first(-failure, entropy))


def _doubts(figures: Figures, options: Options) -> list[str]:
    found, wanted = [], options.samples or DEFAULT_SAMPLES
    if 0 < figures.samples < wanted:
        found.append(
            f"The time limit stopped the sampling at {figures.samples:,} of {wanted:,} scenarios. "
            "Raise --time-limit for more."
        )
    if figures.met_once > _TOO_OFTEN_ALONE:
        found.append(
            "Many states were met only once, so the entropies may lie above their intervals. Raise --samples."
        )
    return found


def _assumptions(model: Model, figures: Figures, states: NodeStates, new_links: int) -> list[str]:
    said = []
    if model.topology.node_can_fail.any():
        said.append("A failed node counts as damage, as a failed link does.")
    if new_links:
        said.append("Each candidate is tried alone.")
    if figures.solved is not None:
        said.append(
            "Too few sampled scenarios failed, so the failure is computed apart, as `netrel analyze` does."
        )
    if not model.terminals and (unreached := np.count_nonzero(~states.reached)):
        said.append(f"Demand nodes that only candidates reach ({unreached:,}) count as cut off without them.")
    return said
