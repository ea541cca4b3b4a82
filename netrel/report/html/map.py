"""A NetworkMap as the page's script takes it. Coordinates are whole numbers, with y running down."""

from dataclasses import asdict
from typing import Any

from netrel.core.formatting import quantity
from netrel.network import Link, Network
from netrel.report.cells import MISSING, cell_text, printable
from netrel.report.figures import MOST_NUMBERS, figures_of, layers_of, numbered_places
from netrel.report.geometry import geometry_of
from netrel.report.scales import NEUTRAL, Element, Positions, ids_of, scale_of
from netrel.report.summary import Action, NetworkMap, Summary

_EXTENT = 1_000_000  # of the longer side: a metre is still seen in a network 1,000 km long


def map_data(summary: Summary, network_map: NetworkMap, positions: Positions) -> dict[str, Any]:
    network = network_map.network
    geometry = geometry_of(network)
    corner, size = geometry.frame
    unit = _EXTENT / max(size.real, size.imag)

    def flat(path: list[complex]) -> list[int]:
        moved = [(point - corner) * unit for point in path]
        return [round(value) for point in moved for value in (point.real, size.imag * unit - point.imag)]

    links, nodes = network.links, network.nodes
    return {
        "size": [round(size.real * unit), round(size.imag * unit)],
        "spacing": geometry.spacing * unit,
        "neutral": NEUTRAL,
        "note": geometry.note,
        "actions": [_action_data(action, positions) for action in summary.actions],
        "mostNumbers": MOST_NUMBERS,
        "link": {
            **_element_data(summary, network_map, "link"),
            "paths": [flat(path) for path in geometry.paths],
            "about": [printable(_about_link(link)) for link in links],
            "oneWay": [at for at, link in enumerate(links) if link.attributes.get("one_way")],
        },
        "node": {
            **_element_data(summary, network_map, "node"),
            "paths": [flat([point]) for point in geometry.points],
            "about": [printable(_about_node(data)) for data in nodes.values()],
            "sources": [at for at, data in enumerate(nodes.values()) if data.get("source")],
        },
    }


def _action_data(action: Action, positions: Positions) -> dict[str, Any]:
    found = {
        element: [positions[element][item] for item in ids if item in positions[element]]
        for element, ids in (("link", action.links), ("node", action.nodes))
    }
    card = {"title": printable(action.text), "about": printable(action.why), "figures": []}
    return {**found, "numbered": numbered_places(action, positions), "card": card}


def _element_data(summary: Summary, network_map: NetworkMap, element: Element) -> dict[str, Any]:
    network: Network = network_map.network
    ids = ids_of(network, element)
    layers, figures = [], []
    for layer in layers_of(network_map, element):
        scale = scale_of(layer, network, element)
        swatches = [{"colour": swatch.colour, "weight": swatch.weight} for swatch in scale.swatches]
        legend = [{**asdict(s), "label": printable(s.label), "count": count} for s, count in scale.legend]
        meaning = printable(f"{layer.column.meaning} {scale.note}".strip())
        layers.append({"meaning": meaning, "swatches": swatches, "legend": legend, "classes": scale.classes})
    for layer in figures_of(summary, element):
        texts = (cell_text(layer.values.get(item), layer.column.kind) for item in ids)
        shown = ["" if text == MISSING else printable(text) for text in texts]
        figures.append({"label": printable(layer.column.heading), "text": shown})
    return {"ids": [printable(str(item)) for item in ids], "layers": layers, "figures": figures}


def _about_link(link: Link) -> str:
    data = link.attributes
    parts = [f"{link.start} {'→' if data.get('one_way') else '–'} {link.end}"]  # noqa: RUF001
    if data.get("kind", "pipe") != "pipe":
        parts.append(data.get("valve_type") or data["kind"])
    for name, unit in (("length_m", "m"), ("diameter_mm", "mm")):
        if isinstance(data.get(name), int | float) and data[name]:
            parts.append(f"{quantity(data[name])} {unit}")
    if data.get("material"):
        parts.append(data["material"])
    return ", ".join(map(str, parts))


def _about_node(data: dict[str, Any]) -> str:
    return ", ".join(str(part) for part in (data.get("kind"), data.get("source") and "source") if part)
