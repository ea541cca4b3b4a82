"""One point of a sweep, in a form that can be sent to a worker that shares no files with the caller."""

from __future__ import annotations

import pickle
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from netrel.analysis.model import Layout, layout_of, model_of
from netrel.analysis.pressure.study import expected_shortfall
from netrel.analysis.reliability.analyze import analyze
from netrel.analysis.reliability.correlation import is_dependent
from netrel.analysis.reliability.result import Analysis
from netrel.core import progress
from netrel.core.errors import ErrorKind, NetrelError
from netrel.core.json_values import json_ready
from netrel.core.notes import still_true
from netrel.core.options.analyze import AnalysisKeywords
from netrel.core.options.declaration import declared
from netrel.core.options.parsed import Options
from netrel.core.options.probabilities import FailureKeywords
from netrel.core.options.sweep import COMMANDS
from netrel.core.public import keeping_flags
from netrel.design.prune.prune import prune
from netrel.design.reinforce.reinforce import reinforce
from netrel.engine.solution import Detail
from netrel.network import Network
from netrel.restoration.expected.integrals import Recovery, loss_hours
from netrel.restoration.expected.repair_times import repair_distribution, repair_times
from netrel.restoration.expected.restore import restore
from netrel.sweeps.measures import as_columns, recorded

Outcome = dict[str, Any]  # plain JSON, as it is stored


@dataclass(frozen=True, eq=False)
class Study:
    """A network, and all that is the same at each of its points."""

    layout: Layout
    command: str  # analyze, prune, reinforce or restore
    options: Mapping[str, Any]  # none of them names a file
    measures: tuple[str, ...]  # to record for every link

    @property
    def network(self) -> Network:
        return self.layout.network

    @cached_property
    def _packed(self) -> bytes:
        network = self.network
        parts = (network.nodes, network.links, network.origin), self.command, self.options, self.measures
        return zlib.compress(pickle.dumps(parts), 1)

    def __reduce__(self) -> tuple[Any, ...]:
        return _unpacked, (self._packed,)


@lru_cache(maxsize=4)
def _unpacked(packed: bytes) -> Study:
    """A worker keeps the study, and with it the compiled order, from one point to the next."""
    parts, command, options, measures = pickle.loads(zlib.decompress(packed))
    return Study(layout_of(Network.from_parts(*parts), Options(**options)), command, options, measures)


def evaluate(study: Study, values: Mapping[str, Any]) -> Outcome:
    try:
        with progress.inner_steps_muted(), keeping_flags():
            return json_ready(_outcome(study, {**study.options, **values}))
    except NetrelError as error:
        return failed(str(error), error.kind)
    except MemoryError:
        return failed("Out of memory. Set --memory-limit, or use fewer --threads.")


def failed(cause: str, kind: ErrorKind = "limit") -> Outcome:
    return {"failure": None, "method": None, "interval": None, "error": cause, "error_kind": kind}


def _outcome(study: Study, options: dict[str, Any]) -> Outcome:
    network, parsed = study.network, Options.parse("sweep", options, COMMANDS[study.command][1])
    if study.command == "restore":
        if not study.measures:
            return _recovered(study, parsed)
        recovery = restore(network, **options)
        links = as_columns(recovery, study.measures, {})
        return _figures(recovery.curve[-1], recovery) | {
            "unserved_hours": recovery.unserved_hours,
            "links": links,
        }
    if study.command != "analyze":
        plan = prune(network, **options) if study.command == "prune" else reinforce(network, **options)
        outcome = _figures(plan.final, plan) | {"steps": len(plan.steps), "cost": plan.total_cost}
        if parsed.everyday:
            outcome |= _yearly(plan.final)
        if study.measures:
            # The planned network has the probabilities as its own.
            kept = {
                name: value
                for name, value in parsed.of(AnalysisKeywords).items()
                if name not in declared(FailureKeywords)
            }
            if study.command == "prune":
                kept.pop("pressure", None)  # there it is a check, and the failure is by connectivity
            _add_details(outcome, analyze(plan.network, **kept), study.measures)
        return outcome

    if (
        study.measures
        or parsed.everyday
        or is_dependent(parsed)
        or parsed.method in ("cut-bound", "integrated")
    ):
        result = analyze(network, **options)
        return _add_details(_figures(result, result), result, study.measures)
    model = model_of(network, parsed, study.layout)
    if model.pressure:
        found = expected_shortfall(model)
        return _figures(found, found)
    solution = model.solver().solve(model.link_q, model.node_q, Detail.FAILURE)
    return _figures(solution, model, solution.warnings)


def _yearly(found: object) -> Outcome:
    return {name: getattr(found, name) for name in ("hours_per_year", "interruptions_per_year")}


def _add_details(outcome: Outcome, result: Analysis, measures: tuple[str, ...]) -> Outcome:
    if result.hours_per_year is not None:
        outcome |= _yearly(result)
    if measures:
        outcome["links"], warnings = recorded(result, measures)
        outcome["warnings"] += tuple(warnings)
    return outcome


def _recovered(study: Study, options: Options) -> Outcome:
    """The end of the curve of `restore` and its unserved hours, without the cuts and the checklist."""
    hours, model = options.hours, model_of(study.network, options, study.layout)
    distribution = repair_distribution(options.distribution, options.repair_cv)
    times = repair_times(model, distribution, options.default_repair_hours)
    recovery = Recovery(model, times)
    unserved_hours = loss_hours(recovery.panels(hours), unserved=True)[0] if hours else 0.0
    end = recovery.curve(np.array([0.0, hours]))[-1]
    return _figures(end, model, (*times.warnings, *recovery.warnings)) | {
        "unserved_hours": unserved_hours,
        "assumptions": (*times.assumptions, *model.assumptions),
    }


def _figures(found: Any, notes: Any, warnings: Iterable[str] = ()) -> Outcome:
    figures = {name: getattr(found, name) for name in ("failure", "method", "interval")}
    # Stored notes are plain text, so this is the last place that can tell their kinds.
    kept = still_true((*notes.warnings, *warnings), notes.assumptions)
    return figures | {"warnings": kept, "assumptions": notes.assumptions}
