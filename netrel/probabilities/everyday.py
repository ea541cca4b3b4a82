"""Everyday service: a link breaks and is repaired, so its q is the share of the time that it is out."""

import numpy as np

from netrel.core.errors import InputError
from netrel.core.formatting import counted
from netrel.core.notes import Notes
from netrel.core.options.declaration import flag
from netrel.core.options.parsed import Options
from netrel.core.options.repairs import DEFAULT_REPAIR_HOURS, LONGEST_HOURS
from netrel.numerics.gamma import Floats
from netrel.probabilities.link_data import Flags, LinkData

HOURS_A_YEAR = 8760.0

_INDEPENDENT = "links break and are repaired independently of one another"
_REFUSED = {
    "hazard": "ground motion gives the breaks of one earthquake, not of a year",
    "years": "its figures are for one year",
    "correlation": _INDEPENDENT,
    "correlation_length": _INDEPENDENT,
}


def default_repair_hours(options: Options) -> float:
    """The repair time of a link without `repair_hours`, and of every node."""
    given = options.default_repair_hours
    return DEFAULT_REPAIR_HOURS if given is None else float(given)


def repair_hours_of(data: LinkData, options: Options) -> Floats | None:
    """Each link's mean repair time under `everyday`, and otherwise None."""
    if not options.everyday:
        return None
    for name, why in _REFUSED.items():
        if getattr(options, name) is not None:
            raise InputError(f"--everyday cannot honour {flag(name)}: {why}. Leave one out.", kind="option")
    if options.method == "cut-bound":
        raise InputError(
            "--everyday needs failure itself, not a bound on it. Leave out --method cut-bound.", kind="option"
        )
    if not (default := default_repair_hours(options)):
        raise InputError("--everyday needs a --default-repair-hours above 0.", kind="option")
    return np.nan_to_num(data.numbers("repair_hours", LONGEST_HOURS), nan=default)


def note_repairs(data: LinkData, can_break: Flags, options: Options, notes: Notes) -> None:
    """Say where the repair times come from, and refuse a break that takes no time."""
    own = data.numbers("repair_hours", LONGEST_HOURS)
    if (instant := can_break & (own == 0)).any():
        raise InputError(
            f"--everyday needs a repair_hours above 0, and it is 0 for {data.named(instant)}. "
            "Give the time that a repair takes, or a q of 0 to a link that never interrupts supply."
        )
    repaired = "in each link's repair_hours"
    if lacking := int(np.sum(can_break & np.isnan(own))):
        hours = f"{default_repair_hours(options):g} h"
        hours += " (the default: set --default-repair-hours)" * (options.default_repair_hours is None)
        others = f"{repaired}, or for {counted(lacking, 'link')} without one in {hours}"
        repaired = f"in {hours}" if lacking == can_break.sum() else others
    notes.assumptions.append(
        f"Links break one by one and are repaired {repaired}, so each q is a share of the time."
    )


def share_of_time(breaks_a_year: Floats, repair_hours: Floats) -> Floats:
    """The share of the time that a link is out, from how often it breaks while it works."""
    with np.errstate(over="ignore", invalid="ignore"):
        hours_out = breaks_a_year * repair_hours
        return np.nan_to_num(hours_out / (HOURS_A_YEAR + hours_out), nan=1.0)
