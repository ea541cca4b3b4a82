"""What makes two sweeps the same. Stored folders depend on it: a change here needs a new format version."""

import hashlib
import json
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from netrel.core.json_values import json_ready
from netrel.core.options.declaration import declared
from netrel.core.options.sweep import SweepKeywords
from netrel.network import Network
from netrel.sweeps.point import Study
from netrel.sweeps.result import Points

# What tells networks apart where they come from no file.
_NODE_FACTS = ("source", "demand", "q", "x", "y", "kind")
_LINK_FACTS = (
    *("one_way", "kind", "valve_type", "q", "rate", "q_sd", "length_m", "diameter_mm", "material"),
    *("cost", "repair_hours", "pgv_cm_s", "pgd_cm"),
)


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
        elif name in ("nodes", "links"):
            continue  # they are part of the network
        elif not known[name].is_limit and value != known[name].default:
            options[name] = sorted(value, key=str) if isinstance(value, set | frozenset) else value
    from_files = all(is_path(fixed[name]) for name in ("nodes", "links") if name in fixed)
    networks = [
        _digest_of_files(study.network.origin.files)
        if from_files and is_path(source)
        else _digest_of_network(study.network)
        for source, study in zip(sources, studies, strict=True)
    ]
    options |= {"importance": True} if points.importance else {}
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
