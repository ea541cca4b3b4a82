"""The options that commands share, and the way every command hands over its result."""

import inspect
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from netrel.core.errors import InputError
from netrel.core.options.parsed import CORRELATION, ENGINE, FAILURE, READING, VALVES, flag

if TYPE_CHECKING:
    from netrel.results.base import Result

NetworkFile = Annotated[
    str,
    typer.Argument(
        metavar="NETWORK",
        help="An EPANET .inp, a link table, GraphML, GML, node-link JSON, GeoJSON, or example:NAME.",
    ),
]

# name: (type, placeholder, help)
_SHARED: dict[str, tuple[Any, str, str]] = {
    "nodes": (str, "FILE", "Node table: id, and any of source, demand, q, x, y."),
    "links": (str, "FILE", "Link attributes by id. They win over the file and the options."),
    "source": (list[str], "ID", "Replace the file's sources. Repeatable."),
    "demand": (list[str], "ID", "Count only these nodes. Repeatable."),
    "no_tanks": (bool, "", "Do not count tanks as sources."),
    "encoding": (str, "NAME", "Encoding of text files, where it cannot be told."),
    "column": (list[str], "OURS=THEIRS", "Read their column as ours. Repeatable."),
    "length_unit": (str, "UNIT", "Unit of a bare length column: m, km, ft or mi."),
    "snap": (float, "METRES", "Join GeoJSON line ends that lie this close."),
    "q": (float, "P", "Every link fails with this probability."),
    "rate": (float, "R", "Breaks per km. Default, where links have no probability: 0.1."),
    "records": (str, "TABLE", "Learn rates from a damage table, or kobe-1995."),
    "years": (float, "Y", "The period, for records that have a years column."),
    "prior": (str, "PRIOR", "Prior of a rate: flat (default), jeffreys, or a Gamma's SHAPE,RATE."),
    "hazard": (str, "ala|hazus", "Take rates from ground motion."),
    "pgv": (float, "CM_S", "Peak ground velocity for the whole network."),
    "shaking_break_share": (float, "P", "Share of shaking repairs that are breaks. Default: 0.2."),
    "ground_break_share": (float, "P", "Share of ground-failure repairs that are breaks. Default: 0.8."),
    "material_factor": (list[str], "MATERIAL=K", "Replace a material's hazard factor. Repeatable."),
    "valves": (str, "FILE|tcv", "Isolation valves (link, node): a break shuts its whole segment."),
    "correlation": (float, "RHO", "One correlation between all link failures, 0 to 1."),
    "correlation_length": (float, "METRES", "Correlation that fades with distance. Sampled."),
    "criterion": (str, "demand|all", "Expected share of demand cut off (default), or chance that any is."),
    "method": (str, "METHOD", "auto (default), exact, bounded, sampled, cut-bound or integrated."),
    "tolerance": (float, "T", "Widest bounded interval, as a share of failure. Default: 1e-4."),
    "samples": (int, "N", "Scenarios to draw when sampling. Default: 100,000."),
    "seed": (int, "N", "Seed of the random numbers. Default: 0."),
    "threads": (int, "N", "Default: all cores."),
    "time_limit": (float, "SECONDS", "Default: 60 for each analysis."),
    "memory_limit": (float, "MB", "Default: half the free memory."),
}
_PANELS = {
    "Reading": READING,
    "Failure probabilities": (*FAILURE, *VALVES, *CORRELATION),
    "Computing": ENGINE,
}
_AS_JSON = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
_OUT = Annotated[Path | None, typer.Option(metavar="DIR", help="Write CSV tables and report.html here.")]


def command(*accepted: str) -> Callable[[Callable[..., "Result"]], Callable[..., None]]:
    """Make a command of a function that takes its own parameters and `**options`, and returns a Result.

    The command gains `--json`, `--out` and the shared options named in `accepted`; those that the
    user gives arrive in `options`. A function that declares `out` itself is passed that too.
    """

    def decorate(function: Callable[..., "Result"]) -> Callable[..., None]:
        own = {
            name: parameter.replace(kind=parameter.KEYWORD_ONLY)
            for name, parameter in inspect.signature(function).parameters.items()
            if parameter.kind is not parameter.VAR_KEYWORD
        }

        def run(as_json: bool, **given: Any) -> None:
            from netrel.cli.output import deliver

            out = given["out"] if "out" in own else given.pop("out")
            keywords = {name: value for name, value in given.items() if name in own or _was_given(value)}
            for name in keywords:
                if name not in own and name not in accepted:
                    raise InputError(f"{function.__name__} cannot honour {flag(name)}. Leave it out.")
            deliver(lambda: function(**keywords), as_json, out)

        added = [_keyword("as_json", _AS_JSON, False), _keyword("out", _OUT, None), *_shared(accepted)]
        parameters = [*own.values(), *(parameter for parameter in added if parameter.name not in own)]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        run.__name__, run.__doc__ = function.__name__, function.__doc__
        return run

    return decorate


def _was_given(value: Any) -> bool:
    return value is not None and value is not False and value != []


def _keyword(name: str, annotation: Any, default: Any) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _shared(accepted: Iterable[str]) -> Iterable[inspect.Parameter]:
    for name, (kind, placeholder, text) in _SHARED.items():
        panel = next(title for title, names in _PANELS.items() if name in names)
        # The others are parsed but hidden, so that the refusal says why and not "no such option".
        option = typer.Option(
            flag(name),
            metavar=placeholder or None,
            help=text,
            rich_help_panel=panel,
            hidden=name not in accepted,
        )
        if kind is bool:
            yield _keyword(name, Annotated[bool, option], False)
        else:
            yield _keyword(name, Annotated[kind | None, option], None)
