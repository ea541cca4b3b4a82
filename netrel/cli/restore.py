"""`netrel restore`."""

from typing import TYPE_CHECKING, Any

import netrel
from netrel.cli.shared import NetworkFile, command
from netrel.core.errors import InputError
from netrel.core.options.declaration import declared, flag
from netrel.core.options.restore import RestoreOptions, ScheduleOptions
from netrel.core.options.shared import SharedKeywords

if TYPE_CHECKING:
    from netrel.results.base import Result


@command(
    RestoreOptions,
    ScheduleOptions,
    examples=[
        "netrel restore example:town --damaged example:town-damaged --crews 2",
        "netrel restore example:yamada --q 0.3 --hours 24",
    ],
)
def restore(network: NetworkFile, **options: Any) -> "Result":
    """How supply comes back after an earthquake, and what to inspect and repair first."""
    if ("hours" in options) == ("damaged" in options):
        raise InputError(
            "Give either --hours T, for the expected recovery before an event, "
            "or --damaged FILE, for a schedule of the repairs after one."
        )
    if "hours" in options:
        if "crews" in options:
            raise InputError("--crews goes with --damaged. With --hours all repairs run at the same time.")
        return netrel.restore(network, **options)
    for name in options:
        if name not in declared(ScheduleOptions) and name not in declared(SharedKeywords):
            raise InputError(f"{flag(name)} goes with --hours, not with --damaged. Leave it out.")
    return netrel.schedule_repairs(network, **options)
