"""`netrel restore`."""

from typing import Annotated, Any

import typer

import netrel
from netrel.cli.shared import NetworkFile, command
from netrel.core.errors import InputError
from netrel.core.options.parsed import ENGINE, FAILURE, READING, VALVES, flag


def _before(placeholder: str, text: str) -> Any:
    return typer.Option(metavar=placeholder, help=text, rich_help_panel="Before an event")


def _after(placeholder: str, text: str) -> Any:
    return typer.Option(metavar=placeholder, help=text, rich_help_panel="After an event")


@command(*READING, *FAILURE, *VALVES, *ENGINE)
def restore(
    network: NetworkFile,
    hours: Annotated[float | None, _before("T", "Follow the recovery for this many hours.")] = None,
    distribution: Annotated[
        str | None, _before("NAME", "Of repair times: exponential (default), lognormal or weibull.")
    ] = None,
    repair_cv: Annotated[
        float | None, _before("CV", "Their sd over their mean, for lognormal and weibull. Default: 0.5.")
    ] = None,
    checklist_at: Annotated[
        float | None, _before("HOURS", "The time of the inspection checklist. Default: 0.")
    ] = None,
    points: Annotated[int | None, _before("N", "Evenly spaced times on the curve. Default: 25.")] = None,
    top: Annotated[
        int | None, _before("N", "Links that get a sequential importance. Default: fewer on harder networks.")
    ] = None,
    damaged: Annotated[str | None, _after("FILE", "The broken links: id, repair_hours.")] = None,
    crews: Annotated[int | None, _after("N", "Crews that work at once. Default: 1.")] = None,
    default_repair_hours: Annotated[
        float | None, typer.Option(metavar="H", help="For links without repair_hours. Default: 8.")
    ] = None,
    **options: Any,
) -> Any:
    """How supply comes back after an earthquake, and what to inspect and repair first."""
    if (hours is None) == (damaged is None):
        raise InputError(
            "Give either --hours T, for the expected recovery before an event, "
            "or --damaged FILE, for a schedule of the repairs after one."
        )
    own = {"distribution": distribution, "repair_cv": repair_cv, "checklist_at": checklist_at}
    before: dict[str, Any] = {
        name: value for name, value in (own | {"points": points, "top": top}).items() if value is not None
    }
    if hours is not None:
        if crews is not None:
            raise InputError("--crews goes with --damaged. With --hours all repairs run at the same time.")
        return netrel.restore(network, hours, default_repair_hours=default_repair_hours, **before, **options)
    if before:
        raise InputError(f"{flag(next(iter(before)))} goes with --hours, not with --damaged. Leave it out.")
    crews = 1 if crews is None else crews
    return netrel.schedule_repairs(
        network, damaged, crews=crews, default_repair_hours=default_repair_hours, **options
    )
