"""One point of a sweep, in a form that can be sent to a worker that shares no files with the caller."""

from __future__ import annotations

import pickle
import zlib
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from netrel.analysis.model import Layout, layout_of, model_of
from netrel.analysis.reliability.analyze import analyze
from netrel.analysis.reliability.correlation import is_dependent
from netrel.analysis.reliability.result import Analysis
from netrel.core import progress
from netrel.core.errors import NetrelError
from netrel.core.json_values import json_ready
from netrel.core.options.dependence import ValveKeyword
from netrel.core.options.engine import EngineKeywords
from netrel.core.options.parsed import Options
from netrel.core.options.sweep import COMMANDS
from netrel.core.public import keeping_flags
from netrel.design.prune.prune import prune
from netrel.design.reinforce.reinforce import reinforce
from netrel.engine.solution import Detail
from netrel.network import Network
from netrel.restoration.expected.integrals import Recovery, loss_hours
from netrel.restoration.expected.repair_times import repair_distribution, repair_times
from netrel.restoration.expected.restore import restore_options

Outcome = dict[str, Any]  # plain JSON, as it is stored


@dataclass(frozen=True, eq=False)
class Study:
    """A network, and all that is the same at each of its points."""

    layout: Layout
    command: str  # analyze, prune, reinforce or restore
    options: Mapping[str, Any]  # none of them names a file
    importance: bool

    @property
    def network(self) -> Network:
        return self.layout.network

    @cached_property
    def _packed(self) -> bytes:
        network = self.network
        parts = (network.nodes, network.links, network.origin), self.command, self.options, self.importance
        return zlib.compress(pickle.dumps(parts), 1)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (self._packed,)


@lru_cache(maxsize=4)
def _unpacked(packed: bytes) -> Study:
    """A worker keeps the study, and with it the compiled order, from one point to the next."""
    parts, *rest = pickle.loads(zlib.decompress(packed))
    return Study(layout_of(Network.from_parts(*parts)), *rest)


def evaluate(study: Study, values: Mapping[str, Any]) -> Outcome:
    try:
        with progress.inner_steps_muted(), keeping_flags():
            return json_ready(_outcome(study, {**study.options, **values}))
    except NetrelError as error:
        return failed(str(error))
    except MemoryError:
        return failed("Out of memory. Set --memory-limit, or use fewer --threads.")


def failed(cause: str) -> Outcome:
    return {"failure": None, "method": None, "interval": None, "error": cause}


def _outcome(study: Study, options: dict[str, Any]) -> Outcome:
    network = study.network
    if study.command == "restore":
        return _recovered(study, restore_options("sweep", options, COMMANDS["restore"][1]))
    if study.command != "analyze":
        plan = prune(network, **options) if study.command == "prune" else reinforce(network, **options)
        outcome = _figures(plan.final, plan) | {"steps": len(plan.steps), "cost": plan.total_cost}
        if study.importance:
            # The planned network has the probabilities as its own.
            kept = Options(**options).of(EngineKeywords) | Options(**options).of(ValveKeyword)
            outcome["links"] = _importances(analyze(plan.network, **kept))
        return outcome

    parsed = Options.parse("sweep", options, COMMANDS["analyze"][1])
    if study.importance or is_dependent(parsed) or parsed.method in ("cut-bound", "integrated"):
        result = analyze(network, **options)
        return _figures(result, result) | ({"links": _importances(result)} if study.importance else {})
    model = model_of(network, parsed, study.layout)
    solution = model.solver().solve(model.link_q, model.node_q, Detail.FAILURE)
    return _figures(solution, model) | {"warnings": (*model.warnings, *solution.warnings)}


def _recovered(study: Study, options: Options) -> Outcome:
    """The end of the curve of `restore` and its unserved hours, without the cuts and the checklist."""
    hours, model = options.hours, model_of(study.network, options, study.layout)
    distribution = repair_distribution(options.distribution, options.repair_cv)
    times = repair_times(model, distribution, options.default_repair_hours)
    recovery = Recovery(model, times)
    unserved_hours = loss_hours(recovery.panels(hours), unserved=True)[0] if hours else 0.0
    return _figures(recovery.curve(np.array([0.0, hours]))[-1], model) | {
        "unserved_hours": unserved_hours,
        "warnings": (*model.warnings, *times.warnings, *recovery.warnings),
        "assumptions": (*times.assumptions, *model.assumptions),
    }


def _figures(found: Any, notes: Any) -> Outcome:
    figures = {name: getattr(found, name) for name in ("failure", "method", "interval")}
    return figures | {"warnings": notes.warnings, "assumptions": notes.assumptions}


def _importances(result: Analysis) -> dict[str, list[Any]]:
    """As columns, most critical first."""
    measures = {name: list(getattr(result, name).values()) for name in ("q", "birnbaum", "criticality")}
    return {"id": list(result.q), **measures}
