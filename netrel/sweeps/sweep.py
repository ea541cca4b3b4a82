"""Sweeps: one analysis or plan at every point of a grid of options."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import Executor
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from netrel.analysis.model import Layout, Model, layout_of, model_of, read_apart
from netrel.analysis.rates.fit_rates import rates_for
from netrel.core import progress
from netrel.core.errors import InputError
from netrel.core.inputs import NetworkLike
from netrel.core.notes import Note, notes_of
from netrel.core.options.declaration import declared, flag
from netrel.core.options.parsed import Options
from netrel.core.options.reading import ReadingKeywords
from netrel.core.options.restore import DISTRIBUTIONS
from netrel.core.options.sweep import COMMANDS, RunKeywords, SweepKeywords, SweepOptions
from netrel.core.public import public
from netrel.design.costs import costs_of
from netrel.design.plan import design_options
from netrel.design.prune.prune import kept_links, limits_of
from netrel.design.reinforce.reinforce import factor_of
from netrel.engine.runtime import core_count, memory_budget
from netrel.io.valves import valve_rows
from netrel.network import Network
from netrel.restoration.expected.repair_times import repair_distribution
from netrel.restoration.expected.restore import restore_options
from netrel.sweeps import folder as sweep_folder
from netrel.sweeps import version_1
from netrel.sweeps.grid import OptionGrid, budget_bases, parse_grid
from netrel.sweeps.identity import identity_of
from netrel.sweeps.measures import chosen_measures
from netrel.sweeps.point import Outcome, Study, evaluate
from netrel.sweeps.points import Points, Row
from netrel.sweeps.result import Sweep, assumptions_of, warnings_of
from netrel.sweeps.version_1 import is_path
from netrel.sweeps.workers import Task, as_finished, workers

# The command that an option asks for, where a plain analysis has no use for it.
_OWN = {
    name: command
    for command, (_, keywords) in COMMANDS.items()
    for name in declared(keywords).keys() - declared(COMMANDS["analyze"][1]).keys()
}
_POINTS_CHECKED = 20


@public(SweepOptions)
def sweep(
    network: NetworkLike | Sequence[NetworkLike],
    vary: Mapping[str, Iterable[float] | float | str] | Iterable[str],
    **options: Unpack[SweepKeywords],
) -> Sweep:
    """The failure at every combination of the values in `vary`, for a network or a list of networks.

    With `remove` or `max_failure` each point is a `prune`, with `budget` a `reinforce`, with `hours` a
    `restore`, and otherwise an `analyze`. The points run on all cores, on a Dask cluster or on any executor.

    Parameters
    ----------
    network : NetworkLike or a list of them
        Anything that `netrel.read` takes.

    Returns
    -------
    Sweep
        Its `rows` have a row for each point. A point that failed has its message in `error`.

    Raises
    ------
    InputError
        If a mistake would fail every point, `out` holds a different sweep, or a worker has another netrel.
    LimitError
        If the workers or their scheduler are lost.

    Examples
    --------
    >>> [round(row["failure"], 4) for row in sweep("example:yamada", {"q": [0.1, 0.3]}).rows]
    [0.0229, 0.2346]
    """
    grid = parse_grid(vary)
    run = Options.parse(
        "sweep", {k: v for k, v in options.items() if k in declared(RunKeywords)}, RunKeywords
    )
    fixed: dict[str, Any] = {
        name: value
        for name, value in options.items()
        if value is not None and value is not False and name not in run.given
    }
    command, sources = _command(grid, fixed), _each_network(network)
    is_old = run.out is not None and sweep_folder.version_of(Path(run.out)) == 1
    fixed = version_1.options_then(command, fixed) if is_old else fixed
    settings = Points([], grid, command).settings
    first, parsed = _first_success(lambda values: _point_options(command, fixed | values), settings)
    networks = [read_apart(source, parsed) for source in sources]
    if is_old:
        networks = [
            version_1.with_base_demands(*each, parsed.reading) for each in zip(sources, networks, strict=True)
        ]
    measures = chosen_measures(run, command, parsed)
    points = Points(_labels(sources, networks), grid, command, measures, bool(parsed.everyday))
    layouts = [layout_of(each, parsed) for each in networks]
    models = [
        _checked_model(layout, command, fixed, [first, *settings[:_POINTS_CHECKED]]) for layout in layouts
    ]
    for model in models:
        _check_budget_bases(model, budget_bases(vary))
    files = tuple(file for model in models for file in model.input_files)

    threads = parsed.threads or core_count()
    at_once = min(threads, len(points))
    limits = {"threads": parsed.threads or 1}
    if run.executor is None and run.scheduler is None:
        limits = {
            "threads": threads // at_once,
            "memory_limit": memory_budget(parsed.memory_limit) / 2**20 / at_once,
        }
    studies = [
        Study(each, command, _portable(parsed, grid, each.network) | limits, measures) for each in layouts
    ]

    def task(point: int) -> Task:
        return point, studies[point // len(settings)], settings[point % len(settings)]

    with ExitStack() as stack:
        pool, folder = stack.enter_context(workers(run.executor, run.scheduler, at_once)), None
        if run.out is not None:
            identity = (
                version_1.identity_of(points, sources, studies, fixed)
                if is_old
                else identity_of(points, studies)
            )
            folder = stack.enter_context(
                sweep_folder.opened(Path(run.out), identity, points.csv_files, files)
            )
        finished = dict(folder.finished) if folder else {}
        outcomes = finished | _run(
            pool,
            map(task, [p for p in range(len(points)) if p not in finished]),
            len(points),
            len(finished),
            folder,
            run.scheduler,
        )
        if folder:
            folder.write_tables(outcomes)

    # Workers get tables that have been read already, and so cannot repeat what reading them found.
    warnings = [
        note
        for model, layout in zip(models, layouts, strict=True)
        for note in notes_of("result", model.warnings)
        if note.kind == "input" and note not in layout.warnings
    ]
    if is_old:
        warnings.append(Note(version_1.NOTE, "input"))
        if finished and len(finished) < len(points):
            warnings += notes_of(
                "input", version_1.doubts(finished[min(finished)], evaluate(*task(min(finished))[1:]))
            )
    model, assumptions = models[0], assumptions_of(outcomes)
    return Sweep(
        criterion=parsed.criterion,
        resumed=len(finished),
        _points=points,
        _outcomes=outcomes,
        _read=tuple(layout.describe() for layout in layouts),
        _failure_name="Expected demand not delivered"
        if model.pressure and command != "prune"
        else model.failure_name,
        # Without those that hold at some points only.
        _rests_on=[text for text in model.rests_on if text in assumptions or text not in model.assumptions],
        warnings=tuple(dict.fromkeys((*warnings, *warnings_of(points, outcomes)))),
        assumptions=assumptions,
        input_files=files,
    )


def _check_budget_bases(model: Model, typed: set[str]) -> None:
    """Varied budgets are bare numbers by now, so they must be in the unit that a bare number is taken in."""
    own = costs_of(model.link_data, np.ones(len(model.links), bool)).basis
    if other := sorted(typed - {own}):
        words = {"cost": "money", "length_m": "length", "links": "links"}
        raise InputError(
            f"--vary budget is given in {words[other[0]]}, but the links of {model.network.origin.name} are "
            f"priced in {words[own]}. Give the budgets in that, or change the links' costs.",
            kind="option",
        )


def _run(
    pool: Executor,
    tasks: Iterable[Task],
    count: int,
    resumed: int,
    folder: sweep_folder.SweepFolder | None,
    scheduler: str | None,
) -> dict[int, Outcome]:
    outcomes: dict[int, Outcome] = {}
    for finished in as_finished(pool, tasks):
        if finished:
            point, outcomes[point] = finished
            if folder:
                folder.add(*finished)
        if scheduler and not outcomes:
            progress.report(f"Waiting for a first point from the workers of {scheduler}")
        else:
            progress.report("Sweeping", (resumed + len(outcomes)) / count)
    return outcomes


def _command(grid: OptionGrid, fixed: Mapping[str, Any]) -> str:
    if both := [name for name in grid if name in fixed]:
        raise InputError(f"{flag(both[0])} is both given and varied. Leave out one of them.")
    own = [name for name in (*grid, *fixed) if name in _OWN]
    command = _OWN[own[0]] if own else "analyze"
    if others := [name for name in own if _OWN[name] != command]:
        raise InputError(
            f"{flag(own[0])} belongs to {command} and {flag(others[0])} to {_OWN[others[0]]}. "
            "A sweep runs one command."
        )
    if own and not set(own) & set(needed := COMMANDS[command][0]):
        raise InputError(f"{flag(own[0])} has no effect without {' or '.join(map(flag, needed))}.")
    if not isinstance(fixed.get("distribution", ""), str):
        raise InputError(f"A sweep takes a distribution by name: {', '.join(DISTRIBUTIONS)}.")
    return command


def _each_network(given: Any) -> list[Any]:
    """A list of rows is one link table, and any other list holds several networks."""
    if not isinstance(given, list | tuple) or any(isinstance(item, Mapping) for item in given):
        return [given]
    if not given:
        raise InputError("A sweep needs at least one network.")
    return list(given)


def _labels(sources: list[Any], networks: list[Network]) -> list[str]:
    names = [network.origin.name for network in networks]
    labels = [
        name if names.count(name) == 1 or not is_path(source) else str(source)
        for name, source in zip(names, sources, strict=True)
    ]
    return [label if labels.count(label) == 1 else f"{label} {n}" for n, label in enumerate(labels, 1)]


def _checked_model(layout: Layout, command: str, fixed: Mapping[str, Any], settings: list[Row]) -> Model:
    """Refuse at once what would fail every point."""

    def model_at(values: Row) -> Model:
        model = model_of(layout.network, _point_options(command, {**fixed, **values}), layout)
        kept_links(model, fixed.get("keep"))
        return model

    return _first_success(model_at, settings)[1]


def _point_options(command: str, given: Mapping[str, Any]) -> Options:
    name, keywords = "sweep" if command == "analyze" else f"A sweep of {command}", COMMANDS[command][1]
    if command == "analyze":
        return Options.parse(name, given, keywords)
    if command == "restore":
        parsed = restore_options(name, given, keywords)
        repair_distribution(parsed.distribution, parsed.repair_cv)
    else:
        parsed = design_options(name, given, keywords)
        (limits_of if command == "prune" else factor_of)(parsed)
    return parsed


def _first_success(attempt: Callable[[Row], Any], settings: Iterable[Row]) -> tuple[Row, Any]:
    first_error = None
    for values in settings:
        try:
            return values, attempt(values)
        except InputError as error:
            first_error = first_error or error
    assert first_error is not None
    raise first_error


def _portable(parsed: Options, grid: OptionGrid, network: Network) -> dict[str, Any]:
    """The options with their tables read, for workers that cannot see the files."""
    options = {
        name: value for name, value in parsed.given.items() if name not in {*grid, *declared(ReadingKeywords)}
    }
    if parsed.records is not None:
        options["records"] = rates_for(network, parsed)
        for name in ("prior", "period", "date_order"):
            options.pop(name, None)
    if parsed.valves is not None:
        options["valves"] = valve_rows(parsed.valves, network, **parsed.table_reading)
    return options
