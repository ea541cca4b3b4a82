"""A WNTR model object, under the same rules as the .inp that it would write. WNTR keeps SI units."""

from typing import Any

from netrel.core.errors import InputError, check_number
from netrel.io.epanet.reader import net_demand, set_base_demands, valve_attributes
from netrel.io.epanet.status import ACTIVE, CLOSED, OPEN, Operation, state_of_setting
from netrel.network.parts import Attributes, Link, NetworkParts, points_of

_STATES = {0: CLOSED, 1: OPEN, 2: ACTIVE}  # by the value of a LinkStatus


def wntr_parts(model: Any) -> NetworkParts:
    parts, demands = NetworkParts(demand_unit="L/s"), {}
    for name, node in model.nodes():
        kind = node.node_type.lower()
        parts.nodes[name] = data = {"kind": kind}
        if place := points_of([node.coordinates]):
            data["x"], data["y"] = place[0]
        if kind == "junction":
            what, patterns = f"The demand of {name!r}", node.demand_timeseries_list
            demands[name] = net_demand(
                [check_number(what, d.base_value or 0, -float("inf")) for d in patterns]
            )
        else:
            data["source"] = True
    set_base_demands(parts, demands, 1000.0)

    links, operation = {}, Operation()
    for name, link in model.links():
        if link.start_node_name == link.end_node_name:
            raise InputError(f"Link {name} starts and ends at {link.start_node_name}. Correct one end.")
        links[name] = Link(name, link.start_node_name, link.end_node_name, _attributes(link))
        operation.initial[name] = _state(link.initial_status)
    if not links:
        raise InputError("The WNTR model has no links.")
    for _, control in model.controls():
        for action in control.actions():
            target, attribute = action.target()
            if hasattr(target, "link_type") and target.name in links:
                # WNTR has no public way to ask what an action sets.
                if attribute == "status":
                    operation.later.add((target.name, _state(action._value)))
                elif attribute in ("setting", "base_speed"):
                    operation.later.add((target.name, state_of_setting(links[target.name], action._value)))
    operation.apply(list(links.values()), parts)
    return parts


def _state(status: Any) -> str:
    return (
        status.upper().replace("OPENED", OPEN) if isinstance(status, str) else _STATES.get(int(status), OPEN)
    )


def _attributes(link: Any) -> Attributes:
    if link.link_type == "Pump":
        data: Attributes = {"kind": "pump", "one_way": True}
    elif link.link_type == "Valve":
        data = valve_attributes(link.valve_type, _diameter(link))
    else:
        length = check_number(f"The length of {link.name!r}", link.length)
        data = {"length_m": length, "diameter_mm": _diameter(link)}
        if link.check_valve:
            data["one_way"] = True
    if link.tag:
        data["material"] = str(link.tag)
    if bends := points_of(link.vertices):
        data["vertices"] = bends
    return data


def _diameter(link: Any) -> float:
    # Rounded, so that 0.15 m falls in the same size class as 150 mm.
    return round(check_number(f"The diameter of {link.name!r}", link.diameter) * 1000, 9)
