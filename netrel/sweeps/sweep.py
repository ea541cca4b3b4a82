"""Sweeps: one analysis or plan at every point of a grid of options."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import Executor
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from netrel.analysis.model import Layout, Model, layout_of, model_of
from netrel.analysis.rates.fit_rates import fit_rates
from netrel.analysis.reliability import analyze as reliability
from netrel.core import progress
from netrel.core.errors import InputError, check_number
from netrel.core.options.parsed import READING, Options, flag
from netrel.design.plan import design_options
from netrel.design.prune import prune
from netrel.design.reinforce import reinforce
from netrel.engine.runtime import core_count, memory_budget
from netrel.io.read import read
from netrel.io.valves import valve_rows
from netrel.network import Network
from netrel.restoration.expected import restore as restoration
from netrel.restoration.expected.repair_times import DISTRIBUTIONS, repair_distribution
from netrel.restoration.schedule.broken_links import LONGEST_HOURS, check_default_hours
from netrel.sweeps import folder as sweep_folder
from netrel.sweeps.grid import OptionGrid, parse_grid
from netrel.sweeps.identity import identity_of, is_path
from netrel.sweeps.point import Study
from netrel.sweeps.result import Points, Row, Sweep, assumptions_of, warnings_of
from netrel.sweeps.workers import as_finished, workers

# For each command: the options that choose it, its further own options, and the shared ones it takes.
_COMMANDS = {
    "prune": (("remove", "max_failure"), ("rule", "keep"), prune.ACCEPTED),
    "reinforce": (("budget",), ("factor", "twin"), reinforce.ACCEPTED),
    "restore": (("hours",), ("distribution", "repair_cv", "default_repair_hours"), restoration.ACCEPTED),
    "analyze": ((), (), reliability.ACCEPTED),
}
_OWN = {name: command for command, (chosen, more, _) in _COMMANDS.items() for name in (*chosen, *more)}
_POINTS_CHECKED = 20


def sweep(
    network: Any,
    vary: Any,
    *,
    out: str | os.PathLike[str] | None = None,
    importance: bool = False,
    scheduler: str | None = None,
    executor: Executor | None = None,
    **options: Any,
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
    fixed = {name: value for name, value in options.items() if value is not None and value is not False}
    command = _command(grid, fixed, importance)
    if executor is not None and scheduler is not None:
        raise InputError("Give an executor or a scheduler, not both.")
    sources = _each_network(network)
    reading = {name: fixed[name] for name in READING if name in fixed}
    networks = [read(source, **reading) for source in sources]
    points = Points(_labels(sources, networks), grid, command, importance)
    layouts = [layout_of(each) for each in networks]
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
    if own and not set(own) & set(needed := _COMMANDS[command][0]):
        raise InputError(f"{flag(own[0])} has no effect without {' or '.join(map(flag, needed))}.")
    if not isinstance(fixed.get("distribution", ""), str):
        raise InputError(f"A sweep takes a distribution by name: {', '.join(DISTRIBUTIONS)}.")
    if fixed.get("twin") and "valves" in fixed:
        raise InputError(reinforce.NO_VALVES_FOR_TWINS)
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
        given = {**fixed, **values}
        _check_own(points.command, {option: value for option, value in given.items() if option in _OWN})
        shared = {option: value for option, value in given.items() if option not in _OWN}
        if points.command == "restore":
            return restoration.restore_options(name, shared)
        parse = Options.parse if points.command == "analyze" else design_options
        return parse(name, shared, _COMMANDS[points.command][2])

    def model_at(layout: Layout, values: Row) -> Model:
        model = model_of(layout.network, parsed(values), layout)
        prune.kept_links(model, fixed.get("keep"))
        return model

    valid, options = _first_success(parsed, points.settings)
    files: list[Path] = []
    for layout in layouts:
        _, model = _first_success(partial(model_at, layout), [valid, *points.settings[:_POINTS_CHECKED]])
        files += model.input_files
    return options, tuple(files)


def _check_own(command: str, own: dict[str, Any]) -> None:
    if command == "prune":
        prune.limits_of(own.get("remove"), own.get("max_failure"), own.get("rule", "loss"))
    elif command == "reinforce":
        reinforce.terms_of(own["budget"], own.get("factor"), own.get("twin", False))
    elif command == "restore":
        check_number("--hours", own["hours"], 0, LONGEST_HOURS)
        check_default_hours(own.get("default_repair_hours"))
        repair_distribution(own.get("distribution", "exponential"), own.get("repair_cv"))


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
    options = {name: value for name, value in fixed.items() if name not in READING}
    if parsed.records is not None:
        options["records"] = fit_rates(
            parsed.records, prior=options.pop("prior", None), **parsed.table_reading
        )
    if parsed.valves is not None:
        options["valves"] = valve_rows(parsed.valves, network, **parsed.table_reading)
    return options
