"""How long a repair takes."""

from typing import Annotated, TypedDict

from netrel.core.options.declaration import Option, number

DEFAULT_REPAIR_HOURS = 8.0
LONGEST_HOURS = 1e12  # sums of repair times must stay finite


class RepairHoursKeyword(TypedDict, total=False):
    default_repair_hours: Annotated[
        float | None,
        Option(
            "H",
            f"The repair time of links without repair_hours. Default: {DEFAULT_REPAIR_HOURS:g}.",
            check=number(0, LONGEST_HOURS),
            needs="everyday",
            varies=True,
            group="Repairs",
        ),
    ]
