"""Makes a command of a function: its flags come from the declarations of its options."""

import inspect
from collections.abc import Callable, Collection, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from netrel.core.errors import InputError
from netrel.core.options.declaration import Option, declared
from netrel.core.options.parsed import cannot_honour
from netrel.core.options.shared import SharedKeywords

if TYPE_CHECKING:
    from netrel.results.base import Result

NetworkFile = Annotated[
    str,
    typer.Argument(
        metavar="NETWORK",
        help="An EPANET .inp, a link table, a GIS layer of lines, a graph file, or example:NAME.",
    ),
]

_AS_JSON = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
_DETAILS = Annotated[
    bool, typer.Option("--details", help="Print every assumption and table, and what each column means.")
]
_OUT = Annotated[Path | None, typer.Option(metavar="DIR", help="Write CSV tables and report.html here.")]


def command(
    *keywords: type, required: Collection[str] = (), examples: Sequence[str] = ()
) -> Callable[[Callable[..., "Result"]], Callable[..., None]]:
    """Make a command of a function that takes its arguments and `**options`, and returns a Result.

    It gains `--details`, `--json`, `--out` and a flag for each option that the TypedDicts `keywords` declare.
    Those that the user gives arrive in `options`. A function that declares `out` itself is passed that too.
    `examples` are the command lines that open its help. They use bundled files, so that they run as shown.
    """
    offered = {
        name: option for group in keywords for name, option in declared(group).items() if option.in_shell
    }
    # These are parsed but hidden, so that the refusal says why and not "no such option".
    refused = {name: option for name, option in declared(SharedKeywords).items() if name not in offered}

    def decorate(function: Callable[..., "Result"]) -> Callable[..., None]:
        own = {
            name: parameter.replace(kind=parameter.KEYWORD_ONLY)
            for name, parameter in inspect.signature(function).parameters.items()
            if parameter.kind is not parameter.VAR_KEYWORD
        }

        def run(as_json: bool, details: bool, **given: Any) -> None:
            from netrel.cli.output import deliver

            if as_json and details:
                raise InputError("--details has no effect with --json, which holds everything. Leave it out.")
            out = given["out"] if "out" in own else given.pop("out")
            chosen = {name: value for name, value in given.items() if name in own or _was_given(value)}
            for name in chosen:
                if name in refused and name not in own:
                    raise cannot_honour(function.__name__, refused[name].flag)
            deliver(lambda: function(**chosen), as_json, out, details)

        added = [
            *(
                _flag(option, name in required, name in refused)
                for name, option in (offered | refused).items()
            ),
            _keyword("details", _DETAILS, False),
            _keyword("as_json", _AS_JSON, False),
            _keyword("out", _OUT, None),
        ]
        parameters = [*own.values(), *(parameter for parameter in added if parameter.name not in own)]
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        run.__name__, run.__doc__ = function.__name__, function.__doc__
        run.examples = examples  # type: ignore[attr-defined]
        return run

    return decorate


def _was_given(value: object) -> bool:
    return value is not None and value is not False and value != []


def _keyword(name: str, annotation: object, default: object) -> inspect.Parameter:
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _flag(option: Option, required: bool, hidden: bool) -> inspect.Parameter:
    kind = option.shell_type
    flag = typer.Option(
        option.flag,
        metavar=option.placeholder or None,
        help=option.shell_help,
        rich_help_panel=option.group,
        hidden=hidden,
    )
    if kind is bool:
        return _keyword(option.name, Annotated[bool, flag], False)
    if required:
        return _keyword(option.name, Annotated[kind, flag], inspect.Parameter.empty)
    return _keyword(option.name, Annotated[kind | None, flag], None)
