"""Sweeps: one analysis or plan at every point of a grid of options."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any, Unpack

from netrel.analysis.model import Layout, Model, layout_of, model_of
from netrel.analysis.rates.fit_rates import fit_rates
from netrel.core import progress
from netrel.core.errors import InputError
from netrel.core.inputs import NetworkLike
from netrel.core.options.declaration import declared, flag
from netrel.core.options.parsed import Options
from netrel.core.options.reading import ReadingKeywords
from netrel.core.options.restore import DISTRIBUTIONS
from netrel.core.options.sweep import COMMANDS, RunKeywords, SweepKeywords, SweepOptions
from netrel.core.public import public
from netrel.design.plan import design_options
from netrel.design.prune.prune import kept_links, limits_of
from netrel.design.reinforce.reinforce import factor_of
from netrel.engine.runtime import core_count, memory_budget
from netrel.io.read import read
from netrel.io.valves import valve_rows
from netrel.network import Network
from netrel.restoration.expected.repair_times import repair_distribution
from netrel.restoration.expected.restore import restore_options
from netrel.sweeps import folder as sweep_folder
from netrel.sweeps.grid import OptionGrid, parse_grid
from netrel.sweeps.identity import identity_of, is_path
from netrel.sweeps.point import Study
from netrel.sweeps.result import Points, Row, Sweep, assumptions_of, warnings_of
from netrel.sweeps.workers import as_finished, workers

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

    `vary` maps option names to values, or is written as for `--vary`. With `remove` or `max_failure` each
    point is a `prune`, with `budget` a `reinforce`, with `hours` a `restore`, and otherwise an `analyze`.
    With `out`, rows are stored as they finish, and the same call later resumes from them. The points run
    on all cores, on the Dask cluster at `scheduler`, or on any `concurrent.futures` executor.

    >>> [round(row["failure"], 4) for row in sweep("example:yamada", {"q": [0.1, 0.3]}).rows]
    [0.0229, 0.2346]
    """
    grid = parse_grid(vary)
    run = Options.parse(
        "sweep", {k: v for k, v in options.items() if k in declared(RunKeywords)}, RunKeywords
    )
    out, importance, scheduler, executor = run.out, run.importance, run.scheduler, run.executor
    fixed: dict[str, Any] = {
        name: value
        for name, value in options.items()
        if value is not None and value is not False and name not in run.given
    }
    command = _command(grid, fixed, importance)
    sources = _each_network(network)
    reading = Options(**fixed).reading
    networks = [read(source, **reading) for source in sources]
    points = Points(_labels(sources, networks), grid, command, importance)
    layouts = [layout_of(each, Options(**fixed)) for each in networks]
    parsed, files = _checked(points, layouts, fixed)

    threads = parsed.threads or core_count()
    at_once = min(threads, len(points))
    if executor is None and scheduler is None:
        limits = {
            "threads": threads // at_once,
            "memory_limit": memory_budget(parsed.memory_limit) / 2**20 / at_once,
        }
    else:
        limits = {"threads": parsed.threads or 1}
    studies = [
        Study(each, command, _portable(fixed, parsed, each.network) | limits, importance) for each in layouts
    ]

    with ExitStack() as stack:
        pool = stack.enter_context(workers(executor, scheduler, at_once))
        folder = None
        if out is not None:
            identity = identity_of(points, sources, studies, fixed)
            folder = stack.enter_context(sweep_folder.opened(Path(out), identity, points.csv_files, files))
        outcomes = dict(folder.finished) if folder else {}
        resumed, each = len(outcomes), len(points.settings)
        left = [point for point in range(len(points)) if point not in outcomes]
        tasks = ((point, studies[point // each], points.settings[point % each]) for point in left)
        for finished in as_finished(pool, tasks):
            if finished:
                point, outcomes[point] = finished
                if folder:
                    folder.add(*finished)
            if scheduler and len(outcomes) == resumed:
                progress.report(f"Waiting for a first point from the workers of {scheduler}")
            else:
                progress.report("Sweeping", len(outcomes) / len(points))
        if folder:
            folder.write_tables(outcomes)

    return Sweep(
        criterion=parsed.criterion,
        resumed=resumed,
        _points=points,
        _outcomes=outcomes,
        _read=tuple(layout.describe() for layout in layouts),
        warnings=warnings_of(points, outcomes),
        assumptions=assumptions_of(outcomes),
        input_files=files,
    )


def _command(grid: OptionGrid, fixed: Mapping[str, Any], importance: bool) -> str:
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
    if importance and command == "restore":
        raise InputError("--importance cannot go with --hours. `netrel restore` gives importances over time.")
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


def _checked(
    points: Points, layouts: list[Layout], fixed: Mapping[str, Any]
) -> tuple[Options, tuple[Path, ...]]:
    """Refuse at once what would fail every point. Returns one point's options, and all the files read."""
    name = "sweep" if points.command == "analyze" else f"A sweep of {points.command}"

    def parsed(values: Mapping[str, Any]) -> Options:
        return _point_options(name, points.command, {**fixed, **values})

    def model_at(layout: Layout, values: Row) -> Model:
        model = model_of(layout.network, parsed(values), layout)
        kept_links(model, fixed.get("keep"))
        return model

    valid, options = _first_success(parsed, points.settings)
    files: list[Path] = []
    for layout in layouts:
        _, model = _first_success(partial(model_at, layout), [valid, *points.settings[:_POINTS_CHECKED]])
        files += model.input_files
    return options, tuple(files)


def _point_options(name: str, command: str, given: Mapping[str, Any]) -> Options:
    keywords = COMMANDS[command][1]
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


def _portable(fixed: Mapping[str, Any], parsed: Options, network: Network) -> dict[str, Any]:
    """The options with their tables read, for workers that cannot see the files."""
    options = {name: value for name, value in fixed.items() if name not in declared(ReadingKeywords)}
    if parsed.records is not None:
        options["records"] = fit_rates(
            parsed.records, prior=options.pop("prior", None), **parsed.table_reading
        )
    if parsed.valves is not None:
        options["valves"] = valve_rows(parsed.valves, network, **parsed.table_reading)
    return options
