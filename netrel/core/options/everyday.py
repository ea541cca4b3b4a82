"""Breaks in ordinary service, which come one by one and are repaired."""

from typing import Annotated

from netrel.core.options.declaration import Option
from netrel.core.options.repairs import RepairHoursKeyword


class EverydayKeywords(RepairHoursKeyword, total=False):
    everyday: Annotated[
        bool,
        Option(
            "",
            "Rates are per km and year, and breaks are repaired: give hours and interruptions a year.",
            group="Failure probabilities",
        ),
    ]
