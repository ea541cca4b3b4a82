"""`netrel rates`."""

from typing import TYPE_CHECKING, Annotated, Any

import typer

import netrel
from netrel.cli.shared import command
from netrel.core.options.rates import RatesKeywords

if TYPE_CHECKING:
    from netrel.results.base import Result


@command(RatesKeywords)
def rates(
    table: Annotated[
        str,
        typer.Argument(
            metavar="TABLE",
            help="A damage table (length_km, damages, and optionally material, diameter_min_mm, "
            "diameter_max_mm, years, kind, units), or kobe-1995.",
        ),
    ],
    **options: Any,
) -> "Result":
    """Learn failure rates, with credible intervals, from damage records."""
    return netrel.fit_rates(table, **options)
