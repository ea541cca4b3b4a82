"""What the rewriter needs from the reader."""

from netrel.io.epanet.demands import Category, set_demands
from netrel.io.epanet.reader import _read_nodes, _Units, _units
from netrel.io.epanet.text import InpFile
from netrel.io.epanet.times import read_times
from netrel.network.parts import Id, NetworkParts


def headers(file: InpFile) -> list[tuple[str, range]]:
    return [(name, range(line, line + body.count("\n") + 1)) for name, line, body in file._bodies]


def units_of(file: InpFile) -> _Units:
    return _units(file, NetworkParts())


def junction_demands(file: InpFile, demand_at: str) -> dict[Id, float]:
    found: dict[Id, float] = {}
    for sign, when in ((1, demand_at), (-1, "base" if demand_at == "base" else "mean")):
        parts = NetworkParts()
        listed = _read_nodes(file, parts)
        signed = {key: [Category(sign * base, name) for base, name in rows] for key, rows in listed.items()}
        set_demands(file, parts, signed, 1.0, read_times(file, strict=False), when)
        found |= {key: sign * data["demand"] for key, data in parts.nodes.items() if "demand" in data}
    return found
