"""What makes two sweeps the same. Stored folders depend on it: a change here needs a new format version.

It is made of all that a worker is sent, so nothing that can change a row is left out. File names, notes
and the limits of the machine are the only things that do not count.
"""

import hashlib
import json
from collections.abc import Mapping, Set
from numbers import Integral, Real
from typing import Any

from netrel.core.options.declaration import declared
from netrel.core.options.sweep import SweepKeywords
from netrel.network import Network
from netrel.results.base import Result
from netrel.sweeps.point import Study
from netrel.sweeps.points import Points

_LONGEST_SHOWN = 200  # characters of an option's value; a longer one is stored as its digest


def identity_of(points: Points, studies: list[Study]) -> dict[str, Any]:
    known = declared(SweepKeywords)
    options: dict[str, Any] = {"measures": points.measures} if points.measures else {}
    for name, value in studies[0].options.items():
        if not known[name].is_limit and _plain(value) != _plain(known[name].default):
            # A table may be read differently for each network.
            values = [_plain(study.options[name]) for study in studies]
            is_short = len(json.dumps(values[0])) <= _LONGEST_SHOWN and values.count(values[0]) == len(values)
            options[name] = values[0] if is_short else _digest(values)
    networks = [_digest(_whole(study.network)) for study in studies]
    return {"networks": networks, "vary": list(points.grid.items()), "options": options}


def _whole(network: Network) -> object:
    def facts(data: Mapping[str, object]) -> dict[str, object]:
        # Looking at `.graph` fills in a one_way of False, which changes nothing.
        return {name: value for name, value in data.items() if value is not None and value is not False}

    origin = network.origin
    nodes = [(node, facts(data)) for node, data in network.nodes.items()]
    links = [(*link, facts(data)) for *link, data in network.links]
    return _plain([nodes, links, origin.crs, origin.demand_unit, origin.epanet])


def _plain(value: object) -> object:
    """Plain JSON that is the same on every run and every machine."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Integral):
        return int(value)
    if isinstance(value, Real):
        number = float(f"{value:.12g}")  # the last digits of a computed length or rate differ by machine
        return int(number) if number.is_integer() else number
    if isinstance(value, Result):
        return _plain({k: v for k, v in value.to_dict().items() if k not in ("warnings", "assumptions")})
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, Set):
        return sorted(map(_plain, value), key=str)
    if isinstance(value, list | tuple):
        return list(map(_plain, value))
    if hasattr(value, "tolist"):
        return _plain(value.tolist())
    # The default text of an object is its address in memory.
    return type(value).__name__ if " at 0x" in (text := str(value)) else text


def _digest(plain: object) -> str:
    return hashlib.sha256(json.dumps(plain, sort_keys=True).encode()).hexdigest()
