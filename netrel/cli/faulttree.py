"""`netrel faulttree`."""

from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import netrel
from netrel.cli.shared import command
from netrel.core.errors import InputError

if TYPE_CHECKING:
    from netrel.results.base import Result


def _option(placeholder: str, text: str) -> Any:
    return typer.Option(metavar=placeholder, help=text)


@command("encoding", "time_limit", "memory_limit")
def faulttree(
    file: Annotated[str, typer.Argument(metavar="FILE", help="A fault tree in TOML, or example:NAME.")],
    logic: Annotated[str | None, _option("NAME", "hard, soft, probability or fuzzy.")] = None,
    exponent: Annotated[
        float | None, _option("N", "Fuzzy: the calculated failure probability is 10^-N.")
    ] = None,
    size: Annotated[
        str | None, _option("U", "Fuzzy: read the result at this size, a number or a term.")
    ] = None,
    link: Annotated[list[str] | None, _option("ID", "Write the result as this link's q. Repeatable.")] = None,
    node: Annotated[list[str] | None, _option("ID", "Write the result as this node's q. Repeatable.")] = None,
    max_cuts: Annotated[int, _option("N", "List at most this many cut sets; 0 skips them.")] = 10_000,
    out: Annotated[Path | None, _option("DIR", "Write CSV tables, and report.html with the tree.")] = None,
    **options: Any,
) -> "Result":
    """Evaluate a fault tree rated in words or probabilities: top event, cut sets, what moves it most."""
    if (link or node) and out is None:
        raise InputError(f"{'--link' if link else '--node'} writes a table of q, so it needs --out DIR.")
    row: float | str | None = size
    with suppress(ValueError):
        row = None if size is None else float(size)
    return netrel.systems.fault_tree(
        file,
        logic=logic,
        exponent=exponent,
        size=row,
        link=link or None,
        node=node or None,
        max_cuts=max_cuts,
        **options,
    )
