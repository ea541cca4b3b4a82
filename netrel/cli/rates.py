"""`netrel rates`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import netrel
from netrel.cli.shared import command
from netrel.core.options.rates import RatesKeywords

if TYPE_CHECKING:
    from netrel.results.base import Result


@command(
    RatesKeywords,
    examples=["netrel rates example:town-breaks --pipes example:town", "netrel rates kobe-1995"],
)
def rates(
    table: Annotated[
        str,
        typer.Argument(
            metavar="TABLE",
            help="A break log (link, date), with --pipes; a damage table (length_km, damages, and optionally "
            "material, diameter_min_mm, diameter_max_mm, years, kind, units); or kobe-1995.",
        ),
    ],
    **options: Any,
) -> "Result":
    """Learn failure rates, with credible intervals, from a break log or a damage table."""
    return netrel.fit_rates(table, **options)
