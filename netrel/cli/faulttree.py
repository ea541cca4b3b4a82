"""`netrel faulttree`."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import netrel
from netrel.cli.shared import command
from netrel.core.errors import InputError
from netrel.core.options.declaration import flag
from netrel.core.options.faulttree import FaultTreeKeywords

if TYPE_CHECKING:
    from netrel.results.base import Result


@command(
    FaultTreeKeywords,
    examples=["netrel faulttree example:pump-station", "netrel faulttree example:shiraishi-fuzzy"],
)
def faulttree(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A fault tree in TOML, or example:NAME.")],
    out: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Write CSV tables, and report.html with the tree.")
    ] = None,
    **options: Any,
) -> "Result":
    """Evaluate a fault tree rated in words or probabilities: top event, cut sets, what moves it most."""
    for name in ("link", "node"):
        if name in options and out is None:
            raise InputError(f"{flag(name)} writes a table of q, so it needs --out DIR.")
    with suppress(KeyError, ValueError):  # a size is a number or a term
        options["size"] = float(options["size"])
    return netrel.systems.fault_tree(file, **options)
