"""The pressure at which a customer gets all the water that they ask for."""

import re
from typing import Annotated, Literal, TypedDict

from netrel.core.errors import InputError, check_number
from netrel.core.options.declaration import Option

DEFAULT_PRESSURE = 14.0  # metres, about 20 psi

_KPA = 1 / 9.80665
_METRES_IN = {"": 1.0, "m": 1.0, "ft": 0.3048, "psi": 6.894757 * _KPA, "bar": 100 * _KPA, "kpa": _KPA}
# EPANET needs 0.1 between no delivery and full delivery. No main is run at the upper end.
_LOWEST, _HIGHEST = 0.1, 1000.0


def _check_pressure(flag: str, value: object) -> float | Literal["off"]:
    """Metres of water, from a number or from text with a unit."""
    if isinstance(value, str):
        text = value.strip().lower()
        if text == "off":
            return "off"
        found = re.fullmatch(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?)\s*([a-z]*)", text)
        if not found or found[2] not in _METRES_IN:
            raise InputError(
                f"{flag} must be a pressure in metres, or with a unit as in 20psi, 1.4bar, 140kPa or 46ft, "
                f"or off; not {value!r}."
            )
        value = float(found[1]) * _METRES_IN[found[2]]
    return check_number(f"{flag}, in metres,", value, _LOWEST, _HIGHEST)


def required_pressure(pressure: float | str | None) -> float | None:
    """The metres that a checked `pressure` option asks for. None where it is absent or off."""
    return None if pressure is None or isinstance(pressure, str) else pressure


class PressureKeyword(TypedDict, total=False):
    pressure: Annotated[
        str | float | None,
        Option(
            "P",
            "Judge an EPANET model by the water delivered, which is all of it at this pressure: "
            "metres, or 20psi, 1.4bar, 140kPa; or off.",
            group="What counts as failure",
            check=_check_pressure,
            varies=True,
            words=("off",),
        ),
    ]
