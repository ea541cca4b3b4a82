"""Resumes a sweep folder of format 1 with the meaning that it had, and under the identity that it has."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from netrel.core.json_values import json_ready
from netrel.core.options.declaration import declared
from netrel.core.options.sweep import SweepKeywords
from netrel.io.read import read
from netrel.network import Network
from netrel.sweeps.point import Outcome, Study
from netrel.sweeps.points import Points

# What tells networks apart where they come from no file.
_NODE_FACTS = ("source", "demand", "q", "x", "y", "kind")
_LINK_FACTS = (
    *("one_way", "kind", "valve_type", "q", "rate", "q_sd", "length_m", "diameter_mm", "material"),
    *("cost", "repair_hours", "pgv_cm_s", "pgd_cm"),
)


_THEN = {"demand_at": "base", "pressure": "off"}

NOTE = (
    "This folder is of format 1, so it resumes as it began: with base demands, and with no check of "
    "pressure. For today's defaults, choose a new --out."
)


def options_then(command: str, fixed: Mapping[str, Any]) -> dict[str, Any]:
    return ({"pressure": "off"} if command == "prune" else {}) | dict(fixed)


def with_base_demands(source: Any, network: Network, reading: Mapping[str, Any]) -> Network:
    """`network` was read from `source` with today's defaults. A wrong guess shows as another identity."""
    if network.origin.demand_at in (None, "base") or "demand_at" in reading:
        return network
    if not isinstance(source, Network):
        return read(source, **reading, demand_at="base")
    with TemporaryDirectory() as folder:
        (model := Path(folder, "model.inp")).write_text(network.origin.epanet or "", encoding="utf-8")
        now, then = (read(model, demand_at=at).nodes for at in (network.origin.demand_at, "base"))
    nodes = {node: dict(data) for node, data in network.nodes.items()}
    for node in nodes.keys() & now.keys():
        for name in ("demand", "source"):
            # What the user changed stays.
            if nodes[node].get(name) == now[node].get(name):
                nodes[node].pop(name, None)
                nodes[node] |= {name: then[node][name]} if name in then[node] else {}
    return network.changed(nodes, demand_at="base")


def doubts(stored: Outcome, again: Outcome) -> list[str]:
    """Format 1 knows its inputs by their bytes, which may since have come to be read differently."""
    if again["failure"] is None or not (stored["interval"] and again["interval"]):
        return []
    (low, high), (other_low, other_high) = stored["interval"], again["interval"]
    if low <= other_high * (1 + 1e-9) and other_low <= high * (1 + 1e-9):
        return []
    return [
        f"A finished point has the failure {stored['failure']:.6g}, but gives {again['failure']:.6g} today, "
        "so old and new rows may not be comparable. The old rows are kept. "
        "To compute all afresh, choose a new --out."
    ]


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike)


def identity_of(
    points: Points, sources: list[Any], studies: list[Study], fixed: Mapping[str, Any]
) -> dict[str, Any]:
    """Contents count and file names do not, nor do the limits of the machine."""
    known = declared(SweepKeywords)
    options: dict[str, Any] = {}
    for name, value in fixed.items():
        if name == "records":
            rates = studies[0].options[name]
            moments = [(f"{found['mean']:.10g}", f"{found['sd']:.10g}") for found in rates.classes]
            labels = [found["class"] for found in rates.classes]
            options[name] = (
                _digest_of_files(rates.input_files) if is_path(value) else _digest_of([labels, moments])
            )
        elif name == "valves":
            options[name] = _digest_of([study.options[name] for study in studies])
        elif name in ("nodes", "links") or value == _THEN.get(name):
            continue  # they are part of the network, or were the only way
        elif not known[name].is_limit and value != known[name].default:
            options[name] = sorted(value, key=str) if isinstance(value, set | frozenset) else value
    from_files = all(is_path(fixed[name]) for name in ("nodes", "links") if name in fixed)
    networks = [
        _digest_of_files(study.network.origin.files)
        if from_files and is_path(source)
        else _digest_of_network(study.network)
        for source, study in zip(sources, studies, strict=True)
    ]
    options |= {"importance": True} if points.measures else {}
    options |= (
        {"measures": points.measures} if points.measures not in ((), ("birnbaum", "criticality")) else {}
    )
    return {"networks": networks, "vary": list(points.grid.items()), "options": options}


def _digest_of_files(files: Iterable[Path]) -> list[str]:
    return [hashlib.sha256(file.read_bytes()).hexdigest() for file in files]


def _digest_of(value: Any) -> str:
    return hashlib.sha256(json.dumps(json_ready(value), sort_keys=True).encode()).hexdigest()


def _digest_of_network(network: Network) -> str:
    def facts(data: Mapping[str, Any], names: tuple[str, ...]) -> list[Any]:
        return [None if data.get(name) is False else data.get(name) for name in names]

    nodes = [(node, facts(data, _NODE_FACTS)) for node, data in network.nodes.items()]
    links = [
        (*link, facts(data, _LINK_FACTS), sorted(data.get("pinned", ()))) for *link, data in network.links
    ]
    return _digest_of([nodes, links])
