"""Tanks count as sources that never run dry, which suits the first hours. This is the other end."""

from dataclasses import replace
from typing import TypeVar

import numpy as np

from netrel.analysis.model import Layout, Model, layout_of
from netrel.core.errors import InputError
from netrel.engine.segments import Segments
from netrel.engine.topology import Flags

AnyLayout = TypeVar("AnyLayout", bound=Layout)


def tank_sources(layout: Layout) -> Flags:
    """By node."""
    is_tank = np.array([data.get("kind") == "tank" for data in layout.network.nodes.values()], bool)
    return is_tank & layout.topology.is_source


def without_tanks(layout: AnyLayout) -> AnyLayout | None:
    """The same layout or model under `--no-tanks`. None unless both tanks and others give supply."""
    tanks = tank_sources(layout)
    if not tanks.any():
        return None
    nodes = {
        node: {**data, "source": False} if is_tank else data
        for (node, data), is_tank in zip(layout.network.nodes.items(), tanks, strict=True)
    }
    try:
        other = layout_of(layout.network.changed(nodes))
    except InputError:
        return None
    changed = replace(layout, network=other.network, topology=other.topology, demand=other.demand)
    if isinstance(changed, Model) and changed.segments is not None:
        return replace(changed, segments=with_sources(changed.segments, other.topology.is_source))
    return changed


def with_sources(segments: Segments, is_source: Flags) -> Segments:
    """The same segments, where these nodes are the sources."""
    return replace(
        segments, topology=replace(segments.topology, is_source=segments.total(is_source.astype(float)) > 0)
    )
