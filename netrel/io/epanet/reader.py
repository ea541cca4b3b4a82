"""EPANET .inp files: all that EPANET 2.0 to 2.3 read, and what is unambiguous though they refuse it."""

from collections.abc import Iterator
from typing import NamedTuple

from netrel.core.errors import InputError, suggest
from netrel.core.formatting import counted, some_of
from netrel.io.epanet.demands import Category, set_demands
from netrel.io.epanet.status import CLOSED, OPEN, Operation, read_operation
from netrel.io.epanet.text import InpFile, Row, is_zero, keyword
from netrel.io.epanet.times import read_times
from netrel.io.text import Text
from netrel.network.attributes import VALVE_TYPES
from netrel.network.columns.values import shown
from netrel.network.parts import Attributes, Id, Link, NetworkParts

_FOOT, _US_GALLON, _DAY = 0.3048, 3.785411784, 86400
# Litres a second in one of each. The flow unit decides the other units too.
_US_FLOWS = {
    "CFS": 1000 * _FOOT**3,
    "GPM": _US_GALLON / 60,
    "MGD": 1e6 * _US_GALLON / _DAY,
    "IMGD": 4.54609e6 / _DAY,
    "AFD": 43560e3 * _FOOT**3 / _DAY,
}
_SI_FLOWS = {
    "LPS": 1,
    "SI": 1,
    "LPM": 1 / 60,
    "MLD": 1e6 / _DAY,
    "CMH": 1 / 3.6,
    "CMD": 1 / 86.4,
    "CMS": 1000,
}
_LONGEST_ID = 31
_PLACEHOLDER = 0.01  # design problems give a pipe that is not built a diameter of at most this
_NODE_SECTIONS = ("JUNCTIONS", "RESERVOIRS", "TANKS")
_LINK_SECTIONS = ("PIPES", "PUMPS", "VALVES")


class _Units(NamedTuple):
    flow: float
    length: float
    diameter: float


def read_epanet(text: Text, demand_at: str = "mean", placeholder_mm: float | None = None) -> NetworkParts:
    """`placeholder_mm` is for a model that was drawn up in other units than those of the text."""
    parts = NetworkParts(demand_unit="L/s", epanet=text.content)
    file = InpFile(text, parts)
    if file.has("CONDUITS"):
        raise InputError(
            f"{file.name} is a SWMM model, not an EPANET one. Export its conduits as a link table."
        )
    units, operation = _units(file, parts), Operation()
    times = read_times(file, strict=demand_at not in ("mean", "base"))
    set_demands(file, parts, _read_nodes(file, parts), units.flow, times, demand_at)
    links = _read_links(file, parts, units, operation)
    if not links:
        raise InputError(f"{file.name} has no links: no rows under [PIPES], [PUMPS] or [VALVES].")
    thinnest = placeholder_mm or _PLACEHOLDER * units.diameter
    operation.placeholders = [
        key
        for key, _, _, data in links.values()
        if data.get("diameter_mm", 1) <= thinnest and "kind" not in data
    ]
    read_operation(file, links, operation, times)
    _warn_of_emitters(file, parts)
    _read_drawing(file, parts, links)
    for _, row in file.rows("TAGS"):
        if len(row) > 2 and row[1] in links and row[2] and keyword(row[0], "LINK"):
            links[row[1]].attributes["material"] = row[2]
    operation.apply(file.name, list(links.values()), parts)
    if long := [key for key in (*parts.nodes, *links) if len(key) > _LONGEST_ID]:  # type: ignore[arg-type]
        parts.warnings.append(
            f"{file.name}: id longer than {_LONGEST_ID} characters, which EPANET refuses; "
            f"kept whole: {some_of(long)}."
        )
    return parts


def _warn_of_emitters(file: InpFile, parts: NetworkParts) -> None:
    rows = file.rows("EMITTERS")
    if emitters := list({row[0]: None for _, row in rows if len(row) > 1 and not is_zero(row[1])}):
        parts.warnings.append(
            f"{file.name}: the flow of {counted(len(emitters), 'emitter')} is no demand here: "
            f"{some_of(emitters)}. If they are customers, give their demands in a --nodes table."
        )


def units_of(file: InpFile) -> _Units:
    """The L/s, metres and millimetres in the file's units of flow, length and diameter."""
    return _units(file, NetworkParts())


def junction_demands(file: InpFile, demand_at: str) -> dict[Id, float]:
    """What the junctions draw, in the file's unit. An inflow is negative."""
    parts, times = NetworkParts(), read_times(file, strict=False)
    return set_demands(file, parts, _read_nodes(file, parts), 1.0, times, demand_at)


def _units(file: InpFile, parts: NetworkParts) -> _Units:
    name = None
    for line, row in file.rows("OPTIONS"):
        if len(row) > 1 and keyword(row[0], "UNIT"):
            name = keyword(row[1], *_US_FLOWS, *_SI_FLOWS)
            if name is None:
                raise file.error(
                    line, f"unknown units {shown(row[1])}. Use {', '.join(_US_FLOWS | _SI_FLOWS)}."
                )
    if name is None:
        name = "GPM"
        parts.warnings.append(
            f"{file.name} has no Units option: units assumed to be GPM, feet and inches, as EPANET does."
        )
    return _Units(_US_FLOWS[name], _FOOT, 25.4) if name in _US_FLOWS else _Units(_SI_FLOWS[name], 1.0, 1.0)


def _duplicate(file: InpFile, sections: tuple[str, ...], noun: str, line: int, key: str) -> InputError:
    first = next(at for _, rows in file.blocks(*sections) for at, row in rows if row[0] == key)
    return file.error(
        line, f"duplicate {noun} id {key}, first defined on line {first}. Rename or delete one."
    )


def _undefined(file: InpFile, parts: NetworkParts, line: int, node: str) -> InputError:
    advice = suggest(node, parts.nodes) or " Add it under [JUNCTIONS], or correct the id."
    return file.error(line, f"undefined node {node}.{advice}")


def _read_nodes(file: InpFile, parts: NetworkParts) -> dict[Id, list[Category]]:
    """Add the nodes, and return the junctions' demands. Those of [DEMANDS] replace that of [JUNCTIONS]."""
    nodes, number = parts.nodes, file.number
    demands: dict[Id, list[Category]] = {}
    for section, rows in file.blocks(*_NODE_SECTIONS):
        for line, row in rows:
            key = row[0]
            if key in nodes:
                raise _duplicate(file, _NODE_SECTIONS, "node", line, key)
            if section != "JUNCTIONS":
                nodes[key] = {"kind": _kind_of_store(file, section, line, row), "source": True}
                continue
            nodes[key] = {"kind": "junction"}
            if len(row) > 2:
                base = number(row[2], line, "the demand")
                demands[key] = [Category(base, row[3] or None if len(row) > 3 else None)]
    listed: dict[Id, list[Category]] = {}
    for line, row in file.rows("DEMANDS"):
        if row[0] not in nodes:
            if keyword(row[0], "MULT"):
                continue
            raise _undefined(file, parts, line, row[0])
        if len(row) < 2:
            raise file.error(line, f"the demand of {row[0]} is missing. Add it, or delete this row.")
        if nodes[row[0]]["kind"] == "junction":
            base = number(row[1], line, "the demand")
            listed.setdefault(row[0], []).append(Category(base, row[2] or None if len(row) > 2 else None))
    return demands | listed


def _kind_of_store(file: InpFile, section: str, line: int, row: list[str]) -> str:
    """EPANET goes by the row and not by the section."""
    if len(row) > 5:
        return "tank" if file.number(row[5], line, "the tank's diameter", 0) else "reservoir"
    return "tank" if section == "TANKS" and len(row) > 3 else "reservoir"


def _read_links(file: InpFile, parts: NetworkParts, units: _Units, operation: Operation) -> dict[Id, Link]:
    links: dict[Id, Link] = {}
    unmeasured: list[str] = []
    nodes = parts.nodes
    for section, rows in file.blocks(*_LINK_SECTIONS):
        for line, row in rows:
            if len(row) < 3:
                raise file.error(line, f"link {row[0]} needs two end nodes. Complete the row, or delete it.")
        if section == "PIPES":
            described = _pipes(file, rows, unmeasured, units, operation)
        elif section == "VALVES":
            described = [_valve(file, line, row, units) for line, row in rows]
        else:
            described = [{"kind": "pump", "one_way": True} for _ in rows]
        for (line, row), attributes in zip(rows, described, strict=True):
            key, start, end = row[0], row[1], row[2]
            if key in links:
                raise _duplicate(file, _LINK_SECTIONS, "link", line, key)
            if start not in nodes or end not in nodes:
                raise _undefined(file, parts, line, end if start in nodes else start)
            if start == end:
                raise file.error(
                    line, f"link {key} starts and ends at {start}. Correct one end, or delete it."
                )
            links[key] = Link(key, start, end, attributes)
    if unmeasured:
        parts.warnings.append(
            f"{file.name}: {counted(len(unmeasured), 'pipe')} without a length got EPANET's default of "
            f"{'100 m' if units.length == 1 else '330 ft'}: {some_of(unmeasured)}."
        )
    return links


def _pipes(
    file: InpFile, rows: list[Row], unmeasured: list[str], units: _Units, operation: Operation
) -> list[Attributes]:
    pipes = []
    number, (_, to_metres, to_mm) = file.number, units
    for line, row in rows:
        count = len(row)
        if count > 3:
            pipe: Attributes = {"length_m": number(row[3], line, "the length", 0) * to_metres}
        else:
            pipe = {"length_m": 100.0 if to_metres == 1 else 330 * _FOOT}
            unmeasured.append(row[0])
        if count > 4:
            pipe["diameter_mm"] = number(row[4], line, "the diameter", 0) * to_mm
        if count > 5 and (token := row[7] if count > 7 else row[-1]) != "Open":
            status = keyword(token, "CV", CLOSED, OPEN)
            if status == "CV":
                pipe["one_way"] = True
            elif status == CLOSED:
                operation.initial[row[0]] = CLOSED
            elif status is None and (count > 7 or token[:1].isalpha()):
                raise file.error(
                    line, f"the status of pipe {row[0]} must be OPEN, CLOSED or CV, not {shown(token)}."
                )
        pipes.append(pipe)
    return pipes


def _valve(file: InpFile, line: int, row: list[str], units: _Units) -> Attributes:
    valve_type = keyword(row[4], *VALVE_TYPES) if len(row) > 4 else None
    if valve_type is None:
        raise file.error(line, f"valve {row[0]} needs a diameter and then a type: {', '.join(VALVE_TYPES)}.")
    diameter_mm = file.number(row[3], line, "the diameter", 0) * units.diameter
    valve = {"kind": "valve", "valve_type": valve_type, "diameter_mm": diameter_mm}
    return valve | {"one_way": True} if valve_type in ("PRV", "PSV") else valve


def _read_drawing(file: InpFile, parts: NetworkParts, links: dict[Id, Link]) -> None:
    """Rows that are broken or name nothing are skipped, as in EPANET 2.3: they only affect the map."""
    nodes = parts.nodes
    for key, x, y in _points(file, "COORDINATES"):
        if (node := nodes.get(key)) is not None:
            node["x"], node["y"] = x, y
    bends: dict[str, list[tuple[float, float]]] = {}
    for key, x, y in _points(file, "VERTICES"):
        bends.setdefault(key, []).append((x, y))
    for key in bends.keys() & links.keys():
        links[key].attributes["vertices"] = tuple(bends[key])
    in_degrees = any(keyword(row[0], "UNIT") and keyword(row[-1], "DEG") for _, row in file.rows("BACKDROP"))
    if in_degrees and all(
        abs(node.get("x", 0)) <= 180 and abs(node.get("y", 0)) <= 90 for node in nodes.values()
    ):
        parts.crs = "EPSG:4326"


def _points(file: InpFile, section: str) -> Iterator[tuple[str, float, float]]:
    for _, row in file.rows(section):
        try:
            x, y = float(row[1].replace(",", ".")), float(row[2].replace(",", "."))
        except (IndexError, ValueError):
            continue
        if -1e300 < x < 1e300 and -1e300 < y < 1e300:
            yield row[0], x, y
